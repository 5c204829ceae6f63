//! What is found of a sample.

use std::path::Path;

use wg_formats::OutputError;
use wg_formats::internal::Dataset;
use wg_mesh::Direction;
use wg_solvers::Report;

use super::{case::Conditions, fields::Fields, request::Request};

/// The result of driving a flow along one direction.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// The direction.
    pub direction: Direction,
    /// Whether some piece joins the two sides across this direction, or winds around a periodic sample along it.
    pub has_path: bool,
    /// Under fixed conditions, the flow for a unit difference between the two sides.
    pub conductance: Option<f64>,
    /// The share of the volume that can carry the flow.
    pub connected_fraction: f64,
    /// The pieces that cannot, and were dropped: under fixed conditions, those that do not reach
    /// both sides; under linear ones, those that reach none; under periodic ones, those that wind nowhere.
    pub isolated_pockets: usize,
    /// The cells of those pieces.
    pub isolated_cells: usize,
    /// Active fraction × conductivity / effective conductivity, if one phase conducts and a path exists.
    pub tortuosity: Option<f64>,
    /// Inflow minus outflow, relative to the flow through the sample.
    pub imbalance: f64,
    /// A proved upper bound on the relative error that the solver leaves in the diagonal component, rounding
    /// aside. It does not cover the error of the grid. There is none where the faces of a grid were solved, or above degree 1.
    pub estimated_error: Option<f64>,
    /// The solve, unless no path exists and the result is exactly 0.
    pub report: Option<Report>,
    /// A lower and an upper bound on the true diagonal component, if they were asked for and can be given.
    pub bounds: Option<[f64; 2]>,
    /// The fields, if they were asked for.
    pub fields: Option<Fields>,
}

/// An effective conductivity.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Effective {
    /// The conditions under which it holds.
    pub conditions: Conditions,
    /// The share of the volume that conducts, isolated pockets included.
    pub active_fraction: f64,
    /// The result for each direction that was asked for.
    pub passages: Vec<Passage>,
    /// What the problem states and its grid does not represent.
    pub warnings: Vec<wg_core::Warning>,
    pub(super) tensor: [[Option<f64>; 3]; 3],
}

impl Effective {
    /// The result before any load case is solved.
    pub(super) fn blank(request: &Request, warnings: Vec<wg_core::Warning>) -> Self {
        let (conditions, tensor) = (request.conditions, request.blank());
        Self { conditions, active_fraction: 0.0, passages: vec![], warnings, tensor }
    }

    /// The result after all load cases. `phase` is the diagonal of A, if that is the same in all solid cells.
    pub(super) fn completed(mut self, phase: Option<[f64; 3]>) -> Self {
        self.passages.sort_by_key(|passage| passage.direction);
        for passage in self.passages.iter_mut().filter(|passage| passage.has_path) {
            let d = passage.direction as usize;
            let k = self.tensor[d][d].filter(|&k| k > 0.0);
            passage.tortuosity = phase.zip(k).map(|(a, k)| self.active_fraction * a[d] / k);
        }
        self
    }

    /// One component of the symmetric tensor, if the conditions and directions determine it.
    pub fn component(&self, row: Direction, column: Direction) -> Option<f64> {
        self.tensor[row as usize][column as usize]
    }

    /// An interval that holds the true diagonal component of the voxel geometry, if it was asked for.
    /// Where there can be none, a warning says why.
    pub fn bounds(&self, direction: Direction) -> Option<[f64; 2]> {
        self.passages.iter().find(|passage| passage.direction == direction)?.bounds
    }

    /// The fields along each direction, if they were asked for.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (Direction, &Fields)> {
        self.passages
            .iter()
            .filter_map(|passage| Some((passage.direction, passage.fields.as_ref()?)))
    }

    /// The fields by their names in a file, such as `u_x`, `flux_x` and `energy_x`, if they were asked for.
    pub(crate) fn dataset(&self) -> Option<Dataset<'_>> {
        let mut arrays = Vec::new();
        for (d, Fields { u, flux, energy, .. }) in self.fields() {
            let named = [("u", &u[..]), ("flux", flux.as_flattened()), ("energy", energy)];
            arrays.extend(named.map(|(name, values)| (format!("{name}_{d}"), values)));
        }
        let (_, Fields { domain, .. }) = self.fields().next()?;
        Some(Dataset::stored(domain.into(), &arrays))
    }

    /// Writes the fields, which the request must have asked for, as VTK (`.vtu`; for a grid also `.vtr`) or NumPy (`.npz`).
    ///
    /// Any file at `path` is replaced. [`ProblemFile::check_output`](crate::ProblemFile::check_output) tells whether that is an input.
    ///
    /// # Errors
    ///
    /// An [`OutputError`] if there are no fields, the extension does not suit the cells, or the file cannot be written.
    pub fn write_fields(&self, path: impl AsRef<Path>) -> Result<(), OutputError> {
        let reason = "the result has no fields, since they were not asked for";
        let dataset = self.dataset().ok_or_else(|| OutputError::path(path.as_ref(), reason))?;
        let is_shown = |cell: usize| self.fields().any(|(_, fields)| !fields.u[cell].is_nan());
        dataset.write(&is_shown, path.as_ref())
    }
}
