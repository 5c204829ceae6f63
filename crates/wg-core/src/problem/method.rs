use crate::error::{Error, named};

/// How a refusal names the higher degrees.
pub(crate) const HIGHER: &str = "a degree above 1";

/// The choice of the stabiliser's weight σ on the faces normal to `d`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Stabilizer {
    /// ρ over the longest edge in the grid, as in the paper.
    GlobalMax,
    /// ρ over the longest cell diagonal.
    GlobalDiagonal,
    /// ρ over the cell's own longest edge.
    LocalMax,
    /// `ρ a_dd / e_d`, which does not depend on units.
    #[default]
    Directional,
}

/// How a fixed value becomes the value of a boundary face.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Projection {
    /// The mean over the face.
    #[default]
    L2,
    /// The mean plus the paper's perturbation, from the second derivatives of the boundary data.
    Perturbed,
    /// The mean plus a perturbation that is estimated from a first solution.
    Recovered,
}

named!(pub Stabilizer, "stabilizer": GlobalMax "global-max", GlobalDiagonal "global-diagonal", LocalMax "local-max", Directional "directional");
named!(pub Projection, "projection": L2 "l2", Perturbed "perturbed", Recovered "recovered");

/// The parameters of the discretisation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Method {
    /// The stabiliser's weight.
    pub stabilizer: Stabilizer,
    /// The stabiliser's factor ρ.
    pub rho: f64,
    /// The projection of fixed values.
    pub projection: Projection,
    /// Gauss points per direction, from 1 to 10. A degree k above 1 takes at least k + 2.
    pub quadrature: usize,
    /// The degree k of the polynomials in a cell, from 1 to 6.
    pub degree: usize,
}

impl Method {
    /// The defaults for this stabiliser: ρ = 6 if it is directional and else 1, L2, three points, degree 1.
    pub fn new(stabilizer: Stabilizer) -> Self {
        let rho = if stabilizer == Stabilizer::Directional { 6.0 } else { 1.0 };
        Self { stabilizer, rho, projection: Projection::L2, quadrature: 3, degree: 1 }
    }

    /// Sets the stabiliser's factor ρ.
    pub fn with_rho(self, rho: f64) -> Self {
        Self { rho, ..self }
    }

    /// Sets the projection of fixed values.
    pub fn with_projection(self, projection: Projection) -> Self {
        Self { projection, ..self }
    }

    /// Sets the Gauss points per direction.
    pub fn with_quadrature(self, quadrature: usize) -> Self {
        Self { quadrature, ..self }
    }

    /// Sets the degree of the polynomials.
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree, ..self }
    }

    /// The Gauss points per direction that are used.
    pub(crate) fn points(&self) -> usize {
        if self.degree > 1 { self.quadrature.max(self.degree + 2) } else { self.quadrature }
    }

    /// Checks that ρ, the quadrature and the degree are in range, and that the projection suits the degree.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] names a value that is out of range, and [`Error::Unsupported`] a projection that needs degree 1.
    pub fn check(&self) -> Result<(), Error> {
        if !(1..=6).contains(&self.degree) {
            return Err(Error::setting("degree", self.degree as f64, "from 1 to 6"));
        }
        match self.projection {
            Projection::Perturbed => self.needs_degree_one("the perturbed projection")?,
            Projection::Recovered => self.needs_degree_one("the recovered projection")?,
            Projection::L2 => {}
        }
        if !(1e-30..=1e30).contains(&self.rho) {
            return Err(Error::setting("rho", self.rho, "positive (from 1e-30 to 1e30)"));
        }
        if !(1..=10).contains(&self.quadrature) {
            return Err(Error::setting("quadrature", self.quadrature as f64, "from 1 to 10"));
        }
        Ok(())
    }

    /// Refuses a higher degree for the sake of `what`.
    pub(crate) fn needs_degree_one(&self, what: &'static str) -> Result<(), Error> {
        if self.degree > 1 { Err(Error::unsupported(HIGHER, what)) } else { Ok(()) }
    }
}

impl Default for Method {
    fn default() -> Self {
        Self::new(Stabilizer::default())
    }
}
