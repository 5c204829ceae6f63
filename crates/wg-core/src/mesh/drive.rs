//! A unit fall of the potential across a corner-point grid, whose sides need not be planes.

use std::sync::Arc;

use wg_mesh::Direction;
use wg_mesh::internal::vector::{Vector, dot, norm};

use crate::System;
use crate::scheme::general::Shapes;

/// What sets the fixed values of a load case.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Drive {
    /// One value on each of the two sides across this direction. They differ by the distance of their centroids.
    Sides(Direction),
    /// A linear function that falls along this unit vector.
    Slope(Vector),
}

impl System {
    /// The system with the same matrix under `drive`, and how far u falls from each side to the opposite one.
    /// Only a corner-point grid has one.
    #[doc(hidden)]
    pub fn driven_by(&self, drive: Drive) -> Option<(Self, [f64; 3])> {
        let (polyhedra, general) = self.on_mesh()?;
        let (outline, [per_face, _]) = (&polyhedra.mesh.strata()?.outline, polyhedra.sizes());
        let falls = [0, 1, 2].map(|d| match drive {
            Drive::Sides(direction) => f64::from(d == direction as usize) * norm(outline.span(d)),
            Drive::Slope(along) => dot(along, outline.span(d)),
        });
        let values = |face: usize, patch: usize| {
            let mut values = vec![0.0; per_face];
            match drive {
                Drive::Sides(d) => {
                    values[0] = f64::from(patch == 2 * d as usize) * falls[d as usize]
                }
                Drive::Slope(along) => {
                    for d in (0..3).filter(|&d| along[d] != 0.0) {
                        values
                            .iter_mut()
                            .zip(polyhedra.coordinate(face, d))
                            .for_each(|(u, x)| *u -= along[d] * x);
                    }
                    values[0] +=
                        outline.centers.iter().map(|&x| dot(along, x)).fold(f64::MIN, f64::max);
                }
            }
            values
        };
        Some((
            self.with_scheme(Arc::new(general.with_values(values, falls.map(|fall| -fall)))),
            falls,
        ))
    }
}
