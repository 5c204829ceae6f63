//! The matrix K as a sum of local matrices, and the table that says where each one adds.
//!
//! A vector holds the coefficients of the first face, then those of the second, and so on. Its last three
//! entries are no unknowns: they say by how much u rises over one period along x, y and z.

use std::{ops::Range, sync::Arc};

use super::local::{Local, Locals};
use crate::Error;
use crate::compute::machine::{vectorized, zeros};
use crate::compute::parallel;
use crate::scheme::results::Values;

/// The local matrix of a void cell, or the missing element beside a face.
pub(crate) const NONE: usize = u32::MAX as usize;

/// The element of every so many slots is stored.
const SIGNPOST: usize = 8;

/// Which faces and which local matrix each element has. The cells come first, by their numbers.
///
/// A *slot* is one face of one element. No face has more than two.
#[derive(Debug, Clone)]
pub(crate) struct FaceTable {
    /// Where each element's slots start, and where the last ones end.
    starts: Vec<u32>,
    /// The face in each slot.
    faces: Vec<u32>,
    /// For each slot, the axis along which the element sees that face one period further on. It ends at the last that has one.
    periods: Vec<Option<u8>>,
    locals: Vec<u32>,
}

impl FaceTable {
    /// An empty table with room for this many elements and slots.
    pub fn new(elements: usize, slots: usize) -> Result<Self, Error> {
        let mut table = Self { starts: vec![0], faces: vec![], periods: vec![], locals: vec![] };
        table.reserve(elements, slots).map(|()| table)
    }

    /// Makes room for this many more elements and slots, if 32 bits can number them.
    pub fn reserve(&mut self, elements: usize, slots: usize) -> Result<(), Error> {
        let count = (self.faces.len() + slots).max(self.len() + elements);
        if count >= NONE {
            return Err(Error::setting(
                "cells",
                count as f64,
                "few enough to have under 2^32 faces among them",
            ));
        }
        self.starts.reserve_exact(elements);
        self.locals.reserve_exact(elements);
        self.faces.reserve_exact(slots);
        Ok(())
    }

    /// Adds an element, and returns its number. Opposite faces, if it has any, stand side by side.
    pub fn push(
        &mut self,
        local: usize,
        faces: impl IntoIterator<Item = (usize, Option<u8>)>,
    ) -> usize {
        for (face, period) in faces {
            if period.is_some() {
                self.periods.resize(self.faces.len(), None);
                self.periods.push(period);
            }
            self.faces.push(face as u32);
        }
        self.starts.push(self.faces.len() as u32);
        self.locals.push(local as u32);
        self.locals.len() - 1
    }

    /// Removes the last `count` elements, none of which lies across a period.
    pub fn remove_last(&mut self, count: usize) {
        let kept = self.len() - count;
        self.faces.truncate(self.starts[kept] as usize);
        self.starts.truncate(kept + 1);
        self.locals.truncate(kept);
    }

    #[inline]
    pub fn slots(&self, element: usize) -> Range<usize> {
        self.entries(element..element + 1, 1)
    }

    /// The entries of these elements in an array with `m` for each slot.
    #[inline]
    pub fn entries(&self, elements: Range<usize>, m: usize) -> Range<usize> {
        m * self.starts[elements.start] as usize..m * self.starts[elements.end] as usize
    }

    #[inline]
    pub fn faces(&self, element: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.faces[self.slots(element)].iter().map(|&face| face as usize)
    }

    /// The face that has this local number in an element.
    #[inline]
    pub fn face(&self, element: usize, local_face: usize) -> usize {
        self.faces[self.slots(element)][local_face] as usize
    }

    pub fn len(&self) -> usize {
        self.locals.len()
    }
}

/// The matrix of the general path.
#[derive(Debug)]
pub struct Elements {
    pub(super) table: Arc<FaceTable>,
    /// The local matrices. Equal elements may share one.
    locals: Arc<Locals>,
    per_face: usize,
    /// The slots that hold each face.
    slots: Vec<[u32; 2]>,
    /// The element of every [`SIGNPOST`]-th slot, and then the last one.
    signposts: Vec<u32>,
    /// The entries that are given: those of fixed faces, and one mean on each floating piece.
    pub(super) held: Vec<usize>,
}

impl Elements {
    /// The faces in `table` are numbered without gaps.
    pub(super) fn new(
        table: Arc<FaceTable>,
        locals: Arc<Locals>,
        per_face: usize,
        held: Vec<usize>,
    ) -> Self {
        let count = table.faces.iter().max().map_or(0, |&last| last as usize + 1);
        let (mut slots, mut signposts) = (vec![[NONE as u32; 2]; count], Vec::new());
        for element in 0..table.len() {
            for (slot, face) in table.slots(element).zip(table.faces(element)) {
                let side = usize::from(slots[face][0] as usize != NONE);
                assert_eq!(slots[face][side] as usize, NONE, "a face has at most two elements");
                slots[face][side] = slot as u32;
                signposts.extend(slot.is_multiple_of(SIGNPOST).then_some(element as u32));
            }
        }
        signposts.push(table.len() as u32 - 1);
        Self { table, locals, per_face, slots, signposts, held }
    }

    /// The coefficients of `u_b` on one face.
    #[inline]
    pub fn per_face(&self) -> usize {
        self.per_face
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.slots.len()
    }

