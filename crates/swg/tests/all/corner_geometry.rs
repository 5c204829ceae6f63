//! Corner-point grids as polyhedra.

use fastrand::Rng;

use crate::corners::*;
use crate::*;

const TENSOR: &str =
    "EQUALS\nPERMXX 5 /\nPERMYY 3 /\nPERMZZ 0.8 /\nPERMXY 1 /\nPERMXZ -0.5 /\nPERMYZ 0.25 /\n/\n";

#[track_caller]
fn assert_tensor(result: &Value, within: f64) {
    for (name, expected) in
        [("xx", 5.0), ("yy", 3.0), ("zz", 0.8), ("xy", 1.0), ("xz", -0.5), ("yz", 0.25)]
    {
        assert_near(&result["tensor"][name], expected, within);
    }
}

/// Each column has planes of its own for horizons, so every pair of pillars is a scissor fault. Some cells are wedges,
/// and some have no thickness. The whole is then sheared, turned, mirrored, and seen in perspective, which
/// makes the pillars converge and keeps the faces flat. With the volume, unless there is perspective.
fn random_field(seed: u64, warp: f64) -> (String, Option<f64>) {
    let mut rng = Rng::with_seed(seed);
    let shape @ [nx, ny, nz] = [rng.usize(1..6), rng.usize(1..5), rng.usize(1..7)];
    let nodes =
        [nx, ny].map(|n| Vec::from_iter((0..=n).map(|i| 10.0 * i as f64 + 7.0 * rng.f64())));
    let (mut depths, mut volume) = (vec![], 0.0);
    for [i, j, _] in cells([nx, ny, 1]) {
        let plane = |[a, b, c]: Point| [a, a + b, a + c, a + b + c];
        let mut horizons =
            vec![plane([0; 3].map(|_| {
                if seed.is_multiple_of(5) { rng.u8(0..3).into() } else { 4.0 * rng.f64() }
            }))];
        let kept = rng.usize(0..nz);
        for k in 0..nz {
            let t = if seed.is_multiple_of(5) { 1.0 } else { 0.01 + 2.0 * rng.f64() };
            let thickness = plane(match rng.u8(0..6) {
                0 if k != kept => [0.0; 3],
                1 => [0.0, t, 0.0],
                2 => [t, 0.0, -t],
                _ => [t, t * rng.f64(), 0.0],
            });
            let thickness = thickness.map(|t| t * (1.0 + warp * rng.f64()));
            volume += thickness.iter().sum::<f64>() / 4.0
                * (nodes[0][i + 1] - nodes[0][i])
                * (nodes[1][j + 1] - nodes[1][j]);
            horizons.push([0, 1, 2, 3].map(|c| horizons[k][c] + thickness[c]));
        }
        depths.push(horizons);
    }
    let [lean, dip, (sine, cosine)] =
        [(rng.f64(), rng.f64()), (0.3 * rng.f64(), 0.0), (7.0 * rng.f64()).sin_cos()];
    let ([mirror, down], perspective) =
        ([0; 2].map(|_| if rng.bool() { 1.0 } else { -1.0 }), 0.01 * f64::from(rng.u8(0..2)));
    let map = |i: usize, j: usize, z: f64| -> Point {
        let [x, y, z] = [nodes[0][i], nodes[1][j], z].map(|x| x / (1.0 + perspective * z));
        let (p, q) = (
            x + lean.0 * z + warp * 0.1 * z * ((i * 3 + j * 5) % 4) as f64,
            mirror * (y + lean.1 * z),
        );
        [cosine * p - sine * q + 300.0, sine * p + cosine * q, 500.0 + down * (z + dip.0 * x)]
    };
    let depth = |[i, j, _]: [usize; 3], [p, q, r]: [usize; 3]| {
        map(p, q, depths[i + nx * j][r][p - i + 2 * (q - j)])[2]
    };
    let text = deck(shape, |i, j| [0.0, 20.0].map(|z| map(i, j, z)), depth);
    (text + TENSOR, (perspective == 0.0 && warp == 0.0).then_some(volume * (1.0 - lean.0 * dip.0)))
}

/// For each cell, the sum of its faces' normals over that of their areas, and the volume that its faces enclose.
fn closures(mesh: &swg::Mesh) -> impl Iterator<Item = (f64, f64)> {
    (0..mesh.cell_count()).map(|cell| {
        let (mut sum, mut area, mut volume) = ([0.0; 3], 0.0, 0.0);
        for face in mesh.faces_of(cell) {
            let (facet, sign) =
                (mesh.facet(face), if mesh.cells_beside(face).0 == cell { 1.0 } else { -1.0 });
            for d in 0..3 {
                sum[d] += sign * facet.normal[d];
                volume += sign * facet.normal[d] * (facet.center[d] - mesh.center(cell)[d]) / 3.0;
            }
            area += facet.area();
        }
        (sum[0].hypot(sum[1]).hypot(sum[2]) / area, volume)
    })
}

