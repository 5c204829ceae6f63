//! The scheme as sections 2 to 4 of the paper state it, on one cell T.
//!
//! Nothing here is tuned, and no solve calls it. [`Element`](super::element::Element) fuses it into
//! closed formulas, and the test below holds the two together.
//!
//! The paper weights all faces by `ρ / h`. Here each direction may have a weight σ of its own, and
//! `⟨·, ·⟩` on the surface of T includes that weight.

use wg_mesh::Side;

/// `v_b`: one constant on each face, in the order of [`Side::ALL`], which is the paper's F1 to F6.
pub type Boundary = [f64; 6];

/// A function in `P_1(T)`.
#[derive(Debug, Clone, Copy)]
pub struct Linear {
    /// Its value at the centre of T.
    pub center: f64,
    /// Its gradient.
    pub gradient: [f64; 3],
}

/// A box, with the coefficients on it.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    /// The edge lengths.
    pub edges: [f64; 3],
    /// The mean of A.
    pub diffusion: [[f64; 3]; 3],
    /// The mean of c, which only Test Case 9 has.
    pub reaction: f64,
    /// The stabiliser's weight on the faces normal to each direction.
    pub sigma: [f64; 3],
}

fn sum(term: impl Fn(usize) -> f64) -> f64 {
    (0..3).map(term).sum()
}

/// The component of the outward normal along its own direction.
fn outward(face: Side) -> f64 {
    [-1.0, 1.0][face.end()]
}

impl Cell {
    fn volume(&self) -> f64 {
        self.edges.iter().product()
    }

    fn area(&self, face: Side) -> f64 {
        self.volume() / self.edges[face.normal()]
    }

    /// `⟨u, v⟩` on the surface of T, weighted by σ.
    fn on_surface(&self, u: Boundary, v: Boundary) -> f64 {
        let on = |face: Side| {
            self.sigma[face.normal()] * self.area(face) * u[face as usize] * v[face as usize]
        };
        Side::ALL.into_iter().map(on).sum()
    }

    /// `Q_b ψ`: the mean over each face, which for a linear function is its value at the face's centre.
    pub fn project(&self, psi: Linear) -> Boundary {
        Side::ALL.map(|face| {
            let d = face.normal();
            psi.center + psi.gradient[d] * outward(face) * self.edges[d] / 2.0
        })
    }

    /// `∇_d v`, equation (2.2): `(∇_d v, ψ)_T = -(v_0, div ψ)_T + ⟨v_b, ψ · n⟩` for every constant
    /// vector ψ. Its divergence vanishes, so `v_0` plays no part.
    pub fn weak_gradient(&self, v: Boundary) -> [f64; 3] {
        let mut gradient = [0.0; 3];
        for face in Side::ALL {
            gradient[face.normal()] +=
                v[face as usize] * outward(face) * self.area(face) / self.volume();
        }
        gradient
    }

    /// `S(v_b)`, equation (4.2): the linear function with `⟨S(v_b), Q_b ψ⟩ = ⟨v_b, ψ⟩` for every linear ψ.
    pub fn extension(&self, v: Boundary) -> Linear {
        // The projections of 1, x, y and z about the centre are orthogonal, so each equation stands alone.
        let coefficient = |psi: Linear| {
            let projected = self.project(psi);
            self.on_surface(v, projected) / self.on_surface(projected, projected)
        };
        let coordinate =
            |d: usize| Linear { center: 0.0, gradient: [0, 1, 2].map(|t| f64::from(t == d)) };
        Linear {
            center: coefficient(Linear { center: 1.0, gradient: [0.0; 3] }),
            gradient: [0, 1, 2].map(|d| coefficient(coordinate(d))),
        }
    }

    /// `⟨Q_b S(u_b) - u_b, Q_b S(v_b) - v_b⟩`, the second term of equation (4.4). It is what remains
    /// of section 3's `s(u, v)` once `v_0 = S(v_b)`, by equation (4.3).
    pub fn stabilizer(&self, u: Boundary, v: Boundary) -> f64 {
        let mismatch = |v: Boundary| {
            let extended = self.project(self.extension(v));
            std::array::from_fn(|face| extended[face] - v[face])
        };
        self.on_surface(mismatch(u), mismatch(v))
    }

    /// `(φ, ψ)_T`.
    fn in_cell(&self, phi: Linear, psi: Linear) -> f64 {
        let slopes = sum(|d| phi.gradient[d] * psi.gradient[d] * self.edges[d].powi(2) / 12.0);
        self.volume() * (phi.center * psi.center + slopes)
    }

    /// The left side of equation (4.4), `(A ∇_d u_b, ∇_d v_b)_T` plus the stabiliser, and the
    /// reaction `(c S(u_b), S(v_b))_T`.
    pub fn bilinear_form(&self, u: Boundary, v: Boundary) -> f64 {
        let (grad_u, grad_v) = (self.weak_gradient(u), self.weak_gradient(v));
        let diffusion =
            self.volume() * sum(|d| sum(|t| self.diffusion[d][t] * grad_u[t] * grad_v[d]));
        let reaction = self.reaction * self.in_cell(self.extension(u), self.extension(v));
        diffusion + self.stabilizer(u, v) + reaction
    }

    /// The right side of equation (4.4), `(f, S(v_b))_T`. Only the linear part of f counts.
    pub fn load(&self, f: Linear, v: Boundary) -> f64 {
        self.in_cell(f, self.extension(v))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::equation::COMPONENT;
    use crate::{Method, Problem, Stabilizer, System, Tensor};
    use wg_mesh::{Axis, Grid};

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
            let cell =
                Cell { edges, diffusion: COMPONENT.map(|row| row.map(|n| a[n])), reaction, sigma };
            let problem = Problem::new(Grid::try_from_fn(|d| Axis::new([0.0, edges[d]])).unwrap())
                .with_diffusion(Tensor::full([a[0], a[1], a[2]], [a[3], a[4], a[5]]))
                .with_reaction(reaction)
                .with_method(Method::new(stabilizer).with_rho(rho));
            let element = System::new(&problem).unwrap().medium().element([0; 3]);

            let [u, v]: [Boundary; 2] = [(); 2].map(|()| [(); 6].map(|()| draw(-1.0, 1.0)));
            let f = Linear { center: draw(-1.0, 1.0), gradient: [(); 3].map(|()| draw(-1.0, 1.0)) };
            let [x, y, z] = [0, 1, 2].map(|d| f.gradient[d] * edges[d] / 12.0);
            let paired = |v: Boundary| [0, 1, 2].map(|d| [v[2 * d], v[2 * d + 1]]);
            let inflow = element.inflow(&paired(u), [f.center, x, y, z]);
            let tested: f64 = inflow.as_flattened().iter().zip(v).map(|(flow, v)| flow * v).sum();
            for (fused, plain) in [
                (tested, cell.bilinear_form(u, v) - cell.load(f, v)),
                (element.energy(&paired(u), &paired(v)), cell.bilinear_form(u, v)),
                (element.center(&paired(u)), cell.extension(u).center),
                (element.weak_gradient(&paired(u))[round % 3], cell.weak_gradient(u)[round % 3]),
                (cell.extension(u).gradient[round % 3], cell.weak_gradient(u)[round % 3]),
            ] {
                assert!((fused - plain).abs() < 1e-11 * plain.abs().max(1.0), "{fused} {plain}");
            }
        }
    }
}
