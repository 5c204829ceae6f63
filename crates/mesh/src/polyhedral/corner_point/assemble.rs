//! The mesh of the active cells of a corner-point grid.

use std::{ops::Range, sync::Arc};

use super::CornerPoints;
use super::bands::Crossings;
use super::faces::{Columns, CornerPointFaces, FaceTag, Joint};
use super::nodes::PillarNodes;
use super::strata::{FaceFit, Strata};
use crate::polyhedral::cells::{ListedCells, edges};
use crate::polyhedral::facet::{has_area, hub, is_warped};
use crate::polyhedral::lists::{Lists, NONE};
use crate::polyhedral::mesh::Inner;
use crate::polyhedral::vector::{Vector, bounds};
use crate::polyhedral::{CellFault, Mesh, Place, Shape, Topology};
use crate::{Axis, Direction, Grid, MAX_CELL_FACES, MAX_MESH_CORNERS, MeshError};

impl CornerPointFaces {
    /// The faces, with each warped face as the triangles of its fan. Joined faces stay whole.
    fn cut(&self, points: &mut Vec<Vector>, pillar_nodes: u32) -> Self {
        let (mut faces, mut numbers, mut is_joined) =
            (Self::default(), vec![], vec![false; self.tags.len()]);
        self.joints.iter().flat_map(|joint| joint.faces).for_each(|face| is_joined[face] = true);
        for (face, corners) in self.corners.iter().enumerate() {
            numbers.push(faces.tags.len());
            if is_joined[face] || !is_warped(corners, points, || 0.0) {
                faces.push(corners, self.beside[face], self.tags[face]);
                continue;
            }
            let center = points.len() as u32;
            points.push(hub(corners, pillar_nodes, |node| points[node as usize]));
            for triangle in edges(corners).map(|[a, b]| [a, b, center]) {
                if has_area(&triangle, points) {
                    faces.push(&triangle, self.beside[face], self.tags[face]);
                }
            }
        }
        faces.joints = self.joints.iter().map(|joint| joint.renumbered(&numbers)).collect();
        faces
    }

    /// The faces of each place: its top and its bottom first, since those are mostly the largest.
    fn by_place(&self, places: usize) -> Lists {
        let in_order = [true, false].into_iter().flat_map(|is_layer| {
            let faces = (0..self.tags.len())
                .filter(move |&face| (self.tags[face].0.normal() == 2) == is_layer);
            faces.flat_map(|face| {
                self.beside[face]
                    .into_iter()
                    .filter(|&place| place != NONE)
                    .map(move |place| (place, face as u32))
            })
        });
        Lists::grouped(places, in_order)
    }
}

/// The mesh before its cells are checked.
struct UncheckedMesh {
    topology: Topology,
    cells: ListedCells,
    indices: Vec<u32>,
    pillar_nodes: usize,
    tags: Vec<FaceTag>,
    joints: Vec<Joint>,
}

impl UncheckedMesh {
    fn new(grid: &CornerPoints, fit: FaceFit) -> Result<Self, MeshError> {
        let nodes = PillarNodes::new(grid);
        let (columns, pillar_nodes) = (Columns::new(grid, &nodes), nodes.points.len());
        let mut crossings = Crossings::new(nodes.points);
        let mut faces = columns.faces(&mut crossings);
        let mut points = { crossings }.points;
        for direction in Direction::ALL.into_iter().filter(|&d| fit.periodic[d as usize]) {
            faces =
                faces.joined(&grid.outline(0.0), direction, &mut points, pillar_nodes as u32)?;
        }
        if fit.is_cut {
            faces = faces.cut(&mut points, pillar_nodes as u32);
        }
        if 2 * faces.corners.items.len() > MAX_MESH_CORNERS {
            return Err(MeshError::MeshTooLarge);
        }
        let indices: Vec<u32> = grid.active_cells().map(|n| n as u32).collect();
        let mut numbers = vec![0; grid.active.len()];
        (0..).zip(&indices).for_each(|(cell, &n)| numbers[n as usize] = cell);
        let order = columns.indices.iter().map(|&n| numbers[n as usize]).collect();
        let by_place = faces.by_place(indices.len());
        let CornerPointFaces { corners, beside, tags, joints } = faces;
        let topology =
            Topology::on_pillars(points, pillar_nodes as u32, order, by_place, (corners, beside));
        let mut cells = ListedCells {
            shapes: vec![Shape::Hexahedron; indices.len()],
            lists: Lists::with_capacity(indices.len(), 8 * indices.len()),
        };
        for cell in 0..indices.len() {
            cells
                .lists
                .push([0, 1, 3, 2, 4, 5, 7, 6].map(|c| columns.corners[topology.place(cell).0][c]));
        }
        Ok(Self { topology, cells, indices, pillar_nodes, tags, joints })
    }

