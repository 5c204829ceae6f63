//! Convergence studies: one problem on ever finer cells.

use wg_core::Problem;
use wg_formats::Probe;
use wg_mesh::Mesh;
use wg_solvers::{Options, SolveError};

use crate::extrapolate::{Limit, limit};
use crate::solve::{admit, solve};
use crate::summary::Summary;

/// A flow or a probe on every grid.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trend {
    /// The name of the surface or of the probe.
    pub name: String,
    /// The values, from the coarsest grid on.
    pub values: Vec<f64>,
    /// What the values say of the limit.
    pub limit: Limit,
}

/// The result of a convergence study.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Convergence {
    /// The solves, from the coarsest grid on.
    pub levels: Vec<Summary>,
    /// Each norm's order between the last two grids, where both errors are positive. It needs an exact solution.
    pub rates: Option<[Option<f64>; 5]>,
    /// The flow through each surface that all levels have.
    pub inflows: Vec<Trend>,
    /// The value at each probe.
    pub probes: Vec<Trend>,
}

/// Solves `problem` on `levels` grids, its own and the bisections of it. Those of a mesh do not
/// follow a curved surface; [`converge_on_meshes`] takes meshes that do.
///
/// ```
/// use swg::{Condition, Grid, Options, Problem, Side};
///
/// let problem = Problem::new(Grid::unit_cube([4, 1, 1])?)
///     .with_reaction(1.0)
///     .with_boundary(Side::XMin, Condition::value(1.0));
/// let study = swg::converge(&problem, 4, &[], &Options::default())?;
/// assert!((study.inflows[0].limit.value.unwrap() - 1f64.tanh()).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Those of [`solve()`] on any level, and [`SolveError::Problem`] for a probe outside the solid. A finest level that
/// cannot fit in memory is refused before the first solve.
pub fn converge(
    problem: &Problem,
    levels: u32,
    probes: &[Probe],
    options: &Options,
) -> Result<Convergence, SolveError> {
    let options = &admit(problem, levels.saturating_sub(1), options, 1)?;
    let level = |bisections| measure(&problem.refined(bisections)?, probes, options);
    let levels = (0..levels).map(level).collect::<Result<_, SolveError>>()?;
    Ok(Convergence::of_bisections(levels, options.tolerance))
}

/// Solves `problem` on each of `meshes`, which need not be nested, and orders the results by their
/// [size](Summary::h). The orders follow from the ratios of those sizes, and surfaces are matched by name.
///
/// # Errors
///
/// Those of [`converge`].
pub fn converge_on_meshes(
    problem: &Problem,
    meshes: &[Mesh],
    probes: &[Probe],
    options: &Options,
) -> Result<Convergence, SolveError> {
    let problems = || meshes.iter().map(|mesh| problem.clone().with_mesh(mesh.clone()));
    let options = &problems()
        .try_fold(options.clone(), |options, problem| admit(&problem, 0, &options, 1))?;
    let levels = problems().map(|problem| measure(&problem, probes, options));
    Ok(Convergence::of_meshes(levels.collect::<Result<_, _>>()?, options.tolerance))
}

fn measure(problem: &Problem, probes: &[Probe], options: &Options) -> Result<Summary, SolveError> {
    let (solution, report) = solve(problem, options)?;
    Ok(Summary::new(&solution, report, probes)?)
}

impl Convergence {
    /// The study from solves of one problem to this tolerance, each with the edges of the last one halved.
    pub(crate) fn of_bisections(levels: Vec<Summary>, tolerance: f64) -> Self {
        let factors = vec![2.0; levels.len().saturating_sub(1)];
        Self::new(levels, &factors, tolerance)
    }

    /// The study from solves of one problem to this tolerance on any meshes, in any order.
    pub(crate) fn of_meshes(mut levels: Vec<Summary>, tolerance: f64) -> Self {
        levels.sort_by(|a, b| b.h.total_cmp(&a.h));
        // Meshes with as many cells differ in size only by how they approximate the volume.
        let factor = |pair: &[Summary]| {
            if pair[0].cells == pair[1].cells { 1.0 } else { pair[0].h / pair[1].h }
        };
        let factors: Vec<f64> = levels.windows(2).map(factor).collect();
        Self::new(levels, &factors, tolerance)
    }

    /// The cells shrink by one of `factors` from each level to the next.
    fn new(levels: Vec<Summary>, factors: &[f64], tolerance: f64) -> Self {
        let errors: Option<Vec<[f64; 5]>> =
            levels.iter().map(|level| Some(level.errors?.to_array())).collect();
        let errors = errors.unwrap_or_default();
        let rates = errors.last_chunk().zip(factors.last()).map(|([coarse, fine], factor)| {
            let rate = |n: usize| (coarse[n] / fine[n]).log2() / factor.log2();
            std::array::from_fn(|n| Some(rate(n)).filter(|rate| rate.is_finite()))
        });
        let trend = |name: &String, scale: f64, value: &dyn Fn(&Summary) -> Option<f64>| {
            let values: Vec<f64> = levels.iter().map(value).collect::<Option<_>>()?;
            let limit = limit(&values, factors, scale * tolerance.max(1e-13) * 10.0);
            Some(Trend { name: name.clone(), values, limit })
        };
        let (mut inflows, mut probes) = (Vec::new(), Vec::new());
        if let Some(last) = levels.last() {
            let (surfaces, [min, max]) = (&last.balance.surfaces, last.extremes);
            let flow = surfaces.iter().map(|surface| surface.inflow.abs()).sum();
            for name in surfaces.iter().map(|surface| &surface.name) {
                inflows.extend(trend(name, flow, &|level| level.balance.inflow(name)));
            }
            for (n, (name, _)) in last.probes.iter().enumerate() {
                probes.extend(trend(name, max.max(-min), &|level| Some(level.probes[n].1)));
            }
        }
        Self { levels, rates, inflows, probes }
    }
}
