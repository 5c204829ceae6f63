//! What the sections of a `.msh` have said so far.

use std::ops::Range;

use super::{cursor::Cursor, entities::Entities, nodes::GmshNodes};
use crate::mesh::draft::Draft;

pub(super) struct GmshReader<'a> {
    pub cursor: Cursor<'a>,
    pub nodes: GmshNodes,
    pub entities: Entities,
    pub blocks: Vec<ElementBlock>,
    pub draft: Draft,
}

/// The elements of one entity.
pub(super) struct ElementBlock {
    /// The dimension and the tag of the entity.
    pub entity: (i64, i64),
    pub dimension: usize,
    pub elements: Range<usize>,
}
