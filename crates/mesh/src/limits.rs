//! The largest grids and meshes that can be built.

/// The most cells along one axis.
pub const MAX_AXIS_CELLS: usize = 1 << 24;
/// The most cells in a grid.
pub const MAX_CELLS: usize = 1 << 40;
/// The most faces of one cell in a mesh, and the most corners of one face.
pub const MAX_CELL_FACES: usize = 1000;
/// The most corners that the faces of all cells in a mesh have together. A tetrahedron counts 12.
pub const MAX_MESH_CORNERS: usize = 1 << 30;
