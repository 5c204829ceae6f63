//! The lower bound, from the Raviart–Thomas flux q of a solution at ρ = 6.
//!
//! The solver leaves a residual in each cell. A flux δ that carries it away along a spanning tree makes
//! `q + δ` balance, and Thomson's principle then gives the energy of q less that of δ. The energy of δ
//! is at most `Σ δ² / w` over the two-point conductances w.

use wg_core::internal::{prefetch, zeros};

use super::ROUNDING;
use crate::cells::exact::{Exact, NET};
use crate::cells::lattice::Lattice;
use crate::cells::{Conduction, Driven};

/// Links within a factor 16 count as equally strong, so that the tree stays shallow.
const CLASS_SHIFT: u32 = 25;
/// A cell that is not in the tree yet, and one from which a piece without a fixed side hangs.
const OUTSIDE: u8 = 0;
const ROOT: u8 = 7;
/// In an offer, the side of a cell that has its parent already.
const KNOWN: u8 = 8;
/// The visits by which memory is asked for in advance.
const AHEAD: usize = 8;

fn class(w: f32) -> usize {
    (w.to_bits() >> CLASS_SHIFT) as usize
}

/// A spanning forest that takes the strongest links first, and grows breadth first among equal ones.
struct Forest<'a> {
    lattice: &'a Lattice,
    /// For each cell, one more than the side on which its parent lies.
    parents: Vec<u8>,
    /// The cells, each after its parent.
    order: Vec<u32>,
    /// By strength, the cells that a link offers, and the side on which it lies.
    offers: Vec<std::collections::VecDeque<(u32, u8)>>,
    strongest: usize,
}

impl Forest<'_> {
    fn position(&self, cell: usize) -> [usize; 3] {
        let (cell, [nx, ny, _]) = (cell as u32, self.lattice.frame.shape.map(|n| n as u32));
        [cell % nx, cell / nx % ny, cell / nx / ny].map(|i| i as usize)
    }

    /// The conductance of a cell's link on each side, and the cell beyond it unless that is a side of the box.
    #[inline(always)]
    fn link(&self, cell: usize, at: [usize; 3], side: usize) -> (f32, Option<usize>) {
        let (frame, a, end) = (&self.lattice.frame, side / 2, side % 2);
        let w = self.lattice.weights[a][frame.row(at[1], at[2]) + at[0] + end * frame.strides[a]];
        let (stride, last) =
            ([1, frame.shape[0], frame.shape[0] * frame.shape[1]][a], frame.shape[a] - 1);
        let beyond = match at[a] == end * last {
            true => frame.periodic[a].then(|| cell + (last - at[a]) * stride - at[a] * stride),
            false => Some(cell + 2 * end * stride - stride),
        };
        (w, beyond)
    }

    #[inline(always)]
    fn offer(&mut self, cell: usize, side: usize, w: f32) {
        let class = class(w);
        self.offers[class].push_back((cell as u32, side as u8 + 1));
        self.strongest = self.strongest.max(class);
    }

    /// Asks for the links of a cell that will soon be visited. The front of the tree jumps all over memory.
    #[inline(always)]
    fn expect(&self, cell: usize) {
        let (frame, [i, j, k]) = (&self.lattice.frame, self.position(cell));
        for (weights, stride) in self.lattice.weights.iter().zip(frame.strides) {
            [0, stride]
                .into_iter()
                .for_each(|step| prefetch(&weights[..1], frame.row(j, k) + i + step));
        }
        let [row, plane] = [frame.shape[0], frame.shape[0] * frame.shape[1]];
        for other in
            [cell, cell + row, cell.wrapping_sub(row), cell + plane, cell.wrapping_sub(plane)]
        {
            prefetch(&self.parents[..1], other);
        }
    }

    /// Takes offers until none is left.
    fn grow(&mut self) {
        loop {
            let Some((cell, parent)) = self.offers[self.strongest].pop_front() else {
                let Some(weaker) = self.strongest.checked_sub(1) else { return };
                self.strongest = weaker;
                continue;
            };
            let cell = cell as usize;
            if self.parents[cell] != OUTSIDE && parent != KNOWN {
                continue;
            }
            if let Some(&(soon, _)) = self.offers[self.strongest].get(AHEAD) {
                self.expect(soon as usize);
            }
            if parent != KNOWN {
                self.parents[cell] = parent;
            }
            self.order.push(cell as u32);
            let at = self.position(cell);
            for side in 0..6 {
                if let (w, Some(next)) = self.link(cell, at, side)
                    && w > 0.0
                    && self.parents[next] == OUTSIDE
                {
                    // Nothing stronger is on offer, so the cell can be claimed at once and is queued only once.
                    if class(w) == self.strongest {
                        self.parents[next] = (side ^ 1) as u8 + 1;
                        self.offers[self.strongest].push_back((next as u32, KNOWN));
                    } else {
                        self.offer(next, side ^ 1, w);
                    }
                }
            }
        }
    }
}

