//! What kind of file a path names, from its first bytes.

use std::{io::Read, path::Path};

use wg_report::has_extension;

use crate::input::InputPath;
use crate::{InputError, encoding};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Image {
    Folder,
    Tiff,
    Png,
    Bmp,
    Npy,
    Npz,
    Nrrd,
    Meta,
    /// Bytes that are neither text nor a known format.
    Raw,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum MeshFormat {
    Gmsh,
    Vtu,
}

/// A format that we do not read, and how to convert it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Foreign(&'static str, &'static str);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Image(Image),
    Mesh(MeshFormat),
    /// The binary grid of a deck.
    Egrid,
    Foreign(Foreign),
    Text,
}

const FIJI: &str = "open it in Fiji, and save it as TIFF";
const UNPACK: &str = "unpack it first";
const LOSSY: &str = "its compression blurs labels; export the slices as TIFF or PNG";
const VTK: Foreign = Foreign(
    "a VTK file",
    "in Python, take the array from pyvista.read(file), reshape it to [z][y][x], and numpy.save it",
);
const PVTU: Foreign = Foreign(
    "the index of a VTK mesh in several files",
    "open it in ParaView, apply Clean to Grid, and save it as one .vtu",
);
const MATLAB: Foreign = Foreign(
    "a MATLAB file",
    "in Python, load it with scipy.io.loadmat, or h5py for version 7.3, and numpy.save the array",
);
const ECLIPSE: Foreign = Foreign(
    "a binary Eclipse file other than an EGRID (GRID or INIT)",
    "export the grid and its permeabilities as GRDECL text, from ResInsight or Petrel",
);
const NIFTI: Foreign = Foreign(
    "a NIfTI image",
    "in Python, SimpleITK.WriteImage(SimpleITK.ReadImage(file), \"scan.mha\")",
);
const NETCDF: Foreign = Foreign(
    "a NetCDF file",
    "in Python, numpy.save(\"scan.npy\", xarray.open_dataset(file)[name].values)",
);

/// The bytes that stand at an offset in each foreign format.
const SIGNATURES: &[(usize, &[u8], Foreign)] = &[
    (0, b"MATLAB ", MATLAB),
    (
        0,
        b"\x89HDF\r\n",
        Foreign("an HDF5 file", "in Python, numpy.save(\"scan.npy\", h5py.File(file)[name][()])"),
    ),
    (0, b"CDF\x01", NETCDF),
    (0, b"CDF\x02", NETCDF),
    (0, b"# vtk DataFile", VTK),
    (0, b"\0\0\0\x10DIMENS  ", ECLIPSE),
    (0, b"\0\0\0\x10INTEHEAD", ECLIPSE),
    (0, b" 'FILEHEAD'", Foreign("a formatted Eclipse grid (FEGRID)", ECLIPSE.1)),
    (0, b"roff-", Foreign("a ROFF grid", ECLIPSE.1)),
    (344, b"n+1\0", NIFTI),
    (4, b"n+2\0", NIFTI),
    (128, b"DICM", Foreign("a DICOM image", FIJI)),
    (208, b"MAP ", Foreign("an MRC volume", FIJI)),
    (0, b"# AmiraMesh", Foreign("an Amira file", FIJI)),
    (0, b"# Avizo", Foreign("an Avizo file", FIJI)),
    (0, b"ZISRAWFILE", Foreign("a Zeiss CZI image", FIJI)),
    (0, b"\xd0\xcf\x11\xe0\xa1\xb1", Foreign("a compound file, such as Zeiss TXM or Excel", FIJI)),
    (0, b"GIF87a", Foreign("a GIF image", FIJI)),
    (0, b"GIF89a", Foreign("a GIF image", FIJI)),
    (0, b"\xff\xd8\xff", Foreign("a JPEG image", LOSSY)),
    (4, b"jP  \r\n", Foreign("a JPEG 2000 image", FIJI)),
    (8, b"WEBP", Foreign("a WebP image", LOSSY)),
    (0, b"%PDF-", Foreign("a PDF document", "name an image, a deck or a problem file")),
    (0, b"\x1f\x8b\x08", Foreign("compressed with gzip", UNPACK)),
    (0, b"BZh9", Foreign("compressed with bzip2", UNPACK)),
    (0, b"\xfd7zXZ\0", Foreign("compressed with xz", UNPACK)),
    (0, b"\x28\xb5\x2f\xfd", Foreign("compressed with Zstandard", UNPACK)),
    (0, b"7z\xbc\xaf\x27\x1c", Foreign("a 7-Zip archive", UNPACK)),
    (0, b"Rar!\x1a\x07", Foreign("a RAR archive", UNPACK)),
    (257, b"ustar", Foreign("a tar archive", UNPACK)),
];

