//! Convergence studies: one problem on grids that halve.

use wg_core::Problem;
use wg_formats::Probe;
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
    /// Its values, from the coarsest grid on.
    pub values: Vec<f64>,
    /// What they say of the limit.
    pub limit: Limit,
}

/// The result of a convergence study.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Convergence {
    /// The solves, from the coarsest grid on.
    pub levels: Vec<Summary>,
    /// With an exact solution and two grids, each norm's order between the last two, where both errors are positive.
    pub rates: Option<[Option<f64>; 5]>,
    /// The flow through each surface.
    pub inflows: Vec<Trend>,
    /// The value at each probe.
    pub probes: Vec<Trend>,
}

/// Solves `problem` on `levels` grids, its own and the bisections of it.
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
pub fn converge(
    problem: &Problem,
    levels: u32,
    probes: &[Probe],
    options: &Options,
) -> Result<Convergence, SolveError> {
    let options = &admit(problem, levels.saturating_sub(1), options, 1)?;
    let level = |bisections| {
        let (solution, report) = solve(&problem.refined(bisections)?, options)?;
        Ok(Summary::new(&solution, report, probes)?)
    };
    let levels = (0..levels).map(level).collect::<Result<_, SolveError>>()?;
    Ok(Convergence::new(levels, options.tolerance))
}

impl Convergence {
    /// From solves of one problem to this tolerance.
    pub(crate) fn new(levels: Vec<Summary>, tolerance: f64) -> Self {
        let errors: Option<Vec<[f64; 5]>> =
            levels.iter().map(|level| Some(level.errors?.to_array())).collect();
        let rates = errors.unwrap_or_default().last_chunk().map(|[coarse, fine]| {
            std::array::from_fn(|n| Some((coarse[n] / fine[n]).log2()).filter(|r| r.is_finite()))
        });
        let trend = |name: &String, scale: f64, value: &dyn Fn(&Summary) -> f64| {
            let values: Vec<f64> = levels.iter().map(value).collect();
            let limit = limit(&values, scale * tolerance.max(1e-13) * 10.0);
            Trend { name: name.clone(), values, limit }
        };
        let (mut inflows, mut probes) = (Vec::new(), Vec::new());
        if let Some(last) = levels.last() {
            let (surfaces, [min, max]) = (&last.balance.surfaces, last.extremes);
            let flow = surfaces.iter().map(|surface| surface.inflow.abs()).sum();
            for (n, surface) in surfaces.iter().enumerate() {
                inflows.push(trend(&surface.name, flow, &|level| level.balance.surfaces[n].inflow));
            }
            for (n, (name, _)) in last.probes.iter().enumerate() {
                probes.push(trend(name, max.max(-min), &|level| level.probes[n].1));
            }
        }
        Self { levels, rates, inflows, probes }
    }
}
