//! The figures of one solve.

use std::collections::BTreeMap;

use wg_core::{Balance, Domain, Error, Errors, Method, Problem, Solution};
use wg_formats::Probe;
use wg_mesh::{Mesh, Shape};
use wg_solvers::Report;

/// What one solve found, without its fields.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// The number of cells; on a corner-point grid, of the active ones.
    pub cells: usize,
    /// The cells along x, y and z of a grid, or along i, j and k of a corner-point grid. Any other mesh has no shape.
    pub shape: Option<[usize; 3]>,
    /// Whether the cells are those of a corner-point grid. Its active cells then count as the hexahedra of a mesh.
    pub is_corner_point: bool,
    /// The kinds of cell in a mesh, and how many it has of each. A grid lists none.
    pub cell_shapes: Vec<(Shape, usize)>,
    /// The longest cell edge along the axes that have more than one cell. On a mesh, the edge of a cube,
    /// or a square, with the mean volume of its cells.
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

/// [`Summary::is_corner_point`].
pub(crate) fn is_corner_point(problem: &Problem) -> bool {
    problem.mesh().and_then(Mesh::strata).is_some()
}

/// [`Summary::cell_shapes`].
pub(crate) fn cell_shapes(problem: &Problem) -> Vec<(Shape, usize)> {
    let mut counts = BTreeMap::new();
    if let Some(mesh) = problem.mesh() {
        (0..mesh.cell_count()).for_each(|cell| *counts.entry(mesh.shape(cell)).or_insert(0) += 1);
    }
    counts.into_iter().collect()
}

/// The volume of all cells of a mesh.
pub(crate) fn mesh_volume(mesh: &Mesh) -> f64 {
    mesh.topology().places().map(|place| mesh.topology().volume(place)).sum()
}

/// [`Summary::h`]. The longest edge of a mesh would depend on its one worst cell.
pub(crate) fn cell_size(problem: &Problem) -> f64 {
    match &problem.domain {
        Domain::Mesh(mesh) => {
            (mesh_volume(mesh) / mesh.cell_count() as f64).powf(1.0 / mesh.dimension() as f64)
        }
        Domain::Grid(grid) => {
            let divided = grid.axes().iter().filter(|axis| axis.cells() > 1);
            divided.map(|axis| axis.max_width()).reduce(f64::max).unwrap_or(grid.max_edge())
        }
    }
}

impl Summary {
    /// Measures `solution`.
    ///
    /// # Errors
    ///
    /// [`Error::Outside`] for a probe outside the solid, and [`Error::Value`] where the exact solution is not finite.
    pub fn new(solution: &Solution, report: Report, probes: &[Probe]) -> Result<Self, Error> {
        let (system, problem) = (solution.system(), solution.system().problem());
        let void_cells = system.void_cells();
        let measure = |probe: &Probe| Ok((probe.name.clone(), solution.probe(probe.point)?));
        Ok(Self {
            cells: problem.cell_count(),
            shape: problem.domain.ijk_shape(),
            is_corner_point: is_corner_point(problem),
            cell_shapes: cell_shapes(problem),
            h: cell_size(problem),
            unknowns: system.unknowns(),
            void_cells,
            floating: system.has_floating_piece(),
            method: problem.method,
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
