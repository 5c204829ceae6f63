//! VTK's types of cell, and the arrays in which it lists cells.

use std::ops::Range;

use wg_mesh::Shape;

use super::draft::Draft;

/// How the nodes of a cell give its corners.
#[derive(Clone, Copy)]
enum NodeLayout {
    /// A point, or an empty cell.
    Ignored,
    Edge,
    /// Edges in a row.
    Chain,
    Linear(Shape),
    /// The corners come first.
    Curved(Shape),
    /// The first half are the corners of a polygon.
    CurvedPolygon,
    /// A pixel or a voxel: x runs fastest, and not around a face.
    Lattice(Shape),
    /// A polygon of so many corners, and then the corners above those.
    Prism(usize),
    Polyhedron,
}

impl NodeLayout {
    fn of(kind: i64) -> Option<Self> {
        use Shape::{Hexahedron, Polygon, Pyramid, Quadrilateral, Tetrahedron, Triangle, Wedge};
        Some(match kind {
            0..=2 => Self::Ignored,
            3 | 21 | 35 | 68 | 75 => Self::Edge,
            4 => Self::Chain,
            5 => Self::Linear(Triangle),
            7 => Self::Linear(Polygon),
            8 => Self::Lattice(Quadrilateral),
            9 => Self::Linear(Quadrilateral),
            10 => Self::Linear(Tetrahedron),
            11 => Self::Lattice(Hexahedron),
            12 => Self::Linear(Hexahedron),
            13 => Self::Linear(Wedge),
            14 => Self::Linear(Pyramid),
            15 => Self::Prism(5),
            16 => Self::Prism(6),
            22 | 34 | 69 | 76 => Self::Curved(Triangle),
            23 | 28 | 30 | 70 | 77 => Self::Curved(Quadrilateral),
            24 | 71 | 78 => Self::Curved(Tetrahedron),
            25 | 29 | 33 | 72 | 79 => Self::Curved(Hexahedron),
            26 | 31 | 32 | 73 | 80 => Self::Curved(Wedge),
            27 | 37 | 74 | 81 => Self::Curved(Pyramid),
            36 => Self::CurvedPolygon,
            42 => Self::Polyhedron,
            _ => return None,
        })
    }

    fn shape(self) -> Option<Shape> {
        match self {
            Self::Ignored | Self::Edge | Self::Chain => None,
            Self::Linear(shape) | Self::Curved(shape) | Self::Lattice(shape) => Some(shape),
            Self::CurvedPolygon => Some(Shape::Polygon),
            Self::Prism(_) | Self::Polyhedron => Some(Shape::Polyhedron),
        }
    }

    fn dimension(self) -> usize {
        self.shape().map_or(usize::from(!matches!(self, Self::Ignored)), Shape::dimension)
    }

    /// How many of so many nodes are corners, if a cell can have that number.
    fn corners(self, nodes: usize) -> Option<usize> {
        let exact = self.shape().and_then(Shape::corners);
        let (corners, fits) = match (self, exact) {
            (Self::Edge, _) => (2, nodes >= 2),
            (Self::Curved(_), Some(corners)) => (corners, nodes >= corners),
            (Self::CurvedPolygon, _) => (nodes / 2, nodes >= 6),
            (Self::Prism(sides), _) => (nodes, nodes == 2 * sides),
            (Self::Linear(Shape::Polygon), _) => (nodes, nodes >= 3),
            _ => (nodes, exact.is_none_or(|corners| corners == nodes)),
        };
        fits.then_some(corners)
    }
}

/// The dimension of a type of cell; 0 if it is unknown.
pub(super) fn dimension_of(kind: i64) -> usize {
    NodeLayout::of(kind).map_or(0, NodeLayout::dimension)
}

/// The faces of a prism, each after its number of corners.
fn prism_faces(corners: &[u32]) -> Vec<u32> {
    let (low, high) = corners.split_at(corners.len() / 2);
    let ends = [low, high].map(|end| [&[end.len() as u32], end].concat());
    let side = |a: usize| {
        let b = (a + 1) % low.len();
        [4, low[a], low[b], high[b], high[a]]
    };
    ends.into_iter().flatten().chain((0..low.len()).flat_map(side)).collect()
}

