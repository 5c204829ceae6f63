//! Halving the edges of the standard shapes. New nodes lie on the old cells, so a curved surface is not followed.
//!
//! A node of a child is the mean of some corners of its parent, which a mask of bits selects.

use std::collections::HashMap;

use super::vector::{Vector, mean, norm, sub};
use super::{CellFault, Mesh, MeshBuilder, Shape};
use crate::MeshError;

type Children = Vec<(Shape, Vec<u8>)>;

/// The children of a segment, a triangle or a quadrilateral.
fn planar(corners: usize) -> &'static [&'static [u8]] {
    match corners {
        2 => &[&[1, 3], &[3, 2]],
        3 => &[&[1, 3, 5], &[3, 2, 6], &[5, 6, 4], &[3, 6, 5]],
        _ => &[&[1, 3, 15, 9], &[3, 2, 6, 15], &[15, 6, 4, 12], &[9, 15, 12, 8]],
    }
}

/// The children of a prism on a base with this many corners.
fn prisms(shape: Shape, corners: usize) -> Children {
    let layer = |base: &'static [u8], ends: u8| {
        base.iter().map(move |&mask| (mask * (ends & 1)) | ((mask << corners) * (ends >> 1)))
    };
    let both = |&base: &&'static [u8]| {
        [[1, 3], [3, 2]]
            .map(|[lower, upper]| (shape, layer(base, lower).chain(layer(base, upper)).collect()))
    };
    planar(corners).iter().flat_map(both).collect()
}

/// The children of a tetrahedron: four at the corners, and four around the shortest diagonal of the rest, which keeps their shapes bounded.
fn tetrahedra(at: impl Fn(u8) -> Vector) -> Children {
    let length = |mask: &[u8; 3]| norm(sub(at(mask[0]), at(15 ^ mask[0])));
    let diagonals = [[3, 5, 9], [5, 9, 3], [9, 3, 5]].into_iter();
    let [p, q, r] = diagonals.min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or([3, 5, 9]);
    let ring = [q, r, 15 ^ q, 15 ^ r];
    let inner = (0..4).map(|n| vec![p, 15 ^ p, ring[n], ring[(n + 1) % 4]]);
    let outer = [1, 2, 4, 8].map(|corner| vec![corner | 1, corner | 2, corner | 4, corner | 8]);
    outer.into_iter().chain(inner).map(|masks| (Shape::Tetrahedron, masks)).collect()
}

/// The children of a pyramid: four pyramids on the base, two around the middle, and four tetrahedra between them.
fn pyramids() -> Children {
    let on_base = (0..4).map(|n| [planar(4)[n], &[16 | 1 << n]].concat());
    let pyramids = on_base.chain([vec![17, 18, 20, 24, 16], vec![24, 20, 18, 17, 15]]);
    let between = [[1, 2], [2, 4], [4, 8], [8, 1]].map(|[a, b]| vec![a | b, 16 | a, 16 | b, 15]);
    let pyramids = pyramids.map(|masks| (Shape::Pyramid, masks));
    pyramids.chain(between.map(|masks| (Shape::Tetrahedron, masks))).collect()
}

fn selected(corners: &[u32], mask: u8) -> impl Iterator<Item = u32> {
    corners.iter().enumerate().filter(move |(n, _)| mask >> n & 1 == 1).map(|corner| *corner.1)
}

/// The nodes of the finer mesh, by the corners whose mean they are.
#[derive(Default)]
struct RefinedNodes(HashMap<[u32; 8], usize>);

impl RefinedNodes {
    fn key(corners: &[u32], mask: u8) -> [u32; 8] {
        let mut key = [u32::MAX; 8];
        key.iter_mut().zip(selected(corners, mask)).for_each(|(key, node)| *key = node);
        key.sort_unstable();
        key
    }

    fn find(&self, corners: &[u32], mask: u8) -> Option<usize> {
        match mask.is_power_of_two() {
            true => Some(corners[mask.trailing_zeros() as usize] as usize),
            false => self.0.get(&Self::key(corners, mask)).copied(),
        }
    }

