//! The sweep over rho that the paper leaves to its readers.

use wg_cases::Case;
use wg_core::{Method, Solution, Stabilizer};
use wg_report::{Cell, Table};

use super::page::{Page, Tier, extremes, series, three};
use crate::tables::{BOXES, CUBES};
use crate::{Result, five};

const RHOS: [f64; 6] = [0.01, 0.1, 1.0, 2.0, 5.0, 6.0];
/// The least mismatch that is shown. A smaller one is the solver's rounding and differs between machines.
const NOISE: f64 = 1e-9;

/// The largest `|S(u_b) - u_b|` at a face centre: what the stabiliser penalises.
fn mismatch(solution: &Solution) -> Result<f64> {
    let medium = solution.system().on_grid().ok_or("the mismatch needs a grid")?.medium();
    let grid = medium.grid();
    let in_cell = |cell| {
        let values = grid.faces_of(cell).map(|pair| pair.map(|face| solution.face_values()[face]));
        medium.element(cell).mismatch(&values)
    };
    Ok(grid.cells().flat_map(in_cell).fold(0.0, |largest, gap| largest.max(gap.abs())))
}

pub(super) fn run(page: &mut Page, tier: &Tier) -> Result<()> {
    page.say("## 2. The stabiliser's factor");
    page.say(
        "weak_gradient with the paper's stabiliser and the L2 projection. The mismatch is the largest difference between a\n\
         face value and the extension there, at rho = 1. It is what the stabiliser penalises.",
    );
    let header = ["Case".to_owned(), "mesh".into()]
        .into_iter()
        .chain(RHOS.map(|rho| format!("rho = {rho}")));
    let mut table = Table::new(header.chain(["largest / least".into(), "mismatch".into()]));
    let (mut curves, mut ratios) = (Vec::new(), Vec::new());
    for (number, start) in
        [(1, CUBES), (1, BOXES), (2, CUBES), (3, CUBES), (4, BOXES), (8, BOXES), (9, BOXES)]
    {
        let (case, grid) = (Case::ALL[number - 1], start.grid(tier.common - 1, 1)?);
        let method = Method::new(Stabilizer::GlobalMax).with_quadrature(5);
        let solve = |rho| page.solve(case, grid.clone(), method.with_rho(rho));
        let runs = RHOS.into_iter().map(solve).collect::<Result<Vec<_>>>()?;
        let errors = || runs.iter().map(|run| run.errors.weak_gradient);
        let [least, most] = extremes(errors());
        let (ratio, gap) = (most / least, mismatch(&runs[2].solution)?);
        let gap = if gap < NOISE { Cell::Figure(format!("below {NOISE:e}")) } else { three(gap) };
        let mut row = vec![Cell::shape(grid.shape())];
        row.extend(errors().map(five).map(Cell::Figure).chain([Cell::fixed(ratio, 3), gap]));
        table.row(Cell::figure(case), row);
        let name = format!("Case {case}, {}", if start == CUBES { "cubes" } else { "boxes" });
        curves.push(series(name, RHOS.into_iter().zip(errors())));
        ratios.push(ratio);
    }
    page.table(&table);
    let [least, most] = extremes(ratios.drain(1..));
    page.say(format!(
        "In Test Case 1 on cubes the error varies by a factor of {:.6} over the sweep, and in the other rows by factors\n\
         from {least:.2} to {most:.0}.\n\n\
         The first row has a reason. Take as face values any multiple of u = sin(πx) sin(πy) sin(πz) at the face centres.\n\
         The mean of two opposite faces is then cos(πe/2) times that multiple of u at the cell centre, where e is the edge\n\
         between them. On cubes the three means are equal, so the mismatch vanishes and the stabiliser has nothing to act on.\n\
         Both the load and the remaining term are multiples of this same pattern, and it is zero on the boundary. So it\n\
         solves the system for every rho. Unequal edges, or other boundary values, end this.",
        ratios[0],
    ));
    page.plot("study_rho", "The error against rho", ["rho", "weak_gradient"], curves, &[])
}
