//! A multifrontal Cholesky factorisation in the order of the rows (Liu, SIAM Review 34, 1992).

use std::ops::Range;

use sprs::CsMat;
use wg_core::internal::dot_serial;

use crate::product::subtract_outer;

/// A stretch of columns that is eliminated as one dense block.
struct Front {
    columns: Range<usize>,
    /// The later rows that those columns reach.
    border: Vec<usize>,
    /// The fronts whose updates this one takes.
    children: Vec<usize>,
}

impl Front {
    fn size(&self) -> usize {
        self.columns.len() + self.border.len()
    }

    fn rows(&self) -> impl Iterator<Item = usize> {
        self.columns.clone().chain(self.border.iter().copied())
    }
}

/// The pattern of the factor of a symmetric matrix.
pub struct Pattern(Vec<Front>);

/// The factor: for each front, its columns.
pub struct SparseFactor(Vec<(Front, Vec<f64>)>);

impl Pattern {
    /// Analyses `matrix`, whose rows are sorted.
    pub fn new(matrix: &CsMat<f64>) -> Self {
        let n = matrix.rows();
        let (mut fronts, mut waiting) = (Vec::<Front>::new(), vec![Vec::new(); n + 1]);
        // The last front in whose border each row stands.
        let mut seen_in = vec![usize::MAX; n];
        for column in 0..n {
            let children: Vec<usize> = std::mem::take(&mut waiting[column]);
            // A column joins the front before it if that is its child. What it adds to the border
            // are zeros in the earlier columns, which costs less than another front.
            let last = fronts.len().wrapping_sub(1);
            let reach = |fronts: &[Front]| -> Vec<usize> {
                let inherited =
                    children.iter().flat_map(|&child| fronts[child].border.iter().copied());
                matrix.indices()[matrix.indptr().outer_inds_sz(column)]
                    .iter()
                    .copied()
                    .chain(inherited)
                    .filter(|&row| row > column)
                    .collect()
            };
            let rows = reach(&fronts);
            let joins = fronts.last().is_some_and(|front| {
                let new = rows.iter().filter(|&&row| seen_in[row] != last).count();
                front.border.first() == Some(&column)
                    && new * front.columns.len() <= 64 + 2 * front.size()
            });
            if !joins {
                let mut children = Vec::new();
                if let Some(front) = fronts.last() {
                    match front.border.first() {
                        Some(&parent) if parent == column => children.push(last),
                        parent => waiting[parent.copied().unwrap_or(n)].push(last),
                    }
                }
                let inherited =
                    children.iter().flat_map(|&child: &usize| fronts[child].border[1..].to_vec());
                let border: Vec<usize> = inherited.collect();
                border.iter().for_each(|&row| seen_in[row] = fronts.len());
                fronts.push(Front { columns: column..column, border, children });
            }
            let own = fronts.len() - 1;
            let front = &mut fronts[own];
            front.border.drain(..usize::from(joins));
            front.border.extend(
                rows.into_iter().filter(|&row| std::mem::replace(&mut seen_in[row], own) != own),
            );
            front.border.sort();
            front.columns.end += 1;
            front.children.extend(children);
        }
        Self(fronts)
    }

    /// The numbers that the factor will hold.
    pub fn entries(&self) -> usize {
        self.0.iter().map(|front| front.size() * front.columns.len()).sum()
    }

    /// Factors `matrix`, unless it is not positive definite in double precision.
    pub fn factor(self, matrix: &CsMat<f64>) -> Option<SparseFactor> {
        let (mut place, mut dense) = (vec![0; matrix.rows()], Vec::new());
        // The lower triangle that each front leaves on its border, until its parent takes it.
        let (mut updates, mut done) = (Vec::<Vec<f64>>::new(), Vec::<(Front, Vec<f64>)>::new());
        for front in self.0 {
            let (size, width) = (front.size(), front.columns.len());
            front.rows().enumerate().for_each(|(local, row)| place[row] = local);
            dense.clear();
            dense.resize(size * size, 0.0);
            for (j, column) in front.columns.clone().enumerate() {
                matrix
                    .outer_view(column)?
                    .iter()
                    .filter(|&(row, _)| row >= column)
                    .for_each(|(row, &a)| dense[place[row] + size * j] = a);
            }
            for &child in &front.children {
                let places: Vec<usize> =
                    done[child].0.border.iter().map(|&row| place[row]).collect();
                let mut update = std::mem::take(&mut updates[child]).into_iter();
                for (j, &column) in places.iter().enumerate() {
                    places[j..]
                        .iter()
                        .zip(&mut update)
                        .for_each(|(&row, value)| dense[row + size * column] += value);
                }
            }
            eliminate(&mut dense, size, 0..width)?;
            update(&mut dense, size, 0..width, size);
            let mut left = Vec::with_capacity((size - width) * (size - width + 1) / 2);
            (width..size).for_each(|j| left.extend_from_slice(&dense[size * j..][j..size]));
            updates.push(left);
            done.push((front, dense[..size * width].to_vec()));
        }
        Some(SparseFactor(done))
    }
}

