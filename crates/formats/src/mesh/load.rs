//! The bytes of a mesh file.

use crate::error::{InputError, Outcome};
use crate::{encoding::refusal_of_wide, input::InputPath};

/// The whole file, if there is room for so many `copies` of it.
pub(super) fn load(path: &InputPath, copies: u64) -> Outcome<Vec<u8>> {
    let bytes = path.read(u64::MAX, copies)?;
    if bytes.is_empty() {
        return Err(InputError::new(path, "the file is empty"));
    }
    refusal_of_wide(path, &bytes).map_or(Ok(bytes), Err)
}
