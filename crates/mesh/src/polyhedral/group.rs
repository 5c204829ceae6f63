//! Named sets of cells or of faces.

use std::fmt;

/// A numbered set of cells or of faces, such as a physical group of Gmsh. It prints as its name, or else its number.
#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    /// The number of the group.
    pub number: i64,
    /// The name of the group, if it has one.
    pub name: Option<String>,
    members: Vec<u32>,
}

impl Group {
    pub(super) fn new(number: i64, name: Option<&str>) -> Self {
        Self { number, name: name.map(str::to_owned), members: vec![] }
    }

    pub(super) fn fill(&mut self, members: impl Iterator<Item = u32>) {
        self.members = members.collect();
        self.members.sort_unstable();
        self.members.dedup();
        self.members.shrink_to_fit();
    }

    /// The numbers of the group's cells or faces, in increasing order.
    pub fn members(&self) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator {
        self.members.iter().map(|&member| member as usize)
    }

    /// Whether `key` is the name or the number of the group.
    pub fn is_called(&self, key: &str) -> bool {
        self.name.as_deref() == Some(key) || key.parse() == Ok(self.number)
    }
}

/// The indices of the `groups` that `key` names. A name goes before a number.
pub fn groups_called(groups: &[Group], key: &str) -> Vec<usize> {
    let by_name = groups.iter().any(|group| group.name.as_deref() == Some(key));
    let fits = |group: &Group| {
        if by_name { group.name.as_deref() == Some(key) } else { group.is_called(key) }
    };
    (0..groups.len()).filter(|&n| fits(&groups[n])).collect()
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => f.pad(name),
            None => self.number.fmt(f),
        }
    }
}
