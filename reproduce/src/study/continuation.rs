//! Where the orders between 1.5 and 2 settle.

use wg_formats::internal::{Cell, Table};

use super::{Page, Tier, grid_of, name_cases, representatives, series, three};
use crate::Result;

pub(super) fn run(page: &mut Page, tier: &Tier) -> Result<()> {
    page.say("## 1. Where the orders settle");
    page.say(
        "The paper's scheme with rho = 1 and the L2 projection, for which the paper proves order 1.5. Each column is the\n\
         order of weak_gradient over one more bisection; the paper stops after the third. Test Case 6 starts from a\n\
         seeded 4×4×4 mesh.",
    );
    let steps = (2..=tier.finest).map(|level| format!("bisection {level}"));
    let mut table = Table::new(
        ["Case".to_owned(), "finest mesh".into(), "error there".into()].into_iter().chain(steps),
    );
    let (mut curves, mut trends) = (Vec::new(), Vec::new());
    for setup in representatives() {
        let mut points = Vec::new();
        for level in 0..=tier.finest {
            let grid = grid_of(&setup, level)?;
            points.push((
                grid.shape()[0] as f64,
                page.solve(setup.case, grid, setup.method())?.errors.weak_gradient,
            ));
        }
        let orders: Vec<f64> = points[1..].windows(2).map(|w| (w[0].1 / w[1].1).log2()).collect();
        let finest =
            [Cell::shape(grid_of(&setup, tier.finest)?.shape()), three(points[points.len() - 1].1)];
        table.row(
            Cell::figure(setup.case),
            finest
                .into_iter()
                .chain(orders.iter().map(|order| Cell::Figure(format!("{order:.2}")))),
        );
        trends.push((
            setup.case,
            orders[orders.len() - 1],
            orders[orders.len() - 1] - orders[orders.len() - 2],
        ));
        if orders[1] < 1.95 && setup.case.number() != 6 {
            curves.push(series(format!("Test Case {}", setup.case), points));
        }
    }
    page.table(&table);
    let cases = |test: fn(f64, f64) -> bool| {
        name_cases(trends.iter().filter(|t| test(t.1, t.2)).map(|t| t.0))
    };
    page.say(format!(
        "On the finest mesh the order has reached 1.95 in {}. It is lower and still rising in {},\n\
         and lower and not rising in {}. The least is {:.2}.",
        cases(|order, _| order >= 1.95),
        cases(|order, change| order < 1.95 && change > 0.0),
        cases(|order, change| order < 1.95 && change <= 0.0),
        trends.iter().map(|t| t.1).fold(f64::INFINITY, f64::min),
    ));
    page.plot(
        "study_orders",
        "The paper's scheme on finer meshes",
        ["cells along x", "weak_gradient"],
        curves,
        &[2.0],
    )
}
