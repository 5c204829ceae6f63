//! The coefficients of the equation on the cells of a grid, and the elements that they give.

use std::ops::Range;

use wg_mesh::Grid;

use crate::compute::{machine::vectorized, parallel, slab::Slab};
use crate::error::Bound;
use crate::grid::cell_array::CellArray;
use crate::grid::contacts::Contacts;
use crate::grid::element::{Element, each};
use crate::grid::materials::Materials;
use crate::problem::equation::COMPONENT;
use crate::scheme::coefficients::{is_definite, usable};
use crate::{Error, Field, Method, Problem, Stabilizer};

/// All four stabilisers in one formula, free of branches:
/// `σ_d = directional · a_dd / e_d + geometric / max(h, e_x, e_y, e_z)`.
#[derive(Debug, Clone, Copy)]
struct Weight {
    directional: f64,
    geometric: f64,
    inverse_h: f64,
}

impl Weight {
    fn new(Method { rho, stabilizer, .. }: Method, grid: &Grid) -> Self {
        let geometric = |h: f64| Self { directional: 0.0, geometric: rho, inverse_h: 1.0 / h };
        match stabilizer {
            Stabilizer::GlobalMax => geometric(grid.max_edge()),
            Stabilizer::GlobalDiagonal => geometric(grid.max_diagonal()),
            Stabilizer::LocalMax => geometric(0.0),
            Stabilizer::Directional => Self { directional: rho, geometric: 0.0, inverse_h: 0.0 },
        }
    }

    #[inline(always)]
    fn element(&self, edges: [f64; 3], inverse: [f64; 3], a: [f64; 6], c: f64) -> Element {
        let [ex, ey, ez] = edges;
        let areas = [ey * ez, ex * ez, ex * ey];
        let least = |a: f64, b: f64| if a < b { a } else { b };
        let sigma = self.geometric
            * least(least(self.inverse_h, inverse[2]), least(inverse[1], inverse[0]));
        let reaction = c * (ex * areas[0]);
        let k = each(|d| a[d] * (areas[d] * inverse[d]));
        let if_conducting = |d: usize, value: f64| if a[d] > 0.0 { value } else { 0.0 };
        Element {
            edges,
            conductance: each(|d| if_conducting(d, k[d] + reaction * (1.0 / 12.0))),
            coupling: [a[3] * ez, a[4] * ey, a[5] * ex],
            stabilizer: each(|d| if_conducting(d, self.directional * k[d] + sigma * areas[d])),
            reaction,
        }
    }
}

/// The cell means of A and c on one slab. Void cells have A = 0. Cheap to clone.
#[derive(Debug, Clone)]
pub struct Medium {
    slab: Slab,
    pub(crate) materials: Materials,
    /// xx, yy, zz, xy, xz, yz.
    diffusion: [CellArray; 6],
    reaction: CellArray,
    pub(crate) method: Method,
    weight: Weight,
    inverse_widths: [std::sync::Arc<[f64]>; 3],
    porous: bool,
    pub(crate) periodic: [bool; 3],
    pub(crate) contacts: Option<std::sync::Arc<Contacts>>,
}

impl Medium {
    /// Samples and checks the coefficients of `problem` on `slab`.
    pub fn new(problem: &Problem, slab: Slab) -> Result<Self, Error> {
        problem.check(slab.size())?;
        let grid = slab.grid();
        let materials = Materials::new(problem, grid)?;
        let fields = |term: &dyn Fn(usize) -> Field| -> Vec<Field> {
            let field = |m| if problem.void_condition(m).is_some() { 0.0.into() } else { term(m) };
            (0..materials.used.len()).map(field).collect()
        };
        let sample = |fields: &[Field]| {
            let [mean] = CellArray::sample(grid, &materials, fields, problem.method.points());
            mean
        };
        let components: [_; 6] = std::array::from_fn(|n| {
            fields(&|m| problem.diffusion_of(m).value.components[n].clone())
        });
        let mut arrays: Vec<CellArray> = Vec::new();
        for component in &components {
            let equal =
                |earlier: &Vec<Field>| earlier.iter().zip(component).all(|(a, b)| a.same(b));
            let shared = components.iter().position(equal).and_then(|n| arrays.get(n).cloned());
            arrays.push(shared.unwrap_or_else(|| sample(component)));
        }
        let diffusion: [CellArray; 6] = std::array::from_fn(|n| arrays[n].clone());
        let mut medium = Self {
            reaction: sample(&fields(&|m| problem.reaction_of(m).value)),
            method: problem.method,
            weight: Weight::new(problem.method, slab.whole_grid()),
            inverse_widths: each(|d| grid.axes()[d].widths().iter().map(|e| 1.0 / e).collect()),
            porous: diffusion[..3].iter().any(|a| a.find(grid, |a| a == 0.0).is_some()),
            periodic: problem.periodic,
            contacts: Contacts::new(problem, &slab, &materials)?,
            diffusion,
            materials,
            slab,
        };
        medium.check_diffusion(problem, &components)?;
        medium.reaction = medium.in_solid(&medium.reaction, 0..3);
        if let Some(cell) = medium.reaction.find(medium.grid(), |c| !Bound::NonNegative.holds(c)) {
            let owner = problem.reaction_of(medium.materials.at(cell)).owner;
            let (c, point) = (medium.reaction.at(cell), medium.grid().center(cell));
            return Err(Bound::NonNegative.error(owner, "reaction", c, point));
        }
        Ok(medium)
    }

