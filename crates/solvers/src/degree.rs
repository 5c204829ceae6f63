//! The solvers for a degree above 1.

use std::{cell::RefCell, sync::Arc};

use wg_core::System;
use wg_core::internal::{General, Operator, matrix_by_rows, parallel, zeros};
use wg_mesh::{Direction, Grid};

use crate::cg::{Cg, Plain};
use crate::variant::{Approximation, Goal, Variant};
use crate::{SolveError, cholesky::SparseFactor};

/// The part of K that links each coefficient with the same one along its grid line, as `L D Lᵀ`.
///
/// The blocks of single faces would do on cubes. In a flat cell, these links are the strongest by far.
struct Lines {
    /// The length of each stretch of a vector that has one direction, and the step to the next face along it.
    parts: Vec<[usize; 2]>,
    /// For each entry, its multiplier in L and one over its pivot. Both are zero if it is no unknown.
    factors: Vec<[f64; 2]>,
}

impl Lines {
    fn new(general: &General, grid: &Grid) -> Self {
        let part = |d: usize| [grid.face_range(d).len(), grid.face_shape(d)[..d].iter().product()];
        let parts: Vec<_> = (0..3 * general.per_face()).map(|n| part(n % 3)).collect();
        let mut factors = parallel::collect(general.per_face() * grid.face_count(), |entry| {
            let (d, position) = grid.face_at(entry % grid.face_count());
            let (before, mut found) = ((position[d] > 0).then(|| entry - parts[d][1]), [0.0; 2]);
            general.row(entry, |column, value| match column {
                _ if column == entry => found[1] += value,
                _ if Some(column) == before => found[0] += value,
                _ => {}
            });
            found
        });
        general.held().iter().for_each(|&entry| factors[entry] = [0.0; 2]);
        parallel::for_each(Self::split(&parts, &mut factors), |(step, factors)| {
            for n in 0..factors.len() {
                let [link, diagonal] = factors[n];
                let multiplier =
                    link * n.checked_sub(step).map_or(0.0, |before| factors[before][1]);
                let pivot = diagonal - multiplier * link;
                factors[n] = if pivot > 0.0 { [multiplier, 1.0 / pivot] } else { [0.0; 2] };
            }
        });
        Self { parts, factors }
    }

    fn split<'a, T>(parts: &[[usize; 2]], mut values: &'a mut [T]) -> Vec<(usize, &'a mut [T])> {
        parts.iter().filter_map(|&[len, step]| Some((step, values.split_off_mut(..len)?))).collect()
    }

    fn solve(&self, r: &[f64], z: &mut [f64]) {
        let starts =
            self.parts.iter().scan(0, |end, part| Some(std::mem::replace(end, *end + part[0])));
        parallel::for_each(
            Self::split(&self.parts, z).into_iter().zip(starts),
            |((step, z), start)| {
                let (r, factors) = (&r[start..][..z.len()], &self.factors[start..][..z.len()]);
                z[..step].copy_from_slice(&r[..step]);
                (step..z.len()).for_each(|n| z[n] = r[n] - factors[n][0] * z[n - step]);
                for n in (0..z.len()).rev() {
                    let after = factors.get(n + step).map_or(0.0, |next| next[0] * z[n + step]);
                    z[n] = factors[n][1] * z[n] - after;
                }
            },
        );
    }
}

/// The faces across flat axes, whose means follow those of the other faces of their cell.
///
/// Above degree 1 the conductivity across such an axis is rescaled, so the k = 1 solver, which has the
/// stated one, may be wrong about these faces by any factor.
struct Followers {
    operator: Arc<Operator>,
    flat: [bool; 3],
}

