use wg_mesh::{Group, Shape};

use crate::sample::{self, ELEMENTS, NAMES, POINTS, bytes_of};
use crate::{assert_refused, edited, read};

struct Writer {
    bytes: Vec<u8>,
    /// Whether it is big-endian, and the bytes of a count.
    binary: Option<(bool, usize)>,
}

impl Writer {
    fn text(&mut self, text: &str) -> &mut Self {
        self.bytes.extend(text.as_bytes());
        self
    }

    fn number(&mut self, text: impl ToString, bits: u64, size: Option<usize>) -> &mut Self {
        match self.binary {
            Some((big, count)) => self.bytes.extend(bytes_of(bits, size.unwrap_or(count), big)),
            None => self.bytes.extend((text.to_string() + " ").bytes()),
        }
        self
    }

    fn ints(&mut self, ints: &[i64]) -> &mut Self {
        ints.iter().fold(self, |out, &n| out.number(n, n as u64, Some(4)))
    }

    fn sizes(&mut self, sizes: &[usize]) -> &mut Self {
        sizes.iter().fold(self, |out, &n| out.number(n, n as u64, None))
    }

    fn floats(&mut self, floats: &[f64]) -> &mut Self {
        floats.iter().fold(self, |out, &x| out.number(x, x.to_bits(), Some(8)))
    }

    fn end(&mut self) -> &mut Self {
        self.text(if self.binary.is_some() { "" } else { "\n" })
    }
}

/// The tags of the nodes neither rise nor lie close.
fn tag(node: usize) -> usize {
    if node.is_multiple_of(2) { 20 - node } else { 1_000_000_000 + node }
}

fn version_2(out: &mut Writer) {
    out.text("$Nodes\n12\n");
    for (node, point) in POINTS.iter().enumerate() {
        out.sizes(&[tag(node)]).floats(point).end();
    }
    out.text("\n$EndNodes\n$Elements\n6\n");
    for (n, element) in (101..).zip(&ELEMENTS) {
        match out.binary {
            Some(_) => out.ints(&[element.types[0], 1, 2, n]),
            None => out.ints(&[n, element.types[0], 2]),
        };
        out.ints(&[element.group, 1])
            .sizes(&Vec::from_iter(element.corners.iter().map(|&n| tag(n))))
            .end();
    }
}

fn version_4(out: &mut Writer) {
    out.text("$Entities\n")
        .sizes(&[1, 0, 1, 2])
        .end()
        .ints(&[1])
        .floats(&[0.0; 3])
        .sizes(&[0])
        .end();
    for (_, group, _) in NAMES {
        out.ints(&[10 + group]).floats(&[0.0; 6]).sizes(&[1]).ints(&[-group]).sizes(&[0]).end();
    }
    out.text("\n$EndEntities\n$Nodes\n").sizes(&[2, 12, tag(10), tag(11)]).end();
    for (parametric, nodes) in [(1, 0..4), (0, 4..12)] {
        out.ints(&[2, 17, parametric]).sizes(&[nodes.len()]).end();
        for node in nodes.clone() {
            out.sizes(&[tag(node)]).end();
        }
        for node in nodes {
            out.floats(&POINTS[node]).floats(&[0.25; 2][..2 * parametric as usize]).end();
        }
    }
    out.text("\n$EndNodes\n$Elements\n").sizes(&[6, 6, 101, 106]).end();
    for (n, element) in (101..).zip(&ELEMENTS) {
        out.ints(&[element.shape.dimension() as i64, 10 + element.group, element.types[0]])
            .sizes(&[1])
            .end();
        out.sizes(&[n]).sizes(&Vec::from_iter(element.corners.iter().map(|&n| tag(n)))).end();
    }
}

fn file(version: &str, binary: Option<(bool, usize)>) -> Vec<u8> {
    let mut out = Writer { bytes: vec![], binary };
    let size = binary.filter(|_| version == "4.1").map_or(8, |binary| binary.1);
    out.text(&format!("$MeshFormat\n{version} {} {size}\n", u8::from(binary.is_some())));
    if binary.is_some() {
        out.ints(&[1]).text("\n");
    }
    out.text("$EndMeshFormat\n$Comments\n$Nodes follow\n$EndComments\n$PhysicalNames\n3\n");
    for (dimension, number, name) in NAMES {
        out.text(&format!("{dimension} {number} \"{name}\"\n"));
    }
    out.text("$EndPhysicalNames\n");
    if version == "4.1" {
        version_4(&mut out)
    } else {
        version_2(&mut out)
    }
    out.text("\n$EndElements\n");
    out.bytes
}

pub fn text(version: &str) -> String {
    String::from_utf8(file(version, None)).unwrap()
}

/// The sample in every encoding.
pub fn files() -> Vec<Vec<u8>> {
    let narrow = [None, Some((false, 4)), Some((true, 4))];
    let all = narrow.into_iter().chain([Some((false, 8)), Some((true, 8))]);
    narrow
        .map(|binary| file("2.2", binary))
        .into_iter()
        .chain(all.map(|b| file("4.1", b)))
        .collect()
}

/// A text of version 2.2 on the corners of a cube and a point below it, with these lines of elements.
fn on_a_cube(elements: &[&str]) -> String {
    let points = POINTS[..8].iter().chain([&[0.0, 0.0, -1.0]]);
    let nodes: String =
        (1..).zip(points).map(|(n, [x, y, z])| format!("{n} {x} {y} {z}\n")).collect();
    let (count, lines) = (elements.len(), elements.join("\n"));
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9\n{nodes}$EndNodes\n$Elements\n{count}\n{lines}\n$EndElements\n"
    )
}

