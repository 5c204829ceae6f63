//! The cycle on the cells themselves: red–black Gauss–Seidel around a coarse correction.
//!
//! A sweep from zero depends on the right-hand side alone, so it is repeated on the way up and never
//! stored. Each way is then one pass over memory, in which three stages follow each other a plane apart.

use std::ops::Range;

use wg_core::internal::{parallel, prefetch, vectorized};

use super::network::NONE;
use super::tuning::BAND_CELLS;
use super::vector::SharedVector;
use crate::cells::lattice::{Aligned, Frame, Lattice};
use crate::real::{Real, dot};

/// The rows and planes around a band that its stages read.
const HALO: usize = 2;

/// The coarse rows by which memory is fetched ahead. Each colour is a stream, too many for the processor.
const AHEAD: usize = 16;

/// A multiple of the inverse diagonal that makes up for the lumping of the cell system on rough vectors.
pub(crate) enum Roughness {
    Uniform(f32),
    ByCell(Aligned),
}

/// The red cells of one slab that have a row on the next level. Black cells need none: the sweep
/// leaves them no residual, and overwrites their correction.
pub(super) struct Transfer {
    /// Where each row's cells start, and where the last ones end.
    starts: Vec<usize>,
    /// The place of each in its row, and its coarse row.
    cells: Vec<[u32; 2]>,
}

impl Transfer {
    /// For each slab, from the aggregate of each place.
    pub fn all(frame: &Frame, slabs: &[Range<usize>], map: &[u32]) -> Vec<Self> {
        parallel::map(slabs, |slab| {
            let ([nx, ny, _], mut starts, mut cells) = (frame.shape, vec![0], Vec::new());
            let mut row = vec![[0; 2]; nx];
            for (j, k) in slab.clone().flat_map(|k| (0..ny).map(move |j| (j, k))) {
                let (map, mut count) = (&map[frame.row(j, k)..][..nx], 0);
                for i in ((j + k) % 2..nx).step_by(2) {
                    row[count] = [i as u32, map[i]];
                    count += usize::from(map[i] != NONE);
                }
                cells.extend_from_slice(&row[..count]);
                starts.push(cells.len());
            }
            cells.shrink_to_fit();
            Self { starts, cells }
        })
    }

    /// The coarse row of each cell of the slab.
    #[cfg(test)]
    pub fn map(&self, nx: usize) -> Vec<u32> {
        let mut map = vec![NONE; nx * (self.starts.len() - 1)];
        for (row, ends) in map.chunks_mut(nx).zip(self.starts.windows(2)) {
            self.cells[ends[0]..ends[1]].iter().for_each(|&[i, to]| row[i as usize] = to);
        }
        map
    }

    /// Turns the aggregates into their rows.
    pub fn renumber(&mut self, rows: &[u32]) {
        self.cells.iter_mut().for_each(|[_, to]| *to = rows[*to as usize]);
    }
}

pub(super) struct Finest<'a> {
    pub lattice: &'a Lattice,
    pub slabs: &'a [Range<usize>],
    pub transfers: &'a [Transfer],
    pub roughness: &'a Roughness,
    /// The factor on the coarse correction.
    pub overcorrection: f64,
}

/// Which way a pass goes, and where its result belongs.
pub(super) enum Pass<'a, V> {
    /// Smooths, and restricts the residual to this vector.
    Down(SharedVector<'a>),
    /// Prolongs this correction and smooths. The result replaces the slab's part of a vector q.
    Up(&'a [f64], &'a mut [V]),
}

/// One band of rows in three planes, with its halo and its ghosts.
struct Ring<'a, T> {
    values: &'a mut [T],
    /// The numbers in one plane.
    size: usize,
    row: usize,
}

