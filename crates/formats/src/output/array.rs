//! An array of a result, which is computed as it is written.

use std::io::{self, Write};

/// How a value is stored. The variants have VTK's names.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum NumberType {
    Float64,
    Int32,
    UInt8,
}

/// An array with its name in a file. No value is computed before it is needed.
pub struct NamedArray<'a> {
    /// The name in the file.
    pub name: String,
    /// The sizes, with the fastest index last.
    pub shape: Vec<usize>,
    pub(super) values: Box<dyn Iterator<Item = f64> + 'a>,
}

impl<'a> NamedArray<'a> {
    pub(super) fn new<T: Into<f64> + 'a>(
        name: &str,
        shape: &[usize],
        values: impl IntoIterator<Item = T> + 'a,
    ) -> Self {
        let values = Box::new(values.into_iter().map(T::into));
        Self { name: name.into(), shape: shape.into(), values }
    }

    /// The array that `compute` gives whole, once its first value is needed.
    pub(super) fn lazy(
        name: &str,
        shape: &[usize],
        compute: impl FnOnce() -> Vec<f64> + 'a,
    ) -> Self {
        Self::new(name, shape, std::iter::once_with(compute).flatten())
    }

    /// The array of `values` that are in memory, which must fill `shape`.
    pub fn stored(name: &str, shape: &[usize], values: &'a [f64]) -> Self {
        Self::new(name, shape, values.iter().copied())
    }

    /// The type of the values. A name has the same type in every file.
    pub(super) fn number_type(&self) -> NumberType {
        match &*self.name {
            "region" | "i" | "j" | "k" | "actnum" | "face_cells" => NumberType::Int32,
            // The cells of a mesh, as an `.npz` and as a `.vtu` list them.
            "cell_types" | "cell_offsets" | "cell_connectivity" | "polyhedron_faces"
            | "offsets" | "connectivity" | "faces" | "faceoffsets" => NumberType::Int32,
            "types" | "vtkGhostType" => NumberType::UInt8,
            _ => NumberType::Float64,
        }
    }

    /// NumPy's code for the type of the values.
    pub fn dtype(&self) -> &'static str {
        match self.number_type() {
            NumberType::Float64 => "<f8",
            NumberType::Int32 => "<i4",
            NumberType::UInt8 => "|u1",
        }
    }

    /// The number of bytes that [`write`](Self::write) gives.
    pub fn bytes(&self) -> usize {
        let size = match self.number_type() {
            NumberType::Float64 => 8,
            NumberType::Int32 => 4,
            NumberType::UInt8 => 1,
        };
        size * self.shape.iter().product::<usize>()
    }

    /// Computes the values, and writes them as little-endian bytes.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(mut self, out: &mut impl Write) -> io::Result<()> {
        let number_type = self.number_type();
        self.values.try_for_each(|value| match number_type {
            NumberType::Float64 => out.write_all(&value.to_le_bytes()),
            NumberType::Int32 => out.write_all(&(value as i32).to_le_bytes()),
            NumberType::UInt8 => out.write_all(&[value as u8]),
        })
    }
}
