//! The five norms of section 8 on a mesh. Above degree 1, `u_0` stands for `S(u_b)`.

use std::ops::Range;

use wg_expr::Expr;

use wg_mesh::internal::Place;

use super::Polyhedra;
use super::element::PolyhedronElement;
use super::medium::MeshMaterials;
use crate::compute::{parallel, vector::dot_serial};
use crate::error::Bound;
use crate::scheme::general::{Weak, add_product};
use crate::{Error, Errors, Problem};

impl Polyhedra {
    /// A cell's error at the centre and its four squared norms, from u and its three derivatives.
    fn cell_norms(&self, place: Place, mut weak: Weak, [u, slopes @ ..]: &[Expr; 4]) -> [f64; 5] {
        let (cell, nodes, n) =
            (self.cell(place), self.rules.cell(place), self.spaces.interior.len());
        let operators = self.operators(place, &cell, &nodes);
        if self.spaces.degree == 1 {
            let element = PolyhedronElement::new(&cell);
            let extension = element.extension(&weak.rest[n..]);
            weak.rest.splice(..n, element.coefficients(extension));
            weak.center.0 = weak.level + extension.center;
        }
        let faces = operators.faces.iter().map(|(nodes, basis)| (nodes, basis));
        let projected =
            [(&nodes, &operators.inside)].into_iter().chain(faces).flat_map(|(nodes, basis)| {
                let mut means = basis.project(&u.eval_all(&nodes.points().collect::<Vec<_>>()));
                means[0] -= weak.level;
                means
            });
        let error: Vec<f64> =
            projected.zip(&weak.rest).map(|(exact, found)| exact - found).collect();
        let square = |matrix: faer::Mat<f64>| {
            let mut product = vec![0.0; matrix.nrows()];
            add_product(&mut product, 1.0, &matrix, &error[..matrix.ncols()]);
            dot_serial(&product, &product)
        };
        let (center, volume) = (cell.moments.center, cell.moments.volume);
        let total = |term: &dyn Fn(usize) -> f64| volume * (0..3).map(term).sum::<f64>();
        [
            (u.eval(center) - weak.center.0).abs(),
            volume * dot_serial(&error[..n], &error[..n]),
            total(&|d| square(operators.weak_gradient(&cell, d))),
            total(&|d| (weak.center.1[d] - slopes[d].eval(center)).powi(2)),
            total(&|d| square(operators.polynomials.derivative(d, self.spaces.tests))),
        ]
    }

    /// The errors of the solution `on` each solid cell, if `problem` has an exact one throughout.
    pub(super) fn norms(
        &self,
        on: &(dyn Fn(usize) -> Option<Weak> + Sync),
        problem: &Problem,
    ) -> Result<Option<Errors>, Error> {
        let stated: Vec<_> = (0..=problem.regions.len()).map(|m| problem.exact_of(m)).collect();
        if stated.iter().all(Option::is_none) {
            return Ok(None);
        }
        let (count, materials) = (self.mesh.cell_count(), MeshMaterials::new(problem, &self.mesh)?);
        if Place::all(0..count)
            .any(|place| self.medium.is_solid(place) && stated[materials.at(place)].is_none())
        {
            return Ok(None);
        }
        let with_slopes = |u: &Expr| [u.clone(), u.derivative(0), u.derivative(1), u.derivative(2)];
        let formulas: Vec<_> =
            stated.iter().map(|u| u.as_ref().map(|u| (with_slopes(&u.value), &u.owner))).collect();
        let of_part = |places: Range<usize>| {
            Place::all(places).try_fold([0.0; 5], |totals, place| {
                let Some((weak, (u, owner))) =
                    on(place.0).zip(formulas[materials.at(place)].as_ref())
                else {
                    return Ok(totals);
                };
                let terms = self.cell_norms(place, weak, u);
                match terms.iter().sum::<f64>() {
                    sum if sum.is_finite() => Ok(Errors::join(totals, terms)),
                    sum => {
                        let center = self.mesh.topology().moments(place).center;
                        Err(Bound::Finite.error((*owner).clone(), "exact", sum, center))
                    }
                }
            })
        };
        let parts = parallel::map(parallel::stretches(count, 64), of_part);
        Ok(Some(Errors::total(parts.into_iter().collect::<Result<Vec<_>, _>>()?)))
    }
}