impl<T: Real> Ring<'_, T> {
    /// Where row `l` of plane `k` starts. The first row serves as a margin.
    #[inline(always)]
    fn at(&self, k: usize, l: usize) -> usize {
        k % 3 * self.size + (l + 1) * self.row
    }

    #[inline(always)]
    fn rows(&self, k: usize, run: &RowRun) -> &[T] {
        &self.values[self.at(k, run.local)..][..run.count * self.row]
    }

    #[inline(always)]
    fn rows_mut(&mut self, k: usize, run: &RowRun) -> &mut [T] {
        let start = self.at(k, run.local);
        &mut self.values[start..][..run.count * self.row]
    }

    /// Sets the ghosts at both ends of each row.
    #[inline(always)]
    fn close(&mut self, frame: &Frame, k: usize, run: &RowRun) {
        for start in
            (run.local..run.local + run.count).map(|l| k % 3 * self.size + (l + 1) * self.row)
        {
            let (end, values) = (start + frame.shape[0], &mut *self.values);
            (values[start - 1], values[end]) = if frame.periodic[0] {
                (values[end - 1], values[start])
            } else {
                (T::ZERO, T::ZERO)
            };
        }
    }

    /// `out[i] = finish(i, Σ w x)` over the neighbours of each cell in these rows of plane `k`.
    #[inline(always)]
    fn gather(
        &self,
        links: [&[f32]; 6],
        k: usize,
        run: &RowRun,
        out: &mut [T],
        finish: impl Fn(usize, T) -> T,
    ) {
        let (n, start) = (out.len(), self.at(k, run.local));
        let [w0, w1, w2, w3, w4, w5] = links;
        let (w0, w1, w2, w3, w4, w5) = (&w0[..n], &w1[..n], &w2[..n], &w3[..n], &w4[..n], &w5[..n]);
        let at = |start: usize| &self.values[start..][..n];
        let (x0, x1, x2, x3) =
            (at(start - 1), at(start + 1), at(start - self.row), at(start + self.row));
        let (x4, x5) = (at(self.at(k + 2, run.local)), at(self.at(k + 1, run.local)));
        for i in 0..n {
            let pair = |v: f32, a: T, w: f32, b: T| T::from(v) * a + T::from(w) * b;
            let sum = pair(w0[i], x0[i], w1[i], x1[i])
                + pair(w2[i], x2[i], w3[i], x3[i])
                + pair(w4[i], x4[i], w5[i], x5[i]);
            out[i] = finish(i, sum);
        }
    }
}

/// Rows that follow each other both in a band and in the lattice.
struct RowRun {
    local: usize,
    first: usize,
    count: usize,
}

/// The runs of a band that is widened by `by` rows.
fn runs(frame: &Frame, band: &Range<usize>, by: usize) -> Vec<RowRun> {
    let mut runs: Vec<RowRun> = Vec::new();
    for local in HALO - by..HALO + band.len() + by {
        let Some(j) = frame.step(1, band.start, local as isize - HALO as isize) else { continue };
        match runs.last_mut().filter(|run| run.first + run.count == j) {
            Some(run) => run.count += 1,
            None => runs.push(RowRun { local, first: j, count: 1 }),
        }
    }
    runs
}

/// Each stage is computed for all cells, which vectorises, and is meant for those of one colour.
struct Stages<'a, T> {
    b: Ring<'a, T>,
    inverse_diagonal: Ring<'a, T>,
    red: Ring<'a, T>,
    black: Ring<'a, T>,
    last: &'a mut [T],
}

