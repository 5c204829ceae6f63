//! Slices from one file or from many, decoded on all threads.

use std::path::{Path, PathBuf};

use wg_core::internal::Numbers;
use wg_core::internal::parallel;

use super::coding::Coding;
use super::legend::{Legend, Survey};
use super::{Array, Collector, Outcome, Request, Spacing, bmp, png, tiff};
use crate::kind::Image;
use crate::{InputError, memory};

pub(super) enum Source {
    Tiff(tiff::Page),
    Png,
    Bmp,
}

pub(super) struct Slice {
    pub path: PathBuf,
    /// Its page, counted from 1, in a file that has several.
    pub page: Option<usize>,
    /// The height and the width.
    pub size: [usize; 2],
    pub spacing: Spacing,
    pub coding: Coding,
    pub source: Source,
}

impl Slice {
    /// A file that is one picture.
    pub fn whole(
        path: &Path,
        size: [usize; 2],
        spacing: Spacing,
        coding: Coding,
        source: Source,
    ) -> Self {
        Self { path: path.to_owned(), page: None, size, spacing, coding, source }
    }

    /// Its name among the other slices.
    pub fn name(&self) -> String {
        let file = self.path.file_name().unwrap_or_default().display();
        self.page.map_or(file.to_string(), |page| format!("page {page} of {file}"))
    }

    pub fn error(&self, message: String) -> InputError {
        let page = self.page.map_or(String::new(), |page| format!("page {page}: "));
        InputError::new(&self.path, page + &message)
    }

    /// TIFF's number for the corner at which a viewer starts the stored rows.
    fn orientation(&self) -> usize {
        if let Source::Tiff(page) = &self.source { page.orientation } else { 1 }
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
    pub warnings: Vec<String>,
}

impl Stack {
    /// Reads the headers of one file, which may be one of several `in_folder`.
    pub fn open(path: &Path, format: Image, in_folder: bool) -> Outcome<Self> {
        let slice = match format {
            Image::Png => png::open(path),
            Image::Bmp => bmp::open(path),
            _ => return tiff::open(path, in_folder),
        };
        let slices = vec![slice.map_err(|message| InputError::new(path, message))?];
        Ok(Self { slices, ..Self::default() })
    }

    /// The spacing of the first slice that says the most of it.
    fn spacing(&self) -> Outcome<Spacing> {
        let most = self.slices.iter().rev().max_by_key(|slice| slice.spacing.weight());
        let mut doubt = self.slices.iter().find_map(|slice| slice.spacing.doubt.clone());
        let Some(most) = most.filter(|slice| slice.spacing.weight() > 0) else {
            let mut stacked = self.slices.iter().filter(|_| self.slices.len() > 1);
            let doubt = doubt.or_else(|| stacked.find_map(|slice| slice.spacing.unusual()));
            return Ok(Spacing::default().doubted(doubt));
        };
        let (name, spacing) = (most.name(), &most.spacing);
        let odd = self.slices.iter().filter(|slice| !slice.spacing.agrees(spacing));
        if let Some(odd) = odd.min_by_key(|slice| !slice.spacing.is_calibrated()) {
            let own = &odd.spacing;
            if own.is_calibrated() {
                let message = format!("its voxels are {own}, but those of {name} are {spacing}");
                return Err(odd.error(message));
            }
            // Editors put their own resolution on a slice that they save.
            doubt = Some(format!(
                "{} has pixels of {own}, but the voxel size is taken from {name}, which has {spacing}",
                odd.name()
            ));
        }
        Ok(spacing.clone().doubted(doubt))
    }

    /// The height and the width, if the slices fit on each other.
    fn size(&self) -> Outcome<[usize; 2]> {
        let Some(first) = self.slices.first() else { return Ok([0; 2]) };
        for slice in &self.slices {
            let ([h, w], [height, width]) = (slice.size, first.size);
            if slice.size != first.size {
                let message =
                    format!("it is {w} × {h} pixels, but the first slice is {width} × {height}");
                return Err(slice.error(message));
            } else if slice.orientation() != first.orientation() {
                let message =
                    "its orientation says that it is flipped or turned against the first slice";
                return Err(slice.error(message.into()));
            }
        }
        Ok(first.size)
    }

    /// Every rank looks at all slices that differ, so that each finds the same labels.
    fn legend(&self, batch: usize) -> Outcome<Legend<'_>> {
        let mut survey = Survey::default();
        if self.slices.windows(2).any(|pair| pair[0].coding != pair[1].coding) {
            for slices in self.slices.chunks(batch) {
                for (slice, numbers) in slices.iter().zip(parallel::map(slices, Slice::decode)) {
                    survey.add(slice, &numbers?);
                }
            }
        }
        survey.legend()
    }

    pub fn read(mut self, path: &Path, request: Request) -> Outcome<Array> {
        // Before any is decoded, so that a mistake in the last slice is found at once.
        let [height, width] = self.size()?;
        let (count, spacing) = (self.slices.len(), self.spacing()?);
        let stacked = [count, height, width][usize::from(count == 1)..].to_vec();
        let mut collector =
            Collector::new(path, &self.dimensions.take().unwrap_or(stacked), false, request)?;
        let (wanted, pixels) = (collector.wanted(), height * width);
        let work_space = self.slices.iter().map(Slice::work_space).fold(0.0, f64::max);
        let batch = ((64e6 / work_space) as usize).clamp(1, 16 * parallel::threads());
        memory::check_array(collector.array.shape, (work_space * batch.min(count) as f64) as usize)
            .map_err(|message| InputError::new(path, message))?;
        let legend = self.legend(batch)?;
        let pages: Vec<usize> = (wanted.start / pixels..wanted.end.div_ceil(pixels)).collect();
        for pages in pages.chunks(batch) {
            let decoded = parallel::map(pages, |&k| {
                let slice = &self.slices[k];
                slice.decode().map(|numbers| legend.labels(slice, numbers))
            });
            for (k, numbers) in pages.iter().zip(decoded) {
                collector.put(k * pixels, &numbers?)?;
            }
        }
        collector.array.is_float = self.slices.iter().any(|slice| slice.coding.is_float());
        collector.array.warnings = [&self.warnings[..], &legend.warnings].concat();
        collector.space(spacing);
        Ok(collector.array)
    }
}
