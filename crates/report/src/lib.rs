//! Tables, plots, and files that appear whole or not at all.
//!
//! This crate serves the other swg crates. Only [`OutputError`] is part of the stable interface.

mod destination;
mod error;
mod layer;
mod outputs;
mod pending;
mod plot;
mod section;
mod slice;
mod staged;
mod table;

pub use error::OutputError;
#[doc(hidden)]
pub use {
    destination::{check_destination, has_extension},
    layer::Layer,
    outputs::{check_distinct, check_writable},
    pending::discard_unfinished_files,
    plot::{LogLog, Series},
    section::{CellCut, section},
    slice::{layer_svg, slice_svg},
    staged::{Staged, write_text},
    table::{Cell, Format, Table, scientific},
};
