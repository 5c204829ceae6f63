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
    let found: Vec<&str> = found.lines().skip(first).collect();
    let expected: Vec<&str> = expected.lines().skip(header(expected)).collect();
    let n = (0..found.len().max(expected.len())).find(|&n| found.get(n) != expected.get(n))?;
    let [was, now] = [&found, &expected].map(|lines| lines.get(n).unwrap_or(&""));
    Some(format!(
        "{path} is stale at line {}\n    was: {was:.120}\n    now: {now:.120}",
        first + n + 1
    ))
}

/// Writes the files that differ.
pub fn write(files: &[File]) -> Result<()> {
    for (path, text) in files.iter().filter(|file| difference(file).is_some()) {
        root(path).parent().map(fs::create_dir_all).transpose()?;
        wg_report::write_text(&root(path), text)?;
    }
    Ok(())
}
