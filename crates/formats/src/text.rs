//! Files of text: problem files and decks.

use crate::input::InputPath;
use crate::{
    InputError,
    encoding::{decode, refusal_of_wide},
    kind::Kind,
};

/// The text of a file of at most `limit` bytes, with `\n` line ends.
pub(crate) fn read(path: &InputPath, limit: u64) -> Result<String, InputError> {
    // Mending line ends takes two more copies.
    let bytes = path.read(limit, 3)?;
    match Kind::of_bytes(&bytes[..bytes.len().min(4096)]) {
        Kind::Text => Ok(unify(decode(bytes))),
        Kind::Foreign(format) => Err(format.refusal(path)),
        Kind::Egrid => {
            Err(InputError::new(path, "this is a binary EGRID file, but text is expected here")
                .help("in a deck, name it with GDFILE"))
        }
        Kind::Mesh(_) => Err(InputError::new(
            path,
            "this is a mesh, but a deck or a problem file is expected here",
        )),
        Kind::Image(_) => Err(refusal_of_wide(path, &bytes).unwrap_or(InputError::new(
            path,
            "this is an image or other binary data, but text is expected here",
        ))),
    }
}

/// Drops byte-order marks and the DOS end-of-file mark, and makes every line end `\n`.
pub(crate) fn unify(text: String) -> String {
    if !['\r', '\u{feff}', '\u{1a}'].iter().any(|&mark| text.contains(mark)) {
        return text;
    }
    text.trim_end_matches('\u{1a}')
        .replace('\u{feff}', "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// The ASCII character that a typographic minus or space stands for.
pub(crate) fn plain(c: char) -> char {
    match c {
        '\u{2212}' => '-',
        '\u{a0}' | '\u{2000}'..='\u{200b}' | '\u{202f}' | '\u{3000}' => ' ',
        _ => c,
    }
}
