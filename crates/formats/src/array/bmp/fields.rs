//! Pixels of 16, 24 or 32 bits, in which masks pick red, green, blue and opacity.

use crate::array::pixels;

/// The number in `size` bytes, the lowest first. Those beyond the end count as zeros.
pub(super) fn number(bytes: &[u8], at: usize, size: usize) -> u32 {
    bytes.iter().skip(at).take(size).rfold(0, |high, &byte| high << 8 | u32::from(byte))
}

#[derive(Clone, Copy)]
struct Field {
    shift: u32,
    /// Its largest value, or zero if it is absent.
    top: u32,
}

impl Field {
    /// Its value in `pixel`, scaled to 0..=255.
    fn of(self, pixel: u32) -> u8 {
        ((pixel >> self.shift & self.top) * 255).checked_div(self.top).unwrap_or(0) as u8
    }
}

pub(super) struct Fields {
    fields: [Field; 4],
    /// The bytes of a pixel.
    size: usize,
}

impl Fields {
    /// Masks that are all zero stand for the usual ones.
    pub fn new(masks: [u32; 4], bits: usize) -> Result<Self, String> {
        let masks = match (masks, bits) {
            ([0, 0, 0, 0], 16) => [0x7c00, 0x3e0, 0x1f, 0],
            ([0, 0, 0, 0], _) => [0xff_0000, 0xff00, 0xff, 0],
            _ => masks,
        };
        let fields = masks.map(|mask| {
            let shift = mask.trailing_zeros() % 32;
            Field { shift, top: mask >> shift }
        });
        let sound = fields.iter().all(|field| field.top < 256 && (field.top + 1).is_power_of_two())
            && masks[..3].iter().all(|&mask| mask != 0 && u64::from(mask) >> bits == 0);
        sound.then_some(Self { fields, size: bits / 8 }).ok_or_else(|| {
            format!("its bit fields {masks:x?} are not runs of 1 to 8 bits in a pixel; save it with 8 or 24 bits")
        })
    }

    /// Red, green, blue and opacity.
    fn samples(&self, pixel: u32) -> [u8; 4] {
        let mut samples = self.fields.map(|field| field.of(pixel));
        // Grey is rounded differently in fields of different widths, as in 5-6-5.
        for n in 1..3 {
            let (red, own) = (self.fields[0].top, self.fields[n].top);
            if own != red && u32::from(samples[n].abs_diff(samples[0])) * own.min(red) < 255 {
                samples[n] = samples[0];
            }
        }
        samples
    }

    /// The grey of the first `width` pixels in each of the `rows`.
    pub fn grey<'a>(
        &self,
        rows: impl Iterator<Item = &'a [u8]>,
        width: usize,
    ) -> Result<Vec<u8>, String> {
        let stored = rows.flat_map(|row| row.chunks_exact(self.size).take(width));
        let samples = stored.flat_map(|pixel| self.samples(number(pixel, 0, self.size)));
        pixels::grey(samples.collect(), 1, 4, 3)
    }
}