/// The part of `items` that ends at `ends[index]`, and starts where the one before ends.
pub(super) fn part<'a>(items: &'a [i64], ends: &[i64], index: usize) -> Option<&'a [i64]> {
    let end = |index: usize| usize::try_from(*ends.get(index)?).ok();
    items.get(index.checked_sub(1).map_or(Some(0), end)?..end(index)?)
}

/// Takes a number, and so many items after it.
fn counted<'a>(stream: &mut &'a [i64]) -> Option<&'a [i64]> {
    let count = usize::try_from(*stream.split_off_first()?).ok()?;
    stream.split_off(..count)
}

/// The arrays that [`HeldMesh`](super::HeldMesh) describes.
pub(super) struct VtkCells<'a> {
    pub types: &'a [i64],
    pub offsets: &'a [i64],
    pub connectivity: &'a [i64],
    pub faces: &'a [i64],
}

impl VtkCells<'_> {
    /// Adds the cells that are kept, and gives the dimension and the elements that each has become.
    /// `nodes` has the draft's number for each of their points, and `first` is the file's for their first.
    pub fn add_to(
        &self,
        draft: &mut Draft,
        nodes: &[u32],
        first: usize,
        is_kept: impl Fn(usize) -> bool,
    ) -> Result<Vec<(usize, Range<usize>)>, String> {
        let (mut places, mut corners, mut faces) =
            (Vec::with_capacity(self.types.len()), Vec::new(), self.faces);
        for (cell, &kind) in self.types.iter().enumerate() {
            let tag = (first + cell) as u64;
            let layout = NodeLayout::of(kind).ok_or_else(|| match kind {
                6 => {
                    format!("cell {tag} is a triangle strip; ParaView's Tetrahedralize cuts it up")
                }
                _ => format!("cell {tag} has VTK's type {kind}, which swg does not read"),
            })?;
            corners.clear();
            let add = |listed: &[i64], corners: &mut Vec<u32>| {
                listed.iter().try_for_each(|&node| {
                    let known = usize::try_from(node).ok().and_then(|node| nodes.get(node));
                    known.map(|&node| corners.push(node)).ok_or_else(|| {
                        format!(
                            "cell {tag} has node {node}, but there are only {} nodes, from 0",
                            nodes.len()
                        )
                    })
                })
            };
            let listed = part(self.connectivity, self.offsets, cell).ok_or_else(|| {
                format!("the `offsets` of cell {tag} fall, or lie outside `connectivity`")
            })?;
            let count = layout.corners(listed.len()).ok_or_else(|| {
                format!(
                    "cell {tag} has VTK's type {kind}, which cannot have {} nodes",
                    listed.len()
                )
            })?;
            if let NodeLayout::Polyhedron = layout {
                let short = || {
                    format!("cell {tag} is a polyhedron, but its faces are missing or cut short")
                };
                for _ in 0..*faces.split_off_first().ok_or_else(short)? {
                    let face = counted(&mut faces).ok_or_else(short)?;
                    corners.push(face.len() as u32);
                    add(face, &mut corners)?;
                }
            } else {
                add(&listed[..count], &mut corners)?;
            }
            let elements = &mut draft.elements[layout.dimension()];
            let start = elements.len();
            match layout {
                _ if !is_kept(cell) => {}
                NodeLayout::Ignored => {}
                NodeLayout::Chain => {
                    corners.windows(2).for_each(|edge| elements.push(tag, None, edge))
                }
                NodeLayout::Prism(_) => elements.push(tag, layout.shape(), &prism_faces(&corners)),
                NodeLayout::Lattice(shape) => {
                    corners.chunks_mut(4).for_each(|face| face.swap(2, 3));
                    elements.push(tag, Some(shape), &corners);
                }
                _ => {
                    elements.curved += usize::from(count < listed.len());
                    elements.push(tag, layout.shape(), &corners);
                }
            }
            places.push((layout.dimension(), start..elements.len()));
        }
        let used = self.offsets.last().map_or(0, |&end| end as usize);
        if self.offsets.len() != self.types.len()
            || used != self.connectivity.len()
            || !faces.is_empty()
        {
            return Err(
                "the cells leave a part of `offsets`, `connectivity` or `faces` unused".into()
            );
        }
        Ok(places)
    }
}
