//! Resistances between labels and regions.

use swg::{
    CellData, Conditions, Contact, Direction, Grid, Options, Problem, Region, Solver, Tensor,
};

use crate::*;

const WALL: &str = "
[grid]
x = { breaks = [0, 1, 3], cells = [3, 4] }
y = { from = 0, to = 2, cells = 3, grading = 2 }
z = [0, 0.5, 2]
[[region]]
name = 'chip'
x = [0, 1]
diffusion = 4
[[region]]
name = 'sink'
x = [1, 3]
diffusion = 0.5
[probes]
before = [0.999, 1, 1]
on = [1, 1, 1]
after = [1.001, 1, 1]
[[contact]]
";

#[test]
fn a_wall_has_the_exact_flow_and_jump() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        [WALL, "between = ['sink', 'chip']\nresistance = 0.75\n", DRIVEN].concat(),
    );
    // The resistances are 0.25, 0.75 and 4.
    for solver in ["auto", "cholesky", "cg-jacobi"] {
        let result = folder.json(&format!("solve a.toml --solver {solver} --tolerance 1e-12"));
        assert_near(&result["inflow"]["x_min"], 0.8, 1e-10);
        for (probe, u) in [("before", 0.95005), ("on", 0.875), ("after", 0.7996)] {
            assert_near(&result["probes"][probe], u, 1e-10);
        }
    }
    let solution = swg::solve(
        &swg::ProblemFile::read(folder.path("a.toml")).unwrap().problem,
        &Options::default(),
    )
    .unwrap()
    .0;
    assert_close(
        &solution.on_grid().unwrap().face_jump(Direction::X)[..8],
        &[0.0, 0.0, 0.0, -0.15, 0.0, 0.0, 0.0, 0.0],
        1e-8,
    );
    assert_close(&solution.on_grid().unwrap().face_flux(Direction::X)[..8], &[0.2; 8], 1e-8);
    assert_close(&solution.gradient()[2..4].concat(), &[-0.05, 0.0, 0.0, -0.4, 0.0, 0.0], 1e-8);
    assert_diagonal(&folder.json("effective a.toml --refine 1"), [0.6, 5.0 / 3.0, 5.0 / 3.0], 1e-7);
    // The seam is a second contact.
    assert_diagonal(
        &folder.json("effective a.toml --conditions periodic"),
        [3.0 / 5.75, 5.0 / 3.0, 5.0 / 3.0],
        1e-7,
    );
}

#[test]
fn an_exact_solution_with_a_jump_converges() {
    // The flux 4 cos(y) crosses the contact, where u rises by 0.5 times that.
    let file = WALL
        .replace("diffusion = 4", "diffusion = 4\nexact = 'exp(x - 1) * cos(y)'")
        .replace("diffusion = 0.5", "diffusion = 0.5\nexact = '(3 + 8*sin(x - 1)) * cos(y)'");
    let result = Folder::new()
        .write("a.toml", file + "between = ['chip', 'sink']\nresistance = 0.5")
        .json("converge a.toml");
    assert!(
        ["l2", "center_gradient"].iter().all(|norm| result["rates"][norm].as_f64().unwrap() > 1.9),
        "{}",
        result["rates"]
    );
    assert!(result["levels"][3]["errors"]["l2"].as_f64().unwrap() < 5e-3);
}

fn labelled(
    shape: [usize; 3],
    label: impl FnMut([usize; 3]) -> u8,
    tensors: [Tensor; 2],
) -> Problem {
    let mut problem = Problem::new(Grid::voxels(shape).unwrap()).with_diffusion(0.0);
    problem.labels = Some(
        CellData::from_bytes(
            problem.grid().unwrap(),
            problem.grid().unwrap().cells().map(label).collect(),
        )
        .unwrap(),
    );
    for (label, tensor) in (0..).zip(tensors) {
        let mut region = Region::new(label.to_string()).with_diffusion(tensor);
        region.labels = Some([label; 2]);
        problem.regions.push(region);
    }
    problem
}

