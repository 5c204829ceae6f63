//! EGRID files: named arrays in big-endian Fortran records. Only the main grid is read.

use std::io::{self, BufRead, BufReader, Read};

use super::properties::Property;
use super::state::State;
use super::units::Length;
use crate::error::Outcome;
use crate::input::InputPath;
use crate::{InputError, memory};

/// The bytes of the length that stands before and after each record.
const MARK: usize = 4;

fn damaged(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}

/// One named array of the file.
struct EgridArray {
    name: String,
    kind: [u8; 4],
    bytes: Vec<u8>,
}

/// Adds the next record of `file` to `out`.
fn read_record(file: &mut impl Read, out: &mut Vec<u8>) -> io::Result<()> {
    let (mut before, mut after) = ([0; MARK], [0; MARK]);
    file.read_exact(&mut before)?;
    file.take(u32::from_be_bytes(before).into()).read_to_end(out)?;
    file.read_exact(&mut after)?;
    if before == after { Ok(()) } else { Err(damaged("the two ends of a record disagree")) }
}

impl EgridArray {
    /// Reads the next array, unless the file has ended.
    fn read(file: &mut impl BufRead) -> io::Result<Option<Self>> {
        if file.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let (mut header, mut bytes) = (Vec::new(), Vec::new());
        read_record(file, &mut header)?;
        let &[_, _, count, kind] = header.as_chunks::<4>().0 else {
            return Err(damaged("an array has no header"));
        };
        let width = match &kind {
            b"INTE" | b"REAL" | b"LOGI" => 4,
            b"DOUB" | b"CHAR" => 8,
            b"MESS" => 0,
            [b'C', digits @ ..] if let Ok(width) = String::from_utf8_lossy(digits).parse() => width,
            _ => return Err(damaged("an array has an unknown type")),
        };
        let length = u64::from(u32::from_be_bytes(count)) * width;
        while (bytes.len() as u64) < length {
            read_record(file, &mut bytes)?;
        }
        if bytes.len() as u64 != length {
            return Err(damaged("an array is longer than its header says"));
        }
        Ok(Some(Self { name: String::from_utf8_lossy(&header[..8]).trim().into(), kind, bytes }))
    }

    fn numbers(&self) -> Vec<f64> {
        let words = self.bytes.as_chunks().0.iter();
        match &self.kind {
            b"INTE" => words.map(|&word| i32::from_be_bytes(word).into()).collect(),
            b"REAL" => words.map(|&word| f32::from_be_bytes(word).into()).collect(),
            b"DOUB" => {
                self.bytes.as_chunks().0.iter().map(|&word| f64::from_be_bytes(word)).collect()
            }
            _ => vec![],
        }
    }

    fn word(&self, n: usize) -> String {
        String::from_utf8_lossy(self.bytes.chunks(8).nth(n).unwrap_or_default())
            .trim()
            .to_ascii_uppercase()
    }
}

impl State {
    /// Takes the size, the corners, the active cells and the place on the map from a file.
    pub fn read_egrid(&mut self, path: &InputPath) -> Outcome {
        let unreadable = |error| InputError::unreadable(path, error);
        let file = path.open().map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        memory::check_file(4 * length).map_err(|message| InputError::new(path, message))?;
        let (mut file, mut is_main) = (BufReader::new(file), true);
        let failure = |error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => InputError::new(path, "the EGRID file is truncated"),
            io::ErrorKind::InvalidData => {
                InputError::new(path, format!("the EGRID file is damaged: {error}"))
            }
            _ => unreadable(error),
        };
        while let Some(array) = EgridArray::read(&mut file).map_err(failure)? {
            match array.name.as_str() {
                "ENDGRID" => is_main = false,
                "LGR" => self.warn_ignored("a local grid in the EGRID file"),
                _ if is_main => {
                    self.take_array(&array).map_err(|message| InputError::new(path, message))?
                }
                _ => {}
            }
        }
        if is_main {
            return Err(InputError::new(path, "the EGRID file is truncated: it has no ENDGRID"));
        }
        Ok(())
    }

    fn take_array(&mut self, array: &EgridArray) -> Result<(), String> {
        let (name, mut numbers) = (array.name.as_str(), array.numbers());
        match name {
            "FILEHEAD" if numbers.get(5).is_some_and(|&model| model != 0.0) => {
                self.warn_ignored("the dual porosity of the EGRID file")
            }
            "MAPAXES" => self.placement.map_axes = numbers.try_into().ok(),
            "MAPUNITS" => {
                self.placement.map_units =
                    Length::named(&array.word(0)).map(|unit| unit.name().into())
            }
            "GRIDUNIT" => {
                self.units.grid = Some(
                    Length::named(&array.word(0)).ok_or("GRIDUNIT must be METRES, FEET or CM")?,
                );
                self.placement.is_on_map = array.word(1) == "MAP";
            }
            "GRIDHEAD" => {
                let [1.0, nx @ 1.0..=3e9, ny @ 1.0..=3e9, nz @ 1.0..=3e9, ..] = numbers[..] else {
                    return Err("GRIDHEAD does not describe a corner-point grid".into());
                };
                if numbers.get(26).is_some_and(|&radial| radial != 0.0) {
                    return Err("swg does not take a radial grid".into());
                }
                self.set_shape([nx, ny, nz].map(|count| count as usize))?;
            }
            "COORD" | "ZCORN" | "ACTNUM" => {
                let properties =
                    self.properties.as_mut().ok_or(format!("{name} comes before GRIDHEAD"))?;
                let property = Property::named(name).unwrap_or(Property::Actnum);
                let (found, expected) = (numbers.len(), properties.length(property));
                if found != expected {
                    return Err(format!("{name} has {found} values, but needs {expected}"));
                }
                // NaN would mean a value that is left to its default.
                numbers
                    .iter_mut()
                    .filter(|value| value.is_nan())
                    .for_each(|value| *value = f64::INFINITY);
                properties.put(property, numbers);
            }
            _ => {}
        }
        Ok(())
    }
}
