//! A folder with one file for each slice.

mod series;

use wg_report::has_extension;

use super::{slice::Stack, stack};
use crate::InputError;
use crate::input::InputPath;
use crate::kind::{Image, Kind};

const FORMATS: [(Image, &[&str]); 3] =
    [(Image::Tiff, &["tif", "tiff", "btf", "tf8"]), (Image::Png, &["png"]), (Image::Bmp, &["bmp"])];

fn name(path: &InputPath) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The files of the one format that holds the slices.
fn slice_files(
    folder: &InputPath,
    warnings: &mut Vec<String>,
) -> Result<Vec<InputPath>, InputError> {
    let entries = folder
        .read_dir()
        .and_then(|list| list.map(|entry| Ok(folder.inputs().path(entry?.path()))).collect());
    let mut all: Vec<InputPath> = entries.map_err(|error| InputError::unreadable(folder, error))?;
    all.retain(|path| !name(path).starts_with('.') && !path.is_dir());
    all.sort_by(|a, b| a.cmp(b));
    let mut groups = FORMATS.map(|(_, extensions)| -> Vec<InputPath> {
        all.iter().filter(|path| has_extension(path, extensions)).cloned().collect()
    });
    // TIFF slices often come with copies for viewing.
    let most = (0..3).rev().max_by_key(|&n| groups[n].len()).unwrap_or(0);
    let files = std::mem::take(&mut groups[if groups[0].len() > 1 { 0 } else { most }]);
    if files.is_empty() {
        let foreign = all.iter().find_map(|path| match Kind::of(path) {
            Ok(Kind::Foreign(format)) => Some(format.refusal(path)),
            _ => None,
        });
        return Err(
            foreign.unwrap_or(InputError::new(folder, "the folder holds no TIFF, PNG or BMP file"))
        );
    }
    let others = groups.concat();
    if let Some(first) = others.first() {
        warnings.push(format!(
            "{} in another format than the slices, and left out",
            series::counted(&name(first), others.len())
        ));
    }
    Ok(files)
}

pub(super) fn open(folder: &InputPath) -> Result<Stack, InputError> {
    let mut whole = Stack::default();
    let files = slice_files(folder, &mut whole.warnings)?;
    let names: Vec<String> = files.iter().map(name).collect();
    let order = series::order(&names, &mut whole.warnings).map_err(|message| {
        InputError::new(folder, message)
            .help("move the slices that you mean into a folder of their own")
    })?;
    let open = |&n: &usize| match Kind::of(&files[n])? {
        Kind::Image(format @ (Image::Tiff | Image::Png | Image::Bmp)) => {
            stack::open(&files[n], format, order.len() > 1).map(|stack| (&files[n], stack))
        }
        Kind::Foreign(format) => Err(format.refusal(&files[n])),
        _ => Err(InputError::new(&files[n], "this is not a TIFF, PNG or BMP file")),
    };
    let stacks = order.iter().map(open).collect::<Result<Vec<_>, _>>()?;
    let (single, deep): (Vec<_>, Vec<_>) =
        stacks.iter().partition(|(_, stack)| stack.slices.len() == 1);
    match (single.first(), deep.first()) {
        (Some(_), Some((path, stack))) if single.len() > 1 => {
            let message = format!("it is a stack of {} among single slices", stack.slices.len());
            let help = "move it out of the folder, or name it alone";
            return Err(InputError::new(path, message).help(help));
        }
        (Some((path, _)), Some(_)) => {
            let name = name(path);
            let warning = format!("{name} is a single slice among stacks, and is joined to them");
            whole.warnings.push(warning);
        }
        _ => {}
    }
    for (n, (path, stack)) in stacks.into_iter().enumerate() {
        if n == 0 {
            let warnings = stack.warnings.iter().map(|text| format!("{}: {text}", name(path)));
            whole.warnings.extend(warnings);
        }
        whole.slices.extend(stack.slices);
    }
    Ok(whole)
}