#[test]
fn a_uniform_tensor_comes_back_on_flat_faces() {
    let (folder, mut most_faces) = (Folder::new(), 0);
    for seed in 0..60 {
        let (text, volume) = random_field(seed, 0.0);
        let result =
            folder.deck(&text, "--conditions linear --permeability-axes global --tolerance 1e-13");
        assert_tensor(&result, 1e-9);
        let problem = folder.read_deck(&text);
        let Some(mesh) = problem.mesh() else { continue };
        for (cell, (gap, enclosed)) in closures(mesh).enumerate() {
            assert!(
                gap < 1e-13 && (enclosed / mesh.volume(cell) - 1.0).abs() < 1e-9,
                "seed {seed}, cell {cell}"
            );
            most_faces = most_faces.max(mesh.faces_of(cell).len());
        }
        let total: f64 = (0..mesh.cell_count()).map(|cell| mesh.volume(cell)).sum();
        volume.inspect(|&volume| assert_close(&[total], &[volume], 1e-11));
    }
    assert!(most_faces > 15);
}

#[test]
fn warped_cells_are_closed_and_exact_above_degree_one() {
    let folder = Folder::new();
    for seed in 0..20 {
        let text = random_field(seed, 0.5).0;
        let problem = folder.read_deck(&text);
        for mesh in [problem.mesh().unwrap(), problem.refined(1).unwrap().mesh().unwrap()] {
            assert!(closures(mesh).all(|(gap, _)| gap < 1e-13), "seed {seed}");
        }
        if seed % 4 == 1 {
            let options =
                "--conditions linear --permeability-axes global --degree 2 --solver cholesky";
            assert_tensor(&folder.deck(&text, options), 1e-7);
        }
    }
}

/// A box whose inner pillars lean, and whose columns have horizons of their own. No two opposite sides match.
fn unmatched_box(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let shape @ [nx, ny, nz] = [rng.usize(1..5), rng.usize(2..5), rng.usize(2..5)];
    let leans = [nx, ny]
        .map(|n| Vec::from_iter((0..=n).map(|i| if i % n == 0 { 0.0 } else { 0.3 * rng.f64() })));
    let planes = Vec::from_iter(
        (0..nx * ny * (nz + 1)).map(|_| [0.8 * rng.f64(), 0.03 * rng.f64(), 0.03 * rng.f64()]),
    );
    let pillar = |i: usize, j: usize| {
        [0.0, 1.0]
            .map(|z| [10.0 * i as f64 + leans[0][i] * z, 10.0 * j as f64 + leans[1][j] * z, z])
    };
    deck(shape, pillar, |[i, j, _], [p, q, r]| {
        let [a, b, c] = if r % nz == 0 { [0.0; 3] } else { planes[i + nx * (j + ny * r)] };
        (2.0 * r as f64 + a + 10.0 * (b * (p - i) as f64 + c * (q - j) as f64))
            / (1.0 - b * leans[0][p] - c * leans[1][q])
    })
}

#[test]
fn periodic_sides_need_not_match() {
    let folder = Folder::new();
    for seed in 0..12 {
        let (text, options) = (unmatched_box(seed), "--permeability-axes global --tolerance 1e-13");
        assert_tensor(
            &folder.deck(
                &(text.clone() + TENSOR),
                &format!("{options} --conditions periodic --degree {}", 1 + seed / 10),
            ),
            1e-9,
        );
        assert_diagonal(
            &folder.deck(&(text + &permeability([5.0, 3.0, 0.8])), options),
            [5.0, 3.0, 0.8],
            1e-10,
        );
    }
    // Where a side meets an inactive cell, its faces are still all there.
    let text = unmatched_box(3) + TENSOR + "EQUALS\nACTNUM 0 1 1 1 1 1 1 /\n/\n";
    let problem =
        swg::Direction::ALL.into_iter().fold(folder.read_deck(&text), swg::Problem::with_periodic);
    let system = swg::System::new(&problem).unwrap();
    let mesh = system.problem().mesh().unwrap();
    assert!(closures(mesh).enumerate().all(
        |(cell, (gap, volume))| gap < 1e-12 && (volume / mesh.volume(cell) - 1.0).abs() < 1e-10
    ));
    folder
        .write("a.grdecl", random_field(1, 0.0).0)
        .refuses("effective a.grdecl --conditions periodic", &["cannot be periodic", "flat"]);
}

