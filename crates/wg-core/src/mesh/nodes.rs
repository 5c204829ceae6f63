//! The points of a rule in a cell or on a face, and fields at those.

use wg_mesh::Mesh;
use wg_mesh::internal::Place;
use wg_mesh::internal::Simplex;
use wg_mesh::internal::vector::{Vector, add, scale, sub, times};

use crate::Field;
use crate::problem::field::{CALL_POINTS, FieldKind};
use crate::quadrature::simplex::{SimplexRule, rule};

/// Points with weights that add up to 1. On a cell that is not convex, some may be negative.
pub(super) struct Nodes {
    /// The points are measured from here, so that they keep their digits far from zero.
    pub origin: Vector,
    pub offsets: Vec<Vector>,
    pub weights: Vec<f64>,
    /// If they lie in a single simplex, its edges from the origin.
    pub edges: Option<[Vector; 3]>,
}

impl Nodes {
    fn new(simplices: &[Simplex], rule: &SimplexRule) -> Self {
        let (origin, count) = (simplices[0].origin, simplices.len() * rule.len());
        let total: f64 = simplices.iter().map(|simplex| simplex.measure).sum();
        let (mut offsets, mut weights) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for &Simplex { origin: own, edges: [a, b, c], measure } in simplices {
            let at = |&[p, q, r]: &Vector| {
                add(add(sub(own, origin), scale(p, a)), add(scale(q, b), scale(r, c)))
            };
            offsets.extend(rule.iter().map(|(shares, _)| at(shares)));
            weights.extend(rule.iter().map(|(_, weight)| weight * (measure / total)));
        }
        Self {
            origin,
            offsets,
            weights,
            edges: (simplices.len() == 1).then_some(simplices[0].edges),
        }
    }

    /// On the unit simplex, with this many points in each direction.
    pub fn unit(dimension: usize, order: usize) -> Self {
        let edges = [0, 1, 2].map(|d| [0, 1, 2].map(|t| f64::from(t == d && d < dimension)));
        Self::new(&[Simplex { origin: [0.0; 3], edges, measure: 1.0 }], &rule(dimension, order))
    }

    /// The offset of their centroid, and their second moments about that along the rows of `frame`.
    pub fn moments(&self, frame: &[Vector; 3]) -> (Vector, [Vector; 3]) {
        let points = || self.offsets.iter().copied().zip(self.weights.iter().copied());
        let center =
            points().fold([0.0; 3], |sum, (offset, weight)| add(sum, scale(weight, offset)));
        let inertia = points().fold([[0.0; 3]; 3], |sum, (offset, weight)| {
            let x = times(frame, sub(offset, center));
            [0, 1, 2].map(|d| add(sum[d], scale(weight * x[d], x)))
        });
        (center, inertia)
    }

    pub fn point(&self, n: usize) -> Vector {
        add(self.origin, self.offsets[n])
    }

    pub fn points(&self) -> impl Iterator<Item = Vector> {
        self.offsets.iter().map(|&offset| add(self.origin, offset))
    }

    /// The mean of a function with these values. A constant comes back exactly.
    pub fn mean(&self, values: &[f64]) -> f64 {
        values[0]
            + self.weights.iter().zip(values).map(|(w, value)| w * (value - values[0])).sum::<f64>()
    }
}

/// The rules of one order on a mesh.
#[derive(Debug)]
pub(super) struct SimplexRules {
    mesh: Mesh,
    in_cells: SimplexRule,
    on_faces: SimplexRule,
}

impl SimplexRules {
    /// The rules with `order` points in each direction of each simplex.
    pub fn new(mesh: &Mesh, order: usize) -> Self {
        Self {
            mesh: mesh.clone(),
            in_cells: rule(mesh.dimension(), order),
            on_faces: rule(mesh.dimension() - 1, order),
        }
    }

    pub fn cell(&self, place: Place) -> Nodes {
        let mut simplices = Vec::new();
        self.mesh.topology().cell_simplices(place, &mut simplices);
        Nodes::new(&simplices, &self.in_cells)
    }

    pub fn face(&self, face: usize) -> Nodes {
        let mut simplices = Vec::new();
        self.mesh.topology().face_simplices(face, |simplex| simplices.push(simplex));
        Nodes::new(&simplices, &self.on_faces)
    }

    /// How many cells to sample at once. A call of a user's function can cost as much as many points.
    pub fn batch(&self) -> usize {
        let topology = self.mesh.topology();
        let faces = topology.slot_count().div_ceil(topology.cell_count());
        let simplices = (2 * faces).saturating_sub(2 * self.mesh.dimension() + 1).max(1);
        (CALL_POINTS / (simplices * self.in_cells.len())).clamp(1, 1024)
    }

    /// The values of `field` at each set of nodes, which lies in or on the cell at a place.
    pub fn sample(&self, field: &Field, sets: &[(Place, Nodes)]) -> Vec<Vec<f64>> {
        let points =
            || -> Vec<Vector> { sets.iter().flat_map(|(_, nodes)| nodes.points()).collect() };
        let all = match &field.0 {
            FieldKind::Formula(formula) if !field.is_cellwise() => formula.eval_all(&points()),
            FieldKind::Function(function) => (function.at)(&points()),
            _ => {
                let constant = |(place, nodes): &(Place, Nodes)| {
                    vec![
                        cellwise(field, &self.mesh, *place).unwrap_or(f64::NAN);
                        nodes.weights.len()
                    ]
                };
                return sets.iter().map(constant).collect();
            }
        };
        let mut rest = all.into_iter();
        sets.iter().map(|(_, nodes)| rest.by_ref().take(nodes.weights.len()).collect()).collect()
    }

    /// For each set of nodes, the values of each of several fields.
    pub fn sample_all(&self, fields: &[Field], sets: &[(Place, Nodes)]) -> Vec<Vec<Vec<f64>>> {
        let mut by_set = vec![Vec::<Vec<f64>>::with_capacity(fields.len()); sets.len()];
        for (n, field) in fields.iter().enumerate() {
            match fields[..n].iter().position(|earlier| earlier.same(field)) {
                Some(earlier) => by_set.iter_mut().for_each(|set| set.push(set[earlier].clone())),
                None => by_set
                    .iter_mut()
                    .zip(self.sample(field, sets))
                    .for_each(|(set, values)| set.push(values)),
            }
        }
        by_set
    }

    /// The nodes of the cells at these places.
    pub fn cells(&self, places: &[Place]) -> Vec<(Place, Nodes)> {
        places.iter().map(|&place| (place, self.cell(place))).collect()
    }
}

/// The value of a field in the cell at a place, if it is constant there.
pub(super) fn cellwise(field: &Field, mesh: &Mesh, place: Place) -> Option<f64> {
    match &field.0 {
        FieldKind::Cells(data) => Some(data.in_cell(mesh, mesh.topology().cell(place))),
        _ => field.as_constant(),
    }
}
