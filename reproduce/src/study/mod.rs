//! The experiments beyond the paper. Each conclusion is worded from the numbers beside it.

mod continuation;
mod degrees;
mod rho;
mod rivals;
mod schemes;
mod uneven;

use std::{path::PathBuf, time::Instant};

use indicatif::ProgressBar;
use wg_cases::Case;
use wg_core::{Errors, Method, Projection, Solution};
use wg_mesh::Grid;
use wg_report::{Cell, Format, LogLog, Series, Table, scientific};
use wg_solvers::Options;

use crate::generated::File;
use crate::tables::{Setup, Start, TABLES};
use crate::{Result, rounded};

/// How far the studies go.
pub struct Tier {
    /// The bisections of the paper's first mesh, for the study of the limit and for the others.
    pub finest: u32,
    pub common: u32,
    pub timed: bool,
    pub python: Option<PathBuf>,
}

impl Tier {
    pub fn full() -> Self {
        Self { finest: 6, common: 4, timed: true, python: None }
    }

    pub fn quick() -> Self {
        Self { finest: 3, common: 2, timed: false, python: None }
    }
}

pub struct Page {
    pub text: String,
    pub figures: Vec<File>,
    status: ProgressBar,
}

struct Run {
    solution: Solution,
    errors: Errors,
    /// For discretising and solving.
    seconds: f64,
}

impl Page {
    fn solve(&self, case: Case, grid: Grid, method: Method) -> Result<Run> {
        self.status.set_message(format!("Test Case {case} on {:?}", grid.shape()));
        let (problem, start) = (case.problem(grid, method)?, Instant::now());
        let (solution, _) = wg_solvers::solve_system(
            &wg_core::System::new(&problem)?,
            &Options::default().with_tolerance(1e-12),
        )?;
        Ok(Run {
            seconds: start.elapsed().as_secs_f64(),
            errors: case.errors(&solution)?,
            solution,
        })
    }

    fn say(&mut self, paragraph: impl AsRef<str>) {
        self.text += &format!("\n{}\n", paragraph.as_ref());
    }

    fn table(&mut self, table: &Table) {
        self.say(table.render(Format::Markdown).trim_end());
    }

    fn plot(
        &mut self,
        stem: &str,
        title: &str,
        labels: [&str; 2],
        series: Vec<Series>,
        orders: &[f64],
    ) -> Result<()> {
        let plot = LogLog {
            title: title.into(),
            labels: labels.map(String::from),
            series,
            orders: orders.to_vec(),
        };
        self.figures.push((format!("reproduce/figures/{stem}.svg"), plot.svg()?));
        self.say(format!("![{title}](figures/{stem}.svg)"));
        Ok(())
    }
}

fn series(name: impl ToString, points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    Series {
        name: name.to_string(),
        points: points.into_iter().map(|(x, y)| (x, rounded(y))).collect(),
        rings: vec![],
    }
}

fn three(value: f64) -> Cell {
    Cell::Figure(scientific(value, 3))
}

/// Such as `Test Cases 3, 4 and 7`.
fn name_cases(cases: impl IntoIterator<Item = Case>) -> String {
    let names: Vec<String> = cases.into_iter().map(|case| case.to_string()).collect();
    match &names[..] {
        [] => "no case".into(),
        [only] => format!("Test Case {only}"),
        [first @ .., last] => format!("Test Cases {} and {last}", first.join(", ")),
    }
}

/// For each case, its table with rho = 1 and the L2 projection on the least regular meshes.
fn representatives() -> impl Iterator<Item = Setup> {
    TABLES.into_iter().filter(|setup| [4, 8, 15, 16, 17, 19, 22, 23, 24].contains(&setup.number))
}

/// The table's first mesh, bisected. Test Case 6 starts from a seeded 4×4×4 mesh.
fn grid_of(setup: &Setup, bisections: u32) -> Result<Grid> {
    let start = if setup.sequences.len() > 1 { Start::Random(4) } else { setup.sequences[0].0 };
    start.grid(bisections, 1)
}

/// The paper's scheme, the default one, and the default with the recovered projection.
fn schemes(setup: &Setup) -> [(&'static str, Method); 3] {
    let directional = Method::default().with_quadrature(5);
    [
        ("paper", setup.method()),
        ("directional", directional),
        ("recovered", directional.with_projection(Projection::Recovered)),
    ]
}

pub fn run(tier: &Tier) -> Result<Page> {
    let text = "# Studies beyond the paper\n\n\
        Experiments on the test cases of Li, Nie and Wang (arXiv:1810.08084) that the paper does not make.\n\
        `cargo xtask study` generates this page. Every order here is observed, not proved.\n";
    let mut page = Page { text: text.into(), figures: vec![], status: ProgressBar::new_spinner() };
    for study in [continuation::run, rho::run, schemes::run, rivals::run, uneven::run, degrees::run]
    {
        study(&mut page, tier)?;
    }
    page.status.finish_and_clear();
    Ok(page)
}
