//! Reading a tree of values as what each should be. Every mistake names its line or its argument.

use std::path::{Path, PathBuf};
use std::{fmt::Display, str::FromStr};

use wg_core::{Field, UnknownName};
use wg_expr::Expr;
use wg_mesh::Direction;

use super::document::{Document, Tree, Value, WrittenAt};
use crate::array::{HeldArray, ImageShape};
use crate::{
    InputError, VoxelSize,
    error::{Outcome, Syntax},
    mesh::HeldMesh,
    named,
};

/// One value of a document.
#[derive(Clone)]
pub struct Node<'a> {
    document: &'a Document,
    tree: &'a Tree,
    /// The dotted key, such as `region.2.diffusion`.
    pub key: String,
    /// The last part of the key that is not a list index.
    pub name: &'a str,
}

#[allow(missing_docs)]
impl<'a> Node<'a> {
    pub fn root(document: &'a Document) -> Self {
        Self { document, tree: &document.root, key: String::new(), name: &document.root.name }
    }

    pub fn syntax(&self) -> Syntax {
        if matches!(self.tree.place, WrittenAt::Text { .. }) {
            Syntax::Command
        } else {
            Syntax::Python
        }
    }

    /// `error`, with this value as its place.
    pub fn mark(&self, error: InputError) -> InputError {
        match &self.tree.place {
            WrittenAt::Text { value, .. } => error.at(&self.document.text, value.clone()),
            WrittenAt::Argument(written) => error.in_argument(written),
        }
    }

    pub fn error(&self, message: impl Display) -> InputError {
        self.mark(InputError::new(&self.document.path, message))
    }

    pub fn key_error(&self, message: impl Display) -> InputError {
        match &self.tree.place {
            WrittenAt::Text { name, .. } => {
                self.error(message).at(&self.document.text, name.clone())
            }
            WrittenAt::Argument(_) => self.error(message),
        }
    }

    pub fn expected(&self, what: &str) -> InputError {
        self.error(format!("`{}` must be {what}", self.name))
    }

    pub fn path(&self) -> &Path {
        &self.document.path
    }

    /// This value as a document of its own.
    pub fn to_document(&self) -> Document {
        Document { root: self.tree.clone(), ..self.document.clone() }
    }

