//! What a mesh accepts, mends and refuses.

use wg_mesh::{CellFault, Mesh, MeshBuilder, MeshError, MeshWarning, Shape};

/// The nodes of a row of unit cubes along x, four at each x.
fn row(cubes: usize) -> Vec<[f64; 3]> {
    let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    (0..=cubes).flat_map(|x| square.map(|[y, z]| [x as f64, y, z])).collect()
}

const CUBE: [usize; 8] = [0, 1, 2, 3, 4, 5, 6, 7];
const FACES: [[usize; 4]; 6] =
    [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [0, 4, 7, 3]];

fn build(points: Vec<[f64; 3]>, cells: &[(Shape, &[usize])]) -> Result<Mesh, MeshError> {
    let mut builder = MeshBuilder::new(points);
    cells.iter().try_for_each(|(shape, corners)| builder.add_cell(*shape, corners).map(drop))?;
    builder.build()
}

fn fault(result: Result<Mesh, MeshError>) -> (usize, CellFault) {
    match result {
        Err(MeshError::Cell { cell, fault, .. }) => (cell, fault),
        other => panic!("{other:?}"),
    }
}

#[test]
fn cells_are_turned_and_collapsed_corners_merge() {
    let cells: [(_, &[usize]); 3] = [
        (Shape::Hexahedron, &CUBE),
        (Shape::Hexahedron, &[8, 9, 10, 11, 4, 5, 6, 7]),
        (Shape::Hexahedron, &[8, 9, 10, 11, 12, 13, 13, 12]),
    ];
    let mesh = build(row(3), &cells).unwrap();
    assert_eq!([0, 1, 2].map(|cell| mesh.is_mirrored(cell)), [false, true, false]);
    assert!((0..3).all(|cell| (mesh.volume(cell) - [1.0, 1.0, 0.5][cell]).abs() < 1e-15));
    assert_eq!((mesh.face_count(), mesh.faces_of(2).len()), (15, 5));
    assert_eq!(mesh.warnings(), []);
    assert!(matches!(fault(mesh.refined()), (2, CellFault::NotRefinable { .. })));
}

#[test]
fn a_polyhedron_takes_its_faces_either_way_round_but_must_be_closed() {
    let polyhedron = |faces: &[[usize; 4]]| {
        let mut builder = MeshBuilder::new(row(1));
        builder.add_polyhedron(faces)?;
        builder.build()
    };
    let mesh = polyhedron(&FACES).unwrap();
    assert!((mesh.volume(0) - 1.0).abs() < 1e-15);
    let inertia = mesh.topology().moments(Default::default()).inertia;
    assert!((0..9).all(|n| (inertia[n / 3][n % 3] - f64::from(n % 4 == 0) / 12.0).abs() < 1e-15));
    let error = polyhedron(&FACES[1..]).unwrap_err().to_string();
    assert!(
        error.starts_with("cell 0, near (x, y, z) = (0.6, 0.5, 0.5), is not closed"),
        "{error}"
    );
    assert_eq!(fault(polyhedron(&[])).1, CellFault::NoVolume);
}

#[test]
fn only_a_warped_face_is_cut() {
    for (shift, faces) in [(1e-11, 11), (1e-6, 14)] {
        let mut points = row(2);
        points[6][0] += shift;
        let mesh =
            build(points, &[(Shape::Hexahedron, &CUBE), (Shape::Hexahedron, &CUBE.map(|n| n + 4))])
                .unwrap();
        assert_eq!((mesh.face_count(), mesh.points().len()), (faces, 12));
        assert!((mesh.volume(0) + mesh.volume(1) - 2.0).abs() < 1e-10);
    }
}

#[test]
fn a_bad_cell_is_named() {
    use {CellFault::*, Shape::*};
    let of = |cells: &[(Shape, &[usize])]| fault(build(row(2), cells));
    let good = (Tetrahedron, &[0, 4, 5, 7][..]);
    assert_eq!(of(&[good, (Tetrahedron, &[0, 1, 2, 3])]), (1, NoVolume));
    assert_eq!(of(&[good, (Tetrahedron, &[0, 0, 0, 0])]), (1, NoVolume));
    assert!(matches!(
        of(&[good, (Tetrahedron, &[0, 1, 2, 12])]),
        (1, MissingNode { node: 12, .. })
    ));
    assert!(matches!(of(&[(Wedge, &[0, 1, 2])]), (0, Corners { found: 3, .. })));
    assert!(matches!(of(&[good, (Triangle, &[0, 1, 4])]), (1, Dimension { .. })));
    assert!(matches!(of(&[good, (Tetrahedron, &[1, 4, 5, 7])]), (1, Overlap { other: 0, .. })));
    let three = of(&[good, (Tetrahedron, &[8, 4, 5, 7]), (Tetrahedron, &[9, 4, 5, 7])]);
    assert!(matches!(three, (2, ThreeCells { others: [0, 1], .. })));
    assert_eq!(of(&[(Triangle, &[0, 1, 4]), (Triangle, &[1, 4, 6])]), (1, NotPlanar));
    let mut points = row(1);
    points[5][1] = f64::NAN;
    assert_eq!(fault(build(points, &[good])), (0, NotFinite));
    assert_eq!(build(row(1), &[]).unwrap_err(), MeshError::NoCells);
}

