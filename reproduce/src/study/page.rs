//! The page that the studies write on, and what they share.

use std::path::PathBuf;

use indicatif::ProgressBar;
use wg_cases::Case;
use wg_core::{Domain, Method, Projection};
use wg_mesh::Grid;
use wg_report::{Cell, Format, LogLog, Series, Table, scientific};
use wg_solvers::Options;

use crate::compute::SolvedCase;
use crate::generated::File;
use crate::tables::{Setup, Start, TABLES};
use crate::{Result, rounded};

/// How far the studies go.
pub struct Tier {
    /// The bisections of the paper's first mesh in the study of the limit.
    pub finest: u32,
    /// The bisections of the paper's first mesh in the other studies.
    pub common: u32,
    /// On meshes, for each degree: the cubes along an axis of two meshes, and the cases.
    pub polyhedra: [(usize, [usize; 2], &'static [usize]); 3],
    pub timed: bool,
    pub python: Option<PathBuf>,
}

impl Tier {
    pub fn full() -> Self {
        let polyhedra = [
            (1, [18, 30], &[4, 1, 2, 3, 5, 7, 8, 9][..]),
            (2, [6, 12], &[4, 2, 7, 8, 9]),
            (3, [6, 12], &[4, 2, 8]),
        ];
        Self { finest: 6, common: 4, polyhedra, timed: true, python: None }
    }

    pub fn quick() -> Self {
        let polyhedra = [(1, [6, 12], &[4][..]), (2, [2, 4], &[8]), (3, [2, 3], &[9])];
        Self { finest: 3, common: 2, polyhedra, timed: false, python: None }
    }
}

/// An error on the finer of two domains, and its order between them.
#[derive(Clone, Copy)]
pub(super) struct NormOrder {
    pub error: f64,
    pub order: f64,
}

pub struct Page {
    pub text: String,
    pub figures: Vec<File>,
    pub(super) status: ProgressBar,
}

impl Page {
    pub(super) fn solve(
        &self,
        case: Case,
        domain: impl Into<Domain>,
        method: Method,
    ) -> Result<SolvedCase> {
        let problem = case.problem(domain, method)?;
        self.status.set_message(format!("Test Case {case} on {} cells", problem.cell_count()));
        SolvedCase::of(case, &problem, &Options::default().with_tolerance(1e-12))
    }

    /// How `l2`, `weak_gradient` and `center_gradient` converge at degree `k`, from a coarse domain to a fine one.
    pub(super) fn convergence(
        &self,
        case: Case,
        k: usize,
        domains: [impl Into<Domain>; 2],
    ) -> Result<[NormOrder; 3]> {
        let [coarse, fine] = domains.map(|domain| -> Result<_> {
            let SolvedCase { solution, errors, .. } =
                self.solve(case, domain, Method::default().with_degree(k))?;
            let cells = solution.system().problem().cell_count() as f64;
            Ok((cells, [errors.l2, errors.weak_gradient, errors.center_gradient]))
        });
        let ((few, coarse), (many, fine)) = (coarse?, fine?);
        let order = |n: usize| (coarse[n] / fine[n]).log((many / few).cbrt());
        Ok([0, 1, 2].map(|n| NormOrder { error: fine[n], order: order(n) }))
    }

    pub(super) fn say(&mut self, paragraph: impl AsRef<str>) {
        self.text += &format!("\n{}\n", paragraph.as_ref());
    }

    pub(super) fn table(&mut self, table: &Table) {
        self.say(table.render(Format::Markdown).trim_end());
    }

    pub(super) fn plot(
        &mut self,
        stem: &str,
        title: &str,
        labels: [&str; 2],
        series: Vec<Series>,
        orders: &[f64],
    ) -> Result<()> {
        let labels = labels.map(String::from);
        let plot = LogLog { title: title.into(), labels, series, orders: orders.to_vec() };
        self.figures.push((format!("reproduce/figures/{stem}.svg"), plot.svg()?));
        self.say(format!("![{title}](figures/{stem}.svg)"));
        Ok(())
    }
}

pub(super) fn series(name: impl ToString, points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    let points = points.into_iter().map(|(x, y)| (x, rounded(y))).collect();
    Series { name: name.to_string(), points, rings: vec![] }
}

pub(super) fn three(value: f64) -> Cell {
    Cell::Figure(scientific(value, 3))
}

/// The least and the largest of some values.
pub(super) fn extremes(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::NAN; 2], |[least, most], v| [least.min(v), most.max(v)])
}

/// The names of some cases, such as `Test Cases 3, 4 and 7`.
pub(super) fn name_cases(cases: impl IntoIterator<Item = Case>) -> String {
    let names: Vec<String> = cases.into_iter().map(|case| case.to_string()).collect();
    match &names[..] {
        [] => "no case".into(),
        [only] => format!("Test Case {only}"),
        [first @ .., last] => format!("Test Cases {} and {last}", first.join(", ")),
    }
}

/// For each case, its table with rho = 1 and the L2 projection on the least regular meshes.
pub(super) fn representatives() -> impl Iterator<Item = Setup> {
    TABLES.into_iter().filter(|setup| [4, 8, 15, 16, 17, 19, 22, 23, 24].contains(&setup.number))
}

/// The table's first mesh, bisected. Test Case 6 starts from a seeded 4×4×4 mesh.
pub(super) fn grid_of(setup: &Setup, bisections: u32) -> Result<Grid> {
    let start = if setup.sequences.len() > 1 { Start::Random(4) } else { setup.sequences[0].0 };
    start.grid(bisections, 1)
}

/// The paper's scheme, the default one, and the default with the recovered projection.
pub(super) fn schemes(setup: &Setup) -> [(&'static str, Method); 3] {
    let directional = Method::default().with_quadrature(5);
    [
        ("paper", setup.method()),
        ("directional", directional),
        ("recovered", directional.with_projection(Projection::Recovered)),
    ]
}
