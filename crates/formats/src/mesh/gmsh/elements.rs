//! `$Elements`.

use super::kinds::ElementType;
use super::reader::{ElementBlock, GmshReader};
use crate::{error::Outcome, memory};

impl GmshReader<'_> {
    fn element_type(&mut self) -> Outcome<ElementType> {
        let number = self.cursor.int()?;
        let unknown = || format!("Gmsh's element type {number} is not one that swg reads");
        ElementType::of(number).ok_or_else(|| self.cursor.error(unknown()))
    }

    /// The `count` of elements that was just read, if the file and the memory can hold them.
    fn admit(&self, count: u64) -> Outcome<usize> {
        let count = self.cursor.held(count, "elements", 2)?;
        memory::check_cells(count).map_err(|message| self.cursor.error(message))?;
        Ok(count)
    }

    /// Reads the nodes of an element, and adds it if it `is_kept`.
    fn element(&mut self, tag: u64, kind: ElementType, is_kept: bool) -> Outcome<()> {
        let (cursor, mut corners) = (&mut self.cursor, [0; 8]);
        let record = || format!("element {tag}, whose type has {} nodes", kind.nodes);
        for n in 0..kind.nodes {
            cursor.within_line(record)?;
            let node = cursor.size()?;
            if n < kind.corners && is_kept {
                let missing =
                    || format!("element {tag} has node {node}, which $Nodes does not list");
                corners[n] = self.nodes.get(node).ok_or_else(|| cursor.error(missing()))?;
            }
        }
        if is_kept && kind.dimension > 0 {
            let elements = &mut self.draft.elements[kind.dimension];
            elements.push(tag, kind.shape, &corners[..kind.corners]);
            elements.curved += usize::from(kind.nodes > kind.corners);
        }
        cursor.end_line(record)
    }

    /// In version 2.2, the first of an element's `labels` is its physical group, unless that is 0.
    fn labelled_element(&mut self, tag: u64, kind: ElementType, labels: usize) -> Outcome<()> {
        let mut group = 0;
        for n in 0..labels {
            let label = self.cursor.int()?;
            group = if n == 0 { label.saturating_abs() } else { group };
        }
        let start = self.draft.elements[kind.dimension].len();
        self.element(tag, kind, true)?;
        let elements = &mut self.draft.elements[kind.dimension];
        if group != 0 {
            elements.join(group, start..elements.len());
        }
        Ok(())
    }

    /// Version 2.2. A binary file states the type once for a run of elements.
    pub(super) fn element_list(&mut self) -> Outcome<()> {
        let count = self.cursor.written("the number of elements")?;
        let mut left = self.admit(count)?;
        self.cursor.line();
        while left > 0 {
            if self.cursor.binary.is_none() {
                let (tag, kind) = (self.cursor.size()?, self.element_type()?);
                let labels = self.cursor.count("tags", 1)?;
                self.labelled_element(tag, kind, labels)?;
                left -= 1;
                continue;
            }
            let (kind, run) = (self.element_type()?, self.cursor.count("elements", 2)?);
            let too_many = || self.cursor.error("$Elements holds more than it states");
            left = left.checked_sub(run).ok_or_else(too_many)?;
            let labels = self.cursor.count("tags", 1)?;
            for _ in 0..run {
                let tag = self.cursor.size()?;
                self.labelled_element(tag, kind, labels)?;
            }
        }
        Ok(())
    }

    /// Version 4.1.
    pub(super) fn element_blocks(&mut self) -> Outcome<()> {
        let (blocks, count) = (self.cursor.count("blocks of elements", 4)?, self.cursor.size()?);
        self.admit(count)?;
        let _range_of_tags = (self.cursor.size()?, self.cursor.size()?);
        for _ in 0..blocks {
            let (entity, kind) = ((self.cursor.int()?, self.cursor.int()?), self.element_type()?);
            let is_ghost = self.entities.ghosts.contains(&entity.1)
                && !self.entities.groups.contains_key(&entity);
            let (dimension, start) = (kind.dimension, self.draft.elements[kind.dimension].len());
            for _ in 0..self.cursor.count("elements", 1 + kind.nodes)? {
                let tag = self.cursor.size()?;
                self.element(tag, kind, !is_ghost)?;
            }
            let elements = start..self.draft.elements[dimension].len();
            self.blocks.push(ElementBlock { entity, dimension, elements });
        }
        Ok(())
    }
}
