//! Where the orders between 1.5 and 2 settle.

use wg_report::{Cell, Table};

use super::page::{Page, Tier, grid_of, name_cases, representatives, series, three};
use crate::Result;

pub(super) fn run(page: &mut Page, tier: &Tier) -> Result<()> {
    page.say("## 1. Where the orders settle");
    page.say(
        "The paper's scheme with rho = 1 and the L2 projection, for which the paper proves order 1.5. Each column is the\n\
         order of weak_gradient over one more bisection; the paper stops after the third. Test Case 6 starts from a\n\
         seeded 4×4×4 mesh.",
    );
    let steps = (2..=tier.finest).map(|level| format!("bisection {level}"));
    let header = ["Case", "finest mesh", "error there"].map(String::from);
    let mut table = Table::new(header.into_iter().chain(steps).chain(["growth".into()]));
    let (mut curves, mut trends) = (Vec::new(), Vec::new());
    for setup in representatives() {
        let mut points = Vec::new();
        for level in 0..=tier.finest {
            let grid = grid_of(&setup, level)?;
            let cells = grid.shape()[0] as f64;
            points
                .push((cells, page.solve(setup.case, grid, setup.method())?.errors.weak_gradient));
        }
        let orders: Vec<f64> = points[1..].windows(2).map(|w| (w[0].1 / w[1].1).log2()).collect();
        let scaled: Vec<f64> = points[points.len() - 3..]
            .iter()
            .map(|(cells, error)| (error * cells * cells).powi(2))
            .collect();
        let growth = (scaled[2] - scaled[1]) / (scaled[1] - scaled[0]);
        let finest =
            [Cell::shape(grid_of(&setup, tier.finest)?.shape()), three(points[points.len() - 1].1)];
        let figures = orders.iter().chain([&growth]).map(|&figure| Cell::fixed(figure, 2));
        table.row(Cell::figure(setup.case), finest.into_iter().chain(figures));
        trends.push((setup.case, orders[orders.len() - 1], growth));
        if orders[1] < 1.95 && setup.case.number() != 6 {
            curves.push(series(format!("Test Case {}", setup.case), points));
        }
    }
    page.table(&table);
    let cases = |test: fn(f64, f64) -> bool| {
        name_cases(trends.iter().filter(|t| test(t.1, t.2)).map(|t| t.0))
    };
    page.say(
        "The last column tells the limit. It is the last increase of (error / h²)² over the one before. That ratio tends to 2\n\
         for order 1.5, to 1 for an error like h² √log(1/h), and to a half or less for order 2.",
    );
    page.say(format!(
        "- The order has reached 1.95 in {}.\n\
         - The growth is within 0.15 of 1 in {}. There the error behaves like h² √log(1/h), so the order settles at\n  no value below 2, but creeps towards it.\n\
         - That leaves {}.\n\
         - The least order on the finest mesh is {:.2}.",
        cases(|order, _| order >= 1.95),
        cases(|order, growth| order < 1.95 && (growth - 1.0).abs() <= 0.15),
        cases(|order, growth| order < 1.95 && (growth - 1.0).abs() > 0.15),
        trends.iter().map(|t| t.1).fold(f64::INFINITY, f64::min),
    ));
    let labels = ["cells along x", "weak_gradient"];
    page.plot("study_orders", "The paper's scheme on finer meshes", labels, curves, &[2.0])
}
