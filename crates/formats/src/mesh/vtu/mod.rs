//! VTK's XML unstructured grid, in every encoding.

mod binary;
mod piece;
mod values;
mod xml;

use std::collections::HashMap;

use wg_mesh::{MAX_MESH_CORNERS, MeshError};

use super::unstructured::{VtkCells, dimension_of};
use super::{draft::Draft, load::load};
use crate::input::InputPath;
use crate::{InputError, encoding, error::Outcome};
use xml::VtuFile;

/// Where meshio puts the physical groups of Gmsh.
const PHYSICAL: &str = "gmsh:physical";

fn load_xml(path: &InputPath) -> Outcome<Vec<u8>> {
    // A digit and a blank become a double.
    let bytes = load(path, 5)?;
    // Raw data may follow the XML, but not in UTF-16.
    let is_utf16 = matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    Ok(if is_utf16 { encoding::decode(bytes).into_bytes() } else { bytes })
}

/// The points of all pieces. Each piece repeats those that it shares with an earlier one.
#[derive(Default)]
struct Joined {
    earlier: HashMap<[u64; 3], u32>,
    /// How many of the draft's points have been entered there.
    entered: usize,
}

impl Joined {
    /// Adds the points of a piece to `all`, and gives the number of each.
    fn add(&mut self, all: &mut Vec<[f64; 3]>, points: Vec<[f64; 3]>) -> Vec<u32> {
        // Adding zero makes one number of 0 and -0.
        let key = |point: [f64; 3]| point.map(|x| (x + 0.0).to_bits());
        self.earlier.extend((self.entered..all.len()).map(|node| (key(all[node]), node as u32)));
        self.entered = all.len();
        let number = |point| {
            self.earlier.get(&key(point)).copied().unwrap_or_else(|| {
                all.push(point);
                all.len() as u32 - 1
            })
        };
        points.into_iter().map(number).collect()
    }
}

pub(super) fn read(path: &InputPath, groups: Option<&str>) -> Outcome<Draft> {
    let bytes = load_xml(path)?;
    let document = VtuFile::parse(path, &bytes)?;
    let (mut draft, mut joined, mut first) = (Draft::new("cell"), Joined::default(), 0);
    for piece in &document.pieces {
        let types = document.types(piece, first)?;
        if types.is_empty() {
            continue;
        }
        let nodes = joined.add(&mut draft.points, document.points(piece)?);
        if draft.points.len() > MAX_MESH_CORNERS {
            return Err(InputError::new(path, MeshError::MeshTooLarge));
        }
        let cells = VtkCells {
            types: &types,
            offsets: &document.listed(piece, "offsets")?,
            connectivity: &document.listed(piece, "connectivity")?,
            faces: &document.faces(piece, &types)?,
        };
        let places = cells.add_to(&mut draft, &nodes, first, document.ownership(piece)?);
        let places = places.map_err(|message| InputError::new(path, message))?;
        first += types.len();
        if let Some(name) = groups.or(piece.find("CellData", PHYSICAL).map(|_| PHYSICAL)) {
            let array = document.cell_data(piece, name)?;
            let numbers = document.whole(array, document.per_cell(piece, array)?)?;
            for ((dimension, elements), number) in places.into_iter().zip(numbers) {
                draft.elements[dimension].join(number, elements);
            }
        }
    }
    // meshio's form of a physical name is an array that is called so, with the group's number and dimension.
    for array in &document.fields {
        let is_short =
            array.tag.get("NumberOfTuples").is_none_or(|count| matches!(count, "1" | "2"));
        if is_short
            && document.dtype(array).is_ok_and(|dtype| !dtype.is_float())
            && let Ok(&[number, dimension @ 1..=3]) = document.integers(array).as_deref()
        {
            draft.names.insert((dimension as usize, number), array.name().to_owned());
        }
    }
    Ok(draft)
}

/// The values of a cell array in those cells that make the mesh, and whether the file has them as floats.
pub(crate) fn cell_array(path: &InputPath, name: &str) -> Outcome<(Vec<f64>, bool)> {
    let bytes = load_xml(path)?;
    let document = VtuFile::parse(path, &bytes)?;
    let (mut by_dimension, mut is_float) = ([const { Vec::new() }; 4], false);
    for piece in &document.pieces {
        let types = document.types(piece, by_dimension.iter().map(Vec::len).sum())?;
        if types.is_empty() {
            continue;
        }
        let (array, is_own) = (document.cell_data(piece, name)?, document.ownership(piece)?);
        is_float |= document.dtype(array)?.is_float();
        let values = document.per_cell(piece, array)?;
        for cell in (0..types.len()).filter(|&cell| is_own(cell)) {
            by_dimension[dimension_of(types[cell])].push(values[cell]);
        }
    }
    Ok((by_dimension.into_iter().rfind(|values| !values.is_empty()).unwrap_or_default(), is_float))
}
