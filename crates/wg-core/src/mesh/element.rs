//! The element of degree 1 on a polyhedron, in closed form: the tuned twin of `scheme/definition.rs`.
//!
//! Its energy is `|T| gᵀA g + Σ σ|F| (S(x_F) - v_F)² + c (S, S)_T`, for the weak gradient g and the extension S.
//! On a simplex, S meets every `v_F`, and the matrix is that of Crouzeix and Raviart.

use std::cell::OnceCell;

use wg_mesh::internal::vector::{Vector, add, dot, scale, sub, times};

use super::weights::Polyhedron;
use super::whitening::{Whitening, combine};
use crate::scheme::definition::Linear;
use crate::scheme::general::{Locals, Weak};

pub(super) struct PolyhedronElement<'a> {
    cell: &'a Polyhedron,
    /// The sum of the weights, and the weighted mean of the faces' offsets.
    total: f64,
    pivot: Vector,
    /// The factor of the weighted second moments about that mean. A simplex seldom needs it.
    spread: OnceCell<Whitening>,
}

impl<'a> PolyhedronElement<'a> {
    pub fn new(cell: &'a Polyhedron) -> Self {
        let total: f64 = cell.faces.iter().map(|face| face.weight).sum();
        let pivot = cell
            .faces
            .iter()
            .fold([0.0; 3], |sum, face| add(sum, scale(face.weight / total, face.offset)));
        Self { cell, total, pivot, spread: OnceCell::new() }
    }

    /// The gradient of the linear function whose weighted face means have this first moment about the pivot.
    fn slope(&self, moment: Vector) -> Vector {
        let factor = || {
            let spread = self.cell.faces.iter().fold([[0.0; 3]; 3], |sum, face| {
                let arm = sub(face.offset, self.pivot);
                [0, 1, 2].map(|d| add(sum[d], scale(face.weight * arm[d], arm)))
            });
            Whitening::new(&spread, self.cell.dimension)
        };
        self.spread.get_or_init(factor).solve(moment)
    }

    fn is_simplex(&self) -> bool {
        self.cell.faces.len() == self.cell.dimension + 1
    }

    /// The linear ψ whose weighted face means have this sum, and this first moment about the centroid.
    fn fit(&self, sum: f64, moment: Vector) -> Linear {
        let gradient = self.slope(sub(moment, scale(sum, self.pivot)));
        Linear { center: sum / self.total - dot(gradient, self.pivot), gradient }
    }

    /// `∇_d v`, for the v that is 1 on face `j` and 0 on the others.
    #[inline]
    fn weak_gradient(&self, j: usize) -> Vector {
        scale(1.0 / self.cell.moments.volume, self.cell.faces[j].normal)
    }

    /// `S(v)` for the same v.
    #[inline]
    fn unit_extension(&self, j: usize) -> Linear {
        if self.is_simplex() {
            return Linear {
                center: 1.0 / self.cell.faces.len() as f64,
                gradient: self.weak_gradient(j),
            };
        }
        let face = &self.cell.faces[j];
        let gradient = self.slope(scale(face.weight, sub(face.offset, self.pivot)));
        Linear { center: face.weight / self.total - dot(gradient, self.pivot), gradient }
    }

    /// `S(v)`.
    pub fn extension(&self, v: &[f64]) -> Linear {
        v.iter().enumerate().fold(Linear { center: 0.0, gradient: [0.0; 3] }, |sum, (j, &v)| {
            let Linear { center, gradient } = self.unit_extension(j);
            Linear {
                center: sum.center + v * center,
                gradient: add(sum.gradient, scale(v, gradient)),
            }
        })
    }

    /// Adds its matrix to `locals`.
    pub fn push(&self, locals: &mut Locals) {
        let Polyhedron { moments, faces, diffusion, reaction, .. } = self.cell;
        let (n, sink) = (faces.len(), reaction * moments.volume);
        let extensions: Vec<Linear> = (0..n).map(|j| self.unit_extension(j)).collect();
        // Column j is `√(σ|F|) (S(x_F) - v_F)` for the j-th of those.
        let mut mismatches = Vec::with_capacity(if self.is_simplex() { 0 } else { n * n });
        for (j, s) in extensions.iter().enumerate().filter(|_| !self.is_simplex()) {
            let at = |f: usize| s.center + dot(s.gradient, faces[f].offset) - f64::from(f == j);
            mismatches.extend((0..n).map(|f| faces[f].weight.sqrt() * at(f)));
        }
        let entry = |i: usize, j: usize| {
            let mut entry =
                dot(faces[i].normal, times(diffusion, faces[j].normal)) / moments.volume;
            if let Some((a, b)) = mismatches.get(i * n..(i + 1) * n).zip(mismatches.get(j * n..)) {
                entry += a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            }
            if sink != 0.0 {
                let (a, b) = (extensions[i], extensions[j]);
                entry += sink
                    * (a.center * b.center + dot(a.gradient, times(&moments.inertia, b.gradient)));
            }
            entry
        };
        locals.push(entry, extensions.iter().map(|s| sink * s.center), self.cell.star(), sink);
    }

    /// The factor L of J. The basis of `u_0` is 1 and `L⁻¹ (x - centre)`.
    fn factor(&self) -> [Vector; 3] {
        Whitening::new(&self.cell.moments.inertia, self.cell.dimension).factor
    }

    /// The integrals of f and of `f (x - centre)`, from a load.
    fn integrals(&self, load: &[f64]) -> (f64, Vector) {
        let entry = |n: usize| load.get(n).copied().unwrap_or(0.0);
        (entry(0), times(&self.factor(), [1, 2, 3].map(entry)))
    }

    /// The coefficients of a linear function in that basis.
    pub fn coefficients(&self, psi: Linear) -> impl Iterator<Item = f64> + use<> {
        [psi.center]
            .into_iter()
            .chain(combine(&self.factor(), psi.gradient))
            .take(self.cell.dimension + 1)
    }

    /// Adds `(f, S(v))_T` for each face's v.
    pub fn spread(&self, load: &[f64], out: &mut [f64]) {
        let (sum, moment) = self.integrals(load);
        for (j, out) in out.iter_mut().enumerate() {
            let s = self.unit_extension(j);
            *out += sum * s.center + dot(moment, s.gradient);
        }
    }

    /// The solution for `u_b = level + faces`. Its `u_0` is `S(u_b)`, plus what the stabiliser needs to carry
    /// the source less the reaction to the faces.
    pub fn solve(&self, level: f64, faces: &[f64], load: &[f64]) -> Weak {
        let Polyhedron { moments, diffusion, reaction, .. } = self.cell;
        let (s, (sum, moment), sink) =
            (self.extension(faces), self.integrals(load), reaction * moments.volume);
        let absorbed = sink * (level + s.center);
        let bubble =
            self.fit(sum - absorbed, sub(moment, scale(sink, times(&moments.inertia, s.gradient))));
        let u_0 =
            Linear { center: s.center + bubble.center, gradient: add(s.gradient, bubble.gradient) };
        let gradient = (0..faces.len())
            .fold([0.0; 3], |sum, j| add(sum, scale(faces[j], self.weak_gradient(j))));
        Weak {
            level,
            rest: self.coefficients(u_0).chain(faces.iter().copied()).collect(),
            gradient,
            flux: sub([0.0; 3], times(diffusion, gradient)),
            center: (level + u_0.center, gradient),
            absorbed,
        }
    }
}
