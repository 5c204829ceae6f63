//! From the text of a problem file to its tree of values.

use std::{ops::Range, path::Path};

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::document::{Document, Tree, Value, WrittenAt};
use crate::{InputError, text};

const QUOTES: [&str; 4] = ["\"\"\"", "'''", "\"", "'"];

/// Replaces typographic minus signs and spaces outside strings, where TOML would refuse them.
fn normalize(text: &str, path: &Path) -> Result<String, InputError> {
    let (mut closer, mut out, mut skip) = ("", String::with_capacity(text.len()), 0);
    for (at, c) in text.char_indices() {
        if c == '\u{fffd}' && closer != "\n" {
            return Err(
                InputError::new(path, "this is not UTF-8 text").at(text, at..at + c.len_utf8())
            );
        }
        out.push(if closer.is_empty() { text::plain(c) } else { c });
        if skip > 0 {
            skip -= 1;
        } else if closer.is_empty() {
            let opener = QUOTES.into_iter().find(|quote| text[at..].starts_with(quote));
            closer = opener.unwrap_or(if c == '#' { "\n" } else { "" });
            skip = closer.len().saturating_sub(1);
        } else if c == '\\' && closer.starts_with('"') {
            skip = 1;
        } else if text[at..].starts_with(closer) {
            (skip, closer) = (closer.len() - 1, "");
        }
    }
    Ok(out)
}

fn tree(name: &str, name_span: Range<usize>, stated: &Spanned<DeValue>) -> Tree {
    let item = |item| tree(name, name_span.clone(), item);
    let entry = |(key, item): (&Spanned<DeString>, _)| tree(key.get_ref(), key.span(), item);
    let value = match stated.get_ref() {
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Integer(n) if n.radix() == 10 => {
            Value::Number(n.as_str().parse().unwrap_or(f64::NAN))
        }
        DeValue::Integer(n) => {
            Value::Number(i64::from_str_radix(n.as_str(), n.radix()).map_or(f64::NAN, |n| n as f64))
        }
        DeValue::Float(x) => Value::Number(x.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Datetime(_) => Value::Date,
        DeValue::Array(items) => Value::List(items.iter().map(item).collect()),
        DeValue::Table(table) => Value::Table(table.iter().map(entry).collect()),
    };
    Tree {
        name: name.into(),
        value,
        place: WrittenAt::Text { name: name_span, value: stated.span() },
    }
}

pub(super) fn parse(text: &str, path: &Path) -> Result<Document, InputError> {
    let text = normalize(text, path)?;
    let table = DeTable::parse(&text).map_err(|error| {
        let located = InputError::new(path, error.message()).at(&text, error.span().unwrap_or(0..0));
        let line = text.lines().nth(located.line().unwrap_or(1) - 1).unwrap_or_default();
        located.help(match () {
            () if line.contains(['“', '”', '‘', '’']) => "use straight quotes, as in \"sin(x)\"",
            () if line.contains('\\') => "write paths with `/`, or in single quotes",
            () if error.message().contains("recurs") => "tables and lists may be nested 80 deep",
            () => "problem files are TOML: numbers look like 0.5 or 1e-3, and formulas stand in quotes, as in \"2*pi*x\"",
        })
    })?;
    let root = tree("the file", 0..0, &Spanned::new(0..0, DeValue::Table(table.into_inner())));
    Ok(Document { path: path.into(), text, root, functions: vec![] })
}
