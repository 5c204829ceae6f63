//! The XML of a `.vtu`: its pieces, and where each of their arrays lies.

use std::{fmt::Display, ops::Range, path::Path};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::binary::{ByteLayout, Compressor};
use crate::{InputError, error::Outcome};

/// The start of an element.
#[derive(Default)]
pub(super) struct Tag {
    pub span: Range<usize>,
    attributes: Vec<(String, String)>,
}

impl Tag {
    fn new(start: &BytesStart, span: Range<usize>) -> Result<Self, quick_xml::Error> {
        let mut attributes = Vec::new();
        // The check for repeated names would take quadratic time.
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            attributes.push((attribute.key.0.to_owned(), value.into_owned()));
        }
        Ok(Self { span, attributes })
    }

    /// An attribute, unless it is empty. VTK's own manual spells some of them in both cases.
    pub fn get(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|attribute| attribute.0.eq_ignore_ascii_case(name));
        found.map(|attribute| attribute.1.trim()).filter(|value| !value.is_empty())
    }
}

pub(super) struct DataArray {
    /// The element that it stands in, such as `Cells`.
    pub parent: String,
    pub tag: Tag,
    /// The stretches of its own text.
    pub content: Vec<Range<usize>>,
}

impl DataArray {
    pub fn name(&self) -> &str {
        self.tag.get("Name").unwrap_or(&self.parent)
    }
}

pub(super) struct VtuPiece {
    pub tag: Tag,
    pub arrays: Vec<DataArray>,
}

impl VtuPiece {
    pub fn arrays_in(&self, parent: &str) -> impl Iterator<Item = &DataArray> {
        self.arrays.iter().filter(move |array| array.parent == parent)
    }

    pub fn find(&self, parent: &str, name: &str) -> Option<&DataArray> {
        self.arrays_in(parent).find(|array| array.name() == name)
    }
}

pub(super) struct VtuFile<'a> {
    pub path: &'a Path,
    pub bytes: &'a [u8],
    pub layout: ByteLayout,
    pub pieces: Vec<VtuPiece>,
    /// The arrays of `FieldData`.
    pub fields: Vec<DataArray>,
    /// What follows the XML, and whether that is base64.
    pub appended: Option<(&'a [u8], bool)>,
}

impl<'a> VtuFile<'a> {
    /// An error that points at these bytes, if they lie in the text with which the file starts.
    pub fn error(&self, span: &Range<usize>, message: impl Display) -> InputError {
        let text = self.bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let error = InputError::new(self.path, message);
        if span.end <= text.len() { error.at(text, span.clone()) } else { error }
    }

    /// An attribute that is a count or an offset.
    pub fn number(&self, tag: &Tag, name: &str) -> Outcome<usize> {
        let number = tag.get(name).and_then(|value| value.parse().ok());
        number.ok_or_else(|| self.error(&tag.span, format!("`{name}` must be a whole number here")))
    }

    fn read_layout(&mut self, root: &Tag) -> Outcome<()> {
        let unknown = |name: &str, known: &str| {
            let value = root.get(name).unwrap_or_default();
            Err(self.error(&root.span, format!("`{name}` is \"{value}\", but swg reads {known}")))
        };
        if root.get("type") != Some("UnstructuredGrid") {
            return unknown("type", "UnstructuredGrid");
        }
        let big_endian = match root.get("byte_order") {
            None | Some("LittleEndian") => false,
            Some("BigEndian") => true,
            _ => return unknown("byte_order", "LittleEndian and BigEndian"),
        };
        let word = match root.get("header_type") {
            None | Some("UInt32") => 4,
            Some("UInt64") => 8,
            _ => return unknown("header_type", "UInt32 and UInt64"),
        };
        let codec = match root.get("compressor") {
            None => None,
            Some("vtkZLibDataCompressor") => Some(Compressor::Zlib),
            Some("vtkLZ4DataCompressor") => Some(Compressor::Lz4),
            Some("vtkLZMADataCompressor") => Some(Compressor::Lzma),
            _ => return unknown("compressor", "zlib, LZ4 and LZMA"),
        };
        self.layout = ByteLayout { big_endian, word, codec };
        Ok(())
    }

    /// The list that takes the arrays of an element.
    fn arrays_of(&mut self, parent: &str) -> Option<&mut Vec<DataArray>> {
        if parent == "FieldData" {
            Some(&mut self.fields)
        } else {
            Some(&mut self.pieces.last_mut()?.arrays)
        }
    }

    /// Takes the bytes after the `_` that opens `AppendedData`.
    fn append(&mut self, tag: &Tag) -> Outcome<()> {
        let data = self.bytes[tag.span.end..].trim_ascii_start().strip_prefix(b"_");
        let data = data.ok_or_else(|| {
            self.error(
                &tag.span,
                "no `_` opens the appended data: the file is cut short or damaged",
            )
        })?;
        self.appended = Some((data, tag.get("encoding") != Some("raw")));
        Ok(())
    }

    /// Reads as far as the appended data, which need not be XML.
    pub fn parse(path: &'a Path, bytes: &'a [u8]) -> Outcome<Self> {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let layout = ByteLayout::default();
        let mut document =
            Self { path, bytes, layout, pieces: vec![], fields: vec![], appended: None };
        let (mut reader, mut open) = (Reader::from_reader(bytes), Vec::<String>::new());
        reader.config_mut().expand_empty_elements = true;
        loop {
            let (start, event) = (reader.buffer_position() as usize, reader.read_event());
            let span = start..(reader.buffer_position() as usize).clamp(start, bytes.len());
            let damaged = |error| match bytes[span.end..].trim_ascii() {
                [] | b"<" => {
                    document.error(&span, format!("the file is cut short or damaged: {error}"))
                }
                _ if matches!(error, quick_xml::Error::Encoding(_)) => {
                    document.error(&span, "the XML is not UTF-8").help("save it as UTF-8")
                }
                _ => document.error(&span, format!("the XML is damaged: {error}")),
            };
            match (event.map_err(damaged)?, &open[..]) {
                (Event::Start(element), _) => {
                    let tag = Tag::new(&element, span.clone()).map_err(damaged)?;
                    match (element.name().0, open.last().cloned()) {
                        ("VTKFile", None) => document.read_layout(&tag)?,
                        (_, None) => {
                            return Err(document.error(&span, "a .vtu starts with <VTKFile>"));
                        }
                        ("AppendedData", _) => return document.append(&tag).map(|()| document),
                        ("Piece", _) => document.pieces.push(VtuPiece { tag, arrays: vec![] }),
                        ("DataArray", Some(parent)) => {
                            if let Some(arrays) = document.arrays_of(&parent) {
                                arrays.push(DataArray { parent, tag, content: vec![] });
                            }
                        }
                        _ => {}
                    }
                    open.push(element.name().0.chars().take(32).collect());
                }
                (Event::Text(_), [.., parent, name]) if name == "DataArray" => {
                    if let Some(array) = document.arrays_of(parent).and_then(|all| all.last_mut()) {
                        array.content.push(span);
                    }
                }
                (Event::End(_), [_]) => return Ok(document),
                (Event::End(_), _) => drop(open.pop()),
                (Event::Eof, []) => {
                    return Err(InputError::new(path, "this is not a .vtu: it has no <VTKFile>"));
                }
                (Event::Eof, [.., name]) => {
                    let message = format!("the file is cut short: it ends inside <{name}>");
                    return Err(document.error(&span, message));
                }
                _ => {}
            }
        }
    }
}