    fn child(&self, part: impl Display, tree: &'a Tree) -> Self {
        let dot = if self.key.is_empty() { "" } else { "." };
        Self { tree, key: format!("{}{dot}{part}", self.key), name: &tree.name, ..*self }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.tree.value, Value::Table(_))
    }

    pub fn as_str(&self) -> Option<&'a str> {
        if let Value::Text(text) = &self.tree.value { Some(text) } else { None }
    }

    pub fn as_array(&self) -> Option<&'a HeldArray> {
        if let Value::Array(array) = &self.tree.value { Some(array) } else { None }
    }

    pub fn as_mesh(&self) -> Option<&'a HeldMesh> {
        if let Value::Mesh(mesh) = &self.tree.value { Some(mesh) } else { None }
    }

    pub fn as_list(&self) -> Option<Vec<Self>> {
        let Value::List(items) = &self.tree.value else { return None };
        Some(items.iter().enumerate().map(|(n, item)| self.child(n, item)).collect())
    }

    /// The entries of a table, in their order; none for anything else.
    pub fn entries(&self) -> Vec<Self> {
        let Value::Table(entries) = &self.tree.value else { return vec![] };
        entries.iter().map(|entry| self.child(&entry.name, entry)).collect()
    }

    pub fn get(&self, name: &str) -> Option<Self> {
        self.entries().into_iter().find(|entry| entry.name == name)
    }

    /// The value with this dotted key, from here down.
    pub fn find(self, key: &str) -> Option<Self> {
        if self.key == key {
            return Some(self);
        }
        let children = self.as_list().unwrap_or_else(|| self.entries()).into_iter();
        children.filter(|child| key.starts_with(&child.key)).find_map(|child| child.find(key))
    }

    /// What `read` makes of an entry, if there is one.
    pub fn optional<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Self) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        self.get(name).as_ref().map(read).transpose()
    }

    pub fn require(&self, name: &str) -> Outcome<Self> {
        self.get(name).ok_or_else(|| self.error(format!("`{}` needs `{name}`", self.name)))
    }

    /// Checks that this is a table with no other keys than `valid`.
    pub fn keys(&self, valid: &[&str]) -> Outcome<&Self> {
        let list = || format!("the keys here are {}", valid.join(", "));
        if !self.is_table() {
            return Err(self.expected(self.syntax().pick("a table", "a dict")).help(list()));
        }
        let Some(unknown) = self.entries().into_iter().find(|entry| !valid.contains(&entry.name))
        else {
            return Ok(self);
        };
        let help = wg_expr::nearest(unknown.name, valid.iter().copied())
            .map_or_else(list, |near| format!("did you mean `{near}`?"));
        Err(unknown.key_error(format!("unknown key `{}`", unknown.name)).help(help))
    }

    pub fn flag(&self) -> Outcome<bool> {
        let Value::Flag(flag) = self.tree.value else { return Err(self.expected("true or false")) };
        Ok(flag)
    }

    pub fn string(&self) -> Outcome<&'a str> {
        self.as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// The file or the folder that this value names, relative to the problem file.
    pub fn existing_path(&self) -> Outcome<PathBuf> {
        let folder = self.path().parent().unwrap_or(Path::new(""));
        // A path that cannot be looked at fails with its own reason when it is opened.
        let may_exist = |path: &Path| path.try_exists().unwrap_or(true);
        named::find(&[folder], self.string()?, &[""], may_exist).map_err(|missing| {
            let base = self.syntax().pick("the problem file", "the working directory");
            self.error(format!("cannot read {}: it does not exist", missing.path.display()))
                .help(missing.advice.unwrap_or(format!("paths are relative to {base}")))
        })
    }

    /// One of a fixed set of names.
    pub fn choice<T: FromStr<Err: Display>>(&self) -> Outcome<T> {
        self.string()?.parse().map_err(|error| self.error(error))
    }

    pub fn direction(&self) -> Outcome<Direction> {
        UnknownName::find("axis", self.string()?, &Direction::ALL)
            .map_err(|error| self.error(error))
    }

    /// A number, a formula or a function.
    pub fn field(&self) -> Outcome<Field> {
        match self.tree.value {
            Value::Function(index) => Ok(self.document.functions[index].clone()),
            _ => self.formula().map(Field::from),
        }
    }

    /// A number or a formula.
    pub fn formula(&self) -> Outcome<Expr> {
        match &self.tree.value {
            Value::Number(x) if x.is_finite() => Ok((*x).into()),
            Value::Number(_) => Err(self.expected("finite")),
            Value::Text(text) => text.parse().map_err(|error| self.formula_error(text, error)),
            Value::Array(_) | Value::Function(_) => Err(self.expected("a number or a formula")),
            _ => Err(self.expected("a number, or a formula in quotes")),
        }
    }

    fn formula_error(&self, formula: &str, fault: wg_expr::ParseError) -> InputError {
        let error = self.error(fault.message).help(fault.help);
        let WrittenAt::Text { value, .. } = &self.tree.place else {
            return error.at(formula, fault.span);
        };
        // With escapes in the string, its bytes are not the file's, so the whole string stays marked.
        let (text, first) = (&self.document.text, value.start + 1);
        match text.get(first..value.end).and_then(|raw| raw.find(formula)) {
            Some(at) => error.at(text, first + at + fault.span.start..first + at + fault.span.end),
            None => error,
        }
    }

    /// A number, or a formula such as `"2*pi"` that is one.
    pub fn number(&self) -> Outcome<f64> {
        if self.is_table() || self.as_list().is_some() {
            return Err(self.expected("a number"));
        }
        let constant = self.formula()?.as_constant().filter(|x| x.is_finite());
        constant.ok_or_else(|| self.expected("a finite number"))
    }

    /// A number that may be infinite.
    pub fn limit(&self) -> Outcome<f64> {
        match self.tree.value {
            Value::Number(x) if x.is_infinite() => Ok(x),
            _ => self.number(),
        }
    }

    /// A whole number from `least` to `most`.
    pub fn within<T: TryFrom<i64> + PartialOrd + Display>(&self, least: T, most: T) -> Outcome<T> {
        let x = self.number()?;
        match T::try_from(x as i64) {
            _ if x.fract() != 0.0 => Err(self.expected("a whole number")),
            Ok(n) if least <= n && n <= most => Ok(n),
            _ if x < 1.0 => Err(self.expected(&format!("at least {least}"))),
            _ => Err(self.expected(&format!("at most {most}"))),
        }
    }

    pub fn count(&self) -> Outcome<usize> {
        self.within(1, usize::MAX)
    }

    /// What `item` makes of each item of a list, which `form` shows.
    pub fn list<T>(&self, form: &str, item: impl FnMut(&Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        self.as_list().ok_or_else(|| self.expected(form))?.iter().map(item).collect()
    }

    /// What `item` makes of each item of a list of `N`, which `form` shows.
    pub fn tuple<const N: usize, T>(
        &self,
        form: &str,
        item: fn(&Self) -> Outcome<T>,
    ) -> Outcome<[T; N]> {
        self.list(form, item)?.try_into().map_err(|_| self.expected(form))
    }

    pub fn range(&self, item: fn(&Self) -> Outcome<f64>) -> Outcome<[f64; 2]> {
        Some(self.tuple("a range [low, high]", item)?)
            .filter(|[low, high]| low <= high)
            .ok_or_else(|| self.expected("[low, high], in this order"))
    }

    /// One label or a range of them.
    pub fn labels(&self) -> Outcome<[f64; 2]> {
        if self.as_list().is_some() { self.range(Self::limit) } else { Ok([self.limit()?; 2]) }
    }

    /// Numbers of cells along x, y and perhaps z.
    pub fn shape(&self) -> Outcome<ImageShape> {
        const FORM: &str = "the numbers of cells along [x, y, z]";
        if self.as_str().is_some() {
            return self.choice();
        }
        match self.list(FORM, Self::count)?[..] {
            [x, y] => Ok(ImageShape([x, y, 1])),
            [x, y, z] => Ok(ImageShape([x, y, z])),
            _ => Err(self.expected(FORM)),
        }
    }

    /// The edges of a voxel, of a pixel or of a cube.
    pub fn edges(&self) -> Outcome<Vec<f64>> {
        match self.tree.value {
            Value::Text(_) => Ok(self.choice::<VoxelSize>()?.edges.into()),
            Value::Number(edge) => Ok(vec![edge]),
            _ => self.list("one number, or [x, y, z]", Self::number),
        }
    }

    /// `text`, if it can stand as a name in a table or a terminal.
    pub fn printable(&self, text: &str) -> Outcome<String> {
        if text.trim().is_empty() || text.contains(char::is_control) {
            return Err(self.error("a name must not be empty or hold control characters"));
        }
        Ok(text.to_owned())
    }
}
