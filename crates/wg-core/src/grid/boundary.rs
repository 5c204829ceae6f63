//! The faces on the surface of the solid, and the data that their conditions give them.

use std::collections::BTreeMap;

use wg_mesh::Side;

use crate::error::Bound;
use crate::grid::materials::cells_within;
use crate::grid::medium::Medium;
use crate::grid::sampler::Sampler;
use crate::problem::patch::{Patch, condition_on};
use crate::{Condition, Error, Field, Method, Problem, Projection, Stabilizer};

/// A face between a conducting cell and the outside or a void region.
#[derive(Debug, Clone, Copy)]
pub struct SurfaceFace {
    pub index: usize,
    pub cell: [usize; 3],
    /// Which face of `cell` it is.
    pub side: Side,
    pub(crate) patch: Patch,
}

impl SurfaceFace {
    /// The position of the face among those normal to its direction.
    pub(crate) fn position(&self) -> [usize; 3] {
        let mut position = self.cell;
        position[self.side.normal()] += self.side.end();
        position
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum FaceData {
    Fixed(f64),
    /// The flow into the solid is `supply - transfer · u`.
    Flow {
        supply: f64,
        transfer: f64,
    },
}

/// The surface faces that are not insulated, in the order of their numbers.
pub(crate) type BoundaryData = Vec<(SurfaceFace, FaceData)>;

/// The faces that change the matrix, each with its transfer coefficient times its area. That of a fixed face is infinite.
pub(crate) fn constraints(boundary: &BoundaryData) -> impl Iterator<Item = (usize, f64)> {
    boundary.iter().filter_map(|(face, data)| match *data {
        FaceData::Fixed(_) => Some((face.index, f64::INFINITY)),
        FaceData::Flow { transfer, .. } => (transfer > 0.0).then_some((face.index, transfer)),
    })
}

/// Visits the faces on the sides of the box, then those of the void regions, whose condition is `wanted`.
pub(crate) fn visit_surface(
    problem: &Problem,
    medium: &Medium,
    wanted: impl Fn(&Condition) -> bool,
    mut visit: impl FnMut(SurfaceFace),
) {
    let grid = medium.grid();
    let mut offer = |cell: [usize; 3], side: Side, patch: Patch| {
        if medium.reaches(cell, side.normal(), side.end()) {
            let index = medium.faces_of(cell)[side.normal()][side.end()];
            visit(SurfaceFace { index, cell, side, patch });
        }
    };
    let is_wanted = |side: Side| {
        (0..=problem.regions.len()).any(|m| wanted(&problem.condition_of(side, m)))
            || problem.parts.iter().any(|part| part.side == side)
    };
    let is_held = |side: &Side| medium.slab().reaches(side.normal(), side.end());
    for side in Side::ALL.into_iter().filter(|side| is_held(side) && is_wanted(*side)) {
        let mut ranges = grid.shape().map(|n| 0..n);
        let layer = side.end() * (grid.shape()[side.normal()] - 1);
        ranges[side.normal()] = layer..layer + 1;
        let parts = problem.parts.iter().enumerate().filter(|(_, part)| part.side == side);
        let parts: Vec<_> = parts
            .map(|(n, part)| (n, [0, 1, 2].map(|d| cells_within(&grid.axes()[d], part.bounds[d]))))
            .collect();
        let patch = |cell: [usize; 3]| {
            let part =
                parts.iter().rfind(|(_, within)| (0..3).all(|d| within[d].contains(&cell[d])));
            part.map_or(Patch::Side(side), |&(n, _)| Patch::Part(n))
        };
        for k in ranges[2].clone() {
            for j in ranges[1].clone() {
                ranges[0].clone().for_each(|i| offer([i, j, k], side, patch([i, j, k])));
            }
        }
    }
    let voids: Vec<bool> = (0..=problem.regions.len())
        .map(|m| problem.void_condition(m).is_some_and(&wanted))
        .collect();
    if voids.contains(&true) {
        for void in grid.cells().filter(|&cell| voids[medium.materials.at(cell)]) {
            for side in Side::ALL {
                if let Some(cell) = medium.neighbor(void, side.normal(), 1 - side.end()) {
                    offer(cell, side, Patch::Void(medium.materials.at(void) - 1));
                }
            }
        }
    }
}

/// The `wanted` faces of the surface by their patch, their normal direction and the material beside them, which settle the condition.
pub(crate) fn surface_groups(
    problem: &Problem,
    medium: &Medium,
    wanted: impl Fn(&Condition) -> bool,
) -> BTreeMap<(Patch, usize, usize), Vec<SurfaceFace>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    visit_surface(problem, medium, wanted, |face| {
        let key = (face.patch, face.side.normal(), medium.materials.at(face.cell));
        groups.entry(key).or_default().push(face);
    });
    groups
}

/// The correction of fixed values that restores order 2 (section 7 of the paper).
pub(crate) struct Perturbation<'a> {
    medium: &'a Medium,
    method: Method,
    /// The h of the paper's stabilisers. With `local-max`, its tables keep the global one here.
    h: f64,
}

