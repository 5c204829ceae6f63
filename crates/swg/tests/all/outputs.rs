//! No output replaces an input or another output, and a folder that cannot be written shows before the solve.

use std::fs;

use crate::{DRIVEN, Folder, GRID, hexahedra};

/// Flags under which a solve ends with exit code 1, so that a refusal is known to come before it.
const HOPELESS: &str = "--solver cg-jacobi --max-iterations 1";
const CELLS: &str = "DIMENS\n2 1 1 /\nDX\n2*1 /\nDY\n2*1 /\nDZ\n2*1 /\n";
const PERMEABILITY: &str = "PERMX\n1 3 /\nPERMY\n1 3 /\nPERMZ\n1 3 /\n";

/// A folder with `part.toml` on the mesh `part.vtu`, and `grid.toml`.
fn with_problems() -> Folder {
    let (folder, grid) = (Folder::new(), swg::Grid::unit_cube([4, 3, 2]).unwrap());
    folder.mesh("part.vtu", hexahedra(&grid, |_| true).build().unwrap());
    folder.write("part.toml", format!("[grid]\nfile = 'part.vtu'\n{DRIVEN}"));
    folder.write("grid.toml", format!("{GRID}{DRIVEN}"));
    folder
}

impl Folder {
    /// Checks that a command refuses to write `output` over `input`, and leaves that as it was.
    #[track_caller]
    fn protects(&self, arguments: &str, output: &str, input: &str) {
        let before = fs::read(self.path(input)).unwrap();
        self.refuses(
            arguments,
            &[&format!("cannot write {output}"), &format!("the input {input}")],
        );
        assert_eq!(fs::read(self.path(input)).unwrap(), before);
    }
}

#[test]
fn a_mesh_is_not_replaced_under_any_name() {
    let folder = with_problems();
    fs::create_dir(folder.path("sub")).unwrap();
    fs::hard_link(folder.path("part.vtu"), folder.path("hard.vtu")).unwrap();
    for output in ["part.vtu", "./part.vtu", "sub/../part.vtu", "hard.vtu"] {
        folder.protects(&format!("solve part.toml {HOPELESS} -o {output}"), output, "part.vtu");
    }
    folder.protects("effective part.toml -o part.vtu", "part.vtu", "part.vtu");
    assert_eq!(folder.run(&format!("solve part.toml {HOPELESS} -o b.vtu")).status.code(), Some(1));
}

#[test]
fn a_copy_of_an_input_and_an_earlier_output_are_replaced() {
    let folder = with_problems();
    fs::copy(folder.path("part.vtu"), folder.path("copy.vtu")).unwrap();
    for _ in 0..2 {
        folder.text("solve part.toml -o copy.vtu --plot u.svg");
    }
    assert_ne!(
        fs::read(folder.path("copy.vtu")).unwrap(),
        fs::read(folder.path("part.vtu")).unwrap()
    );
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 5);
}

#[test]
fn a_deck_and_its_includes_are_not_replaced() {
    let folder = Folder::new();
    folder
        .write("F.grdecl", format!("{CELLS}INCLUDE\n'K.grdecl' /\n"))
        .write("K.grdecl", PERMEABILITY);
    for name in ["F.grdecl", "K.grdecl"] {
        folder.protects(&format!("upscale F.grdecl --cells 1x1x1 -o {name}"), name, name);
    }
}

#[test]
fn an_array_is_not_replaced() {
    let folder = with_problems();
    folder.text("upscale grid.toml --cells 2x1x1 -o k.npz");
    folder.protects("effective k.npz --array xx -o k.npz", "k.npz", "k.npz");
}

#[test]
fn plots_pieces_and_exported_files_replace_no_input() {
    let folder = with_problems();
    for (command, output) in [
        ("solve grid.toml --plot a.svg", "a.svg"),
        ("converge grid.toml --plot b.svg", "b.svg"),
        ("effective grid.toml --plot c.svg", "c.svg"),
        ("upscale grid.toml --cells 1x1x1 --plot d.svg", "d.svg"),
        ("solve grid.toml -o e.pvtr", "e_0.vtr"),
        ("export grid.toml", "grid-rhs.mtx"),
    ] {
        fs::hard_link(folder.path("grid.toml"), folder.path(output)).unwrap();
        folder.protects(command, output, "grid.toml");
    }
    assert!(!folder.path("e.pvtr").exists() && !folder.path("grid-matrix.mtx").exists());
    fs::copy(folder.path("part.vtu"), folder.path("fine.vtu")).unwrap();
    fs::hard_link(folder.path("fine.vtu"), folder.path("f.svg")).unwrap();
    folder.protects(
        "converge part.toml --plot f.svg --meshes part.vtu fine.vtu",
        "f.svg",
        "fine.vtu",
    );
}