#[test]
fn a_fault_of_whole_layers_is_a_rectilinear_deck() {
    let (folder, shape) = (Folder::new(), [5, 3, 4]);
    let throw = |[i, j, _]: [usize; 3]| 2 * usize::from(i >= 2) + usize::from(j == 2);
    let value = |[i, j, k]: [usize; 3], d: usize| {
        1.0 + ((7 * i + 13 * j + 29 * k + 5 * d) % 23).pow(2) as f64
    };
    let rock = |shape, own: &dyn Fn([usize; 3]) -> Option<[usize; 3]>| {
        let arrays = ["PERMX", "PERMY", "PERMZ", "MULTX"].into_iter().enumerate();
        let of = |d: usize, cell| {
            own(cell).map_or(0.0, |cell| value(cell, d) / if d == 3 { 200.0 } else { 1.0 })
        };
        let active = array("ACTNUM", cells(shape).map(|cell| own(cell).is_some().into()));
        arrays
            .map(|(d, name)| array(name, cells(shape).map(|cell| of(d, cell))))
            .collect::<String>()
            + &active
    };
    let faulted =
        deck(shape, upright, |cell, node| (node[2] + throw(cell)) as f64) + &rock(shape, &Some);
    let shifted =
        |cell @ [i, j, k]: [usize; 3]| Some([i, j, k.checked_sub(throw(cell)).filter(|&k| k < 4)?]);
    let padded = deck([5, 3, 7], upright, |_, node| node[2] as f64) + &rock([5, 3, 7], &shifted);
    for options in ["", "--rho 2", "--refine 1", "--degree 2"] {
        let [a, b] = [&faulted, &padded].map(|text| {
            folder.deck(text, &format!("--axis x --axis y --tolerance 1e-12 {options}"))
        });
        assert!(a["mesh"]["corner_point"] == true && b["mesh"].is_null());
        assert_close(&conductances(&a), &conductances(&b), 1e-10);
    }
}

#[test]
fn the_faulted_box_has_the_values_of_another_implementation() {
    let run = |options: &str| {
        Folder::new().json(&format!("effective {FAULTED} --permeability-axes global {options}"))
    };
    assert_diagonal(&run("--refine 0"), [163.249, 169.455, 0.516444], 3e-6);
    assert_diagonal(&run("--refine 1"), [173.252, 180.665, 0.530439], 3e-6);
    // With enough cells, the solve stops early. The true error must then lie below the bound, and not far below.
    let (early, late) = (run("--refine 2 --axis x"), run("--refine 2 --axis x --tolerance 1e-12"));
    assert_near(&late["tensor"]["xx"], 177.665, 5e-4);
    let error =
        early["tensor"]["xx"].as_f64().unwrap() / late["tensor"]["xx"].as_f64().unwrap() - 1.0;
    let bound = early["directions"]["x"]["estimated_error"].as_f64().unwrap();
    assert!(error <= bound && bound <= 1e-7 && bound < 1e4 * error, "{error} {bound}");
}

#[test]
fn permeability_follows_the_layers() {
    let (folder, (sine, cosine)) = (Folder::new(), 5f64.to_radians().sin_cos());
    // A box that is tilted by 5°, turned by 2 radians and moved onto the map.
    let place = |[i, j, k]: [usize; 3]| {
        let [x, y, z] = [20.0 * i as f64, 30.0 * j as f64, k as f64];
        let (along, (s, c)) = (cosine * x - sine * z, 2f64.sin_cos());
        [4.5e5 + c * along - s * y, 6.7e6 + s * along + c * y, 2000.0 + sine * x + cosine * z]
    };
    let text = deck([4, 3, 5], |i, j| [0, 5].map(|k| place([i, j, k])), |_, node| place(node)[2])
        + &permeability([100.0, 40.0, 1.0]);
    for conditions in ["fixed", "linear", "periodic"] {
        assert_diagonal(
            &folder.deck(&text, &format!("--conditions {conditions}")),
            [100.0, 40.0, 1.0],
            1e-7,
        );
    }
    assert_close(&conductances(&folder.deck(&text, "")), &[562.5, 1600.0 / 9.0, 1440.0], 1e-7);
    for conditions in ["linear", "periodic"] {
        assert_diagonal(
            &folder.deck(&text, &format!("--conditions {conditions} --permeability-axes global")),
            [100.0, 40.0, 1.0],
            1e-7,
        );
    }
    let sides = "[boundary]\nx_min = { value = 1 }\nx_max = { value = 0 }\n";
    let inflow = |key: &str| {
        folder
            .write("a.toml", format!("[grid]\nfile = 'a.grdecl'\n{key}\n{sides}"))
            .json("solve a.toml")["inflow"]["x_min"]
            .clone()
    };
    assert_near(&inflow(""), 562.5, 1e-4);
    assert!(inflow("permeability_axes = 'global'").as_f64().unwrap() < 250.0);
}

fn dipping(cell: [usize; 3], node: [usize; 3]) -> f64 {
    2000.0 + node[2] as f64 + 0.4 * node[0] as f64 + 0.5 * f64::from(cell[1] > 0)
}

