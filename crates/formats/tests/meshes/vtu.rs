use std::io::Write;

use base64::{Engine, engine::general_purpose::STANDARD};
use wg_mesh::Shape;

use crate::sample::{self, ELEMENTS, NAMES, POINTS, bytes_of};
use crate::{assert_refused, edited, read};

struct Writer {
    /// ascii, binary, or the encoding of appended data.
    format: &'static str,
    codec: Option<&'static str>,
    word: usize,
    big_endian: bool,
    appended: Vec<u8>,
}

impl Writer {
    fn pack(&self, block: &[u8]) -> Vec<u8> {
        let mut out = vec![0; 200];
        if self.codec == Some("LZ4") {
            let length = lz4_flex::block::compress_into(block, &mut out).unwrap();
            return out[..length].into();
        }
        let mut encoder = flate2::write::ZlibEncoder::new(vec![], flate2::Compression::fast());
        encoder.write_all(block).unwrap();
        encoder.finish().unwrap()
    }

    fn array(&mut self, name: &str, kind: &str, values: impl Iterator<Item = f64>) -> String {
        let start = format!("<DataArray type=\"{kind}\" Name=\"{name}\" format=");
        if self.format == "ascii" {
            let words: Vec<_> = values.map(|value| value.to_string()).collect();
            return format!("{start}\"ascii\">{}</DataArray>\n", words.join(" "));
        }
        let bytes = values.flat_map(|value| match kind {
            "Float64" => bytes_of(value.to_bits(), 8, self.big_endian),
            "Int32" => bytes_of(value as i64 as u64, 4, self.big_endian),
            _ => vec![value as u8],
        });
        let (mut data, mut header) = (bytes.collect::<Vec<_>>(), vec![]);
        if self.codec.is_some() {
            let blocks: Vec<_> = data.chunks(96).map(|block| self.pack(block)).collect();
            header.extend(
                [blocks.len(), 96, data.len() % 96].into_iter().chain(blocks.iter().map(Vec::len)),
            );
            data = blocks.concat();
        } else {
            header.push(data.len());
        }
        let header: Vec<_> =
            header.iter().flat_map(|&n| bytes_of(n as u64, self.word, self.big_endian)).collect();
        let (offset, text) =
            (self.appended.len(), STANDARD.encode(&header) + &STANDARD.encode(&data));
        match self.format {
            "binary" => return format!("{start}\"binary\">\n{text}\n</DataArray>\n"),
            "raw" => self.appended.extend([header, data].concat()),
            _ => self.appended.extend(text.bytes()),
        }
        format!("{start}\"appended\" offset=\"{offset}\"/>\n")
    }

    fn file(mut self) -> Vec<u8> {
        let order = if self.big_endian { "Big" } else { "Little" };
        let codec = self
            .codec
            .map_or(String::new(), |name| format!(" compressor=\"vtk{name}DataCompressor\""));
        let corners = ELEMENTS.iter().flat_map(|element| element.corners).map(|&node| node as f64);
        let ends = (1..=6).map(|n| ELEMENTS[..n].iter().map(|e| e.corners.len() as f64).sum());
        let names = NAMES.map(|(dimension, number, name)| {
            self.array(name, "Int32", [number as f64, dimension as f64].into_iter())
        });
        let xml = [
            format!(
                "<VTKFile type=\"UnstructuredGrid\" byte_order=\"{order}Endian\" header_type=\"UInt{}\"{codec}>\n",
                8 * self.word
            ),
            format!("<UnstructuredGrid>\n<FieldData>\n{}</FieldData>\n", names.concat()),
            "<Piece NumberOfPoints=\"12\" NumberOfCells=\"6\">\n<Points>\n".into(),
            self.array("Points", "Float64", POINTS.into_iter().flatten()),
            "</Points>\n<Cells>\n".into(),
            self.array("connectivity", "Int32", corners),
            self.array("offsets", "Int32", ends),
            self.array("types", "UInt8", ELEMENTS.iter().map(|element| element.types[1] as f64)),
            "</Cells>\n<CellData>\n".into(),
            self.array(
                "gmsh:physical",
                "Int32",
                ELEMENTS.iter().map(|element| element.group as f64),
            ),
            self.array("k", "Float64", [-1.0, 0.5, -1.0, 1.5, 2.5, 3.5].into_iter()),
            "</CellData>\n</Piece>\n</UnstructuredGrid>\n".into(),
        ];
        let mut bytes = xml.concat().into_bytes();
        if !self.appended.is_empty() {
            bytes.extend(format!("<AppendedData encoding=\"{}\">\n _", self.format).bytes());
            bytes.extend(self.appended.into_iter().chain(*b"\n</AppendedData>\n"));
        }
        [&bytes[..], b"</VTKFile>\n"].concat()
    }
}

