//! MetaImage and NRRD: a header of text, and values that follow it or lie in other files.

mod axes;
mod files;
mod header;
pub(super) mod metaimage;
pub(super) mod nrrd;
