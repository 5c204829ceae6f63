//! Safe calls into `matrixmultiply`, on one thread.

#![allow(unsafe_code)]

macro_rules! product {
    ($($name:ident: $type:ty, $gemm:ident);*) => {$(
        /// `out = a b`, where `a` and `out` have `rows` rows.
        pub fn $name(out: &mut [$type], a: &[$type], b: &[$type], rows: usize) {
            let (inner, columns) = (a.len() / rows, out.len() / rows);
            let (b, [m, k]) = (&b[..inner * columns], [rows, inner].map(|n| n as isize));
            // SAFETY: each slice holds its matrix, by the sizes above.
            unsafe {
                matrixmultiply::$gemm(rows, inner, columns, 1.0, a.as_ptr(), 1, m, b.as_ptr(), 1, k, 0.0, out.as_mut_ptr(), 1, m)
            }
        }
    )*};
}
product!(product_f32: f32, sgemm; product_f64: f64, dgemm);

/// `out -= a a_topᵀ`, where `a` is `rows × inner`, `a_top` is its first `columns` rows, and the
/// columns of both matrices lie `stride` apart.
pub(crate) fn subtract_outer(
    out: &mut [f64],
    a: &[f64],
    [rows, columns, inner]: [usize; 3],
    stride: usize,
) {
    assert!(columns <= rows && rows <= stride && columns > 0 && inner > 0);
    let (a, out) = (
        a[..(inner - 1) * stride + rows].as_ptr(),
        out[..(columns - 1) * stride + rows].as_mut_ptr(),
    );
    let step = stride as isize;
    // SAFETY: the slices above reach the last entry of each matrix.
    unsafe {
        matrixmultiply::dgemm(rows, inner, columns, -1.0, a, 1, step, a, step, 1, 1.0, out, 1, step)
    }
}