impl Finest<'_> {
    /// One pass over a slab in the precision `T`, with `r` measured in units of `size`. On the way
    /// up, returns the products of the result with `r` and with what it replaces.
    pub fn pass<T: Real, V: Real>(
        &self,
        slab: usize,
        r: &[V],
        size: f64,
        mut pass: Pass<V>,
    ) -> [f64; 2] {
        let (frame, planes) = (&self.lattice.frame, &self.slabs[slab]);
        let ([_, ny, _], row) = (frame.shape, frame.strides[1]);
        let rows = ny.div_ceil(ny.div_ceil((BAND_CELLS / row).max(16)));
        let plane = (rows + 2 * HALO + 2) * row;
        let mut products = [0.0; 2];
        T::with_scratch(13 * plane, |scratch| {
            for band in parallel::stretches(ny, rows) {
                scratch.fill(T::ZERO);
                let mut rest = &mut *scratch;
                let [b, inverse_diagonal, red, black] = [(); 4].map(|()| Ring {
                    values: rest.split_off_mut(..3 * plane).unwrap_or_default(),
                    size: plane,
                    row,
                });
                let stages = &mut Stages { b, inverse_diagonal, red, black, last: rest };
                let [inner, middle, outer] = [0, 1, 2].map(|by| runs(frame, &band, by));
                let correction =
                    if let Pass::Up(correction, _) = pass { Some(correction) } else { None };
                // Slot `n` holds the plane that lies `n - HALO` beyond the slab's first.
                let real = |n: usize| frame.step(2, planes.start, n as isize - HALO as isize);
                vectorized(
                    #[inline(always)]
                    || {
                        for n in 0..planes.len() + 2 * HALO {
                            for run in &outer {
                                self.relax_red(
                                    stages,
                                    (n, real(n)),
                                    run,
                                    (r, 1.0 / size),
                                    correction,
                                );
                            }
                            for run in middle.iter().filter(|_| n >= 2) {
                                self.relax_black(stages, (n - 1, real(n - 1)), run);
                            }
                            let Some((k, run)) = n
                                .checked_sub(2 * HALO)
                                .map(|k| planes.start + k)
                                .zip(inner.first())
                            else {
                                continue;
                            };
                            match &mut pass {
                                Pass::Down(coarse) => {
                                    self.restrict(stages, (n - 2, k), run, *coarse)
                                }
                                Pass::Up(_, q) => {
                                    let first =
                                        frame.shape[0] * (band.start + ny * (k - planes.start));
                                    let r = &r[first + frame.shape[0] * ny * planes.start..];
                                    let [zr, zq] = self.finish(
                                        stages,
                                        (n - 2, k),
                                        run,
                                        size,
                                        r,
                                        &mut q[first..],
                                    );
                                    products = [products[0] + zr, products[1] + zq];
                                }
                            }
                        }
                    },
                );
            }
        });
        products
    }

    /// The red cells of each row of a run: the row's start in the run, and the cells.
    #[inline(always)]
    fn red_cells(&self, k: usize, run: &RowRun) -> impl Iterator<Item = (usize, &[[u32; 2]])> {
        let (slab, frame) = (self.slabs.partition_point(|slab| slab.end <= k), &self.lattice.frame);
        let Transfer { starts, cells } = &self.transfers[slab];
        let ends = starts[run.first + frame.shape[1] * (k - self.slabs[slab].start)..]
            [..run.count + 1]
            .windows(2);
        (0..).step_by(frame.strides[1]).zip(ends.map(|ends| &cells[ends[0]..ends[1]]))
    }

    /// Relaxes the red cells from zero, and adds the correction to them.
    #[inline(always)]
    fn relax_red<T: Real, V: Real>(
        &self,
        stages: &mut Stages<T>,
        (slot, plane): (usize, Option<usize>),
        run: &RowRun,
        (r, per_size): (&[V], f64),
        correction: Option<&[f64]>,
    ) {
        let (frame, x) = (&self.lattice.frame, stages.red.rows_mut(slot, run));
        let Some(k) = plane else { return x.fill(T::ZERO) };
        let ([nx, ny, _], n, at) = (frame.shape, x.len(), frame.row(run.first, k));
        let (b, inverse) = (
            &mut stages.b.rows_mut(slot, run)[..n],
            &mut stages.inverse_diagonal.rows_mut(slot, run)[..n],
        );
        for (b, r) in b
            .chunks_exact_mut(frame.strides[1])
            .zip(r[nx * (run.first + ny * k)..].chunks_exact(nx))
        {
            b.iter_mut()
                .zip(r)
                .for_each(|(b, &r)| *b = T::narrow((r * V::narrow(per_size)).into()));
        }
        let ([w0, w1, w2, w3, w4, w5], has_sinks) =
            (self.lattice.links(at, n), !self.lattice.sinks.is_empty());
        let (sinks, share) =
            if has_sinks { (&self.lattice.sinks[at..][..n], T::ONE) } else { (w0, T::ZERO) };
        for i in 0..n {
            let pair = |a: f32, b: f32| T::from(a) + T::from(b);
            let diagonal = pair(w0[i], w1[i])
                + pair(w2[i], w3[i])
                + pair(w4[i], w5[i])
                + share * T::from(sinks[i]);
            inverse[i] = if diagonal > T::ZERO { T::ONE / diagonal } else { T::ZERO };
            x[i] = b[i] * inverse[i];
        }
        if let Some(coarse) = correction {
            for (start, cells) in self.red_cells(k, run) {
                for &[i, row] in cells {
                    prefetch(&coarse[..1], row as usize + AHEAD);
                    x[start + i as usize] += T::narrow(self.overcorrection * coarse[row as usize]);
                }
            }
        }
        stages.red.close(frame, slot, run);
    }

    #[inline(always)]
    fn relax_black<T: Real>(
        &self,
        stages: &mut Stages<T>,
        (slot, plane): (usize, Option<usize>),
        run: &RowRun,
    ) {
        let (frame, x) = (&self.lattice.frame, stages.black.rows_mut(slot, run));
        let Some(k) = plane else { return x.fill(T::ZERO) };
        let (n, links) = (x.len(), self.lattice.links(frame.row(run.first, k), x.len()));
        let (b, inverse) =
            (&stages.b.rows(slot, run)[..n], &stages.inverse_diagonal.rows(slot, run)[..n]);
        stages.red.gather(links, slot, run, x, |i, sum| (b[i] + sum) * inverse[i]);
        stages.black.close(frame, slot, run);
    }

    /// Black cells have no residual left, and red ones have what the black ones added.
    #[inline(always)]
    fn restrict<T: Real>(
        &self,
        stages: &mut Stages<T>,
        (slot, k): (usize, usize),
        run: &RowRun,
        coarse: SharedVector,
    ) {
        let (frame, n) = (&self.lattice.frame, run.count * self.lattice.frame.strides[1]);
        let residual = &mut stages.last[..n];
        stages.black.gather(
            self.lattice.links(frame.row(run.first, k), n),
            slot,
            run,
            residual,
            |_, sum| sum,
        );
        for (start, cells) in self.red_cells(k, run) {
            for &[i, row] in cells {
                coarse.expect(row as usize + AHEAD);
                coarse.add(row, residual[start + i as usize].into());
            }
        }
    }

    /// Relaxes the red cells again, and writes both colours over `q`.
    #[inline(always)]
    fn finish<T: Real, V: Real>(
        &self,
        stages: &mut Stages<T>,
        (slot, k): (usize, usize),
        run: &RowRun,
        size: f64,
        r: &[V],
        q: &mut [V],
    ) -> [f64; 2] {
        let (frame, at) = (&self.lattice.frame, self.lattice.frame.row(run.first, k));
        let (nx, row, n) = (frame.shape[0], frame.strides[1], run.count * frame.strides[1]);
        let (b, inverse) =
            (&stages.b.rows(slot, run)[..n], &stages.inverse_diagonal.rows(slot, run)[..n]);
        let (last, black) = (&mut stages.last[..n], stages.black.rows(slot, run));
        stages
            .black
            .gather(self.lattice.links(at, n), slot, run, last, |i, sum| (b[i] + sum) * inverse[i]);
        let (by_cell, share, uniform) = match self.roughness {
            Roughness::ByCell(values) => (&values[at..][..n], 1.0, 0.0),
            Roughness::Uniform(value) => (&self.lattice.weights[0][at..][..n], 0.0, *value),
        };
        let (count, mut products) = (run.count * nx, [0.0; 2]);
        V::with_scratch(
            count,
            #[inline(always)]
            |z| {
                for (l, z) in z.chunks_exact_mut(nx).enumerate() {
                    let (part, parity) = (l * row..l * row + nx, (run.first + l + k) as u32 % 2);
                    let (red, black, b) =
                        (&last[part.clone()], &black[part.clone()], &b[part.clone()]);
                    let (inverse, by_cell) = (&inverse[part.clone()], &by_cell[part]);
                    for i in 0..nx {
                        let (red, black, rough) =
                            (red[i], black[i], T::from(uniform + share * by_cell[i]));
                        let x = if i as u32 % 2 == parity { red } else { black }
                            + rough * (b[i] * inverse[i]);
                        z[i] = V::narrow(x.into()) * V::narrow(size);
                    }
                }
                products = [dot(z, &r[..count]), dot(z, &q[..count])];
                q[..count].copy_from_slice(z);
            },
        );
        products
    }
}