/// Factors these columns of a dense matrix, by halves.
fn eliminate(dense: &mut [f64], size: usize, columns: Range<usize>) -> Option<()> {
    let Range { start, end } = columns;
    if end - start > 1 {
        let middle = start + (end - start) / 2;
        eliminate(dense, size, start..middle)?;
        update(dense, size, start..middle, end);
        return eliminate(dense, size, middle..end);
    }
    let column = &mut dense[size * start..][start..size];
    let scale = 1.0 / Some(column[0]).filter(|&pivot| pivot > 0.0)?.sqrt();
    column.iter_mut().for_each(|entry| *entry *= scale);
    Some(())
}

/// Takes the factored `columns` off the lower part of those after them, up to `end`.
fn update(dense: &mut [f64], size: usize, columns: Range<usize>, end: usize) {
    const PANEL: usize = 96;
    let (factored, rest) = dense.split_at_mut(size * columns.end);
    for first in (columns.end..end).step_by(PANEL) {
        let (out, a) = (
            &mut rest[size * (first - columns.end) + first..],
            &factored[size * columns.start + first..],
        );
        let (rows, width) = (size - first, PANEL.min(end - first));
        // A call into the library costs about as much as this many products.
        if rows * width * columns.len() > 2000 && columns.len() > 2 {
            subtract_outer(out, a, [rows, width, columns.len()], size);
            continue;
        }
        for (j, k) in (0..width).flat_map(|j| (0..columns.len()).map(move |k| (j, k))) {
            let a = &a[size * k..][j..rows];
            out[size * j..][j..rows]
                .iter_mut()
                .zip(a)
                .for_each(|(out, entry)| *out -= entry * a[0]);
        }
    }
}

impl SparseFactor {
    /// Replaces the right-hand side by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let mut local = Vec::new();
        let mut visit = |front: &Front, work: &dyn Fn(&mut [f64])| {
            local.clear();
            local.extend(front.rows().map(|row| x[row]));
            work(&mut local);
            front.rows().zip(&local).for_each(|(row, &value)| x[row] = value);
        };
        for (front, factor) in &self.0 {
            visit(front, &|y| {
                for (j, column) in factor.chunks_exact(y.len()).enumerate() {
                    let value = y[j] / column[j];
                    y[j] = value;
                    y[j + 1..].iter_mut().zip(&column[j + 1..]).for_each(|(y, l)| *y -= l * value);
                }
            });
        }
        for (front, factor) in self.0.iter().rev() {
            visit(front, &|y| {
                for (j, column) in factor.chunks_exact(y.len()).enumerate().rev() {
                    y[j] = (y[j] - dot_serial(&column[j + 1..], &y[j + 1..])) / column[j];
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_patterns_are_solved_and_an_indefinite_matrix_is_refused() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (n, density) in [(0, 0.0), (1, 0.0), (40, 0.0), (60, 0.02), (300, 0.01), (250, 0.3)] {
            let mut a = vec![vec![0.0; n]; n];
            for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                a[i][j] =
                    if i == j { n as f64 } else { f64::from(rng.f64() < density) * rng.f64() };
                a[j][i] = a[i][j];
            }
            let mut matrix = wg_core::internal::matrix_by_rows((n, n), n, &|i, terms| {
                terms.extend(a[i].iter().copied().enumerate().filter(|term| term.1 != 0.0))
            });
            let expected: Vec<f64> = (0..n).map(|_| rng.f64()).collect();
            let mut x: Vec<f64> =
                matrix.outer_iterator().map(|row| row.dot_dense(&expected)).collect();
            Pattern::new(&matrix).factor(&matrix).unwrap().solve(&mut x);
            assert!(x.iter().zip(&expected).all(|(x, expected)| (x - expected).abs() < 1e-13));
            if let Some(last) = matrix.data_mut().last_mut() {
                *last = -1.0;
                assert!(Pattern::new(&matrix).factor(&matrix).is_none());
            }
        }
    }
}
