//! Warnings about formulas, limits on memory, launchers, and the files that a run leaves.

use std::os::unix::fs::{PermissionsExt, symlink};

use crate::*;

fn cube(n: usize) -> String {
    format!(
        "[grid]\n{}",
        ["x", "y", "z"].map(|d| format!("{d} = {{ from = 0, to = 1, cells = {n} }}\n")).concat()
    )
}

impl Folder {
    /// Runs swg after `prelude` in a shell.
    fn shell(&self, prelude: &str, arguments: &str) -> Output {
        let script = format!("{prelude}; exec \"$0\" {arguments}");
        Command::new("sh").args(["-c", &script, SWG]).current_dir(self.path("")).output().unwrap()
    }

    fn entries(&self) -> usize {
        fs::read_dir(self.path("")).unwrap().count()
    }
}

#[test]
fn only_unresolved_formulas_get_a_warning() {
    let folder = Folder::new();
    let warnings = |cells: usize, text: &str| {
        let file = format!("{}[boundary]\nx_min = {{ value = 0 }}\n{text}", cube(cells));
        folder.write("a.toml", file).json("solve a.toml --tolerance 1e-4")["warnings"].to_string()
    };
    for (cells, text, key) in [
        (40, "[equation]\nsource = '1 + 1e9*exp(-((x-.31)^2+(y-.52)^2+(z-.7)^2)/1e-7)'", "source"),
        (40, "[equation]\ndiffusion = '1 - 0.999*step(x-0.5001)*step(0.5003-x)'", "diffusion"),
        (5, "[equation]\ndiffusion = '1 + 99*step(x-0.5)'", "diffusion"),
        (6, "[equation]\nreaction = '1 + sin(60*y)'", "reaction"),
        (30, "x_max = { inflow = 'step(1e-6 - (y-.4)^2 - (z-.21)^2)' }", "inflow"),
        (6, "x_max = { transfer = 1, ambient = 'cos(70*z)' }", "ambient"),
    ] {
        assert!(warnings(cells, text).contains(&format!("formula for `{key}`")), "{text}");
    }
    for (cells, text) in [
        (10, "[equation]\ndiffusion = '1 + 99*step(x-0.3)'\nsource = 'step(y-0.7)'"),
        (4, "[equation]\ndiffusion = 'y^2'\nsource = 'exp(6*x)*sin(pi*z)'"),
        (40, "[equation]\nsource = 'exp(-((x-.31)^2+(y-.52)^2+(z-.7)^2)/0.002)'"),
        (60, "[equation]\nsource = 'step(0.16 - (x-.5)^2 - (y-.5)^2)'"),
        (8, "x_max = { value = 'sqrt(y) + abs(z - 0.3)' }"),
    ] {
        assert_eq!(warnings(cells, text), "[]", "{text}");
    }
}

#[test]
fn the_papers_cases_are_resolved() {
    for case in wg_cases::Case::ALL {
        for (shape, points) in
            [([2; 3], 5), ([3, 4, 5], 5), ([3, 4, 5], 3), ([4; 3], 3), ([12, 16, 20], 3)]
        {
            let method = swg::Method::default().with_quadrature(points);
            let problem = case.problem(swg::Grid::unit_cube(shape).unwrap(), method).unwrap();
            let mut warnings = swg::System::new(&problem).unwrap().warnings();
            warnings.retain(|warning| matches!(warning, swg::Warning::Unresolved { .. }));
            assert_eq!(warnings, [], "Test Case {case} on {shape:?}");
        }
    }
}

/// The two amounts in a refusal, in KiB.
#[cfg(target_os = "linux")]
fn amounts(message: &str) -> Option<[u64; 2]> {
    let words: Vec<&str> = message.split(' ').collect();
    let amount = |pair: &[&str]| {
        let unit = [("MB", 1e3), ("GB", 1e6)].into_iter().find(|unit| unit.0 == pair[1])?.1;
        Some((pair[0].parse::<f64>().ok()? * unit / 1.024) as u64)
    };
    words.windows(2).filter_map(amount).collect::<Vec<_>>().try_into().ok()
}

