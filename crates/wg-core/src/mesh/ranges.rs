//! Ranges and sides whose edges a mesh does not follow.

use wg_mesh::Side;
use wg_mesh::internal::vector::{Vector, bounds};

use super::Polyhedra;
use super::{medium::selected, patches::Exposed};
use crate::compute::parallel;
use crate::problem::patch::Patch;
use crate::{Problem, Warning};

/// A corner may miss the end of a range by this share of its cell, as one in single precision does.
const SLACK: f64 = 1e-3;

impl Polyhedra {
    /// Whether ranges that took a cell or a face leave out one of its corners, or ranges that left it hold one.
    fn is_cut(&self, ranges: [Option<[f64; 2]>; 3], is_taken: bool, corners: &[Vector]) -> bool {
        let [low, high] = bounds(corners.iter().copied());
        // How far a corner lies inside, as a share of the cell.
        let depth = |x: &Vector| {
            let along = |d: usize| {
                let ([from, to], [first, last]) =
                    (ranges[d]?, self.mesh.bounding_box().axes()[d].ends());
                // An end at the box or beyond it parts nothing.
                let ends =
                    [(from > first).then_some(x[d] - from), (to < last).then_some(to - x[d])];
                Some(ends.into_iter().flatten().reduce(f64::min)? / (high[d] - low[d]))
            };
            (0..self.mesh.dimension()).filter_map(along).fold(f64::INFINITY, f64::min)
        };
        corners.iter().map(depth).any(|depth| if is_taken { depth < -SLACK } else { depth > SLACK })
    }

    fn cut_region(&self, problem: &Problem, r: usize) -> Option<Warning> {
        let (topology, region) = (self.mesh.topology(), &problem.regions[r]);
        if region.bounds == [None; 3] {
            return None;
        }
        let label = |cell: usize| Some(problem.labels.as_ref()?.in_cell(&self.mesh, cell));
        let places = selected(problem, &self.mesh, region, label).map(|cell| topology.place(cell));
        // What a later region has taken does not matter.
        let places =
            Vec::from_iter(places.filter(|&place| self.medium.materials.at(place) <= r + 1));
        let [cells, volume] = parallel::sum(places.chunks(4096), |places| {
            let mut corners = Vec::new();
            places.iter().fold([0.0; 2], |[cells, volume], &place| {
                let is_taken = self.medium.materials.at(place) == r + 1;
                corners.clear();
                corners.extend(topology.faces(place).flat_map(|face| topology.corners(face)));
                let own = if is_taken { topology.moments(place).volume } else { 0.0 };
                [cells + f64::from(self.is_cut(region.bounds, is_taken, &corners)), volume + own]
            })
        });
        // One that holds no cell has a warning of its own.
        (cells > 0.0 && volume > 0.0).then(|| Warning::CutCells {
            name: region.name.clone(),
            cells: cells as usize,
            volume,
        })
    }

    fn cut_part(&self, problem: &Problem, exposed: &[Exposed], n: usize) -> Option<Warning> {
        let (part, mut faces, mut area) = (&problem.parts[n], 0, 0.0);
        for on in exposed.iter().filter(|on| self.mesh.side_of(on.face) == Some(part.side)) {
            let is_hidden = match on.patch {
                Patch::Part(other) => other > n,
                patch => is_stated_surface(problem, patch),
            };
            if !is_hidden {
                let (is_taken, corners) = (
                    on.patch == Patch::Part(n),
                    Vec::from_iter(self.mesh.topology().corners(on.face)),
                );
                faces += usize::from(self.is_cut(part.bounds, is_taken, &corners));
                area += if is_taken { self.mesh.facet(on.face).area() } else { 0.0 };
            }
        }
        (faces > 0 && area > 0.0).then_some(Warning::CutFaces { side: part.side, faces, area })
    }

    /// The faces that only just miss a side with a condition.
    fn missed_side(&self, problem: &Problem, exposed: &[Exposed], side: Side) -> Option<Warning> {
        if problem.boundary[side as usize].is_none()
            && problem.parts.iter().all(|part| part.side != side)
        {
            return None;
        }
        let near = exposed.iter().filter_map(|on| Some((on.patch, self.mesh.near_side(on.face)?)));
        let near =
            near.filter(|&(patch, near)| near.0 == side && !is_stated_surface(problem, patch));
        let (faces, gap) =
            near.fold((0, 0.0f64), |(faces, most), (_, (_, gap))| (faces + 1, most.max(gap)));
        (faces > 0).then_some(Warning::MissedSide { side, faces, gap })
    }

    pub(super) fn misfit_ranges(
        &self,
        problem: &Problem,
        exposed: &[Exposed],
    ) -> impl Iterator<Item = Warning> {
        let regions = (0..problem.regions.len()).filter_map(|r| self.cut_region(problem, r));
        let parts = (0..problem.parts.len()).filter_map(|n| self.cut_part(problem, exposed, n));
        regions.chain(parts).chain(
            Side::ALL.into_iter().filter_map(|side| self.missed_side(problem, exposed, side)),
        )
    }
}

fn is_stated_surface(problem: &Problem, patch: Patch) -> bool {
    matches!(patch, Patch::Surface(n) if problem.stated_on(n).is_some())
}