impl Followers {
    /// Calls `visit` with each such face, each face that it follows, and that one's share.
    fn for_each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let medium = self.operator.medium();
        let along = |flat: bool| (0..3).filter(move |&d| self.flat[d] == flat);
        for cell in medium.grid().cells().filter(|&cell| medium.is_solid(cell)) {
            let (faces, weights) = (medium.faces_of(cell), medium.element(cell).stabilizer);
            let total: f64 = along(false).map(|d| 2.0 * weights[d]).sum();
            for (follower, d) in along(true)
                .flat_map(|t| faces[t])
                .flat_map(|face| along(false).map(move |d| (face, d)))
            {
                faces[d].into_iter().for_each(|leader| visit(follower, leader, weights[d] / total));
            }
        }
    }

    fn clear(&self, means: &mut [f64]) {
        let grid = self.operator.medium().grid();
        (0..3).filter(|&d| self.flat[d]).for_each(|d| means[grid.face_range(d)].fill(0.0));
    }

    /// `coarse` on the other faces alone. `held` are the faces that are no unknowns.
    fn approximate(
        &self,
        coarse: &mut dyn Approximation,
        held: &[usize],
        r: &[f64],
        z: &mut [f64],
    ) {
        let release = |means: &mut [f64]| {
            held.iter().filter(|&&entry| entry < r.len()).for_each(|&face| means[face] = 0.0)
        };
        let mut gathered = r.to_vec();
        self.for_each(|follower, leader, share| gathered[leader] += share * r[follower]);
        self.clear(&mut gathered);
        release(&mut gathered);
        coarse.approximate(&gathered, z);
        self.clear(z);
        release(z);
        self.for_each(|follower, leader, share| z[follower] += share * z[leader]);
        release(z);
    }
}

/// Conjugate gradients, preconditioned by the line solves plus the k = 1 solver on the face means.
pub(crate) struct Iterative {
    general: Arc<General>,
    lines: Lines,
    coarse: Box<dyn Approximation>,
    followers: Option<Followers>,
    means: Vec<f64>,
    cg: Cg<f64>,
    spare: Vec<f64>,
}

impl Iterative {
    pub fn new(
        general: &Arc<General>,
        system: &System,
        coarse: impl Approximation + 'static,
    ) -> Self {
        let (operator, grid) = (system.operator(), system.medium().grid());
        let flat = Direction::ALL.map(|d| system.problem().is_flat(d));
        let has_both = flat.contains(&true) && flat.contains(&false);
        Self {
            general: general.clone(),
            lines: Lines::new(general, grid),
            coarse: Box::new(coarse),
            followers: has_both.then(|| Followers { operator: operator.clone(), flat }),
            means: zeros(grid.face_count()),
            cg: Cg::default(),
            spare: vec![],
        }
    }
}

impl Variant for Iterative {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError> {
        let (Self { general, lines, coarse, followers, means, cg, spare }, scratch) =
            (self, RefCell::default());
        let apply = &|v: &_, out: &mut _| general.apply(v, out, &mut scratch.borrow_mut());
        let precondition = &mut |r: &[f64], z: &mut [f64]| {
            lines.solve(r, z);
            match followers {
                Some(followers) => {
                    followers.approximate(&mut **coarse, general.held(), &r[..means.len()], means)
                }
                None => coarse.approximate(&r[..means.len()], means),
            }
            z.iter_mut().zip(&*means).for_each(|(z, mean)| *z += mean);
        };
        cg.reach(&mut Plain { apply, precondition, spare }, r, u, goal)
    }
}

/// The Cholesky factor of the assembled matrix, with the coefficients of a face side by side.
pub(crate) struct Direct {
    /// The entry of each row.
    entries: Vec<usize>,
    factor: SparseFactor,
}

impl Direct {
    pub fn new(
        general: &General,
        operator: &Operator,
        limit: Option<u64>,
    ) -> Result<Self, SolveError> {
        let (medium, grid, m) = (operator.medium(), operator.medium().grid(), general.per_face());
        let mut rows = vec![Some(0); m * grid.face_count()];
        general.held().iter().for_each(|&entry| rows[entry] = None);
        let faces = (0..grid.face_count()).filter(|&face| medium.is_live(face));
        let entries = faces.flat_map(|face| general.entries(face));
        let entries: Vec<usize> = entries.filter(|&entry| rows[entry].is_some()).collect();
        entries.iter().enumerate().for_each(|(row, &entry)| rows[entry] = Some(row));

        let matrix = matrix_by_rows((entries.len(), entries.len()), 11 * m, &|row, terms| {
            general.row(entries[row], |other, value| {
                terms.extend(rows[other].map(|column| (column, value)))
            });
        });
        Ok(Self { entries, factor: SparseFactor::new(&matrix, limit, grid.cell_count())? })
    }
}

impl Variant for Direct {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], _: &Goal) -> Result<usize, SolveError> {
        let mut x: Vec<f64> = self.entries.iter().map(|&entry| r[entry]).collect();
        self.factor.solve(&mut x);
        self.entries.iter().zip(x).for_each(|(&entry, x)| u[entry] += x);
        Ok(1)
    }
}
