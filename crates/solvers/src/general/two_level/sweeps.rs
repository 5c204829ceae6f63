//! Gauss–Seidel sweeps over all coefficients of a mesh's faces, the same on any number of threads.
//!
//! The faces fall into *layers*, each linked only to the next and the one before. Two layers make a
//! *block*. A forward sweep takes the even blocks, all at once, and then the odd ones. With K = L + D + Lᵀ in
//! that order, only L and D are stored, and each sweep reads them once.

use std::{hint::select_unpredictable, ops::Range};

use wg_core::internal::{Elements, LinearSystem, parallel};

/// The least number of entries in a layer.
const LAYER: usize = 4096;
/// Among so many rows, those that do not wait for each other are sorted by their length. The processor then
/// works on several at once, and predicts where each ends. The result stays the same.
const STRETCH: usize = 2048;

/// Some rows of L and D, in the order in which a forward sweep takes them.
#[derive(Default)]
struct SweepBlock {
    rows: Range<usize>,
    /// The entries that the rows reach: their own, and for an odd block one layer more on either side.
    window: Range<usize>,
    /// The length of some rows in turn, and how many they are.
    runs: Vec<[u32; 2]>,
    /// For each row, its offset in the window, and one over its diagonal; zero if it is no unknown.
    offsets: Vec<u32>,
    inverses: Vec<f64>,
    /// For each term, its offset in the window, and its value.
    columns: Vec<u32>,
    values: Vec<f64>,
}

/// One row of L and D.
struct SweepRow<'a> {
    offset: usize,
    inverse: f64,
    columns: &'a [u32],
    values: &'a [f64],
}

#[derive(Default)]
pub(super) struct Sweeps {
    /// The even blocks, and the odd ones.
    blocks: [Vec<SweepBlock>; 2],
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

impl SweepRow<'_> {
    #[inline(always)]
    fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().zip(self.values).map(|(&column, &value)| (column as usize, value))
    }

    /// Solves the row, given its right side less the terms of Lᵀ. Takes its own terms of Lᵀ from `t`.
    #[inline(always)]
    fn relax(&self, rest: f64, z: &mut [f64], t: &mut [f64]) {
        let value =
            self.inverse * self.terms().fold(rest, |rest, (column, a)| rest - a * z[column]);
        self.terms().for_each(|(column, a)| t[column] -= a * value);
        z[self.offset] = value;
    }
}

impl SweepBlock {
    fn new(
        system: &dyn LinearSystem,
        is_free: &[bool],
        rows: Range<usize>,
        window: Range<usize>,
    ) -> Self {
        let (offsets, inverses) = (Vec::with_capacity(rows.len()), Vec::with_capacity(rows.len()));
        let mut block = Self {
            rows: rows.clone(),
            window: window.clone(),
            offsets,
            inverses,
            ..Self::default()
        };
        let (mut terms, mut kept, mut found) =
            (Vec::new(), Vec::new(), Vec::<(u32, Range<usize>, f64)>::new());
        for first in rows.clone().step_by(STRETCH) {
            // A row's turn is the longest chain of rows in this stretch that it waits for. This holds the turn after each.
            let mut next_turns = [0; STRETCH + 1];
            for row in first..rows.end.min(first + STRETCH) {
                if is_free[row] {
                    system.row(row, &mut terms);
                }
                let (start, mut end, mut turn, mut diagonal) = (kept.len(), kept.len(), 0, 0.0);
                kept.resize(start + terms.len(), (0, 0.0));
                // Without branches, since half of the terms are kept.
                for (column, value) in terms.drain(..) {
                    let offset = column.wrapping_sub(window.start);
                    let is_earlier =
                        (column.wrapping_sub(row) >= rows.end - row) & (offset < window.len());
                    kept[end] = (offset as u32, value);
                    end += usize::from(is_earlier & is_free[column]);
                    turn = turn.max(next_turns[column.wrapping_sub(first).min(STRETCH)]);
                    diagonal +=
                        f64::from_bits(select_unpredictable(column == row, value.to_bits(), 0));
                }
                kept.truncate(end);
                next_turns[row - first] = turn + 1;
                found.push((turn, start..end, if diagonal > 0.0 { 1.0 / diagonal } else { 0.0 }));
            }
            let key =
                |n: usize| u64::from(found[n].0) << 48 | (found[n].1.len() as u64) << 16 | n as u64;
            let mut order: Vec<u64> = (0..found.len()).map(key).collect();
            order.sort_unstable();
            for n in order.into_iter().map(|key| usize::from(key as u16)) {
                block.push(first + n, found[n].2, &kept[found[n].1.clone()]);
            }
            found.clear();
            kept.clear();
        }
        block.columns.shrink_to_fit();
        block.values.shrink_to_fit();
        block
    }

    fn push(&mut self, row: usize, inverse: f64, terms: &[(u32, f64)]) {
        match self.runs.last_mut() {
            Some([length, count]) if *length as usize == terms.len() => *count += 1,
            _ => self.runs.push([terms.len() as u32, 1]),
        }
        self.offsets.push((row - self.window.start) as u32);
        self.inverses.push(inverse);
        self.columns.extend(terms.iter().map(|term| term.0));
        self.values.extend(terms.iter().map(|term| term.1));
    }

