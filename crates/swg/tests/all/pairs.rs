//! Every pair of features, under every command: a right answer, or a refusal that the manual lists.
//!
//! The sample is two layers in series along x, so that any mix of features has a closed form.

use crate::*;

const COMMANDS: [&str; 5] = ["solve", "converge", "effective", "upscale", "export"];
const SOLVING: &[&str] = COMMANDS.split_at(4).0;
const MEASURING: &[&str] = &["effective", "upscale"];

/// A feature's name, and the flags that ask for it with the commands that have them. The others are in the file.
const FEATURES: &[(&str, &str, &[&str])] = &[
    ("degree 2", "--degree 2", &COMMANDS),
    ("degree 3", "--degree 3", &COMMANDS),
    ("rho 2", "--rho 2", &COMMANDS),
    ("refine", "--refine 1", &COMMANDS),
    ("solver separable", "--solver separable", SOLVING),
    ("solver multigrid", "--solver multigrid", SOLVING),
    ("solver cholesky", "--solver cholesky", SOLVING),
    ("solver cg-jacobi", "--solver cg-jacobi", SOLVING),
    #[cfg(feature = "hypre")]
    ("solver boomeramg", "--solver boomeramg", SOLVING),
    ("conditions periodic", "--conditions periodic", MEASURING),
    ("conditions linear", "--conditions linear", MEASURING),
    ("bounds", "--bounds", &["effective"]),
    ("output", "-o out.vtr", &["solve", "effective"]),
    ("plot", "--plot out.svg", &["solve", "effective"]),
    ("periodic", "", &COMMANDS),
    ("contact", "", &COMMANDS),
    ("multiplier half", "", &COMMANDS),
    ("multiplier zero", "", &COMMANDS),
    ("sealed cells", "", &COMMANDS),
    ("void", "", &COMMANDS),
    ("tensor", "", &COMMANDS),
    ("flat", "", &COMMANDS),
    ("reaction", "", &COMMANDS),
    ("transfer", "", &COMMANDS),
    ("part", "", &COMMANDS),
    ("stabilizer", "", &COMMANDS),
    ("projection perturbed", "", &COMMANDS),
    ("projection recovered", "", &COMMANDS),
];

/// The starts of two names that may not combine, and what both the message and the manual say of it.
const REFUSED: &[([&str; 2], &str)] = &[
    (["degree", "projection perturbed"], "perturbed projection"),
    (["degree", "projection recovered"], "recovered projection"),
    (["degree", "sealed cells"], "sealed in one direction"),
    (["solver separable", "periodic"], "periodic sides"),
    (["solver separable", "conditions periodic"], "periodic sides"),
    (["solver separable", "multiplier zero"], "sealed faces"),
    (["bounds", "tensor"], "entries off its diagonal"),
    (["bounds", "contact"], "resistances on faces"),
    (["bounds", "multiplier"], "resistances on faces"),
];

