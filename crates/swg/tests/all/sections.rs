//! Planes through the cells of a mesh.

use swg::Direction::{X, Y, Z};
use swg::{Direction, Grid, Mesh, MeshBuilder};
use wg_cases::Family;
use wg_report::{CellCut, section, slice_svg};

use crate::*;

fn area(outlines: &[CellCut]) -> f64 {
    outlines.iter().map(CellCut::area).sum()
}

#[test]
fn the_cuts_of_any_cells_tile_the_plane() {
    for family in Family::ALL.iter().copied().filter(|family| family.dimension() == 3) {
        let mesh = family.mesh(6).unwrap();
        for (normal, at) in
            Direction::ALL.into_iter().flat_map(|d| [0.0, 0.37, 0.5, 1.0].map(|at| (d, at)))
        {
            let outlines = section(&mesh, normal, at);
            assert!((area(&outlines) - 1.0).abs() < 1e-5, "{family} at {normal} = {at}");
            // The middle of a convex cut lies in its cell.
            for CellCut { cell, rings } in
                outlines.iter().filter(|_| family == Family::Voronoi && at == 0.37)
            {
                let mean =
                    |t: usize| rings[0].iter().map(|p| p[t]).sum::<f64>() / rings[0].len() as f64;
                let mut point = vec![mean(0), mean(1)];
                point.insert(normal as usize, at);
                assert_eq!(mesh.locate([point[0], point[1], point[2]]), Some(*cell));
            }
        }
    }
}

#[test]
fn a_plane_on_faces_shows_one_layer_despite_rounding() {
    let noisy = |[x, y, z]: [f64; 3]| [x, y, z + 1e-13 * (40.0 * x + 90.0 * y).sin()];
    let mesh = Family::Tetrahedra.mapped(4, noisy).unwrap();
    for (at, layer) in [(0.0, 0.125), (0.5, 0.625), (1.0, 0.875)] {
        let outlines = section(&mesh, Z, at);
        assert_eq!(outlines.len(), 32);
        assert!(outlines.iter().all(|cut| (mesh.center(cut.cell)[2] - layer).abs() < 0.125));
    }
}

/// One polyhedron, from the cubes of a 3 × 3 × 2 grid that are kept.
fn merged(is_kept: impl Fn([usize; 3]) -> bool) -> Mesh {
    let cubes = hexahedra(&Grid::voxels([3, 3, 2]).unwrap(), is_kept).build().unwrap();
    let all: Vec<_> = (0..cubes.cell_count()).flat_map(|cell| cubes.polygons(cell)).collect();
    let copies =
        |face: &Vec<usize>| all.iter().filter(|f| f.iter().all(|n| face.contains(n))).count();
    let mut builder = MeshBuilder::new(cubes.points().into());
    builder
        .add_polyhedron(&all.iter().filter(|face| copies(face) == 1).collect::<Vec<_>>())
        .unwrap();
    builder.build().unwrap()
}

#[test]
fn a_cell_that_is_not_convex_can_give_a_hole_or_two_polygons() {
    let cup = section(&merged(|cell| cell != [1, 1, 1]), Z, 1.5);
    assert!(cup[0].rings.len() == 2 && (area(&cup) - 8.0).abs() < 1e-12);
    // A prism on a U, whose ends are single faces.
    let u = [[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
    let points = [0.0, 1.0].into_iter().flat_map(|z| u.map(|[x, y]| [x.into(), y.into(), z]));
    let walls = (0..8).map(|n| vec![n, (n + 1) % 8, (n + 1) % 8 + 8, n + 8]);
    let faces: Vec<Vec<usize>> = walls.chain([(0..8).collect(), (8..16).collect()]).collect();
    let mut builder = MeshBuilder::new(points.collect());
    builder.add_polyhedron(&faces).unwrap();
    let mesh = builder.build().unwrap();
    for (normal, at, rings, expected) in [(Y, 2.0, 2, 2.0), (X, 1.5, 1, 1.0), (Z, 0.5, 1, 7.0)] {
        let cut = section(&mesh, normal, at);
        assert!(cut[0].rings.len() == rings && (area(&cut) - expected).abs() < 1e-12, "{cut:?}");
    }
}

#[test]
fn a_picture_has_the_cells_of_a_small_mesh_and_samples_a_large_one() {
    let svg = |n: usize| {
        let domain = swg::Domain::from(Family::Triangles.mesh(n).unwrap());
        let field = |cell| Some(domain.center(cell)[1]).filter(|&y| y < 0.5);
        slice_svg(&domain, Z, 0.5, "<b> & c", field).unwrap()
    };
    let (small, large) = (svg(4), svg(150));
    let paths = small.lines().filter(|line| line.starts_with("<path"));
    assert_eq!(paths.map(|path| path.matches('z').count()).sum::<usize>(), 16);
    assert!(small.contains("&lt;b&gt; &amp; c") && !small.contains(" at z"));
    assert!(!large.contains("<path") && large.len() < 400_000, "{}", large.len());
    // The lower half of 480 × 480 pixels, beside the page and the colour bar.
    let size = |line: &str, key: &str| -> f64 {
        line.split(key).nth(1).unwrap().split('"').next().unwrap().parse().unwrap()
    };
    let rectangles = large.lines().filter(|line| line.starts_with("<rect"));
    let cells = rectangles.filter(|line| size(line, " x=\"") > 0.0 && size(line, " x=\"") < 560.0);
    let covered: f64 = cells.map(|line| size(line, "width=\"") * size(line, "height=\"")).sum();
    assert!((covered / (480.0 * 480.0) - 0.5).abs() < 0.01, "{covered}");
}