fn file(
    format: &'static str,
    codec: Option<&'static str>,
    word: usize,
    big_endian: bool,
) -> Vec<u8> {
    Writer { format, codec, word, big_endian, appended: vec![] }.file()
}

pub fn text() -> String {
    String::from_utf8(file("ascii", None, 4, false)).unwrap()
}

/// The sample in every encoding but LZMA, which the Python tests take from VTK and meshio.
pub fn files() -> Vec<Vec<u8>> {
    let mut files = vec![text().into_bytes()];
    for format in ["binary", "raw", "base64"] {
        for codec in [None, Some("ZLib"), Some("LZ4")] {
            let layouts = [(4, false), (4, true), (8, false), (8, true)];
            files.extend(layouts.map(|(word, big_endian)| file(format, codec, word, big_endian)));
        }
    }
    files
}

/// A piece on the corners of a unit cube that starts at this x, with these arrays in `Cells`.
fn piece(x: f64, cells: usize, arrays: &[(&str, &str)]) -> String {
    let array = |(name, values): &(&str, &str)| {
        format!(
            "<DataArray type=\"Float64\" Name=\"{name}\" format=\"ascii\">{values}</DataArray>\n"
        )
    };
    let points: String =
        POINTS[..8].iter().map(|p| format!("{} {} {} ", x + p[0], p[1], p[2])).collect();
    let (points, arrays) =
        (array(&("Points", &points)), arrays.iter().map(array).collect::<String>());
    format!(
        "<Piece NumberOfPoints=\"8\" NumberOfCells=\"{cells}\"><Points>{points}</Points><Cells>{arrays}</Cells></Piece>"
    )
}

fn of_pieces(pieces: &str) -> String {
    format!(
        "<VTKFile type=\"UnstructuredGrid\"><UnstructuredGrid>{pieces}</UnstructuredGrid></VTKFile>"
    )
}

const FACES: &str = "4 3 0 3 1 3 0 1 4 3 1 3 4 3 0 4 3";

/// A triangle and a tetrahedron as a polyhedron, in both layouts.
pub fn polyhedra() -> [String; 2] {
    let cells = [("connectivity", "0 1 3 0 1 3 4"), ("offsets", "3 7"), ("types", "5 42")];
    let older = [("faces", FACES), ("faceoffsets", "-1 17")];
    let newer = [
        ("face_connectivity", "0 3 1 0 1 4 1 3 4 0 4 3"),
        ("face_offsets", "3 6 9 12"),
        ("polyhedron_to_faces", "3 1 0 2"),
        ("polyhedron_offsets", "0 4"),
    ];
    [&older[..], &newer].map(|faces| of_pieces(&piece(0.0, 2, &[&cells, faces].concat())))
}

#[test]
fn every_encoding_gives_the_sample() {
    for bytes in files() {
        let file = read("house.vtu", bytes).unwrap();
        assert_eq!((file.mesh, file.warnings), (sample::mesh(), vec![]));
    }
}

#[test]
fn both_layouts_give_the_polyhedron() {
    for text in polyhedra() {
        let mesh = read("a.vtu", text).unwrap().mesh;
        assert_eq!(
            (mesh.cell_count(), mesh.shape(0), mesh.face_count()),
            (1, Shape::Polyhedron, 4)
        );
        assert!((mesh.volume(0) - 1.0 / 6.0).abs() < 1e-15);
    }
}