    /// How many different local matrices there are.
    pub fn local_count(&self) -> usize {
        self.locals.len()
    }

    /// The entries of faces that are no unknowns.
    pub fn held(&self) -> &[usize] {
        &self.held
    }

    /// The number of elements, void cells included.
    pub fn count(&self) -> usize {
        self.table.len()
    }

    /// The faces of an element.
    #[inline]
    pub fn faces(&self, element: usize) -> &[u32] {
        &self.table.faces[self.table.slots(element)]
    }

    /// The faces and the matrix of each element that is not void.
    pub fn iter(&self) -> impl Iterator<Item = (&[u32], Local<'_>)> {
        (0..self.count()).filter_map(|n| Some((self.faces(n), self.local(n)?)))
    }

    /// The matrix of an element, unless it is void.
    #[inline(always)]
    pub fn local(&self, element: usize) -> Option<Local<'_>> {
        let faces = self.table.slots(element).len();
        self.locals.get(self.table.locals[element] as usize, faces, self.per_face)
    }

    #[inline]
    pub(super) fn entries(&self, face: usize) -> Range<usize> {
        face * self.per_face..(face + 1) * self.per_face
    }

    /// The last entries of a vector.
    #[inline]
    pub(super) fn rises(&self) -> Range<usize> {
        self.face_count() * self.per_face..self.face_count() * self.per_face + 3
    }

    /// The elements that have a face, each with the local number that the face has in it.
    #[inline]
    pub fn beside(&self, face: usize) -> impl Iterator<Item = (usize, usize)> {
        self.slots[face].into_iter().filter(|&slot| slot as usize != NONE).map(|slot| {
            let [from, to] = [0, 1].map(|n| self.signposts[slot as usize / SIGNPOST + n] as usize);
            let starts = &self.table.starts;
            let element = from + starts[from + 1..=to].partition_point(|&start| start <= slot);
            (element, (slot - starts[element]) as usize)
        })
    }

    /// Sets `rest` to the `u_b` of an element less a level, which it returns.
    #[inline(always)]
    pub(super) fn gather(&self, values: Values, element: usize, rest: &mut Vec<f64>) -> f64 {
        let (Values { u, remainder }, slots) = (values, self.table.slots(element));
        let (level, rises) = (u[self.table.face(element, 0) * self.per_face], &u[self.rises()]);
        rest.resize(slots.len() * self.per_face, 0.0);
        if self.per_face == 1 && self.table.periods.is_empty() && remainder.is_empty() {
            rest.iter_mut()
                .zip(self.table.faces(element))
                .for_each(|(rest, face)| *rest = u[face] - level);
            return level;
        }
        for (rest, slot) in rest.chunks_exact_mut(self.per_face).zip(slots) {
            let face = self.table.faces[slot] as usize;
            rest.iter_mut().zip(&u[self.entries(face)]).for_each(|(rest, u)| *rest = *u);
            rest[0] = match self.table.periods.get(slot).copied().flatten() {
                // The two that nearly cancel go first, so that nothing is rounded.
                Some(d) if rest[0].abs() < level.abs() => rest[0] + (rises[d as usize] - level),
                Some(d) => (rest[0] + rises[d as usize]) - level,
                None => rest[0] - level,
            };
            if !remainder.is_empty() {
                rest.iter_mut()
                    .zip(&remainder[self.entries(face)])
                    .for_each(|(rest, more)| *rest += more);
            }
        }
        level
    }

    /// Sets each entry of `out` to the sum of what `kernel` gives it in the elements on either side.
    ///
    /// The kernel takes an element, its matrix, its level and the rest of its `u_b`. What it writes stays in `by_slot`.
    pub(super) fn sum(
        &self,
        u: &[f64],
        out: &mut [f64],
        by_slot: &mut Vec<f64>,
        kernel: impl Fn(usize, Local, f64, &mut [f64], &mut [f64]) + Sync,
    ) {
        let m = self.per_face;
        if by_slot.len() != m * self.table.faces.len() {
            *by_slot = zeros(m * self.table.faces.len());
        }
        let tasks = parallel::stretches(self.table.len(), 512);
        let shares: Vec<_> = tasks.clone().map(|task| self.table.entries(task, m)).collect();
        parallel::for_each(tasks.zip(parallel::split(by_slot, &shares)), |(elements, mut out)| {
            let mut rest = Vec::new();
            vectorized(
                #[inline(always)]
                || {
                    for element in elements {
                        let Some(local) = self.local(element) else { continue };
                        let level = self.gather(Values { u, remainder: &[] }, element, &mut rest);
                        let out = parallel::take_front(&mut out, rest.len());
                        kernel(element, local, level, &mut rest, out);
                    }
                },
            );
        });
        let (faces, rises) = out.split_at_mut(m * self.face_count());
        rises.fill(0.0);
        parallel::for_each(
            faces.chunks_mut(4096 * m).zip(self.slots.chunks(4096)),
            |(out, slots)| {
                for (out, slots) in out.chunks_exact_mut(m).zip(slots) {
                    let [a, b] = slots.map(|slot| slot as usize);
                    let (a, b) =
                        (&by_slot[a * m..][..m], (b != NONE).then(|| &by_slot[b * m..][..m]));
                    (0..m).for_each(|n| out[n] = a[n] + b.map_or(0.0, |b| b[n]));
                }
            },
        );
    }
}
