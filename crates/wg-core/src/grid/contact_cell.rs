//! An element with its shares of the resistances on some of its faces.
//!
//! The element sees *inner* values `v - δ`, and a resistance of conductance G adds the energy `G δ²`.
//! Eliminating the drops δ leaves a form in the face values alone.

use crate::grid::element::{Element, FaceValues};

/// The direction and the end of each face.
const SIDES: [(usize, usize); 6] = [(0, 0), (0, 1), (1, 0), (1, 1), (2, 0), (2, 1)];

/// Face values as `level + inner + drops`, and the load that goes with `inner`.
pub(crate) struct Split {
    level: f64,
    inner: FaceValues,
    pub drops: FaceValues,
    load: [f64; 4],
}

/// An element, and its resistance on each face.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ContactCell {
    pub element: Element,
    /// Zero in a direction in which the element does not conduct.
    pub resistances: FaceValues,
}

impl ContactCell {
    /// The direction and the end of each face that has a resistance.
    pub fn resisting(&self) -> impl Iterator<Item = (usize, usize)> {
        SIDES.into_iter().filter(|&(d, end)| self.resistances[d][end] > 0.0)
    }

    /// Whether the resistance on a face is more than this many times the cell's own.
    pub fn exceeds(&self, (d, end): (usize, usize), times: f64) -> bool {
        self.resistances[d][end] * self.element.conductance[d] > times
    }

    /// The inner values and the drops for these face values.
    ///
    /// Behind a large resistance, `v - δ` would lose the digits that the cell's flows are made of. So the
    /// inner values there start from a level that the cell is near, and only their small rest is solved for.
    pub fn split(&self, v: &FaceValues, mut load: [f64; 4]) -> Split {
        let Self { element, resistances } = self;
        let reached = SIDES.into_iter().filter(|&(d, _)| element.conductance[d] > 0.0);
        let open = reached.clone().find(|&side| !self.exceeds(side, 1.0));
        let finite = || reached.clone().find(|&(d, end)| resistances[d][end].is_finite());
        let level = open.or_else(finite).map_or(0.0, |(d, end)| v[d][end]);
        load[0] -= element.reaction * level / element.volume();
        let (mut inner, mut drops) = (v.map(|pair| pair.map(|v| v - level)), [[0.0; 2]; 3]);
        for (d, end) in self.resisting().filter(|&side| self.exceeds(side, 1.0)) {
            drops[d][end] = std::mem::take(&mut inner[d][end]);
        }
        let mut gaps = element.inflow(&inner, load);
        self.resisting().for_each(|(d, end)| gaps[d][end] -= drops[d][end] / resistances[d][end]);
        let mut shift = |by: &FaceValues, drops: &mut FaceValues| {
            for (d, end) in self.resisting() {
                (inner[d][end], drops[d][end]) =
                    (inner[d][end] - by[d][end], drops[d][end] + by[d][end]);
            }
            element.center(&inner)
        };
        let center = shift(&self.solve(gaps), &mut drops);
        // With no open face, rounding has blurred the cell's own level, which its balance settles.
        let total = self.resisting().map(|(d, end)| 1.0 / resistances[d][end]).sum::<f64>();
        if open.is_none() && total > 0.0 {
            let gained: f64 =
                self.resisting().map(|(d, end)| drops[d][end] / resistances[d][end]).sum();
            let lost = element.reaction * center - element.volume() * load[0];
            shift(&[[(lost - gained) / (total + element.reaction); 2]; 3], &mut drops);
        }
        Split { level, inner, drops, load }
    }

    /// Solves `(K + G) δ = inflow` on the faces that have a resistance.
    fn solve(&self, inflow: FaceValues) -> FaceValues {
        let (mut faces, mut n) = ([(0, 0); 6], 0);
        for (d, end) in self.resisting() {
            (faces[n], n) = ((d, end), n + 1);
        }
        let (mut rows, mut drops) = ([[0.0; 7]; 6], [[0.0; 2]; 3]);
        for (p, &(d, end)) in faces[..n].iter().enumerate() {
            let column = self.element.column(d, end);
            (0..n).for_each(|q| rows[p][q] = column[faces[q].0][faces[q].1]);
            rows[p][p] += 1.0 / self.resistances[d][end];
            rows[p][6] = inflow[d][end];
        }
        for p in 0..n {
            let pivot = rows[p];
            for row in (0..n).filter(|&row| row != p && pivot[p] > 0.0) {
                let factor = rows[row][p] / pivot[p];
                rows[row].iter_mut().zip(pivot).for_each(|(a, b)| *a -= factor * b);
            }
        }
        for (p, &(d, end)) in faces[..n].iter().enumerate().filter(|&(p, _)| rows[p][p] > 0.0) {
            drops[d][end] = rows[p][6] / rows[p][p];
        }
        drops
    }

    /// The values that the element sees.
    pub fn inner(&self, v: &FaceValues, load: [f64; 4]) -> FaceValues {
        let Split { level, inner, .. } = self.split(v, load);
        inner.map(|pair| pair.map(|inner| level + inner))
    }

    /// The flow into the cell through each face.
    pub fn inflow(&self, v: &FaceValues, load: [f64; 4]) -> FaceValues {
        let Split { inner, drops, load, .. } = self.split(v, load);
        let mut inflow = self.element.inflow(&inner, load);
        // The weaker of the resistance and the cell gives the flow with less rounding.
        for (d, end) in self.resisting().filter(|&side| self.exceeds(side, 1.0)) {
            inflow[d][end] = drops[d][end] / self.resistances[d][end];
        }
        inflow
    }

    /// The bilinear form without a load or a reaction: its part in the element, and that in the resistances.
    pub fn energy(&self, u: &FaceValues, v: &FaceValues) -> [f64; 2] {
        let [u, v] = [u, v].map(|values| self.split(values, [0.0; 4]));
        let across =
            |(d, end): (usize, usize)| u.drops[d][end] * v.drops[d][end] / self.resistances[d][end];
        [self.element.energy(&u.inner, &v.inner), self.resisting().map(across).sum()]
    }
}
