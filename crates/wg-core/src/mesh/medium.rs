//! The material of each cell of a mesh, and the means of its coefficients.

use std::collections::BTreeMap;
use std::ops::Range;

use wg_mesh::Mesh;
use wg_mesh::internal::Place;

use super::nodes::{SimplexRules, cellwise};
use crate::compute::{machine::zeros, parallel};
use crate::problem::equation::Coefficients;
use crate::scheme::coefficients::check;
use crate::{Error, Field, Problem, Region};

/// A centroid may miss a range by this share of the mesh's extent, which is its rounding.
const SLACK: f64 = 1e-12;

/// Whether a point of the mesh lies within these closed ranges.
pub(super) fn is_within(mesh: &Mesh, bounds: [Option<[f64; 2]>; 3], point: [f64; 3]) -> bool {
    (0..3).all(|d| {
        let slack = SLACK * mesh.bounding_box().axes()[d].length();
        bounds[d].is_none_or(|[low, high]| (low - slack..=high + slack).contains(&point[d]))
    })
}

/// The cells that have the group and the label of a region, whatever its ranges.
pub(super) fn selected<'a>(
    problem: &'a Problem,
    mesh: &Mesh,
    region: &'a Region,
    label: impl Fn(usize) -> Option<f64> + 'a,
) -> impl Iterator<Item = usize> {
    let groups = region.group.iter().flat_map(|key| problem.volumes_called(key));
    let all = 0..if region.group.is_none() { mesh.cell_count() } else { 0 };
    let selection = problem.labels.as_ref().and_then(|image| region.selection(image));
    groups.flat_map(|group| group.members()).chain(all).filter(move |&cell| {
        selection.is_none_or(|[low, high]| {
            label(cell).is_some_and(|label| (low..=high).contains(&label))
        })
    })
}

/// The material at each place: 0 for the equation, `r + 1` for region `r`.
#[derive(Debug)]
pub(crate) struct MeshMaterials(Vec<u16>);

impl MeshMaterials {
    pub(super) fn new(problem: &Problem, mesh: &Mesh) -> Result<Self, Error> {
        problem.check_regions()?;
        let (topology, regions) = (mesh.topology(), &problem.regions);
        let count = |is_needed: bool| if is_needed { mesh.cell_count() } else { 0 };
        let is_bounded = regions.iter().any(|region| region.bounds != [None; 3]);
        let centers = parallel::collect(count(is_bounded), |n| topology.moments(Place(n)).center);
        let image = problem.labels.as_ref();
        let labels =
            image.map(|image| parallel::collect(count(true), |cell| image.in_cell(mesh, cell)));
        let mut ids = vec![0; count(!regions.is_empty())];
        for (m, region) in (1..).zip(regions) {
            let label = |cell: usize| Some(labels.as_ref()?[cell]);
            for place in selected(problem, mesh, region, label).map(|cell| topology.place(cell)) {
                if centers.get(place.0).is_none_or(|&center| is_within(mesh, region.bounds, center))
                {
                    ids[place.0] = m;
                }
            }
        }
        Ok(Self(ids))
    }

    #[inline]
    pub fn at(&self, place: Place) -> usize {
        self.0.get(place.0).map_or(0, |&m| m.into())
    }

    /// The given places, grouped by their materials.
    pub(super) fn group(&self, places: impl Iterator<Item = Place>) -> BTreeMap<usize, Vec<Place>> {
        crate::scheme::general::grouped(places, |&place| self.at(place))
    }
}

/// Where the mean of one term is kept.
#[derive(Debug, Clone, Copy)]
enum Term {
    Constant(f64),
    /// The mean has this index among the means of each cell.
    Stored(usize),
}

#[derive(Debug)]
pub(crate) struct MeshMedium {
    pub materials: MeshMaterials,
    /// A and c of each material.
    terms: Vec<Coefficients<Term>>,
    /// `stride` means for each place. Terms that are the same share one.
    means: Vec<f64>,
    stride: usize,
    solid: Vec<bool>,
}

