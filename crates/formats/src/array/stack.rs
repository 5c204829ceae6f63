//! Slices from one file or from many, decoded on all threads.

use std::path::{Path, PathBuf};

use wg_core::internal::Numbers;
use wg_core::internal::parallel;

use super::{Array, Collector, Outcome, Request, VoxelSize, bmp, png, tiff};
use crate::kind::Image;
use crate::{InputError, memory};

pub(super) enum Source {
    Tiff(tiff::Page),
    Png,
    Bmp,
}

pub(super) struct Slice {
    pub path: PathBuf,
    /// Its page, counted from 1, in a file that can have several.
    pub page: Option<usize>,
    /// The height and the width.
    pub size: [usize; 2],
    pub source: Source,
}

impl Slice {
    fn error(&self, message: String) -> InputError {
        let page = self.page.map_or(String::new(), |page| format!("page {page}: "));
        InputError::new(&self.path, page + &message)
    }

    /// A bound on the bytes that decoding takes: two copies of the samples, and two of the numbers.
    fn work_space(&self) -> f64 {
        let pixels = self.size[0] as f64 * self.size[1] as f64;
        match &self.source {
            Source::Tiff(page) => page.work_space() + 16.0 * pixels,
            _ => 24.0 * pixels,
        }
    }

    fn decode(&self) -> Outcome<Numbers> {
        let numbers = match &self.source {
            Source::Tiff(page) => page.decode(&self.path),
            Source::Png => png::decode(&self.path),
            Source::Bmp => bmp::decode(&self.path),
        };
        match numbers.map_err(|message| self.error(message))? {
            numbers if numbers.len() == self.size[0] * self.size[1] => Ok(numbers),
            numbers => {
                Err(self.error(format!("it holds {} values, not one a pixel", numbers.len())))
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Stack {
    pub slices: Vec<Slice>,
    /// The shape of the array, where that is not slices × height × width.
    pub dimensions: Option<Vec<usize>>,
    pub voxel_size: Option<VoxelSize>,
    pub warnings: Vec<String>,
}

impl Stack {
    /// Reads the headers of one file, which may be one of several `in_folder`.
    pub fn open(path: &Path, format: Image, in_folder: bool) -> Outcome<Self> {
        let (size, source) = match format {
            Image::Png => (png::size(path), Source::Png),
            Image::Bmp => (bmp::size(path), Source::Bmp),
            _ => return tiff::open(path, in_folder),
        };
        let size = size.map_err(|message| InputError::new(path, message))?;
        let slices = vec![Slice { path: path.to_owned(), page: None, size, source }];
        Ok(Self { slices, ..Self::default() })
    }

    pub fn read(self, path: &Path, request: Request) -> Outcome<Array> {
        let [height, width] = self.slices.first().map_or([0; 2], |slice| slice.size);
        // Before any is decoded, so that a mistake in the last slice is found at once.
        if let Some(odd) = self.slices.iter().find(|slice| slice.size != [height, width]) {
            let [h, w] = odd.size;
            let message =
                format!("it is {w} × {h} pixels, but the first slice is {width} × {height}");
            return Err(odd.error(message));
        }
        let count = self.slices.len();
        let stacked = [count, height, width][usize::from(count == 1)..].to_vec();
        let mut collector =
            Collector::new(path, &self.dimensions.unwrap_or(stacked), false, request)?;
        let (wanted, pixels) = (collector.wanted(), height * width);
        let work_space = self.slices.iter().map(Slice::work_space).fold(0.0, f64::max);
        let batch = ((64e6 / work_space) as usize).clamp(1, 16 * parallel::threads());
        memory::check_array(collector.array.shape, (work_space * batch.min(count) as f64) as usize)
            .map_err(|message| InputError::new(path, message))?;
        let pages: Vec<usize> = (wanted.start / pixels..wanted.end.div_ceil(pixels)).collect();
        for pages in pages.chunks(batch) {
            let decoded = parallel::map(pages, |&k| self.slices[k].decode());
            for (k, numbers) in pages.iter().zip(decoded) {
                collector.put(k * pixels, &numbers?)?;
            }
        }
        collector.array.is_float =
            self.slices.iter().any(|s| matches!(&s.source, Source::Tiff(page) if page.is_float()));
        collector.array.warnings = self.warnings;
        Ok(collector.finish(self.voxel_size))
    }
}
