//! The conductances between the cells, stored on the grid in single precision.
//!
//! Rounding them only changes the medium a little, since every diagonal is summed from the rounded values.

use std::ops::Range;

use wg_core::internal::{Resistances, parallel, vectorized, zeros};

use super::layout::Layout;
use super::source::Beta;

/// Conductances are clamped to this range of the unit, so that their sums fit in single precision.
pub(crate) const RANGE: [f64; 2] = [1e-32, 1e30];
/// Floats in a cache line.
const LINE: usize = 16;

/// Where the cells lie in an array that has ghosts all round. Rows start on cache lines, unless they are short.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame {
    pub shape: [usize; 3],
    pub periodic: [bool; 3],
    pub strides: [usize; 3],
}

impl Frame {
    pub fn new(shape: [usize; 3], periodic: [bool; 3]) -> Self {
        let row = (shape[0] + 2).next_multiple_of(if shape[0] < 3 * LINE { 1 } else { LINE });
        Self { shape, periodic, strides: [1, row, row * (shape[1] + 2)] }
    }

    pub fn len(&self) -> usize {
        self.strides[2] * (self.shape[2] + 2)
    }

    pub fn cells(&self) -> usize {
        self.shape.iter().product()
    }

    /// The place of the first cell of a row.
    #[inline(always)]
    pub fn row(&self, j: usize, k: usize) -> usize {
        self.strides[1] * (j + 1) + self.strides[2] * (k + 1)
    }

    /// The layer `shift` steps from `i` along axis `a`, if there is one.
    #[inline(always)]
    pub fn step(&self, a: usize, i: usize, shift: isize) -> Option<usize> {
        let (to, n) = (i as isize + shift, self.shape[a] as isize);
        match (0..n).contains(&to) {
            true => Some(to as usize),
            false => self.periodic[a].then(|| to.rem_euclid(n) as usize),
        }
    }

    /// The places of these planes, with their ghost rows.
    pub fn span(&self, planes: &Range<usize>) -> Range<usize> {
        self.strides[2] * (planes.start + 1)..self.strides[2] * (planes.end + 1)
    }

    /// Stretches of planes for the threads. They depend on the grid alone, and start at even planes.
    pub fn slabs(&self) -> Vec<Range<usize>> {
        let pairs = self.shape[2].div_ceil(2);
        let count = match (pairs / 6).min(self.cells() >> 14) {
            most @ 0..4 => (most / 2 * 2).max(1),
            most => most.min((self.cells() >> 21).max(4)) / 4 * 4,
        };
        let cut = |slab: usize| (2 * (pairs * slab / count)).min(self.shape[2]);
        (0..count).map(|slab| cut(slab)..cut(slab + 1)).collect()
    }

    /// `values` cut into the parts of these slabs.
    pub fn split<'a, T>(&self, values: &'a mut [T], slabs: &[Range<usize>]) -> Vec<&'a mut [T]> {
        let spans: Vec<_> = slabs.iter().map(|slab| self.span(slab)).collect();
        parallel::split(values.get_mut(self.strides[2]..).unwrap_or_default(), &spans)
    }
}

/// Floats that start on a cache line.
#[derive(Default)]
pub(crate) struct Aligned(Vec<f32>, Range<usize>);

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let values: Vec<f32> = zeros(len + LINE);
        let start = values.as_ptr().addr().wrapping_neg() / size_of::<f32>() % LINE;
        Self(values, start..start + len)
    }
}

impl std::ops::Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.0[self.1.clone()]
    }
}

impl std::ops::DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.0[self.1.clone()]
    }
}

pub(crate) struct Lattice {
    pub frame: Frame,
    /// Along each axis, the two-point conductance of each cell's lower face. A ghost has that of the upper side.
    pub weights: [Aligned; 3],
    /// No array for two-point volumes, one that all axes share, or one for each.
    betas: Vec<Aligned>,
    beta_ratios: [f32; 3],
    /// Each cell's conductance to zero; empty if there is none.
    pub sinks: Aligned,
    /// The conductance that is 1 here.
    pub unit: f64,
    /// The greatest conductance over the least; infinite if one was clamped.
    pub contrast: f64,
    /// The least conductance; infinite if there is none.
    pub least: f64,
}

/// Writes the conductances of faces from the resistances on either side, and widens `range` by them.
#[inline(always)]
fn conduct(out: &mut [f32], below: &[f64], above: &[f64], unit: f64, range: &mut [u32; 2]) {
    let [mut least, mut most] = *range;
    for (out, (below, above)) in out.iter_mut().zip(below.iter().zip(above)) {
        let w = 1.0 / ((below + above) * unit);
        *out = if w > 0.0 { w.clamp(RANGE[0], RANGE[1]) as f32 } else { 0.0 };
        // The bits of positive floats order like integers, whose extremes vectorise.
        (least, most) = (least.min(out.to_bits().wrapping_sub(1)), most.max(out.to_bits()));
    }
    *range = [least, most];
}

/// The conductance between two cells like the first solid one.
pub(crate) fn typical_conductance(layout: &Layout) -> Option<f64> {
    let ([nx, ny, nz], mut row) = (layout.shape, Resistances::default());
    (0..3 * ny * nz).find_map(|n| {
        layout.row(n % 3, 0..nx, n / 3 % ny, n / 3 / ny, &mut row);
        row.lower.iter().chain(&row.upper).find(|r| r.is_finite() && **r > 0.0).map(|r| 0.5 / r)
    })
}