    /// The volume at each place. Where no other face ends on its sides, a cell is its hexahedron.
    fn volumes(&self, grid: &CornerPoints) -> Result<Vec<f64>, MeshError> {
        let topology = &self.topology;
        let volume = |place: Place| {
            let (cell, faces) = (topology.cell(place), topology.faces(place));
            let (n, corners) = (self.indices[cell] as usize, &self.cells.lists[cell]);
            let is_whole = |face: usize| {
                topology.nodes(face).len() == 4
                    && topology.nodes(face).iter().all(|node| corners.contains(node))
            };
            match faces.len() {
                6 if faces.clone().all(is_whole) => Ok(grid.volume(n)),
                ..=MAX_CELL_FACES => Ok(topology.moments(place).volume),
                _ => Err(grid.refusal(n, CellFault::TooComplex)),
            }
        };
        topology.places().map(volume).collect()
    }
}

/// Another mesh, and the position in its grid of the cell that holds each one here.
type Origin<'a> = (&'a Mesh, &'a dyn Fn([usize; 3]) -> [usize; 3]);

fn assemble(
    mut grid: Arc<CornerPoints>,
    fit: FaceFit,
    parent: Option<Origin>,
) -> Result<Mesh, MeshError> {
    let (draft, volumes) = loop {
        match grid.active_cells().count() {
            0 => return Err(MeshError::NoCells),
            cells if cells.max(grid.active.len() / 8) > MAX_MESH_CORNERS / 24 => {
                return Err(MeshError::MeshTooLarge);
            }
            _ => {}
        }
        let draft = UncheckedMesh::new(&grid, fit)?;
        let volumes = draft.volumes(&grid)?;
        // A fault along twisted pillars can turn a very thin cell inside out.
        let lost: Vec<_> = (0..volumes.len())
            .filter(|&place| volumes[place].is_nan() || volumes[place] <= 0.0)
            .collect();
        if lost.is_empty() {
            break (draft, volumes);
        }
        for place in lost {
            Arc::make_mut(&mut grid)
                .remove(draft.indices[draft.topology.cell(Place(place))] as usize);
        }
    };
    let UncheckedMesh { mut topology, cells, indices, pillar_nodes, tags, joints } = draft;
    let outline = grid.outline(volumes.iter().sum());
    topology.volumes = volumes;
    let points = topology.points[..pillar_nodes].to_vec();
    let [low, high] = bounds(cells.lists.items.iter().map(|&node| points[node as usize]));
    let parent = parent.map(|(mesh, position)| {
        let holder = |&n: &u32| {
            let strata = mesh.strata()?;
            Some(strata.cell(strata.grid.index(position(grid.position(n as usize))))? as u32)
        };
        (mesh.clone(), indices.iter().filter_map(holder).collect())
    });
    Ok(Mesh(Arc::new(Inner {
        points,
        turned: vec![grid.hand < 0.0; cells.len()],
        cells,
        topology,
        bounds: Grid::try_from_fn(|d| Axis::new([low[d], high[d]]))?,
        noise: 0.0,
        volumes: vec![],
        surfaces: vec![],
        polygons: vec![],
        warnings: vec![],
        parent,
        strata: Some(Strata { grid, outline, joints, indices, tags, fit }),
    })))
}

impl CornerPoints {
    /// The mesh of the grid's active cells.
    pub fn into_mesh(self) -> Result<Mesh, MeshError> {
        assemble(self.into(), FaceFit::default(), None)
    }
}

impl Strata {
    /// The refinement of `mesh`, whose strata these are: every cell is cut in eight.
    pub(in crate::polyhedral) fn refined(&self, mesh: &Mesh) -> Result<Mesh, MeshError> {
        assemble(
            self.grid.refined().into(),
            FaceFit::default(),
            Some((mesh, &|cell| cell.map(|index| index / 2))),
        )
    }
}

impl Mesh {
    /// The cells of a corner-point grid within a box of indices, unless none is active.
    #[doc(hidden)]
    pub fn block(&self, cells: &[Range<usize>; 3]) -> Result<Option<Self>, MeshError> {
        let Some(strata) = self.strata() else { return Ok(None) };
        let position = |cell: [usize; 3]| [0, 1, 2].map(|d| cells[d].start + cell[d]);
        match assemble(strata.grid.block(cells).into(), FaceFit::default(), Some((self, &position)))
        {
            Err(MeshError::NoCells) => Ok(None),
            block => block.map(Some),
        }
    }

    /// The mesh of a corner-point grid with its inactive cells too.
    #[doc(hidden)]
    pub fn filled(&self) -> Result<Self, MeshError> {
        let Some(Strata { grid, .. }) = self.strata() else { return Ok(self.clone()) };
        let active: Vec<_> = (0..grid.active.len())
            .map(|n| grid.active[n] || grid.volume(n) > 0.0 && !grid.is_bridged(n))
            .collect();
        if active == grid.active {
            Ok(self.clone())
        } else {
            CornerPoints { active, ..CornerPoints::clone(grid) }.into_mesh()
        }
    }

    /// The mesh of the same cells, with faces that match across these axes, and with no warped one if they must be flat.
    /// Only a corner-point grid changes.
    #[doc(hidden)]
    pub fn fitted(&self, periodic: [bool; 3], is_cut: bool) -> Result<Self, MeshError> {
        match (self.strata(), FaceFit { periodic, is_cut }) {
            (Some(strata), fit) if strata.fit != fit => {
                assemble(strata.grid.clone(), fit, Some((self, &|cell| cell)))
            }
            _ => Ok(self.clone()),
        }
    }
}
