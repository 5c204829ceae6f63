//! From points, cells and groups to a [`Mesh`].

use std::sync::Arc;

use super::cells::{ListedCells, cell_error, push_polygon};
use super::lists::Lists;
use super::matching::FaceSlots;
use super::mesh::Inner;
use super::presort::Presorted;
use super::vector::{Vector, bounds};
use super::{CellFault, Group, Mesh, MeshWarning, Shape, Topology, folded, sides, touching};
use crate::{Axis, Grid, MAX_CELL_FACES, MAX_MESH_CORNERS, MeshError};

/// Collects the cells and groups of a [`Mesh`]. Nodes and cells count from 0.
///
/// ```
/// use wg_mesh::{MeshBuilder, Shape};
///
/// let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 6.0]];
/// let mut builder = MeshBuilder::new(points);
/// builder.add_cell(Shape::Tetrahedron, &[0, 1, 2, 3])?;
/// builder.add_surface(1, Some("floor"), [[0, 1, 2]]);
/// assert_eq!(builder.build()?.volume(0), 1.0);
/// # Ok::<(), wg_mesh::MeshError>(())
/// ```
#[derive(Debug, Clone)]
pub struct MeshBuilder {
    pub(super) points: Vec<Vector>,
    cells: ListedCells,
    /// The number of corners that all faces of all cells have together.
    corners: usize,
    volumes: Vec<Group>,
    surfaces: Vec<(Group, Lists)>,
}

impl MeshBuilder {
    /// A builder for a mesh with these nodes. A node that no cell uses does not count.
    pub fn new(points: Vec<[f64; 3]>) -> Self {
        Self {
            points,
            cells: ListedCells::default(),
            corners: 0,
            volumes: vec![],
            surfaces: vec![],
        }
    }

    /// Adds a cell of any shape but [`Shape::Polyhedron`], and returns its number.
    ///
    /// # Errors
    ///
    /// [`MeshError::Cell`] if the number of corners does not suit the shape, a corner is no node, or the mesh would
    /// have both solids and polygons. [`MeshError::MeshTooLarge`] beyond [`MAX_MESH_CORNERS`].
    pub fn add_cell(&mut self, shape: Shape, corners: &[usize]) -> Result<usize, MeshError> {
        let found = corners.len();
        let fault = match shape.corners() {
            Some(count) if count == found => None,
            None if shape == Shape::Polygon && found > MAX_CELL_FACES => {
                Some(CellFault::TooComplex)
            }
            None if shape == Shape::Polygon && found >= 3 => None,
            _ => Some(CellFault::Corners { shape, found }),
        };
        let of_faces = shape.faces().iter().map(|face| face.len()).sum::<usize>().max(2 * found);
        self.admit(shape, corners.iter().copied(), of_faces, fault)?;
        self.cells.lists.push(corners.iter().map(|&node| node as u32));
        Ok(self.cells.len() - 1)
    }

    /// Adds a polyhedron, from the corners of each of its faces in turn, and returns its number.
    ///
    /// # Errors
    ///
    /// [`MeshError::Cell`] if the cell has over [`MAX_CELL_FACES`] faces or a face that many corners, a corner is
    /// no node, or the mesh has polygons. [`MeshError::MeshTooLarge`] beyond [`MAX_MESH_CORNERS`].
    pub fn add_polyhedron(&mut self, faces: &[impl AsRef<[usize]>]) -> Result<usize, MeshError> {
        let faces = || faces.iter().map(AsRef::as_ref);
        let most = faces().map(<[usize]>::len).fold(faces().count(), usize::max);
        let fault = (most > MAX_CELL_FACES).then_some(CellFault::TooComplex);
        let count = faces().map(|face| face.len().max(3)).sum();
        self.admit(Shape::Polyhedron, faces().flatten().copied(), count, fault)?;
        let listed = faces().flat_map(|face| [face.len()].into_iter().chain(face.iter().copied()));
        self.cells.lists.push(listed.map(|number| number as u32));
        Ok(self.cells.len() - 1)
    }

    /// Counts one more cell, unless something is wrong with it.
    fn admit(
        &mut self,
        shape: Shape,
        corners: impl Iterator<Item = usize> + Clone,
        of_faces: usize,
        fault: Option<CellFault>,
    ) -> Result<(), MeshError> {
        let nodes = self.points.len();
        if self.corners + of_faces > MAX_MESH_CORNERS || nodes > MAX_MESH_CORNERS {
            return Err(MeshError::MeshTooLarge);
        }
        let missing = corners.clone().find(|&node| node >= nodes);
        let missing = missing.map(|node| CellFault::MissingNode { node, nodes });
        let differs =
            self.cells.shapes.first().filter(|first| first.dimension() != shape.dimension());
        if let Some(fault) = fault.or(missing).or(differs.map(|_| CellFault::Dimension { shape })) {
            return Err(cell_error(&self.points, self.cells.len(), corners, fault));
        }
        self.corners += of_faces;
        self.cells.shapes.push(shape);
        Ok(())
    }

    /// Adds a group of cells, which a region can select by its number or its name.
    pub fn add_volume(
        &mut self,
        number: i64,
        name: Option<&str>,
        cells: impl IntoIterator<Item = usize>,
    ) {
        let mut group = Group::new(number, name);
        group.fill(cells.into_iter().map(narrowed));
        self.volumes.push(group);
    }

