//! The general path: the scheme of sections 2 and 3 of the paper, at any degree and on cells of any shape.
//!
//! It knows a mesh only as a [`FaceTable`] from elements to faces, a [`Local`] matrix for each element, and
//! the faces of named patches. A periodic side is a face that two far cells share. A contact is an
//! element of two faces, and a transfer one of a single face.
//!
//! A kind of cell gives a [`Discretization`]: [`boxes`](crate::grid::boxes) and [`mesh`](crate::mesh) do so. The conditions
//! make an [`operator`] of that, and with the source a [`load`]. [`General`] joins the two.

mod basis;
mod cell;
mod discretization;
mod elements;
mod floating;
mod given;
mod load;
mod local;
mod operator;
mod results;
mod system;

pub(crate) use basis::{Basis, Mode, add_product, modes, products};
pub(crate) use cell::{Form, Interior, Weak};
pub(crate) use discretization::{Discretization, Shapes};
pub use elements::Elements;
pub(crate) use elements::{FaceTable, NONE};
pub(crate) use given::{Given, PatchFace, Projected, grouped};
pub use local::Local;
pub(crate) use local::Locals;
pub(crate) use system::General;
