//! Orders on grids whose spacing jumps.

use wg_cases::{Case, meshes::Uneven};
use wg_core::{Method, Projection};
use wg_report::{Cell, Table};

use super::page::{Page, Tier, three};
use crate::Result;

pub(super) fn run(page: &mut Page, tier: &Tier) -> Result<()> {
    let cells = 3 << tier.common;
    page.say("## 5. Uneven grids");
    page.say(format!(
        "weak_gradient on {0}³ cells with the default stabiliser, and its order from {cells}³. An alternating grid repeats the\n\
         widths 1, 2.5 and 1.5. A random one repeats twelve widths drawn from 1 to 2.5. A bisected one divides a\n\
         random grid of 6³ cells evenly. A redrawn one draws every width anew, so that its order scatters; its error is the\n\
         root mean square over eight seeds. Both cases have a full tensor.",
        2 * cells
    ));
    let mut table = Table::new(["Case", "grid", "l2", "order", "recovered", "order"]);
    let mut least = f64::INFINITY;
    let redrawn: Vec<Uneven> = (1..=8).map(Uneven::Redrawn).collect();
    let kinds: Vec<&[Uneven]> = Uneven::ALL.chunks(1).chain([&redrawn[..]]).collect();
    let names = ["alternating", "random", "bisected", "redrawn"];
    for (case, n) in
        [Case::ALL[3], Case::ALL[7]].into_iter().flat_map(|case| (0..4).map(move |n| (case, n)))
    {
        let mut row = vec![Cell::text(names[n])];
        for projection in [Projection::L2, Projection::Recovered] {
            let method = Method::default().with_projection(projection);
            let error = |cells: usize| -> Result<f64> {
                let square = |kind: &Uneven| {
                    Ok(page.solve(case, kind.grid(cells)?, method)?.errors.weak_gradient.powi(2))
                };
                Ok((kinds[n].iter().map(square).sum::<Result<f64>>()? / kinds[n].len() as f64)
                    .sqrt())
            };
            let (coarse, fine) = (error(cells)?, error(2 * cells)?);
            let order = (coarse / fine).log2();
            row.extend([three(fine), Cell::fixed(order, 2)]);
            least = if projection == Projection::Recovered { least.min(order) } else { least };
        }
        table.row(Cell::figure(case), row);
    }
    page.table(&table);
    page.say(format!("The least order of the recovered projection here is {least:.2}."));
    Ok(())
}