fn members(groups: &[Group]) -> Vec<(i64, Vec<usize>)> {
    groups.iter().map(|group| (group.number, group.members().collect())).collect()
}

#[test]
fn every_encoding_gives_the_sample() {
    let windows = format!("\u{feff}{}", text("4.1").replace('\n', "\r\n"));
    let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in files().into_iter().chain([windows.into_bytes(), wide]) {
        let file = read("house.msh", bytes).unwrap();
        assert_eq!((file.mesh, file.warnings), (sample::mesh(), vec![]));
    }
    assert_eq!(read("no extension", text("2.2")).unwrap().mesh, sample::mesh());
}

#[test]
fn a_cell_in_several_groups_is_one_cell() {
    let copies =
        ["1 4 2 5 1 1 2 4 5", "2 4 2 5 1 1 2 4 9", "3 4 2 6 1 2 1 4 5", "4 4 2 0 1 2 3 4 7"];
    let mesh = read("a.msh", on_a_cube(&copies)).unwrap().mesh;
    assert_eq!(mesh.cell_count(), 3);
    assert_eq!(members(mesh.volumes()), [(5, vec![0, 1]), (6, vec![0])]);
    let mesh = read("a.msh", edited(&text("4.1"), " 1 -2 0 ", " 2 2 1 0 ")).unwrap().mesh;
    assert_eq!(members(mesh.volumes()), [(1, vec![0, 1, 2, 3]), (2, vec![2, 3])]);
}

#[test]
fn polygons_make_a_flat_mesh_whose_surfaces_are_lines() {
    let mesh =
        read("a.msh", on_a_cube(&["1 15 0 1", "2 1 1 4 1 2", "3 3 0 1 2 3 4"])).unwrap().mesh;
    assert_eq!((mesh.dimension(), mesh.shape(0), mesh.volume(0)), (2, Shape::Quadrilateral, 1.0));
    let faces: Vec<_> = mesh.surfaces()[0].members().map(|face| mesh.facet(face).normal).collect();
    assert_eq!(faces, [[0.0, -1.0, 0.0]]);
}

#[test]
fn what_is_left_out_gets_a_warning() {
    let curved = read("a.msh", on_a_cube(&["1 11 0 1 2 4 5 3 6 7 8 9 9"])).unwrap();
    assert_eq!(curved.mesh.corners(0), [0, 1, 3, 4]);
    assert!(curved.warnings[0].contains("only their corners"), "{:?}", curved.warnings);
    let renumbered = read("a.msh", edited(&text("2.2"), "3 2 \"roof\"", "3 9 \"roof\"")).unwrap();
    assert!(renumbered.warnings[0].contains("no elements: roof"), "{:?}", renumbered.warnings);
}

#[test]
fn a_bad_cell_is_named_by_its_tag_and_its_place() {
    let [above, below] = ["11 4 0 1 2 4 5", "25 4 0 1 2 4 9"];
    for (elements, words) in [
        (
            &[above, "17 4 0 1 2 3 4"][..],
            "element 17, near (x, y, z) = (0.5, 0.5, 0), has no volume",
        ),
        (&[above, below, "31 4 0 1 2 4 7"], "has a face that element"),
        (&[above, "31 4 0 1 2 4 7"], "overlaps element"),
        (&["1 2 0 1 2 3", "2 2 0 1 2 5"], "Physical Volume"),
        (&["1 1 0 1 2"], "neither solids nor polygons"),
    ] {
        assert_refused(read("a.msh", on_a_cube(elements)), words);
    }
    let error = read("a.msh", on_a_cube(&[above, below, "31 4 0 1 2 4 7"])).unwrap_err();
    assert!(
        [11, 25, 31].iter().all(|n| error.message().contains(&format!("element {n}"))),
        "{error}"
    );
}

#[test]
fn a_bad_line_is_marked() {
    for (line, words) in [
        ("8 4 0 1 2 4 99", "element 8 has node 99"),
        ("8 4 0 1 2 4", "too few numbers for element 8"),
        ("8 4 0 1 2 4 5 6", "too many numbers for element 8"),
        ("8 4 0 1 2 4 5.5", "expected a whole number"),
        ("8 35 0 1 2 4 5", "element type 35"),
    ] {
        let error = assert_refused(read("a.msh", on_a_cube(&[line, "9 4 0 1 2 4 9"])), words);
        assert_eq!(error.line(), Some(18));
    }
}

#[test]
fn a_bad_count_or_version_is_refused_by_name() {
    for (version, old, new, words) in [
        ("2.2", "\n12\n", "\n4000000000000\n", "states 4000000000000 nodes"),
        ("2.2", "\n12\n", "\n13\n", "$Nodes holds less than it states"),
        ("2.2", "\n6\n", "\n5\n", "expected $EndElements"),
        ("2.2", "18 1 1 0 ", "20 1 1 0 ", "node 20 is listed at two places"),
        ("2.2", "18 1 1 0 ", "18 1 nan 0 ", "not finite"),
        ("4.1", "6 6 101", "6 18446744073709551615 101", "cannot hold"),
        ("4.1", "4.1 0", "4 0", "version 4.0 of Gmsh's format"),
        ("4.1", "$MeshFormat", "$NOD", "-format msh41"),
    ] {
        assert_refused(read("a.msh", edited(&text(version), old, new)), words);
    }
    assert_refused(read("a.msh", "(0 \"Fluent\")\n(2 3)\n"), "not a mesh of Gmsh");
    assert_refused(read("a.msh", ""), "the file is empty");
    assert_refused(read("a.geo", "Box(1) = {0, 0, 0, 1, 1, 1};\n"), "gmsh -3");
}