#[test]
fn the_cells_and_the_faces_agree_on_random_grains() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (resistance, full) in
        [(0.3, false), (1e5, false), (f64::INFINITY, false), (2.0, true), (f64::INFINITY, true)]
    {
        let grain = if full {
            Tensor::full([30.0; 3], [5.0; 3])
        } else {
            Tensor::diagonal([30.0, 10.0, 50.0])
        };
        let problem = labelled([9, 8, 7], |_| rng.u8(..9) / 4, [1.0.into(), grain])
            .with_contact(Contact::labels([0.0; 2], [1.0; 2], resistance));
        for conditions in ALL_CONDITIONS {
            let [found, expected] = [Solver::Auto, Solver::Cholesky]
                .map(|solver| tensor_of(&problem, conditions, solver));
            assert_close(&found, &expected, 1e-8);
        }
    }
}

/// Hasselman and Johnson, J. Compos. Mater. 21 (1987): the sphere acts as a bare one of conductivity `k / (1 + k R / a)`.
#[test]
fn a_dilute_coated_sphere_approaches_hasselman_and_johnson() {
    let polarisability = |n: usize| {
        let radius = n as f64 / 4.0;
        let inside = |cell: [usize; 3]| {
            u8::from(
                cell.map(|i| (i as f64 + 0.5 - n as f64 / 2.0).powi(2)).iter().sum::<f64>()
                    < radius * radius,
            )
        };
        let problem = labelled([n; 3], inside, [1.0.into(), 10.0.into()]);
        let share =
            problem.grid().unwrap().cells().map(|cell| f64::from(inside(cell))).sum::<f64>()
                / n.pow(3) as f64;
        // A staircase has 3/2 of the sphere's area.
        let problem = problem.with_contact(Contact::regions("0", "1", 1.5 * 0.1 * radius));
        let request = swg::Request::default()
            .with_conditions(Conditions::Periodic)
            .with_directions(&[Direction::X]);
        let k = swg::effective_with(&problem, &request, &Options::default())
            .unwrap()
            .component(Direction::X, Direction::X)
            .unwrap();
        (k - 1.0) / (k + 2.0) / share
    };
    // The coat halves k to 5. Without it, this would be 3/4.
    let errors = [16, 32, 64].map(|n| polarisability(n) / (4.0 / 7.0) - 1.0);
    assert!(errors[2].abs() < 0.02 && errors[2].abs() < errors[0].abs(), "{errors:?}");
}

#[test]
fn bad_contacts_are_named() {
    let folder = Folder::new();
    for (text, part) in [
        ("between = ['chip', 'sinc']\nresistance = 1", "did you mean `sink`"),
        ("between = ['chip', 'chip']\nresistance = 1", "two different"),
        ("between = ['chip', 'sink']\nresistance = -1", "zero or positive"),
        ("between = ['chip']\nresistance = 1", "two regions"),
    ] {
        folder.write("a.toml", [WALL, text].concat()).refuses("solve a.toml", &[part, "a.toml:"]);
    }
    folder.write("a.npy", npy("|u1", false, "1, 1, 4", [0, 1, 1, 2]));
    let command =
        |contact: &str| format!("effective a.npy --phase 0..2=1 --axis x --contact {contact}");
    assert_near(&folder.json(&command("0:1..2=4"))["tensor"]["xx"], 0.5, 1e-9);
    assert!(folder.json(&command("0:2=4"))["warnings"].to_string().contains("has no effect"));
    for (contact, part) in
        [("0:7=1", "label 7"), ("0:1=-1", "zero or positive"), ("0=1", "LABEL:LABEL=R")]
    {
        folder.refuses(&command(contact), &[part]);
    }
}

#[test]
fn a_probe_at_the_corner_of_a_contact_gives_the_mean_of_its_two_sides() {
    // The chip has one of the eight cells there. Both conduct so well that u is 1 in it, and 0 around it.
    let text = "[grid]\nx = [0, 1, 2]\ny = [0, 1, 2]\nz = [0, 1, 2]\n\
        [[region]]\nname = 'sink'\ndiffusion = 1e9\n\
        [[region]]\nname = 'chip'\nx = [0, 1]\ny = [0, 1]\nz = [0, 1]\ndiffusion = 1e8\nsource = 3\n\
        [[contact]]\nbetween = ['sink', 'chip']\nresistance = 1\n\
        [boundary]\nx_max = { value = 0 }\n\
        [probes]\ncorner = [1, 1, 1]\nedge = [1, 0.5, 1]\nface = [0.5, 1, 0.5]";
    let result = Folder::new().write("a.toml", text).json("solve a.toml --tolerance 1e-12");
    for probe in ["corner", "edge", "face"] {
        assert_near(&result["probes"][probe], 0.5, 1e-6);
    }
}
