//! Test Cases 1 to 9 of Li, Nie and Wang (arXiv:1810.08084), as ordinary problems on the unit cube.
//!
//! A case states A, c and u. Its source and boundary values follow from them.

mod cube;
mod family;
pub mod meshes;
mod voronoi;

use std::{fmt, str::FromStr};

use wg_core::{Domain, Errors, Method, Problem, Region, Solution, Tensor, UnknownName};
use wg_expr::Expr;
use wg_mesh::Direction;

pub use family::Family;

/// Why a case cannot be built or measured.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum CaseError {
    #[error(transparent)]
    Formula(#[from] wg_expr::ParseError),
    #[error(transparent)]
    Problem(#[from] wg_core::Error),
    #[error("the solution is not one of a test case: it has no exact solution")]
    NoExactSolution,
}

/// A symmetric tensor that is the same at every point.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub struct ConstantTensor {
    pub xx: f64,
    pub yy: f64,
    pub zz: f64,
    pub xy: f64,
    pub xz: f64,
    pub yz: f64,
}

impl From<ConstantTensor> for Tensor {
    fn from(ConstantTensor { xx, yy, zz, xy, xz, yz }: ConstantTensor) -> Self {
        Self::full([xx, yy, zz], [xy, xz, yz])
    }
}

/// The tensor of Test Case 4, as the paper prints it.
const FULL_TENSOR: ConstantTensor =
    ConstantTensor { xx: 10.0, yy: 2.0, zz: 2.0, xy: 3.0, xz: 1.0, yz: 1.0 };

/// One of the paper's test cases. It prints and parses as its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Case(usize);

impl Case {
    /// The cases in the paper's order.
    pub const ALL: [Self; 9] =
        [Self(1), Self(2), Self(3), Self(4), Self(5), Self(6), Self(7), Self(8), Self(9)];

    /// The number in the paper.
    pub fn number(self) -> usize {
        self.0
    }

    /// The exact solution; in Test Case 7, up to a factor in each half.
    pub fn exact(self) -> &'static str {
        match self.0 {
            1 => "sin(pi*x)*sin(pi*y)*sin(pi*z)",
            2 => "cos(x)*sin(y)*cos(z)",
            3 => "cos(pi*x)*cos(pi*y)*exp(z)",
            4 | 8 => "sin(x)*sin(y)*sin(z)",
            5..=7 => "cos(pi*x)*sin(pi*y)*cos(pi*z)",
            _ => "x*(1-x)*y*(1-2*y)*z*(1-3*z)",
        }
    }

    /// The coefficients, in a few words.
    pub fn coefficients(self) -> &'static str {
        match self.0 {
            4 => "a constant full tensor",
            7 => "diagonal tensors that jump by 1000 at x = 1/2",
            8 => "a variable full tensor",
            9 => "A = I and reaction 2",
            _ => "A = I",
        }
    }

    /// The case's tensor as the paper prints it, if that is constant and has entries off its diagonal.
    pub fn full_tensor(self) -> Option<ConstantTensor> {
        (self.0 == 4).then_some(FULL_TENSOR)
    }

    /// The case on a grid or a mesh of the unit cube.
    pub fn problem(self, domain: impl Into<Domain>, method: Method) -> Result<Problem, CaseError> {
        let u: Expr = self.exact().parse()?;
        let problem = Problem::new(domain).with_method(method).with_exact(u.clone());
        let formulas =
            |[a, b, c]: [&str; 3]| Ok::<[Expr; 3], CaseError>([a.parse()?, b.parse()?, c.parse()?]);
        Ok(match self.0 {
            4 => problem.with_diffusion(FULL_TENSOR),
            7 => {
                let half = |name: &str, from: f64, a: [f64; 3], alpha: f64| {
                    let region = Region::new(name).within(Direction::X, from, from + 0.5);
                    let exact = Expr::from(alpha) * u.clone();
                    region.with_diffusion(Tensor::diagonal(a)).with_exact(exact)
                };
                // Subdomain 1 comes last, so that it takes the cells that the interface cuts.
                problem
                    .with_region(half("subdomain 2", 0.5, [1.0, 0.1, 0.01], 10.0))
                    .with_region(half("subdomain 1", 0.0, [1000.0, 100.0, 10.0], 0.01))
            }
            8 => problem.with_diffusion(Tensor::full(
                formulas(["1+x^2", "1+y^2", "1+z^2"])?,
                formulas(["x*y/4", "x*z/4", "y*z/4"])?,
            )),
            9 => problem.with_reaction(2.0),
            _ => problem,
        })
    }

    /// The errors of a solution of this case, as the paper measures them.
    pub fn errors(self, solution: &Solution) -> Result<Errors, CaseError> {
        let mut errors = solution.errors()?.ok_or(CaseError::NoExactSolution)?;
        if self.0 == 7 {
            // For a centre on the interface, Table 22 takes this one gradient from subdomain 2.
            let mut swapped = solution.system().problem().clone();
            swapped.regions.reverse();
            let other = solution.errors_against(&swapped)?.ok_or(CaseError::NoExactSolution)?;
            errors.center_gradient = other.center_gradient;
        }
        Ok(errors)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Case {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("test case", name, &Self::ALL)
    }
}
