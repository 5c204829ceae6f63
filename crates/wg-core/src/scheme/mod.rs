//! The scheme: from a problem to its linear system. Start with `definition.rs`.

pub(crate) mod boundary;
pub(crate) mod contact_cell;
pub(crate) mod contacts;
pub(crate) mod definition;
pub(crate) mod diagonal;
pub(crate) mod element;
pub(crate) mod links;
pub(crate) mod materials;
pub(crate) mod medium;
pub(crate) mod meeting;
pub(crate) mod operator;
pub(crate) mod pieces;
pub(crate) mod resolution;
pub(crate) mod warning;
