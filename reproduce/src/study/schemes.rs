//! The paper's scheme beside the directional stabiliser and the recovered projection.

use wg_report::{Cell, Table};

use super::page::{Page, Tier, grid_of, name_cases, representatives, schemes, three};
use crate::Result;

pub(super) fn run(page: &mut Page, tier: &Tier) -> Result<()> {
    page.say("## 3. Three schemes on the nine cases");
    page.say(
        "weak_gradient, and its order over the next bisection. \"Paper\" is the scheme of study 1. \"Directional\" is the default\n\
         stabiliser with the L2 projection, and \"recovered\" is the same with the recovered projection.",
    );
    let names = ["paper", "directional", "recovered"].map(|scheme| [scheme, "order"]);
    let ratios = ["paper / directional", "recovered / directional"];
    let mut table = Table::new(["Case", "mesh"].iter().chain(names.as_flattened()).chain(&ratios));
    let mut results = Vec::new();
    for setup in representatives() {
        let (mut errors, mut orders) = ([0.0; 3], [0.0; 3]);
        for (n, (_, method)) in schemes(&setup).into_iter().enumerate() {
            let error = |level| -> Result<f64> {
                Ok(page.solve(setup.case, grid_of(&setup, level)?, method)?.errors.weak_gradient)
            };
            errors[n] = error(tier.common - 1)?;
            orders[n] = (errors[n] / error(tier.common)?).log2();
        }
        let (gain, cost) = (errors[0] / errors[1], errors[2] / errors[1]);
        let mut row = vec![Cell::shape(grid_of(&setup, tier.common - 1)?.shape())];
        row.extend((0..3).flat_map(|n| [three(errors[n]), Cell::fixed(orders[n], 2)]));
        row.extend([gain, cost].map(|ratio| Cell::fixed(ratio, 2)));
        table.row(Cell::figure(setup.case), row);
        results.push((setup.case, [gain, cost, orders[1], orders[2]]));
    }
    page.table(&table);
    let cases = |n: usize, test: fn(f64) -> bool| {
        name_cases(results.iter().filter(|result| test(result.1[n])).map(|result| result.0))
    };
    page.say(format!(
        "- The directional stabiliser cuts the error more than fivefold in {}. It is less accurate than the paper's in {}.\n\
         - Its order stays below 1.95 in {}. With the recovered projection, it does so in {}.\n\
         - On this mesh, the recovered projection lowers the error by more than a tenth in {}, and raises it by more than a tenth in {}.",
        cases(0, |gain| gain > 5.0),
        cases(0, |gain| gain < 1.0),
        cases(2, |order| order < 1.95),
        cases(3, |order| order < 1.95),
        cases(1, |cost| cost < 0.9),
        cases(1, |cost| cost > 1.1),
    ));
    Ok(())
}
