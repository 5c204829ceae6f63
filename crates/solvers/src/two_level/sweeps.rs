//! Gauss–Seidel sweeps over all coefficients of a mesh's faces, the same on any number of threads.
//!
//! The faces fall into *layers*, each linked only to the next and the one before. Two layers make a
//! *block*. A forward sweep takes the even blocks, all at once, and then the odd ones. With K = L + D + Lᵀ in
//! that order, only L and D are stored, and each sweep reads them once.

use std::ops::Range;

use wg_core::internal::{Elements, LinearSystem, parallel, zeros};

/// The least number of entries in a layer.
const LAYER: usize = 4096;

/// Some rows of L and D.
struct Block {
    rows: Range<usize>,
    /// The entries that they reach: their own, and for an odd block one layer more on either side.
    window: Range<usize>,
    /// For each row, where its terms end.
    ends: Vec<u32>,
    /// One over its diagonal; zero if it is no unknown.
    inverses: Vec<f64>,
    /// For each term, its place in the window, and its value.
    columns: Vec<u32>,
    values: Vec<f64>,
}

pub(super) struct Sweeps {
    /// The even blocks, and the odd ones.
    blocks: [Vec<Block>; 2],
}

/// The first entry of each layer, and the end of the last.
fn layers(elements: &Elements) -> Vec<usize> {
    let (count, m) = (elements.face_count(), elements.per_face());
    // For each face, how far the elements reach whose lowest one it is.
    let mut reaches = vec![0; count];
    for faces in (0..elements.count()).map(|element| elements.faces(element)) {
        if let Some((&first, &last)) = faces.iter().min().zip(faces.iter().max()) {
            reaches[first as usize] = reaches[first as usize].max(last + 1);
        }
    }
    let (mut starts, mut layer) = (vec![0], 0..0);
    while layer.end < count {
        let reach = reaches[layer.clone()].iter().max().map_or(0, |&reach| reach as usize);
        layer = layer.end..reach.max(layer.end + LAYER.div_ceil(m)).min(count);
        starts.push(m * layer.end);
    }
    starts
}

impl Block {
    fn new(
        system: &dyn LinearSystem,
        is_free: &[bool],
        rows: Range<usize>,
        window: Range<usize>,
    ) -> Self {
        let (ends, inverses) = (Vec::with_capacity(rows.len()), Vec::with_capacity(rows.len()));
        let (mut block, mut terms) =
            (Self { rows, window, ends, inverses, columns: vec![], values: vec![] }, vec![]);
        for row in block.rows.clone() {
            terms.clear();
            if is_free[row] {
                system.row(row, &mut terms);
            }
            let diagonal: f64 = terms.iter().filter(|term| term.0 == row).map(|term| term.1).sum();
            for &(column, value) in &terms {
                let is_earlier = column < row || column >= block.rows.end;
                if is_earlier && block.window.contains(&column) && is_free[column] && value != 0.0 {
                    block.columns.push((column - block.window.start) as u32);
                    block.values.push(value);
                }
            }
            block.inverses.push(if diagonal > 0.0 { 1.0 / diagonal } else { 0.0 });
            block.ends.push(block.columns.len() as u32);
        }
        block.columns.shrink_to_fit();
        block.values.shrink_to_fit();
        block
    }

    /// Solves its n-th row, given `rest`, which is its right side less the terms of Lᵀ. Takes the row's own
    /// terms of Lᵀ from `t`. Both vectors are windows.
    #[inline(always)]
    fn relax(&self, n: usize, rest: f64, z: &mut [f64], t: &mut [f64]) {
        let terms = if n == 0 { 0 } else { self.ends[n - 1] as usize }..self.ends[n] as usize;
        let terms = self.columns[terms.clone()]
            .iter()
            .map(|&column| column as usize)
            .zip(&self.values[terms]);
        let value =
            self.inverses[n] * terms.clone().fold(rest, |rest, (column, a)| rest - a * z[column]);
        terms.for_each(|(column, a)| t[column] -= a * value);
        z[self.rows.start - self.window.start + n] = value;
    }
}

/// The windows of these blocks, which do not overlap.
fn windows<'a>(blocks: &[Block], mut values: &'a mut [f64]) -> Vec<&'a mut [f64]> {
    let mut taken = 0;
    let window = |Block { window, .. }: &Block| {
        let gap = window.start - std::mem::replace(&mut taken, window.end);
        values.split_off_mut(..gap + window.len()).map(|part| &mut part[gap..])
    };
    blocks.iter().filter_map(window).collect()
}