    fn make(&mut self, points: &mut Vec<Vector>, corners: &[u32], mask: u8) -> usize {
        self.find(corners, mask).unwrap_or_else(|| {
            points.push(mean(selected(corners, mask).map(|node| points[node as usize])));
            self.0.insert(Self::key(corners, mask), points.len() - 1);
            points.len() - 1
        })
    }
}

impl Mesh {
    /// The mesh with every edge halved. The children of each cell follow one another, and keep its groups.
    ///
    /// The new nodes do not follow a curved surface.
    /// A corner-point grid gets twice the cells along i, j and k, and those keep the order of a deck.
    ///
    /// # Errors
    ///
    /// [`CellFault::NotRefinable`] for a polyhedron, a polygon of over four corners, or a cell with a repeated corner.
    /// Refining also fails where [`MeshBuilder::build`] would refuse the finer mesh, as when it is too large.
    pub fn refined(&self) -> Result<Self, MeshError> {
        if let Some(strata) = self.strata() {
            return strata.refined(self);
        }
        let (cells, points) = (&self.0.cells, self.points());
        let (mut builder, mut nodes) = (MeshBuilder::new(points.to_vec()), RefinedNodes::default());
        let (mut parents, mut firsts, mut child) = (Vec::new(), vec![0], Vec::new());
        for cell in 0..cells.len() {
            let (shape, corners) = (cells.shapes[cell], &cells.lists[cell]);
            let refusal = || Err(cells.error(points, cell, CellFault::NotRefinable { shape }));
            let flat =
                |shape| planar(corners.len()).iter().map(|masks| (shape, masks.to_vec())).collect();
            let children: Children = match (shape, corners.len()) {
                (Shape::Polyhedron, _) | (Shape::Polygon, 5..) => return refusal(),
                _ if (1..corners.len()).any(|n| corners[..n].contains(&corners[n])) => {
                    return refusal();
                }
                (Shape::Tetrahedron, _) => tetrahedra(|mask| {
                    mean(selected(corners, mask).map(|node| points[node as usize]))
                }),
                (Shape::Pyramid, _) => pyramids(),
                (Shape::Wedge | Shape::Hexahedron, count) => prisms(shape, count / 2),
                _ => flat(shape),
            };
            for (shape, masks) in children {
                child.clear();
                child.extend(
                    masks.iter().map(|&mask| nodes.make(&mut builder.points, corners, mask)),
                );
                builder.add_cell(shape, &child)?;
                parents.push(cell as u32);
            }
            firsts.push(parents.len());
        }
        for group in self.volumes() {
            let children = group.members().flat_map(|cell| firsts[cell]..firsts[cell + 1]);
            builder.add_volume(group.number, group.name.as_deref(), children);
        }
        for (group, polygons) in self.surfaces().iter().zip(&self.0.polygons) {
            // No cell that can be refined has a face with more corners.
            let children =
                polygons.iter().filter(|corners| corners.len() <= 4).flat_map(|corners| {
                    let child = |masks: &&[u8]| {
                        masks.iter().map(|&mask| nodes.find(corners, mask)).collect()
                    };
                    planar(corners.len()).iter().filter_map(child)
                });
            builder.add_surface(
                group.number,
                group.name.as_deref(),
                children.collect::<Vec<Vec<usize>>>(),
            );
        }
        drop((nodes, firsts));
        builder.build_from(Some((self.clone(), parents)))
    }

    /// The cell of `coarser` that holds a cell, if this mesh is that one or was refined from it.
    pub fn ancestor(&self, cell: usize, coarser: &Self) -> Option<usize> {
        if self.same(coarser) {
            return Some(cell);
        }
        let (parent, cells) = self.0.parent.as_ref()?;
        parent.ancestor(*cells.get(cell)? as usize, coarser)
    }
}
