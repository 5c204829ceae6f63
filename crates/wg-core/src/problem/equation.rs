use wg_expr::Expr;

use crate::Field;

/// The index of `a_de` among the components xx, yy, zz, xy, xz, yz.
pub(crate) const COMPONENT: [[usize; 3]; 3] = [[0, 3, 4], [3, 1, 5], [4, 5, 2]];

/// The symmetric diffusion tensor A. Anything that converts to a [`Field`] converts to an isotropic one.
#[derive(Debug, Clone)]
pub struct Tensor {
    /// xx, yy, zz, xy, xz, yz.
    pub(crate) components: [Field; 6],
}

impl Tensor {
    /// The tensor with components xx, yy, zz.
    pub fn diagonal(diagonal: [impl Into<Field>; 3]) -> Self {
        Self::full(diagonal, [0.0; 3])
    }

    /// The tensor with components xx, yy, zz and xy, xz, yz.
    pub fn full(diagonal: [impl Into<Field>; 3], off_diagonal: [impl Into<Field>; 3]) -> Self {
        let ([xx, yy, zz], [xy, xz, yz]) = (diagonal.map(Into::into), off_diagonal.map(Into::into));
        Self { components: [xx, yy, zz, xy, xz, yz] }
    }

    /// Whether a gradient along `d` can drive a flow in another direction.
    pub(crate) fn couples(&self, d: usize) -> bool {
        (0..3).any(|t| t != d && self.components[COMPONENT[d][t]].as_constant() != Some(0.0))
    }
}

impl<T: Into<Field>> From<T> for Tensor {
    fn from(value: T) -> Self {
        let a: Field = value.into();
        Self::diagonal([a.clone(), a.clone(), a])
    }
}

/// The coefficients A and c, as fields, as their values, or as anything else that each of them has.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Coefficients<T> {
    /// xx, yy, zz, xy, xz and yz of A.
    pub diffusion: [T; 6],
    pub reaction: T,
}

impl<T> Coefficients<T> {
    /// The components of A, and then c.
    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        self.diffusion.iter().chain([&self.reaction])
    }

    /// The result of `f` for each, in the order of [`Self::iter`].
    #[inline]
    pub fn map<'a, U>(&'a self, mut f: impl FnMut(&'a T) -> U) -> Coefficients<U> {
        Coefficients {
            diffusion: self.diffusion.each_ref().map(&mut f),
            reaction: f(&self.reaction),
        }
    }
}

/// The terms of `-div(diffusion grad u) + reaction u = source`.
///
/// What a region leaves out comes from the problem's own equation.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Equation {
    /// A; 1 by default.
    pub diffusion: Option<Tensor>,
    /// c; 0 by default.
    pub reaction: Option<Field>,
    /// f; by default derived from `exact`, or else 0.
    pub source: Option<Field>,
    /// The solution, where it is known.
    pub exact: Option<Expr>,
}

impl Equation {
    pub(crate) fn fields(&self) -> impl Iterator<Item = Field> {
        let tensor = self.diffusion.iter().flat_map(|tensor| tensor.components.clone());
        let exact = self.exact.clone().map(Field::from);
        tensor.chain(self.reaction.clone()).chain(self.source.clone()).chain(exact)
    }
}

/// `-div(A grad u) + c u`, if A and c are formulas.
pub(crate) fn derived_source(a: &Tensor, c: &Field, u: &Expr) -> Option<Expr> {
    let gradient = [0, 1, 2].map(|d| u.derivative(d));
    let mut source = c.as_formula()?.clone() * u.clone();
    for d in 0..3 {
        for t in 0..3 {
            let flux = a.components[COMPONENT[d][t]].as_formula()?.clone() * gradient[t].clone();
            source = source - flux.derivative(d);
        }
    }
    Some(source)
}
