//! What ImageJ, OME and tifffile write in a page's description.

use super::{page::TiffPage, tags::Resolution};
use crate::array::{dtype::bytes_of, spacing::Spacing};

#[derive(Default)]
pub(super) struct Description {
    /// The channels, slices and times, where ImageJ or OME states them.
    extents: Option<[usize; 3]>,
    /// Whether the channels count the samples of a colour pixel, as in OME.
    counts_samples: bool,
    /// The separate images that OME lists.
    pub images: usize,
    /// The shape of the array that tifffile wrote.
    pub shape: Option<Vec<usize>>,
    /// tifffile's letter for each index of the shape.
    axes: String,
    pub spacing: Spacing,
}

/// The text between `start` and the next of `ends`.
fn between<'a>(text: &'a str, start: &str, ends: &[char]) -> Option<&'a str> {
    text.split_once(start)?.1.split(ends).next().map(str::trim)
}

/// The attributes of each XML element with this name.
fn elements<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    text.split('<').filter_map(move |tag| {
        let (own, attributes) = tag.split_once(char::is_whitespace)?;
        (own.rsplit(':').next() == Some(name)).then_some(attributes)
    })
}

fn attribute<'a>(attributes: &'a str, name: &str) -> Option<&'a str> {
    let parts: Vec<&str> = attributes.split(['"', '\'']).collect();
    let named = |pair: &&[&str]| pair[0].trim_end().trim_end_matches('=').trim() == name;
    parts.chunks_exact(2).find(named).map(|pair| pair[1])
}

fn micro(unit: &str) -> &str {
    match unit {
        // In a code page, µ is one byte that is not UTF-8.
        "\u{fffd}m" | "\\u00B5m" | "\\u00b5m" | "&#181;m" | "&#xB5;m" | "&#xb5;m" => "µm",
        "\\u00C5" | "&#197;" => "Å",
        _ => unit,
    }
}

/// Unusable edges get a warning and no refusal, since the labels are still of use.
fn calibration(edges: [Option<(f64, &str)>; 3], doubt: Option<String>) -> Spacing {
    match Spacing::new(edges) {
        Ok(spacing) => spacing.doubted(doubt),
        Err(reason) => {
            Spacing::default().doubted(Some(format!("{reason}, so its voxel size is not used")))
        }
    }
}

impl Description {
    pub fn parse(text: &str, resolution: Resolution) -> Self {
        if let Some(pixels) = elements(text, "Pixels").next() {
            return Self::ome(pixels, elements(text, "Pixels").count(), resolution);
        }
        if text.starts_with("ImageJ=") || text.starts_with("SCIFIO=") {
            return Self::imagej(text, resolution);
        }
        let unread = ["\"spacing\"", "\"PhysicalSize"].into_iter().find(|key| text.contains(key));
        let doubt = unread.map(|key| {
            let key = key.trim_matches('"');
            format!("its description has `{key}`, but only ImageJ's and OME's give a voxel size")
        });
        let shape = between(text, "\"shape\": [", &[']']).filter(|_| text.starts_with('{'));
        Self {
            shape: shape.and_then(|list| list.split(',').map(|n| n.trim().parse().ok()).collect()),
            axes: between(text, "\"axes\": \"", &['"']).unwrap_or_default().to_ascii_uppercase(),
            spacing: resolution.nominal().doubted(doubt),
            ..Self::default()
        }
    }

