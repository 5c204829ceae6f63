//! Sets of bricks that hold whole grid lines, so that one thread can solve along them.
//!
//! For the lines along x and y, such a sheet is a plane. For those along z, it has a strip of every plane.

use std::ops::Range;

use wg_core::internal::parallel;

use super::brick::Brick;
use super::frame::Frame;

/// The bricks in an average strip along z. Longer ones stream better, but their work space leaves the cache.
const STRIP: usize = 64;
/// The bricks of a sheet in a flat brickwork, whose strips would be too few.
const SHEET: usize = 4096;

/// Consecutive bricks of one plane.
#[derive(Clone)]
pub(super) struct Strip {
    pub plane: usize,
    pub bricks: Range<usize>,
    /// Where the strip starts in the work space of its sheet, with one entry that stands for the missing bricks.
    pub offset: usize,
}

impl Strip {
    /// The entry of one of its bricks, or of the empty brick of its plane.
    #[inline(always)]
    pub fn entry(&self, brick: usize) -> usize {
        self.offset + brick.saturating_sub(self.bricks.start - 1)
    }

    /// The entries of its bricks.
    #[inline(always)]
    pub fn entries(&self) -> Range<usize> {
        self.offset + 1..self.offset + 1 + self.bricks.len()
    }
}

/// The entries in the work space of a sheet.
pub(super) fn entries(sheet: &[Strip]) -> usize {
    sheet.last().map_or(0, |last| last.entries().end)
}

/// The strip that holds the bricks below (0) or above (1) those of strip `s`, along axis `a`.
#[inline(always)]
pub(super) fn beside<'a>(
    frame: &Frame,
    sheet: &'a [Strip],
    a: usize,
    s: usize,
    end: usize,
) -> &'a Strip {
    &sheet[if a == 2 { frame.step(2, s, end).unwrap_or(s) } else { s }]
}

/// The sheets within the planes, and those across them.
pub(super) struct Sheets([Vec<Vec<Strip>>; 2]);

impl Sheets {
    pub fn new(frame: &Frame, bricks: &[Brick]) -> Self {
        let whole = |plane: usize| frame.start(plane) + 1..frame.start(plane + 1);
        let planes =
            (0..frame.shape[2]).map(|plane| vec![Strip { plane, bricks: whole(plane), offset: 0 }]);
        let full_plane = frame.shape[0] * frame.shape[1];
        let count = bricks.len().div_ceil(SHEET.max(STRIP * frame.shape[2])).min(full_plane);
        let across = parallel::map(0..count, |band| {
            let strips = (0..frame.shape[2]).scan(0, |offset, plane| {
                let (first, all) = (whole(plane).start, &bricks[whole(plane)]);
                let [start, end] = [band, band + 1].map(|band| {
                    first
                        + all.partition_point(|brick| {
                            (brick.in_plane as usize) < full_plane * band / count
                        })
                });
                let strip = Strip { plane, bricks: start..end, offset: *offset };
                *offset = strip.entries().end;
                Some(strip)
            });
            strips.collect()
        });
        Self([planes.collect(), across])
    }

    /// The sheets for the lines along axis `a`, each with its strips' parts of an array over the bricks.
    /// An empty array gives empty parts.
    pub fn split<'a, T>(
        &self,
        a: usize,
        mut values: &'a mut [T],
    ) -> Vec<(&[Strip], Vec<&'a mut [T]>)> {
        let sheets = self.0[a / 2].iter();
        let mut all: Vec<_> =
            sheets.map(|sheet| (&sheet[..], Vec::with_capacity(sheet.len()))).collect();
        let (mut done, per_brick) = (0, usize::from(!values.is_empty()));
        for s in 0..all.first().map_or(0, |(sheet, _)| sheet.len()) {
            for (sheet, parts) in &mut all {
                let bricks = &sheet[s].bricks;
                parallel::take_front(&mut values, per_brick * (bricks.start - done));
                parts.push(parallel::take_front(&mut values, per_brick * bricks.len()));
                done = bricks.end;
            }
        }
        all
    }
}
