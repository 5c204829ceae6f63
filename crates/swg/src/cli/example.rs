//! `swg example`.

use crate::UnknownName;

use super::failure::Failure;

const EXAMPLES: [(&str, &str); 4] = [
    ("cooled-plate", include_str!("../../problems/cooled-plate.toml")),
    ("iron-bar", include_str!("../../problems/iron-bar.toml")),
    ("manufactured", include_str!("../../problems/manufactured.toml")),
    ("composite", include_str!("../../problems/composite.toml")),
];

pub fn run(name: Option<&str>) -> Result<String, Failure> {
    let Some(name) = name else {
        let line = |(name, text): (&str, &str)| {
            format!("{name:14}{}\n", text[2..].split([':', '\n']).next().unwrap_or_default())
        };
        return Ok(EXAMPLES.map(line).concat());
    };
    let (name, names) = (name.trim_end_matches(".toml"), EXAMPLES.map(|example| example.0));
    UnknownName::find("example", name, &names).map_err(Failure::input)?;
    Ok(EXAMPLES.iter().filter(|example| example.0 == name).map(|example| example.1).collect())
}
