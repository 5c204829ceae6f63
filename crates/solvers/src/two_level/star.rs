//! The coarse solve for any elements: each is a star of conductances from its centre to its faces.
//!
//! A face then touches only two centres. Eliminating it leaves a network on the elements, which the multigrid takes.

use sprs::TriMat;
use wg_core::internal::Elements;

use crate::multigrid::AlgebraicMultigrid;
use crate::variant::Approximation;
use crate::{Options, SolveError};

pub(crate) struct Star {
    /// For each face, the elements beside it, and the share of each in its value.
    shares: Vec<[(usize, f64); 2]>,
    multigrid: AlgebraicMultigrid,
    centers: [Vec<f64>; 2],
}

impl Star {
    pub fn new(elements: &Elements, options: &Options) -> Result<Self, SolveError> {
        let (mut shares, mut sinks) = (vec![[(0, 0.0); 2]; elements.face_count()], Vec::new());
        for (node, (faces, local)) in elements.iter().enumerate() {
            for (&face, &conductance) in faces.iter().zip(local.star) {
                shares[face as usize] = [(node, conductance), shares[face as usize][0]];
            }
            sinks.push(local.sink);
        }
        for entry in elements.held().iter().filter(|&entry| entry % elements.per_face() == 0) {
            let held = std::mem::take(&mut shares[entry / elements.per_face()]);
            held.into_iter().for_each(|(node, conductance)| sinks[node] += conductance);
        }
        let mut links = TriMat::with_capacity((sinks.len(), sinks.len()), 2 * shares.len());
        for shares in shares.iter_mut().filter(|shares| shares[0].1 > 0.0) {
            let [(a, v), (b, w)] = *shares;
            *shares = [(a, v / (v + w)), (b, w / (v + w))];
            if w > 0.0 {
                links.add_triplet(a, b, v * shares[1].1);
                links.add_triplet(b, a, v * shares[1].1);
            }
        }
        let links = { links }.to_csr();
        let multigrid = AlgebraicMultigrid::new(&links, &sinks, options)?;
        Ok(Self { shares, multigrid, centers: [sinks.clone(), sinks] })
    }
}

impl Approximation for Star {
    /// What a face holds between centres at zero is left to the smoother.
    fn approximate(&mut self, r: &[f64], z: &mut [f64]) {
        let Self { shares, multigrid, centers: [load, values] } = self;
        load.fill(0.0);
        for (shares, r) in shares.iter().zip(r) {
            shares.iter().for_each(|&(node, share)| load[node] += share * r);
        }
        multigrid.apply(load, values);
        for (&[(a, v), (b, w)], z) in shares.iter().zip(z) {
            *z = v * values[a] + w * values[b];
        }
    }
}
