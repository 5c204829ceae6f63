//! What a problem states and its mesh does not represent.

use std::collections::HashSet;

use wg_mesh::Side;
use wg_mesh::internal::Place;

use super::{Polyhedra, patches::Exposed, system::MeshSystem};
use crate::compute::parallel;
use crate::problem::equation::Coefficients;
use crate::problem::patch::Patch;
use crate::{Problem, Region, Warning};

/// A local matrix is rounded to the size of its stiffest direction. Beyond this, that leaves the others about
/// six digits: at degree 1, and above it.
const MAX_ANISOTROPY: [f64; 2] = [1e10, 1e8];

impl Polyhedra {
    /// The least `√(a / c)` among the cells whose reaction outweighs their stabiliser.
    fn unresolved_layer(&self) -> Option<f64> {
        let steepness = |place: Place| {
            let Coefficients { diffusion: [xx, yy, zz, ..], reaction: c } = self.medium.at(place);
            let cell = (c > 0.0 && self.medium.is_solid(place)).then(|| self.cell(place))?;
            let weight: f64 = cell.faces.iter().map(|face| face.weight).sum();
            (c * cell.moments.volume > weight).then(|| c / xx.max(yy).max(zz))
        };
        let parts = parallel::stretches(self.mesh.cell_count(), 4096);
        let steepest = parallel::map(parts, |places| {
            Place::all(places).filter_map(steepness).reduce(f64::max)
        });
        steepest.into_iter().flatten().reduce(f64::max).map(|steepest| 1.0 / steepest.sqrt())
    }

    fn unused_conditions(&self, problem: &Problem, exposed: &[Exposed]) -> Vec<Warning> {
        let touched: HashSet<Patch> =
            exposed.iter().filter(|on| !on.is_periodic).map(|on| on.patch).collect();
        let mut warnings = Vec::new();
        for (n, (key, _)) in
            problem.surfaces.iter().enumerate().filter(|(_, surface)| !surface.1.is_insulated())
        {
            let mut groups = problem.surfaces_called(key);
            // A surface can be stated by its name and again by its number.
            for (later, _) in problem.surfaces[n..].iter().filter(|later| later.0 != *key) {
                let again = problem.surfaces_called(later);
                groups.retain(|group| !again.contains(group));
            }
            let faces = groups.iter().flat_map(|&n| self.mesh.surfaces()[n].members());
            let is_inner = |&face: &usize| {
                let (first, second) = self.faces.beside(face);
                self.medium.is_solid(first)
                    && second.is_some_and(|second| self.medium.is_solid(second))
            };
            let (name, faces) = (key.clone(), faces.filter(is_inner).count());
            if faces > 0 {
                warnings.push(Warning::InnerSurface { name, faces });
            } else if !groups.iter().any(|&n| touched.contains(&Patch::Surface(n))) {
                warnings.push(Warning::UnusedSurface { name });
            }
        }
        for (n, part) in problem.parts.iter().enumerate() {
            let is_unused = !part.condition.is_insulated() && !touched.contains(&Patch::Part(n));
            warnings.extend(is_unused.then_some(Warning::UnusedPart { side: part.side }));
        }
        for (side, condition) in Side::ALL.into_iter().zip(&problem.boundary) {
            let is_unused = condition.as_ref().is_some_and(|c| !c.is_insulated())
                && !touched.contains(&Patch::Side(side));
            warnings.extend(is_unused.then_some(Warning::UnusedSurface { name: side.to_string() }));
        }
        warnings
    }

    /// Where groups have their own diffusion and the equation has none, cells that are left with 1 were likely forgotten.
    fn forgotten_cells(&self, problem: &Problem) -> Option<Warning> {
        let states = |region: &Region| region.equation.diffusion.is_some();
        let is_by_groups =
            problem.regions.iter().any(|region| region.group.is_some() && states(region));
        if !is_by_groups || problem.equation.diffusion.is_some() {
            return None;
        }
        let is_left = |&cell: &usize| {
            let place = self.mesh.topology().place(cell);
            let region = self.medium.materials.at(place).checked_sub(1);
            self.medium.is_solid(place) && !region.is_some_and(|r| states(&problem.regions[r]))
        };
        let mut left = (0..self.mesh.cell_count()).filter(is_left);
        let first = left.next()?;
        let group =
            self.mesh.volumes().iter().find(|group| group.members().any(|cell| cell == first));
        Some(Warning::DefaultDiffusion {
            cells: 1 + left.count(),
            group: group.map(ToString::to_string),
        })
    }

    pub(super) fn warnings(&self, problem: &Problem, exposed: &[Exposed]) -> Vec<Warning> {
        let mut warnings: Vec<_> =
            self.mesh.warnings().iter().cloned().map(Warning::Mesh).collect();
        let mut used = vec![false; problem.regions.len() + 1];
        self.mesh
            .topology()
            .places()
            .for_each(|place| used[self.medium.materials.at(place)] = true);
        warnings.extend(
            (0..problem.regions.len()).filter_map(|r| Warning::of_region(problem, r, used[r + 1])),
        );
        let unused = problem.contacts.iter().zip(&self.faces.used).filter(|(_, used)| !**used);
        warnings.extend(
            unused.map(|(contact, _)| Warning::UnusedContact { contact: contact.to_string() }),
        );
        warnings.extend(self.forgotten_cells(problem));
        warnings.extend(self.misfit_ranges(problem, exposed));
        warnings.extend(self.unused_conditions(problem, exposed));
        warnings.extend(self.unresolved_formulas(problem, exposed));
        warnings.extend(self.unresolved_layer().map(|thickness| Warning::ThinLayer { thickness }));
        let (anisotropy, place) = self.thinnest;
        if anisotropy > MAX_ANISOTROPY[usize::from(self.spaces.degree > 1)] {
            let (cell, point) =
                (self.mesh.topology().cell(place), self.mesh.topology().moments(place).center);
            let in_deck = problem
                .reservoir
                .as_ref()
                .and_then(|deck| deck.mesh.ijk(self.mesh.ancestor(cell, &deck.mesh)?));
            warnings.push(in_deck.map_or(Warning::ThinCell { cell, point, anisotropy }, |cell| {
                Warning::ThinDeckCell { cell }
            }));
        }
        warnings
    }
}

impl MeshSystem {
    /// What the problem states and its mesh does not represent.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        self.polyhedra.warnings(&self.problem, &self.exposed)
    }
}
