//! Many short lists of numbers in one array.

use std::ops::{Index, Range};

/// The number that stands for no cell, face or node.
pub(super) const NONE: u32 = u32::MAX;

/// Lists of numbers. They hold fewer than 2³² numbers in all, as [`MAX_MESH_CORNERS`](crate::MAX_MESH_CORNERS) ensures.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Lists {
    starts: Vec<u32>,
    pub items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl Lists {
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(lists + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

    /// Sorts items into this many lists. Each item comes after the number of its list.
    pub fn grouped(lists: usize, items: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; lists + 2];
        items.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        (1..starts.len()).for_each(|list| starts[list] += starts[list - 1]);
        let mut grouped = vec![0; starts[lists + 1] as usize];
        items.for_each(|(list, item)| {
            grouped[starts[list as usize + 1] as usize] = item;
            starts[list as usize + 1] += 1;
        });
        starts.pop();
        Self { starts, items: grouped }
    }

    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.close();
    }

    /// Makes a list of the items that were added since the last one.
    pub fn close(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    pub fn clear(&mut self) {
        self.starts.truncate(1);
        self.items.clear();
    }

    pub fn shrink_to_fit(&mut self) {
        self.starts.shrink_to_fit();
        self.items.shrink_to_fit();
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    pub fn get_mut(&mut self, list: usize) -> &mut [u32] {
        let range = self.range(list);
        &mut self.items[range]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> + Clone {
        (0..self.len()).map(|list| &self[list])
    }
}

impl Index<usize> for Lists {
    type Output = [u32];

    #[inline]
    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.range(list)]
    }
}
