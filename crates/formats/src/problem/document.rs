//! TOML values that know their place in the file, so that every mistake can show its line.

use std::{collections::HashMap, fmt::Display, ops::Range, path::Path, str::FromStr};

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use wg_core::Field;
use wg_expr::Expr;

use super::options::Attachments;
use crate::{InputError, array::HeldArray, text};

pub(super) type Outcome<T> = Result<T, InputError>;

pub(super) struct Document<'a> {
    pub path: &'a Path,
    attachments: &'a Attachments,
    text: &'a str,
    root: Spanned<DeValue<'a>>,
}

/// Replaces typographic minus signs and spaces outside strings, where TOML would refuse them.
pub(super) fn normalize(text: &str, path: &Path) -> Outcome<String> {
    let (mut closer, mut out, mut skip) = ("", String::with_capacity(text.len()), 0);
    for (at, c) in text.char_indices() {
        if c == '\u{fffd}' && closer != "\n" {
            return Err(InputError::new(path, "this is not UTF-8 or UTF-16 text")
                .at(text, at..at + c.len_utf8())
                .help("save the file as UTF-8"));
        }
        out.push(if closer.is_empty() { text::plain(c) } else { c });
        if skip > 0 {
            skip -= 1;
        } else if closer.is_empty() {
            let opener = ["\"\"\"", "'''", "\"", "'"]
                .into_iter()
                .find(|quote| text[at..].starts_with(quote));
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

impl<'a> Document<'a> {
    pub fn parse(text: &'a str, path: &'a Path, attachments: &'a Attachments) -> Outcome<Self> {
        let table = DeTable::parse(text).map_err(|error| {
            let located = InputError::new(path, error.message()).at(text, error.span().unwrap_or(0..0));
            let line = text.lines().nth(located.line().unwrap_or(1) - 1).unwrap_or_default();
            located.help(match () {
                () if line.contains(['“', '”', '‘', '’']) => "use straight quotes, as in \"sin(x)\"",
                () if line.contains('\\') => "write paths with `/`, or in single quotes",
                () if error.message().contains("recurs") => "tables and lists may be nested 80 deep",
                () => "problem files are TOML: numbers look like 0.5 or 1e-3, and formulas stand in quotes, as in \"2*pi*x\"",
            })
        })?;
        Ok(Self {
            path,
            attachments,
            text,
            root: Spanned::new(0..0, DeValue::Table(table.into_inner())),
        })
    }

    /// The same with other attachments.
    pub fn with(&self, attachments: &'a Attachments) -> Self {
        Self { attachments, root: self.root.clone(), ..*self }
    }

    pub fn root(&'a self) -> Node<'a> {
        Node {
            document: self,
            value: &self.root,
            key: String::new(),
            name: "the file",
            name_span: 0..0,
        }
    }
}

#[derive(Clone)]
pub(super) struct Node<'a> {
    document: &'a Document<'a>,
    value: &'a Spanned<DeValue<'a>>,
    /// The dotted key.
    pub key: String,
    /// The last part of the key that is not a list index.
    pub name: &'a str,
    name_span: Range<usize>,
}

impl<'a> Node<'a> {
    pub fn error(&self, message: impl Display) -> InputError {
        InputError::new(self.document.path, message).at(self.document.text, self.value.span())
    }

    pub fn key_error(&self, message: impl Display) -> InputError {
        InputError::new(self.document.path, message).at(self.document.text, self.name_span.clone())
    }

    pub fn expected(&self, what: &str) -> InputError {
        self.error(format!("`{}` must be {what}", self.name))
    }

    pub fn folder(&self) -> &Path {
        self.document.path.parent().unwrap_or(Path::new(""))
    }

    fn child(&self, part: impl Display, value: &'a Spanned<DeValue<'a>>) -> Self {
        let key =
            if self.key.is_empty() { part.to_string() } else { format!("{}.{part}", self.key) };
        Self { value, key, ..self.clone() }
    }

    pub fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn as_bool(&self) -> Option<bool> {
        self.value.get_ref().as_bool()
    }

    pub fn as_str(&self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub fn as_list(&self) -> Option<Vec<Self>> {
        Some(
            self.value
                .get_ref()
                .as_array()?
                .iter()
                .enumerate()
                .map(|(n, item)| self.child(n, item))
                .collect(),
        )
    }

    /// The entries of a table, in the file's order; none for anything else.
    pub fn entries(&self) -> Vec<Self> {
        let entries = self.value.get_ref().as_table().into_iter().flatten();
        entries
            .map(|(name, value)| Self {
                name: name.get_ref(),
                name_span: name.span(),
                ..self.child(name.get_ref(), value)
            })
            .collect()
    }

    pub fn get(&self, name: &str) -> Option<Self> {
        self.entries().into_iter().find(|entry| entry.name == name)
    }

    pub fn require(&self, name: &str) -> Outcome<Self> {
        self.get(name).ok_or_else(|| self.error(format!("`{}` needs `{name}`", self.name)))
    }

    /// Checks that this is a table with no other keys than `valid`.
    pub fn keys(&self, valid: &[&str]) -> Outcome<&Self> {
        let list = || format!("the keys here are {}", valid.join(", "));
        if !self.is_table() {
            return Err(self.expected("a table").help(list()));
        }
        let Some(unknown) = self.entries().into_iter().find(|entry| !valid.contains(&entry.name))
        else {
            return Ok(self);
        };
        let help = wg_expr::nearest(unknown.name, valid.iter().copied())
            .map_or_else(list, |near| format!("did you mean `{near}`?"));
        Err(unknown.key_error(format!("unknown key `{}`", unknown.name)).help(help))
    }

    pub fn string(&self) -> Outcome<&'a str> {
        self.as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// One of a fixed set of names.
    pub fn choice<T: FromStr<Err: Display>>(&self) -> Outcome<T> {
        self.string()?.parse().map_err(|error| self.error(error))
    }

    /// The array of the caller's that this names, if it names one.
    pub fn held_array(&self) -> Option<&HeldArray> {
        self.document.attachments.arrays.get(self.as_str()?)
    }

    fn function(&self) -> Option<&Field> {
        self.document.attachments.functions.get(self.as_str()?)
    }

    /// A number, a formula, or a function of the caller's.
    pub fn field(&self) -> Outcome<Field> {
        self.function().map_or_else(|| self.formula().map(Field::from), |field| Ok(field.clone()))
    }

    /// A number or a formula.
    pub fn formula(&self) -> Outcome<Expr> {
        if self.function().is_some() || self.held_array().is_some() {
            return Err(self.expected("a number or a formula"));
        }
        let number = match self.value.get_ref() {
            DeValue::Integer(n) if n.radix() == 10 => n.as_str().parse().ok(),
            DeValue::Integer(n) => {
                i64::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n as f64)
            }
            DeValue::Float(x) => x.as_str().parse().ok(),
            DeValue::String(text) => return self.parse_formula(text),
            _ => return Err(self.expected("a number, or a formula in quotes")),
        };
        number
            .filter(|x: &f64| x.is_finite())
            .map(Expr::from)
            .ok_or_else(|| self.expected("finite"))
    }

    fn parse_formula(&self, text: &str) -> Outcome<Expr> {
        text.parse().map_err(|error: wg_expr::ParseError| {
            // With escapes in the string, its bytes are not the file's, so the whole string is marked.
            let span = self.value.span();
            let start = self
                .document
                .text
                .get(span.start + 1..span.end)
                .and_then(|raw| raw.find(text))
                .map(|at| span.start + 1 + at);
            let span = start.map_or(span, |start| start + error.span.start..start + error.span.end);
            InputError::new(self.document.path, error.message)
                .at(self.document.text, span)
                .help(error.help)
        })
    }

    /// A number, or a formula such as `"2*pi"` that is one.
    pub fn number(&self) -> Outcome<f64> {
        if self.is_table() || self.as_list().is_some() {
            return Err(self.expected("a number"));
        }
        self.formula()?
            .as_constant()
            .filter(|x| x.is_finite())
            .ok_or_else(|| self.expected("a finite number"))
    }

    fn integer(&self) -> Outcome<i64> {
        Some(self.number()?)
            .filter(|x| x.fract() == 0.0)
            .map(|x| x as i64)
            .ok_or_else(|| self.expected("a whole number"))
    }

    pub fn count(&self) -> Outcome<usize> {
        usize::try_from(self.integer()?)
            .ok()
            .filter(|&n| n > 0)
            .ok_or_else(|| self.expected("at least 1"))
    }

    /// A list of `N` items, which `form` shows.
    pub fn tuple<const N: usize, T>(
        &self,
        form: &str,
        item: impl Fn(&Self) -> Outcome<T>,
    ) -> Outcome<[T; N]> {
        let items =
            self.as_list().unwrap_or_default().iter().map(item).collect::<Outcome<Vec<T>>>()?;
        items.try_into().map_err(|_| self.expected(form))
    }

    /// Records the place of every table entry from here down.
    pub fn record_spans(&self, spans: &mut HashMap<String, Range<usize>>) {
        spans.insert(self.key.clone(), self.value.span());
        let regions = if ["region", "contact"].contains(&&*self.key) {
            self.as_list().unwrap_or_default()
        } else {
            vec![]
        };
        self.entries().iter().chain(&regions).for_each(|child| child.record_spans(spans));
    }
}

/// A name that can stand in a table or a terminal.
pub(super) fn name(node: &Node, text: &str) -> Outcome<String> {
    if text.trim().is_empty() || text.contains(char::is_control) {
        return Err(node.error("a name must not be empty or hold control characters"));
    }
    Ok(text.to_owned())
}

pub(super) fn range<'a, T: PartialOrd>(
    node: &Node<'a>,
    item: fn(&Node<'a>) -> Outcome<T>,
) -> Outcome<[T; 2]> {
    Some(node.tuple("a range [low, high]", item)?)
        .filter(|[low, high]| low <= high)
        .ok_or_else(|| node.expected("[low, high], in this order"))
}
