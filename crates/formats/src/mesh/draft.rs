//! The elements of a file by their dimension, and the mesh that they make.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::{ops::Range, path::Path};

use wg_mesh::{Mesh, MeshBuilder, MeshError, Shape};

use super::numbering::{CellTags, NO_SOLIDS};
use crate::{
    InputError,
    error::{Outcome, printable},
    memory,
};

/// The content of a mesh file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MeshFile {
    /// The cells of the highest dimension, in the file's order. Those of the next lower one give its surfaces.
    pub mesh: Mesh,
    /// What reading has left out. The mesh has [warnings of its own](Mesh::warnings).
    pub warnings: Vec<String>,
    pub(crate) numbering: CellTags,
}

/// The elements of one dimension.
pub(super) struct DraftElements {
    /// The shape of each element. An edge has none.
    shapes: Vec<Option<Shape>>,
    ends: Vec<usize>,
    /// The corners of each element. For a polyhedron, each face in turn: its number of corners, and then those.
    nodes: Vec<u32>,
    numbering: CellTags,
    /// The runs of elements in each group.
    groups: BTreeMap<i64, Vec<Range<usize>>>,
    /// How many elements have more nodes than corners.
    pub curved: usize,
}

impl DraftElements {
    fn new(numbering: CellTags) -> Self {
        let groups = BTreeMap::new();
        Self { shapes: vec![], ends: vec![], nodes: vec![], numbering, groups, curved: 0 }
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    /// Adds the element that the file calls `tag`.
    pub fn push(&mut self, tag: u64, shape: Option<Shape>, nodes: &[u32]) {
        self.shapes.push(shape);
        self.nodes.extend(nodes);
        self.ends.push(self.nodes.len());
        self.numbering.push(tag);
    }

    /// Puts elements in a group.
    pub fn join(&mut self, group: i64, elements: Range<usize>) {
        if elements.is_empty() {
            return;
        }
        let runs = self.groups.entry(group).or_default();
        match runs.last_mut() {
            Some(last) if last.end == elements.start => last.end = elements.end,
            _ => runs.push(elements),
        }
    }

    fn nodes(&self, element: usize) -> &[u32] {
        &self.nodes
            [element.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[element]]
    }

    /// Makes one element of those with the same corners, and keeps it in the groups of all.
    pub fn merge_copies(&mut self) {
        if self.groups.len() < 2 {
            return;
        }
        let corners = |element: usize| {
            let mut sorted = [u32::MAX; 8];
            sorted.iter_mut().zip(self.nodes(element)).for_each(|(to, from)| *to = *from);
            sorted.sort_unstable();
            sorted
        };
        // A map from the corners to the element reads a large mesh markedly more slowly.
        let hash = |element| {
            let mut hasher = DefaultHasher::new();
            corners(element).hash(&mut hasher);
            (hasher.finish(), element)
        };
        let mut hashed: Vec<_> = (0..self.len()).map(hash).collect();
        hashed.sort_unstable();
        let mut places: Vec<usize> = (0..self.len()).collect();
        for alike in hashed.chunk_by(|a, b| a.0 == b.0) {
            let first = alike[0].1;
            let copies = alike[1..].iter().filter(|other| corners(other.1) == corners(first));
            copies.for_each(|copy| places[copy.1] = first);
        }
        drop(hashed);
        let mut merged = Self::new(self.numbering.emptied());
        for element in 0..self.len() {
            if places[element] == element {
                places[element] = merged.len();
                merged.push(self.numbering.tag(element), self.shapes[element], self.nodes(element));
            } else {
                places[element] = places[places[element]];
            }
        }
        for (&group, runs) in &self.groups {
            let members = runs.iter().cloned().flatten().map(|element| places[element]);
            members.for_each(|place| merged.join(group, place..place + 1));
        }
        *self = Self { curved: self.curved.min(merged.len()), ..merged };
    }

    /// The corners of all faces of all elements, and the members of all groups.
    fn census(&self) -> [usize; 2] {
        // At most corners of a standard solid, three faces meet.
        let is_standard = |n: usize| self.shapes[n] != Some(Shape::Polyhedron);
        let corners =
            (0..self.len()).map(|n| self.nodes(n).len() * if is_standard(n) { 3 } else { 1 });
        [corners.sum(), self.groups.values().flatten().map(Range::len).sum()]
    }

    fn add_cells_to(&self, builder: &mut MeshBuilder) -> Result<(), MeshError> {
        let mut nodes = Vec::new();
        for (element, shape) in self.shapes.iter().enumerate() {
            nodes.clear();
            nodes.extend(self.nodes(element).iter().map(|&node| node as usize));
            match shape.filter(|&shape| shape != Shape::Polyhedron) {
                Some(shape) => builder.add_cell(shape, &nodes)?,
                None => {
                    let mut rest = &nodes[..];
                    let faces = std::iter::from_fn(|| {
                        let count = *rest.split_off_first()?;
                        rest.split_off(..count)
                    });
                    builder.add_polyhedron(&faces.collect::<Vec<_>>())?
                }
            };
        }
        Ok(())
    }
}

/// All that a file lists.
pub(super) struct Draft {
    pub points: Vec<[f64; 3]>,
    /// The elements of each dimension. Single points are not kept.
    pub elements: [DraftElements; 4],
    /// The name of the group with this dimension and number.
    pub names: BTreeMap<(usize, i64), String>,
    pub warnings: Vec<String>,
}

impl Draft {
    /// An empty draft for a file that has this `noun` for its cells.
    pub fn new(noun: &'static str) -> Self {
        let elements = [(); 4].map(|()| DraftElements::new(CellTags::new(noun)));
        Self { points: vec![], elements, names: BTreeMap::new(), warnings: vec![] }
    }

