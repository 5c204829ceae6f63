//! Runs on several ranks.

use crate::*;

/// A full tensor, an array, voids, every kind of condition, and a pocket that floats across the slabs.
const EVERYTHING: &str = "
[grid]
x = { from = 0, to = 8, cells = 8 }
y = { from = 0, to = 1, cells = 6, grading = 3 }
z = { from = 0, to = 12, cells = 12 }
[equation]
diffusion = { xx = { file = 'k.npy' }, yy = 2, zz = '2 + x/8', xy = 0.3, xz = -0.2, yz = 0.5 }
source = 'x - z/2'
[[region]]
name = 'gap'
x = [5, 6]
void = true
[[region]]
x = [6, 8]
source = 'z - 6'
[[region]]
name = 'pipe'
x = [1, 3]
z = [4, 6]
void = { transfer = 3, ambient = 'y' }
[[region]]
name = 'well'
x = [3, 4]
z = [8, 9]
void = { value = 5 }
[[region]]
name = 'floor'
x = [0, 5]
z = [0, 1]
void = { inflow = 2 }
[[region]]
name = 'core'
x = [0, 4]
z = [6, 8]
[[region]]
name = 'coat'
x = [0, 5]
z = [9, 12]
[[region]]
name = 'skin'
x = [0, 3]
z = [8, 9]
[[contact]]
between = ['core', 'skin']
resistance = 0.4
[boundary]
x_min = [{ value = 'sin(z) + y' }, { z = [7, 10], transfer = 2, ambient = 1, inflow = 3, name = 'window' }]
[probes]
cut = [4.5, 0.5, 6]
pocket = [7, 1, 11.5]
";

fn launch(folder: &Folder, ranks: usize, arguments: &str) -> Output {
    let mut command = Command::new("timeout");
    command
        .args(["120", "mpirun", "--oversubscribe", "-np", &ranks.to_string(), SWG])
        .args(arguments.split(' '));
    command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
    command.current_dir(folder.path("")).output().unwrap()
}

#[track_caller]
fn assert_same(found: &Value, expected: &Value) {
    match expected {
        Value::Object(entries) => entries
            .iter()
            .filter(|entry| entry.0 != "solver")
            .for_each(|(key, value)| assert_same(&found[key], value)),
        Value::Number(number) => assert_near(
            found,
            number.as_f64().unwrap(),
            1e-8 * number.as_f64().unwrap().abs().max(1.0),
        ),
        _ => assert_eq!(found, expected),
    }
}

fn with_array(value: fn(u32) -> f64) -> Folder {
    let folder = Folder::new();
    folder
        .write("everything.toml", EVERYTHING)
        .write("k.npy", doubles("12, 6, 8", (0..576).map(value)));
    folder
}

#[test]
fn one_two_and_three_ranks_agree_with_the_built_in_solvers() {
    let folder = with_array(|n| f64::from(1 + n * 7 % 11));
    let manufactured = folder.text("example manufactured");
    folder.write("recovered.toml", manufactured + "projection = 'recovered'\n").example("iron-bar");
    folder.write("hollow.toml", [GRID, DRIVEN, "[[region]]\nz = [0, 0.7]\nvoid = true"].concat());
    // Each probe lies on a contact, and two ranks meet at one of them.
    let layers = "[grid]\nx = [0, 1]\ny = [0, 1]\nz = [0, 1, 2, 3, 4, 5, 6]\n\
        [[region]]\nname = 'a'\n[[region]]\nname = 'b'\nz = [2, 3]\ndiffusion = 9\n\
        [[contact]]\nbetween = ['a', 'b']\nresistance = 2\n\
        [boundary]\nz_min = { value = 0 }\nz_max = { value = 1 }\n\
        [probes]\nlower = [0.5, 0.5, 2]\nupper = [0.5, 0.5, 3]";
    folder.write("layers.toml", layers);
    for file in [
        "layers.toml",
        "everything.toml",
        "everything.toml --refine 1",
        "recovered.toml",
        "iron-bar.toml",
        "hollow.toml --refine 2",
    ] {
        let expected = folder.json(&format!("solve {file} --tolerance 1e-12"));
        for ranks in 1..=3 {
            let output = launch(
                &folder,
                ranks,
                &format!("solve {file} --tolerance 1e-12 --solver boomeramg --json"),
            );
            assert!(output.status.success(), "{file} on {ranks}: {}", stderr(&output));
            assert_same(&serde_json::from_slice(&output.stdout).unwrap(), &expected);
        }
    }
}

#[test]
fn effective_agrees_on_any_number_of_ranks() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(2));
    // With pockets, and with a slab that is nearly void.
    let labels = (0..15 * 11 * 9).map(|n| if n < 300 && n % 7 > 0 { 2 } else { rng.u8(..3) });
    folder.write("a.npy", npy("|u1", false, "15, 11, 9", labels));
    for options in ["--rho 2", "--voxel-size 1x2x3 --contact 0:1=0.7", "--conditions linear"] {
        let command =
            format!("effective a.npy --phase 0=1 --phase 1=30 --accuracy 1e-11 {options}");
        let expected = folder.json(&command);
        for ranks in 1..=3 {
            let output = launch(&folder, ranks, &format!("{command} --solver boomeramg --json"));
            assert!(output.status.success(), "{options} on {ranks}: {}", stderr(&output));
            let found: Value = serde_json::from_slice(&output.stdout).unwrap();
            ["tensor", "active_fraction"]
                .iter()
                .for_each(|key| assert_same(&found[key], &expected[key]));
            let pockets = |result: &Value| result["directions"]["z"]["isolated_pockets"].clone();
            assert_eq!(pockets(&found), pockets(&expected));
        }
    }
}

