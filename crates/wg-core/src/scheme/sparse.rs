//! Assembling a sparse matrix row by row.

use sprs::CsMat;

use crate::compute::parallel;

/// Rows that are found before any is stored, so that the matrix is never held twice.
const BATCH: usize = 1 << 17;
/// Rows that one thread finds at a time.
const TASK: usize = 2048;

/// Columns and values.
type Terms = Vec<(usize, f64)>;

/// A matrix of this shape in compressed rows, with room for `per_row` entries in each.
///
/// `terms` lists the columns and values of a row in any order. Terms of one column add up.
pub fn matrix_by_rows(
    (rows, columns): (usize, usize),
    per_row: usize,
    terms: &(dyn Fn(usize, &mut Terms) + Sync),
) -> CsMat<f64> {
    let mut starts = vec![0];
    let (mut indices, mut values) =
        (Vec::with_capacity(per_row * rows), Vec::with_capacity(per_row * rows));
    for batch in (0..rows).step_by(BATCH) {
        let parts = parallel::map(parallel::stretches(BATCH.min(rows - batch), TASK), |part| {
            let (mut ends, mut row) = (Vec::new(), Vec::new());
            let mut entries = Vec::with_capacity(per_row * part.len());
            for n in part {
                row.clear();
                terms(batch + n, &mut row);
                row.sort_by_key(|term| term.0);
                let sum = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|term| term.1).sum());
                entries.extend(row.chunk_by(|a, b| a.0 == b.0).map(sum));
                ends.push(entries.len());
            }
            (ends, entries)
        });
        for (ends, entries) in parts {
            starts.extend(ends.iter().map(|end| indices.len() + end));
            indices.extend(entries.iter().map(|entry| entry.0));
            values.extend(entries.iter().map(|entry: &(usize, f64)| entry.1));
        }
    }
    CsMat::new((rows, columns), starts, indices, values)
}
