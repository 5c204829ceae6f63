//! Grey TIFF stacks: the pages of one file, or a folder with one file per slice.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::{ColorType, TiffError, tags::Tag};

use super::{Array, Collector, Request, has_extension};
use crate::InputError;

type Reader = Decoder<BufReader<File>>;

pub(super) fn read(path: &Path, request: Request) -> Result<Array, InputError> {
    let files = if path.is_dir() { slices(path)? } else { vec![path.to_owned()] };
    // Headers first, so that a mistake in the last slice is found before any is decoded.
    let (mut size, mut count) = (None, 0);
    visit_pages(&files, |reader| {
        count += 1;
        let (found, first) = (check_page(reader)?, &mut size);
        match *first.get_or_insert(found) {
            first if first == found => Ok(()),
            [height, width] => Err(format!(
                "it is {} × {} pixels, but the first slice is {width} × {height}",
                found[1], found[0]
            )),
        }
    })?;
    let [height, width] = size.unwrap_or_default();
    let dimensions = [count, height, width];
    let mut collector =
        Collector::new(path, &dimensions[usize::from(count == 1)..], false, request)?;
    let (wanted, mut first) = (collector.wanted(), 0);
    visit_pages(&files, |reader| {
        let page = first..first + height * width;
        first = page.end;
        if page.start < wanted.end && wanted.start < page.end {
            let values = decode(reader, width, &mut collector.array.is_float)?;
            if values.len() != page.len() {
                return Err(format!("it holds {} values for {} pixels", values.len(), page.len()));
            }
            page.zip(values)
                .filter(|(n, _)| wanted.contains(n))
                .for_each(|(_, value)| collector.push(value));
        }
        Ok(())
    })?;
    Ok(collector.array)
}

/// The TIFF files of a folder in natural order, where 2 comes before 10.
fn slices(folder: &Path) -> Result<Vec<PathBuf>, InputError> {
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|error| InputError::unreadable(folder, error))?;
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    files.retain(|path| has_extension(path, &["tif", "tiff"]) && !name(path).starts_with('.'));
    files.sort_by_cached_key(|path| {
        let name = name(path);
        let runs = name
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
            .map(String::from_utf8_lossy);
        (
            runs.map(|run| run.parse::<u128>().map_err(|_| run.into_owned())).collect::<Vec<_>>(),
            path.clone(),
        )
    });
    if files.is_empty() {
        Err(InputError::new(folder, "the folder holds no .tif or .tiff file"))
    } else {
        Ok(files)
    }
}

fn explain(error: TiffError) -> String {
    match error {
        TiffError::IoError(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            "the file is truncated".into()
        }
        error => error.to_string(),
    }
}

fn visit_pages(
    files: &[PathBuf],
    mut visit: impl FnMut(&mut Reader) -> Result<(), String>,
) -> Result<(), InputError> {
    for path in files {
        let file = File::open(path).map_err(|error| InputError::unreadable(path, error))?;
        let on_page =
            |page: usize, message: String| InputError::new(path, format!("page {page}: {message}"));
        // The size of a page is checked against the memory before it is decoded.
        let mut limits = Limits::default();
        (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (1 << 31, 1 << 31);
        let mut reader = Decoder::new(BufReader::new(file))
            .map_err(|error| on_page(1, explain(error)))?
            .with_limits(limits);
        let description = reader.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
        let stated =
            stated_slices(&description).map_err(|message| InputError::new(path, message))?;
        let mut page = 1;
        loop {
            let thumbnail =
                page > 1 && reader.get_tag_u32(Tag::NewSubfileType).is_ok_and(|kind| kind & 1 == 1);
            if !thumbnail {
                visit(&mut reader).map_err(|message| on_page(page, message))?;
            }
            if !reader.more_images() {
                break;
            }
            page += 1;
            reader.next_image().map_err(|error| on_page(page, explain(error)))?;
        }
        if let Some(images) = stated.filter(|&images| images > page && files.len() == 1) {
            let error = InputError::new(
                path,
                format!("its description states {images} slices, but it has {page} pages"),
            );
            return Err(error.help("save the stack with one page or one file for each slice"));
        }
    }
    Ok(())
}

/// The slices that a description by ImageJ, OME or tifffile states, unless it has a fourth dimension.
fn stated_slices(description: &str) -> Result<Option<usize>, String> {
    let after = |key: &str| description.split_once(key).map(|parts| parts.1);
    let number = |keys: [&str; 2]| {
        keys.iter()
            .find_map(|key| {
                after(key)?.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
            })
            .unwrap_or(1)
    };
    let stack =
        [["\nchannels=", " SizeC=\""], ["\nslices=", " SizeZ=\""], ["\nframes=", " SizeT=\""]]
            .map(number);
    if stack[0] > 1 {
        return Err(format!(
            "its description states {} colour channels; save one grey channel, with the axes Z, Y and X",
            stack[0]
        ));
    }
    let shape = after("{\"shape\": [").and_then(|rest| rest.split(']').next()).unwrap_or_default();
    let shape: Vec<usize> = shape.split(',').filter_map(|n| n.trim().parse().ok()).collect();
    // A last size of 3 or 4 may be colour, which the first page then shows.
    let leading = if matches!(shape[..], [.., 3 | 4]) {
        shape.len().saturating_sub(3)
    } else {
        shape.len().saturating_sub(2)
    };
    match stack.iter().chain(&shape[..leading]).filter(|&&n| n > 1).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [&slices] => Ok(Some(slices)),
        _ => Err("its description states a series of stacks; save one of them".into()),
    }
}

