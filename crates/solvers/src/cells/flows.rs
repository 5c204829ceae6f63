//! The flows along a batch of grid lines, one in each vector lane.
//!
//! The flows q of a line solve `T q = fall + c₋ - c₊`, where T has `1 / w - β₋ - β₊` on its diagonal and β
//! beside it. Unlike in [`tridiagonal`](crate::tridiagonal), T is factored within the forward sweep, which
//! costs one division a face and no memory.

use wg_core::internal::prefetch;

use crate::real::Real;

/// The rows by which memory is fetched ahead.
pub(super) const AHEAD: usize = 3;

/// The rows of an array that the lines cross.
#[derive(Clone, Copy)]
pub(super) struct Strided<'a, T> {
    pub values: &'a [T],
    pub stride: usize,
}

impl<'a, T> Strided<'a, T> {
    #[inline(always)]
    pub fn get(&self, n: usize, len: usize) -> &'a [T] {
        &self.values[n * self.stride..][..len]
    }

    /// The same, and asks for a later row if rows lie too far apart for the processor to guess.
    #[inline(always)]
    fn stream(&self, n: usize, len: usize) -> &'a [T] {
        if self.stride > 2 * len {
            prefetch(self.get(n, len), AHEAD * self.stride);
        }
        self.get(n, len)
    }
}

/// Lines of `steps` cells: the conductances w of their faces, β with a factor on it, and their values c.
pub(super) struct Batch<'a, W, V> {
    pub steps: usize,
    pub lanes: usize,
    pub periodic: bool,
    pub weights: Strided<'a, W>,
    pub betas: (Strided<'a, W>, W),
    pub values: Strided<'a, V>,
}

impl<W: Copy + Into<V>, V: Real> Batch<'_, W, V> {
    /// Leaves the flows in the first `steps + 1` rows of `work`, which has room for twice as many and three more.
    /// `rise(face)` is the negative of the fall, since subtracting a constant zero costs nothing.
    #[inline(always)]
    pub fn flows(&self, rise: impl Fn(usize) -> V, work: &mut [V]) {
        let Self { steps, lanes: n, periodic, weights, betas: (betas, ratio), values } = *self;
        let (flows, rest) = work.split_at_mut((steps + 1) * n);
        let (multipliers, rest) = rest.split_at_mut((steps + 1) * n);
        // What the line so far takes off the next pivot and the next load, and the value below.
        let (taken, rest) = rest.split_at_mut(n);
        let (carried, below) = rest.split_at_mut(n);
        let (taken, carried, below) = (&mut taken[..n], &mut carried[..n], &mut below[..n]);
        [&mut *taken, &mut *carried, &mut *below].into_iter().for_each(|row| row.fill(V::ZERO));
        if periodic {
            below.copy_from_slice(values.get(steps - 1, n));
        }
        for step in 0..steps {
            let (y, m) = (&mut flows[step * n..][..n], &mut multipliers[step * n..][..n]);
            eliminate(
                weights.stream(step, n),
                betas.stream(step, n),
                [ratio.into(), rise(step)],
                values.stream(step, n),
                y,
                m,
                taken,
                carried,
                below,
            );
        }
        let (last, w) = (&mut flows[steps * n..][..n], weights.get(steps, n));
        for l in 0..n {
            let w: V = w[l].into();
            last[l] = if periodic {
                V::ZERO
            } else {
                (below[l] - rise(steps) - carried[l]) * w / (V::ONE - w * taken[l])
            };
        }
        for step in (0..steps).rev() {
            let (this, next) = flows[step * n..].split_at_mut(n);
            let later = multipliers[step * n..][..n].iter().zip(&next[..n]);
            this.iter_mut().zip(later).for_each(|(q, (&m, &next))| *q = *q - m * next);
        }
        if periodic {
            flows.copy_within(..n, steps * n);
        }
    }
}

/// One step of the elimination, at the face below a cell. As arguments, the rows are known not to overlap.
#[inline(always)]
#[allow(clippy::too_many_arguments)]
fn eliminate<W: Copy + Into<V>, V: Real>(
    w: &[W],
    beta: &[W],
    [ratio, rise]: [V; 2],
    c: &[V],
    y: &mut [V],
    m: &mut [V],
    taken: &mut [V],
    carried: &mut [V],
    below: &mut [V],
) {
    for l in 0..y.len() {
        let (w, beta): (V, V) = (w[l].into(), ratio * beta[l].into());
        let inverse = w / (V::ONE - w * (taken[l] + beta));
        let (flow, multiplier) = ((below[l] - c[l] - rise - carried[l]) * inverse, beta * inverse);
        (y[l], m[l]) = (flow, multiplier);
        (taken[l], carried[l], below[l]) = (beta + beta * multiplier, beta * flow, c[l]);
    }
}
