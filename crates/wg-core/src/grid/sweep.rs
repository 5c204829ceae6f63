//! The loop over all cells that gathers face values and adds results back to the faces.

use crate::compute::{machine::vectorized, parallel};
use crate::grid::cell_array::CellArray;
use crate::grid::element::{Element, FaceValues, each};
use crate::grid::medium::Medium;

/// Cells per inner loop. Results go to the stack, where the compiler knows that they alias nothing.
pub(crate) const BATCH: usize = 128;

/// The means of `f` and of `f ξ_d` in each cell.
pub(crate) type SourceMoments = [CellArray; 4];

/// For `n` cells along x from `first` on: the element, the face values and the load of each.
#[inline(always)]
pub(crate) fn gather<'a>(
    medium: &'a Medium,
    load: &'a SourceMoments,
    u: &'a [f64],
    first: [usize; 3],
    n: usize,
) -> impl Fn(usize) -> (Element, FaceValues, [f64; 4]) {
    let [i, j, k] = first;
    let (elements, faces) = (medium.elements(i..i + n, j, k), medium.grid().faces_of(first));
    let v = each(
        #[inline(always)]
        |d| [&u[faces[d][0]..][..n], &u[faces[d][1]..][..n]],
    );
    let mean = &load[0].row(i..i + n, j, k)[..n];
    let [x, y, z] = each(
        #[inline(always)]
        |d| &load[d + 1].row(i..i + n, j, k)[..n],
    );
    #[inline(always)]
    move |l| {
        (
            elements(l),
            each(
                #[inline(always)]
                |d| [v[d][0][l], v[d][1][l]],
            ),
            [mean[l], x[l], y[l], z[l]],
        )
    }
}

/// Sets each face of `out` to the sum of what `kernel` gives it in the cells on either side.
///
/// A sum of two terms does not depend on their order, so neither does it on the threads.
pub(crate) fn sweep(
    medium: &Medium,
    load: &SourceMoments,
    u: &[f64],
    out: &mut [f64],
    kernel: impl Fn(&Element, &FaceValues, [f64; 4]) -> FaceValues + Sync,
) {
    let grid = medium.grid();
    let [nx, ny, nz] = grid.shape();
    let sizes = [(nx + 1) * ny, nx * (ny + 1), nx * ny];
    let planes = nz.div_ceil(2 * parallel::threads()).max(4096 / sizes[2]);
    let (x, rest) = out.split_at_mut(sizes[0] * nz);
    let (y, z) = rest.split_at_mut(sizes[1] * nz);
    let sideways = x.chunks_mut(planes * sizes[0]).zip(y.chunks_mut(planes * sizes[1]));
    let slabs = sideways.zip(z[..sizes[2] * nz].chunks_mut(planes * sizes[2]));
    let tops = parallel::map(slabs.enumerate(), |(slab, ((x, y), z))| {
        // What the cells below give to the next plane of faces.
        let mut below = vec![0.0; sizes[2]];
        let mut results = [[[0.0; BATCH]; 2]; 3];
        vectorized(
            #[inline(always)]
            || {
                for row in 0..z.len() / nx {
                    let (j, plane) = (row % ny, row / ny);
                    let k = slab * planes + plane;
                    let x = &mut x[row * (nx + 1)..][..nx + 1];
                    let (y, y_next) = y[(row + plane) * nx..][..2 * nx].split_at_mut(nx);
                    x[0] = 0.0;
                    if j == 0 {
                        y.fill(0.0);
                    }
                    for i in (0..nx).step_by(BATCH) {
                        let n = BATCH.min(nx - i);
                        let cells = gather(medium, load, u, [i, j, k], n);
                        for l in 0..n {
                            let (element, values, load) = cells(l);
                            let result = kernel(&element, &values, load);
                            for d in 0..3 {
                                (results[d][0][l], results[d][1][l]) = (result[d][0], result[d][1]);
                            }
                        }
                        let [[x_low, x_high], [y_low, y_high], [z_low, z_high]] = &results;
                        x[i] += x_low[0];
                        add(&mut x[i + 1..i + n], &x_low[1..], x_high);
                        x[i + n] = x_high[n - 1];
                        y[i..i + n].iter_mut().zip(y_low).for_each(|(y, low)| *y += low);
                        y_next[i..i + n].copy_from_slice(&y_high[..n]);
                        let below = &mut below[j * nx + i..][..n];
                        add(&mut z[row * nx + i..][..n], below, z_low);
                        below.copy_from_slice(&z_high[..n]);
                    }
                }
            },
        );
        below
    });
    z[sizes[2] * nz..].fill(0.0);
    for (slab, top) in tops.iter().enumerate() {
        let plane = nz.min((slab + 1) * planes);
        z[plane * sizes[2]..].iter_mut().zip(top).for_each(|(z, top)| *z += top);
    }
}

#[inline(always)]
fn add(out: &mut [f64], a: &[f64], b: &[f64]) {
    out.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (a, b))| *out = a + b);
}
