//! The scheme as sections 2 to 4 of the paper state it, on one cell T.
//!
//! Nothing here is tuned, and no solve calls it. [`Element`](crate::grid::element::Element) fuses it into closed
//! formulas for a box, and `mesh/element.rs` for any polyhedron. A test of each holds it to this one.
//!
//! The paper weights all faces by `ρ / h`. Here each may have a weight σ of its own, and `⟨·, ·⟩` on the
//! surface of T includes that weight. `v_b` is one constant on each face.

use faer::Mat;
use faer::linalg::solvers::Solve;
use wg_mesh::internal::vector::{add, dot, norm, scale, times};

/// A function in `P_1(T)`.
#[derive(Debug, Clone, Copy)]
pub struct Linear {
    /// The value at the centroid of T.
    pub center: f64,
    /// The gradient, which is constant.
    pub gradient: [f64; 3],
}

/// A flat face of T.
#[derive(Debug, Clone, Copy)]
pub struct Face {
    /// The outward normal of the face, times its area.
    pub normal: [f64; 3],
    /// From the centroid of T to that of the face.
    pub offset: [f64; 3],
    /// The stabiliser's weight.
    pub sigma: f64,
}

/// A polyhedron, with the coefficients on it.
#[derive(Debug, Clone)]
pub struct Cell {
    /// `|T|`.
    pub volume: f64,
    /// The mean of `(x - centroid)(x - centroid)ᵀ`.
    pub inertia: [[f64; 3]; 3],
    /// The faces.
    pub faces: Vec<Face>,
    /// The mean of A.
    pub diffusion: [[f64; 3]; 3],
    /// The mean of c, which only Test Case 9 has.
    pub reaction: f64,
}

impl Cell {
    /// `⟨u, v⟩` on the surface of T, weighted by σ.
    fn on_surface(&self, u: &[f64], v: &[f64]) -> f64 {
        self.faces
            .iter()
            .zip(u.iter().zip(v))
            .map(|(face, (u, v))| face.sigma * norm(face.normal) * u * v)
            .sum()
    }

    /// `Q_b ψ`: the mean over each face, which for a linear function is its value at the face's centroid.
    pub fn project(&self, psi: Linear) -> Vec<f64> {
        self.faces.iter().map(|face| psi.center + dot(psi.gradient, face.offset)).collect()
    }

    /// `∇_d v`, equation (2.2): `(∇_d v, ψ)_T = -(v_0, div ψ)_T + ⟨v_b, ψ · n⟩` for every constant
    /// vector ψ. Its divergence vanishes, so `v_0` plays no part.
    pub fn weak_gradient(&self, v: &[f64]) -> [f64; 3] {
        self.faces
            .iter()
            .zip(v)
            .map(|(face, v)| scale(v / self.volume, face.normal))
            .fold([0.0; 3], add)
    }

    /// `S(v_b)`, equation (4.2): the linear function with `⟨Q_b S(v_b), Q_b ψ⟩ = ⟨v_b, Q_b ψ⟩` for every linear ψ.
    pub fn extension(&self, v: &[f64]) -> Linear {
        let linear = |c: [f64; 4]| Linear { center: c[0], gradient: [c[1], c[2], c[3]] };
        let basis =
            [0, 1, 2, 3].map(|i| self.project(linear([0, 1, 2, 3].map(|j| f64::from(i == j)))));
        let matrix = Mat::from_fn(4, 4, |i, j| self.on_surface(&basis[i], &basis[j]));
        let right = Mat::from_fn(4, 1, |i, _| self.on_surface(v, &basis[i]));
        let solution = matrix.llt(faer::Side::Lower).map(|factor| factor.solve(right));
        linear(
            [0, 1, 2, 3].map(|i| solution.as_ref().map_or(f64::NAN, |solution| solution[(i, 0)])),
        )
    }

    /// `⟨Q_b S(u_b) - u_b, Q_b S(v_b) - v_b⟩`, the second term of equation (4.4). It is what remains
    /// of section 3's `s(u, v)` once `v_0 = S(v_b)`, by equation (4.3).
    pub fn stabilizer(&self, u: &[f64], v: &[f64]) -> f64 {
        let mismatch = |v: &[f64]| -> Vec<f64> {
            self.project(self.extension(v))
                .iter()
                .zip(v)
                .map(|(extended, v)| extended - v)
                .collect()
        };
        self.on_surface(&mismatch(u), &mismatch(v))
    }

