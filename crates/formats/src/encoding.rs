//! The one place where bytes become text.

use std::path::Path;

use crate::InputError;

/// The refusal of a file that starts as UTF-32 does, or as UTF-16 without a byte-order mark.
pub(crate) fn refusal_of_wide(path: &Path, start: &[u8]) -> Option<InputError> {
    let is_wide = matches!(
        start,
        [1..=255, 0, _, 0, ..]
            | [0, _, 0, 1..=255, ..]
            | [0xff, 0xfe, 0, 0, ..]
            | [0, 0, 0xfe, 0xff, ..]
    );
    let message = "this is binary, or text in UTF-32, or in UTF-16 without a byte-order mark";
    is_wide.then(|| InputError::new(path, message).help("save it as UTF-8"))
}

/// Decodes UTF-8, or UTF-16 with a byte-order mark. Other bytes become U+FFFD, which a comment may hold.
pub(crate) fn decode(bytes: Vec<u8>) -> String {
    encoding_rs::UTF_8.decode(&bytes).0.into_owned()
}
