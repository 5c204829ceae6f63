//! From the links of a layout and its resistances to a brickwork.

use wg_core::internal::{Resistances, Slab, parallel, vectorized, zeros};
use wide::{f32x4, f64x4};

use super::{Brickwork, RANGE};
use crate::SolveError;
use crate::grid::cells::bits::ones;
use crate::grid::cells::brick::{
    Brick, Halves, SLOTS, Weights, by_color, each_axis, line, position, slot_at,
};
use crate::grid::cells::frame::{Frame, rows};
use crate::grid::cells::layout::Layout;
use crate::grid::cells::links::Links;
use crate::grid::cells::resistances::SheetResistances;
use crate::grid::cells::sheets::{Sheets, beside};
use crate::grid::cells::source::Beta;
use crate::lanes::quad::Quad;
use crate::lanes::real::{Real, converted};
use crate::multigrid::check_size;

/// For each set of corners as bits: their slots, and along each axis the lower faces of those cells.
static ORDERS: [[u8; 4]; 256] = {
    let (mut orders, mut n) = ([[0; 4]; 256], 0);
    while n < 256 * 8 * 4 {
        let (corners, corner, a) = (n / 32, n / 4 % 8, n % 4);
        let slot = slot_at(corner);
        let bit = if a == 3 { slot } else { 4 * position(slot, a) + line(slot, a) };
        orders[corners][a] |= ((corners >> corner & 1) << bit) as u8;
        n += 1;
    }
    orders
};

/// The conductance between two cells like the first solid one.
pub(crate) fn typical_conductance(layout: &Layout, links: &Links) -> Option<f64> {
    let ([_, ny, nz], mut row) = (layout.shape, Resistances::default());
    (0..3 * ny * nz).find_map(|n| {
        let (j, k) = (n / 3 % ny, n / 3 / ny);
        let columns: Vec<usize> = ones(links.solid.row(j, k).iter().copied()).collect();
        layout.row(n % 3, &columns, j, k, &mut row);
        row.lower.iter().chain(&row.upper).find(|r| r.is_finite() && **r > 0.0).map(|r| 0.5 / r)
    })
}

impl Frame {
    /// Fills in the bricks of plane `k`, in a box of so many `cells`.
    #[inline(always)]
    fn connect(&self, links: &Links, cells: [usize; 3], k: usize, bricks: &mut [Brick]) {
        let (empty, [x, y, z]) = (self.start(k), &links.open);
        let empties = [0, 1].map(|end| self.start(self.step(2, k, end).unwrap_or(k)) as u32);
        bricks[0].beside = [[empty as u32; 2], [empty as u32; 2], empties];
        for j in 0..self.shape[1] {
            let rows = [x, y, z, &links.solid].map(|bits| rows(bits, j, k));
            for (i, n) in ones(self.present.bits.row(j, k).iter().copied()).zip(self.row(j, k)) {
                let brick = &mut bricks[n - empty];
                let ordered = |a: usize| {
                    let corners = rows[a]
                        .iter()
                        .rfold(0, |bits, row| bits << 2 | row[i / 32] >> (2 * i % 64) & 3);
                    ORDERS[corners as usize][a]
                };
                let faces = |a: usize| {
                    let is_side =
                        |face: usize| u16::from([0, cells[a]].contains(&face) && !self.periodic[a]);
                    let lower = 2 * [i, j, k][a];
                    u16::from(ordered(a)) | is_side(lower) << 8 | is_side(lower + 1) << 9
                };
                (brick.faces, brick.cells) = (each_axis(faces), ordered(3));
                brick.in_plane = (i + self.shape[0] * j) as u32;
                brick.beside = each_axis(
                    #[inline(always)]
                    |a| {
                        let next = |end: usize| {
                            let mut at = [i, j, k];
                            at[a] = self.step(a, at[a], end)?;
                            Some(self.brick(at))
                        };
                        [next(0).unwrap_or(empty) as u32, next(1).unwrap_or(empty) as u32]
                    },
                );
            }
        }
    }
}

/// Conductances as they are stored.
#[inline(always)]
fn rounded(weights: [f64x4; 2]) -> Weights {
    let clamped = |w: f64x4| w.fast_max(f64x4::splat(RANGE[0])).fast_min(f64x4::splat(RANGE[1]));
    let round = |w: f64x4| converted::<f64, f32>(clamped(w) & w.simd_gt(f64x4::ZERO)).lanes();
    [round(weights[0]), round(weights[1])]
}

