//! What the sections of a `.msh` have said so far.

use std::ops::Range;

use super::{cursor::Cursor, entities::Entities, nodes::Nodes};
use crate::mesh::draft::Draft;

pub(super) struct Reader<'a> {
    pub cursor: Cursor<'a>,
    pub nodes: Nodes,
    pub entities: Entities,
    pub blocks: Vec<Block>,
    pub draft: Draft,
}

/// The elements of one entity.
pub(super) struct Block {
    /// The dimension and the tag of the entity.
    pub entity: (i64, i64),
    pub dimension: usize,
    pub elements: Range<usize>,
}