/// A and c in material `m`. In a flat mesh zz has no effect, and repeats xx.
pub(super) fn terms(problem: &Problem, mesh: &Mesh, m: usize) -> Coefficients<Field> {
    let mut terms = problem.coefficients_of(m);
    if mesh.dimension() == 2 {
        terms.diffusion[2] = terms.diffusion[0].clone();
    }
    terms
}

/// The means of xx, yy, zz, xy, xz and yz of A over each cell, for a `problem` on `mesh`.
pub fn mean_tensors(problem: &Problem, mesh: &Mesh) -> Result<Vec<[f64; 6]>, Error> {
    let medium = MeshMedium::new(problem, mesh)?;
    Ok((0..mesh.cell_count())
        .map(|cell| medium.at(mesh.topology().place(cell)).diffusion)
        .collect())
}

impl MeshMedium {
    pub(super) fn new(problem: &Problem, mesh: &Mesh) -> Result<Self, Error> {
        let (materials, count) = (MeshMaterials::new(problem, mesh)?, mesh.cell_count());
        let split = |m: usize| {
            let mut varying: Vec<Field> = Vec::new();
            let terms = terms(problem, mesh, m).map(|field| match field.as_constant() {
                _ if problem.void_condition(m).is_some() => Term::Constant(0.0),
                Some(value) => Term::Constant(value),
                None => {
                    Term::Stored(varying.iter().position(|f| f.same(field)).unwrap_or_else(|| {
                        varying.push(field.clone());
                        varying.len() - 1
                    }))
                }
            });
            (terms, varying)
        };
        let (terms, varying): (Vec<_>, Vec<_>) = (0..=problem.regions.len()).map(split).unzip();
        let stride = varying.iter().map(Vec::len).max().unwrap_or(0);
        let (rules, mut means) =
            (SimplexRules::new(mesh, problem.method.points()), zeros(stride * count));
        let fill = |(out, places): (&mut [f64], Range<usize>)| {
            for (m, members) in materials.group(Place::all(places.clone())) {
                let is_sampled = !varying[m].iter().all(Field::is_cellwise);
                let sets = rules.cells(if is_sampled { &members } else { &[] });
                for (n, field) in varying[m].iter().enumerate() {
                    let sampled = rules.sample(field, &sets);
                    for (i, &place) in members.iter().enumerate() {
                        out[stride * (place.0 - places.start) + n] = cellwise(field, mesh, place)
                            .unwrap_or_else(|| sets[i].1.mean(&sampled[i]));
                    }
                }
            }
        };
        let batches = means.chunks_mut(stride.max(1) * rules.batch());
        parallel::for_each(batches.zip(parallel::stretches(count, rules.batch())), fill);
        let mut medium = Self { materials, terms, means, stride, solid: vec![] };
        let checked = parallel::map(parallel::stretches(count, 4096), |places| {
            Place::all(places).try_for_each(|place| {
                let center = || mesh.topology().moments(place).center;
                check(problem, medium.materials.at(place), medium.at(place), center)
            })
        });
        checked.into_iter().collect::<Result<(), _>>()?;
        medium.solid = parallel::collect(count, |n| medium.at(Place(n)).diffusion[0] > 0.0);
        Ok(medium)
    }

    /// The means of A and c over a cell.
    #[inline]
    pub fn at(&self, place: Place) -> Coefficients<f64> {
        self.terms[self.materials.at(place)].map(|term| match *term {
            Term::Constant(value) => value,
            Term::Stored(n) => self.means[self.stride * place.0 + n],
        })
    }

    /// Whether a cell is neither in a void region nor without diffusion.
    #[inline]
    pub fn is_solid(&self, place: Place) -> bool {
        self.solid[place.0]
    }

    /// The solid cells among these, by their materials.
    pub(super) fn solid_groups(&self, places: Range<usize>) -> BTreeMap<usize, Vec<Place>> {
        self.materials.group(Place::all(places).filter(|&place| self.is_solid(place)))
    }
}