#[test]
fn pieces_of_voxels_are_joined_without_their_ghosts() {
    let voxel =
        |x| piece(x, 1, &[("connectivity", "0 1 3 2 4 5 7 6"), ("offsets", "8"), ("types", "11")]);
    let flags = "<CellData><DataArray type=\"UInt8\" Name=\"vtkGhostType\">1</DataArray></CellData></Piece>";
    let pieces = [voxel(0.0), edited(&voxel(0.0), "</Piece>", flags), voxel(1.0)];
    let mesh = read("a.vtu", of_pieces(&pieces.concat())).unwrap().mesh;
    assert_eq!((mesh.cell_count(), mesh.face_count(), mesh.points().len()), (2, 11, 12));
    assert_eq!(mesh.corners(1), [1, 8, 9, 2, 5, 10, 11, 6]);
}

#[test]
fn a_bad_cell_is_named_by_its_index_in_the_file() {
    for (old, new, words) in [
        ("5 10 6 11<", "5 10 6 12<", "cell 5 has node 12, but there are only 12 nodes"),
        ("5 10 6 11<", "5 10 6 -1<", "cell 5 has node -1"),
        ("5 10 6 11<", "5 10 6 7<", "cell 5, near (x, y, z) = (1, 0.625, 1), has no volume"),
        ("14 10<", "14 12<", "cell 5 has VTK's type 12, which cannot have 4 nodes"),
        ("14 10<", "14 41<", "type 41, which swg does not read"),
        ("26 30<", "26 31<", "the `offsets` of cell 5"),
        (
            "Cells=\"6\"",
            "Cells=\"6000000000000\"",
            "has 6 numbers, but the piece states 6000000000000 cells",
        ),
        ("Points=\"12\"", "Points=\"11\"", "the piece states 11 points"),
        ("\"UInt32\"", "\"UInt32\" compressor=\"vtkZstd\"", "reads zlib, LZ4 and LZMA"),
    ] {
        assert_refused(read("a.vtu", edited(&text(), old, new)), words);
    }
    let error =
        assert_refused(read("a.vtu", edited(&text(), "14 10<", "14 1,0<")), "expected a number");
    assert_eq!(error.line(), Some(15));
    let open = edited(&polyhedra()[0], FACES, "3 3 0 3 1 3 0 1 4 3 1 3 4");
    assert_refused(read("a.vtu", open), "is not closed");
    assert_refused(
        read("a.vtu", edited(&polyhedra()[1], "3 1 0 2", "3 1 0 4")),
        "gives cell 1 faces",
    );
}

#[test]
fn a_header_cannot_claim_more_than_the_file_holds() {
    let cells = [("connectivity", "0 1 3 4"), ("offsets", "4"), ("types", "10")];
    let text = of_pieces(&piece(0.0, 1, &cells));
    for (codec, header, words) in [
        ("", &[u32::MAX][..], "more bytes than the file holds"),
        ("vtkZLibDataCompressor", &[u32::MAX, 8, 8], "more bytes than the file holds"),
        ("vtkZLibDataCompressor", &[1, u32::MAX, 0, 4, 0], "than its compressed blocks can hold"),
        ("vtkLZ4DataCompressor", &[1, u32::MAX, 0, 4, 0], "than its compressed blocks can hold"),
        ("vtkLZMADataCompressor", &[1, 8, 0, 4, 0], "damaged in block 1"),
    ] {
        let data = STANDARD.encode(Vec::from_iter(header.iter().flat_map(|n| n.to_le_bytes())));
        let text = edited(&text, "\"ascii\">10<", &format!("\"binary\">{data}<"));
        let text = edited(&text, "<VTKFile", &format!("<VTKFile compressor=\"{codec}\""));
        assert_refused(read("a.vtu", text), words);
    }
}
