//! The face system as a sparse matrix.

use sprs::CsMat;

use crate::loops::{parallel, sparse::matrix_by_rows};
use crate::scheme::operator::Operator;

/// The free faces, counted through all slabs.
pub struct Numbering {
    /// The face of each row that is owned here.
    faces: Vec<usize>,
    /// The row of each face that is held here, if it is free.
    rows: Vec<Option<usize>>,
    first: usize,
    total: usize,
}

impl Numbering {
    /// Cell by cell, which keeps the band narrow.
    pub fn natural(operator: &Operator) -> Self {
        let grid = operator.medium().grid();
        let [nx, ny, nz] = grid.shape();
        let nodes =
            (0..=nz).flat_map(|k| (0..=ny).flat_map(move |j| (0..=nx).map(move |i| [i, j, k])));
        let faces = nodes.flat_map(|at| {
            (0..3)
                .filter(move |&d| (0..3).all(|t| at[t] < grid.face_shape(d)[t]))
                .map(move |d| grid.face_index(d, at))
        });
        Self::new(operator, faces)
    }

    /// In the order of `faces`, which lists every face once.
    pub fn new(operator: &Operator, faces: impl Iterator<Item = usize>) -> Self {
        let medium = operator.medium();
        let (grid, slab) = (medium.grid(), medium.slab());
        let mut held = vec![false; grid.face_count()];
        operator
            .held()
            .chain(medium.seams().map(|([_, image], _)| image))
            .for_each(|face| held[face] = true);
        let owned = [0, 1, 2].map(|d| slab.owned_faces(d));
        let is_row = |face: &usize| {
            !held[*face] && owned.iter().any(|o| o.contains(face)) && medium.is_live(*face)
        };
        let faces: Vec<usize> = faces.filter(is_row).collect();
        let counts = slab.gather(&[faces.len() as f64]);
        let sum = |counts: &[Vec<f64>]| counts.iter().flatten().sum::<f64>() as usize;
        let (first, total) = (sum(&counts[..slab.rank()]), sum(&counts));
        let mut rows = vec![None; grid.face_count()];
        faces.iter().enumerate().for_each(|(n, &face)| rows[face] = Some(first + n));
        slab.fill_faces(&mut rows);
        Self { faces, rows, first, total }
    }

    /// The face of each owned row.
    pub fn faces(&self) -> &[usize] {
        &self.faces
    }

    /// The number of the first owned row.
    pub fn first(&self) -> usize {
        self.first
    }

    /// The number of rows in all slabs.
    pub fn total(&self) -> usize {
        self.total
    }

    /// The entries of a vector over all faces that belong to the owned rows.
    pub fn gather(&self, values: &[f64]) -> Vec<f64> {
        parallel::collect(self.faces.len(), |row| values[self.faces[row]])
    }

    /// Adds a vector over the owned rows to one over all faces.
    pub fn add_to(&self, values: &[f64], out: &mut [f64]) {
        self.faces.iter().zip(values).for_each(|(&face, value)| out[face] += value);
    }

    /// The columns and values in the row of `face`, by column. There are at most eleven.
    pub fn row(&self, operator: &Operator, face: usize, entries: &mut Vec<(usize, f64)>) {
        let medium = operator.medium();
        let ((d, beside), plain) = (medium.beside(face), medium.has_plain_lines());
        let mut diagonal = operator.transfer(face);
        entries.clear();
        for (side, cell) in beside.into_iter().enumerate() {
            let Some(cell) = cell else { continue };
            let column = if medium.has_films() {
                let mut unit = [[0.0; 2]; 3];
                unit[d][1 - side] = 1.0;
                medium.coated(cell).inflow(&unit, [0.0; 4])
            } else {
                medium.element(cell).column(d, 1 - side)
            };
            let faces = if plain { medium.grid().faces_of(cell) } else { medium.faces_of(cell) };
            for (n, (&other, &value)) in
                faces.as_flattened().iter().zip(column.as_flattened()).enumerate()
            {
                if !plain && medium.film(cell, n / 2, n % 2).is_infinite() {
                    continue;
                }
                if other == face {
                    diagonal += value;
                } else if let Some(column) = self.rows[other] {
                    entries.push((column, value));
                }
            }
        }
        entries.extend(self.rows[face].map(|row| (row, diagonal)));
        entries.sort_unstable_by_key(|entry| entry.0);
        if plain {
            return;
        }
        // On a periodic axis of one or two cells, the same face is met more than once.
        entries.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0.0 };
            later.0 == first.0
        });
    }

    /// The owned rows of K, with the columns of all slabs.
    pub fn assemble(&self, operator: &Operator) -> CsMat<f64> {
        matrix_by_rows((self.faces.len(), self.total), 11, &|row, entries| {
            self.row(operator, self.faces[row], entries)
        })
    }
}
