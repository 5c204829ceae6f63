//! The cycle on the cells themselves: red–black Gauss–Seidel around a coarse correction.
//!
//! A sweep from zero depends on the right-hand side alone, so it is repeated on the way up and never
//! stored. Each way is then one pass over memory, in which three stages follow each other a plane of bricks apart.

use std::ops::Range;

use wg_core::internal::prefetch_item;
use wide::f64x4;

use super::transfer::Transfer;
use super::vector::SharedVector;
use crate::grid::cells::brick::{BLACK, Halves, RED, around, halves, total};
use crate::grid::cells::brickwork::Brickwork;
use crate::grid::cells::brickwork::stencils::Stencil;
use crate::grid::cells::frame::Frame;
use crate::lanes::quad::Quad;
use crate::lanes::real::{Real, converted};

/// The coarse rows by which memory is fetched ahead. Each colour is a stream, too many for the processor.
const AHEAD: usize = 16;

/// A multiple of the inverse diagonal that makes up for the lumping of the cell system on rough vectors.
pub(crate) enum Roughness {
    Uniform(f32),
    /// A multiple for each slot.
    ByCell(Vec<f32>),
}

pub(super) struct Finest<'a, V> {
    pub brickwork: &'a Brickwork,
    pub transfers: &'a [Transfer],
    pub roughness: &'a Roughness,
    /// The factor on the coarse correction.
    pub overcorrection: f64,
    /// The right-hand side, and the unit in which the cycle measures it.
    pub r: &'a [Halves<V>],
    pub size: f64,
}

/// Which way a pass goes, and where its result belongs.
pub(super) enum SweepPass<'a, V> {
    /// Smooths, and restricts the residual to this vector.
    Down(SharedVector<'a>),
    /// Prolongs this correction and smooths. The result replaces the slab's part of a vector q.
    Up(&'a [f64], &'a mut [Halves<V>]),
}

/// The values of one colour in the planes below, at and above a plane. Each has a power of two entries,
/// and a brick has the one that the low bits of its number give.
#[derive(Clone, Copy)]
struct Near<'a, T> {
    planes: [&'a [[T; 4]]; 3],
    /// The last entry of each plane.
    last: usize,
}

impl<'a, T: Real> Near<'a, T> {
    /// The values around plane `k`, which is the `s`-th to pass through a ring of three.
    fn new(frame: &Frame, ring: &'a [[T; 4]], s: usize, k: usize) -> Self {
        let beside = |end: usize| frame.step(2, k, end).map_or(s, |_| s + 2 - end);
        let last = (ring.len() / 3).saturating_sub(1);
        Self {
            planes: [beside(0), s, beside(1)].map(|s| &ring[s % 3 * (last + 1)..][..=last]),
            last,
        }
    }

    /// `Σ w x` over the neighbours of the cells of the other colour in a brick.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn gather(self, color: usize, stencil: &Stencil) -> T::Quad {
        let (n, brick, w) = (stencil.n, stencil.brick(), stencil.links::<T>(color));
        let get = |plane: usize, n: usize| {
            // SAFETY: `n & last` is at most `last`, which is an index of each plane.
            T::Quad::of(unsafe { *self.planes[plane].get_unchecked(n & self.last) })
        };
        let x = around(color, get(1, n), |a, end| {
            get(if a == 2 { 2 * end } else { 1 }, brick.beside[a][end] as usize)
        });
        total(|a, side| w[a][side] * x[a][side])
    }
}

