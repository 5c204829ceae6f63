//! The faces of the active cells. The cells go by their *places*: down each column, and column after column.

use super::CornerPoints;
use super::bands::{Bands, Crossings, Filling, LOWEST};
use super::nodes::PillarNodes;
use crate::polyhedral::facet::has_area;
use crate::polyhedral::lists::{Lists, NONE};
use crate::polyhedral::vector::Vector;
use crate::{Direction, Side};

/// What lies behind a face of an active cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Beyond {
    /// Another active cell.
    Cell,
    /// Nothing, since the face is on a side of the grid.
    Side,
    /// Nothing, since a fault has laid the face bare above the next column or below it.
    Scarp,
    /// An inactive cell, or a gap.
    Void,
}

/// The side of its first cell that a face lies on, and what is behind it.
pub(super) type FaceTag = (Side, Beyond);

/// Two faces that lie apart, and have one value: on periodic sides, or above and below what has pinched out.
#[derive(Debug, Clone, Copy)]
pub struct Joint {
    /// The face on the lower side of one cell, and the face on the upper side of the other.
    pub faces: [usize; 2],
    /// The periodic axis, if the faces lie on its sides.
    pub period: Option<Direction>,
}

impl Joint {
    pub(super) fn renumbered(&self, numbers: &[usize]) -> Self {
        Self { faces: self.faces.map(|face| numbers[face]), ..*self }
    }
}

#[derive(Default)]
pub(super) struct CornerPointFaces {
    /// The corners of each face, anticlockwise from outside its first cell.
    pub corners: Lists,
    pub beside: Vec<[u32; 2]>,
    pub tags: Vec<FaceTag>,
    pub joints: Vec<Joint>,
}

impl CornerPointFaces {
    /// Adds a face, and returns its number.
    #[inline]
    pub fn push(&mut self, corners: &[u32], beside: [u32; 2], tag: FaceTag) -> usize {
        self.corners.push(corners.iter().copied());
        self.beside.push(beside);
        self.tags.push(tag);
        self.tags.len() - 1
    }

    /// Adds a face between two fillings along `d`, unless it has no area. `corners` turn about that direction,
    /// unless it `is_reversed`.
    #[inline]
    fn add(
        &mut self,
        (d, fillings, outside): (usize, [Filling; 2], Beyond),
        (corners, is_reversed): (&mut [u32], bool),
        points: &[Vector],
    ) -> Option<usize> {
        let (first, other, end) = match fillings {
            [Filling::Cell(first), other] => (first, other, 1),
            [other, Filling::Cell(first)] => (first, other, 0),
            _ => return None,
        };
        let (second, beyond) = match other {
            Filling::Cell(second) => (second, Beyond::Cell),
            Filling::Void => (NONE, Beyond::Void),
            Filling::Outside => (NONE, outside),
        };
        if is_reversed != (end == 0) {
            corners.reverse();
        }
        has_area(corners, points)
            .then(|| self.push(corners, [first, second], (Side::ALL[2 * d + end], beyond)))
    }
}

/// The index of a cell, and its corners.
type ColumnEnd = (usize, [u32; 8]);

/// The active cells, column by column.
pub(super) struct Columns<'a> {
    grid: &'a CornerPoints,
    /// The index and the corners of the cell at each place.
    pub indices: Vec<u32>,
    pub corners: Vec<[u32; 8]>,
    /// The first place of each column, and the end of the last.
    starts: Vec<usize>,
    /// The first and the last cell that take up room in each column.
    ends: Vec<Option<[ColumnEnd; 2]>>,
}

impl<'a> Columns<'a> {
    pub fn new(grid: &'a CornerPoints, nodes: &PillarNodes) -> Self {
        let (mut indices, mut starts) = (Vec::with_capacity(grid.active_cells().count()), vec![0]);
        for column in 0..grid.columns() {
            indices.extend(grid.column(column).filter(|&n| grid.active[n]).map(|n| n as u32));
            starts.push(indices.len());
        }
        let corners = indices.iter().map(|&n| nodes.of(n as usize)).collect();
        let ends = nodes.ends.iter().map(|ends| ends.map(|ends| ends.map(|n| (n, nodes.of(n)))));
        Self { grid, indices, corners, starts, ends: ends.collect() }
    }

    fn places(&self, column: usize) -> std::ops::Range<usize> {
        self.starts[column]..self.starts[column + 1]
    }