#[test]
fn inactive_cells_may_have_any_corners() {
    let (folder, shape) = (Folder::new(), [4, 4, 4]);
    let is_active =
        |[i, j, k]: [usize; 3]| !(i >= 2 && j >= 2 || k == 0 && i == 0 || [i, j, k] == [1, 1, 2]);
    let rest = array("ACTNUM", cells(shape).map(|cell| is_active(cell).into()))
        + &rough_rock(64, &mut Rng::with_seed(1));
    let expected =
        conductances(&folder.deck(&(deck(shape, upright, dipping) + &rest), "--axis x --axis y"));
    for filler in [0.0, -999.0, 1e30, 2001.0] {
        let pillar = |i, j| if i > 2 && j > 2 { [[filler; 3]; 2] } else { upright(i, j) };
        let text = deck(
            shape,
            pillar,
            |cell, node| if is_active(cell) { dipping(cell, node) } else { filler },
        ) + &rest;
        let result = folder.deck(&text, "--axis x --axis y");
        assert_close(&conductances(&result), &expected, 1e-9);
        assert!(!warns(&result, &[]), "{result}");
        folder.text("upscale a.grdecl --cells 1x2x2 -o b.grdecl");
        let coarse = swg::ProblemFile::read(folder.path("b.grdecl")).unwrap().problem;
        let [_, y, z] = coarse.domain.extent().map(|[low, high]| high - low);
        assert!(y <= 40.0 && z < 7.0, "{filler}");
    }
}

#[test]
fn bad_geometry_is_mended_or_refused() {
    let (folder, rock) = (Folder::new(), rough_rock(27, &mut Rng::with_seed(2)));
    // The depths at one corner of the middle column, from its top down.
    let with = |depths: [f64; 6]| {
        let depth = |cell: [usize; 3], node: [usize; 3]| match (cell, node) {
            ([1, 1, k], [1, 1, r]) => 2000.4 + depths[k + r],
            _ => dipping([0; 3], node),
        };
        folder.deck(&(deck([3; 3], upright, depth) + &rock), "")
    };
    for (stated, mended, parts) in [
        (
            [0.0, 1.0, 1.0, 0.75, 2.0, 3.0],
            [0.0, 1.0, 1.0, 1.0, 2.0, 3.0],
            ["(2, 2, 2)", "top below its bottom", "0.25"],
        ),
        (
            [0.0, 1.5, 1.0, 2.0, 2.0, 3.0],
            [0.0, 1.5, 1.5, 2.0, 2.0, 3.0],
            ["(2, 2, 2)", "inside the active cell", "0.5"],
        ),
    ] {
        let [stated, mended] = [stated, mended].map(with);
        assert!(warns(&stated, &parts) && !warns(&mended, &parts[1..2]), "{stated}");
        assert_eq!(conductances(&stated), conductances(&mended));
    }
    assert!(warns(
        &with([0.0, 1.0, 1.25, 2.0, 2.0, 3.0]),
        &["below cell (2, 2, 1) lies a gap", "PINCH"]
    ));
    let rounded = with([0.0, 1.0, 1.0001, 2.0, 2.0, 3.0]);
    assert_close(
        &conductances(&rounded),
        &conductances(&with([0.0, 1.0, 1.0, 2.0, 2.0, 3.0])),
        1e-9,
    );
    let crossed = |i, j| upright(if [i, j] == [2, 1] { 0 } else { i }, j);
    folder
        .write("a.grdecl", deck([3; 3], crossed, dipping) + &rock)
        .refuses("effective a.grdecl", &["cell (2, 1, 1) has pillars that cross", "ACTNUM"]);
    folder
        .write("a.grdecl", deck([3; 3], upright, |_, _| 5.0) + &rock)
        .refuses("effective a.grdecl", &["no active cell has a volume"]);
}

#[test]
fn layers_and_sections_are_drawn() {
    let folder = Folder::new();
    for (command, slice, title) in [
        ("effective", "k", "k = 6"),
        ("effective", "j=2", "j = 2"),
        ("effective", "y=100", "y = 100"),
        ("upscale --cells 3x2x2", "i=12", "i = 12"),
        ("upscale --cells 3x2x2", "x", "x = 500"),
    ] {
        folder.text(&format!("{command} {FAULTED} --plot a.svg --slice {slice}"));
        let svg = fs::read_to_string(folder.path("a.svg")).unwrap();
        assert!(
            svg.contains(title)
                && svg.contains("<path fill")
                && svg.contains("depth") != (slice == "k"),
            "{slice}"
        );
    }
    folder.refuses(
        &format!("effective {FAULTED} --plot a.svg --slice k=11"),
        &["k=11", "from 1 to 10"],
    );
    folder.refuses(&format!("effective {FAULTED} -o a.vtr"), &[".vtu"]);
}
