//! Meshes: Gmsh's `.msh`, VTK's `.vtu`, and those that the calling program holds.
//!
//! A reader lists the elements of every dimension in a `Draft`, which then becomes the mesh.
//! The containers are parsed here and not by a crate, so that every count is checked before use:
//! `mshio` lacks version 2.2, and `vtkio` the newer layout of polyhedra.

mod draft;
mod gmsh;
mod held;
mod load;
mod numbering;
mod unstructured;
mod vtu;

use std::path::Path;

use wg_report::has_extension;

use crate::error::{InputError, Outcome};
use crate::input::{InputPath, Inputs};
use crate::kind::{Kind, MeshFormat};
pub use draft::MeshFile;
pub use held::{HeldGroup, HeldMesh};
pub(crate) use numbering::CellTags;
pub(crate) use vtu::cell_array;

/// Reads a mesh from Gmsh's `.msh`, in version 2.2 or 4.1, or from VTK's `.vtu`.
///
/// The groups of a `.vtu` are the values of its cell array `gmsh:physical`, if it has one.
///
/// ```no_run
/// let file = wg_formats::read_mesh("part.msh")?;
/// println!("{} cells", file.mesh.cell_count());
/// # Ok::<(), wg_formats::InputError>(())
/// ```
///
/// # Errors
///
/// The file cannot be read, is in another format, is damaged, has cells that make no mesh,
/// or is too large for the free memory.
pub fn read_mesh(path: impl AsRef<Path>) -> Result<MeshFile, InputError> {
    read(&Inputs::default().path(path.as_ref()), 1.0, None)
}

/// Reads a mesh, with its coordinates times `scale`. `groups` names the array of groups in a `.vtu`.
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