impl Sweeps {
    pub fn new(system: &dyn LinearSystem, elements: &Elements) -> Self {
        let (starts, mut is_free) = (layers(elements), zeros(system.size()));
        is_free.fill(true);
        elements.held().iter().for_each(|&entry| is_free[entry] = false);
        let start = |layer: usize| starts[layer.min(starts.len() - 1)];
        let block = |b: usize| {
            let more = b % 2;
            Block::new(
                system,
                &is_free,
                start(2 * b)..start(2 * b + 2),
                start(2 * b - more)..start(2 * b + 2 + more),
            )
        };
        Self {
            blocks: [0, 1]
                .map(|parity| parallel::map((parity..starts.len() / 2).step_by(2), block)),
        }
    }

    fn each(
        &self,
        parity: usize,
        [z, t]: [&mut [f64]; 2],
        task: impl Fn(&Block, &mut [f64], &mut [f64]) + Sync,
    ) {
        let blocks = &self.blocks[parity];
        let parts = blocks.iter().zip(windows(blocks, z).into_iter().zip(windows(blocks, t)));
        parallel::for_each(parts, |(block, (z, t))| task(block, z, t));
    }

    /// Sets `z = (L + D)⁻¹ r`, and `t` to its residual `r - K z`.
    pub fn forward(&self, r: &[f64], z: &mut [f64], t: &mut [f64]) {
        for parity in [0, 1] {
            self.each(parity, [z, t], |block, z, t| {
                t[block.rows.start - block.window.start..][..block.rows.len()].fill(0.0);
                r[block.rows.clone()]
                    .iter()
                    .enumerate()
                    .for_each(|(n, &r)| block.relax(n, r, z, t));
            });
        }
    }

    /// Adds `(D + Lᵀ)⁻¹ (r - K z)` to `z`. `t` must be zero, and is used up.
    pub fn backward(&self, r: &[f64], z: &mut [f64], t: &mut [f64]) {
        for parity in [1, 0] {
            self.each(parity, [z, t], |block, z, t| {
                let first = block.rows.start - block.window.start;
                for (n, r) in r[block.rows.clone()].iter().enumerate().rev() {
                    block.relax(n, r + t[first + n], z, t);
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use wg_cases::Family;
    use wg_core::internal::Structure;
    use wg_core::{Condition, Method, Problem, System};
    use wg_mesh::{Direction, Side};

    use super::*;
    use crate::reference::{assert_near, noise};

    #[test]
    fn the_sweeps_are_those_of_the_textbook() {
        for (family, n, degree, is_periodic) in [
            (Family::Tetrahedra, 14, 1, false),
            (Family::Voronoi, 11, 2, false),
            (Family::Wedges, 12, 1, true),
        ] {
            let mut problem = Problem::on_mesh(family.mesh(n).unwrap())
                .with_boundary(Side::XMin, Condition::value(1.0))
                .with_boundary(Side::XMax, Condition::transfer(2.0, 0.0))
                .with_method(Method::default().with_degree(degree));
            problem.periodic[Direction::Z as usize] = is_periodic;
            let system = System::new(&problem).unwrap();
            let (Structure::Mesh(elements), linear) = (system.structure(), system.linear()) else {
                panic!()
            };
            let (sweeps, size) = (Sweeps::new(linear, elements), linear.size());
            assert!(is_periodic || sweeps.blocks[0].len() > 1);
            let mut is_free = vec![false; size];
            linear.numbering().entries().iter().for_each(|&entry| is_free[entry] = true);
            let masked = |v: Vec<f64>| {
                Vec::from_iter(v.iter().zip(&is_free).map(|(v, &free)| v * f64::from(free)))
            };
            let order = sweeps.blocks.iter().flatten().flat_map(|block| block.rows.clone());
            let order: Vec<_> = order.filter(|&row| is_free[row]).collect();
            let r = masked(noise(size, 1));
            let relax = |z: &mut Vec<f64>, row: usize| {
                let mut terms = vec![];
                linear.row(row, &mut terms);
                let diagonal: f64 =
                    terms.iter().filter(|term| term.0 == row).map(|term| term.1).sum();
                z[row] += (r[row] - terms.iter().map(|&(column, a)| a * z[column]).sum::<f64>())
                    / diagonal;
            };
            let [mut plain, mut z, mut t, mut product] = [(); 4].map(|()| vec![0.0; size]);
            order.iter().for_each(|&row| relax(&mut plain, row));
            t[..size - 3].fill(f64::NAN);
            sweeps.forward(&r, &mut z, &mut t);
            assert_near(&z, &plain, 1e-12);
            linear.apply(&z, &mut product, &mut vec![]);
            assert_near(&t, &Vec::from_iter(r.iter().zip(&product).map(|(r, kz)| r - kz)), 1e-12);
            order.iter().rev().for_each(|&row| relax(&mut plain, row));
            t.fill(0.0);
            sweeps.backward(&r, &mut z, &mut t);
            assert_near(&z, &plain, 1e-12);
        }
    }
}
