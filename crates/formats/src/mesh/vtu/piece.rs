//! The arrays of one `Piece`.

use super::xml::{DataArray, VtuFile, VtuPiece};
use crate::mesh::{Outcome, unstructured::part};
use crate::{InputError, memory};

/// The flag of `vtkGhostType` for a cell that belongs to another piece.
const DUPLICATE_CELL: u8 = 1;

impl VtuFile<'_> {
    fn of_cells<'p>(&self, piece: &'p VtuPiece, name: &str) -> Outcome<&'p DataArray> {
        let missing =
            || self.error(&piece.tag.span, format!("the piece has no array `{name}` in <Cells>"));
        piece.find("Cells", name).ok_or_else(missing)
    }

    /// An array of `Cells`.
    pub(super) fn listed(&self, piece: &VtuPiece, name: &str) -> Outcome<Vec<i64>> {
        self.integers(self.of_cells(piece, name)?)
    }

    /// The values of an array that has one for each cell.
    pub(super) fn per_cell(&self, piece: &VtuPiece, array: &DataArray) -> Outcome<Vec<f64>> {
        self.values_for(array, (self.number(&piece.tag, "NumberOfCells")?, "cells"), 1)
    }

    /// The type of each cell, if the memory can hold them beside so many `others`.
    pub(super) fn types(&self, piece: &VtuPiece, others: usize) -> Outcome<Vec<i64>> {
        if self.number(&piece.tag, "NumberOfCells")? == 0 {
            return Ok(vec![]);
        }
        let array = self.of_cells(piece, "types")?;
        let types = self.whole(array, self.per_cell(piece, array)?)?;
        memory::check_cells(others + types.len())
            .map_err(|message| InputError::new(self.path, message))?;
        Ok(types)
    }

    /// What tells whether a cell is the piece's own.
    pub(super) fn ownership(&self, piece: &VtuPiece) -> Outcome<impl Fn(usize) -> bool + use<>> {
        let flags = piece.find("CellData", "vtkGhostType").map(|array| self.per_cell(piece, array));
        let flags = flags.transpose()?.unwrap_or_default();
        Ok(move |cell| flags.get(cell).is_none_or(|&flags: &f64| flags as u8 & DUPLICATE_CELL == 0))
    }

    pub(super) fn points(&self, piece: &VtuPiece) -> Outcome<Vec<[f64; 3]>> {
        let missing = || self.error(&piece.tag.span, "the piece has no <Points>");
        let array = piece.arrays_in("Points").next().ok_or_else(missing)?;
        let count = (self.number(&piece.tag, "NumberOfPoints")?, "points");
        let each = if array.tag.get("NumberOfComponents") == Some("2") { 2 } else { 3 };
        let point = |given: &[f64]| [0, 1, 2].map(|d| given.get(d).copied().unwrap_or(0.0));
        Ok(self.values_for(array, count, each)?.chunks(each).map(point).collect())
    }

    /// The array of `CellData` with this name, if it has one component.
    pub(super) fn cell_data<'p>(&self, piece: &'p VtuPiece, name: &str) -> Outcome<&'p DataArray> {
        let Some(array) = piece.find("CellData", name) else {
            let known: Vec<_> = piece.arrays_in("CellData").take(30).map(DataArray::name).collect();
            let known = if known.is_empty() { "none at all".into() } else { known.join(", ") };
            let error = InputError::new(
                self.path,
                format!("it has no cell array `{name}`; it has {known}"),
            );
            let help =
                "that is an array on the points; ParaView's Point Data to Cell Data converts it";
            return Err(if piece.find("PointData", name).is_some() {
                error.help(help)
            } else {
                error
            });
        };
        match array.tag.get("NumberOfComponents") {
            None | Some("1") => Ok(array),
            Some(count) => Err(self.flaw(
                array,
                format!("has {count} components, but one value for each cell is needed"),
            )),
        }
    }

    /// The faces of the polyhedra in the older layout, where each lists its own. In the newer one, they share them.
    pub(super) fn faces(&self, piece: &VtuPiece, types: &[i64]) -> Outcome<Vec<i64>> {
        let mut polyhedra = (0..types.len()).filter(|&cell| types[cell] == 42).peekable();
        let Some(array) = piece.find("Cells", "polyhedron_to_faces") else {
            return if polyhedra.peek().is_some() {
                self.listed(piece, "faces")
            } else {
                Ok(vec![])
            };
        };
        let (faces, face_ends) = (self.integers(array)?, self.listed(piece, "polyhedron_offsets")?);
        let (corners, ends) =
            (self.listed(piece, "face_connectivity")?, self.listed(piece, "face_offsets")?);
        let (mut stream, most) = (Vec::new(), 3 * (corners.len() + ends.len()) + types.len());
        memory::check_file(8 * most as u64)
            .map_err(|message| InputError::new(self.path, message))?;
        for cell in polyhedra {
            let damaged =
                || self.flaw(array, format!("gives cell {cell} faces that the file does not list"));
            let faces = part(&faces, &face_ends, cell).ok_or_else(damaged)?;
            stream.push(faces.len() as i64);
            for &face in faces {
                let face = usize::try_from(face).ok().and_then(|face| part(&corners, &ends, face));
                let face = face.ok_or_else(damaged)?;
                stream.push(face.len() as i64);
                stream.extend(face);
                if stream.len() > most {
                    return Err(self.flaw(array, "gives faces to more than two cells"));
                }
            }
        }
        Ok(stream)
    }
}
