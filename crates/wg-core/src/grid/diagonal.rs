//! A medium as the resistances of its cells along the grid lines, row by row.
//!
//! For the flows through its two faces normal to `d`, a cell has the resistances `[[α, β], [β, α]]`
//! with `α, β = 1 / (4k) ± 1 / (2s)`. Where each material has a constant tensor, they come from a
//! table, and nothing is stored for a cell but its material.

use std::sync::Arc;

use wg_mesh::Grid;

use crate::compute::parallel;
use crate::compute::slab::Slab;
use crate::grid::contacts::Contacts;
use crate::grid::element::each;
use crate::grid::materials::Materials;
use crate::grid::medium::Medium;
use crate::{Error, Method, Problem, Stabilizer};

/// The resistances of a row of cells along one direction.
#[derive(Default)]
pub struct Resistances {
    /// `α + β`, from the centre to the lower face, with whatever lies on that face. Infinite in a void.
    pub lower: Vec<f64>,
    /// The resistance from the centre to the upper face, likewise.
    pub upper: Vec<f64>,
    /// β, which is zero for two-point finite volumes.
    pub beta: Vec<f64>,
}

impl Resistances {
    /// Makes these the resistances of `len` void cells.
    pub fn clear(&mut self, len: usize) {
        self.resize(len);
        self.lower.fill(f64::INFINITY);
        self.upper.fill(f64::INFINITY);
        self.beta.fill(0.0);
    }

    /// Adds a cell with these resistances to its lower and its upper face, and no β.
    pub fn push(&mut self, [lower, upper]: [f64; 2]) {
        self.lower.push(lower);
        self.upper.push(upper);
        self.beta.push(0.0);
    }

    /// Sets the length. The cells that this adds have no resistance.
    #[inline]
    pub fn resize(&mut self, len: usize) {
        [&mut self.lower, &mut self.upper, &mut self.beta]
            .into_iter()
            .for_each(|values| values.resize(len, 0.0));
    }
}

#[derive(Clone)]
enum Conductivities {
    /// Each material's xx, yy and zz, and their inverses.
    Table(Vec<[[f64; 3]; 2]>),
    Sampled(Box<Medium>),
}

/// The diagonal part of a medium.
#[derive(Clone)]
pub struct Diagonal {
    slab: Slab,
    pub(super) materials: Materials,
    method: Method,
    coefficients: Conductivities,
    pub(super) contacts: Option<Arc<Contacts>>,
}

/// The diagonal of material `m`, if it is constant, valid and all there is to it.
fn constant_diagonal(problem: &Problem, m: usize) -> Option<[f64; 3]> {
    if problem.void_condition(m).is_some() {
        return Some([0.0; 3]);
    }
    let [Some(x), Some(y), Some(z), Some(0.0), Some(0.0), Some(0.0)] =
        problem.diffusion_of(m).value.components.map(|a| a.as_constant())
    else {
        return None;
    };
    let valid = [x, y, z] == [0.0; 3] || [x, y, z].iter().all(|a| (1e-60..=1e60).contains(a));
    (valid && problem.reaction_of(m).value.as_constant() == Some(0.0)).then_some([x, y, z])
}

impl Diagonal {
    /// Checks the coefficients of `problem` on `slab`, and samples them if they are not constant.
    pub fn new(problem: &Problem, slab: Slab) -> Result<Self, Error> {
        let entry = |m| constant_diagonal(problem, m).map(|a| [a, a.map(|a| 1.0 / a)]);
        let table: Option<Vec<_>> = (0..=problem.regions.len()).map(entry).collect();
        let Some(table) = table.filter(|_| problem.method.stabilizer == Stabilizer::Directional)
        else {
            return Ok(Self::of(&Medium::new(problem, slab)?));
        };
        problem.check(slab.size())?;
        let materials = Materials::new(problem, slab.grid())?;
        Ok(Self {
            contacts: Contacts::new(problem, &slab, &materials)?,
            slab,
            materials,
            method: problem.method,
            coefficients: Conductivities::Table(table),
        })
    }

    /// The diagonal part of a medium that is already sampled.
    pub fn of(medium: &Medium) -> Self {
        let (slab, materials) = (medium.slab().clone(), medium.materials.clone());
        Self {
            slab,
            materials,
            method: medium.method,
            contacts: medium.contacts.clone(),
            coefficients: Conductivities::Sampled(Box::new(medium.clone())),
        }
    }

