//! Slices from one file or from many, decoded on all threads.

use wg_core::internal::parallel;

use super::collector::{Array, Collector};
use super::legend::{Legend, Survey};
use super::slice::{ImageSlice, Stack};
use super::{bmp, flaw::Flaw, png, request::ArrayRequest, spacing::Spacing, tiff};
use crate::input::InputPath;
use crate::kind::Image;
use crate::{InputError, memory};

/// Reads the headers of one file, which may be one of several `in_folder`.
pub(super) fn open(path: &InputPath, format: Image, in_folder: bool) -> Result<Stack, InputError> {
    let single = |slice| Stack { slices: vec![slice], ..Stack::default() };
    let stack = match format {
        Image::Png => png::open(path).map(single),
        Image::Bmp => bmp::open(path).map(single),
        _ => tiff::open(path, in_folder),
    };
    stack.map_err(|flaw| flaw.in_file(path))
}

impl Stack {
    /// The spacing of the first slice that says the most of it.
    fn spacing(&self) -> Result<Spacing, InputError> {
        let most = self.slices.iter().rev().max_by_key(|slice| slice.spacing.weight());
        let mut doubt = self.slices.iter().find_map(|slice| slice.spacing.doubt.clone());
        let Some(most) = most.filter(|slice| slice.spacing.weight() > 0) else {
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
    fn size(&self) -> Result<[usize; 2], InputError> {
        let Some(first) = self.slices.first() else { return Ok([0; 2]) };
        for slice in &self.slices {
            let ([h, w], [height, width]) = (slice.size, first.size);
            if slice.size != first.size {
                let message =
                    format!("it is {w} × {h} pixels, but the first slice is {width} × {height}");
                return Err(slice.error(message));
            } else if slice.orientation != first.orientation {
                let message =
                    "its orientation says that it is flipped or turned against the first slice";
                return Err(slice.error(Flaw::new(message)));
            }
        }
        Ok(first.size)
    }

    /// Every rank looks at all slices that differ, so that each finds the same labels.
    fn legend(&self, batch: usize) -> Result<Legend<'_>, InputError> {
        let mut survey = Survey::default();
        if self.slices.windows(2).any(|pair| pair[0].coding != pair[1].coding) {
            for slices in self.slices.chunks(batch) {
                for (slice, numbers) in slices.iter().zip(parallel::map(slices, ImageSlice::decode))
                {
                    survey.add(slice, &numbers?);
                }
            }
        }
        survey.legend()
    }

    pub fn read(mut self, path: &InputPath, request: ArrayRequest) -> Result<Array, InputError> {
        // Before any is decoded, so that a mistake in the last slice is found at once.
        let [height, width] = self.size()?;
        let (count, spacing) = (self.slices.len(), self.spacing()?);
        let stacked = [count, height, width][usize::from(count == 1)..].to_vec();
        let (dimensions, here) = (self.dimensions.take(), |flaw: Flaw| flaw.in_file(path));
        let mut collector =
            Collector::new(&dimensions.unwrap_or(stacked), false, request).map_err(here)?;
        let (wanted, pixels) = (collector.wanted(), height * width);
        let work_space = self.slices.iter().map(ImageSlice::work_space).fold(0.0, f64::max);
        let batch = ((64e6 / work_space) as usize).clamp(1, 16 * parallel::threads());
        memory::check_array(collector.array.shape, work_space * batch.min(count) as f64)
            .map_err(|message| InputError::new(path, message))?;
        let legend = self.legend(batch)?;
        let pages: Vec<usize> = (wanted.start / pixels..wanted.end.div_ceil(pixels)).collect();
        for pages in pages.chunks(batch) {
            let decoded = parallel::map(pages, |&k| {
                let slice = &self.slices[k];
                slice.decode().map(|numbers| legend.labels(slice, numbers))
            });
            for (k, numbers) in pages.iter().zip(decoded) {
                collector.put(k * pixels, &numbers?).map_err(here)?;
            }
        }
        collector.array.is_float = self.slices.iter().any(|slice| slice.coding.is_float());
        collector.array.warnings = [&self.warnings[..], &legend.warnings].concat();
        collector.space(spacing);
        Ok(collector.array)
    }
}
