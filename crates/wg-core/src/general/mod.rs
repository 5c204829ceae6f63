//! The general path: the scheme of sections 2 and 3 of the paper, at any degree and on cells of any shape.
//!
//! It knows a mesh only as a [`Table`] from elements to faces, a [`Local`] matrix for each element, and
//! the faces of named patches. A periodic side is a face that two far cells share. A contact is an
//! element of two faces, and a transfer one of a single face.
//!
//! A kind of cell hands these to [`General::new`], with its [`Shapes`]. [`boxes`](crate::boxes) shows how.

mod elements;
mod floating;
pub(crate) mod local;
mod results;
mod system;

pub use elements::Elements;
pub(crate) use elements::{NONE, Table};
pub use local::Local;
pub(crate) use local::{add_product, products};
pub(crate) use system::{General, Given, Loading, PatchFace, Shapes, Weak};
