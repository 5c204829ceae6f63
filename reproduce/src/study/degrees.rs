//! Degrees 2 and 3: their orders, and what they cost.

use wg_cases::{Case, meshes::Uneven};
use wg_core::{Method, Projection};
use wg_mesh::Grid;
use wg_report::{Cell, Table};

use super::page::{Page, Tier, extremes, grid_of, name_cases, representatives, series, three};
use crate::Result;

fn table_of_orders(page: &mut Page, tier: &Tier, k: usize) -> Result<()> {
    let (level, cells) = (tier.common - 1, 3 << (tier.common - 1));
    let mut runs = Vec::new();
    for setup in representatives() {
        // Test Case 7 needs a grid line on its interface, which the first mesh lacks.
        let level = level.max(1 + u32::from(setup.case.number() == 7));
        runs.push((setup.case, None, [grid_of(&setup, level - 1)?, grid_of(&setup, level)?]));
    }
    for (kind, name) in Uneven::ALL.into_iter().zip(["alternating", "random", "bisected"]) {
        for case in [Case::ALL[1], Case::ALL[3], Case::ALL[7]].into_iter().filter(|_| cells >= 24) {
            runs.push((case, Some(name), [kind.grid(cells / 2)?, kind.grid(cells)?]));
        }
    }
    let norms = ["l2", "weak_gradient", "center_gradient"].map(|norm| [norm, "order"]);
    let mut table = Table::new(["Case", "grid"].iter().chain(norms.as_flattened()));
    let mut found = Vec::new();
    for (case, name, grids) in runs {
        let label = name
            .map_or(Cell::shape(grids[1].shape()), |name| Cell::Text(format!("{name}, {cells}³")));
        let results = page.convergence(case, k, grids)?;
        let figures =
            results.into_iter().flat_map(|norm| [three(norm.error), Cell::fixed(norm.order, 2)]);
        table.row(Cell::figure(case), [label].into_iter().chain(figures));
        found.push((case, name.is_some(), results.map(|norm| norm.order)));
    }
    page.say(format!("### k = {k}"));
    page.table(&table);
    let range = |n: usize| {
        let [least, most] = extremes(found.iter().map(|run| run.2[n]));
        format!("{least:.2} to {most:.2}")
    };
    let gains = |n: usize| {
        name_cases(found.iter().filter(|run| !run.1 && run.2[n] > k as f64 + 0.9).map(|run| run.0))
    };
    page.say(format!(
        "The order of l2 is {}, that of weak_gradient {}, and that of center_gradient {}.\n\
         On the paper's meshes, weak_gradient gains a whole order in {}, and center_gradient in {}.",
        range(0), range(1), range(2), gains(1), gains(2),
    ));
    Ok(())
}

fn error_against_time(page: &mut Page) -> Result<()> {
    let (case, first) = (Case::ALL[3], Method::default());
    let mut curves = Vec::new();
    for (name, method, sizes) in [
        ("k = 1", first, &[16, 32, 64, 128, 192][..]),
        ("k = 1, recovered", first.with_projection(Projection::Recovered), &[16, 32, 64, 128, 192]),
        ("k = 2", first.with_degree(2), &[6, 12, 24, 48, 72]),
        ("k = 3", first.with_degree(3), &[4, 8, 16, 32]),
        ("k = 4", first.with_degree(4), &[3, 6, 12, 24]),
    ] {
        let point = |&cells: &usize| {
            let run = page.solve(case, Grid::unit_cube([cells; 3])?, method)?;
            Ok((run.seconds, run.errors.center_gradient))
        };
        curves.push(series(name, sizes.iter().map(point).collect::<Result<Vec<_>>>()?));
    }
    page.say("### Error against time");
    page.say("Test Case 4 on cubes. A time covers discretising and solving, from one run.");
    page.plot("study_degrees", "Test Case 4", ["seconds", "center_gradient"], curves, &[])
}

pub(super) fn run(page: &mut Page, tier: &Tier) -> Result<()> {
    page.say("## 6. Higher degrees");
    page.say(
        "Errors with the default stabiliser, and their orders from the grid with half as many cells along each axis.\n\
         Without superconvergence, l2 has order k + 1 and the gradients have order k. The uneven grids are those of study 5.",
    );
    [2, 3].into_iter().try_for_each(|k| table_of_orders(page, tier, k))?;
    if tier.timed { error_against_time(page) } else { Ok(()) }
}