const COLOUR: &str = "this is a colour image, but one grey value or label per pixel is needed: convert it to greyscale";

/// The height and the width of a grey page.
fn check_page(reader: &mut Reader) -> Result<[usize; 2], String> {
    const IMAGE_DEPTH: Tag = Tag::Unknown(32997);
    let photometric = reader.get_tag_u32(Tag::PhotometricInterpretation).unwrap_or(1);
    if reader.get_tag_u32(IMAGE_DEPTH).is_ok_and(|depth| depth > 1) {
        return Err("it holds a whole volume; save the stack with one page for each slice".into());
    }
    if let Some(code) = reader
        .get_tag_u32(Tag::Compression)
        .ok()
        .filter(|code| ![1, 4, 5, 8, 32773, 32946].contains(code))
    {
        return Err(format!(
            "it has compression {code}; save it with none, LZW, Deflate, PackBits or CCITT group 4"
        ));
    }
    match reader.colortype() {
        _ if photometric == 3 => Err("it has a colour palette; save its indices as grey values, as ImageJ does with the Grays table".into()),
        _ if photometric > 1 => Err(COLOUR.into()),
        Ok(ColorType::Gray(1 | 8 | 16 | 32 | 64)) => {
            reader.dimensions().map(|(w, h)| [h as usize, w as usize]).map_err(explain)
        }
        Ok(ColorType::Gray(bits)) => {
            Err(format!("it has {bits} bits a pixel, but 1, 8, 16, 32 or 64 are needed"))
        }
        Ok(_) => Err(COLOUR.into()),
        Err(error) => Err(explain(error)),
    }
}

/// The numbers that a page stores.
fn decode(reader: &mut Reader, width: usize, is_float: &mut bool) -> Result<Vec<f64>, String> {
    // The decoder inverts a white-is-zero page for display, but labels are the stored numbers.
    let inverted = reader.get_tag_u32(Tag::PhotometricInterpretation).is_ok_and(|kind| kind == 0);
    let bilevel = matches!(reader.colortype(), Ok(ColorType::Gray(1)));
    macro_rules! integers {
        ($values:expr) => {
            $values.into_iter().map(|value| if inverted { !value } else { value } as f64).collect()
        };
    }
    let image = reader.read_image().map_err(explain)?;
    *is_float |=
        matches!(image, DecodingResult::F16(_) | DecodingResult::F32(_) | DecodingResult::F64(_));
    Ok(match image {
        DecodingResult::U8(bytes) if bilevel => {
            let bit = |row: &[u8], i: usize| {
                row.get(i / 8).map(|byte| f64::from((byte >> (7 - i % 8) & 1 == 1) != inverted))
            };
            bytes
                .chunks(width.div_ceil(8))
                .flat_map(|row| (0..width).filter_map(move |i| bit(row, i)))
                .collect()
        }
        DecodingResult::U8(values) => integers!(values),
        DecodingResult::U16(values) => integers!(values),
        DecodingResult::U32(values) => integers!(values),
        DecodingResult::U64(values) => integers!(values),
        DecodingResult::I8(values) => integers!(values),
        DecodingResult::I16(values) => integers!(values),
        DecodingResult::I32(values) => integers!(values),
        DecodingResult::I64(values) => integers!(values),
        _ if inverted => {
            return Err("it holds white-is-zero floats, which cannot be read back exactly".into());
        }
        DecodingResult::F16(values) => values.into_iter().map(f64::from).collect(),
        DecodingResult::F32(values) => values.into_iter().map(f64::from).collect(),
        DecodingResult::F64(values) => values,
    })
}
