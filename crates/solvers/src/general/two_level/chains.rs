//! The smoother: the part of K that links each coefficient with the same one on the opposite face.
//!
//! Those links join the faces in chains and rings, which on a grid are its lines. The diagonal alone
//! would do on cubes, but in a flat cell these links are the strongest by far.

use std::ops::Range;

use wg_core::internal::{Elements, parallel, zeros};

const NONE: usize = usize::MAX;
/// The least number of faces that one thread takes.
const TASK: usize = 4096;

/// The links of opposite faces, factored as `U D Uᵀ`. A face has at most two neighbours, and keeps that few as the later ones are eliminated.
pub(super) struct Chains {
    per_face: usize,
    /// For each face, its neighbours with a lower number.
    earlier: Vec<[usize; 2]>,
    /// For each entry, its multipliers for the two earlier faces, and one over its pivot. All are zero if it is no unknown.
    factors: Vec<[f64; 3]>,
    /// Stretches of faces that no link leaves.
    parts: Vec<Range<usize>>,
}

impl Chains {
    pub fn new(elements: &Elements) -> Self {
        let (m, count) = (elements.per_face(), elements.face_count());
        let (earlier, factors) = (vec![[NONE; 2]; count], zeros(m * count));
        let mut chains = Self { per_face: m, earlier, factors, parts: vec![] };
        for (faces, local) in elements.iter() {
            for (local_face, face) in faces.iter().map(|&face| face as usize).enumerate() {
                let entry = |other: usize, n: usize| local.entry(other * m + n, local_face * m + n);
                (0..m).for_each(|n| chains.factors[face * m + n][2] += entry(local_face, n));
                if local_face % 2 == 1 {
                    (0..m).for_each(|n| {
                        chains.link(
                            [faces[local_face - 1] as usize, face],
                            n,
                            entry(local_face - 1, n),
                        )
                    });
                }
            }
        }
        elements.held().iter().for_each(|&entry| chains.factors[entry][2] = f64::INFINITY);
        let (mut end, mut reach) = (count, count);
        for face in (0..count).rev() {
            (0..m).for_each(|n| chains.eliminate(face, n));
            reach = chains.earlier[face].into_iter().fold(reach.min(face), usize::min);
            if reach == face && (end - face >= TASK || face == 0) {
                chains.parts.push(face..std::mem::replace(&mut end, face));
            }
        }
        chains.parts.reverse();
        chains
    }

    /// Adds to the two entries of the matrix that link coefficient `n` of these faces.
    fn link(&mut self, [a, b]: [usize; 2], n: usize, value: f64) {
        let (first, later) = (a.min(b), a.max(b));
        let row = &mut self.factors[later * self.per_face + n];
        if a == b {
            return row[2] += 2.0 * value;
        }
        let side = usize::from(![NONE, first].contains(&self.earlier[later][0]));
        self.earlier[later][side] = first;
        row[side] += value;
    }

    /// Replaces a row of the matrix by its factors.
    fn eliminate(&mut self, face: usize, n: usize) {
        let (m, earlier) = (self.per_face, self.earlier[face]);
        let [a, b, pivot] = self.factors[face * m + n];
        let inverse = if pivot > 0.0 { 1.0 / pivot } else { 0.0 };
        self.factors[face * m + n] = [a * inverse, b * inverse, inverse];
        for (other, link) in earlier.into_iter().zip([a, b]).filter(|link| link.0 != NONE) {
            self.factors[other * m + n][2] -= link * (link * inverse);
        }
        if earlier[1] != NONE {
            self.link(earlier, n, -a * (b * inverse));
        }
    }

    /// Sets `z` to the solution for `r`.
    pub fn solve(&self, r: &[f64], z: &mut [f64]) {
        let m = self.per_face;
        z[self.factors.len()..].fill(0.0);
        let shares: Vec<_> = self.parts.iter().map(|part| m * part.start..m * part.end).collect();
        parallel::for_each(self.parts.iter().zip(parallel::split(z, &shares)), |(part, z)| {
            z.copy_from_slice(&r[m * part.start..m * part.end]);
            let factors = &self.factors[m * part.start..m * part.end];
            let rows = || (0..z.len() / m).map(|n| n * m).zip(&self.earlier[part.clone()]);
            let links = |earlier: &[usize; 2]| {
                let sides = (*earlier).into_iter().enumerate().filter(|link| link.1 != NONE);
                sides.map(|(side, other)| (side, m * (other - part.start)))
            };
            let (backward, forward) = (rows().rev(), rows());
            for (row, earlier) in backward {
                for (side, other) in links(earlier) {
                    (0..m).for_each(|n| z[other + n] -= factors[row + n][side] * z[row + n]);
                }
            }
            for (row, earlier) in forward {
                (row..row + m).for_each(|entry| z[entry] *= factors[entry][2]);
                for (side, other) in links(earlier) {
                    (0..m).for_each(|n| z[row + n] -= factors[row + n][side] * z[other + n]);
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use wg_core::{Method, System};

    use super::*;
    use crate::reference::{assert_near, noise, rough};

    #[test]
    fn the_factors_invert_the_links_of_opposite_faces() {
        for (shape, periodic) in [([5, 3, 4], false), ([5, 2, 1], true), ([17, 16, 18], true)] {
            let mut problem =
                rough(shape, 2.0, 0.2, 6.0).with_method(Method::default().with_degree(2));
            problem.periodic[1..].fill(periodic);
            problem.boundary[2..].iter_mut().filter(|_| periodic).for_each(|side| *side = None);
            let system = System::new(&problem).unwrap();
            let elements = system.elements().unwrap();
            let (size, m) = (system.linear().size(), elements.per_face());
            let (mut x, mut r, mut z) = (noise(size, 1), vec![0.0; size], vec![f64::NAN; size]);
            elements.held().iter().copied().chain(size - 3..size).for_each(|entry| x[entry] = 0.0);
            for (faces, local) in elements.iter() {
                for (i, j) in
                    (0..faces.len() * m).flat_map(|i| (0..faces.len() * m).map(move |j| (i, j)))
                {
                    if i % m == j % m && i / m / 2 == j / m / 2 {
                        r[faces[i / m] as usize * m + i % m] +=
                            local.entry(j, i) * x[faces[j / m] as usize * m + j % m];
                    }
                }
            }
            Chains::new(elements).solve(&r, &mut z);
            assert_near(&z, &x, 1e-10);
        }
    }
}
