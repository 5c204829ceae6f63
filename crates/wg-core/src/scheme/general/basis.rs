//! A basis at the points of a rule, and the means of functions against it.

use faer::Mat;

use crate::compute::vector::dot_serial;

/// The degrees along three axes of one product.
pub(crate) type Mode = [usize; 3];

/// The modes of a basis of `P_k` in so many dimensions, the lower degrees first.
pub(crate) fn modes(k: usize, dimension: usize) -> Vec<Mode> {
    let of_degree =
        |n: usize| (0..=n).flat_map(move |z| (0..=n - z).map(move |y| [n - y - z, y, z]));
    (0..=k).flat_map(of_degree).filter(|mode| mode[dimension..].iter().all(|&n| n == 0)).collect()
}

/// The columns of A.
pub(super) fn columns(a: &Mat<f64>) -> impl Iterator<Item = &[f64]> {
    (0..a.ncols()).map(|column| a.col_as_slice(column))
}

/// `y += scale · A x`, for the A with these columns.
pub(super) fn add_columns<'a>(
    y: &mut [f64],
    scale: f64,
    columns: impl Iterator<Item = &'a [f64]>,
    x: &[f64],
) {
    for (column, x) in columns.zip(x.iter().map(|x| scale * x)) {
        y.iter_mut().zip(column).for_each(|(y, a)| *y += x * a);
    }
}

/// `y += scale · A x`.
pub(crate) fn add_product(y: &mut [f64], scale: f64, a: &Mat<f64>, x: &[f64]) {
    add_columns(y, scale, columns(a), x);
}

/// `Aᵀ x`.
pub(crate) fn products(a: &Mat<f64>, x: &[f64]) -> impl Iterator<Item = f64> {
    columns(a).map(move |column| dot_serial(column, x))
}

/// The values of a basis, with a row for each point, and the weights of those, which add up to 1.
pub(crate) struct Basis {
    pub values: Mat<f64>,
    pub weights: Vec<f64>,
}

impl Basis {
    /// The weighted values less the first. That constant is added back exactly, which spares the
    /// other means its rounding.
    fn varying(&self, f: &[f64]) -> Vec<f64> {
        self.weights.iter().zip(f).map(|(weight, value)| weight * (value - f[0])).collect()
    }

    /// The means of `f φ`, which are the coefficients of the L2 projection of f.
    pub fn project(&self, f: &[f64]) -> Vec<f64> {
        let mut means: Vec<f64> = products(&self.values, &self.varying(f)).collect();
        means[0] += f[0];
        means
    }

    /// The means of `f φ ψ`.
    pub fn mass(&self, f: &[f64]) -> Mat<f64> {
        let (phi, varying) = (&self.values, self.varying(f));
        let constant =
            Mat::from_fn(phi.ncols(), phi.ncols(), |i, j| if i == j { f[0] } else { 0.0 });
        if varying.iter().all(|&part| part == 0.0) {
            return constant;
        }
        let weighted =
            Mat::from_fn(phi.nrows(), phi.ncols(), |n, mode| varying[n] * phi[(n, mode)]);
        constant + phi.transpose() * weighted
    }
}
