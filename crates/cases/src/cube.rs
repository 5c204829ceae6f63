//! The cube from which every family of meshes starts.

/// The corners of each face of a cube. Bit d of a corner says whether it is the upper one along `d`.
pub(crate) const CUBE_FACES: [[usize; 4]; 6] =
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