    fn check_diffusion(
        &self,
        problem: &Problem,
        components: &[Vec<Field>; 6],
    ) -> Result<(), Error> {
        let grid = self.grid();
        let valid = |cell: [usize; 3]| {
            let a = self.tensor(cell);
            // Measured and upscaled fields have cells that are sealed in one direction only.
            let sealed =
                |d: usize| a[d] == 0.0 && components[d][self.materials.at(cell)].is_per_cell();
            if a[3..] == [0.0; 3] {
                return a[..3] == [0.0; 3] || (0..3).all(|d| usable(a[d]) || sealed(d));
            }
            // Such a direction is coupled to no other, and the rest must be definite.
            let is_apart = |d: usize| sealed(d) && COMPONENT[d].iter().all(|&n| a[n] == 0.0);
            is_definite(std::array::from_fn(|n| if n < 3 && is_apart(n) { 1.0 } else { a[n] }))
        };
        let is_uniform = self.diffusion.iter().all(|a| a.as_uniform().is_some());
        let [nx, ny, nz] = if is_uniform { [1; 3] } else { grid.shape() };
        let first_in = |k: usize| {
            (0..ny).flat_map(|j| (0..nx).map(move |i| [i, j, k])).find(|&cell| !valid(cell))
        };
        let Some(cell) = parallel::map(0..nz, first_in).into_iter().flatten().next() else {
            return Ok(());
        };
        let owner = problem.diffusion_of(self.materials.at(cell)).owner;
        let (tensor, point, expected) =
            (self.tensor(cell), grid.center(cell), "zero or at least 1e-60");
        let tiny = tensor[..3].iter().find(|&&a| a > 0.0 && a < 1e-60);
        Err(match (tensor.iter().find(|&&a| !Bound::Finite.holds(a)), tiny) {
            (Some(&value), _) => Bound::Finite.error(owner, "diffusion", value, point),
            (_, Some(&value)) => Error::Value { owner, key: "diffusion", value, point, expected },
            _ => Error::NotPositiveDefinite { owner, tensor, point },
        })
    }

    /// `array`, with zero in the cells that conduct along none of `directions`.
    pub(crate) fn in_solid(&self, array: &CellArray, directions: Range<usize>) -> CellArray {
        if !self.porous || array.is_zero() {
            return array.clone();
        }
        CellArray::from_fn(self.grid(), |cell| {
            if directions.clone().any(|d| self.conducts(cell, d)) { array.at(cell) } else { 0.0 }
        })
    }