/// `Σ δ² / w` for a flux δ that carries away each cell's `excess`.
fn cost_of_balancing(lattice: &Lattice, mut excess: Vec<f64>) -> f64 {
    let (shape, count) = (lattice.frame.shape, excess.len());
    let offers = vec![Default::default(); 1 << (31 - CLASS_SHIFT)];
    let mut forest = Forest { lattice, parents: zeros(count), order: vec![], offers, strongest: 0 };
    for (j, k) in (0..shape[2]).flat_map(|k| (0..shape[1]).map(move |j| (j, k))) {
        let inside = (1..shape[1] - 1).contains(&j) && (1..shape[2] - 1).contains(&k);
        for i in (0..shape[0]).step_by(if inside { (shape[0] - 1).max(1) } else { 1 }) {
            let cell = i + shape[0] * (j + shape[1] * k);
            for side in 0..6 {
                if let (w @ 1e-45.., None) = forest.link(cell, [i, j, k], side) {
                    forest.offer(cell, side, w);
                }
            }
        }
    }
    forest.grow();
    // The excess of a periodic piece adds up to zero, so any of its cells can be the root.
    for cell in 0..count {
        if excess[cell] != 0.0 && forest.parents[cell] == OUTSIDE {
            forest.offer(cell, usize::from(ROOT - 1), 1.0);
            forest.grow();
        }
    }
    let mut cost = 0.0;
    for (n, cell) in forest.order.iter().map(|&cell| cell as usize).enumerate().rev() {
        let soon = forest.order[n.saturating_sub(AHEAD)] as usize;
        forest.expect(soon);
        prefetch(&excess[..1], soon);
        if forest.parents[cell] == ROOT {
            continue;
        }
        let (w, parent) =
            forest.link(cell, forest.position(cell), usize::from(forest.parents[cell] - 1));
        let flow = excess[cell];
        cost += flow * flow / f64::from(w);
        parent.into_iter().for_each(|parent| excess[parent] += flow);
    }
    cost
}

impl Conduction {
    /// A lower bound on the true energy, from any solution of this sample at ρ = 6.
    pub fn lower_bound(&self, driven: &Driven) -> f64 {
        let (layout, lattice) = (&self.sample.layout, &self.sample.lattice);
        let (exact, mut excess) = (Exact { layout, lattice }, zeros::<f64>(layout.len()));
        let c = driven.values.doubles();
        let energy: f64 =
            (0..3).map(|a| exact.flows(a, Some(&driven.load), &c, &mut excess, NET).energy).sum();
        drop(c);
        // The conductances of the lattice are rounded.
        let cost = 1.001 * cost_of_balancing(lattice, excess);
        (energy * (1.0 - ROUNDING) - cost).max(0.0) * lattice.unit * driven.length.powi(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::cells::{Ends, Sample, tests::exact_outflow};
    use crate::reference::{diagonal, dot, matrix, noise, rough, solve};

    #[test]
    fn balancing_costs_no_less_than_the_best_flux_and_just_that_on_a_tree() {
        for (shape, most) in [([43, 1, 1], 1.0 + 1e-6), ([6, 5, 4], 100.0)] {
            let (medium, ends) =
                (diagonal(&rough(shape, 3.0, 0.1, 2.0)), [Ends::Fixed, Ends::Closed, Ends::Closed]);
            // On a line, a piece that touches one side alone is a tree.
            let sample = Sample::new(
                &medium,
                ends,
                &|piece| piece.touches[0] != [false; 2],
                &Options::default(),
            )
            .unwrap();
            let network = matrix(sample.layout.len(), |c| exact_outflow(&sample, c));
            let excess: Vec<f64> = noise(network.len(), 3)
                .iter()
                .enumerate()
                .map(|(n, r)| r * f64::from(network[n][n] > 0.0))
                .collect();
            let least = dot(&excess, &solve(network, &excess));
            let ratio = cost_of_balancing(&sample.lattice, excess) / least;
            assert!((1.0 - 1e-6..most).contains(&ratio), "{ratio} for {least}");
        }
    }
}
