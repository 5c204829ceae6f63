//! The flows of given cell values, in double precision and from the medium itself.
//!
//! A mean gradient acts as a voltage in each link: the potential is `c - x_d`, so c is zero on a
//! fixed side and periodic across a seam. What a solve reports is measured here, and is not touched
//! by the rounding of the brickwork. Where a factor undoes that rounding, the brickwork stands in for the medium.

use wg_core::internal::{parallel, prefetch_item, vectorized};
use wide::f64x4;

use super::Sample;
use super::brick::{Halves, halves, halves_mut};
use super::flows::{At, LineTerms, SheetLines};
use super::resistances::SheetResistances;
use super::sheets::Strip;
use crate::lanes::quad::Quad;
use crate::lanes::real::{Real, converted};

/// A gradient along one axis: the fall of the potential across each face, for `c = 0`.
#[derive(Clone)]
pub(crate) struct MeanGradient {
    pub axis: usize,
    pub falls: Vec<f64>,
}

/// Sums over the links along one axis, in the brickwork's unit.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Totals {
    /// `Σ q · (fall + c₋ - c₊)`.
    pub energy: f64,
    /// `Σ q · gap`, the integral of the flux.
    pub flux: f64,
    /// The flow through the upper side.
    pub outflow: f64,
}

/// The factors on the flows through a cell's lower and upper face that give its net inflow.
pub(crate) const NET: [f64; 2] = [1.0, -1.0];

impl Sample {
    /// Adds to `r` the flows along axis `a` through each cell's two faces, times `factors`.
    pub(crate) fn exact_flows<C: Real, V: Real>(
        &self,
        a: usize,
        load: Option<&MeanGradient>,
        c: &[C],
        r: &mut [V],
        factors: [f64; 2],
    ) -> Totals {
        let (gaps, load) = (self.layout.gaps(a), load.filter(|load| load.axis == a));
        let face = |n: usize| ExactFace {
            fall: load.and_then(|load| load.falls.get(n).copied()).unwrap_or(0.0),
            gap: gaps.get(n).copied().unwrap_or(0.0),
            is_last: f64::from(n == if self.layout.periodic[a] { 0 } else { gaps.len() - 1 }),
        };
        let faces: Vec<_> =
            (0..self.brickwork.frame.shape[a]).map(|i| [face(2 * i), face(2 * i + 1)]).collect();
        let in_sheet =
            [Self::in_sheet::<C, V, 0>, Self::in_sheet::<C, V, 1>, Self::in_sheet::<C, V, 2>][a];
        let sheets = self.brickwork.sheets.split(a, halves_mut(r));
        let [energy, flux, outflow] = parallel::sum(sheets, |(sheet, mut out)| {
            in_sheet(self, sheet, &faces, halves(c), &mut out, factors)
        });
        Totals { energy, flux, outflow }
    }

    /// Adds the flows along axis `A` in one sheet to `out`, and returns their three totals.
    fn in_sheet<C: Real, V: Real, const A: usize>(
        &self,
        sheet: &[Strip],
        faces: &[[ExactFace; 2]],
        c: &[Halves<C>],
        out: &mut [&mut [Halves<V>]],
        factors: [f64; 2],
    ) -> [f64; 3] {
        let (brickwork, unit) = (&self.brickwork, self.brickwork.unit);
        let lines = SheetLines::<A> { brickwork, sheet };
        if let Some([on_weights, on_betas]) = brickwork.mends.map(|mends| mends[A]) {
            let (stencils, betas) =
                (brickwork.stencils(), brickwork.beta(A).map(|(betas, _)| betas));
            return flows(
                lines,
                faces,
                c,
                out,
                factors,
                #[inline(always)]
                |at| {
                    let scaled = |stored: [f32; 4], factor: f64| f64x4::widened(stored) * factor;
                    let betas = betas.map(|betas| {
                        SheetLines::<A>::triple(
                            at.numbers.map(|n| stencils.beta_entry(n)),
                            betas,
                            |beta| scaled(beta, on_betas),
                        )
                    });
                    let [lower, inner] = *stencils.weights(A, at.numbers[1]);
                    (
                        [scaled(lower, on_weights), scaled(inner, on_weights)],
                        betas.unwrap_or([f64x4::ZERO; 3]),
                    )
                },
            );
        }
        f64::with_scratch(SheetResistances::size(sheet), |scratch| {
            let resistances =
                SheetResistances::read(&self.layout, A, sheet, brickwork.bricks(), scratch);
            flows(
                lines,
                faces,
                c,
                out,
                factors,
                #[inline(always)]
                |at| {
                    let [below, own] = [
                        resistances.betas(at.entries[0], unit),
                        resistances.betas(at.entries[1], unit),
                    ];
                    (
                        resistances.weights(at.entries, at.brick.faces[A] as u8, unit),
                        [below[1], own[0], own[1]],
                    )
                },
            )
        })
    }
}

/// Adds the flows of `lines` to `out`, for the weights and the β that `coefficients` gives each brick. Returns their three totals.
fn flows<C: Real, V: Real, const A: usize>(
    lines: SheetLines<A>,
    faces: &[[ExactFace; 2]],
    c: &[Halves<C>],
    out: &mut [&mut [Halves<V>]],
    factors: [f64; 2],
    coefficients: impl Fn(&At) -> ([f64x4; 2], [f64x4; 3]),
) -> [f64; 3] {
    let width = lines.brickwork.frame.shape[0] as u32;
    vectorized(
        #[inline(always)]
        move || {
            let mut totals = [f64x4::ZERO; 3];
            lines.solve::<f64, _>(
                out,
                |n| prefetch_item(c, n),
                #[inline(always)]
                |at| {
                    let (weights, betas) = coefficients(at);
                    LineTerms {
                        weights,
                        betas,
                        drops: drops::<C, A>(at, own::<A>(at, faces, width), c),
                    }
                },
                #[inline(always)]
                |at, q, out| {
                    let faces = own::<A>(at, faces, width);
                    let drops = drops::<C, A>(at, faces, c);
                    for n in 0..2 {
                        totals[0] += q[n] * drops[n];
                        totals[1] += q[n] * faces[n].gap;
                        totals[2] += q[n] * faces[n].is_last;
                    }
                    let of_cell =
                        |n: usize| converted::<f64, V>(q[n] * factors[0] + q[n + 1] * factors[1]);
                    SheetLines::<A>::add(at, [of_cell(0), of_cell(1)], out);
                },
            );
            totals.map(Quad::sum)
        },
    )
}

/// What is known of a layer of faces.
struct ExactFace {
    fall: f64,
    gap: f64,
    /// 1 on the upper side, and else 0.
    is_last: f64,
}

/// The lower and the inner faces of a brick, among all `faces` along axis `A`.
#[inline(always)]
fn own<'a, const A: usize>(at: &At, faces: &'a [[ExactFace; 2]], width: u32) -> &'a [ExactFace; 2] {
    &faces
        [[(at.brick.in_plane % width) as usize, (at.brick.in_plane / width) as usize, at.plane][A]]
}

#[inline(always)]
fn drops<V: Real, const A: usize>(at: &At, faces: &[ExactFace; 2], c: &[Halves<V>]) -> [f64x4; 2] {
    let [below, first, second] =
        SheetLines::<A>::triple(at.numbers, c, |c| converted::<V, f64>(V::Quad::of(c)));
    [(below - first) + faces[0].fall, (first - second) + faces[1].fall]
}
