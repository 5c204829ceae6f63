//! Totals over the solid and over the parts of its surface.

use super::solution::LatticeSolution;
use crate::compute::{machine::vectorized, parallel};
use crate::grid::boundary::{FaceData, SurfaceFace, visit_surface};
use crate::grid::element::each;
use crate::grid::sweep::BATCH;
use crate::{Balance, problem::patch::Patch};

impl LatticeSolution<'_> {
    /// The flow into the solid through a face with a condition.
    fn entering(&self, face: &SurfaceFace, data: FaceData) -> f64 {
        let (d, end) = (face.side.normal(), face.side.end());
        match data {
            // With a strong transfer, supply and return nearly cancel.
            FaceData::Flow { supply, transfer }
                if transfer <= self.system.medium().element(face.cell).conductance[d] =>
            {
                let flow = supply - transfer * self.faces[face.index];
                flow - transfer * self.remainder.get(face.index).unwrap_or(&0.0)
            }
            _ => self.inflow(face.cell)[d][end],
        }
    }

    pub fn turnover(&self) -> f64 {
        let surface =
            self.system.load.boundary.iter().map(|(face, data)| self.entering(face, *data));
        let medium = self.system.medium();
        let seams = medium.seams().filter_map(|([face, _], d)| {
            let (cell, end) = medium.flow_side(d, self.grid().face_at(face).1)?;
            Some(self.inflow(cell)[d][end])
        });
        surface.chain(seams).map(f64::abs).sum::<f64>() + self.system.load.source_totals[1]
    }

    pub fn balance(&self) -> Balance {
        let (problem, medium) = (&*self.system.problem, self.system.medium());
        let (slab, owned, patches) =
            (medium.slab(), medium.slab().owned(), Patch::all(problem).count());
        let mut inflow = vec![0.0; patches];
        for (face, data) in
            self.system.load.boundary.iter().filter(|(face, _)| owned.contains(&face.cell[2]))
        {
            inflow[face.patch.index(problem)] += self.entering(face, *data);
        }
        let mut spans = vec![[f64::NEG_INFINITY; 2]; patches];
        let visit = |face: SurfaceFace| {
            let (p, u) = (face.patch.index(problem), self.faces[face.index]);
            if owned.contains(&face.cell[2]) {
                spans[p] = [spans[p][0].max(-u), spans[p][1].max(u)];
            }
            // What leaves through a periodic side enters through the opposite one.
            if face.patch == Patch::Side(face.side)
                && face.side.end() == 0
                && let Some(across) = medium.linked(face.cell, face.side.normal(), 0)
            {
                let flow = -self.inflow(across)[face.side.normal()][1];
                (inflow[p], inflow[p + 1]) = (inflow[p] + flow, inflow[p + 1] - flow);
            }
        };
        visit_surface(problem, medium, |_| true, visit);
        slab.reduce(&mut inflow, |a, b| a + b);
        slab.reduce(spans.as_flattened_mut(), f64::max);
        let planes = if medium.has_reaction() { owned } else { 0..0 };
        let [absorbed] = slab.sum(parallel::sum(planes, |k| {
            let in_cell = |cell| {
                medium.element(cell).reaction * medium.element(cell).center(&self.values(cell))
            };
            [self.grid().cells_in(k..k + 1).map(in_cell).sum()]
        }));
        let totals = problem.patch_names().zip(inflow).zip(spans);
        let totals = totals.map(|((name, flow), span)| (name, flow, span));
        Balance::new(totals, self.system.load.source_totals[0], absorbed)
    }

    pub fn extremes(&self) -> [f64; 2] {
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
                        let lanes = most.as_flattened_mut().iter_mut().zip(found.as_flattened());
                        lanes.for_each(|(most, &found)| *most = larger(*most, found));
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
