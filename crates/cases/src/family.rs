//! Families of polyhedral meshes on the unit cube and the unit square.

use std::f64::consts::TAU;

use wg_mesh::{Grid, Mesh, MeshBuilder, MeshError, Shape};

use crate::{cube::CUBE_FACES, meshes::draw, voronoi};

/// A kind of mesh, which is made from n cubes or squares along each axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The cubes themselves.
    Cubes,
    /// Cubes with their nodes moved by a smooth map, which warps the faces.
    Smooth,
    /// Cubes with their inner nodes moved at random, by up to a fifth of an edge along each axis.
    Random,
    /// Kershaw's grid, whose layers zigzag along x. It has kinks at the sixths of x and the halves of y and z.
    Kershaw,
    /// Six tetrahedra around a diagonal of each cube.
    Tetrahedra,
    /// Six tetrahedra in each cube, with their inner nodes moved at random by up to a tenth of an edge.
    RandomTetrahedra,
    /// Two wedges in each cube.
    Wedges,
    /// Six pyramids in each cube.
    Pyramids,
    /// The Voronoi cells of one random point in each cube.
    Voronoi,
    /// Cells that are not convex: of each 2 × 2 × 1 cubes, one stays and three make an L.
    Notched,
    /// A flat mesh of two triangles in each square, with its inner nodes moved at random.
    Triangles,
    /// A flat mesh of squares, with its inner nodes moved at random.
    Quadrilaterals,
}

wg_core::named!(
    pub Family, "family of meshes": Cubes "cubes", Smooth "smooth", Random "random", Kershaw "kershaw",
    Tetrahedra "tetrahedra", RandomTetrahedra "random-tetrahedra", Wedges "wedges", Pyramids "pyramids",
    Voronoi "voronoi", Notched "notched", Triangles "triangles", Quadrilaterals "quadrilaterals"
);

/// Where Kershaw's grid has a node with this coordinate across x. Its thinnest layers have 0.3 of the even width.
fn kershaw(x: f64, across: f64) -> f64 {
    let right = |t: f64| if t <= 0.5 { 1.7 * t } else { 1.0 + 0.3 * (t - 1.0) };
    let at_sixths = [0.0, 0.0, 1.0, 0.5, 0.0, 1.0, 1.0];
    let sixth = ((6.0 * x) as usize).min(5);
    let share =
        at_sixths[sixth] + (6.0 * x - sixth as f64) * (at_sixths[sixth + 1] - at_sixths[sixth]);
    let left = 1.0 - right(1.0 - across);
    left + share * (right(across) - left)
}

impl Family {
    /// The dimension of the family's cells, 2 or 3.
    pub fn dimension(self) -> usize {
        if matches!(self, Self::Triangles | Self::Quadrilaterals) { 2 } else { 3 }
    }

    /// The mesh with `n` cubes along each axis. The same n always gives the same mesh.
    pub fn mesh(self, n: usize) -> Result<Mesh, MeshError> {
        self.mapped(n, |point| point)
    }

