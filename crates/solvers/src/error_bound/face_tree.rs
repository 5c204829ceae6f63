//! The bound on the error of an unfinished solve, on a mesh at degree 1. A tree joins elements through their faces, and a flow costs each element
//! `qᵀK⁻¹q`, for its own matrix K.

use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc};

use wg_core::internal::{Elements, Local, parallel, zeros};
use wg_core::{Solution, System};

const NONE: u32 = u32::MAX;

/// The tree of least resistance from every element to a held face.
pub struct FaceTree {
    elements: Arc<Elements>,
    /// Each element after the one that it drains into.
    order: Vec<u32>,
    /// The face through which each element drains.
    outlets: Vec<u32>,
    /// The element that takes what arrives at each face. A held one has none.
    takers: Vec<u32>,
}

/// `qᵀK⁻¹q` for the inflows q through all faces but one, which is held. `factor` is scratch space.
fn cost(local: Local, held: usize, q: &mut [f64], factor: &mut Vec<f64>) -> f64 {
    let n = q.len();
    factor.resize(n * n, 0.0);
    (0..n).for_each(|j| local.visit_column(j, |i, entry| factor[j * n + i] = entry));
    let mut cost = 0.0;
    for j in (0..n).filter(|&j| j != held) {
        let (done, rest) = factor.split_at_mut((j + 1) * n);
        let (pivot, inverse) = (&done[j * n..], 1.0 / done[j * n + j]);
        // A pivot that rounding has taken proves nothing.
        cost += if inverse > 0.0 { q[j] * q[j] * inverse } else { f64::INFINITY };
        for (i, row) in (j + 1..).zip(rest.chunks_exact_mut(n)) {
            let share = pivot[i] * inverse;
            row[i..].iter_mut().zip(&pivot[i..]).for_each(|(entry, above)| *entry -= share * above);
            q[i] -= share * q[j];
        }
    }
    cost
}

impl FaceTree {
    /// The tree of a system on a mesh at degree 1, without reaction or transfer.
    pub fn new(system: &System) -> Option<Self> {
        let elements = system.on_mesh()?.elements();
        if elements.per_face() > 1 {
            return None;
        }
        // For each face, its two elements, the stronger first, and the resistance between their centres.
        let links = parallel::collect(elements.face_count(), |face| {
            let mut arms = elements.beside(face).filter_map(|(n, local_face)| {
                Some((n as u32, elements.local(n)?.star[local_face]))
            });
            let (a, b) =
                (arms.next().unwrap_or((NONE, 0.0)), arms.next().unwrap_or((NONE, f64::INFINITY)));
            (
                if b.0 == NONE || a.1 >= b.1 { [a.0, b.0] } else { [b.0, a.0] },
                (1.0 / a.1 + 1.0 / b.1) as f32,
            )
        });
        let count = elements.count();
        let (mut outlets, mut order, mut takers) = (
            vec![NONE; count],
            Vec::with_capacity(count),
            Vec::from_iter(links.iter().map(|link| link.0[0])),
        );
        let (mut distances, mut open) = (vec![u32::MAX; count], BinaryHeap::new());
        // Positive numbers are in the order of their bits.
        let mut offer = |open: &mut BinaryHeap<_>, element: u32, face: u32, distance: f32| {
            if element != NONE && distance.to_bits() < distances[element as usize] {
                (distances[element as usize], outlets[element as usize]) =
                    (distance.to_bits(), face);
                open.push(Reverse(u64::from(distance.to_bits()) << 32 | u64::from(element)));
            }
        };
        for &face in elements.held() {
            takers[face] = NONE;
            links[face]
                .0
                .iter()
                .for_each(|&element| offer(&mut open, element, face as u32, links[face].1));
        }
        let mut is_settled = vec![false; count];
        while let Some(Reverse(key)) = open.pop() {
            let (element, distance) = (key as u32, f32::from_bits((key >> 32) as u32));
            if std::mem::replace(&mut is_settled[element as usize], true) {
                continue;
            }
            order.push(element);
            for &face in elements.faces(element as usize) {
                let ([a, b], resistance) = links[face as usize];
                offer(&mut open, a ^ b ^ element, face, distance + resistance);
            }
        }
        for &element in &order {
            let face = outlets[element as usize] as usize;
            let [a, b] = links[face].0;
            takers[face] = if takers[face] == NONE { NONE } else { a ^ b ^ element };
        }
        let is_whole = order.len() == elements.iter().count();
        is_whole.then(|| Self { elements: elements.clone(), order, outlets, takers })
    }

    /// An upper bound on `rᵀK⁻¹r`, by which the energy of `solution` exceeds that of the exact one.
    pub fn bound(&self, solution: &Solution) -> f64 {
        let (Self { elements, order, outlets, takers }, linear) =
            (self, solution.system().linear());
        let mut arriving = zeros(linear.size());
        linear.residual(solution.parts()[0], &mut arriving);
        let taken = |arriving: &[f64], element: u32, local_face: usize| {
            let faces = elements.faces(element as usize);
            // Across a period of one cell, an element has the same face twice.
            let is_first = takers[faces[local_face] as usize] == element
                && !faces[..local_face].contains(&faces[local_face]);
            if is_first { arriving[faces[local_face] as usize] } else { 0.0 }
        };
        for &element in order.iter().rev() {
            let local_faces = 0..elements.faces(element as usize).len();
            arriving[outlets[element as usize] as usize] +=
                local_faces.map(|local_face| taken(&arriving, element, local_face)).sum::<f64>();
        }
        parallel::sum(parallel::stretches(elements.count(), 2048), |stretch| {
            let (mut q, mut factor) = (Vec::new(), Vec::new());
            let of_element = |element: usize| {
                let (local, faces) = (elements.local(element)?, elements.faces(element));
                q.clear();
                q.extend(
                    (0..faces.len()).map(|local_face| taken(&arriving, element as u32, local_face)),
                );
                Some(cost(
                    local,
                    faces.iter().position(|&face| face == outlets[element])?,
                    &mut q,
                    &mut factor,
                ))
            };
            [stretch.filter_map(of_element).sum()]
        })[0]
    }
}