#[test]
fn parts_that_only_touch_are_warned_of() {
    // A small gap stands for two meshes of one curved surface.
    for (gap, warns) in [(0.0, true), (0.01, true), (-0.01, true), (0.5, false)] {
        let second = row(1).into_iter().map(|[x, y, z]| [x + 1.0 + gap, y + 0.1, z]);
        let points = row(1).into_iter().chain(second).collect();
        let mesh =
            build(points, &[(Shape::Hexahedron, &CUBE), (Shape::Hexahedron, &CUBE.map(|n| n + 8))])
                .unwrap();
        assert_eq!(
            matches!(mesh.warnings(), [MeshWarning::Touching { faces: 2, .. }]),
            warns,
            "{gap}"
        );
    }
    let plate = row(1).into_iter().map(|[x, y, z]| [1e-9 * x, y, z]).collect();
    let wedges = [(Shape::Wedge, &[0, 1, 2, 4, 5, 6][..]), (Shape::Wedge, &[0, 2, 3, 4, 6, 7])];
    assert_eq!(build(plate, &wedges).unwrap().warnings(), []);
}

#[test]
fn a_part_inside_another_and_a_twisted_cell_are_warned_of() {
    let inner = row(1).into_iter().map(|point| point.map(|x| 0.3 + 0.4 * x));
    let both = [(Shape::Hexahedron, &CUBE[..]), (Shape::Hexahedron, &CUBE.map(|n| n + 8))];
    let buried = build(row(1).into_iter().chain(inner).collect(), &both).unwrap();
    assert!(matches!(buried.warnings(), [MeshWarning::Overlapping { .. }]));
    // The second cube stands on the face at y = 0, with the face at y = 1 turned by one corner.
    let turned = [(Shape::Hexahedron, &CUBE[..]), (Shape::Hexahedron, &[4, 7, 11, 8, 6, 10, 9, 5])];
    assert!(matches!(
        build(row(2), &turned).unwrap().warnings(),
        [MeshWarning::Folded { .. }, MeshWarning::Misfit { .. }]
    ));
}

#[test]
fn groups_survive_a_refinement() {
    let mut builder = MeshBuilder::new(row(2));
    builder.add_cell(Shape::Hexahedron, &CUBE).unwrap();
    builder.add_cell(Shape::Pyramid, &[4, 5, 6, 7, 8]).unwrap();
    builder.add_volume(3, Some("tip"), [1]);
    builder.add_surface(7, None, [&[3, 2, 1, 0][..], &[8, 5, 4], &[0, 1, 9], &[0, 1, usize::MAX]]);
    let mesh = builder.build().unwrap();
    assert!(matches!(mesh.warnings(), [MeshWarning::StrayFaces { faces: 2, .. }]));
    let finer = mesh.refined().unwrap().refined().unwrap();
    for mesh in [&mesh, &finer] {
        let volume: f64 = mesh.volumes()[0].members().map(|cell| mesh.volume(cell)).sum();
        let area: f64 = mesh.surfaces()[0].members().map(|face| mesh.facet(face).area()).sum();
        assert!((volume - 1.0 / 3.0).abs() < 1e-14 && (area - 1.5).abs() < 1e-14);
    }
    assert_eq!([63, 64].map(|cell| finer.ancestor(cell, &mesh)), [Some(0), Some(1)]);
    assert_eq!(mesh.ancestor(0, &finer), None);
}