    /// Sets `bands` to those of a column, if there is one, between the pillars of two of its corners.
    fn bands(&self, column: Option<usize>, between: [usize; 2], bands: &mut Bands) {
        let line = |corners: [u32; 8], end: usize| between.map(|c| i64::from(corners[c + 4 * end]));
        bands.clear();
        let Some(column) = column else { return bands.fill(Filling::Outside, LOWEST) };
        let Some([(_, first), (_, last)]) = self.ends[column] else {
            return bands.fill(Filling::Void, LOWEST);
        };
        bands.fill(Filling::Outside, line(first, 0));
        for place in self.places(column) {
            bands.fill(Filling::Void, line(self.corners[place], 0));
            bands.fill(Filling::Cell(place as u32), line(self.corners[place], 1));
        }
        bands.fill(Filling::Void, line(last, 1));
        bands.fill(Filling::Outside, LOWEST);
    }

    /// Adds the tops and the bottoms of a column. A crossing on one of their edges is a corner, or the cell would be open.
    fn layers(&self, column: usize, crossings: &Crossings, faces: &mut CornerPointFaces) {
        let (grid, places, mut corners) = (self.grid, self.places(column), Vec::new());
        let mut add =
            |place: usize, end: usize, fillings: [Filling; 2], faces: &mut CornerPointFaces| {
                let [a, b, c, d] = [0, 1, 2, 3].map(|c| self.corners[place][c + 4 * end]);
                corners.clear();
                corners.extend([a].into_iter().chain(crossings.along(a, b)));
                corners.extend([b].into_iter().chain(crossings.along(b, d)));
                corners.extend([d].into_iter().chain(crossings.along(c, d).rev()));
                corners.extend([c].into_iter().chain(crossings.along(a, c).rev()));
                faces.add(
                    (2, fillings, Beyond::Side),
                    (&mut corners, grid.hand < 0.0),
                    &crossings.points,
                )
            };
        let cell = |place: usize| Filling::Cell(place as u32);
        let past = |place: usize, end: usize| {
            let is_end =
                self.ends[column].is_some_and(|ends| ends[end].0 == self.indices[place] as usize);
            if is_end { Filling::Outside } else { Filling::Void }
        };
        let touches = |upper: usize| {
            upper + 1 < places.end && self.corners[upper][4..] == self.corners[upper + 1][..4]
        };
        let mut bottoms = vec![None; places.len()];
        // Every other one first: a Gauss–Seidel sweep then need not wait for each face before it takes the next.
        for place in places.clone().step_by(2).chain(places.clone().skip(1).step_by(2)) {
            let below = if touches(place) { cell(place + 1) } else { past(place, 1) };
            bottoms[place - places.start] = add(place, 1, [cell(place), below], faces);
        }
        for place in places.clone().filter(|&place| place == places.start || !touches(place - 1)) {
            let top = add(place, 0, [past(place, 0), cell(place)], faces);
            let between = || (self.indices[place - 1]..self.indices[place]).step_by(grid.columns());
            let bottom = (place - places.start).checked_sub(1).and_then(|above| bottoms[above]);
            let pair = bottom.zip(top).filter(|_| between().all(|n| grid.is_bridged(n as usize)));
            faces
                .joints
                .extend(pair.map(|(bottom, top)| Joint { faces: [top, bottom], period: None }));
        }
    }

    /// All faces, column by column.
    pub fn faces(&self, crossings: &mut Crossings) -> CornerPointFaces {
        let ([nx, ny, _], count) = (self.grid.shape, 3 * self.indices.len());
        let mut faces = CornerPointFaces {
            corners: Lists::with_capacity(count, 4 * count),
            beside: Vec::with_capacity(count),
            tags: Vec::with_capacity(count),
            joints: vec![],
        };
        let [mut before, mut after] = <[Bands; 2]>::default();
        for column in 0..nx * ny {
            for (d, index, count, step) in [(0, column % nx, nx, 1), (1, column / nx, ny, nx)] {
                let first = (index == 0).then_some([None, Some(column)]);
                let next = [Some(column), (index + 1 < count).then_some(column + step)];
                for pair in first.into_iter().chain([next]) {
                    self.bands(pair[0], [[1, 3], [2, 3]][d], &mut before);
                    self.bands(pair[1], [[0, 2], [0, 1]][d], &mut after);
                    let outside = if pair.contains(&None) { Beyond::Side } else { Beyond::Scarp };
                    let is_reversed = (d == 1) != (self.grid.hand < 0.0);
                    crossings.overlay([&before, &after], |fillings, corners, points| {
                        faces.add((d, fillings, outside), (corners, is_reversed), points);
                    });
                }
            }
            self.layers(column, crossings, &mut faces);
        }
        faces
    }
}
