//! `$Entities` and `$PartitionedEntities`: the physical groups of each curve, surface and volume.

use std::collections::{BTreeSet, HashMap};

use super::cursor::Cursor;
use crate::error::Outcome;

/// Each element is listed once for each of its groups, so their number needs a bound.
const MAX_GROUPS: usize = 1000;

#[derive(Default)]
pub(super) struct Entities {
    /// The groups of the entity with this dimension and tag.
    pub groups: HashMap<(i64, i64), Vec<i64>>,
    /// The entities that hold copies of the cells of other partitions.
    pub ghosts: BTreeSet<i64>,
    /// The partition of each entity that lies in only one. Every file of a split mesh lists them all.
    pub partitions: HashMap<(i64, i64), i64>,
}

fn tags(cursor: &mut Cursor, items: &str) -> Outcome<Vec<i64>> {
    (0..cursor.count(items, 1)?).map(|_| cursor.int()).collect()
}

impl Entities {
    pub fn has_volumes(&self) -> bool {
        self.groups.keys().any(|entity| entity.0 == 3)
    }

    /// The tags of the entities of this dimension that are not among the `filled`. In a partitioned mesh, that is no sign.
    pub fn left_out<'a>(
        &self,
        dimension: usize,
        filled: impl Iterator<Item = &'a (i64, i64)>,
    ) -> BTreeSet<i64> {
        let all = self
            .groups
            .keys()
            .filter(|entity| entity.0 == dimension as i64 && self.partitions.is_empty());
        let mut tags = BTreeSet::from_iter(all.map(|entity| entity.1));
        filled
            .filter(|entity| entity.0 == dimension as i64)
            .for_each(|entity| _ = tags.remove(&entity.1));
        tags
    }

    /// How many partitions these entities lie in.
    pub fn count_partitions<'a>(&self, entities: impl Iterator<Item = &'a (i64, i64)>) -> usize {
        BTreeSet::from_iter(entities.filter_map(|entity| self.partitions.get(entity))).len()
    }

    pub fn read(&mut self, cursor: &mut Cursor, is_partitioned: bool) -> Outcome<()> {
        if is_partitioned {
            let _partitions = cursor.size()?;
            for _ in 0..cursor.count("ghost entities", 2)? {
                let (tag, _partition) = (cursor.int()?, cursor.int()?);
                self.ghosts.insert(tag);
            }
        }
        let counts = (0..4).map(|_| cursor.count("entities", 5)).collect::<Outcome<Vec<_>>>()?;
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let (tag, mut parent_dimension) = (cursor.int()?, dimension);
                if is_partitioned {
                    (parent_dimension, _) = (cursor.int()?, cursor.int()?);
                    if let [partition] = tags(cursor, "partitions")?[..] {
                        self.partitions.insert((dimension, tag), partition);
                    }
                }
                cursor.skip_floats(if dimension == 0 { 3 } else { 6 })?;
                let mut groups = tags(cursor, "physical groups")?;
                if groups.len() > MAX_GROUPS {
                    let message =
                        format!("an entity may be in at most {MAX_GROUPS} physical groups");
                    return Err(cursor.error(message));
                }
                // A sign only turns the entity. The seam between two partitions may repeat the numbers of its volume.
                groups.iter_mut().for_each(|group| *group = group.saturating_abs());
                groups.retain(|&group| group != 0 && parent_dimension == dimension);
                if dimension > 0 {
                    tags(cursor, "bounding entities")?;
                }
                self.groups.insert((dimension, tag), groups);
            }
        }
        Ok(())
    }
}