#[test]
fn a_stray_polygon_stays_out_of_a_refined_surface() {
    for count in [5, 9] {
        let mut points: Vec<_> = [0, 1, 3, 2, 4, 5, 7, 6]
            .map(|bits: usize| [0, 1, 2].map(|d| (bits >> d & 1) as f64))
            .into();
        points.push([2.0; 3]);
        let mut builder = MeshBuilder::new(points);
        builder.add_cell(Shape::Hexahedron, &Vec::from_iter(0..8)).unwrap();
        // Its first four corners are those of a face.
        builder.add_surface(1, None, [Vec::from_iter(0..count)]);
        let mesh = builder.build().unwrap();
        assert_eq!(mesh.surfaces()[0].members().len(), 0);
        assert_eq!(mesh.refined().unwrap().surfaces()[0].members().len(), 0);
    }
}

/// Boxes that share no node, each from its lowest corner and its edges.
fn boxes(all: &[[[f64; 3]; 2]]) -> Mesh {
    let corners = |&[low, edges]: &[[f64; 3]; 2]| {
        row(1).into_iter().map(move |x| [0, 1, 2].map(|d| low[d] + edges[d] * x[d]))
    };
    let mut builder = MeshBuilder::new(all.iter().flat_map(corners).collect());
    (0..all.len()).for_each(|n| {
        _ = builder.add_cell(Shape::Hexahedron, &CUBE.map(|node| node + 8 * n)).unwrap()
    });
    builder.build().unwrap()
}

#[test]
fn a_pin_through_a_plate_is_warned_of() {
    let plate = [[0.0; 3], [10.0, 10.0, 0.1]];
    for (x, z, overlaps) in
        [(1.0, -3.0, true), (9.9, -3.0, true), (11.0, -3.0, false), (1.0, 2.0, false)]
    {
        let mesh = boxes(&[plate, [[x, 2.0, z], [0.2, 0.2, 10.0]]]);
        assert_eq!(
            matches!(mesh.warnings(), [MeshWarning::Overlapping { .. }]),
            overlaps,
            "{x}, {z}"
        );
    }
    assert_eq!(boxes(&[[[0.0; 3], [1.0; 3]], [[1.0, 1.0, 0.0], [1.0; 3]]]).warnings(), []);
}

#[test]
fn a_thin_pad_is_no_noise_on_a_side() {
    let mesh = boxes(&[[[0.0; 3], [1.0; 3]], [[0.2, 0.2, 1.0], [0.5, 0.5, 1e-5]]]);
    let top = mesh
        .topology()
        .outer_faces()
        .filter(|&face| mesh.side_of(face) == Some(wg_mesh::Side::ZMax));
    assert_eq!(Vec::from_iter(top.map(|face| mesh.cells_beside(face).0)), [1]);
}

#[test]
fn a_folded_cell_is_warned_of_and_a_dented_one_is_not() {
    let is_folded = |points, shape, corners: &[usize]| {
        matches!(
            build(points, &[(shape, corners)]).unwrap().warnings(),
            [MeshWarning::Folded { .. }, ..]
        )
    };
    assert!(is_folded(row(1), Shape::Hexahedron, &[4, 0, 5, 6, 7, 3, 1, 2]));
    let mut dented = row(1);
    dented[0] = [0.4; 3];
    assert!(!is_folded(dented, Shape::Hexahedron, &CUBE));
    assert!(!is_folded(row(1), Shape::Wedge, &[0, 2, 1, 4, 6, 5]));
    let flat = || vec![[0.0, 0.0, 0.0], [3.0, 0.0, 0.0], [2.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    assert!(is_folded(flat(), Shape::Quadrilateral, &[0, 1, 3, 2]));
    assert!(!is_folded(flat(), Shape::Quadrilateral, &[0, 1, 2, 3]));
}

#[test]
fn no_wrong_order_of_corners_passes_in_silence() {
    let points = Vec::from_iter(
        row(1).into_iter().map(|[x, y, z]| [x + 0.3 * y, 50.0 * y, 0.02 * z + 0.1 * x]),
    );
    for (shape, corners, volume) in
        [(Shape::Hexahedron, &CUBE[..], 1.0), (Shape::Wedge, &[0, 1, 2, 4, 5, 6], 0.5)]
    {
        let mut silent = 0;
        for mut code in 0..(1..=corners.len()).product() {
            let mut left = corners.to_vec();
            let order = Vec::from_iter((1..=corners.len()).rev().map(|count| {
                let place = code % count;
                code /= count;
                left.remove(place)
            }));
            if let Some(mesh) = build(points.clone(), &[(shape, &order)])
                .ok()
                .filter(|mesh| mesh.warnings().is_empty())
            {
                assert!((mesh.volume(0) - volume).abs() < 1e-12, "{shape}: {order:?}");
                silent += 1;
            }
        }
        // The symmetries of the shape.
        assert_eq!(silent, if shape == Shape::Wedge { 12 } else { 48 });
    }
}
