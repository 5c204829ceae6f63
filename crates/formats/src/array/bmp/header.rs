//! What stands before the pixels of a BMP, in the layouts of Windows and OS/2.

use std::io::Read;

use super::fields::{Fields, number};
use crate::array::flaw::{Flaw, Outcome};
use crate::array::{coding::Coding, dtype::Class};
use crate::input::InputPath;

/// Where the header's own length stands. It counts from there.
const START: usize = 14;
/// The longest header and the longest palette.
const MAX_BYTES: u64 = START as u64 + 124 + 4 * 256;
/// The most pixels for each byte of a file with runs. They may jump, so the format sets no limit.
const MAX_RUN_RATIO: f64 = 4096.0;

pub(super) enum Storage {
    Indices,
    Runs,
    Colours(Fields),
}

pub(super) struct Header {
    pub offset: usize,
    pub width: usize,
    pub height: usize,
    pub bottom_up: bool,
    pub bits: usize,
    pub storage: Storage,
    pub coding: Coding,
    /// The pixels in a metre, across and down.
    pub per_metre: [i32; 2],
}

impl Header {
    pub fn read(path: &InputPath) -> Outcome<Self> {
        let (file, mut bytes) = (path.open()?, Vec::new());
        let length = file.metadata()?.len();
        file.take(MAX_BYTES).read_to_end(&mut bytes)?;
        let end = (number(&bytes, START, 4) as usize).saturating_add(START);
        let fixed = bytes.get(..end).ok_or(Flaw::new("the file is truncated in its header"))?;
        let (short, long) = (|at| number(fixed, at, 2), |at| number(fixed, at, 4));
        // The oldest header has sizes of 16 bits, and colours of three bytes.
        let (width, height, bits, entry) = match end - START {
            12 => (short(18) as i32, short(20) as i32, short(24) as usize, 3),
            _ => (long(18) as i32, long(22) as i32, short(28) as usize, 4),
        };
        let compression = long(30);
        // A header too short for the masks is followed by them.
        let masks = if compression == 6 || end >= 70 { 4 } else { 3 };
        let mask = |n: usize| if n < masks { number(&bytes, 54 + 4 * n, 4) } else { 0 };
        let (storage, end) = match (bits, compression) {
            (1 | 2 | 4 | 8, 0) => (Storage::Indices, end),
            (8, 1) | (4, 2) => (Storage::Runs, end),
            (16 | 24 | 32, 0) => (Storage::Colours(Fields::new([0; 4], bits)?), end),
            (16 | 24 | 32, 3 | 6) => {
                let fields = Fields::new([0, 1, 2, 3].map(mask), bits)?;
                (Storage::Colours(fields), end.max(54 + 4 * masks))
            }
            _ => {
                return Err(Flaw::new(format!(
                    "it has {bits} bits a pixel and compression {compression}; save it uncompressed with 1, 4, 8, 24 or 32"
                )));
            }
        };
        let colours = match long(46) as usize {
            _ if bits > 8 => 0,
            0 => 1 << bits,
            stated => stated.min(1 << bits),
        };
        // Some writers leave the offset at zero, or point it at the palette.
        let offset = match long(10) as usize {
            stated if stated > end => stated,
            _ => end + entry * colours,
        };
        let palette = bytes.get(end..offset.min(bytes.len())).unwrap_or_default();
        let palette = palette.chunks_exact(entry).take(colours).map(|c| [c[2], c[1], c[0]]);
        let coding = match storage {
            Storage::Colours(_) => Coding::grey(Class::Unsigned, 8, false),
            _ => Coding::indexed(bits, palette),
        };
        if width <= 0 || height == 0 {
            return Err(Flaw::new(format!("its size is {width} × {height} pixels")));
        }
        let (width, bottom_up, height) =
            (width as usize, height > 0, height.unsigned_abs() as usize);
        let per_metre = [38, 42].map(|at| long(at) as i32);
        let header = Self { offset, width, height, bottom_up, bits, storage, coding, per_metre };
        if !header.fits(length as f64) {
            return Err(Flaw::new(format!(
                "the file is truncated: {width} × {height} pixels cannot fit in it"
            )));
        }
        Ok(header)
    }

    /// The bytes from one stored row to the next.
    pub fn stride(&self) -> usize {
        (self.width * self.bits).div_ceil(32) * 4
    }

    fn fits(&self, length: f64) -> bool {
        let (width, height) = (self.width as f64, self.height as f64);
        if matches!(self.storage, Storage::Runs) {
            return width * height <= MAX_RUN_RATIO * length;
        }
        // The last row need not be padded.
        let last = (self.width * self.bits).div_ceil(8);
        (self.offset + last) as f64 + self.stride() as f64 * (height - 1.0) <= length
    }
}
