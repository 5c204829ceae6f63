//! Meshes: Gmsh's `.msh`, VTK's `.vtu`, and those that the calling program holds.
//!
//! A reader lists the elements of every dimension in a `Draft`, which then becomes the mesh.
//! The containers are parsed here and not by a crate, so that every count is checked before use:
//! `mshio` lacks version 2.2, and `vtkio` the newer layout of polyhedra.

mod draft;
mod gmsh;
mod held;
mod numbering;
mod unstructured;
mod vtu;

use std::{io::Read, path::Path};

use wg_mesh::Mesh;
use wg_report::has_extension;

use crate::encoding::refusal_of_wide;
use crate::input::{InputPath, Inputs};
use crate::kind::{Kind, MeshFormat};
use crate::{InputError, memory};
pub use held::{HeldGroup, HeldMesh};
pub(crate) use numbering::Numbering;
pub(crate) use vtu::cell_array;

type Outcome<T> = Result<T, InputError>;

/// The content of a mesh file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MeshFile {
    /// The cells of the highest dimension, in the file's order. Those of the next lower one give its surfaces.
    pub mesh: Mesh,
    /// What reading has left out. The mesh has [warnings of its own](Mesh::warnings).
    pub warnings: Vec<String>,
    pub(crate) numbering: Numbering,
}

/// Reads a mesh from Gmsh's `.msh`, in version 2.2 or 4.1, or from VTK's `.vtu`.
///
/// The groups of a `.vtu` are the values of its cell array `gmsh:physical`, if it has one.
pub fn read_mesh(path: impl AsRef<Path>) -> Result<MeshFile, InputError> {
    read(&Inputs::default().path(path.as_ref()), 1.0, None)
}

/// The same with the coordinates times `scale`, and the `groups` of a `.vtu` from the array of that name.
pub(crate) fn read(path: &InputPath, scale: f64, groups: Option<&str>) -> Outcome<MeshFile> {
    let draft = match Kind::of(path)? {
        Kind::Mesh(MeshFormat::Gmsh) => gmsh::read(path)?,
        Kind::Mesh(MeshFormat::Vtu) => vtu::read(path, groups)?,
        Kind::Foreign(format) => return Err(foreign(path).unwrap_or(format.refusal(path))),
        _ => {
            let unknown = InputError::new(path, "this is neither Gmsh's .msh nor VTK's .vtu");
            return Err(foreign(path).unwrap_or(unknown));
        }
    };
    draft.into_mesh(path, scale)
}

/// The refusal of a file that is named like a geometry, or like a mesh in another format.
pub(crate) fn foreign(path: &Path) -> Option<InputError> {
    const GEOMETRIES: [&str; 7] = ["geo", "step", "stp", "iges", "igs", "brep", "stl"];
    const MESHES: [&str; 13] = [
        "vtk", "xdmf", "xmf", "inp", "med", "unv", "bdf", "nas", "mesh", "exo", "cgns", "vol",
        "su2",
    ];
    let (message, help) = if has_extension(path, &GEOMETRIES) {
        ("this is a geometry, and not yet a mesh", "mesh it, as with `gmsh -3 FILE -o part.msh`")
    } else if has_extension(path, &MESHES) {
        (
            "swg reads meshes only as Gmsh's .msh and VTK's .vtu",
            "convert it, as with `meshio convert FILE part.vtu`",
        )
    } else {
        return None;
    };
    Some(InputError::new(path, message).help(help))
}

/// The whole file, if there is room for so many `copies` of it.
fn load(path: &InputPath, copies: u64) -> Outcome<Vec<u8>> {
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