/// How every EGRID file starts.
const EGRID_SIGNATURE: &[u8] = b"\0\0\0\x10FILEHEAD";

/// Whether a file that starts with these bytes is text, and not the voxels of a raw volume.
fn is_text(start: &[u8]) -> bool {
    let text = encoding::decode(start.to_vec());
    // DOS pads a file after its end mark.
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    let share = |test: fn(&char) -> bool| {
        text.chars().filter(test).count() as f64 / text.chars().count().max(1) as f64
    };
    let lines = text.contains(['\n', '\r']);
    start.len() <= 4 && text.is_empty()
        || share(|c| c.is_control() && !c.is_whitespace()) <= 0.02
            && share(char::is_ascii) >= if lines { 0.1 } else { 0.8 }
}

impl Foreign {
    pub fn refusal(self, path: &Path) -> InputError {
        InputError::new(path, format!("this is {}, which swg does not read", self.0)).help(self.1)
    }
}

impl Kind {
    pub fn of(path: &InputPath) -> Result<Self, InputError> {
        let unreadable = |error| InputError::unreadable(path, error);
        let metadata = path.metadata().map_err(unreadable)?;
        if metadata.is_dir() {
            if [".zarray", ".zgroup", "zarr.json"].iter().any(|name| path.join(name).exists()) {
                let help = "in Python, numpy.save(\"scan.npy\", zarr.open(folder)[:])";
                return Ok(Self::Foreign(Foreign("a Zarr store", help)));
            }
            return Ok(Self::Image(Image::Folder));
        }
        // A pipe can be read only once.
        if !metadata.is_file() {
            return Ok(Self::Text);
        }
        let mut start = Vec::new();
        path.open().and_then(|file| file.take(4096).read_to_end(&mut start)).map_err(unreadable)?;
        let named = |extensions: &[&str]| has_extension(path, extensions);
        let kind = Self::of_bytes(&start);
        // Their readers say what is wrong with a file that only has the name.
        Ok(Self::Image(match kind {
            _ if !matches!(kind, Self::Text | Self::Image(Image::Raw)) => return Ok(kind),
            _ if named(&["msh", "msh2", "msh4"]) => return Ok(Self::Mesh(MeshFormat::Gmsh)),
            _ if named(&["vtu"]) => return Ok(Self::Mesh(MeshFormat::Vtu)),
            _ if named(&["npy"]) => Image::Npy,
            _ if named(&["tif", "tiff"]) => Image::Tiff,
            _ if named(&["mhd", "mha"]) => Image::Meta,
            Self::Text if named(&["nhdr", "nrrd"]) => Image::Nrrd,
            Self::Text if named(&["raw"]) => Image::Raw,
            _ => return Ok(kind),
        }))
    }

    pub fn of_bytes(start: &[u8]) -> Self {
        let has =
            |at: usize, bytes: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(bytes));
        let words = String::from_utf8_lossy(&start[..start.len().min(512)]);
        let unmarked = words.trim_start_matches('\u{feff}');
        let key = unmarked.split_once(['=', ':']).map_or("", |parts| parts.0.trim());
        Self::Image(match start {
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Image::Tiff,
            _ if has(0, b"\x89PNG\r\n") => Image::Png,
            _ if has(0, b"BM") && has(15, b"\0\0\0") && start[14] >= 12 => Image::Bmp,
            _ if has(0, b"\x93NUMPY") => Image::Npy,
            _ if has(0, b"PK\x03\x04") || has(0, b"PK\x05\x06") => Image::Npz,
            _ if unmarked.starts_with("NRRD00") => Image::Nrrd,
            _ if matches!(key, "ObjectType" | "NDims") => Image::Meta,
            _ if has(0, EGRID_SIGNATURE) => return Self::Egrid,
            _ if unmarked.starts_with("$MeshFormat") => return Self::Mesh(MeshFormat::Gmsh),
            _ if words.starts_with('<') && words.contains("<VTKFile") => {
                return match () {
                    () if words.contains("PUnstructuredGrid") => Self::Foreign(PVTU),
                    () if words.contains("UnstructuredGrid") => Self::Mesh(MeshFormat::Vtu),
                    () => Self::Foreign(VTK),
                };
            }
            _ => match SIGNATURES.iter().find(|(at, bytes, _)| has(*at, bytes)) {
                Some(&(_, _, format)) => return Self::Foreign(format),
                None if is_text(start) => return Self::Text,
                None => Image::Raw,
            },
        })
    }
}