    /// Adds a group of faces, which can take a condition, from the corners of each in turn.
    /// In a mesh of polygons, a face is an edge.
    pub fn add_surface(
        &mut self,
        number: i64,
        name: Option<&str>,
        faces: impl IntoIterator<Item = impl AsRef<[usize]>>,
    ) {
        let mut lists = Lists::default();
        for face in faces {
            self.corners += face.as_ref().len();
            let corners = face.as_ref().iter().copied().map(narrowed);
            match face.as_ref().len() {
                _ if self.corners > MAX_MESH_CORNERS => {}
                2 => lists.push(corners),
                _ => push_polygon(&mut lists, corners),
            }
        }
        self.surfaces.push((Group::new(number, name), lists));
    }

    /// The box around the cells, as a grid of one. A flat mesh has unit depth.
    fn bounding_box(&self) -> Result<Grid, MeshError> {
        let (Self { points, cells, .. }, mut is_used) = (self, vec![false; self.points.len()]);
        (0..cells.len())
            .flat_map(|cell| cells.nodes(cell))
            .for_each(|n| is_used[n as usize] = true);
        let used = || points.iter().zip(&is_used).filter(|node| *node.1).map(|node| *node.0);
        let refuse = |is_bad: &dyn Fn(Vector) -> bool, fault: CellFault| {
            let has_one = |&cell: &usize| cells.nodes(cell).any(|n| is_bad(points[n as usize]));
            let cell = used().any(is_bad).then(|| (0..cells.len()).find(has_one)).flatten();
            cell.map_or(Ok(()), |cell| Err(cells.error(points, cell, fault)))
        };
        refuse(&|point| !point.iter().all(|x| x.abs() <= 1e30), CellFault::NotFinite)?;
        let [mut low, mut high] = bounds(used());
        if cells.shapes[0].dimension() == 2 {
            let z = points[cells.lists[0][0] as usize][2];
            let slack = 1e-9 * (high[0] - low[0]).max(high[1] - low[1]);
            refuse(&|point| (point[2] - z).abs() > slack, CellFault::NotPlanar)?;
            (low[2], high[2]) = (z, z + 1.0);
        }
        if (0..3).any(|d| low[d] >= high[d]) {
            return Err(cells.error(points, 0, CellFault::NoVolume));
        }
        Grid::try_from_fn(|d| Axis::new([low[d], high[d]]))
    }

    /// Checks the cells, turns those that are inside out, and finds the faces that they share.
    ///
    /// # Errors
    ///
    /// [`MeshError::Cell`] names a cell and its [`CellFault`], such as having no volume or overlapping another.
    /// The build also fails if the mesh has no cells, is too large, or lacks a cell that a group lists.
    pub fn build(self) -> Result<Mesh, MeshError> {
        self.build_from(None)
    }

    /// Builds the mesh. For a refinement, `parent` has the coarser mesh, and the cell there that each one was cut from.
    pub(super) fn build_from(
        mut self,
        parent: Option<(Mesh, Vec<u32>)>,
    ) -> Result<Mesh, MeshError> {
        let count = self.cells.len();
        if count == 0 {
            return Err(MeshError::NoCells);
        }
        if self.corners > MAX_MESH_CORNERS {
            return Err(MeshError::MeshTooLarge);
        }
        for group in &self.volumes {
            if let Some(cell) = group.members().next_back().filter(|&cell| cell >= count) {
                return Err(MeshError::GroupMember {
                    group: group.to_string(),
                    cell,
                    cells: count,
                });
            }
        }
        self.cells.lists.shrink_to_fit();
        let bounds = self.bounding_box()?;
        let Self { points, cells, corners, volumes, surfaces } = self;
        let sorted = Presorted::new(&points, &cells, &bounds);
        let mut slots = FaceSlots::new(&points, &cells, &sorted, corners)?;
        let named =
            slots.pair(&points, &cells, &sorted, surfaces.iter().map(|surface| &surface.1))?;
        let misfit = parent.is_none().then(|| touching::misfit(&sorted.points, &slots)).flatten();
        let (topology, faces_of_slot) =
            Topology::new(sorted, |cell, fault| cells.error(&points, cell, fault), &slots)?;
        let (mut surfaces, polygons): (Vec<_>, Vec<_>) = surfaces.into_iter().unzip();
        let mut warnings = Vec::new();
        for ((group, polygons), slots) in surfaces.iter_mut().zip(&polygons).zip(named) {
            let faces = polygons.len() - slots.len();
            warnings.extend(
                (faces > 0).then(|| MeshWarning::StrayFaces { group: group.to_string(), faces }),
            );
            group.fill(slots.into_iter().flat_map(|slot| faces_of_slot[slot as usize].clone()));
        }
        let turned = { slots }.turned;
        drop(faces_of_slot);
        let noise =
            parent.as_ref().map_or_else(|| sides::noise(&topology), |parent| parent.0.0.noise);
        if parent.is_none() {
            warnings
                .extend(folded::first(&points, &cells).map(|place| MeshWarning::Folded { place }));
            warnings.extend(touching::warnings(&topology, misfit));
        }
        let inner = Inner {
            points,
            cells,
            turned,
            topology,
            bounds,
            noise,
            volumes,
            surfaces,
            polygons,
            warnings,
            parent,
            strata: None,
        };
        Ok(Mesh(Arc::new(inner)))
    }
}

/// The number of a node or a cell in 32 bits. A number that is too large stays too large.
fn narrowed(number: usize) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}
