//! The cell system S, applied through the flows along each line, so that no large terms cancel.
//!
//! [`exact`](super::exact) is the plain twin.

use wg_core::internal::{parallel, prefetch_item};

use super::brick::{BLACK, Halves, RED, SLOTS, halves, halves_mut, total};
use super::brickwork::Brickwork;
use super::brickwork::stencils::Stencil;
use super::flows::{LineTerms, SheetLines};
use super::sheets::Strip;
use crate::lanes::quad::Quad;
use crate::lanes::real::{Real, dot};

/// The bricks of one task, if no line needs a solve.
const STRETCH: usize = 1024;

/// The numbers of some bricks of a vector.
#[inline(always)]
fn flat<V>(values: &[Halves<V>]) -> &[V] {
    values.as_flattened().as_flattened()
}

/// The outflow of the cells of one colour in a brick, if β is zero.
#[inline(always)]
fn two_point<V: Real>(stencil: &Stencil, c: &[Halves<V>], color: usize) -> [V; 4] {
    let (w, x, own) =
        (stencil.links::<V>(color), stencil.values(color, c), V::Quad::of(c[stencil.n][color]));
    let flows = total(|a, side| w[a][side] * (own - x[a][side]));
    let flows = stencil.sinks::<V>(color).map_or(flows, |sinks| flows + sinks * own);
    flows.masked(stencil.brick().cells_of(color)).lanes()
}

impl Brickwork {
    /// Sets `out = S c`, and returns `c · out`.
    pub fn outflow<V: Real>(&self, c: &[V], out: &mut [V]) -> f64 {
        let (c, out) = (halves(c), halves_mut(out));
        if self.beta(0).is_none() {
            return parallel::sum(out.chunks_mut(STRETCH).enumerate(), |(task, out)| {
                self.sweep(
                    #[inline(always)]
                    move |stencils| {
                        for (n, out) in (task * STRETCH..).zip(out.iter_mut()) {
                            let stencil = &stencils.visit(n);
                            *out = [two_point(stencil, c, RED), two_point(stencil, c, BLACK)];
                        }
                        [dot(flat(&c[task * STRETCH..][..out.len()]), flat(out))]
                    },
                )
            })[0];
        }
        (0..self.frame.shape[2]).for_each(|k| out[self.frame.start(k)] = Default::default());
        parallel::for_each(self.sheets.split(0, out), |(sheet, mut out)| {
            let (own, bricks) = (out[0].as_flattened_mut().as_flattened_mut(), &sheet[0].bricks);
            own.fill(V::ZERO);
            let sinks = self.sinks.get(SLOTS * bricks.start..).unwrap_or_default().iter();
            for (out, (&sink, &c)) in own.iter_mut().zip(sinks.zip(flat(&c[bricks.clone()]))) {
                *out = V::from(sink) * c;
            }
            self.add_outflow::<V, 0>(c, sheet, &mut out);
            self.add_outflow::<V, 1>(c, sheet, &mut out);
        });
        parallel::sum(self.sheets.split(2, out), |(sheet, mut out)| {
            self.add_outflow::<V, 2>(c, sheet, &mut out);
            let product =
                |(strip, out): (&Strip, &mut [_])| dot(flat(&c[strip.bricks.clone()]), flat(out));
            [sheet.iter().zip(out).map(product).sum()]
        })[0]
    }

    /// Adds the outflow along axis `A`.
    fn add_outflow<V: Real, const A: usize>(
        &self,
        c: &[Halves<V>],
        sheet: &[Strip],
        out: &mut [&mut [Halves<V>]],
    ) {
        let Some((betas, ratio)) = self.beta(A) else { return };
        let ratio = V::Quad::all(ratio.into());
        self.sweep(
            #[inline(always)]
            move |stencils| {
                SheetLines::<A> { brickwork: self, sheet }.solve::<V, _>(
                    out,
                    #[inline(always)]
                    move |n| {
                        prefetch_item(c, n);
                        if !stencils.is_tabulated() {
                            prefetch_item(betas, n);
                            stencils.expect(A, n);
                        }
                    },
                    #[inline(always)]
                    move |at| {
                        let [below, first, second] =
                            SheetLines::<A>::triple(at.numbers, c, V::Quad::of);
                        let entries = [
                            stencils.beta_entry(at.numbers[0]),
                            stencils.beta_entry(at.numbers[1]),
                        ];
                        let beta = SheetLines::<A>::triple(entries, betas, wide::f32x4::from_array);
                        let scaled = |n: usize| ratio * V::Quad::widened(beta[n].lanes());
                        let [lower, inner] = *stencils.weights(A, at.numbers[1]);
                        LineTerms {
                            weights: [V::Quad::widened(lower), V::Quad::widened(inner)],
                            betas: [scaled(0), scaled(1), scaled(2)],
                            drops: [below - first, first - second],
                        }
                    },
                    #[inline(always)]
                    |at, [lower, inner, upper], out| {
                        SheetLines::<A>::add(at, [inner - lower, upper - inner], out)
                    },
                )
            },
        )
    }
}