impl<V: Real> Finest<'_, V> {
    /// One pass over the planes of a slab, in the precision `T`. On the way up, returns the products of
    /// the result with r and with what it replaces.
    pub fn pass<T: Real>(&self, slab: &Range<usize>, mut pass: SweepPass<V>) -> [f64; 2] {
        let (frame, count) = (&self.brickwork.frame, slab.len());
        // The planes of the slab, and one more at either end. Of that, only the nearer layer of cells counts.
        let plane = |s: usize| match s {
            0 => frame.step(2, slab.start, 0),
            _ if s <= count => Some(slab.start + s - 1),
            _ => frame.step(2, slab.end - 1, 1).filter(|_| s == count + 1),
        };
        let widest = (0..frame.shape[2]).map(|k| frame.plane(k).len()).max().unwrap_or(1);
        let (len, mut products) = (widest.next_power_of_two(), [0.0; 2]);
        T::with_scratch(24 * len, |scratch| {
            let (red, black) = scratch.as_chunks_mut::<4>().0.split_at_mut(3 * len);
            for s in 0..count + 3 {
                if let Some(k) = plane(s) {
                    let correction =
                        if let SweepPass::Up(correction, _) = pass { correction } else { &[] };
                    self.relax_red(frame.plane(k), correction, &mut red[s % 3 * len..][..len]);
                }
                for (color, lag) in [(BLACK, 1), (RED, 2)] {
                    let Some((s, k)) = s.checked_sub(lag).and_then(|s| Some((s, plane(s)?))) else {
                        continue;
                    };
                    let (bricks, is_own) = (frame.plane(k), (1..=count).contains(&s));
                    let first = bricks.start.wrapping_sub(frame.start(slab.start));
                    let (other, out) = match color {
                        BLACK => (Near::new(frame, red, s, k), &mut black[s % 3 * len..][..len]),
                        _ => (Near::new(frame, black, s, k), &mut [][..]),
                    };
                    let mut add =
                        |[zr, zq]: [f64; 2]| products = [products[0] + zr, products[1] + zq];
                    match (color, &mut pass, is_own) {
                        (BLACK, SweepPass::Up(_, q), true) => {
                            add(self.finish::<T, BLACK>(bricks, other, out, &mut q[first..]))
                        }
                        (BLACK, ..) => self.relax_black(bricks, other, out),
                        (_, _, false) => {}
                        (_, SweepPass::Down(coarse), _) => self.restrict(bricks, other, *coarse),
                        (_, SweepPass::Up(_, q), _) => {
                            add(self.finish::<T, RED>(bricks, other, out, &mut q[first..]))
                        }
                    }
                }
            }
        });
        products
    }

    /// Takes some of r to the precision and the unit of the cycle.
    #[inline(always)]
    fn load<T: Real>(&self) -> impl Fn([V; 4]) -> T::Quad + use<T, V> {
        let per_size = V::Quad::all(V::narrow(1.0 / self.size));
        move |r| {
            converted::<V, T>(if T::IS_SINGLE == V::IS_SINGLE {
                V::Quad::of(r)
            } else {
                V::Quad::of(r) * per_size
            })
        }
    }

    /// Relaxes the red cells from zero, and adds the `correction` to them unless it is empty.
    fn relax_red<T: Real>(&self, bricks: Range<usize>, correction: &[f64], out: &mut [[T; 4]]) {
        self.brickwork.sweep(
            #[inline(always)]
            move |stencils| {
                let (load, factor) = (self.load::<T>(), self.overcorrection);
                let given = self.transfers[bricks.clone()].iter().zip(&self.r[bricks.clone()]);
                for (n, (transfer, r)) in bricks.zip(given) {
                    let mut x = load(r[RED])
                        * if T::IS_SINGLE {
                            T::Quad::widened(transfer.inverses)
                        } else {
                            stencils.visit(n).inverses::<T>(RED)
                        };
                    if let Some(last) = correction.len().checked_sub(1) {
                        prefetch_item(correction, transfer.rows[0] as usize + AHEAD);
                        let get = |l: usize| correction[last.min(transfer.rows[l] as usize)];
                        let values = match transfer.is_single {
                            true => T::Quad::all(T::narrow(factor * get(0))),
                            false => converted::<f64, T>(
                                f64x4::of([get(0), get(1), get(2), get(3)]) * factor,
                            ),
                        };
                        x = x + values.masked(transfer.lanes);
                    }
                    out[n & (out.len() - 1)] = x.lanes();
                }
            },
        )
    }

    fn relax_black<T: Real>(&self, bricks: Range<usize>, red: Near<T>, out: &mut [[T; 4]]) {
        self.brickwork.sweep(
            #[inline(always)]
            move |stencils| {
                let load = self.load::<T>();
                for (n, r) in bricks.clone().zip(&self.r[bricks]) {
                    let at = &stencils.visit(n);
                    let inverse = at.inverses::<T>(BLACK);
                    out[n & (out.len() - 1)] =
                        ((load(r[BLACK]) + red.gather(BLACK, at)) * inverse).lanes();
                }
            },
        )
    }

    /// Black cells have no residual left, and red ones have what the black ones added.
    fn restrict<T: Real>(&self, bricks: Range<usize>, black: Near<T>, coarse: SharedVector) {
        self.brickwork.sweep(
            #[inline(always)]
            move |stencils| {
                for (n, transfer) in bricks.clone().zip(&self.transfers[bricks]) {
                    let at = &stencils.visit(n);
                    let residual = black.gather(RED, at).masked(transfer.lanes);
                    coarse.expect(transfer.rows[0] as usize + AHEAD);
                    if transfer.is_single {
                        coarse.add(transfer.rows[0], residual.sum());
                        continue;
                    }
                    for (row, residual) in transfer.rows.into_iter().zip(residual.lanes()) {
                        coarse.add(row, residual.into());
                    }
                }
            },
        )
    }

    /// Relaxes one colour for the last time, and writes it over `q`. The black values also go to `out`.
    fn finish<T: Real, const COLOR: usize>(
        &self,
        bricks: Range<usize>,
        other: Near<T>,
        out: &mut [[T; 4]],
        q: &mut [Halves<V>],
    ) -> [f64; 2] {
        self.brickwork.sweep(
            #[inline(always)]
            move |stencils| {
                let (by_cell, uniform) = match self.roughness {
                    Roughness::ByCell(values) => (halves(values), T::Quad::ZERO),
                    Roughness::Uniform(value) => (&[][..], T::Quad::all((*value).into())),
                };
                let load = self.load::<T>();
                let (mut zr, mut zq, size) =
                    (V::Quad::ZERO, V::Quad::ZERO, V::Quad::all(V::narrow(self.size)));
                for (n, (r, q)) in bricks.clone().zip(self.r[bricks].iter().zip(q)) {
                    let at = &stencils.visit(n);
                    let b = load(r[COLOR]);
                    let inverse = at.inverses::<T>(COLOR);
                    let x = (b + other.gather(COLOR, at)) * inverse;
                    if COLOR == BLACK {
                        out[n & (out.len() - 1)] = x.lanes();
                    }
                    let rough =
                        by_cell.get(n).map_or(uniform, |rough| T::Quad::widened(rough[COLOR]));
                    let z = converted::<T, V>(x + rough * (b * inverse));
                    let z = if T::IS_SINGLE == V::IS_SINGLE { z } else { z * size };
                    (zr, zq) = (zr + z * V::Quad::of(r[COLOR]), zq + z * V::Quad::of(q[COLOR]));
                    q[COLOR] = z.lanes();
                }
                [zr.sum(), zq.sum()]
            },
        )
    }
}
