//! The coarse solve for any elements: each is a star of conductances from its centre to its faces.
//!
//! A face then touches only two centres. Eliminating it leaves a network on the elements, which the multigrid takes.

use std::{hint::select_unpredictable, sync::Arc};

use wg_core::internal::{CHUNK, Elements, matrix_by_rows, parallel, zeros};

use crate::multigrid::AlgebraicMultigrid;
use crate::variant::Approximation;
use crate::{Options, SolveError};

/// A face's value lies this share of the way from one centre to another. It is the smaller share, which
/// keeps its digits in single precision.
#[derive(Clone, Copy, Default)]
struct Link {
    from: u32,
    to: u32,
    share: f32,
}

pub(crate) struct Star {
    elements: Arc<Elements>,
    /// The element of each centre. Voids have none.
    centers: Vec<u32>,
    /// One for each face. A held one lies at one more centre, whose value is zero.
    links: Vec<Link>,
    multigrid: AlgebraicMultigrid,
    vectors: [Vec<f64>; 2],
}

impl Star {
    pub fn new(elements: &Arc<Elements>, options: &Options) -> Result<Self, SolveError> {
        let all = (0..elements.count()).filter(|&element| elements.local(element).is_some());
        let (mut centers, mut nodes) =
            (Vec::from_iter(all.map(|element| element as u32)), vec![0; elements.count()]);
        centers.shrink_to_fit();
        (0..).zip(&centers).for_each(|(node, &element)| nodes[element as usize] = node);
        let (count, mut is_held) = (centers.len(), vec![false; elements.face_count()]);
        let means = elements.held().iter().filter(|&entry| entry % elements.per_face() == 0);
        means.for_each(|entry| is_held[entry / elements.per_face()] = true);
        // With each link, the conductance of its two arms in series.
        let arms = |face: usize| {
            let arm = |(element, place): (usize, usize)| {
                Some((nodes[element], elements.local(element)?.star[place]))
            };
            let mut arms = elements.beside(face).filter_map(arm);
            match (arms.next(), arms.next()) {
                (Some(a), Some(b)) if !is_held[face] => {
                    let ((from, v), (to, w)) = if a.1 >= b.1 { (a, b) } else { (b, a) };
                    let share = if from == to { 0.5 } else { w / (v + w) };
                    (Link { from, to, share: share as f32 }, v * share)
                }
                (Some((from, _)), None) if !is_held[face] => {
                    (Link { from, to: from, share: 0.0 }, 0.0)
                }
                _ => (Link { from: count as u32, to: count as u32, share: 0.0 }, 0.0),
            }
        };
        let (links, conductances): (Vec<_>, Vec<_>) =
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
        drop((conductances, nodes));
        let multigrid = AlgebraicMultigrid::new(network, &sinks, options)?;
        Ok(Self {
            elements: elements.clone(),
            centers,
            links,
            multigrid,
            vectors: [sinks, zeros(count + 1)],
        })
    }

    /// Finds the values of the centres for a residual on the faces.
    fn solve(&mut self, r: &[f64]) {
        let Self { elements, centers, links, multigrid, vectors: [load, values] } = self;
        parallel::for_each(load.chunks_mut(CHUNK).enumerate(), |(chunk, load)| {
            for (node, load) in (chunk * CHUNK..).zip(load) {
                let part = |&face: &u32| {
                    let Link { from, share, .. } = links[face as usize];
                    // Either is as likely, so a branch would cost more than all the rest.
                    let [own, other] = [1.0 - f64::from(share), f64::from(share)].map(f64::to_bits);
                    r[face as usize]
                        * f64::from_bits(select_unpredictable(from as usize == node, own, other))
                };
                *load = elements.faces(centers[node] as usize).iter().map(part).sum();
            }
        });
        multigrid.apply(load, values);
    }

    /// Hands each face's entry of `z` to `update`, with its value between the centres.
    fn spread(&self, z: &mut [f64], update: impl Fn(&mut f64, f64) + Sync) {
        let values = &self.vectors[1];
        parallel::for_each(z.chunks_mut(CHUNK).zip(self.links.chunks(CHUNK)), |(z, links)| {
            for (z, &Link { from, to, share }) in z.iter_mut().zip(links) {
                let (from, to) = (values[from as usize], values[to as usize]);
                update(z, from + f64::from(share) * (to - from));
            }
        });
    }

    /// Adds its approximation for `r` to `z`.
    pub fn add(&mut self, r: &[f64], z: &mut [f64]) {
        self.solve(r);
        self.spread(z, |z, value| *z += value);
    }
}

impl Approximation for Star {
    /// What a face holds between centres at zero is left to the smoother.
    fn approximate(&mut self, r: &[f64], z: &mut [f64]) {
        self.solve(r);
        self.spread(z, |z, value| *z = value);
    }
}