    /// `(φ, ψ)_T`.
    fn in_cell(&self, phi: Linear, psi: Linear) -> f64 {
        self.volume
            * (phi.center * psi.center + dot(phi.gradient, times(&self.inertia, psi.gradient)))
    }

    /// The left side of equation (4.4), `(A ∇_d u_b, ∇_d v_b)_T` plus the stabiliser, and the
    /// reaction `(c S(u_b), S(v_b))_T`.
    pub fn bilinear_form(&self, u: &[f64], v: &[f64]) -> f64 {
        let diffusion =
            self.volume * dot(times(&self.diffusion, self.weak_gradient(u)), self.weak_gradient(v));
        let reaction = self.reaction * self.in_cell(self.extension(u), self.extension(v));
        diffusion + self.stabilizer(u, v) + reaction
    }

    /// The right side of equation (4.4), `(f, S(v_b))_T`. Only the linear part of f counts.
    pub fn load(&self, f: Linear, v: &[f64]) -> f64 {
        self.in_cell(f, self.extension(v))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::equation::COMPONENT;
    use crate::{Method, Problem, Stabilizer, System, Tensor};
    use wg_mesh::{Axis, Grid, Side};

    #[test]
    fn the_fused_element_is_the_definition() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut draw = |low: f64, high: f64| low + (high - low) * rng.f64();
        for round in 0..100 {
            let (edges, rho, reaction) =
                ([(); 3].map(|()| draw(0.1, 3.0)), draw(0.5, 8.0), draw(0.0, 5.0));
            let a: [f64; 6] =
                std::array::from_fn(|n| if n < 3 { draw(2.0, 9.0) } else { draw(-0.9, 0.9) });
            let stabilizer = [Stabilizer::GlobalMax, Stabilizer::Directional][round % 2];
            let h = edges.into_iter().fold(0.0, f64::max);
            let sigma = [0, 1, 2].map(|d| [rho / h, rho * a[d] / edges[d]][round % 2]);
            let volume: f64 = edges.iter().product();
            let along = |d: usize, length: f64| [0, 1, 2].map(|t| f64::from(t == d) * length);
            let face = |side: Side| {
                let (d, outward) = (side.normal(), [-1.0, 1.0][side.end()]);
                let [normal, offset] =
                    [volume / edges[d], edges[d] / 2.0].map(|x| along(d, outward * x));
                Face { normal, offset, sigma: sigma[d] }
            };
            let cell = Cell {
                volume,
                inertia: [0, 1, 2].map(|d| along(d, edges[d].powi(2) / 12.0)),
                faces: Side::ALL.map(face).into(),
                diffusion: COMPONENT.map(|row| row.map(|n| a[n])),
                reaction,
            };
            let problem = Problem::new(Grid::try_from_fn(|d| Axis::new([0.0, edges[d]])).unwrap())
                .with_diffusion(Tensor::full([a[0], a[1], a[2]], [a[3], a[4], a[5]]))
                .with_reaction(reaction)
                .with_method(Method::new(stabilizer).with_rho(rho));
            let element =
                System::new(&problem).unwrap().on_grid().unwrap().medium().element([0; 3]);

            let [u, v]: [[f64; 6]; 2] = [(); 2].map(|()| [(); 6].map(|()| draw(-1.0, 1.0)));
            let f = Linear { center: draw(-1.0, 1.0), gradient: [(); 3].map(|()| draw(-1.0, 1.0)) };
            let [x, y, z] = [0, 1, 2].map(|d| f.gradient[d] * edges[d] / 12.0);
            let paired = |v: [f64; 6]| [0, 1, 2].map(|d| [v[2 * d], v[2 * d + 1]]);
            let inflow = element.inflow(&paired(u), [f.center, x, y, z]);
            let tested: f64 = inflow.as_flattened().iter().zip(v).map(|(flow, v)| flow * v).sum();
            for (fused, plain) in [
                (tested, cell.bilinear_form(&u, &v) - cell.load(f, &v)),
                (element.energy(&paired(u), &paired(v)), cell.bilinear_form(&u, &v)),
                (element.center(&paired(u)), cell.extension(&u).center),
                (element.weak_gradient(&paired(u))[round % 3], cell.weak_gradient(&u)[round % 3]),
                (cell.extension(&u).gradient[round % 3], cell.weak_gradient(&u)[round % 3]),
            ] {
                assert!((fused - plain).abs() < 1e-11 * plain.abs().max(1.0), "{fused} {plain}");
            }
        }
    }
}
