//! Every family of meshes fills its cube, before and after it is refined.

use wg_cases::Family;
use wg_mesh::internal::vector::{add, dot, norm, scale, sub};
use wg_mesh::{CellFault, Mesh, MeshError};

fn assert_fills_the_cube(mesh: &Mesh, family: Family) {
    let (mut total, mut moment, mut sides) = (0.0, [0.0; 3], [0.0; 6]);
    for cell in 0..mesh.cell_count() {
        let (volume, center) = (mesh.volume(cell), mesh.center(cell));
        let (mut closure, mut divergence) = ([0.0; 3], 0.0);
        for face in mesh.faces_of(cell) {
            let facet = mesh.facet(face);
            let normal =
                scale(if mesh.cells_beside(face).0 == cell { 1.0 } else { -1.0 }, facet.normal);
            closure = add(closure, normal);
            divergence += dot(normal, sub(facet.center, center));
        }
        assert!(norm(closure) < 1e-15, "{family}");
        assert!((divergence / volume - family.dimension() as f64).abs() < 1e-10, "{family}");
        (total, moment) = (total + volume, add(moment, scale(volume, center)));
    }
    for face in (0..mesh.face_count()).filter(|&face| mesh.cells_beside(face).1.is_none()) {
        sides[mesh.side_of(face).unwrap() as usize] += mesh.facet(face).area();
    }
    let found =
        [&[total, 2.0 * moment[0], 2.0 * moment[1]], &sides[..2 * family.dimension()]].concat();
    assert!(found.iter().all(|one| (one - 1.0).abs() < 1e-12), "{family}: {found:?}");
    assert_eq!(mesh.warnings(), []);
}

#[test]
fn every_family_fills_the_cube() {
    for &family in Family::ALL {
        for n in [1, 3, 6] {
            let mesh = family.mesh(n).unwrap();
            assert_fills_the_cube(&mesh, family);
            match (mesh.refined(), family, n) {
                (
                    Err(MeshError::Cell { fault: CellFault::NotRefinable { .. }, .. }),
                    Family::Voronoi,
                    _,
                ) => {}
                (
                    Err(MeshError::Cell { fault: CellFault::NotRefinable { .. }, .. }),
                    Family::Notched,
                    2..,
                ) => {}
                (finer, ..) => {
                    let finer = finer.unwrap();
                    assert_fills_the_cube(&finer, family);
                    assert!(finer.cell_count() as f64 <= mesh.census(1).cells);
                    assert!(finer.max_edge() < 0.9 * mesh.max_edge(), "{family}");
                }
            }
        }
    }
}

#[test]
fn a_point_is_found_in_its_cell() {
    for &family in Family::ALL {
        let mesh = family.mesh(3).unwrap();
        for cell in 0..mesh.cell_count() {
            assert_eq!(mesh.locate(mesh.center(cell)), Some(cell), "{family}");
        }
        assert!(mesh.locate([1.0; 3]).is_some() && mesh.locate([1.001, 0.5, 0.5]).is_some());
        assert_eq!(mesh.locate([1.2, 0.5, 0.5]), None);
        assert_eq!(mesh.locate([f64::NAN; 3]), None);
    }
    // The notch lies inside the convex hull of the L.
    let notched = Family::Notched.mesh(2).unwrap();
    assert_eq!([0.49, 0.51].map(|x| notched.locate([x, 0.51, 0.2])), [Some(0), Some(1)]);
}

#[test]
fn no_cell_of_a_large_flat_mesh_counts_as_folded() {
    for family in [Family::Random, Family::Kershaw, Family::Wedges] {
        assert_eq!(
            family.mapped(24, |[x, y, z]| [x + y, y, 1e-3 * z]).unwrap().warnings(),
            [],
            "{family}"
        );
    }
}
