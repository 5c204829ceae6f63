//! Arithmetic on points and vectors.

/// A point or a vector, as its x, y and z.
pub type Vector = [f64; 3];

/// `a + b`.
#[inline]
pub fn add(a: Vector, b: Vector) -> Vector {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

/// `a - b`.
#[inline]
pub fn sub(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

/// `factor · a`.
#[inline]
pub fn scale(factor: f64, a: Vector) -> Vector {
    [factor * a[0], factor * a[1], factor * a[2]]
}

/// `a · b`.
#[inline]
pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `a × b`.
#[inline]
pub fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// `|a|`.
#[inline]
pub fn norm(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

/// The product of a matrix, given by its rows, with `a`.
#[inline]
pub fn times(rows: &[Vector; 3], a: Vector) -> Vector {
    [dot(rows[0], a), dot(rows[1], a), dot(rows[2], a)]
}

/// The mean of some points. A coordinate that all of them share is kept exactly.
pub fn mean(mut points: impl Iterator<Item = Vector>) -> Vector {
    let first = points.next().unwrap_or([f64::NAN; 3]);
    let (sum, count) =
        points.fold(([0.0; 3], 1.0), |(sum, n), p| (add(sum, sub(p, first)), n + 1.0));
    add(first, scale(1.0 / count, sum))
}

/// The least and the greatest of each coordinate.
pub fn bounds(points: impl Iterator<Item = Vector>) -> [Vector; 2] {
    points.fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], |[low, high], p| {
        [[0, 1, 2].map(|d| low[d].min(p[d])), [0, 1, 2].map(|d| high[d].max(p[d]))]
    })
}

/// `a / |a|`.
#[inline]
pub fn unit(a: Vector) -> Vector {
    scale(1.0 / norm(a), a)
}

/// A symmetric tensor in x, y and z, from its entries along three `axes`.
#[inline]
pub fn turned(tensor: &[Vector; 3], axes: &[Vector; 3]) -> [Vector; 3] {
    let columns = [0, 1, 2].map(|d| axes.map(|axis| axis[d]));
    columns.map(|column| times(&columns, times(tensor, column)))
}

/// The unit vectors along x, y and z.
pub const AXES: [Vector; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// `aᵀK a`, for xx, yy, zz, xy, xz and yz of K.
#[inline]
pub fn along([xx, yy, zz, xy, xz, yz]: [f64; 6], a: Vector) -> f64 {
    dot(a, times(&[[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]], a))
}
