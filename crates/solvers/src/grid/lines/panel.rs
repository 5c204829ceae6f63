//! Batches of parallel grid lines, laid out so that one vector lane follows each line.

use super::pack::{Pack, WIDTH, one_at_a_time};

/// Lines along the fastest axis are transposed, which pays only while they stay in the cache.
const TRANSPOSED_LANES: usize = 32;
pub(super) const MAX_LANES: usize = 256;

/// The lines along one direction of an array, as `outer × steps × inner` with `inner` fastest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Panels {
    outer: usize,
    inner: usize,
    /// The most lines in a panel.
    pub lanes: usize,
}

impl Panels {
    pub fn new(shape: [usize; 3], d: usize) -> Self {
        let (inner, outer): (usize, usize) =
            (shape[..d].iter().product(), shape[d + 1..].iter().product());
        let lanes = if inner == 1 { TRANSPOSED_LANES.min(outer) } else { MAX_LANES.min(inner) };
        Self { outer, inner, lanes }
    }

    pub fn is_transposed(&self) -> bool {
        self.inner == 1
    }

    fn per_block(&self) -> usize {
        self.inner.div_ceil(self.lanes)
    }

    pub fn count(&self) -> usize {
        if self.is_transposed() {
            self.outer.div_ceil(self.lanes)
        } else {
            self.outer * self.per_block()
        }
    }

    /// The lines of panel `p`, numbered `inner` fastest.
    pub fn lines(&self, p: usize) -> std::ops::Range<usize> {
        if self.is_transposed() {
            return p * self.lanes..self.outer.min((p + 1) * self.lanes);
        }
        let (block, start) = (p / self.per_block() * self.inner, p % self.per_block() * self.lanes);
        block + start..block + self.inner.min(start + self.lanes)
    }

    /// The index at which panel `p` starts, in an array with this many steps along the lines.
    pub fn first(&self, p: usize, steps: usize) -> usize {
        let line = self.lines(p).start;
        line / self.inner * steps * self.inner + line % self.inner
    }

    /// The distance between two steps along a line.
    pub fn stride(&self) -> usize {
        self.inner
    }

    /// Copies panel `p` of `array` into rows of packs. Lanes beyond its lines hold other numbers.
    #[inline(always)]
    pub(super) fn read(&self, p: usize, array: &[f64], rows: &mut [Pack]) {
        let (steps, packs) =
            (array.len() / (self.outer * self.inner), self.lines(p).len().div_ceil(WIDTH));
        let array = &array[self.first(p, steps)..];
        if !self.is_transposed() {
            for (step, row) in rows.chunks_exact_mut(packs).take(steps).enumerate() {
                for (n, pack) in row.iter_mut().enumerate() {
                    one_at_a_time();
                    *pack = Pack::load(array, step * self.inner + n * WIDTH);
                }
            }
            return;
        }
        for n in 0..packs {
            for start in (0..steps).step_by(WIDTH) {
                one_at_a_time();
                let mut tile = [Pack::default(); WIDTH];
                for l in 0..WIDTH {
                    tile[l] = Pack::load(array, (n * WIDTH + l) * steps + start);
                }
                let tile = Pack::transpose(tile);
                for i in 0..WIDTH {
                    rows[(start + i) * packs + n] = tile[i];
                }
            }
        }
    }

    /// Each panel's share of `array`: its rows, or all of it in one piece if it is transposed.
    pub fn split<'a>(&self, array: &'a mut [f64]) -> Vec<Vec<&'a mut [f64]>> {
        let steps = array.len() / (self.outer * self.inner);
        if self.is_transposed() {
            return array.chunks_mut(steps * self.lanes).map(|panel| vec![panel]).collect();
        }
        let mut shares: Vec<Vec<_>> =
            (0..self.count()).map(|_| Vec::with_capacity(steps)).collect();
        for (block, shares) in
            array.chunks_mut(steps * self.inner).zip(shares.chunks_mut(self.per_block()))
        {
            for row in block.chunks_mut(self.inner) {
                shares
                    .iter_mut()
                    .zip(row.chunks_mut(self.lanes))
                    .for_each(|(share, part)| share.push(part));
            }
        }
        shares
    }

    /// Writes or adds the rows of panel `p` to its share of an array.
    #[inline(always)]
    pub(super) fn write(&self, p: usize, rows: &[Pack], share: &mut [&mut [f64]], add: bool) {
        let (lanes, packs) = (self.lines(p).len(), self.lines(p).len().div_ceil(WIDTH));
        if !self.is_transposed() {
            for (out, row) in share.iter_mut().zip(rows.chunks_exact(packs)) {
                for (n, pack) in row.iter().enumerate() {
                    one_at_a_time();
                    pack.store(&mut out[n * WIDTH..], add);
                }
            }
            return;
        }
        let steps = share[0].len() / lanes;
        for (n, lines) in share[0].chunks_mut(WIDTH * steps).enumerate() {
            for start in (0..steps).step_by(WIDTH) {
                one_at_a_time();
                let mut tile = [Pack::default(); WIDTH];
                for i in 0..WIDTH {
                    tile[i] = rows[(start + i) * packs + n];
                }
                for (line, pack) in lines.chunks_exact_mut(steps).zip(Pack::transpose(tile)) {
                    pack.store(&mut line[start..], add);
                }
            }
        }
    }
}
