//! A mesh that the calling program holds, in the arrays of a VTK unstructured grid.

use std::{fmt, path::Path};

use super::draft::{Draft, MeshFile};
use super::unstructured::VtkCells;
use crate::error::{InputError, Outcome};

/// A mesh in the caller's memory. It stands as [`Value::Mesh`](crate::internal::Value::Mesh) where
/// `grid.file` would name a file, and is read as a `.vtu` is: the cells of the highest dimension
/// make the mesh, those of the next lower one its surfaces, and only corners count.
#[derive(Clone, Default)]
pub struct HeldMesh {
    /// The nodes.
    pub points: Vec<[f64; 3]>,
    /// VTK's number for the type of each cell: 3 for a line, 5 a triangle, 7 a polygon, 9 a quadrilateral,
    /// 10 a tetrahedron, 12 a hexahedron, 13 a wedge, 14 a pyramid, 42 a polyhedron, and so on.
    pub types: Vec<i64>,
    /// Where the nodes of each cell end in `connectivity`.
    pub offsets: Vec<i64>,
    /// The nodes of all cells, from 0. A polyhedron needs none here.
    pub connectivity: Vec<i64>,
    /// For each polyhedron its number of faces, and then for each of those its number of corners and the corners.
    pub faces: Vec<i64>,
    /// The groups.
    pub groups: Vec<HeldGroup>,
}

/// Some cells of a [`HeldMesh`]. Those of each dimension make a group of their own.
#[derive(Debug, Clone, Default)]
pub struct HeldGroup {
    /// The group's number, which no other group of that dimension has.
    pub number: i64,
    /// The group's name.
    pub name: Option<String>,
    /// Indices into `types`.
    pub cells: Vec<usize>,
}

impl fmt::Debug for HeldMesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<mesh of {} cells>", self.types.len())
    }
}

impl HeldMesh {
    /// Builds the mesh, with its coordinates times `scale`. `path` names it in errors.
    pub fn read(&self, path: &Path, scale: f64) -> Outcome<MeshFile> {
        let Self { points, types, offsets, connectivity, faces, groups } = self;
        let (mut draft, error) = (Draft::new("cell"), |message| InputError::new(path, message));
        draft.points.clone_from(points);
        let nodes: Vec<u32> = (0..=u32::MAX).take(points.len()).collect();
        let cells = VtkCells { types, offsets, connectivity, faces };
        let places = cells.add_to(&mut draft, &nodes, 0, |_| true).map_err(error)?;
        for HeldGroup { number, name, cells } in groups {
            let mut is_named = [false; 4];
            for &cell in cells {
                let beyond =
                    || format!("a group holds cell {cell}, but there are only {}", types.len());
                let (dimension, elements) = places.get(cell).ok_or_else(|| error(beyond()))?;
                draft.elements[*dimension].join(*number, elements.clone());
                is_named[*dimension] = true;
            }
            let dimensions = (0..4).filter(|&dimension| is_named[dimension]);
            draft.names.extend(dimensions.filter_map(|d| Some(((d, *number), name.clone()?))));
        }
        drop((places, nodes));
        draft.into_mesh(path, scale)
    }
}
