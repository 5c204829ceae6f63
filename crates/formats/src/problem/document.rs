//! A problem as it was stated, in a file or by a program: a tree of values that nothing has checked yet.
#![allow(missing_docs)]

use std::{ops::Range, path::PathBuf, sync::Arc};

use wg_core::Field;

use crate::{array::HeldArray, mesh::HeldMesh};

/// A tree of values, and what they refer to.
#[derive(Debug, Clone)]
pub struct Document {
    /// The path that names the document in messages. Other files lie beside it.
    pub path: PathBuf,
    /// The text, if the document comes from a file.
    pub text: String,
    pub root: Tree,
    pub functions: Vec<Field>,
}

#[derive(Debug, Clone)]
pub struct Tree {
    /// The value's key in a table. An item of a list has the list's key.
    pub name: String,
    pub value: Value,
    pub place: WrittenAt,
}

#[derive(Debug, Clone)]
pub enum Value {
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Tree>),
    Table(Vec<Tree>),
    Array(HeldArray),
    /// A mesh, which stands as `file` in the table `grid`.
    Mesh(Arc<HeldMesh>),
    /// An index into the document's functions.
    Function(usize),
    Date,
}

/// Where the user wrote a value.
#[derive(Debug, Clone)]
pub enum WrittenAt {
    /// The bytes of the text that hold the key and the value.
    Text { name: Range<usize>, value: Range<usize> },
    /// An argument of a call, as in `boundary["x_min"]`.
    Argument(String),
}
