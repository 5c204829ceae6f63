//! Finding the faces that two cells share.

use std::ops::Range;

use super::CellFault;
use super::cells::ListedCells;
use super::facet::Facet;
use super::lists::{Lists, NONE};
use super::presort::Presorted;
use super::vector::{Vector, dot, norm, sub};
use crate::MeshError;

/// A cell's volume is a sum of terms, and has none if it is below this share of their sizes.
const LEAST_VOLUME: f64 = 1e-13;

/// The faces of all cells, before the shared ones are merged. A *slot* is one face of one cell.
pub(super) struct FaceSlots {
    /// The corners of each slot, as [`canonical`] lists them.
    pub corners: Lists,
    /// Whether the corners of each slot run clockwise, seen from outside the cell.
    pub inward: Vec<bool>,
    /// The cell of each slot. Cells and nodes go by their places in the presorted order.
    pub cells: Vec<u32>,
    /// The slot with the same face in another cell, or `NONE`.
    pub others: Vec<u32>,
    /// The first slot of each cell, and the end of the last.
    starts: Vec<u32>,
    /// For each cell, its volume over the area of its surface.
    pub thicknesses: Vec<f64>,
    /// Whether each cell was listed inside out, by the number of the cell.
    pub turned: Vec<bool>,
}

/// Makes a face start at its lowest node and go on to the lower neighbour. Returns whether that turned it over.
fn canonical(corners: &mut [u32]) -> bool {
    let lowest = (0..corners.len()).min_by_key(|&n| corners[n]).unwrap_or(0);
    corners.rotate_left(lowest);
    if corners.len() == 2 {
        return lowest == 1;
    }
    let turns = corners[1] > corners[corners.len() - 1];
    if turns {
        corners[1..].reverse();
    }
    turns
}

/// What tells most faces at one node apart: the neighbours of that node.
fn key(corners: &[u32]) -> [u32; 2] {
    [corners[1], corners[corners.len() - 1]]
}

impl FaceSlots {
    /// The slots of `cells`, whose faces have about this many corners.
    pub fn new(
        points: &[Vector],
        cells: &ListedCells,
        sorted: &Presorted,
        corners: usize,
    ) -> Result<Self, MeshError> {
        let dimension = cells.shapes[0].dimension();
        let mut slots = Self {
            corners: Lists::with_capacity(corners / dimension, corners),
            inward: Vec::with_capacity(corners / dimension),
            cells: Vec::with_capacity(corners / dimension),
            others: vec![],
            starts: vec![0],
            thicknesses: Vec::with_capacity(cells.len()),
            turned: vec![false; cells.len()],
        };
        let mut faces = Lists::default();
        for (place, cell) in (0..).zip(sorted.cells.iter().map(|&cell| cell as usize)) {
            cells.surface(cell, &mut faces).map_err(|fault| cells.error(points, cell, fault))?;
            faces.items.iter_mut().for_each(|node| *node = sorted.nodes[*node as usize]);
            let origin = faces.items.first().map_or([0.0; 3], |&node| sorted.points[node as usize]);
            let (mut volume, mut size, mut area) = (0.0, 0.0, 0.0);
            for face in faces.iter() {
                let Facet { normal, center } =
                    Facet::of(face, |node| sub(sorted.points[node as usize], origin));
                volume += dot(normal, center);
                size += norm(normal) * norm(center);
                area += norm(normal);
            }
            let thickness = volume.abs() / dimension as f64 / area;
            if !(volume.abs() > LEAST_VOLUME * size && thickness > 1e-40) {
                return Err(cells.error(points, cell, CellFault::NoVolume));
            }
            for face in 0..faces.len() {
                slots.inward.push(canonical(faces.get_mut(face)) != (volume < 0.0));
                slots.corners.push(faces[face].iter().copied());
                slots.cells.push(place);
            }
            slots.starts.push(slots.cells.len() as u32);
            slots.thicknesses.push(thickness);
            slots.turned[cell] = volume < 0.0;
        }
        Ok(slots)
    }

    pub fn of(&self, cell: usize) -> Range<usize> {
        self.starts[cell] as usize..self.starts[cell + 1] as usize
    }

    /// The key and the number of each slot, by its lowest node, and where those of each node start.
    fn by_node(&self, nodes: usize) -> (Vec<([u32; 2], u32)>, Vec<usize>) {
        let mut starts = vec![0; nodes + 2];
        self.corners.iter().for_each(|corners| starts[corners[0] as usize + 2] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut sorted = vec![([0; 2], 0); self.corners.len()];
        for (slot, corners) in self.corners.iter().enumerate() {
            let next = &mut starts[corners[0] as usize + 1];
            sorted[*next] = (key(corners), slot as u32);
            *next += 1;
        }
        (sorted, starts)
    }

    /// Fills `others`. Returns, for each of these lists of polygons, a slot of each that has one.
    pub fn pair<'a>(
        &mut self,
        points: &[Vector],
        cells: &ListedCells,
        presorted: &Presorted,
        named: impl Iterator<Item = &'a Lists>,
    ) -> Result<Vec<Vec<u32>>, MeshError> {
        let ((mut sorted, starts), corners) = (self.by_node(points.len()), &self.corners);
        let order = |a: &([u32; 2], u32), b: &([u32; 2], u32)| {
            a.0.cmp(&b.0).then_with(|| corners[a.1 as usize].cmp(&corners[b.1 as usize]))
        };
        let mut others = vec![NONE; corners.len()];
        for node in 0..points.len() {
            let at_node = &mut sorted[starts[node]..starts[node + 1]];
            at_node.sort_unstable_by(order);
            for same in at_node.chunk_by(|a, b| order(a, b).is_eq()).filter(|same| same.len() > 1) {
                let (a, b) = (same[0].1 as usize, same[1].1 as usize);
                if same.len() > 2
                    || self.inward[a] == self.inward[b]
                    || self.cells[a] == self.cells[b]
                {
                    let number = |slot: &(_, u32)| {
                        presorted.cells[self.cells[slot.1 as usize] as usize] as usize
                    };
                    let mut sharing: Vec<_> = same.iter().map(number).collect();
                    sharing.sort_unstable();
                    let (cell, fault) = match sharing[..] {
                        [a, b, c, ..] if a != b && b != c => {
                            (c, CellFault::ThreeCells { others: [a, b] })
                        }
                        [other, cell] if other != cell => (cell, CellFault::Overlap { other }),
                        _ => (sharing[1], CellFault::RepeatedFace),
                    };
                    return Err(cells.error(points, cell, fault));
                }
                (others[a], others[b]) = (b as u32, a as u32);
            }
        }
        self.others = others;
        let find = |polygon: &[u32]| {
            let place = |&node: &u32| presorted.nodes.get(node as usize).copied();
            let mut wanted: Vec<u32> = polygon.iter().map(place).collect::<Option<_>>()?;
            canonical(&mut wanted);
            let node = wanted[0] as usize;
            let at_node = &sorted[starts[node]..starts[node + 1]];
            let place = at_node.binary_search_by(|&(found, slot)| {
                found.cmp(&key(&wanted)).then_with(|| corners[slot as usize].cmp(&wanted))
            });
            Some(at_node[place.ok()?].1)
        };
        Ok(named.map(|polygons| polygons.iter().filter_map(find).collect()).collect())
    }
}
