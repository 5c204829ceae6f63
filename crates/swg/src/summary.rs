//! The figures of one solve.

use wg_core::{Balance, Error, Errors, Method, Solution};
use wg_formats::Probe;
use wg_solvers::Report;

/// What one solve found, without its fields.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// The cells along x, y and z.
    pub shape: [usize; 3],
    /// The longest cell edge along the axes that have more than one cell.
    pub h: f64,
    /// The values that were solved for.
    pub unknowns: usize,
    /// The cells that are void.
    pub void_cells: usize,
    /// Whether some piece was given zero mean.
    pub floating: bool,
    /// The discretisation.
    pub method: Method,
    /// The solver's work.
    pub report: Report,
    /// The flows.
    pub balance: Balance,
    /// The least and the greatest value.
    pub extremes: [f64; 2],
    /// The name of each probe, and the value there.
    pub probes: Vec<(String, f64)>,
    /// The errors, if the exact solution is known.
    pub errors: Option<Errors>,
}

impl Summary {
    /// Measures `solution`.
    pub fn new(solution: &Solution, report: Report, probes: &[Probe]) -> Result<Self, Error> {
        let (system, grid) = (solution.system(), &solution.system().problem().grid);
        let void_cells = system.void_cells();
        let measure = |probe: &Probe| Ok((probe.name.clone(), solution.probe(probe.point)?));
        let divided = grid.axes().iter().filter(|axis| axis.cells() > 1);
        Ok(Self {
            shape: grid.shape(),
            h: divided.map(|axis| axis.max_width()).reduce(f64::max).unwrap_or(grid.max_edge()),
            unknowns: system.unknowns(),
            void_cells,
            floating: system.has_floating_piece(),
            method: system.problem().method,
            report,
            balance: solution.balance(),
            extremes: solution.extremes(),
            probes: probes.iter().map(measure).collect::<Result<_, Error>>()?,
            errors: solution.errors()?,
        })
    }

    /// What a user should know of these figures, if anything.
    pub fn warning(&self) -> Option<String> {
        let ([min, max], imbalance) = (self.extremes, self.report.relative_imbalance);
        // A constant u has no flows to lose.
        (imbalance > 1e-4 && max - min > 1e-9 * max.abs()).then(|| {
            format!(
                "the flows are zero, or so small that rounding u spoils them: they balance only to {imbalance:.0e}; \
                 if a path joins the surfaces, measure u from a value near it"
            )
        })
    }
}
