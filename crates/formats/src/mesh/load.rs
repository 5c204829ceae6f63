//! The bytes of a mesh file.

use std::io::Read;

use crate::error::{InputError, Outcome};
use crate::{encoding::refusal_of_wide, input::InputPath, memory};

/// The whole file, if there is room for so many `copies` of it.
pub(super) fn load(path: &InputPath, copies: u64) -> Outcome<Vec<u8>> {
    let unreadable = |error| InputError::unreadable(path, error);
    memory::check_file(path.metadata().map_err(unreadable)?.len().saturating_mul(copies))
        .map_err(|message| InputError::new(path, message))?;
    let mut bytes = Vec::new();
    path.open().and_then(|mut file| file.read_to_end(&mut bytes)).map_err(unreadable)?;
    if bytes.is_empty() {
        return Err(InputError::new(path, "the file is empty"));
    }
    refusal_of_wide(path, &bytes).map_or(Ok(bytes), Err)
}
