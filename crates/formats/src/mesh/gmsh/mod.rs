//! Gmsh's `.msh`, in the versions 2.2 and 4.1, as text or binary.

mod cursor;
mod elements;
mod entities;
mod kinds;
mod nodes;
mod reader;

use std::path::Path;

use super::{draft::Draft, load::load, numbering::NO_SOLIDS};
use crate::input::InputPath;
use crate::{InputError, encoding::decode, error::Outcome, text::unify};
use cursor::{Binary, Cursor, find};
use reader::{ElementBlock, GmshReader};
use {entities::Entities, nodes::GmshNodes};

const SAVE_AGAIN: &str = "save it again with `gmsh FILE -save -format msh41 -o part.msh`";

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Two,
    Four,
}

fn is_binary(bytes: &[u8]) -> bool {
    let header = find(bytes, b"$MeshFormat").map_or(&[][..], |at| &bytes[at..]);
    header.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).nth(2) == Some(b"1")
}

pub(super) fn read(path: &InputPath) -> Outcome<Draft> {
    // Mending the line ends of a text takes two more copies.
    let bytes = load(path, 3)?;
    let bytes = if is_binary(&bytes) { bytes } else { unify(decode(bytes)).into_bytes() };
    let mut reader = GmshReader {
        cursor: Cursor::new(path, &bytes),
        nodes: GmshNodes::default(),
        entities: Entities::default(),
        blocks: vec![],
        draft: Draft::new("element"),
    };
    let (version, mut has_elements) = (reader.header(path)?, false);
    while reader.cursor.open_section() {
        has_elements |= reader.cursor.section == "Elements";
        reader.section(version)?;
    }
    if !has_elements {
        return Err(InputError::new(path, "the file has no $Elements: it may be cut short"));
    }
    Ok(reader.finish(version))
}

impl GmshReader<'_> {
    /// Reads as far as the end of `$MeshFormat`.
    fn header(&mut self, path: &Path) -> Outcome<Version> {
        let cursor = &mut self.cursor;
        let refusal = |version: &str| {
            format!("this is version {version} of Gmsh's format, but swg reads 2.2 and 4.1")
        };
        while cursor.section != "MeshFormat" {
            if !cursor.open_section() {
                let error =
                    InputError::new(path, "this is not a mesh of Gmsh: it has no $MeshFormat");
                return Err(error.help(
                    "a .msh of Fluent or ANSYS needs `meshio convert -i ansys FILE part.vtu`",
                ));
            } else if cursor.section == "NOD" {
                return Err(cursor.error(refusal("1")).help(SAVE_AGAIN));
            }
        }
        let version = match cursor.written::<f64>("the version, such as 4.1")? {
            2.0..=2.2 => Version::Two,
            4.1 => Version::Four,
            other => return Err(cursor.error(refusal(&format!("{other:?}"))).help(SAVE_AGAIN)),
        };
        let is_binary = cursor.written::<u8>("0 for text, or 1 for binary")? == 1;
        let size = match (cursor.written("the size of a number")?, version) {
            (8, Version::Two) => 4,
            (size @ (4 | 8), Version::Four) => size,
            _ if !is_binary => 8,
            (size, _) => return Err(cursor.error(format!("numbers cannot take {size} bytes"))),
        };
        if is_binary {
            cursor.line();
            cursor.binary = Some(Binary { big_endian: false, size });
            match cursor.int()? {
                1 => {}
                0x0100_0000 => cursor.binary = Some(Binary { big_endian: true, size }),
                _ => return Err(cursor.error("the mark of the byte order is damaged")),
            }
        }
        cursor.close_section().map(|()| version)
    }

    fn section(&mut self, version: Version) -> Outcome<()> {
        let cursor = &mut self.cursor;
        match (cursor.section.as_str(), version) {
            ("PhysicalNames", _) => self.names()?,
            ("Entities", Version::Four) => self.entities.read(cursor, false)?,
            ("PartitionedEntities", Version::Four) => self.entities.read(cursor, true)?,
            ("Nodes", Version::Two) => self.nodes.read_list(cursor, false)?,
            ("ParametricNodes", Version::Two) => self.nodes.read_list(cursor, true)?,
            ("Nodes", Version::Four) => self.nodes.read_blocks(cursor)?,
            ("Elements", Version::Two) => self.element_list()?,
            ("Elements", Version::Four) => self.element_blocks()?,
            _ => return cursor.skip_section(),
        }
        self.cursor.close_section()
    }

    /// Reads the physical names, which are text in any file.
    fn names(&mut self) -> Outcome<()> {
        let cursor = &mut self.cursor;
        for _ in 0..cursor.written::<u64>("the number of names")? {
            let dimension: usize = cursor.written("a dimension")?;
            let number: i64 = cursor.written("the number of a physical group")?;
            let name = String::from_utf8_lossy(cursor.line());
            let unquoted = name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            if dimension <= 3 {
                let key = (dimension, number.saturating_abs());
                self.draft.names.insert(key, unquoted.unwrap_or(&name).to_owned());
            }
        }
        Ok(())
    }

    fn finish(self, version: Version) -> Draft {
        let Self { nodes, entities, blocks, mut draft, .. } = self;
        draft.points = nodes.points;
        let filled =
            blocks.iter().filter(|block| !block.elements.is_empty()).map(|block| &block.entity);
        let own = entities.count_partitions(filled.clone());
        let dimension = if entities.has_volumes() { 3 } else { 2 };
        let left_out = entities.left_out(dimension, filled);
        let all = entities.count_partitions(entities.partitions.keys());
        for ElementBlock { entity, dimension, elements } in blocks {
            for &group in entities.groups.get(&entity).into_iter().flatten() {
                draft.elements[dimension].join(group, elements.clone());
            }
        }
        if let (Version::Two, Some(dimension)) = (version, draft.dimension()) {
            // That version lists an element once for each of its groups.
            draft.elements[dimension].merge_copies();
        }
        let empty: Vec<_> = draft.empty_groups().take(12).collect();
        let warnings = [
            (!empty.is_empty()).then(|| {
                let cause = "; with Mesh.SaveAll, version 2.2 loses the groups";
                let cause = if version == Version::Two { cause } else { "" };
                format!("these physical groups have no elements: {}{cause}", empty.join(", "))
            }),
            (entities.has_volumes() && draft.dimension() == Some(2)).then(|| {
                format!("the model has volumes, but the mesh has only surfaces; {NO_SOLIDS}")
            }),
            (!left_out.is_empty() && draft.dimension() == Some(dimension)).then(|| {
                let kind = ["Surface", "Volume"][dimension - 2];
                let mut tags: Vec<_> = left_out.iter().take(12).map(i64::to_string).collect();
                tags.extend((left_out.len() > 12).then(|| "...".into()));
                format!(
                    "{kind} {} of the model has no elements, so it is a hole; \
                     Gmsh saves it only if it is in a Physical {kind}",
                    tags.join(", ")
                )
            }),
            (own < all).then(|| {
                format!(
                    "the file holds only {own} of the mesh's {all} partitions; \
                     for the whole, save it with Mesh.PartitionSplitMeshFiles = 0"
                )
            }),
        ];
        draft.warnings.extend(warnings.into_iter().flatten());
        draft
    }
}
