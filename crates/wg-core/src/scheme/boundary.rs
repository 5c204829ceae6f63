//! The faces on the surface of the solid, and the data that their conditions give them.

use std::collections::{HashMap, hash_map::Entry};

use wg_expr::Expr;
use wg_mesh::Side;

use crate::error::Bound;
use crate::loops::sampler::Sampler;
use crate::problem::patch::{Patch, condition_on};
use crate::scheme::materials::cells_within;
use crate::scheme::medium::Medium;
use crate::{Condition, Error, Field, Method, Owner, Problem, Projection, Stabilizer};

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
    /// Its position among the faces normal to its direction.
    pub(crate) fn position(&self) -> [usize; 3] {
        let mut position = self.cell;
        position[self.side.normal()] += self.side.end();
        position
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Data {
    Fixed(f64),
    /// The flow into the solid is `supply - transfer · u`.
    Flow {
        supply: f64,
        transfer: f64,
    },
}

/// The surface faces that are not insulated, in the order of their numbers.
pub(crate) type Boundary = Vec<(SurfaceFace, Data)>;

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
            visit(SurfaceFace {
                index: medium.faces_of(cell)[side.normal()][side.end()],
                cell,
                side,
                patch,
            });
        }
    };
    let is_wanted = |side: Side| {
        (0..=problem.regions.len()).any(|m| wanted(&problem.condition_of(side, m)))
            || problem.parts.iter().any(|part| part.side == side)
    };
    for side in Side::ALL
        .into_iter()
        .filter(|&side| medium.slab().reaches(side.normal(), side.end()) && is_wanted(side))
    {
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

/// A field's mean on each face of a group, in their order.
type Means = std::vec::IntoIter<[f64; 1]>;

/// A condition, sampled on a group of faces with one patch, normal and material.
struct Prepared {
    condition: Condition,
    owner: Owner,
    means: Vec<Means>,
    /// `g_tt` at the face centres, for each tangential direction `t`.
    curvatures: Vec<(usize, Means)>,
}

impl Prepared {
    fn new(
        problem: &Problem,
        medium: &Medium,
        face: &SurfaceFace,
        positions: &[[usize; 3]],
        order: usize,
    ) -> Result<Self, Error> {
        let (grid, d) = (medium.grid(), face.side.normal());
        let (condition, owner) = condition_on(problem, face.patch, medium.materials.at(face.cell))?;
        let sample =
            |field: &Field, order| Sampler::faces(field, grid, d, order).at(positions).into_iter();
        let means = condition.fields().iter().map(|field| sample(field, order)).collect();
        let mut curvatures = Vec::new();
        if let (Condition::Value(value), Projection::Perturbed) =
            (&condition, problem.method.projection)
        {
            let reason = "must be a formula for the perturbed projection, which differentiates it";
            let g: &Expr = value.as_formula().ok_or(Error::Unusable {
                owner: owner.clone(),
                key: "value",
                reason,
            })?;
            // The paper writes Q_b g_tt, but its tables use the value at the face centre.
            let at_centers = |t| sample(&g.derivative(t).derivative(t).into(), 1);
            curvatures.extend((0..3).filter(|&t| t != d).map(|t| (t, at_centers(t))));
        }
        Ok(Self { condition, owner, means, curvatures })
    }

    /// That of the next face of the group.
    fn data(
        &mut self,
        perturbation: &Perturbation,
        face: &SurfaceFace,
    ) -> Result<Option<Data>, Error> {
        let (grid, d) = (perturbation.medium.grid(), face.side.normal());
        let sample = |means: &mut Means, key, bound: Bound| {
            let [value] = means.next().unwrap_or([f64::NAN]);
            let point = || grid.face_center(face.cell, d, face.side.end());
            if bound.holds(value) {
                Ok(value)
            } else {
                Err(bound.error(self.owner.clone(), key, value, point()))
            }
        };
        let area = grid.area(d, face.cell);
        Ok(Some(match &self.condition {
            condition if condition.is_insulated() => return Ok(None),
            Condition::Inflow(_) => Data::Flow {
                supply: area * sample(&mut self.means[0], "inflow", Bound::Finite)?,
                transfer: 0.0,
            },
            Condition::Transfer { .. } => {
                let transfer = area * sample(&mut self.means[0], "transfer", Bound::NonNegative)?;
                Data::Flow {
                    supply: transfer * sample(&mut self.means[1], "ambient", Bound::Finite)?
                        + area * sample(&mut self.means[2], "inflow", Bound::Finite)?,
                    transfer,
                }
            }
            _ => {
                let mut value = sample(&mut self.means[0], "value", Bound::Finite)?;
                for (t, curvature) in &mut self.curvatures {
                    let g_tt = sample(curvature, "value", Bound::Finite)?;
                    value += perturbation.term(
                        face.cell,
                        *t,
                        grid.edges(face.cell)[*t],
                        g_tt,
                        perturbation.medium.tensor(face.cell)[*t] * g_tt,
                    );
                }
                Data::Fixed(value)
            }
        }))
    }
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
            Stabilizer::GlobalDiagonal => problem.grid.max_diagonal(),
            _ => problem.grid.max_edge(),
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
pub(crate) fn sample(problem: &Problem, medium: &Medium, order: usize) -> Result<Boundary, Error> {
    let mut faces = Vec::new();
    visit_surface(problem, medium, |condition| !condition.is_insulated(), |face| faces.push(face));
    faces.sort_unstable_by_key(|face| face.index);
    let perturbation = Perturbation::new(problem, medium);
    let group =
        |face: &SurfaceFace| (face.patch, face.side.normal(), medium.materials.at(face.cell));
    let mut positions = HashMap::<_, Vec<_>>::new();
    for face in &faces {
        positions.entry(group(face)).or_default().push(face.position());
    }
    let (mut prepared, mut boundary) = (HashMap::new(), Vec::new());
    for face in faces {
        let condition = match prepared.entry(group(&face)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let positions = positions.remove(entry.key()).unwrap_or_default();
                entry.insert(Prepared::new(problem, medium, &face, &positions, order)?)
            }
        };
        boundary.extend(condition.data(&perturbation, &face)?.map(|data| (face, data)));
    }
    Ok(boundary)
}
