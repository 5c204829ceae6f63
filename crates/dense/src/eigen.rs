//! The symmetric eigenproblem: Householder reduction to tridiagonal form, then implicit QR steps with
//! Wilkinson's shift (Golub and Van Loan, Matrix Computations, section 8.3).

use wg_core::internal::{dot_serial, vectorized};

/// Rows of the eigenvectors that are rotated together, in registers and in the cache.
const STRIP: usize = 32;
/// A QR step converges cubically, and an eigenvalue takes about two.
const MAX_STEPS: usize = 60;

/// The orthonormal eigenvectors of a symmetric matrix of order `n`, by rising eigenvalue. Only the
/// lower triangle is read.
pub fn eigenvectors(mut matrix: Vec<f64>, n: usize) -> Option<Vec<f64>> {
    vectorized(
        #[inline(always)]
        || {
            let (mut diagonal, mut off) = reduce(&mut matrix, n);
            let mut strips = reflections(&matrix, n);
            diagonalize(&mut diagonal, &mut off, &mut strips)?;
            let mut order: Vec<usize> = (0..n).collect();
            order.sort_by(|&a, &b| diagonal[a].total_cmp(&diagonal[b]));
            for (column, &mode) in matrix.chunks_exact_mut(n).zip(&order) {
                for (part, strip) in column.chunks_mut(STRIP).zip(strips.chunks_exact(n)) {
                    part.copy_from_slice(&strip[mode][..part.len()]);
                }
            }
            Some(matrix)
        },
    )
}

/// Returns the tridiagonal matrix, and leaves below the diagonal each `v` of `I - v vᵀ`.
#[inline(always)]
fn reduce(matrix: &mut [f64], n: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut diagonal, mut off, mut w) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
    for k in 0..n {
        let (column, rest) = matrix[k * n..].split_at_mut(n);
        diagonal[k] = column[k];
        let (v, w) = (&mut column[k + 1..], &mut w[k + 1..]);
        let norm = dot_serial(v, v).sqrt();
        if norm < 1e-150 {
            v.fill(0.0);
            continue;
        }
        off[k] = -norm.copysign(v[0]);
        v[0] -= off[k];
        let scale = 1.0 / (norm * v[0].abs()).sqrt();
        v.iter_mut().for_each(|v| *v *= scale);
        w.fill(0.0);
        for (j, column) in rest.chunks_exact(n).enumerate() {
            let (own, below) = (column[k + 1 + j], &column[k + 2 + j..]);
            w[j] += own * v[j] + dot_serial(below, &v[j + 1..]);
            let factor = v[j];
            w[j + 1..].iter_mut().zip(below).for_each(|(w, a)| *w += a * factor);
        }
        let half = 0.5 * dot_serial(w, v);
        w.iter_mut().zip(&*v).for_each(|(w, v)| *w -= half * v);
        for (j, column) in rest.chunks_exact_mut(n).enumerate() {
            let (vj, wj) = (v[j], w[j]);
            column[k + 1 + j..]
                .iter_mut()
                .zip(v[j..].iter().zip(&w[j..]))
                .for_each(|(a, (v, w))| *a -= v * wj + w * vj);
        }
    }
    (diagonal, off)
}

/// The product of the reflections, as strips of rows.
#[inline(always)]
fn reflections(matrix: &[f64], n: usize) -> Vec<[f64; STRIP]> {
    let mut strips = vec![[0.0; STRIP]; n * n.div_ceil(STRIP)];
    (0..n).for_each(|i| strips[i / STRIP * n + i][i % STRIP] = 1.0);
    for strip in strips.chunks_exact_mut(n) {
        for k in 0..n {
            let (v, mut sums) = (&matrix[k * n..][k + 1..n], [0.0; STRIP]);
            for (column, v) in strip[k + 1..].iter().zip(v) {
                one_column_at_a_time();
                (0..STRIP).for_each(|l| sums[l] += column[l] * v);
            }
            for (column, v) in strip[k + 1..].iter_mut().zip(v) {
                one_column_at_a_time();
                (0..STRIP).for_each(|l| column[l] -= sums[l] * v);
            }
        }
    }
    strips
}