impl Lattice {
    pub fn new(layout: &Layout, unit: f64) -> Self {
        let frame = Frame::new(layout.shape, layout.periodic);
        let (arrays, ratios) = match layout.beta() {
            Beta::None => (0, [0.0; 3]),
            Beta::Shared(ratios) => (1, ratios),
            Beta::General => (3, [1.0; 3]),
        };
        let mut weights = [(); 3].map(|()| Aligned::zeros(frame.len()));
        let mut betas: Vec<Aligned> = (0..arrays).map(|_| Aligned::zeros(frame.len())).collect();
        // The last stretch has the ghost plane, with the faces of the upper side.
        let stretches: Vec<_> =
            parallel::stretches(frame.shape[2] + 1, ((1 << 16) / frame.strides[2]).max(16))
                .collect();
        let (mut tasks, mut beta_arrays) = (Vec::new(), betas.iter_mut());
        for (a, weights) in weights.iter_mut().enumerate() {
            let mut betas = beta_arrays
                .next()
                .map_or(vec![], |betas| frame.split(betas, &stretches))
                .into_iter();
            let parts = frame.split(weights, &stretches).into_iter().zip(&stretches);
            tasks.extend(parts.map(|(weights, planes)| (a, planes.clone(), weights, betas.next())));
        }
        let ranges = parallel::map(tasks, |(a, planes, weights, betas)| {
            vectorized(
                #[inline(always)]
                || fill(layout, &frame, a, planes, unit, weights, betas),
            )
        });
        let least =
            ranges.iter().map(|range| range[0]).min().map_or(0, |bits| bits.wrapping_add(1));
        let [least, most] =
            [least, ranges.iter().map(|range| range[1]).max().unwrap_or(0)].map(f32::from_bits);
        let clamped = least == RANGE[0] as f32 || most == RANGE[1] as f32;
        let contrast =
            if clamped { f64::INFINITY } else { (f64::from(most) / f64::from(least)).max(1.0) };
        Self {
            frame,
            weights,
            betas,
            beta_ratios: ratios.map(|r| r as f32),
            sinks: Aligned::default(),
            unit,
            contrast,
            least: if least > 0.0 { least.into() } else { f64::INFINITY },
        }
    }

    /// The array of β along an axis and a factor on it, unless β is zero.
    #[inline(always)]
    pub fn beta(&self, a: usize) -> Option<(&[f32], f32)> {
        self.betas.get(a).or(self.betas.first()).map(|betas| (&betas[..], self.beta_ratios[a]))
    }

    /// Drops β, which leaves the seven-point network.
    pub fn lump(&mut self) {
        self.betas.clear();
    }

    /// The conductances of `len` cells from place `at` on, to their lower and upper neighbours along each axis.
    #[inline(always)]
    pub fn links(&self, at: usize, len: usize) -> [&[f32]; 6] {
        let ([x, y, z], [_, row, plane]) = (&self.weights, self.frame.strides);
        [
            &x[at..][..len],
            &x[at + 1..][..len],
            &y[at..][..len],
            &y[at + row..][..len],
            &z[at..][..len],
            &z[at + plane..][..len],
        ]
    }

    /// The sum of the conductances of the cell at a place.
    #[inline(always)]
    pub fn diagonal(&self, at: usize) -> f64 {
        let sink = self.sinks.get(at).copied().unwrap_or(0.0);
        self.links(at, 1).iter().fold(sink.into(), |sum, w| sum + f64::from(w[0]))
    }
}

/// Fills the arrays of axis `a` for these planes, and returns the bits of the extreme conductances.
#[inline(always)]
fn fill(
    layout: &Layout,
    frame: &Frame,
    a: usize,
    planes: Range<usize>,
    unit: f64,
    weights: &mut [f32],
    mut betas: Option<&mut [f32]>,
) -> [u32; 2] {
    let ([nx, ny, nz], mut row, mut range) = (frame.shape, Resistances::default(), [u32::MAX, 0]);
    // For each row, the resistances from the centres of the layer before to their upper faces.
    let mut before = vec![0.0; if a == 2 { nx * ny } else { nx }];
    for k in planes.start..planes.end.min(nz + usize::from(a == 2)) {
        for j in 0..ny + usize::from(a == 1) {
            let (at, layer) = (frame.row(j, k) - frame.span(&planes).start, [0, j, k][a]);
            let load = |shift: isize, row: &mut Resistances| match frame.step(a, layer, shift) {
                Some(i) => layout.row(
                    a,
                    0..nx,
                    if a == 1 { i } else { j },
                    if a == 2 { i } else { k },
                    row,
                ),
                None => {
                    [&mut row.lower, &mut row.upper].into_iter().for_each(|r| *r = vec![0.0; nx])
                }
            };
            let before = &mut before[if a == 2 { j * nx } else { 0 }..][..nx];
            if a > 0 && layer == [0, 0, planes.start][a] {
                load(-1, &mut row);
                before.copy_from_slice(&row.upper);
            }
            load(0, &mut row);
            if a == 0 {
                let [below, above] =
                    if frame.periodic[0] { [row.upper[nx - 1], row.lower[0]] } else { [0.0; 2] };
                row.lower.push(above);
                conduct(&mut weights[at..][..1], &[below], &row.lower, unit, &mut range);
                conduct(
                    &mut weights[at + 1..][..nx],
                    &row.upper,
                    &row.lower[1..],
                    unit,
                    &mut range,
                );
            } else {
                conduct(&mut weights[at..][..nx], before, &row.lower, unit, &mut range);
                before.copy_from_slice(&row.upper);
            }
            if let Some(betas) = betas.as_mut().filter(|_| layer < frame.shape[a]) {
                betas[at..][..nx]
                    .iter_mut()
                    .zip(&row.beta)
                    .for_each(|(out, beta)| *out = (beta * unit) as f32);
            }
        }
    }
    range
}