    fn imagej(text: &str, resolution: Resolution) -> Self {
        let entry = |key: &str| between(text, &format!("\n{key}="), &['\n']);
        let count = |key| entry(key).and_then(|n| n.parse().ok()).unwrap_or(1);
        let mut extents = ["channels", "slices", "frames"].map(count);
        if extents == [1; 3] {
            extents[1] = count("images");
        }
        let unit = entry("unit").unwrap_or_default();
        let units =
            [Some(unit), entry("yunit"), entry("zunit")].map(|own| micro(own.unwrap_or(unit)));
        let [x, y] = resolution.pixels.unwrap_or([1.0; 2]).map(|count| 1.0 / count);
        let edges =
            |z: Option<f64>| [Some((x, units[0])), Some((y, units[1])), z.map(|z| (z, units[2]))];
        let depth = entry("spacing").map(|depth| depth.parse().map_or(f64::NAN, f64::abs));
        // ImageJ turns the dots per inch of any picture into a calibration. Without a unit there is none.
        let nominal = matches!(unit, "" | "pixel" | "pixels" | "inch");
        let spacing = match depth {
            Some(depth) => calibration(edges(depth.is_normal().then_some(depth)), None),
            None if nominal => resolution.nominal(),
            // It writes no depth for a single picture, and none for a stack if that depth is 1.
            None if extents == [1; 3] => calibration(edges(None), None),
            None => {
                let doubt = "it states no slice spacing, which to ImageJ means 1; \
                             give the voxel size if that is wrong";
                calibration(edges(Some(1.0)), (x != 1.0).then(|| doubt.into()))
            }
        };
        Self { extents: Some(extents), spacing, ..Self::default() }
    }

    fn ome(pixels: &str, images: usize, resolution: Resolution) -> Self {
        let number = |name: &str| attribute(pixels, name)?.parse::<f64>().ok();
        let extents =
            ["SizeC", "SizeZ", "SizeT"].map(|name| number(name).map_or(1, |n| n as usize));
        let edges = ["X", "Y", "Z"].map(|d| {
            let unit = attribute(pixels, &format!("PhysicalSize{d}Unit")).map_or("µm", micro);
            Some((number(&format!("PhysicalSize{d}"))?, unit))
        });
        let spacing =
            if edges == [None; 3] { resolution.nominal() } else { calibration(edges, None) };
        Self { extents: Some(extents), counts_samples: true, images, spacing, ..Self::default() }
    }

    /// tifffile's shape without the samples of a pixel, and without a single channel that it names.
    fn grey_shape(&self, page: &TiffPage) -> Option<Vec<usize>> {
        let mut shape = self.shape.clone()?;
        if page.samples > 1 {
            let last = shape.iter().rposition(|&n| n == page.samples).filter(|_| !page.planar);
            let before_rows = shape.len().checked_sub(3).filter(|&n| shape[n] == page.samples);
            shape.remove(last.or(before_rows)?);
        } else if shape.last() == Some(&1) && self.axes.ends_with(['S', 'C']) {
            shape.pop();
        }
        Some(shape)
    }

    /// The slices that are stated, unless they are those of several stacks.
    pub fn slices(&self, page: &TiffPage) -> Result<Option<usize>, String> {
        const SEVERAL: &str = "its description states a series of stacks; save one of them";
        if let Some(shape) = self.grey_shape(page) {
            let pixels = bytes_of(&page.size(), 1);
            let spread = shape.iter().filter(|&&n| n > 1).count();
            let slices = (bytes_of(&shape, 1) / pixels) as usize;
            return if spread > 3 { Err(SEVERAL.into()) } else { Ok(Some(slices)) };
        }
        let Some([channels, slices, times]) = self.extents else { return Ok(None) };
        let channels = if self.counts_samples { channels / page.samples } else { channels };
        match [channels, slices, times].map(|n| n.max(1)) {
            [n, 1, 1] | [1, n, 1] | [1, 1, n] => Ok(Some(n)),
            [1, ..] => Err(SEVERAL.into()),
            _ => Err(format!(
                "its description states {channels} colour channels; save one grey channel, with the axes Z, Y and X"
            )),
        }
    }

    /// The shape of the array, if tifffile folded a last index of length 1 into its pages.
    pub fn dimensions(&self, page: &TiffPage, slices: usize) -> Option<Vec<usize>> {
        let whole = |shape: &Vec<usize>| bytes_of(shape, 1) == bytes_of(&page.size(), slices);
        self.grey_shape(page).filter(|shape| shape.len() == 3 && shape[2] == 1).filter(whole)
    }

    pub fn warning(&self, pages: usize) -> Option<String> {
        let channels = matches!(self.extents, Some([n, 1, 1]) if n == pages) || self.axes == "CYX";
        (channels && pages > 1).then(|| {
            format!("its {pages} pages are labelled as channels, and are taken as slices along z")
        })
    }
}