    /// The whole medium of `problem`, whose diagonal this is.
    pub fn sampled(&self, problem: &Problem) -> Result<Medium, Error> {
        match &self.coefficients {
            Conductivities::Table(_) => Medium::new(problem, self.slab.clone()),
            Conductivities::Sampled(medium) => Ok((**medium).clone()),
        }
    }

    /// The part of the whole grid that this process holds.
    pub fn slab(&self) -> &Slab {
        &self.slab
    }

    /// The grid of the slab.
    #[inline]
    pub fn grid(&self) -> &Grid {
        self.slab.grid()
    }

    /// A cell's resistances on its lower and its upper face along `d`, per unit area.
    pub fn contacts(&self, cell: [usize; 3], d: usize) -> [f64; 2] {
        self.contacts.as_ref().map_or([0.0; 2], |contacts| contacts.at(cell, d))
    }

    /// Writes `a_dd` of the cells in these `columns` of row `(j, k)`.
    pub fn conductivities(&self, d: usize, columns: &[usize], j: usize, k: usize, out: &mut [f64]) {
        match &self.coefficients {
            Conductivities::Table(table) => {
                self.materials.map_row(columns.iter().copied(), j, k, out, |m| table[m][0][d])
            }
            Conductivities::Sampled(medium) => columns
                .iter()
                .zip(out)
                .for_each(|(&i, out)| *out = medium.conductivity([i, j, k], d)),
        }
    }

    /// Whether a flow can pass between any two solid cells that share a face.
    pub fn links_all_solid_cells(&self) -> bool {
        self.contacts.is_none()
            && match &self.coefficients {
                Conductivities::Table(_) => true,
                Conductivities::Sampled(medium) => !medium.is_porous() || medium.is_isotropic(),
            }
    }

    /// A cell's xx, yy and zz.
    #[inline]
    pub fn at(&self, cell: [usize; 3]) -> [f64; 3] {
        match &self.coefficients {
            Conductivities::Table(table) => table[self.materials.at(cell)][0],
            Conductivities::Sampled(medium) => each(|d| medium.conductivity(cell, d)),
        }
    }

    /// Whether each cell of row `(j, k)` is not void.
    pub fn solid(&self, j: usize, k: usize, out: &mut [bool]) {
        match &self.coefficients {
            Conductivities::Table(table) => {
                self.materials.map_row(0..out.len(), j, k, out, |m| table[m][0][0] > 0.0)
            }
            Conductivities::Sampled(medium) => {
                (0..).zip(out).for_each(|(i, out)| *out = medium.is_solid([i, j, k]))
            }
        }
    }

    /// The diagonal, if all solid cells of all slabs have the same tensor.
    pub fn single_phase(&self) -> Option<[f64; 3]> {
        let mut tensors: Vec<[f64; 6]> = match &self.coefficients {
            Conductivities::Table(table) => {
                let used = table.iter().zip(&self.materials.used).filter(|(_, used)| **used);
                used.map(|(&[[x, y, z], _], _)| [x, y, z, 0.0, 0.0, 0.0]).collect()
            }
            Conductivities::Sampled(medium) => parallel::map(0..self.grid().shape()[2], |k| {
                let solid = self.grid().cells_in(k..k + 1).filter(|&cell| medium.is_solid(cell));
                let mut tensors = solid.map(|cell| medium.tensor(cell));
                let first = tensors.next();
                [first, tensors.find(|&other| Some(other) != first)]
            })
            .into_iter()
            .flatten()
            .flatten()
            .collect(),
        };
        tensors.retain(|tensor| *tensor != [0.0; 6]);
        tensors.dedup();
        let all = self.slab.gather(tensors[..tensors.len().min(2)].as_flattened()).concat();
        all.chunks(6)
            .all(|tensor| *tensor == all[..6])
            .then(|| all.first_chunk().copied())
            .flatten()
    }

    /// ρ, if the stabiliser is `ρ k` in every cell.
    pub fn rho(&self) -> Option<f64> {
        let reacts =
            matches!(&self.coefficients, Conductivities::Sampled(medium) if medium.has_reaction());
        (self.method.stabilizer == Stabilizer::Directional && !reacts).then_some(self.method.rho)
    }

