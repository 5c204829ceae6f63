//! The general path: the scheme of sections 2 and 3 of the paper, at any degree and on cells of any shape.
//!
//! It knows a mesh only as a [`Table`] from elements to faces, a [`Local`] matrix for each element, and
//! the faces of named patches. A periodic side is a face that two far cells share. A contact is an
//! element of two faces, and a transfer one of a single face.
//!
//! A kind of cell hands these to [`General::new`], with its [`Shapes`]. [`boxes`](crate::grid::boxes) and
//! [`polyhedra`](crate::mesh) do so.

mod basis;
mod cell;
mod elements;
mod floating;
mod given;
mod local;
mod results;
mod system;

pub(crate) use basis::{Basis, Mode, add_product, modes, products};
pub(crate) use cell::{Form, Interior, Weak};
pub use elements::Elements;
pub(crate) use elements::{NONE, Table};
pub(crate) use given::{Given, Loading, PatchFace, grouped};
pub use local::Local;
pub(crate) use local::Locals;
pub(crate) use system::{General, Shapes};