/// Raises a cap by just what each refusal asks for. That is the tightest cap at which the work starts.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow"]
fn under_a_memory_cap_a_command_succeeds_or_states_its_need() {
    let folder = Folder::new();
    let mut rng = fastrand::Rng::with_seed(1);
    folder.write(
        "scan.npy",
        npy("|u1", false, "72, 72, 72", (0..72usize.pow(3)).map(|_| rng.u8(..3))),
    );
    let grains = (0..24usize.pow(3)).map(|_| rng.u8(..2));
    folder.write("grains.npy", npy("|u1", false, "24, 24, 24", grains));
    let flat = "[grid]\nx = { from = 0, to = 1, cells = 500 }\ny = { from = 0, to = 1, cells = 400 }\nz = [0, 1]\n";
    for (name, text) in [
        ("direct", cube(80) + DRIVEN + "[equation]\nsource = 'sin(x*y)'"),
        ("smooth", cube(64) + DRIVEN + "[equation]\ndiffusion = '1+x*y'"),
        ("rough", cube(64) + DRIVEN + "[equation]\ndiffusion = 'exp(9*x*y*z)'\nreaction = 'x'"),
        (
            "tensor",
            cube(56)
                + "[equation]\ndiffusion = { xx = 'exp(5*x*y)', yy = 2, zz = 1, xy = 'z/2' }\nexact = 'x*y*z'\n[method]\nprojection = 'recovered'",
        ),
        (
            "floating",
            cube(56)
                + "[equation]\nsource = 'cos(pi*x)*y'\n[[region]]\nz = [0.25, 0.5]\nvoid = true",
        ),
        ("flat", [flat, "[equation]\nexact = 'sin(x*y)'"].concat()),
        ("small", cube(24) + DRIVEN),
        (
            "periodic",
            cube(24) + DRIVEN + "periodic = ['y']\nz_max = { transfer = '1+x*y', ambient = 1 }",
        ),
        ("tiny", cube(12) + DRIVEN + "[equation]\ndiffusion = '1+x*y*z'"),
    ] {
        folder.write(&format!("{name}.toml"), text);
    }
    assert!(folder.shell("true", "example flange -o .").status.success());
    for (n, arguments) in [
        "solve direct.toml -o a.npz",
        "solve smooth.toml -o a.vtr --plot a.svg",
        "solve rough.toml",
        "solve tensor.toml",
        "solve floating.toml",
        "solve flat.toml",
        "solve small.toml --solver cholesky",
        "solve small.toml --refine 1 --solver cg-jacobi",
        "converge small.toml --levels 3",
        "export small.toml --refine 1",
        "effective scan.npy --phase 0=1 --axis x",
        "effective scan.npy --phase 0=1 --phase 1=9 --conditions linear",
        "effective tensor.toml --conditions linear",
        "effective scan.npy --phase 0=1 --axis x --bounds",
        "effective scan.npy --phase 0=1 --phase 1=3 --contact 0:1=2 --axis y --conditions periodic -o a.npz",
        "upscale scan.npy --phase 0=1 --cells 2x2x1 --axis z",
        "solve small.toml --degree 2",
        "solve tiny.toml --degree 3",
        "solve tiny.toml --degree 2 --solver cholesky",
        "solve tiny.toml --degree 2 --solver cg-jacobi",
        "solve periodic.toml --degree 2",
        "effective grains.npy --phase 0=1 --phase 1=3 --contact 0:1=2 --axis x --degree 2",
        "solve flange.toml --refine 2 -o a.vtu --plot a.svg",
        "solve flange.toml --degree 2 -o a.npz",
        "solve flange.toml --refine 1 --solver cholesky",
        "export flange.toml --refine 1",
    ]
    .into_iter()
    .enumerate()
    {
        let options =
            if arguments.starts_with("export") { "" } else { "--tolerance 1e-3 --threads 2" };
        let (limit, mut cap, mut refusals) =
            if n % 2 == 0 { ("-d", 12_000, 0) } else { ("-v", 60_000, 0) };
        // The libraries of MPI alone take more address space than that.
        let limit = if cfg!(feature = "hypre") { "-d" } else { limit };
        loop {
            let output = folder.shell(
                &format!("export RAYON_NUM_THREADS=2; ulimit {limit} {cap}"),
                &format!("{arguments} {options}"),
            );
            if output.status.success() {
                break;
            }
            let message = stderr(&output);
            let stated = amounts(&message).filter(|_| output.status.code() == Some(2));
            let [needed, available] =
                stated.unwrap_or_else(|| panic!("{arguments} at {limit} {cap}: {message}"));
            cap += needed - available + 1000;
            refusals += usize::from(!message.contains("too large"));
            assert!(refusals <= 2, "{arguments} asks for more each time: {message}");
        }
    }
}