impl Brickwork {
    pub fn new(layout: &Layout, links: &Links, frame: Frame, unit: f64) -> Self {
        let mut bricks: Vec<Brick> = parallel::defaults(frame.len());
        parallel::for_each(frame.split(&mut bricks), |(k, bricks)| {
            vectorized(
                #[inline(always)]
                || frame.connect(links, layout.shape, k, bricks),
            )
        });
        let (arrays, ratios) = match layout.beta() {
            Beta::None => (0, [0.0; 3]),
            Beta::Shared(ratios) => (1, ratios),
            Beta::General => (3, [1.0; 3]),
        };
        let mut brickwork = Self {
            sheets: Sheets::new(&frame, &bricks),
            frame,
            bricks,
            is_tabulated: layout.uniform.is_some(),
            weights: Default::default(),
            betas: vec![],
            beta_ratios: ratios.map(|r| r as f32),
            mends: None,
            sinks: vec![],
            unit,
            contrast: 1.0,
            least: 0.0,
        };
        match layout.uniform {
            Some(uniform) => brickwork.tabulate(uniform, arrays),
            None => {
                brickwork.conduct::<0>(layout, arrays > 0);
                brickwork.conduct::<1>(layout, arrays > 1);
                brickwork.conduct::<2>(layout, arrays > 2);
            }
        }
        let [least, most] = brickwork.extremes();
        let is_clamped = least == RANGE[0] as f32 || most == RANGE[1] as f32;
        let contrast =
            if is_clamped { f64::INFINITY } else { (f64::from(most) / f64::from(least)).max(1.0) };
        Self { contrast, least: least.into(), ..brickwork }
    }

    /// Sets the conductances along axis `A` from the medium, and adds an array of β if it `has_beta`.
    fn conduct<const A: usize>(&mut self, layout: &Layout, has_beta: bool) {
        let (count, unit) = (self.bricks.len(), self.unit);
        let (mut weights, mut betas) =
            (zeros::<Weights>(count), zeros::<Halves<f32>>(count * usize::from(has_beta)));
        let tasks =
            self.sheets.split(A, &mut weights).into_iter().zip(self.sheets.split(A, &mut betas));
        parallel::for_each(tasks, |((sheet, weights), (_, betas))| {
            f64::with_scratch(SheetResistances::size(sheet), |scratch| {
                let resistances = SheetResistances::read(layout, A, sheet, &self.bricks, scratch);
                for (s, (weights, betas)) in weights.into_iter().zip(betas).enumerate() {
                    let (strip, before) = (&sheet[s], beside(&self.frame, sheet, A, s, 0));
                    for ((brick, entry), out) in
                        self.bricks[strip.bricks.clone()].iter().zip(strip.entries()).zip(weights)
                    {
                        let below = before.entry(brick.beside[A][0] as usize);
                        *out = rounded(resistances.weights(
                            [below, entry],
                            brick.faces[A] as u8,
                            unit,
                        ));
                    }
                    for (out, entry) in betas.iter_mut().zip(strip.entries()) {
                        *out = by_color(A, resistances.betas(entry, unit))
                            .map(|betas| converted::<f64, f32>(betas).lanes());
                    }
                }
            })
        });
        self.weights[A] = weights;
        self.betas.extend(has_beta.then_some(betas));
    }

    /// Sets the tables for a uniform medium, with so many `arrays` of β.
    fn tabulate(&mut self, uniform: [[f64; 2]; 3], arrays: usize) {
        let (between, betas) = (
            uniform.map(|[half, _]| 0.5 / (half * self.unit)),
            uniform.map(|[_, beta]| beta * self.unit),
        );
        self.weights = between.map(|between| {
            // A link to a side is half as long.
            let of = |faces: u16, n: usize| {
                f64x4::splat(between * f64::from(1 + (faces >> (8 + n) & 1)))
                    .masked((faces >> (4 * n)) as u8)
            };
            (0..1 << 10).map(|faces| rounded([of(faces, 0), of(faces, 1)])).collect()
        });
        let table = |&beta: &f64| {
            (0..=u8::MAX)
                .map(|cells| {
                    [cells, cells >> 4].map(|cells| f32x4::splat(beta as f32).masked(cells).lanes())
                })
                .collect()
        };
        self.betas = betas[..arrays].iter().map(table).collect();
        // Twice a number is rounded as that number is.
        let mend = |exact: f64, stored: f64| {
            if stored == 0.0 { 0.0 } else { exact / f64::from(stored as f32) }
        };
        self.mends = Some(each_axis(|a| {
            [mend(between[a], between[a]), mend(betas[a], betas[if arrays == 3 { a } else { 0 }])]
        }));
    }

    /// The least conductance that is not zero, and the greatest.
    fn extremes(&self) -> [f32; 2] {
        let ranges = parallel::map(parallel::stretches(self.bricks.len(), 1 << 13), |bricks| {
            let (stencils, mut least, mut most) =
                (self.stencils(), f32x4::splat(f32::INFINITY), f32x4::ZERO);
            for a in 0..3 {
                for &w in bricks.clone().flat_map(|n| stencils.weights(a, n)) {
                    let w = f32x4::of(w);
                    (least, most) = (
                        least.fast_min(w.simd_gt(f32x4::ZERO).bitselect(w, least)),
                        most.fast_max(w),
                    );
                }
            }
            [least.reduce_min(), most.reduce_max()]
        });
        ranges.iter().fold([f32::INFINITY, 0.0], |[least, most], range| {
            [least.min(range[0]), most.max(range[1])]
        })
    }

    /// The brickwork of all solid cells of a layout on one rank, in the unit of the first.
    pub fn whole(layout: &Layout, slab: &Slab) -> Result<Self, SolveError> {
        let links = Links::new(layout, slab);
        let frame = Frame::new(layout, &links);
        check_size(SLOTS * frame.len())?;
        Ok(Self::new(layout, &links, frame, typical_conductance(layout, &links).unwrap_or(1.0)))
    }
}
