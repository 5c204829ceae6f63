//! The cells as the user lists them, and the polygons that bound each.

use super::lists::Lists;
use super::vector::{Vector, mean};
use super::{CellFault, Shape};
use crate::MeshError;

#[derive(Debug, Clone, Default)]
pub(super) struct ListedCells {
    pub shapes: Vec<Shape>,
    /// The corners of each cell. For a polyhedron, each face in turn: its number of corners, and then those.
    pub lists: Lists,
}

impl ListedCells {
    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    /// The faces of a polyhedron.
    pub fn polygons(&self, cell: usize) -> impl Iterator<Item = &[u32]> + Clone {
        let mut rest = if self.shapes[cell] == Shape::Polyhedron { &self.lists[cell] } else { &[] };
        std::iter::from_fn(move || {
            let count = *rest.split_off_first()?;
            rest.split_off(..count as usize)
        })
    }

    /// The corners of a cell. A polyhedron repeats a corner for each face that has it.
    pub fn nodes(&self, cell: usize) -> impl Iterator<Item = u32> + Clone {
        let listed = if self.shapes[cell] == Shape::Polyhedron { &[] } else { &self.lists[cell] };
        listed.iter().chain(self.polygons(cell).flatten()).copied()
    }

    pub fn error(&self, points: &[Vector], cell: usize, fault: CellFault) -> MeshError {
        cell_error(points, cell, self.nodes(cell).map(|node| node as usize), fault)
    }

    /// Sets `faces` to the faces of a cell, all turned the same way. The faces of a polygon are its edges.
    ///
    /// A corner that is repeated counts once, so a hexahedron may be collapsed into a wedge.
    pub fn surface(&self, cell: usize, faces: &mut Lists) -> Result<(), CellFault> {
        let (shape, corners) = (self.shapes[cell], &self.lists[cell]);
        faces.clear();
        if shape.dimension() == 2 {
            edges(corners).filter(|[a, b]| a != b).for_each(|edge| faces.push(edge));
        }
        for face in shape.faces() {
            push_polygon(faces, face.iter().map(|&corner| corners[corner]));
        }
        self.polygons(cell).for_each(|face| push_polygon(faces, face.iter().copied()));
        if shape == Shape::Polyhedron { orient(faces) } else { Ok(()) }
    }
}

pub(super) fn cell_error(
    points: &[Vector],
    cell: usize,
    nodes: impl Iterator<Item = usize>,
    fault: CellFault,
) -> MeshError {
    let is_finite = |point: &Vector| point.iter().all(|x| x.is_finite());
    let place = mean(nodes.filter_map(|node| points.get(node).copied()).filter(is_finite));
    MeshError::Cell { cell, place: Some(place).filter(is_finite), fault }
}

/// The edges of a polygon: each corner with the next one.
pub(super) fn edges(corners: &[u32]) -> impl Iterator<Item = [u32; 2]> + Clone {
    corners.iter().zip(corners.iter().skip(1).chain(corners.first())).map(|(&a, &b)| [a, b])
}

/// Adds a polygon without its repeated corners, if three remain.
pub(super) fn push_polygon(faces: &mut Lists, corners: impl Iterator<Item = u32>) {
    let (start, items) = (faces.items.len(), &mut faces.items);
    for corner in corners {
        if items[start..].last() != Some(&corner) {
            items.push(corner);
        }
    }
    if items[start..].first() == items.last() {
        items.pop();
    }
    if items.len() >= start + 3 { faces.close() } else { items.truncate(start) }
}

/// Turns the faces of a polyhedron so that each edge is run through as often in one direction as in the other.
fn orient(faces: &mut Lists) -> Result<(), CellFault> {
    let mut uses = Vec::with_capacity(faces.items.len());
    for (face, corners) in faces.iter().enumerate() {
        uses.extend(edges(corners).map(|[a, b]| ([a.min(b), a.max(b)], face, a < b)));
    }
    uses.sort_unstable();
    let by_edge = || uses.chunk_by(|a, b| a.0 == b.0);
    let mut neighbors = vec![vec![]; faces.len()];
    for edge in by_edge() {
        if let &[(_, a, rises), (_, b, other)] = edge {
            neighbors[a].push((b, rises == other));
            neighbors[b].push((a, rises == other));
        }
    }
    // A second shell, such as that of a cavity, is left as it is listed relative to the first.
    let mut turned = vec![None; faces.len()];
    for root in 0..faces.len() {
        let mut open = vec![(root, false)];
        while let Some((face, turn)) = open.pop() {
            if turned[face].is_none() {
                turned[face] = Some(turn);
                open.extend(
                    neighbors[face].iter().map(|&(other, differs)| (other, turn != differs)),
                );
            }
        }
    }
    for edge in by_edge() {
        let rising = edge.iter().filter(|&&(_, face, rises)| turned[face] != Some(rises)).count();
        if 2 * rising != edge.len() {
            return Err(CellFault::NotClosed);
        }
    }
    for face in (0..faces.len()).filter(|&face| turned[face] == Some(true)) {
        faces.get_mut(face).reverse();
    }
    Ok(())
}
