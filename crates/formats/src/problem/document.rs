//! A problem as it was stated, in a file or by a program: a tree of values that nothing has checked yet.
#![allow(missing_docs)]

use std::{ops::Range, path::PathBuf, sync::Arc};

use wg_core::Field;

use crate::{array::HeldArray, mesh::HeldMesh};

/// A tree of values, and what they refer to.
#[derive(Debug, Clone)]
pub struct Document {
    /// Names it in messages. Other files lie beside it.
    pub path: PathBuf,
    /// That of a file.
    pub text: String,
    pub root: Tree,
    pub functions: Vec<Field>,
}

#[derive(Debug, Clone)]
pub struct Tree {
    /// Its key in a table. An item of a list has that of the list.
    pub name: String,
    pub value: Value,
    pub place: Origin,
}

#[derive(Debug, Clone)]
pub enum Value {
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Tree>),
    Table(Vec<Tree>),
    Array(HeldArray),
    /// It stands as `file` in the table `grid`.
    Mesh(Arc<HeldMesh>),
    /// An index into the document's functions.
    Function(usize),
    Date,
}

/// Where the user wrote a value.
#[derive(Debug, Clone)]
pub enum Origin {
    /// In these bytes of the text.
    Text { name: Range<usize>, value: Range<usize> },
    /// In a call, as in `boundary["x_min"]`.
    Argument(String),
}