    /// The mesh with `n` cubes along each axis, and with every node moved by `map`.
    pub fn mapped(self, n: usize, map: impl Fn([f64; 3]) -> [f64; 3]) -> Result<Mesh, MeshError> {
        let cubes = Grid::unit_cube([n, n, if self.dimension() == 2 { 1 } else { n }])?;
        if self == Self::Voronoi {
            return voronoi::mesh(&cubes, &map);
        }
        let nodes = Grid::unit_cube(cubes.shape().map(|n| n + 1))?;
        let mut rng = fastrand::Rng::with_seed(n as u64);
        let mut points: Vec<_> =
            nodes.cells().map(|node| self.position(node, n, &mut rng)).collect();
        points.extend(
            cubes.cells().filter(|_| self == Self::Pyramids).map(|cube| cubes.center(cube)),
        );
        let mut builder = MeshBuilder::new(points.into_iter().map(map).collect());
        let corner = |cube: [usize; 3], bits: usize| {
            nodes.cell_index([0, 1, 2].map(|d| cube[d] + (bits >> d & 1)))
        };
        for cube @ [i, j, k] in cubes.cells() {
            let center = nodes.cell_count() + cubes.cell_index(cube);
            let is_notched = self == Self::Notched && (i | 1) < n && (j | 1) < n && i & j & 1 == 0;
            if is_notched && (i | j) & 1 == 0 {
                let parts = [([i, j, k], [1, 3]), ([i + 1, j, k], [0, 0]), ([i, j + 1, k], [2, 2])];
                let outer = parts.into_iter().flat_map(|(part, inner)| {
                    let faces = (0..6).filter(move |face| !inner.contains(face));
                    faces.map(move |face| CUBE_FACES[face].map(|bits| corner(part, bits)))
                });
                builder.add_polyhedron(&outer.collect::<Vec<_>>())?;
            }
            for (shape, corners) in self.parts().iter().filter(|_| !is_notched) {
                let node = |&bits: &usize| if bits == 8 { center } else { corner(cube, bits) };
                builder.add_cell(*shape, &corners.iter().map(node).collect::<Vec<_>>())?;
            }
        }
        builder.build()
    }

    /// The cells in one cube, by the cube's corners. The number 8 stands for its centre.
    fn parts(self) -> &'static [(Shape, &'static [usize])] {
        use Shape::{Hexahedron, Pyramid, Quadrilateral, Tetrahedron, Triangle, Wedge};
        match self {
            Self::Tetrahedra | Self::RandomTetrahedra => &[
                (Tetrahedron, &[0, 1, 3, 7]),
                (Tetrahedron, &[0, 3, 2, 7]),
                (Tetrahedron, &[0, 2, 6, 7]),
                (Tetrahedron, &[0, 6, 4, 7]),
                (Tetrahedron, &[0, 4, 5, 7]),
                (Tetrahedron, &[0, 5, 1, 7]),
            ],
            Self::Wedges => &[(Wedge, &[0, 1, 3, 4, 5, 7]), (Wedge, &[0, 3, 2, 4, 7, 6])],
            Self::Pyramids => &[
                (Pyramid, &[0, 2, 6, 4, 8]),
                (Pyramid, &[1, 5, 7, 3, 8]),
                (Pyramid, &[0, 4, 5, 1, 8]),
                (Pyramid, &[2, 3, 7, 6, 8]),
                (Pyramid, &[0, 1, 3, 2, 8]),
                (Pyramid, &[4, 6, 7, 5, 8]),
            ],
            Self::Triangles => &[(Triangle, &[0, 1, 3]), (Triangle, &[0, 3, 2])],
            Self::Quadrilaterals => &[(Quadrilateral, &[0, 1, 3, 2])],
            _ => &[(Hexahedron, &[0, 1, 3, 2, 4, 5, 7, 6])],
        }
    }

    /// Where a node lies. The sides of the cube stay flat.
    fn position(self, node: [usize; 3], n: usize, rng: &mut fastrand::Rng) -> [f64; 3] {
        let even @ [x, y, z] = node.map(|i| i as f64 / n as f64);
        let is_inner = node[..self.dimension()].iter().all(|&i| 0 < i && i < n);
        let mut shaken = |reach: f64| {
            let mut shift = |d: usize| f64::from(d < self.dimension()) * (2.0 * draw(rng) - 1.0);
            [0, 1, 2].map(|d| even[d] + reach * shift(d) / n as f64)
        };
        match self {
            Self::Kershaw => [x, kershaw(x, y), kershaw(x, z)],
            _ if !is_inner => even,
            Self::Smooth => {
                let bump: f64 = even.iter().map(|x| libm::sin(TAU * x)).product();
                even.map(|x| x + 0.08 * bump)
            }
            Self::Random | Self::Triangles | Self::Quadrilaterals => shaken(0.2),
            Self::RandomTetrahedra => shaken(0.1),
            _ => even,
        }
    }
}