/// Without this the compiler vectorises across columns, with gathers.
#[inline(always)]
fn one_column_at_a_time() {
    std::hint::black_box(());
}

/// Turns `diagonal` into the eigenvalues, and applies the same rotations to the strips.
#[inline(always)]
fn diagonalize(d: &mut [f64], e: &mut [f64], strips: &mut [[f64; STRIP]]) -> Option<()> {
    let (n, mut rotations) = (d.len(), Vec::new());
    for last in (1..n).rev() {
        for step in 0.. {
            let negligible = |k: usize| {
                e[k].abs() <= 0.5 * f64::EPSILON * (d[k].abs() + d[k + 1].abs()) + 1e-150
            };
            let first = (0..last).rfind(|&k| negligible(k)).map_or(0, |k| k + 1);
            if first == last {
                break;
            } else if step == MAX_STEPS {
                return None;
            }
            let (gap, b) = (0.5 * (d[last - 1] - d[last]), e[last - 1]);
            let shift = d[last] - b * b / (gap + gap.hypot(b).copysign(gap));
            let (mut x, mut bulge) = (d[first] - shift, e[first]);
            for k in first..last {
                let length = (x * x + bulge * bulge).sqrt();
                let (c, s) = if length > 0.0 { (x / length, bulge / length) } else { (1.0, 0.0) };
                if k > first {
                    e[k - 1] = length;
                }
                let t = s * (d[k + 1] - d[k]) + 2.0 * c * e[k];
                (d[k], d[k + 1], e[k]) = (d[k] + s * t, d[k + 1] - s * t, c * t - e[k]);
                (x, bulge) = (e[k], s * e[k + 1]);
                e[k + 1] *= if k + 1 < last { c } else { 1.0 };
                rotations.push((k, c, s));
            }
        }
        // In batches, so that a strip is read from memory once for many steps.
        if last == 1 || rotations.len() > 32 * n {
            for strip in strips.chunks_exact_mut(n) {
                for &(k, c, s) in &rotations {
                    one_column_at_a_time();
                    let (a, b) = (strip[k], strip[k + 1]);
                    for l in 0..STRIP {
                        (strip[k][l], strip[k + 1][l]) = (c * a[l] + s * b[l], c * b[l] - s * a[l]);
                    }
                }
            }
            rotations.clear();
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_vectors_are_orthonormal_and_diagonalise() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (n, kind) in [1, 2, 3, 31, 70].into_iter().flat_map(|n| [(n, 0), (n, 1), (n, 2)]) {
            let mut a = vec![0.0; n * n];
            for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                // Random, with one eigenvalue many times over, and graded over twelve decades.
                let random = rng.f64() - 0.5;
                let entry = [
                    random,
                    1.0 + f64::from(i == j),
                    random * 1e-6f64.powf((i + j) as f64 / n as f64),
                ][kind];
                (a[i + n * j], a[j + n * i]) = (entry, entry);
            }
            let v = super::eigenvectors(a.clone(), n).unwrap();
            let mut av = vec![0.0; n * n];
            crate::product_f64(&mut av, &a, &v, n);
            let dot = |u: &[f64], p: usize, q: usize| {
                (0..n).map(|i| v[i + n * p] * u[i + n * q]).sum::<f64>()
            };
            for (p, q) in (0..n).flat_map(|p| (0..n).map(move |q| (p, q))) {
                assert!((dot(&v, p, q) - f64::from(p == q)).abs() < 1e-13);
                assert!(p == q || dot(&av, p, q).abs() < 1e-12);
                assert!(p >= q || dot(&av, p, p) <= dot(&av, q, q) + 1e-12);
            }
        }
    }
}