#[test]
#[cfg(unix)]
fn links_hide_neither_an_input_nor_another_output() {
    let folder = with_problems();
    let link = |target, name| std::os::unix::fs::symlink(target, folder.path(name)).unwrap();
    link("part.vtu", "link.vtu");
    link(".", "here");
    for output in ["link.vtu", "here/here/part.vtu"] {
        folder.protects(&format!("solve part.toml -o {output}"), output, "part.vtu");
    }
    folder.protects("effective link.vtu -o part.vtu", "part.vtu", "link.vtu");
    link("here/new.vtu", "new.svg");
    // Before the file exists, and after.
    for _ in 0..2 {
        let parts = ["cannot write new.svg", "the output new.vtu"];
        folder.refuses("solve part.toml -o new.vtu --plot new.svg", &parts);
        folder.text("solve part.toml -o new.vtu");
    }
}

#[test]
fn a_missing_folder_or_an_impossible_name_shows_before_the_solve() {
    let folder = with_problems();
    folder.refuses(&format!("solve grid.toml {HOPELESS} -o no/a.vtr"), &["no does not exist"]);
    folder.refuses("export grid.toml -o no/a", &["no does not exist"]);
    folder.refuses("example flange -o grid.toml/a", &["cannot write grid.toml/a"]);
    let name = "a".repeat(300);
    folder.refuses(&format!("solve grid.toml {HOPELESS} -o {name}.vtr"), &["cannot write aaa"]);
}

/// A working directory that has been removed takes no file, not even from root.
#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_takes_no_file_shows_before_the_solve() {
    let folder = with_problems();
    for flag in ["-o a.vtr", "--plot a.svg"] {
        let script = format!(
            "mkdir gone && cd gone && rmdir ../gone && exec \"$0\" solve \"$1\" {HOPELESS} {flag}"
        );
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, crate::SWG]).arg(folder.path("grid.toml"));
        let output = shell.current_dir(folder.path("")).output().unwrap();
        let message = crate::stderr(&output);
        assert!(
            output.status.code() == Some(2) && message.contains("takes no new file"),
            "{message}"
        );
    }
}

#[test]
fn the_mesh_that_a_study_sets_aside_is_not_replaced() {
    let folder = with_problems();
    fs::copy(folder.path("part.vtu"), folder.path("other.vtu")).unwrap();
    fs::hard_link(folder.path("part.vtu"), folder.path("a.svg")).unwrap();
    folder.protects("converge part.toml --plot a.svg --meshes other.vtu", "a.svg", "part.vtu");
}

/// The next run would find the output first, and take the coarse deck for the include.
#[test]
#[cfg(target_os = "linux")]
fn an_output_does_not_hide_an_input_whose_name_has_another_case() {
    let folder = Folder::new();
    folder
        .write("F.grdecl", format!("{CELLS}INCLUDE\n'k.grdecl' /\n"))
        .write("K.GRDECL", PERMEABILITY);
    folder.protects("upscale F.grdecl --cells 1x1x1 -o k.grdecl", "k.grdecl", "K.GRDECL");
    assert!(!folder.path("k.grdecl").exists());
    fs::create_dir(folder.path("sub")).unwrap();
    folder.text("upscale F.grdecl --cells 1x1x1 -o sub/k.grdecl");
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let folder = with_problems();
    folder.write("kept.vtr", "kept");
    let mut permissions = fs::metadata(folder.path("kept.vtr")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(folder.path("kept.vtr"), permissions).unwrap();
    let command = format!("solve grid.toml {HOPELESS} -o kept.vtr");
    folder.refuses(&command, &["cannot write kept.vtr", "read-only"]);
    assert_eq!(fs::read(folder.path("kept.vtr")).unwrap(), b"kept");
}
