//! The matrix K as a sum of local matrices, and the table that says where each one adds.
//!
//! A vector holds the coefficients of the first face, then those of the second, and so on. Its last three
//! entries are no unknowns: they say by how much u rises over one period along x, y and z.

use std::ops::Range;

use super::local::Local;
use crate::loops::machine::{vectorized, zeros};
use crate::loops::parallel;
use crate::results::Values;

/// The local matrix of a void cell, or the missing element beside a face.
pub(crate) const NONE: usize = usize::MAX;

/// Which faces and which local matrix each element has. The cells come first, by their numbers.
///
/// A *slot* is one face of one element. No face has more than two.
#[derive(Debug)]
pub(crate) struct Table {
    /// Where each element's slots start, and where the last ones end.
    starts: Vec<usize>,
    /// The face in each slot.
    faces: Vec<usize>,
    /// For each slot, the axis along which the element sees that face one period further on.
    periods: Vec<Option<u8>>,
    locals: Vec<usize>,
}

impl Table {
    /// With room for this many elements and slots.
    pub fn new(elements: usize, slots: usize) -> Self {
        let mut starts = Vec::with_capacity(elements + 1);
        starts.push(0);
        let (faces, periods) = (Vec::with_capacity(slots), Vec::with_capacity(slots));
        Self { starts, faces, periods, locals: Vec::with_capacity(elements) }
    }

    /// Adds an element, and returns its number. Opposite faces, if it has any, stand side by side.
    pub fn push(&mut self, local: usize, faces: &[(usize, Option<u8>)]) -> usize {
        self.faces.extend(faces.iter().map(|face| face.0));
        self.periods.extend(faces.iter().map(|face| face.1));
        self.starts.push(self.faces.len());
        self.locals.push(local);
        self.locals.len() - 1
    }

    #[inline]
    pub fn slots(&self, element: usize) -> Range<usize> {
        self.starts[element]..self.starts[element + 1]
    }

    #[inline]
    pub fn faces(&self, element: usize) -> &[usize] {
        &self.faces[self.slots(element)]
    }

    pub fn len(&self) -> usize {
        self.locals.len()
    }
}

/// The matrix of the general path.
#[derive(Debug)]
pub struct Elements {
    pub(super) table: Table,
    /// Equal elements share one.
    locals: Vec<Local>,
    per_face: usize,
    /// The slots that hold each face.
    slots: Vec<[usize; 2]>,
    /// The entries that are given: those of fixed faces, and one mean on each floating piece.
    pub(super) held: Vec<usize>,
}

impl Elements {
    /// The faces in `table` are numbered without gaps.
    pub(super) fn new(table: Table, locals: Vec<Local>, per_face: usize) -> Self {
        let mut slots = vec![[NONE; 2]; table.faces.iter().max().map_or(0, |last| last + 1)];
        for (slot, &face) in table.faces.iter().enumerate() {
            let side = usize::from(slots[face][0] != NONE);
            assert_eq!(slots[face][side], NONE, "a face has at most two elements");
            slots[face][side] = slot;
        }
        Self { table, locals, per_face, slots, held: vec![] }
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

    /// The faces and the matrix of each element that is not void.
    pub fn iter(&self) -> impl Iterator<Item = (&[usize], &Local)> {
        (0..self.table.len()).filter_map(|n| Some((self.table.faces(n), self.local(n)?)))
    }

    #[inline]
    pub(super) fn local(&self, element: usize) -> Option<&Local> {
        self.locals.get(self.table.locals[element])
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

    /// The elements that have a face, each with its place among their faces.
    pub(super) fn beside(&self, face: usize) -> impl Iterator<Item = (usize, usize)> {
        self.slots[face].into_iter().filter(|&slot| slot != NONE).map(|slot| {
            let element = self.table.starts.partition_point(|&start| start <= slot) - 1;
            (element, slot - self.table.starts[element])
        })
    }

    /// Sets `rest` to the `u_b` of an element less a level, which it returns.
    #[inline(always)]
    pub(super) fn gather(&self, values: Values, element: usize, rest: &mut Vec<f64>) -> f64 {
        let (Values { u, remainder }, slots) = (values, self.table.slots(element));
        let (faces, periods) = (&self.table.faces[slots.clone()], &self.table.periods[slots]);
        let (level, rises) = (u[faces[0] * self.per_face], &u[self.rises()]);
        rest.resize(faces.len() * self.per_face, 0.0);
        for ((rest, &face), period) in rest.chunks_exact_mut(self.per_face).zip(faces).zip(periods)
        {
            rest.iter_mut().zip(&u[self.entries(face)]).for_each(|(rest, u)| *rest = *u);
            rest[0] = match *period {
                // The two that nearly cancel go first, so that nothing is rounded.
                Some(d) if rest[0].abs() < level.abs() => rest[0] + (rises[d as usize] - level),
                Some(d) => (rest[0] + rises[d as usize]) - level,
                None => rest[0] - level,
            };
            let remainder = remainder.get(self.entries(face)).unwrap_or_default();
            rest.iter_mut().zip(remainder).for_each(|(rest, more)| *rest += more);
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
        kernel: impl Fn(usize, &Local, f64, &mut [f64], &mut [f64]) + Sync,
    ) {
        let (m, starts) = (self.per_face, &self.table.starts);
        if by_slot.len() != m * self.table.faces.len() {
            *by_slot = zeros(m * self.table.faces.len());
        }
        let tasks = parallel::stretches(self.table.len(), 512);
        let shares: Vec<_> =
            tasks.clone().map(|t| m * starts[t.start]..m * starts[t.end]).collect();
        parallel::for_each(tasks.zip(parallel::split(by_slot, &shares)), |(elements, mut out)| {
            let mut rest = Vec::new();
            vectorized(
                #[inline(always)]
                || {
                    for element in elements {
                        let Some(local) = self.local(element) else { continue };
                        let level = self.gather(Values { u, remainder: &[] }, element, &mut rest);
                        let out = out.split_off_mut(..rest.len()).unwrap_or_default();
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
                for (out, &[a, b]) in out.chunks_exact_mut(m).zip(slots) {
                    let (a, b) =
                        (&by_slot[a * m..][..m], (b != NONE).then(|| &by_slot[b * m..][..m]));
                    (0..m).for_each(|n| out[n] = a[n] + b.map_or(0.0, |b| b[n]));
                }
            },
        );
    }
}
