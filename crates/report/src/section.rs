//! Where a plane cuts the cells of a mesh.

use wg_core::Domain;
use wg_mesh::internal::Place;
use wg_mesh::{Direction, Mesh};

/// A plane is moved off its position by this share of the mesh's extent. Faces that lie on it, exactly
/// or but for rounding, then show the cells on one side only.
const OFFSET: f64 = 1e-9;
/// Below this share of a cell's own size, a cut is only what that offset has made of an edge or a corner.
const SLIVER: f64 = 1e-5;

/// A point in the plane, by the two other coordinates in their order.
type PlanePoint = [f64; 2];

/// What a plane cuts out of one cell.
#[derive(Debug, Clone)]
pub struct CellCut {
    /// The number of the cell.
    pub cell: usize,
    /// Closed polygons. A cell that is not convex can have several, and a hole runs the other way round.
    pub rings: Vec<Vec<PlanePoint>>,
}

/// The two axes of the plane across `normal`.
pub(crate) fn in_plane(normal: Direction) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][normal as usize]
}

fn sides<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 2]> {
    (0..ring.len()).map(|n| [ring[n], ring[(n + 1) % ring.len()]])
}

impl CellCut {
    /// The area of the cut.
    pub fn area(&self) -> f64 {
        let doubled = |ring: &Vec<PlanePoint>| {
            let offset = |point: PlanePoint| [point[0] - ring[0][0], point[1] - ring[0][1]];
            let sides = sides(ring).map(|side| side.map(offset));
            sides.map(|[a, b]| a[0] * b[1] - a[1] * b[0]).sum::<f64>()
        };
        0.5 * self.rings.iter().map(doubled).sum::<f64>().abs()
    }

    /// Where the line at this second coordinate enters and leaves, in order.
    pub(crate) fn crossings(&self, height: f64) -> Vec<f64> {
        let sides = self.rings.iter().flat_map(|ring| sides(ring));
        let crossed = sides.filter(|[a, b]| (a[1] > height) != (b[1] > height));
        let ordered = crossed.map(|[a, b]| if a[1] < b[1] { [a, b] } else { [b, a] });
        let mut places: Vec<f64> =
            ordered.map(|[a, b]| a[0] + (b[0] - a[0]) * (height - a[1]) / (b[1] - a[1])).collect();
        places.sort_by(f64::total_cmp);
        places
    }
}

/// The segments in which the plane meets a flat face: from where its edges rise, to where they fall.
fn segments(corners: &[[f64; 3]], normal: Direction, level: f64) -> Vec<[PlanePoint; 2]> {
    let (d, mut rising, mut falling) = (normal as usize, vec![], vec![]);
    for [a, b] in sides(corners).filter(|[a, b]| (a[d] > level) != (b[d] > level)) {
        // Always from below, so that both faces of an edge find the very same point.
        let (list, low, high) =
            if a[d] < b[d] { (&mut rising, a, b) } else { (&mut falling, b, a) };
        let share = (level - low[d]) / (high[d] - low[d]);
        list.push(in_plane(normal).map(|t| low[t] + share * (high[t] - low[t])));
    }
    // On a face that is not convex, they alternate along the line.
    if let [first, _, ..] = rising[..] {
        let reach = |t: usize| falling.iter().map(|p| (p[t] - first[t]).abs()).fold(0.0, f64::max);
        let along = usize::from(reach(1) > reach(0));
        for list in [&mut rising, &mut falling] {
            list.sort_by(|a, b| a[along].total_cmp(&b[along]));
        }
    }
    rising.into_iter().zip(falling).map(Into::into).collect()
}

/// Joins each segment to the nearest one. That is an exact match, unless the mesh has left out a face without area.
fn rings(mut segments: Vec<[PlanePoint; 2]>) -> Vec<Vec<PlanePoint>> {
    let mut rings = vec![];
    while let Some([start, mut end]) = segments.pop() {
        let mut ring = vec![start];
        loop {
            let gap = |point: PlanePoint| (point[0] - end[0]).hypot(point[1] - end[1]);
            let gaps = segments.iter().map(|segment| gap(segment[0])).enumerate();
            let nearest = gaps.min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((next, _)) = nearest.filter(|nearest| nearest.1 < gap(start)) else { break };
            let [from, to] = segments.swap_remove(next);
            ring.push(from);
            end = to;
        }
        rings.extend((ring.len() > 2).then_some(ring));
    }
    rings
}

/// The cells that the plane at `position` along `normal` cuts, in their order. On faces it takes the
/// cells above, except at the upper end of the mesh. A flat mesh is its own section, and has only that across z.
pub fn section(mesh: &Mesh, normal: Direction, position: f64) -> Vec<CellCut> {
    if mesh.dimension() == 2 {
        let corner = |node: usize| [mesh.points()[node][0], mesh.points()[node][1]];
        let ring = |cell| mesh.corners(cell).into_iter().map(corner).collect();
        let cells = (0..mesh.cell_count()).filter(|_| normal == Direction::Z);
        return cells.map(|cell| CellCut { cell, rings: vec![ring(cell)] }).collect();
    }
    let (topology, d) = (mesh.topology(), normal as usize);
    let [from, to] = Domain::Mesh(mesh.clone()).extent()[d];
    let position = position.clamp(from, to);
    let offset = (OFFSET * (to - from)).max(4.0 * f64::EPSILON * position.abs());
    let level = if position + 2.0 * offset < to { position + offset } else { position - offset };
    let outline = |place: Place| {
        let mut all = vec![];
        for face in topology.faces(place) {
            let corners = topology.corners(face);
            if (1..corners.len()).contains(&corners.clone().filter(|p| p[d] > level).count()) {
                let mut own = segments(&corners.collect::<Vec<_>>(), normal, level);
                if topology.sign(face, place) < 0.0 {
                    own.iter_mut().for_each(|segment| segment.reverse());
                }
                all.extend(own);
            }
        }
        let outline = CellCut { cell: topology.cell(place), rings: rings(all) };
        let least = || SLIVER * topology.moments(place).volume.cbrt().powi(2);
        (!outline.rings.is_empty() && outline.area() > least()).then_some(outline)
    };
    let mut outlines: Vec<_> = topology.places().filter_map(outline).collect();
    outlines.sort_by_key(|outline| outline.cell);
    outlines
}