impl<'a> Perturbation<'a> {
    pub fn new(problem: &Problem, medium: &'a Medium) -> Self {
        let h = match problem.method.stabilizer {
            Stabilizer::GlobalDiagonal => medium.slab().whole_grid().max_diagonal(),
            _ => medium.slab().whole_grid().max_edge(),
        };
        Self { medium, method: problem.method, h }
    }

    /// `φ_t = e² u_tt / 12 - e ∂_t q_t / (2 σ_t)` for the width `e`, with `q = A grad u`.
    pub fn term(&self, cell: [usize; 3], t: usize, e: f64, u_tt: f64, q_tt: f64) -> f64 {
        if !self.medium.conducts(cell, t) {
            return 0.0;
        }
        let sigma = match self.method.stabilizer {
            Stabilizer::Directional => self.method.rho * self.medium.tensor(cell)[t] / e,
            _ => self.method.rho / self.h,
        };
        e * e * u_tt / 12.0 - e * q_tt / (2.0 * sigma)
    }
}

/// The boundary data of `problem`, integrated with `order` points per direction.
pub(crate) fn sample(
    problem: &Problem,
    medium: &Medium,
    order: usize,
) -> Result<BoundaryData, Error> {
    let (grid, perturbation) = (medium.grid(), Perturbation::new(problem, medium));
    let mut boundary = Vec::new();
    for ((patch, d, m), faces) in surface_groups(problem, medium, |c| !c.is_insulated()) {
        let (condition, owner) = condition_on(problem, patch, m)?;
        let positions: Vec<_> = faces.iter().map(SurfaceFace::position).collect();
        let means = |field: &Field, order, key, bound: Bound| {
            let means = Sampler::faces(field, grid, d, order).at::<1>(&positions).into_flattened();
            let Some(n) = means.iter().position(|&mean| !bound.holds(mean)) else {
                return Ok(means);
            };
            let point = grid.face_center(faces[n].cell, d, faces[n].side.end());
            Err(bound.error(owner.clone(), key, means[n], point))
        };
        let finite = |field, key| means(field, order, key, Bound::Finite);
        let area = |n: usize| grid.area(d, faces[n].cell);
        let mut add = |data: &dyn Fn(usize) -> FaceData| {
            boundary.extend(faces.iter().enumerate().map(|(n, &face)| (face, data(n))))
        };
        match &condition {
            Condition::Inflow(inflow) if !condition.is_insulated() => {
                let inflow = finite(inflow, "inflow")?;
                add(&|n| FaceData::Flow { supply: area(n) * inflow[n], transfer: 0.0 });
            }
            Condition::Transfer { transfer, ambient, inflow } => {
                let h = means(transfer, order, "transfer", Bound::NonNegative)?;
                let (ambient, inflow) = (finite(ambient, "ambient")?, finite(inflow, "inflow")?);
                let supply = |n: usize| area(n) * h[n] * ambient[n] + area(n) * inflow[n];
                add(&|n| FaceData::Flow { supply: supply(n), transfer: area(n) * h[n] });
            }
            Condition::Value(value) => {
                let is_perturbed = problem.method.projection == Projection::Perturbed;
                let reason =
                    "must be a formula for the perturbed projection, which differentiates it";
                let unusable = || Error::Unusable { owner: owner.clone(), key: "value", reason };
                let mut values = finite(value, "value")?;
                for t in (0..3).filter(|&t| is_perturbed && t != d) {
                    // The paper writes Q_b g_tt, but its tables use the value at the face centre.
                    let g_tt = value.as_formula().ok_or_else(unusable)?.derivative(t).derivative(t);
                    let g_tt = means(&g_tt.into(), 1, "value", Bound::Finite)?;
                    for ((value, face), g_tt) in values.iter_mut().zip(&faces).zip(g_tt) {
                        let (e, a) = (grid.edges(face.cell)[t], medium.conductivity(face.cell, t));
                        *value += perturbation.term(face.cell, t, e, g_tt, a * g_tt);
                    }
                }
                add(&|n| FaceData::Fixed(values[n]));
            }
            // An exact solution has become a value by now, in `condition_on`.
            Condition::Insulated | Condition::Inflow(_) | Condition::Exact => {}
        }
    }
    boundary.sort_unstable_by_key(|(face, _)| face.index);
    Ok(boundary)
}
