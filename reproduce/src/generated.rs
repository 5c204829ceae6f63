//! Generated files that are kept in the repository.

use std::fs;

use crate::{Result, root};

/// A path from the root of the workspace, and what belongs there.
pub type File = (String, String);

/// How the file on disk differs, if it does.
pub fn difference((path, expected): &File) -> Option<String> {
    let Ok(found) = fs::read_to_string(root(path)) else {
        return Some(format!("{path} is missing"));
    };
    // The header of a snapshot is `insta`'s own, and changes with its version.
    let header = |text: &str| match path.ends_with(".snap") {
        true => text.lines().skip(1).position(|line| line == "---").map_or(0, |end| end + 2),
        false => 0,
    };
    let first = header(&found);
    let (mut found, mut expected) =
        (found.lines().skip(first), expected.lines().skip(header(expected)));
    (first + 1..)
        .map_while(|number| {
            Some((number, found.next(), expected.next())).filter(|line| line.1.or(line.2).is_some())
        })
        .find(|line| line.1 != line.2)
        .map(|(number, was, now)| {
            let [was, now] = [was, now]
                .map(|line| line.unwrap_or_default().chars().take(120).collect::<String>());
            format!("{path} is stale at line {number}\n    was: {was}\n    now: {now}")
        })
}

/// Writes the files that differ.
pub fn write(files: &[File]) -> Result<()> {
    for (path, text) in files.iter().filter(|file| difference(file).is_some()) {
        root(path).parent().map(fs::create_dir_all).transpose()?;
        wg_report::write_text(&root(path), text)?;
    }
    Ok(())
}
