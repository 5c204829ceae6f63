//! A house of four cells: a cube with a pyramid on top, a wedge at its side, and a tetrahedron on that.

use wg_mesh::{Mesh, MeshBuilder, Shape};

pub const POINTS: [[f64; 3]; 12] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [1.0, 1.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
    [1.0, 0.0, 1.0],
    [1.0, 1.0, 1.0],
    [0.0, 1.0, 1.0],
    [0.5, 0.5, 2.5],
    [2.0, 0.5, 0.0],
    [2.0, 0.5, 1.0],
    [1.5, 0.5, 2.5],
];

pub struct Element {
    pub shape: Shape,
    /// Its type in Gmsh, and in VTK.
    pub types: [i64; 2],
    pub corners: &'static [usize],
    pub group: i64,
}

/// The faces of the floor stand between the cells.
#[rustfmt::skip]
pub const ELEMENTS: [Element; 6] = [
    Element { shape: Shape::Quadrilateral, types: [3, 9], corners: &[0, 1, 2, 3], group: 7 },
    Element { shape: Shape::Hexahedron, types: [5, 12], corners: &[0, 1, 2, 3, 4, 5, 6, 7], group: 1 },
    Element { shape: Shape::Triangle, types: [2, 5], corners: &[1, 9, 2], group: 7 },
    Element { shape: Shape::Wedge, types: [6, 13], corners: &[1, 9, 2, 5, 10, 6], group: 1 },
    Element { shape: Shape::Pyramid, types: [7, 14], corners: &[4, 5, 6, 7, 8], group: 2 },
    Element { shape: Shape::Tetrahedron, types: [4, 10], corners: &[5, 10, 6, 11], group: 2 },
];

/// The dimension, the number and the name of each group.
pub const NAMES: [(usize, i64, &str); 3] = [(2, 7, "floor"), (3, 1, "brick wall"), (3, 2, "roof")];

pub fn mesh() -> Mesh {
    let mut builder = MeshBuilder::new(POINTS.into());
    for cell in ELEMENTS.iter().filter(|element| element.shape.dimension() == 3) {
        builder.add_cell(cell.shape, cell.corners).unwrap();
    }
    builder.add_volume(1, Some("brick wall"), [0, 1]);
    builder.add_volume(2, Some("roof"), [2, 3]);
    builder.add_surface(7, Some("floor"), [ELEMENTS[0].corners, ELEMENTS[2].corners]);
    builder.build().unwrap()
}

/// The lowest `size` bytes of a number.
pub fn bytes_of(bits: u64, size: usize, big_endian: bool) -> Vec<u8> {
    if big_endian {
        bits.to_be_bytes()[8 - size..].into()
    } else {
        bits.to_le_bytes()[..size].into()
    }
}
