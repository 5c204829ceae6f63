//! The coarse solve for any elements: each is a star of conductances from its centre to its faces.
//!
//! A face then touches only two centres. Eliminating it leaves a network on the elements, which the multigrid takes.

use wg_core::internal::{CHUNK, Elements, matrix_by_rows, parallel};

use crate::multigrid::AlgebraicMultigrid;
use crate::variant::Approximation;
use crate::{Options, SolveError};

const NONE: u32 = u32::MAX;

/// A face's value lies this share of the way from one centre to another. It is the smaller share, which
/// keeps its digits in single precision.
#[derive(Clone, Copy, Default)]
struct Link {
    from: u32,
    to: u32,
    share: f32,
}

pub(crate) struct Star {
    /// The link of each face, between rows of the multigrid. A held face has none.
    links: Vec<Link>,
    multigrid: AlgebraicMultigrid,
}

impl Star {
    pub fn new(elements: &Elements, options: &Options) -> Result<Self, SolveError> {
        let all = (0..elements.count()).filter(|&element| elements.local(element).is_some());
        let (centers, mut nodes) =
            (Vec::from_iter(all.map(|element| element as u32)), vec![0; elements.count()]);
        (0..).zip(&centers).for_each(|(node, &element)| nodes[element as usize] = node);
        let (count, mut is_held) = (centers.len(), vec![false; elements.face_count()]);
        let means = elements.held().iter().filter(|&entry| entry % elements.per_face() == 0);
        means.for_each(|entry| is_held[entry / elements.per_face()] = true);
        // With each link, the conductance of its two arms in series.
        let arms = |face: usize| {
            let arm = |(element, local_face): (usize, usize)| {
                Some((nodes[element], elements.local(element)?.star[local_face]))
            };
            let mut arms = elements.beside(face).filter_map(arm);
            match (arms.next(), arms.next()) {
                (Some(a), Some(b)) if !is_held[face] => {
                    let ((from, v), (to, w)) = if a.1 >= b.1 { (a, b) } else { (b, a) };
                    let share = w / (v + w);
                    (Link { from, to, share: share as f32 }, v * share)
                }
                (Some((from, _)), None) if !is_held[face] => {
                    (Link { from, to: from, share: 0.0 }, 0.0)
                }
                _ => (Link { from: NONE, to: NONE, share: 0.0 }, 0.0),
            }
        };
        let (mut links, conductances): (Vec<_>, Vec<_>) =
            parallel::collect(is_held.len(), arms).into_iter().unzip();
        let faces =
            |node: usize| elements.faces(centers[node] as usize).iter().map(|&face| face as usize);
        let sink = |node: usize| {
            elements.local(centers[node] as usize).map_or(0.0, |local| {
                faces(node)
                    .zip(local.star)
                    .filter(|arm| is_held[arm.0])
                    .fold(local.sink, |sum, arm| sum + arm.1)
            })
        };
        let row = |node: usize, terms: &mut Vec<(usize, f64)>| {
            let linked = faces(node).filter(|&face| links[face].from != links[face].to);
            terms.extend(linked.map(|face| {
                ((links[face].from ^ links[face].to) as usize ^ node, conductances[face])
            }));
        };
        let (network, sinks) = (
            matrix_by_rows((count, count), (2 * links.len()).div_ceil(count), &row),
            parallel::collect(count, sink),
        );
        drop((conductances, nodes, centers));
        let mut multigrid = AlgebraicMultigrid::new(network, &sinks, options)?;
        let rows = multigrid.take_rows();
        parallel::for_each(links.chunks_mut(CHUNK), |links| {
            for end in links.iter_mut().flat_map(|Link { from, to, .. }| [from, to]) {
                *end = rows.get(*end as usize).copied().unwrap_or(NONE);
            }
        });
        Ok(Self { links, multigrid })
    }

    /// Solves for a residual on the faces, and hands each face's entry of `z` to `update`, with its value.
    fn solve(&mut self, r: &[f64], z: &mut [f64], update: impl Fn(&mut f64, f64) + Sync) {
        let links = &self.links;
        // One thread is faster at this than two that gather for each centre.
        let values = self.multigrid.solve(|load, factor| {
            for (link, r) in links.iter().zip(r).filter(|(link, _)| link.from != NONE) {
                let part = f64::from(link.share) * (factor * r);
                load[link.from as usize] += factor * r - part;
                load[link.to as usize] += part;
            }
        });
        parallel::for_each(z.chunks_mut(CHUNK).zip(links.chunks(CHUNK)), |(z, links)| {
            for (z, link) in z.iter_mut().zip(links) {
                let [from, to] = [link.from, link.to]
                    .map(|row| values.get(row as usize).copied().unwrap_or(0.0));
                update(z, from + f64::from(link.share) * (to - from));
            }
        });
    }

    /// Adds the star's approximation for `r` to `z`.
    pub fn add(&mut self, r: &[f64], z: &mut [f64]) {
        self.solve(r, z, |z, value| *z += value);
    }
}

impl Approximation for Star {
    /// What a face holds between centres at zero is left to the smoother.
    fn approximate(&mut self, r: &[f64], z: &mut [f64]) {
        self.solve(r, z, |z, value| *z = value);
    }
}
