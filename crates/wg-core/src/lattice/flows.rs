//! Totals over the solid and over the parts of its surface.

use crate::loops::parallel;

use wg_mesh::Direction;

use crate::Solution;
use crate::loops::machine::vectorized;
use crate::loops::sweep::BATCH;
use crate::problem::patch::Patch;
use crate::scheme::boundary::{Data, SurfaceFace, visit_surface};
use crate::scheme::element::each;

/// The surface on one side of the box or a named part of it, or around one void region.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Surface {
    /// The name of the side or of the region.
    pub name: String,
    /// The total flow into the solid.
    pub inflow: f64,
    /// The least and the greatest face value, unless the solid does not reach here.
    pub range: Option<[f64; 2]>,
}

/// What enters and leaves the solid.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Balance {
    /// The six sides in the order of [`Side::ALL`](wg_mesh::Side::ALL), their named parts, then the
    /// void regions. Those of one name count as one.
    pub surfaces: Vec<Surface>,
    /// The integral of the source.
    pub source: f64,
    /// The integral of reaction times u.
    pub absorbed: f64,
}

impl Balance {
    /// Inflow plus source minus what is absorbed: zero but for the solver's residual.
    pub fn imbalance(&self) -> f64 {
        self.surfaces.iter().map(|surface| surface.inflow).sum::<f64>() + self.source
            - self.absorbed
    }

    /// The total flow into the solid through the side or void region with this name.
    pub fn inflow(&self, name: &str) -> Option<f64> {
        self.surfaces.iter().find(|surface| surface.name == name).map(|surface| surface.inflow)
    }
}

impl Solution {
    /// The flow into the solid through a face with a condition.
    fn entering(&self, face: &SurfaceFace, data: Data) -> f64 {
        let (d, end) = (face.side.normal(), face.side.end());
        match data {
            // With a strong transfer, supply and return nearly cancel.
            Data::Flow { supply, transfer }
                if transfer <= self.system.medium().element(face.cell).conductance[d] =>
            {
                let flow = match self.system.general().filter(|_| transfer > 0.0) {
                    Some(general) => general.transferred(&self.faces, face.index),
                    None => supply - transfer * self.faces[face.index],
                };
                flow - transfer * self.remainder.get(face.index).unwrap_or(&0.0)
            }
            _ => self.inflow(face.cell)[d][end],
        }
    }

    /// The sum of the sizes of the sources, and of the flows through the surface and the seams, in a single process.
    #[doc(hidden)]
    pub fn turnover(&self) -> f64 {
        let surface = self.system.boundary.iter().map(|(face, data)| self.entering(face, *data));
        let seams =
            self.system.medium().seams().map(|([face, _], d)| {
                self.face_flow(Direction::ALL[d], self.grid().face_at(face).1)
            });
        surface.chain(seams).map(f64::abs).sum::<f64>() + self.system.source_totals[1]
    }

    /// The flows through the surface, the source and the reaction.
    pub fn balance(&self) -> Balance {
        let (problem, medium) = (self.system.problem(), self.system.medium());
        let (slab, owned, patches) =
            (medium.slab(), medium.slab().owned(), Patch::all(problem).count());
        let (mut inflow, general) = (vec![0.0; patches], self.system.general());
        for (face, data) in
            self.system.boundary.iter().filter(|(face, _)| owned.contains(&face.cell[2]))
        {
            inflow[face.patch.index(problem)] += self.entering(face, *data);
        }
        let (mut min, mut max) = (vec![f64::INFINITY; patches], vec![f64::NEG_INFINITY; patches]);
        visit_surface(
            problem,
            medium,
            |_| true,
            |face| {
                let (p, d, end) = (face.patch.index(problem), face.side.normal(), face.side.end());
                if owned.contains(&face.cell[2]) {
                    (min[p], max[p]) =
                        (min[p].min(self.faces[face.index]), max[p].max(self.faces[face.index]));
                }
                // What leaves through a periodic side enters through the opposite one.
                if face.patch == Patch::Side(face.side)
                    && end == 0
                    && let Some(across) = medium.linked(face.cell, d, 0)
                {
                    let flow = -self.inflow(across)[d][1];
                    (inflow[p], inflow[p + 1]) = (inflow[p] + flow, inflow[p + 1] - flow);
                }
            },
        );
        slab.reduce(&mut inflow, |a, b| a + b);
        slab.reduce(&mut min, f64::min);
        slab.reduce(&mut max, f64::max);
        let names = Patch::all(problem).map(|patch| patch.name(problem));
        let mut surfaces: Vec<Surface> = Vec::new();
        for (p, name) in names.enumerate().filter_map(|(p, name)| Some((p, name?))) {
            let place =
                surfaces.iter().position(|surface| surface.name == name).unwrap_or_else(|| {
                    surfaces.push(Surface { name: name.to_owned(), inflow: 0.0, range: None });
                    surfaces.len() - 1
                });
            let Surface { inflow: total, range, .. } = &mut surfaces[place];
            let [low, high] =
                range.map_or([min[p], max[p]], |[low, high]| [low.min(min[p]), high.max(max[p])]);
            (*total, *range) = (*total + inflow[p], (low <= high).then_some([low, high]));
        }
        let planes = if medium.has_reaction() { owned } else { 0..0 };
        let [absorbed] = slab.sum(parallel::sum(planes, |k| {
            let in_cell = |cell| match general {
                Some(general) => general.on(&self.faces, cell).map_or(0.0, |weak| weak.absorbed()),
                None => {
                    medium.element(cell).reaction * medium.element(cell).center(&self.values(cell))
                }
            };
            [self.grid().cells_in(k..k + 1).map(in_cell).sum()]
        }));
        Balance { surfaces, source: self.system.source_totals[0] + 0.0, absorbed: absorbed + 0.0 }
    }

    /// The least and the greatest value over the cell centres and the face means of the solid.
    pub fn extremes(&self) -> [f64; 2] {
        if let Some(general) = self.system.general() {
            return general.extremes(&self.faces);
        }
        let medium = self.system.medium();
        let [nx, ny, _] = self.grid().shape();
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let in_plane = |k| {
            vectorized(
                #[inline(always)]
                || {
                    let mut most = [[f64::NEG_INFINITY; BATCH]; 2];
                    for (i, j) in (0..ny).flat_map(|j| (0..nx).step_by(BATCH).map(move |i| (i, j)))
                    {
                        let found = self.map_cells(
                            [i, j, k],
                            BATCH.min(nx - i),
                            f64::NEG_INFINITY,
                            #[inline(always)]
                            |_, element, v, source| {
                                let center = element.interior(v, source);
                                let extreme = |sign: f64| {
                                    let [x, y, z] =
                                        each(|d| larger(sign * v[d][0], sign * v[d][1]));
                                    larger(larger(x, y), larger(z, sign * center))
                                };
                                [extreme(-1.0), extreme(1.0)]
                            },
                        );
                        most.as_flattened_mut()
                            .iter_mut()
                            .zip(found.as_flattened())
                            .for_each(|(most, &found)| *most = larger(*most, found));
                    }
                    most.map(|lanes| lanes.into_iter().fold(f64::NEG_INFINITY, larger))
                },
            )
        };
        let range = parallel::map(medium.slab().owned(), in_plane)
            .into_iter()
            .fold([f64::NEG_INFINITY; 2], |a, b| [larger(a[0], b[0]), larger(a[1], b[1])]);
        let [negated_min, max] = medium.slab().max(range);
        [-negated_min, max]
    }
}
