//! From the matched faces of a builder to a [`Topology`].

use std::ops::Range;

use super::cells::edges;
use super::facet::{has_area, is_warped};
use super::lists::{Lists, NONE};
use super::matching::FaceSlots;
use super::presort::Presorted;
use super::vector::{Vector, dot, mean};
use super::{CellFault, Place, Topology};
use crate::{MAX_CELL_FACES, MeshError};

/// The cells in the order of a breadth-first search from one corner of the mesh.
fn breadth_first(points: &[Vector], slots: &FaceSlots) -> Vec<u32> {
    let count = slots.turned.len();
    let height = |slot: &usize| dot(points[slots.corners[*slot][0] as usize], [1.0; 3]);
    let outer = (0..slots.others.len()).filter(|&slot| slots.others[slot] == NONE);
    let lowest = outer.min_by(|a, b| height(a).total_cmp(&height(b))).map(|slot| slots.cells[slot]);
    let (mut order, mut seen, mut next) = (Vec::with_capacity(count), vec![false; count], 0);
    let mut reach = |cell: u32, order: &mut Vec<u32>| {
        if !std::mem::replace(&mut seen[cell as usize], true) {
            order.push(cell);
        }
    };
    for root in lowest.into_iter().chain(0..count as u32) {
        reach(root, &mut order);
        while let Some(&cell) = order.get(next) {
            let others =
                slots.others[slots.of(cell as usize)].iter().filter(|&&other| other != NONE);
            others.for_each(|&other| reach(slots.cells[other as usize], &mut order));
            next += 1;
        }
    }
    order
}

impl Topology {
    /// The topology of matched slots, and the faces that each slot has become.
    pub(super) fn new(
        Presorted { points, cells: numbers, .. }: Presorted,
        refusal: impl Fn(usize, CellFault) -> MeshError,
        slots: &FaceSlots,
    ) -> Result<(Self, Vec<Range<u32>>), MeshError> {
        let (order, count) = (breadth_first(&points, slots), slots.others.len());
        let faces = (count + slots.others.iter().filter(|&&other| other == NONE).count()) / 2;
        let dimension = slots.corners[0].len().min(3);
        let mut topology = Self {
            points,
            pillar_nodes: None,
            volumes: vec![],
            dimension,
            order: vec![],
            places: vec![0; order.len()],
            faces: Lists::with_capacity(order.len(), count),
            corners: Lists::with_capacity(faces, dimension * faces),
            beside: Vec::with_capacity(faces),
        };
        let (mut made, mut corners, mut by_area) =
            (vec![NONE..NONE; count], Vec::new(), Vec::new());
        for (place, cell) in order.iter().map(|&cell| cell as usize).enumerate() {
            let number = numbers[cell] as usize;
            topology.places[number] = place as u32;
            by_area.clear();
            for slot in slots.of(cell) {
                if made[slot].start == NONE {
                    let other = Some(slots.others[slot] as usize).filter(|&other| other < count);
                    let thickness = |slot: usize| slots.thicknesses[slots.cells[slot] as usize];
                    corners.clear();
                    corners.extend(&slots.corners[slot]);
                    if slots.inward[slot] {
                        corners.reverse();
                    }
                    let first = topology.beside.len() as u32;
                    topology
                        .add(&corners, || thickness(slot).min(thickness(other.unwrap_or(slot))));
                    topology.beside.resize(topology.corners.len(), [place as u32, NONE]);
                    made[slot] = first..topology.beside.len() as u32;
                    other.inspect(|&other| made[other] = made[slot].clone());
                } else {
                    made[slot]
                        .clone()
                        .for_each(|face| topology.beside[face as usize][1] = place as u32);
                }
                by_area.extend(
                    made[slot].clone().map(|face| (topology.facet(face as usize).area(), face)),
                );
            }
            if by_area.len() > MAX_CELL_FACES {
                return Err(refusal(number, CellFault::TooComplex));
            }
            by_area.sort_by(|a, b| b.0.total_cmp(&a.0));
            topology.faces.push(by_area.iter().map(|face| face.1));
            // Cutting its warped faces can leave a twisted cell with nothing.
            if by_area.len() != slots.of(cell).len() && topology.moments(Place(place)).volume <= 0.0
            {
                return Err(refusal(number, CellFault::NoVolume));
            }
        }
        topology.order = order.into_iter().map(|cell| numbers[cell as usize]).collect();
        topology.faces.shrink_to_fit();
        topology.corners.shrink_to_fit();
        topology.beside.shrink_to_fit();
        Ok((topology, made))
    }

    /// Adds a face: as it is if it is flat, as triangles about the mean of its corners if it is warped,
    /// and not at all if it has no area.
    fn add(&mut self, corners: &[u32], thickness: impl Fn() -> f64) {
        if is_warped(corners, &self.points, thickness) {
            let center = self.points.len() as u32;
            self.points.push(mean(corners.iter().map(|&node| self.points[node as usize])));
            edges(corners).for_each(|[a, b]| self.add(&[a, b, center], f64::default));
        } else if has_area(corners, &self.points) {
            self.corners.push(corners.iter().copied());
        }
    }
}
