//! Pictures whose headers have been read, and whose pixels have not.

use wg_core::internal::Numbers;

use super::flaw::{Flaw, OrFlaw};
use super::{coding::Coding, spacing::Spacing};
use crate::InputError;
use crate::input::InputPath;

type Decoder = dyn Fn(&InputPath) -> OrFlaw<Numbers> + Sync;

pub(super) struct ImageSlice {
    pub path: InputPath,
    /// The slice's page, counted from 1, in a file that has several.
    pub page: Option<usize>,
    /// The height and the width.
    pub size: [usize; 2],
    pub spacing: Spacing,
    pub coding: Coding,
    /// TIFF's number for the corner at which a viewer starts the stored rows.
    pub orientation: usize,
    /// A bound on the bytes that the decoder takes for the samples.
    pub sample_bytes: f64,
    pub decoder: Box<Decoder>,
}

#[derive(Default)]
pub(super) struct Stack {
    pub slices: Vec<ImageSlice>,
    /// The shape of the array, where that is not slices × height × width.
    pub dimensions: Option<Vec<usize>>,
    pub warnings: Vec<String>,
}

impl ImageSlice {
    /// A file that is one picture, with samples of up to 8 bytes a pixel.
    pub fn whole(
        path: &InputPath,
        size: [usize; 2],
        spacing: Spacing,
        coding: Coding,
        decoder: Box<Decoder>,
    ) -> Self {
        let (path, sample_bytes) = (path.to_owned(), 8.0 * size[0] as f64 * size[1] as f64);
        Self { path, page: None, size, spacing, coding, orientation: 1, sample_bytes, decoder }
    }

    /// The name of this slice among the others.
    pub fn name(&self) -> String {
        let file = self.path.file_name().unwrap_or_default().display();
        self.page.map_or(file.to_string(), |page| format!("page {page} of {file}"))
    }

    pub fn error(&self, flaw: impl Into<Flaw>) -> InputError {
        self.page.into_iter().fold(flaw.into(), Flaw::on_page).in_file(&self.path)
    }

    /// A bound on the bytes that decoding takes: the samples, and two copies of the numbers.
    pub fn work_space(&self) -> f64 {
        self.sample_bytes + 16.0 * self.size[0] as f64 * self.size[1] as f64
    }

    pub fn decode(&self) -> Result<Numbers, InputError> {
        let numbers = (self.decoder)(&self.path).map_err(|flaw| self.error(flaw))?;
        if numbers.len() != self.size[0] * self.size[1] {
            return Err(self.error(format!("it holds {} values, not one a pixel", numbers.len())));
        }
        Ok(numbers)
    }
}
