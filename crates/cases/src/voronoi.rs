//! Voronoi cells in the unit cube. Each is the cube, cut by the planes halfway to the other points.

use std::collections::HashMap;

use wg_mesh::internal::vector::{Vector, add, dot, scale, sub};
use wg_mesh::{Grid, Mesh, MeshBuilder, MeshError};

use crate::{cube::CUBE_FACES, meshes::draw};

/// A corner of a convex cell, and the three planes that meet there: 0 to 5 for the sides, and then one for each point.
#[derive(Clone, Copy)]
struct Corner {
    point: Vector,
    planes: [usize; 3],
}

impl Corner {
    /// The planes that this corner shares with another. An edge has two.
    fn shared(&self, other: &Self) -> impl Iterator<Item = usize> {
        self.planes.into_iter().filter(|plane| other.planes.contains(plane))
    }
}

/// Removes what lies where `height` is positive.
fn cut(corners: &mut Vec<Corner>, plane: usize, height: impl Fn(Vector) -> f64) {
    let removed: Vec<_> = corners.extract_if(.., |corner| height(corner.point) > 0.0).collect();
    let crossing = |kept: &Corner, gone: &Corner| {
        let [a, b] = kept.shared(gone).collect::<Vec<_>>().try_into().ok()?;
        let share = height(kept.point) / (height(kept.point) - height(gone.point));
        Some(Corner {
            point: add(kept.point, scale(share, sub(gone.point, kept.point))),
            planes: [a, b, plane],
        })
    };
    let crossings =
        removed.iter().flat_map(|gone| corners.iter().filter_map(|kept| crossing(kept, gone)));
    let crossings: Vec<_> = crossings.collect();
    corners.extend(crossings);
}

/// The corners of each face, in turn.
fn faces(corners: &[Corner]) -> Vec<Vec<Corner>> {
    let mut planes: Vec<_> = corners.iter().flat_map(|corner| corner.planes).collect();
    planes.sort_unstable();
    planes.dedup();
    let face = |plane: usize| {
        let mut face: Vec<_> =
            corners.iter().copied().filter(|c| c.planes.contains(&plane)).collect();
        for n in 1..face.len() {
            let next = (n..face.len()).find(|&m| face[m].shared(&face[n - 1]).count() == 2);
            face.swap(n, next.unwrap_or(n));
        }
        face
    };
    planes.into_iter().map(face).collect()
}

/// The cells of one random point in the middle four fifths of each cube, with their corners moved by `map`.
pub(crate) fn mesh(cubes: &Grid, map: &dyn Fn(Vector) -> Vector) -> Result<Mesh, MeshError> {
    let (n, mut rng) = (cubes.shape()[0], fastrand::Rng::with_seed(cubes.cell_count() as u64));
    let site = |cube| cubes.center(cube).map(|x| x + 0.8 * (draw(&mut rng) - 0.5) / n as f64);
    let sites: Vec<Vector> = cubes.cells().map(site).collect();
    let (mut points, mut numbers, mut cells) = (Vec::new(), HashMap::new(), Vec::new());
    // A point further than this many cubes away cannot be a neighbour.
    let around = Grid::unit_cube([7; 3])?;
    for (own, cube) in cubes.cells().enumerate() {
        let of_cube = |bits: usize| {
            let mut planes = (0..6).filter(|&side| CUBE_FACES[side].contains(&bits));
            Corner {
                point: [0, 1, 2].map(|d| (bits >> d & 1) as f64),
                planes: [(); 3].map(|()| planes.next().unwrap_or(0)),
            }
        };
        let mut corners: Vec<_> = (0..8).map(of_cube).collect();
        let near =
            around.cells().map(|step| [0, 1, 2].map(|d| (cube[d] + step[d]).wrapping_sub(3)));
        for other in near
            .filter(|&at| at != cube && at.iter().all(|&i| i < n))
            .map(|at| cubes.cell_index(at))
        {
            let (middle, normal) =
                (scale(0.5, add(sites[own], sites[other])), sub(sites[other], sites[own]));
            cut(&mut corners, 6 + other, |point| dot(sub(point, middle), normal));
        }
        // Every cell at a corner knows it by the same four sides and points.
        let mut number = |Corner { point, planes: [a, b, c] }| {
            let mut key = [a, b, c, 6 + own];
            key.sort_unstable();
            *numbers.entry(key).or_insert_with(|| {
                points.push(map(point));
                points.len() - 1
            })
        };
        let faces =
            faces(&corners).into_iter().map(|face| face.into_iter().map(&mut number).collect());
        cells.push(faces.collect::<Vec<Vec<usize>>>());
    }
    let mut builder = MeshBuilder::new(points);
    cells.iter().try_for_each(|faces| builder.add_polyhedron(faces).map(drop))?;
    builder.build()
}
