//! An element with its shares of the resistances on some of its faces.
//!
//! The element sees *inner* values `v - δ`, and a resistance of conductance G adds the energy `G δ²`.
//! Eliminating the drops δ leaves a form in the face values alone.

use crate::scheme::element::{Element, FaceValues};

/// An element, and its resistance on each face.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ContactCell {
    pub element: Element,
    /// Zero in a direction in which the element does not conduct.
    pub resistances: FaceValues,
}

impl ContactCell {
    /// The direction and the end of each face that has a resistance.
    fn resisting(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..6).map(|n| (n / 2, n % 2)).filter(|&(d, end)| self.resistances[d][end] > 0.0)
    }

    /// The drop δ across each resistance, from `(K + G) δ = K v - b` on the faces that have one.
    pub fn drops(&self, v: &FaceValues, load: [f64; 4]) -> FaceValues {
        let (mut faces, mut n) = ([(0, 0); 6], 0);
        for (d, end) in self.resisting() {
            (faces[n], n) = ((d, end), n + 1);
        }
        let (mut rows, mut drops) = ([[0.0; 7]; 6], [[0.0; 2]; 3]);
        let inflow = if n > 0 { self.element.inflow(v, load) } else { return drops };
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
        less(v, &self.drops(v, load))
    }

    /// The flow into the cell through each face.
    pub fn inflow(&self, v: &FaceValues, load: [f64; 4]) -> FaceValues {
        let drops = self.drops(v, load);
        let mut inflow = self.element.inflow(&less(v, &drops), load);
        for (d, end) in self.resisting() {
            // The weaker of the resistance and the cell gives the flow with less rounding.
            if self.resistances[d][end] * self.element.conductance[d] > 1.0 {
                inflow[d][end] = drops[d][end] / self.resistances[d][end];
            }
        }
        inflow
    }

    /// The bilinear form without a load: its part in the element, and that in the resistances.
    pub fn energy(&self, u: &FaceValues, v: &FaceValues) -> [f64; 2] {
        let [du, dv] = [u, v].map(|values| self.drops(values, [0.0; 4]));
        let in_contact =
            |(d, end): (usize, usize)| du[d][end] * dv[d][end] / self.resistances[d][end];
        let in_contacts = self.resisting().map(in_contact);
        [self.element.energy(&less(u, &du), &less(v, &dv)), in_contacts.sum()]
    }
}

fn less(v: &FaceValues, drops: &FaceValues) -> FaceValues {
    [0, 1, 2].map(|d| [v[d][0] - drops[d][0], v[d][1] - drops[d][1]])
}