    /// The medium without reaction, in which the cells that fail `keep` are void.
    pub fn restricted(&self, keep: impl Fn([usize; 3]) -> bool + Sync) -> Self {
        let mut result =
            Self { porous: true, reaction: CellArray::uniform(self.grid(), 0.0), ..self.clone() };
        for (n, a) in self.diffusion.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
            let kept = |cell| if keep(cell) { a.at(cell) } else { 0.0 };
            result.diffusion[n] = match (0..n).find(|&earlier| self.diffusion[earlier].shares(a)) {
                Some(earlier) => result.diffusion[earlier].clone(),
                None => CellArray::from_fn(self.grid(), kept),
            };
        }
        result
    }

    /// The source in each material; zero in those that are void or hold no cell.
    pub(crate) fn sources(&self, problem: &Problem) -> Result<Vec<Field>, Error> {
        let used = &self.materials.used;
        let source = |m: usize| match used[m] && problem.void_condition(m).is_none() {
            true => problem.source_of(m).map(|stated| stated.value),
            false => Ok(0.0.into()),
        };
        (0..used.len()).map(source).collect()
    }

    /// The materials of `problem` on this grid, if each solid one has an exact solution.
    pub(crate) fn with_exact(&self, problem: &Problem) -> Result<Option<Materials>, Error> {
        let is_known =
            |m: usize| problem.void_condition(m).is_some() || problem.exact_of(m).is_some();
        if (0..=problem.regions.len()).all(|m| problem.exact_of(m).is_none()) {
            return Ok(None);
        }
        let materials = Materials::new(problem, self.grid())?;
        let unknown = (0..materials.used.len()).any(|m| materials.used[m] && !is_known(m));
        Ok((!self.slab.any(unknown)).then_some(materials))
    }

    /// The grid of this slab.
    #[inline]
    pub fn grid(&self) -> &Grid {
        self.slab.grid()
    }

    /// The part of the whole grid that this process holds.
    pub fn slab(&self) -> &Slab {
        &self.slab
    }

    /// Whether some cell is void, or sealed in some direction.
    #[inline]
    pub fn is_porous(&self) -> bool {
        self.porous
    }

    /// Whether A has no off-diagonal entry.
    pub fn is_diagonal(&self) -> bool {
        self.diffusion[3..].iter().all(CellArray::is_zero)
    }

    /// Whether the diagonal of A is known to be one number.
    pub(crate) fn is_isotropic(&self) -> bool {
        self.diffusion[1..3].iter().all(|a| a.shares(&self.diffusion[0]))
    }

    pub(crate) fn set_directional(&mut self, rho: f64) {
        self.method = Method { stabilizer: Stabilizer::Directional, rho, ..self.method };
        self.weight = Weight { directional: rho, geometric: 0.0, inverse_h: 0.0 };
    }

    /// A cell's `a_dd`.
    #[inline]
    pub fn conductivity(&self, cell: [usize; 3], d: usize) -> f64 {
        self.diffusion[d].at(cell)
    }

    /// Writes the conductances and the stabilisers along `d` of `cells` in row `(j, k)`.
    pub fn line_coefficients(
        &self,
        d: usize,
        cells: Range<usize>,
        j: usize,
        k: usize,
        mut out: [&mut [f64]; 2],
    ) {
        const BATCH: usize = 64;
        // A choice between numbers vectorises, where an index would not.
        let either = |first: bool, a: f64, b: f64| if first { a } else { b };
        let pick = |[x, y, z]: [f64; 3]| either(d == 0, x, either(d == 1, y, z));
        vectorized(
            #[inline(always)]
            || {
                let mut results = [[0.0; BATCH]; 2];
                for start in cells.clone().step_by(BATCH) {
                    let n = BATCH.min(cells.end - start);
                    let elements = self.elements(start..start + n, j, k);
                    for l in 0..n {
                        let Element { conductance, stabilizer, .. } = elements(l);
                        (results[0][l], results[1][l]) = (pick(conductance), pick(stabilizer));
                    }
                    for (out, results) in out.iter_mut().zip(&results) {
                        out[start - cells.start..][..n].copy_from_slice(&results[..n]);
                    }
                }
            },
        );
    }

    /// Whether c is anywhere not zero.
    pub fn has_reaction(&self) -> bool {
        !self.reaction.is_zero()
    }

    /// Whether all grid lines in one direction have the same coefficients per unit area.
    pub fn has_equal_lines(&self) -> bool {
        self.weight.inverse_h.is_finite()
            && self.diffusion[..3].iter().chain([&self.reaction]).all(|a| a.as_uniform().is_some())
    }

    /// Whether anything can flow along `d` in this cell.
    #[inline]
    pub fn conducts(&self, cell: [usize; 3], d: usize) -> bool {
        self.diffusion[d].at(cell) > 0.0
    }

    /// Whether the cell is not void.
    #[inline]
    pub fn is_solid(&self, cell: [usize; 3]) -> bool {
        !self.porous || (0..3).any(|d| self.conducts(cell, d))
    }

    /// A cell's xx, yy, zz, xy, xz and yz.
    #[inline]
    pub fn tensor(&self, cell: [usize; 3]) -> [f64; 6] {
        std::array::from_fn(|n| self.diffusion[n].at(cell))
    }

    /// A cell's c.
    pub(crate) fn reaction(&self, cell: [usize; 3]) -> f64 {
        self.reaction.at(cell)
    }

    /// A cell's element.
    #[inline(always)]
    pub fn element(&self, cell: [usize; 3]) -> Element {
        let inverse = each(|d| self.inverse_widths[d][cell[d]]);
        let edges = self.grid().edges(cell);
        self.weight.element(edges, inverse, self.tensor(cell), self.reaction.at(cell))
    }

    /// The elements of `cells` in row `(j, k)`, counted from the start of the range.
    #[inline(always)]
    pub(crate) fn elements(
        &self,
        cells: Range<usize>,
        j: usize,
        k: usize,
    ) -> impl Fn(usize) -> Element {
        let (start, n) = (cells.start, cells.end - cells.start);
        let [x, y, z] = each(|d| self.grid().axes()[d].widths());
        let (ex, ey, ez) = (&x[start..][..n], y[j], z[k]);
        let [x, y, z] = &self.inverse_widths;
        let (ix, iy, iz) = (&x[start..][..n], y[j], z[k]);
        let [xx, yy, zz] = each(
            #[inline(always)]
            |d| &self.diffusion[d].row(cells.clone(), j, k)[..n],
        );
        let [xy, xz, yz] = each(
            #[inline(always)]
            |d| &self.diffusion[3 + d].row(cells.clone(), j, k)[..n],
        );
        let (c, weight) = (&self.reaction.row(cells, j, k)[..n], self.weight);
        #[inline(always)]
        move |i| {
            let a = [xx[i], yy[i], zz[i], xy[i], xz[i], yz[i]];
            weight.element([ex[i], ey, ez], [ix[i], iy, iz], a, c[i])
        }
    }
}
