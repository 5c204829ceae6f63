//! The cells and their faces, numbered so that neighbours lie close together in memory.

use std::ops::Range;

use super::CellFault;
use super::cells::edges;
use super::geometry::{has_area, is_warped};
use super::lists::Lists;
use super::matching::{NONE, Slots};
use super::presort::Presorted;
use super::vector::{Vector, dot, mean};
use crate::{MAX_CELL_FACES, MeshError};

/// Which faces each cell has. Here a cell goes by its *place* in a breadth-first search, not by its number.
#[derive(Debug)]
pub struct Topology {
    /// The presorted nodes, and then the centres of the faces that were cut.
    pub(super) points: Vec<Vector>,
    /// In a corner-point grid, how many of those lie on its pillars. Its faces may be warped.
    pub(super) pillar_nodes: Option<u32>,
    /// The volume at each place, if they are kept.
    pub(super) volumes: Vec<f64>,
    dimension: usize,
    /// The number of the cell at each place.
    order: Vec<u32>,
    places: Vec<u32>,
    /// The faces of each place, the largest first.
    faces: Lists,
    /// The corners of each face, anticlockwise from outside its first cell.
    corners: Lists,
    /// The places beside each face. The first is the lower.
    beside: Vec<[u32; 2]>,
}

/// The cells in the order of a breadth-first search from one corner of the mesh.
fn breadth_first(points: &[Vector], slots: &Slots) -> Vec<u32> {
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
    /// With the faces that each slot has become.
    pub(super) fn new(
        Presorted { points, cells: numbers, .. }: Presorted,
        refusal: impl Fn(usize, CellFault) -> MeshError,
        slots: &Slots,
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
            if by_area.len() != slots.of(cell).len() && topology.moments(place).volume <= 0.0 {
                return Err(refusal(number, CellFault::NoVolume));
            }
        }
        topology.order = order.into_iter().map(|cell| numbers[cell as usize]).collect();
        topology.faces.shrink_to_fit();
        topology.corners.shrink_to_fit();
        topology.beside.shrink_to_fit();
        Ok((topology, made))
    }

    /// That of a corner-point grid, from the number and the faces of each place, and the corners and the places of each face.
    pub(super) fn on_pillars(
        points: Vec<Vector>,
        pillar_nodes: u32,
        order: Vec<u32>,
        faces: Lists,
        (mut corners, mut beside): (Lists, Vec<[u32; 2]>),
    ) -> Self {
        let mut places = vec![0; order.len()];
        (0..).zip(&order).for_each(|(place, &cell)| places[cell as usize] = place);
        corners.shrink_to_fit();
        beside.shrink_to_fit();
        let pillar_nodes = Some(pillar_nodes);
        Self {
            points,
            pillar_nodes,
            volumes: vec![],
            dimension: 3,
            order,
            places,
            faces,
            corners,
            beside,
        }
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

    /// 2 or 3.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of cells.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.places.len()
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.beside.len()
    }

    /// The number of faces of all cells, in which a shared one counts twice.
    pub fn slot_count(&self) -> usize {
        self.faces.items.len()
    }

    /// The number of the cell at a place.
    #[inline]
    pub fn cell(&self, place: usize) -> usize {
        self.order[place] as usize
    }

    /// The place of a cell.
    #[inline]
    pub fn place(&self, cell: usize) -> usize {
        self.places[cell] as usize
    }

    /// The faces of the cell at a place, the largest first.
    #[inline]
    pub fn faces(&self, place: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.faces[place].iter().map(|&face| face as usize)
    }

    /// The place that a face's normal leaves, and the one that it enters, if any.
    #[inline]
    pub fn beside(&self, face: usize) -> (usize, Option<usize>) {
        let [first, second] = self.beside[face];
        (first as usize, (second != NONE).then_some(second as usize))
    }

    /// 1 if the normal of a face leaves this place, and -1 if it enters.
    #[inline]
    pub fn sign(&self, face: usize, place: usize) -> f64 {
        if self.beside[face][0] as usize == place { 1.0 } else { -1.0 }
    }

    #[inline]
    pub(super) fn nodes(&self, face: usize) -> &[u32] {
        &self.corners[face]
    }

    /// The corners of a face, in turn.
    #[inline]
    pub fn corners(&self, face: usize) -> impl ExactSizeIterator<Item = Vector> + Clone {
        self.corners[face].iter().map(|&node| self.points[node as usize])
    }

    /// The faces that only one cell has.
    pub fn outer_faces(&self) -> impl Iterator<Item = usize> {
        (0..self.face_count()).filter(|&face| self.beside[face][1] == NONE)
    }
}