#[test]
fn the_bound_on_the_error_holds_across_ranks() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(3));
    // Near percolation, a path crosses the cuts many times.
    let labels = (0..16 * 14 * 12).map(|_| u8::from(rng.f64() < 0.4));
    folder.write("a.npy", npy("|u1", false, "16, 14, 12", labels));
    for options in
        ["--rho 2", "--phase 0=1e-9", "--phase 0=1e6 --conditions linear", "--voxel-size 1x1x0.01"]
    {
        let command = format!("effective a.npy --phase 1=1 {options}");
        let exact = folder.json(&format!("{command} --solver cholesky"));
        for (ranks, accuracy) in [(2, 1e-2), (3, 1e-4), (4, 1e-8)] {
            let output = launch(&folder, ranks, &format!("{command} --accuracy {accuracy} --json"));
            assert!(output.status.success(), "{options} on {ranks}: {}", stderr(&output));
            let found: Value = serde_json::from_slice(&output.stdout).unwrap();
            for (axis, entry) in [("x", "xx"), ("z", "zz")] {
                let bound = found["directions"][axis]["estimated_error"].as_f64().unwrap();
                let exact = exact["tensor"][entry].as_f64().unwrap();
                assert!(bound <= accuracy, "{options} on {ranks}");
                assert_near(&found["tensor"][entry], exact, (bound + 1e-12) * exact);
            }
        }
    }
}

#[test]
fn a_launcher_of_another_mpi_is_an_error() {
    let mut command = Command::new(SWG);
    let output =
        command.arg("example").envs([("PMI_RANK", "1"), ("PMI_SIZE", "4")]).output().unwrap();
    assert!(
        output.status.code() == Some(2) && stderr(&output).contains("started 4 ranks"),
        "{}",
        stderr(&output)
    );
}

#[test]
fn ranks_with_different_commands_work_alone() {
    let folder = Folder::new();
    folder.example("iron-bar").example("cooled-plate");
    let jobs =
        format!("solve iron-bar.toml -o a.vtr : -np 1 {SWG} solve cooled-plate.toml -o b.vtr");
    assert!(launch(&folder, 1, &jobs).status.success());
    assert!(folder.path("a.vtr").is_file() && folder.path("b.vtr").is_file());
}

#[test]
fn a_failure_on_any_rank_ends_all_with_one_message() {
    // Only the last rank reads the bad value.
    let folder = with_array(|n| if n == 570 { f64::NAN } else { 1.0 });
    folder.example("iron-bar").example("cooled-plate");
    for (arguments, code, part) in [
        ("solve everything.toml", 2, "[z][y][x] = [11][5][2]"),
        ("solve absent.toml", 2, "absent.toml"),
        ("solve iron-bar.toml --nonsense", 2, "--nonsense"),
        ("solve cooled-plate.toml", 2, "3 ranks need"),
        ("solve iron-bar.toml --solver multigrid", 2, "only boomeramg"),
        ("solve iron-bar.toml -o a.vtr", 2, ".pvtr"),
        (
            "effective iron-bar.toml --conditions periodic",
            2,
            "periodic sides cannot be combined with several ranks",
        ),
        ("effective iron-bar.toml --bounds", 2, "bounds cannot"),
        ("solve iron-bar.toml --max-iterations 2", 1, "did not converge"),
    ] {
        let output = launch(&folder, 3, arguments);
        let message = stderr(&output);
        assert!(
            output.status.code() == Some(code) && message.contains(part),
            "{arguments}: {:?} {message}",
            output.status
        );
        assert!(message.matches("error:").count() == 1 && output.stdout.is_empty(), "{message}");
    }
}

#[test]
fn ranks_give_the_serial_answer_on_a_mesh() {
    let folder = Folder::new();
    let stretched = wg_cases::Family::RandomTetrahedra.mapped(4, |[x, y, z]| [2.0 * x, y, z]);
    let file = "[grid]\nfile = 'a.vtu'\n[equation]\ndiffusion = { xx = 2, yy = '1 + x', zz = 1, xy = 0.3 }\nsource = 'y'\n\
        [[region]]\nname = 'a'\n[[region]]\nname = 'b'\nx = [1, 2]\ndiffusion = 9\n\
        [[region]]\nx = [0, 0.5]\ny = [0, 0.25]\nvoid = { transfer = 2, ambient = 1 }\n\
        [[contact]]\nbetween = ['a', 'b']\nresistance = 0.2\n[probes]\np = [1.3, 0.4, 0.6]\n";
    folder.mesh("a.vtu", stretched.unwrap()).write("a.toml", [file, DRIVEN].concat());
    for (command, keys) in [
        ("solve a.toml", &["inflow", "surface", "probes", "unknowns", "void_cells"][..]),
        ("solve a.toml --degree 2", &["inflow", "surface", "probes", "unknowns"]),
        ("effective a.toml --conditions periodic", &["tensor", "active_fraction"]),
    ] {
        let command = format!("{command} --tolerance 1e-12");
        let expected = folder.json(&command);
        for ranks in [2, 3] {
            let output = launch(&folder, ranks, &format!("{command} --json -o b.vtu --plot b.svg"));
            assert!(output.status.success(), "{command} on {ranks}: {}", stderr(&output));
            let found: Value = serde_json::from_slice(&output.stdout).unwrap();
            keys.iter().for_each(|key| assert_same(&found[key], &expected[key]));
            assert_eq!(swg::read_mesh(folder.path("b.vtu")).unwrap().mesh.cell_count(), 384);
            ["b.vtu", "b.svg"].iter().for_each(|name| fs::remove_file(folder.path(name)).unwrap());
        }
    }
}
