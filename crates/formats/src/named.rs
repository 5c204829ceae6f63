//! The file that another file names, perhaps as Windows writes paths.

use std::path::{Component, Path, PathBuf};

/// Why a name leads to no file.
pub(crate) struct Missing {
    /// The path that was sought first.
    pub path: PathBuf,
    /// What to write instead, if there is a file that was likely meant.
    pub advice: Option<String>,
}

/// The paths below `folder` that Windows would take for `name`, since it ignores the case of letters.
fn in_any_case(folder: &Path, name: &str) -> Vec<PathBuf> {
    let folded = |name: &std::ffi::OsStr| name.to_str().map(str::to_lowercase);
    let below = |folder: &PathBuf, part: Component| -> Vec<PathBuf> {
        let Component::Normal(part) = part else { return vec![folder.join(part)] };
        let Ok(entries) = folder.join(".").read_dir() else { return vec![] };
        let (names, sought) = (entries.flatten().map(|entry| entry.file_name()), folded(part));
        names.filter(|name| folded(name) == sought).map(|name| folder.join(name)).collect()
    };
    let mut paths = vec![folder.to_owned()];
    for part in Path::new(name).components() {
        paths = paths.iter().flat_map(|folder| below(folder, part)).collect();
    }
    paths.sort();
    paths
}

/// The ends of `name`, the longest first: a path from another machine may still end in the right file.
fn tails(name: &str) -> Vec<String> {
    // Between double quotes, TOML has read `\n` and its like as one character.
    let escapes = [
        ('\n', "/n"),
        ('\t', "/t"),
        ('\r', "/r"),
        ('\u{8}', "/b"),
        ('\u{c}', "/f"),
        ('\u{1b}', "/e"),
    ];
    let name =
        escapes.iter().fold(name.replace('\\', "/"), |name, (c, text)| name.replace(*c, text));
    let starts = name.match_indices(['/', ':']).map(|(at, _)| at + 1);
    let tails = std::iter::once(0).chain(starts).map(|start| &name[start..]);
    tails.filter(|tail| !tail.is_empty() && !tail.starts_with('/')).map(String::from).collect()
}

/// The first path that `fits`, of `name` with one of the `endings` in one of the `folders`.
/// A path as it is written goes before one with `\` for `/`, and that before one in another case.
pub(crate) fn find(
    folders: &[&Path],
    name: &str,
    endings: &[&str],
    fits: fn(&Path) -> bool,
) -> Result<PathBuf, Missing> {
    let candidates = |name: &str| -> Vec<(&Path, String)> {
        let ended = |&folder| endings.iter().map(move |ending| (folder, format!("{name}{ending}")));
        folders.iter().flat_map(ended).collect()
    };
    let matches = |name: &str| {
        candidates(name).into_iter().find_map(|(folder, name)| {
            let paths = Vec::from_iter(in_any_case(folder, &name).into_iter().filter(|p| fits(p)));
            (!paths.is_empty()).then_some(paths)
        })
    };
    let slashed = name.replace('\\', "/");
    let exact = [name, &slashed].into_iter().flat_map(candidates);
    if let Some(path) = exact.map(|(folder, name)| folder.join(name)).find(|path| fits(path)) {
        return Ok(path);
    }
    let advice = match matches(&slashed).as_deref() {
        Some([only]) => return Ok(only.clone()),
        Some([a, b, ..]) => Some(format!(
            "{} and {} both have this name but for the case of its letters; write one exactly",
            a.display(),
            b.display()
        )),
        _ => tails(name).iter().find_map(|tail| matches(tail)).map(|paths| {
            let relative = paths[0].strip_prefix(folders[0]).unwrap_or(&paths[0]);
            format!("did you mean {}? Then write '{}'", paths[0].display(), relative.display())
        }),
    };
    let has_drive = matches!(name.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic());
    Err(Missing { path: if has_drive { name.into() } else { folders[0].join(slashed) }, advice })
}