    /// The factors by which β along each direction follows from that along x, if it does in all cells.
    pub fn beta_ratios(&self) -> Option<[f64; 3]> {
        let isotropic = match &self.coefficients {
            Conductivities::Table(table) => table.iter().all(|[[x, y, z], _]| x == y && x == z),
            Conductivities::Sampled(medium) => medium.is_isotropic(),
        };
        let axes = self.grid().axes();
        (isotropic && self.rho().is_some() && axes.iter().all(|axis| axis.is_uniform()))
            .then(|| each(|d| (axes[d].widths()[0] / axes[0].widths()[0]).powi(2)))
    }

    /// Along each direction, the resistance to either face and β, if all solid cells are known to have the same.
    pub fn uniform_resistances(&self) -> Option<[[f64; 2]; 3]> {
        let Conductivities::Table(table) = &self.coefficients else { return None };
        let used = table.iter().zip(&self.materials.used).filter(|(_, used)| **used);
        let mut solid = used.map(|([a, _], _)| a).filter(|a| a[0] > 0.0);
        let a = solid.next().filter(|&first| solid.all(|a| a == first))?;
        let axes = self.grid().axes();
        let e = each(|d| axes[d].length() / axes[d].widths().len() as f64);
        // No more than the rounding of the nodes.
        let is_even =
            |d: usize| axes[d].widths().iter().all(|width| (width / e[d] - 1.0).abs() <= 1e-12);
        (self.contacts.is_none() && (0..3).all(is_even)).then(|| {
            let half = |d: usize| 0.5 * e[d] / (a[d] * e[(d + 1) % 3] * e[(d + 2) % 3]);
            each(|d| [half(d), (0.5 - 1.0 / self.method.rho) * half(d)])
        })
    }

    /// The medium with another ρ for the directional stabiliser.
    pub fn with_rho(&self, rho: f64) -> Self {
        let method = Method { stabilizer: Stabilizer::Directional, rho, ..self.method };
        let mut result = Self { method, ..self.clone() };
        if let Conductivities::Sampled(medium) = &mut result.coefficients {
            medium.set_directional(rho);
        }
        result
    }

    /// The resistances along `d` of the cells in these `columns` of row `(j, k)`.
    pub fn resistances(
        &self,
        d: usize,
        columns: &[usize],
        j: usize,
        k: usize,
        out: &mut Resistances,
    ) {
        out.resize(columns.len());
        let Resistances { lower, upper, beta } = out;
        match &self.coefficients {
            Conductivities::Table(table) => {
                self.materials.map_row(columns.iter().copied(), j, k, lower, |m| table[m][1][d]);
                let [_, ey, ez] = self.grid().edges([0, j, k]);
                let (ex, share) = (self.grid().axes()[0].widths(), 0.5 - 1.0 / self.method.rho);
                let across = 0.5 * [1.0 / (ey * ez), ey / ez, ez / ey][d];
                beta.iter_mut().zip(columns).for_each(|(width, &i)| *width = ex[i]);
                let terms = lower.iter_mut().zip(beta.iter_mut());
                crate::compute::machine::vectorized(
                    #[inline(always)]
                    move || {
                        for (half, beta) in terms {
                            *half *= if d == 0 { across * *beta } else { across / *beta };
                            *beta = if *half < f64::INFINITY { share * *half } else { 0.0 };
                        }
                    },
                );
            }
            Conductivities::Sampled(medium) => {
                let mut rest = [&mut lower[..], &mut beta[..]];
                for run in columns.chunk_by(|a, b| a + 1 == *b) {
                    let out = rest.each_mut().map(|rest| parallel::take_front(rest, run.len()));
                    medium.line_coefficients(d, run[0]..run[0] + run.len(), j, k, out);
                }
                for (half, beta) in lower.iter_mut().zip(beta.iter_mut()) {
                    let (k, s) = (*half, *beta);
                    (*half, *beta) = (0.5 / k, if k > 0.0 { 0.25 / k - 0.5 / s } else { 0.0 });
                }
            }
        }
        upper.copy_from_slice(lower);
        for (n, &i) in columns.iter().enumerate().take_while(|_| self.contacts.is_some()) {
            if let contacts @ [below, above] = self.contacts([i, j, k], d)
                && contacts != [0.0; 2]
            {
                let area = self.grid().area(d, [i, j, k]);
                (lower[n], upper[n]) = (lower[n] + below / area, upper[n] + above / area);
            }
        }
    }
}