    /// Visits the rows of the block, from the first or from the last.
    #[inline(always)]
    fn for_rows<const BACKWARD: bool>(&self, mut visit: impl FnMut(SweepRow)) {
        let turn = |n: usize, count: usize| if BACKWARD { count - 1 - n } else { n };
        let (mut rows, mut terms) = (0..self.offsets.len(), 0..self.columns.len());
        let take = |left: &mut Range<usize>, count: usize| match BACKWARD {
            true => {
                left.end -= count;
                left.end..left.end + count
            }
            false => {
                left.start += count;
                left.start - count..left.start
            }
        };
        for [length, count] in
            (0..self.runs.len()).map(|n| self.runs[turn(n, self.runs.len())].map(|n| n as usize))
        {
            let (rows, terms) = (take(&mut rows, count), take(&mut terms, count * length));
            let (offsets, inverses) = (&self.offsets[rows.clone()], &self.inverses[rows]);
            let (columns, values) = (&self.columns[terms.clone()], &self.values[terms]);
            // The loops over the terms unroll for each length that tetrahedra and columns of hexahedra have.
            macro_rules! run {
                ($length:expr) => {
                    for n in (0..count).map(|n| turn(n, count)) {
                        let (columns, values) =
                            (&columns[n * $length..][..$length], &values[n * $length..][..$length]);
                        visit(SweepRow {
                            offset: offsets[n] as usize,
                            inverse: inverses[n],
                            columns,
                            values,
                        });
                    }
                };
            }
            match length {
                1 => run!(1),
                2 => run!(2),
                3 => run!(3),
                4 => run!(4),
                5 => run!(5),
                6 => run!(6),
                8 => run!(8),
                10 => run!(10),
                _ => run!(length),
            }
        }
    }

    /// The offsets of the block's own rows in the window.
    fn own(&self) -> Range<usize> {
        self.rows.start - self.window.start..self.rows.end - self.window.start
    }
}

/// The windows of these blocks, which do not overlap.
fn windows<'a>(blocks: &[SweepBlock], mut values: &'a mut [f64]) -> Vec<&'a mut [f64]> {
    let mut taken = 0;
    let window = |SweepBlock { window, .. }: &SweepBlock| {
        let gap = window.start - std::mem::replace(&mut taken, window.end);
        values.split_off_mut(..gap + window.len()).map(|part| &mut part[gap..])
    };
    blocks.iter().filter_map(window).collect()
}

impl Sweeps {
    pub fn new(system: &dyn LinearSystem, elements: &Elements) -> Self {
        let (starts, mut is_free) = (layers(elements), vec![true; system.size()]);
        elements.held().iter().for_each(|&entry| is_free[entry] = false);
        let start = |layer: usize| starts[layer.min(starts.len() - 1)];
        let block = |b: usize| {
            let more = b % 2;
            SweepBlock::new(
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

    /// Runs `task` on the blocks of these parities in turn, with their windows of three vectors.
    fn each(
        &self,
        parities: [usize; 2],
        (r, [z, t]): (&[f64], [&mut [f64]; 2]),
        task: impl Fn(&SweepBlock, &[f64], &mut [f64], &mut [f64]) + Sync,
    ) {
        for blocks in parities.map(|parity| &self.blocks[parity]) {
            let parts = blocks.iter().zip(windows(blocks, z).into_iter().zip(windows(blocks, t)));
            parallel::for_each(parts, |(block, (z, t))| {
                task(block, &r[block.window.clone()], z, t)
            });
        }
    }

    /// Sets `z = (L + D)⁻¹ r`, and `t` to its residual `r - K z`.
    pub fn forward(&self, r: &[f64], z: &mut [f64], t: &mut [f64]) {
        self.each([0, 1], (r, [z, t]), |block, r, z, t| {
            t[block.own()].fill(0.0);
            block.for_rows::<false>(
                #[inline(always)]
                |row| row.relax(r[row.offset], z, t),
            );
        });
    }

    /// Adds `(D + Lᵀ)⁻¹ (r - K z)` to `z`. `t` must be zero, and is used up.
    pub fn backward(&self, r: &[f64], z: &mut [f64], t: &mut [f64]) {
        self.each([1, 0], (r, [z, t]), |block, r, z, t| {
            block.for_rows::<true>(
                #[inline(always)]
                |row| row.relax(r[row.offset] + t[row.offset], z, t),
            );
        });
    }

    /// Sets `out` to `K v`, less each row's sum times its own entry of v. At degree 1, that is a sum of
    /// flows between faces, which follow from differences and so keep their digits at any contrast.
    pub fn flows(&self, v: &[f64], out: &mut [f64]) {
        for blocks in &self.blocks {
            parallel::for_each(blocks.iter().zip(windows(blocks, out)), |(block, out)| {
                let v = &v[block.window.clone()];
                out[block.own()].fill(0.0);
                block.for_rows::<false>(
                    #[inline(always)]
                    |row| {
                        let (own, mut sum) = (v[row.offset], 0.0);
                        for (column, a) in row.terms() {
                            let flow = a * (v[column] - own);
                            (sum, out[column]) = (sum + flow, out[column] - flow);
                        }
                        out[row.offset] += sum;
                    },
                );
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use wg_cases::Family;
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
            let (elements, linear) = (system.elements().unwrap(), system.linear());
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
            if degree == 1 {
                let (mut sums, mut flows) = (vec![0.0; size], vec![0.0; size]);
                linear.apply(&masked(vec![1.0; size]), &mut sums, &mut vec![]);
                sweeps.flows(&z, &mut flows);
                assert_near(
                    &Vec::from_iter((0..size).map(|n| flows[n] + sums[n] * z[n])),
                    &product,
                    1e-12,
                );
            }
            order.iter().rev().for_each(|&row| relax(&mut plain, row));
            t.fill(0.0);
            sweeps.backward(&r, &mut z, &mut t);
            assert_near(&z, &plain, 1e-12);
        }
    }
}
