//! A corner-point grid as a whole, with its inactive cells.

use super::CornerPoints;
use super::hexahedron::layer_axes;
use crate::Side;
use crate::polyhedral::facet::Facet;
use crate::polyhedral::vector::{Vector, add, cross, dot, norm, scale, sub};

/// The size and the sides of a corner-point grid. The sides are in the order of [`Side::ALL`].
#[derive(Debug, Clone, PartialEq)]
pub struct Outline {
    /// The volume of all cells.
    pub volume: f64,
    /// The centroid of each side. A side without area has the mean of its corners.
    pub centers: [Vector; 6],
    /// For each side, the sum of its faces' normals times their areas. It points the way in which the index grows.
    pub normals: [Vector; 6],
    /// Whether each side has an area, and lies in a plane.
    pub is_flat: [bool; 6],
    /// The axes of the layers, as one cell with these sides would have them.
    pub axes: [Vector; 3],
}

/// A flat side may leave its plane by this share of the grid's extent across it, since decks print few digits.
pub(super) const FLAT: f64 = 1e-4;

impl Outline {
    /// The vector from the centroid of one side to the centroid of the opposite one.
    pub fn span(&self, d: usize) -> Vector {
        sub(self.centers[2 * d + 1], self.centers[2 * d])
    }

    /// Whether both sides across `d` are flat, and normal to this unit vector.
    pub fn lies_across(&self, d: usize, axis: Vector) -> bool {
        let is_normal = |normal: Vector| norm(cross(normal, axis)) <= FLAT * norm(normal);
        [2 * d, 2 * d + 1].iter().all(|&side| self.is_flat[side] && is_normal(self.normals[side]))
    }

    /// Whether the cells fill a box.
    pub fn is_box(&self) -> bool {
        let whole: f64 = (0..3).map(|d| norm(self.span(d))).product();
        (0..3).all(|d| self.lies_across(d, self.axes[d]))
            && (self.volume - whole).abs() <= FLAT * whole
    }
}

impl CornerPoints {
    /// The cells that have a face on a side.
    fn cells_on(&self, side: Side) -> Vec<usize> {
        let (d, end) = (side.normal(), side.end());
        let is_on =
            |&column: &usize| d == 2 || self.position(column)[d] == end * (self.shape[d] - 1);
        let of_column = |column: usize| {
            let cells = self.column(column).filter(|&n| self.has_thickness(n));
            let only = (d == 2).then(|| [cells.clone().next(), cells.clone().next_back()][end]);
            only.flatten().into_iter().chain(cells.take_while(move |_| d < 2))
        };
        (0..self.columns()).filter(is_on).flat_map(of_column).collect()
    }

    /// The outline of the grid, given the volume of its active cells.
    pub(super) fn outline(&self, of_active: f64) -> Outline {
        let inactive = (0..self.active.len()).filter(|&n| !self.active[n]);
        let volume = of_active + inactive.map(|n| self.volume(n)).sum::<f64>();
        let corners = Side::ALL.map(|side| {
            Vec::from_iter(self.cells_on(side).into_iter().map(|n| self.hexahedron(n).side(side)))
        });
        let measured = Side::ALL.map(|side| {
            let corner = self.index(self.shape.map(|count| side.end() * (count - 1)));
            let faces = &corners[side as usize];
            let origin =
                faces.first().map_or(self.hexahedron(corner).side(side)[0], |face| face[0]);
            let (mut area, mut moment, mut normal) = (0.0, [0.0; 3], [0.0; 3]);
            for face in faces {
                let facet = Facet::of(&[0, 1, 2, 3], |c| sub(face[c as usize], origin));
                (area, moment) =
                    (area + facet.area(), add(moment, scale(facet.area(), facet.center)));
                normal = add(normal, scale(self.hand, facet.normal));
            }
            (add(origin, scale(1.0 / area.max(f64::MIN_POSITIVE), moment)), normal)
        });
        let (centers, normals) = (measured.map(|side| side.0), measured.map(|side| side.1));
        let across = |d: usize| {
            let of_cell = |n: usize| scale(self.hand, self.hexahedron(n).normal(Side::ALL[2 * d]));
            Some(add(normals[2 * d], normals[2 * d + 1]))
                .filter(|&normal| norm(normal) > 0.0)
                .unwrap_or_else(|| self.active_cells().map(of_cell).fold([0.0; 3], add))
        };
        let along = scale(self.hand, cross(across(1), across(2)));
        let axes = layer_axes(along, scale(self.hand, across(2)), self.hand);
        let mut outline = Outline { volume, centers, normals, is_flat: [false; 6], axes };
        outline.is_flat = std::array::from_fn(|side| {
            let height = |v: Vector| dot(v, normals[side]).abs();
            let slack = FLAT * height(outline.span(side / 2));
            corners[side].iter().flatten().all(|&p| height(sub(p, centers[side])) < slack)
                && slack > 0.0
        });
        outline
    }
}
