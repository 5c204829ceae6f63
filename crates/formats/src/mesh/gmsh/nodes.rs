//! `$Nodes`: the points, and which of them each tag means.

use std::collections::HashMap;

use wg_mesh::{MAX_MESH_CORNERS, MeshError};

use super::cursor::Cursor;
use crate::{error::Outcome, memory};

const NONE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct GmshNodes {
    pub points: Vec<[f64; 3]>,
    /// The point of each low tag. Its length follows the number of nodes, whatever their tags.
    low: Vec<u32>,
    high: HashMap<u64, u32>,
}

impl GmshNodes {
    pub fn get(&self, tag: u64) -> Option<u32> {
        let low = usize::try_from(tag).ok().and_then(|tag| self.low.get(tag));
        low.filter(|&&node| node != NONE).or_else(|| self.high.get(&tag)).copied()
    }

    /// Makes room for the `count` of nodes that was just read.
    fn reserve(&mut self, cursor: &Cursor, count: u64) -> Outcome<usize> {
        let count = cursor.held(count, "nodes", 4)?;
        memory::check_file(64 * count as u64).map_err(|message| cursor.error(message))?;
        self.points.reserve(count);
        self.low.resize(self.low.len().max(2 * (self.points.len() + count) + 1), NONE);
        Ok(count)
    }

    /// Reads x, y and z.
    fn add(&mut self, cursor: &mut Cursor, tag: u64) -> Outcome<()> {
        let mut point = [cursor.float()?; 3];
        for x in &mut point[1..] {
            cursor.within_line(|| format!("node {tag}"))?;
            *x = cursor.float()?;
        }
        match self.get(tag) {
            Some(known) if self.points[known as usize] == point => return Ok(()),
            Some(_) => return Err(cursor.error(format!("node {tag} is listed at two places"))),
            None if self.points.len() >= MAX_MESH_CORNERS => {
                return Err(cursor.error(MeshError::MeshTooLarge));
            }
            None => {}
        }
        let node = self.points.len() as u32;
        match usize::try_from(tag).ok().and_then(|tag| self.low.get_mut(tag)) {
            Some(low) => *low = node,
            None => drop(self.high.insert(tag, node)),
        }
        self.points.push(point);
        Ok(())
    }

    /// Version 2.2, where each node may also have its place on a curve or a surface.
    pub fn read_list(&mut self, cursor: &mut Cursor, is_parametric: bool) -> Outcome<()> {
        let count = cursor.written("the number of nodes")?;
        let count = self.reserve(cursor, count)?;
        cursor.line();
        for _ in 0..count {
            let tag = cursor.size()?;
            self.add(cursor, tag)?;
            if is_parametric {
                let (dimension, _entity) = (cursor.int()?, cursor.int()?);
                cursor.skip_floats(if matches!(dimension, 1 | 2) {
                    dimension as usize
                } else {
                    0
                })?;
            }
            cursor.end_line(|| format!("node {tag}"))?;
        }
        Ok(())
    }

    /// Version 4.1, with a block for each entity.
    pub fn read_blocks(&mut self, cursor: &mut Cursor) -> Outcome<()> {
        let (blocks, count) = (cursor.count("blocks of nodes", 4)?, cursor.size()?);
        self.reserve(cursor, count)?;
        let _range_of_tags = (cursor.size()?, cursor.size()?);
        for _ in 0..blocks {
            let (dimension, _entity, parametric) = (cursor.int()?, cursor.int()?, cursor.int()?);
            let parameters = if parametric == 0 { 0 } else { dimension.clamp(0, 3) as usize };
            let tags = (0..cursor.count("nodes", 4)?).map(|_| cursor.size());
            for tag in tags.collect::<Outcome<Vec<_>>>()? {
                self.add(cursor, tag)?;
                cursor.skip_floats(parameters)?;
                cursor.end_line(|| format!("node {tag}"))?;
            }
        }
        Ok(())
    }
}
