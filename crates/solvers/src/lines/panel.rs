//! Batches of parallel grid lines, laid out so that one vector lane follows each line.

/// Lines along the fastest axis are transposed, which pays only while they stay in the first cache.
const TRANSPOSED_LANES: usize = 16;
const MAX_LANES: usize = 256;

/// The lines along one direction of an array, as `outer × steps × inner` with `inner` fastest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Panels {
    outer: usize,
    inner: usize,
    /// The most lines in a panel.
    pub lanes: usize,
}

/// Rows of a panel, `stride` apart.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    data: &'a [f64],
    stride: usize,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub fn row(self, step: usize, lanes: usize) -> &'a [f64] {
        &self.data[step * self.stride..][..lanes]
    }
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

    /// The rows of panel `p` of `array`: in place, or transposed into `scratch`.
    #[inline(always)]
    pub fn read<'a>(&self, p: usize, array: &'a [f64], scratch: &'a mut Vec<f64>) -> Rows<'a> {
        let (steps, lines) = (array.len() / (self.outer * self.inner), self.lines(p));
        if !self.is_transposed() {
            let start = lines.start / self.inner * steps * self.inner + lines.start % self.inner;
            return Rows { data: &array[start..], stride: self.inner };
        }
        scratch.resize(steps * lines.len(), 0.0);
        for (lane, line) in
            array[lines.start * steps..lines.end * steps].chunks_exact(steps).enumerate()
        {
            scratch
                .chunks_exact_mut(lines.len())
                .zip(line)
                .for_each(|(row, &value)| row[lane] = value);
        }
        Rows { data: scratch, stride: lines.len() }
    }

    /// Each panel's share of `array`: its rows, or its lines if it is transposed.
    pub fn split<'a>(&self, array: &'a mut [f64]) -> Vec<Vec<&'a mut [f64]>> {
        let steps = array.len() / (self.outer * self.inner);
        if self.is_transposed() {
            return array
                .chunks_mut(steps * self.lanes)
                .map(|panel| panel.chunks_mut(steps).collect())
                .collect();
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

    /// Writes or adds the consecutive `rows` of a panel to its share of an array.
    #[inline(always)]
    pub fn write(&self, rows: &[f64], share: &mut [&mut [f64]], add: bool) {
        let lanes = if self.is_transposed() { share.len() } else { share[0].len() };
        for (n, out) in share.iter_mut().enumerate() {
            match (self.is_transposed(), add) {
                (true, true) => out
                    .iter_mut()
                    .zip(rows.chunks_exact(lanes))
                    .for_each(|(out, row)| *out += row[n]),
                (true, false) => out
                    .iter_mut()
                    .zip(rows.chunks_exact(lanes))
                    .for_each(|(out, row)| *out = row[n]),
                (false, true) => {
                    out.iter_mut().zip(&rows[n * lanes..]).for_each(|(out, value)| *out += value)
                }
                (false, false) => out.copy_from_slice(&rows[n * lanes..][..lanes]),
            }
        }
    }
}
