//! `swg example`.

use std::{fs, io::Write, path::Path};

use wg_report::{Staged, check_writable};

use crate::command::Failure;
use crate::{OutputError, UnknownName};

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../problems/", $name)))),*] };
}

/// The name and the text of each file. An example is a `.toml`, and the other files with its stem.
const FILES: &[(&str, &str)] = files![
    "cooled-plate.toml",
    "iron-bar.toml",
    "manufactured.toml",
    "composite.toml",
    "flange.toml",
    "flange.msh",
    "flange.geo"
];

/// Lists the examples, prints one file, or writes all files of an example into `folder`.
pub fn run(name: Option<&str>, folder: Option<&Path>) -> Result<String, Failure> {
    let Some(name) = name else {
        let line = |(name, text): &(&str, &str)| {
            let (name, title) = (name.strip_suffix(".toml")?, text[2..].split([':', '\n']).next()?);
            Some(format!("{name:14}{title}\n"))
        };
        return Ok(FILES.iter().filter_map(line).collect());
    };
    let short = |name: &'static str| name.trim_end_matches(".toml");
    let names: Vec<_> = FILES.iter().map(|file| short(file.0)).collect();
    let name = UnknownName::find("example", name.trim_end_matches(".toml"), &names)
        .map_err(Failure::refused)?;
    let Some(folder) = folder else {
        return Ok(FILES.iter().filter(|file| short(file.0) == name).map(|file| file.1).collect());
    };
    let own = FILES.iter().filter(|file| file.0 == name || file.0.split('.').next() == Some(name));
    write(folder, &own.collect::<Vec<_>>())
}

/// Writes none of the files if one of them exists, and returns their paths.
fn write(folder: &Path, files: &[&(&str, &str)]) -> Result<String, Failure> {
    let paths: Vec<_> = files.iter().map(|file| folder.join(file.0)).collect();
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(OutputError::path(path, "it exists, and an example replaces no file").into());
    }
    fs::create_dir_all(folder).map_err(|error| OutputError::path(folder, &error.to_string()))?;
    check_writable(&paths)?;
    let stage = |n: usize| Staged::new(&paths[n], |out| out.write_all(files[n].1.as_bytes()));
    let staged: Vec<_> = (0..files.len()).map(stage).collect::<Result<_, _>>()?;
    staged.into_iter().try_for_each(Staged::publish_new)?;
    Ok(paths.iter().map(|path| format!("{}\n", path.display())).collect())
}