#[test]
fn each_task_of_a_job_farm_does_its_work() {
    let folder = Folder::new();
    folder.write("a.toml", [GRID, DRIVEN].concat());
    let farm = if cfg!(feature = "hypre") { "SWG_MPI=0" } else { "" };
    for rank in
        ["PMI_RANK=1 PMI_SIZE=4", "OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=2", "PMI_RANK=3"]
    {
        let output = folder.shell(&format!("export {rank} {farm}"), "solve a.toml --json");
        assert!(output.status.success(), "{}", stderr(&output));
        assert_near(
            &serde_json::from_slice::<Value>(&output.stdout).unwrap()["inflow"]["x_min"],
            1.0,
            1e-9,
        );
    }
}

#[test]
fn overwriting_keeps_the_mode_and_follows_links() {
    let folder = Folder::new();
    folder.write("a.toml", [GRID, DRIVEN].concat()).write("old.vtr", "old").write("sub/other", "");
    fs::set_permissions(folder.path("old.vtr"), PermissionsExt::from_mode(0o664)).unwrap();
    assert!(folder.shell("umask 077", "solve a.toml -o old.vtr").status.success());
    assert_eq!(folder.path("old.vtr").metadata().unwrap().permissions().mode() & 0o777, 0o664);
    symlink("sub/new.vtr", folder.path("link.vtr")).unwrap();
    folder.text("solve a.toml -o link.vtr");
    assert!(folder.path("link.vtr").is_symlink() && folder.path("sub/new.vtr").is_file());
    symlink("loop.vtr", folder.path("loop.vtr")).unwrap();
    folder.refuses("solve a.toml -o loop.vtr", &["loop"]);
}

#[test]
fn a_failed_write_prints_one_message_and_leaves_nothing() {
    let folder = Folder::new();
    folder.write("a.toml", cube(32) + DRIVEN);
    for (name, blocks) in [("a.npz", 1), ("a.npz", 2500), ("a.vtr", 100)] {
        let output =
            folder.shell(&format!("ulimit -f {blocks}"), &format!("solve a.toml -o {name}"));
        let message = stderr(&output);
        assert!(
            output.status.code() == Some(1) && message.lines().count() == 1,
            "{name} {blocks}: {output:?}"
        );
        assert!(message.contains("cannot write") && folder.entries() == 1);
    }
}

#[test]
fn an_interrupt_leaves_no_temporary_file() {
    let folder = Folder::new();
    folder.write("a.toml", cube(80) + DRIVEN);
    let mut child =
        Command::new(SWG).args(["export", "a.toml"]).current_dir(folder.path("")).spawn().unwrap();
    while folder.entries() == 1 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
    assert!(!child.wait().unwrap().success() && folder.entries() == 1);
}

#[test]
fn neither_does_one_that_comes_as_the_file_is_created() {
    let folder = Folder::new();
    folder.write("a.toml", cube(16) + DRIVEN);
    let mut interrupted = 0;
    // The signal comes just as the file appears. It hits that very moment in a few runs of a hundred.
    for _ in 0..100 {
        let mut child = Command::new(SWG)
            .args(["export", "a.toml"])
            .current_dir(folder.path(""))
            .spawn()
            .unwrap();
        while folder.entries() == 1 {
            assert!(child.try_wait().unwrap().is_none() || folder.entries() > 1);
        }
        if child.try_wait().unwrap().is_none() {
            // SAFETY: the child has not been reaped, so the number is still its own.
            #[allow(unsafe_code)]
            unsafe {
                libc::kill(child.id() as libc::pid_t, libc::SIGTERM)
            };
        }
        interrupted += usize::from(!child.wait().unwrap().success());
        // Under load, the export may win the race.
        for entry in fs::read_dir(folder.path("")).unwrap().map(Result::unwrap) {
            assert!(!entry.file_name().to_string_lossy().starts_with(".swg-"));
            if entry.file_name() != "a.toml" {
                fs::remove_file(entry.path()).unwrap();
            }
        }
    }
    assert!(interrupted > 0);
}
