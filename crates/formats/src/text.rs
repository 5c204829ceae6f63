//! The one place where bytes become text.

use std::{fs::File, io::Read, path::Path};

use crate::{InputError, kind::Kind};

/// The text of a file of at most `limit` bytes, with `\n` line ends.
pub(crate) fn read(path: &Path, limit: u64) -> Result<String, InputError> {
    let unreadable = |error| InputError::unreadable(path, error);
    let file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    let stated = file.metadata().map_err(unreadable)?.len();
    if stated <= limit {
        // Mending line ends takes two more copies.
        crate::memory::check_file(3 * stated).map_err(|text| InputError::new(path, text))?;
        bytes.reserve_exact(stated as usize + 1);
    }
    if stated > limit
        || file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > limit
    {
        return Err(InputError::new(
            path,
            format!("the file is larger than the limit of {} MiB", limit >> 20),
        ));
    }
    match Kind::of_bytes(&bytes[..bytes.len().min(4096)]) {
        Kind::Text => Ok(unify(decode(bytes))),
        Kind::Foreign(format) => Err(format.refusal(path)),
        Kind::Image(_) => Err(InputError::new(
            path,
            "this is an image or other binary data, but text is expected here",
        )),
    }
}

/// Whether a file that starts with these bytes is text, in any encoding.
pub(crate) fn is_text(start: &[u8]) -> bool {
    let text = decode(start.to_vec());
    // DOS pads a file after its end mark.
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    let share = |test: fn(&char) -> bool| {
        text.chars().filter(test).count() as f64 / text.chars().count().max(1) as f64
    };
    let lines = text.contains(['\n', '\r']);
    let blank = start.len() <= 4 && text.chars().all(|c| c == '\u{feff}');
    blank
        || share(|c| c.is_control() && !c.is_whitespace()) <= 0.02
            && share(char::is_ascii) >= if lines { 0.1 } else { 0.8 }
}

/// Decodes UTF-8, UTF-16 or UTF-32. What does not decode becomes U+FFFD, which a comment may hold.
fn decode(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>(),
        )
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&quad| char::from_u32(unit(quad)).unwrap_or('\u{fffd}'))
            .collect()
    };
    // Without a byte-order mark, the zero bytes of the first ASCII character tell.
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
    }
}

/// Drops byte-order marks and the DOS end-of-file mark, and makes every line end `\n`.
pub(crate) fn unify(text: String) -> String {
    if !text.contains(['\r', '\u{feff}', '\u{1a}']) {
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