struct Mix([&'static str; 2]);

impl Mix {
    fn has(&self, name: &str) -> bool {
        self.0.iter().any(|own| own.starts_with(name))
    }

    fn pick<T>(&self, name: &str, with: T, without: T) -> T {
        if self.has(name) { with } else { without }
    }

    fn contact(&self) -> f64 {
        self.pick("contact", 0.3, 0.0)
    }

    fn multiplier(&self) -> f64 {
        self.pick("multiplier half", 0.5, self.pick("multiplier zero", 0.0, 1.0))
    }

    /// The resistance between the layers. A multiplier divides that between the two centres.
    fn interface(&self) -> f64 {
        self.contact() + (1.0 / self.multiplier() - 1.0) * (0.15 + 0.05 / 4.0)
    }

    /// The flux between the values 1 and 0.
    fn flux(&self) -> f64 {
        1.0 / (0.625 + self.interface() + self.pick("transfer", 0.5, 0.0))
    }

    fn area(&self) -> f64 {
        self.pick("void", 0.75, 1.0)
    }

    fn write(&self, folder: &Folder) {
        let (z, layers) = self.pick("flat", ("[0, 1]", 1), ("[0, 0.5, 1]", 2));
        let (rows, cells) = (|row: &str| format!("{row}\n").repeat(3 * layers), 12 * layers);
        let deck = [
            format!(
                "RUNSPEC\nDIMENS\n4 3 {layers} /\nGRID\nDXV\n0.2 0.3 0.1 0.4 /\nDYV\n0.5 0.25 0.25 /\n"
            ),
            format!("DZ\n{cells}*{} /\nTOPS\n12*0 /\n", 1.0 / layers as f64),
            format!("PERMX\n{0}/\nPERMZ\n{0}/\n", rows("1 1 4 4")),
            format!("PERMY\n{}/\n", rows(self.pick("sealed cells", "0 1 4 0", "1 1 4 4"))),
            self.pick(
                "multiplier",
                format!("MULTX\n{}/\n", rows(&format!("1 {} 1 1", self.multiplier()))),
                String::new(),
            ),
        ];
        let is_deck = self.has("multiplier") || self.has("sealed cells");
        let mut text = match is_deck {
            true => "[grid]\nfile = 'a.data'\n".to_owned(),
            false => format!("[grid]\nx = [0, 0.2, 0.5, 0.6, 1]\ny = [0, 0.5, 0.75, 1]\nz = {z}\n"),
        };
        let (q, beyond) = (self.flux(), self.pick("transfer", 0.5, 0.0));
        let exact = [format!("1 - {q:e}*x"), format!("{q:e}*((1 - x)/4 + {beyond})")];
        for ((name, from, a), u) in [("a", 0.0, 1), ("b", 0.5, 4)].into_iter().zip(exact) {
            text += &format!("[[region]]\nname = '{name}'\nx = [{from}, {}]\n", from + 0.5);
            if self.has("tensor") {
                text += &format!("diffusion = {{ xx = {a}, yy = {a}, zz = {a}, yz = 0.4 }}\n");
            } else if !is_deck {
                text += &format!("diffusion = {a}\n");
            }
            text += &self.pick(
                "reaction",
                format!("reaction = 3\nsource = '3*({u})'\n"),
                String::new(),
            );
        }
        let contact =
            format!("[[contact]]\nbetween = ['a', 'b']\nresistance = {}\n", self.contact());
        let sections = [
            self.pick("void", "[[region]]\nname = 'gap'\ny = [0.75, 1]\nvoid = true\n", ""),
            self.pick("contact", &contact, ""),
            "[boundary]\n",
            self.pick("part", "x_min = [{ value = 7 }, { y = [0, 0.5], value = 1 }, { y = [0.5, 1], value = 1 }]\n", "x_min = { value = 1 }\n"),
            self.pick("transfer", "x_max = { transfer = 2, ambient = 0 }\n", "x_max = { value = 0 }\n"),
            self.pick("periodic", "periodic = ['y', 'z']\n", ""),
            "[method]\n",
            self.pick("stabilizer", "stabilizer = 'global-max'\n", ""),
            self.pick("projection perturbed", "projection = 'perturbed'\n", ""),
            self.pick("projection recovered", "projection = 'recovered'\n", ""),
        ];
        folder.write("a.data", deck.concat()).write("a.toml", text + &sections.concat());
    }

    /// One component of the effective tensor, and its value.
    fn effective(&self) -> (&'static str, f64) {
        // A periodic sample has its contact on the seam too.
        let resistance =
            0.625 + self.interface() + self.pick("conditions periodic", self.contact(), 0.0);
        self.pick("conditions linear", ("zz", 2.5 * self.area()), ("xx", self.area() / resistance))
    }

    /// The exact means on the faces at x = 0.2 must solve the exported system.
    fn check_export(&self, folder: &Folder) {
        let [matrix, b, faces] = ["matrix", "rhs", "faces"].map(|part| {
            let text = fs::read_to_string(folder.path(&format!("a-{part}.mtx"))).unwrap();
            let lines = text.lines().filter(|line| !line.starts_with('%')).skip(1);
            lines.flat_map(str::split_whitespace).map(|n| n.parse().unwrap()).collect::<Vec<f64>>()
        });
        let mut triplets = swg::sprs::TriMat::new((b.len(), b.len()));
        for [i, j, value] in matrix.as_chunks().0 {
            let (i, j) = (*i as usize - 1, *j as usize - 1);
            triplets.add_triplet(i, j, *value);
            triplets.add_triplet(j, i, if i == j { 0.0 } else { *value });
        }
        let (u, (faces, coefficients)) =
            (conjugate_gradients(&triplets.to_csr(), &b), faces.split_at(b.len()));
        let face = self.pick("refine", 2.0, 1.0);
        let row = faces.iter().position(|&own| own == face).unwrap();
        assert_eq!(coefficients.get(row), self.pick("degree", Some(&0.0), None));
        assert_close(&[u[row]], &[1.0 - 0.2 * self.flux()], 1e-7);
    }

    fn check(&self, folder: &Folder, command: &str, flags: &str) {
        let rest = match command {
            "export" => "",
            "upscale" => "--json --cells 1x1x1 -o out.npz",
            "converge" => "--json --levels 2",
            _ => "--json",
        };
        let line = format!("{command} a.toml {flags} {rest}");
        let output = folder.run(&line.split_whitespace().collect::<Vec<_>>().join(" "));
        let (message, context) = (stderr(&output), format!("{:?}: {line}", self.0));
        println!("{context}");
        let listed = REFUSED.iter().find(|(pair, _)| pair.iter().all(|name| self.has(name)));
        let is_refused = listed.is_some_and(|(_, words)| message.contains(words));
        if !output.status.success() {
            return assert!(is_refused && output.status.code() == Some(2), "{context}\n{message}");
        }
        if command == "export" {
            return self.check_export(folder);
        }
        let result: Value = serde_json::from_slice(&output.stdout).unwrap();
        let ((component, k), flow) = (self.effective(), self.area() * self.flux());
        match command {
            "solve" => assert_near(&result["inflow"]["x_min"], flow, 1e-7),
            "converge" => assert_near(&result["levels"][1]["inflow"]["x_max"], -flow, 1e-7),
            "upscale" => assert_near(&result["arrays"][component]["mean"], k, 1e-6),
            _ => assert_near(&result["tensor"][component], k, 1e-6),
        }
        if self.has("bounds") && !is_refused {
            let [lower, upper] =
                [0, 1].map(|end| result["bounds"][component][end].as_f64().unwrap());
            assert!(lower <= k + 1e-9 && k <= upper + 1e-9 && upper < lower + 1e-3, "{context}");
        }
    }
}

fn conjugate_gradients(a: &swg::sprs::CsMat<f64>, b: &[f64]) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut x, mut r, mut p) = (vec![0.0; b.len()], b.to_vec(), b.to_vec());
    for _ in 0..10 * b.len() {
        let before = dot(&r, &r);
        if before < 1e-22 * dot(b, b) {
            break;
        }
        let q: Vec<f64> = a.outer_iterator().map(|row| row.dot_dense(&p)).collect();
        let step = before / dot(&p, &q);
        (0..b.len()).for_each(|n| (x[n], r[n]) = (x[n] + step * p[n], r[n] - step * q[n]));
        let ratio = dot(&r, &r) / before;
        (0..b.len()).for_each(|n| p[n] = r[n] + ratio * p[n]);
    }
    x
}

fn every_pair(command: &str) {
    let (folder, features) = (Folder::new(), FEATURES.iter().filter(|f| f.2.contains(&command)));
    let kind = |name: &'static str| name.split(' ').next();
    for (n, a) in features.clone().enumerate() {
        for b in features.clone().skip(n + 1).filter(|b| kind(a.0) != kind(b.0)) {
            let mix = Mix([a.0, b.0]);
            mix.write(&folder);
            mix.check(&folder, command, &format!("{} {}", a.1, b.1));
        }
    }
}

#[test]
fn under_solve() {
    every_pair("solve");
}

#[test]
fn under_converge() {
    every_pair("converge");
}

#[test]
fn under_effective() {
    every_pair("effective");
}

#[test]
fn under_upscale() {
    every_pair("upscale");
}

#[test]
fn under_export() {
    every_pair("export");
}

#[test]
fn the_manual_lists_each_refusal() {
    let page =
        fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/commands.md")).unwrap();
    let section =
        page.split("\n## ").find(|text| text.starts_with("What does not combine")).unwrap();
    REFUSED.iter().for_each(|(_, words)| assert!(section.contains(words), "{words}"));
}