    /// The dimension of the cells, if there are any.
    pub fn dimension(&self) -> Option<usize> {
        [3, 2].into_iter().find(|&dimension| self.elements[dimension].len() > 0)
    }

    /// The names of the groups of cells or of faces that have no element.
    pub fn empty_groups(&self) -> impl Iterator<Item = &str> {
        let least = self.dimension().map_or(usize::MAX, |dimension| dimension - 1);
        let is_empty = move |&(dimension, number): &(usize, i64)| {
            dimension >= least && !self.elements[dimension].groups.contains_key(&number)
        };
        self.names.iter().filter(move |name| is_empty(name.0)).map(|name| name.1.as_str())
    }

    pub fn into_mesh(self, path: &Path, scale: f64) -> Outcome<MeshFile> {
        let Some(dimension) = self.dimension() else {
            let error = InputError::new(path, "the mesh has neither solids nor polygons");
            return Err(error.help(NO_SOLIDS));
        };
        let Self { mut points, elements, names, mut warnings } = self;
        let (cells, faces) = (&elements[dimension], &elements[dimension - 1]);
        let ([corners, members], [_, on_surfaces]) = (cells.census(), faces.census());
        memory::check_mesh(cells.len(), corners + members / 4 + 2 * on_surfaces)
            .map_err(|message| InputError::new(path, message))?;
        if cells.curved > 0 {
            warnings.push(format!(
                "{} cells are of higher order; only their corners are used, so their edges are straight",
                cells.curved
            ));
        }
        warnings.iter_mut().for_each(|warning| *warning = printable(warning));
        points.as_flattened_mut().iter_mut().for_each(|x| *x *= scale);
        points.shrink_to_fit();
        let (mut builder, numbering) = (MeshBuilder::new(points), cells.numbering.clone());
        let reword = |error| numbering.reword(path, error, scale).after(&warnings);
        cells.add_cells_to(&mut builder).map_err(reword)?;
        let name = |dimension, number| {
            let name = names.get(&(dimension, number)).filter(|name| !name.trim().is_empty());
            name.map(|name| printable(name).replace(['\n', '\t'], " "))
        };
        for (&number, runs) in &cells.groups {
            let members = runs.iter().cloned().flatten();
            builder.add_volume(number, name(dimension, number).as_deref(), members);
        }
        for (&number, runs) in &faces.groups {
            let corners = |face| Vec::from_iter(faces.nodes(face).iter().map(|&n| n as usize));
            let members = runs.iter().cloned().flatten().map(corners);
            builder.add_surface(number, name(dimension - 1, number).as_deref(), members);
        }
        // Building takes the most memory.
        drop(elements);
        let mesh = builder.build().map_err(reword)?;
        Ok(MeshFile { mesh, warnings, numbering })
    }
}
