//! The paper's cases on meshes that are no grids: where its superconvergence survives.

use wg_cases::{Case, Family};
use wg_report::{Cell, Table};

use super::page::{Page, Tier, extremes, name_cases, three};
use crate::Result;

const FAMILIES: [(Family, &str); 7] = [
    (Family::Cubes, "cubes"),
    (Family::Smooth, "smoothly moved hexahedra"),
    (Family::Kershaw, "Kershaw's grid"),
    (Family::Random, "randomly moved hexahedra"),
    (Family::Tetrahedra, "regular tetrahedra"),
    (Family::RandomTetrahedra, "randomly moved tetrahedra"),
    (Family::Voronoi, "Voronoi cells"),
];

/// A gradient is superconvergent if its order exceeds the degree by this much.
const GAIN: f64 = 0.5;

fn table_of_orders(page: &mut Page, k: usize, sizes: [usize; 2], numbers: &[usize]) -> Result<()> {
    let norms = ["l2", "weak_gradient", "center_gradient"].map(|norm| [norm, "orders"]);
    let mut table = Table::new(["Mesh"].iter().chain(norms.as_flattened()));
    let cases = || numbers.iter().map(|number| Case::ALL[number - 1]);
    // The families on which the gradient at the centres gains in no case, in some, and in all.
    let mut verdicts = [vec![], vec![], vec![]];
    for (family, name) in FAMILIES {
        let has_interface =
            !matches!(family, Family::Random | Family::RandomTetrahedra | Family::Voronoi);
        let meshes = [family.mesh(sizes[0])?, family.mesh(sizes[1])?];
        let run = |case: Case| Ok((case, page.convergence(case, k, meshes.clone())?));
        let runs: Vec<_> = cases()
            .filter(|case| has_interface || case.number() != 7)
            .map(run)
            .collect::<Result<_>>()?;
        let figures = |n: usize| {
            let [least, most] =
                extremes(runs.iter().map(|run| run.1[n].order)).map(|order| format!("{order:.2}"));
            [
                three(runs[0].1[n].error),
                Cell::Figure(if least == most { least } else { format!("{least} to {most}") }),
            ]
        };
        table.row(Cell::text(name), (0..3).flat_map(figures));
        let gains: Vec<_> =
            runs.iter().filter(|run| run.1[2].order > k as f64 + GAIN).map(|run| run.0).collect();
        match gains.len() {
            0 => verdicts[0].push(name.to_owned()),
            count if count < runs.len() => {
                verdicts[1].push(format!("{name} ({})", name_cases(gains)))
            }
            _ => verdicts[2].push(name.to_owned()),
        }
    }
    page.say(format!("### k = {k}"));
    page.say(format!(
        "The errors are those of {} at n = {}. The orders are from n = {}, in {}.",
        name_cases(cases().take(1)),
        sizes[1],
        sizes[0],
        name_cases(cases()),
    ));
    page.table(&table);
    let lists = ["in no case", "in some cases", "in every case"].into_iter().zip(verdicts).rev();
    let lines = lists
        .filter(|list| !list.1.is_empty())
        .map(|(how, names)| format!("- {how}: {}", names.join("; ")));
    page.say(format!(
        "The order of center_gradient is above {}\n\n{}",
        k as f64 + GAIN,
        lines.collect::<Vec<_>>().join("\n")
    ));
    Ok(())
}

pub(super) const HEADING: &str = "## 7. Polyhedral meshes";

pub(super) fn run(page: &mut Page, tier: &Tier) -> Result<()> {
    page.say(HEADING);
    page.say(
        "The paper defines its scheme on any polyhedra, and proves superconvergence on boxes. Each mesh here is made from n³ cubes, as `wg_cases::Family` describes,\n\
         and takes the default method. Without superconvergence, l2 has order k + 1 and the gradients have order k.\n\
         Test Case 7 runs only where faces follow its interface. Test Case 6 is Test Case 5 on other grids.\n\
         Meshes this small can still mix two orders, most of all under Test Case 7's anisotropy and on Kershaw's grid.",
    );
    for (k, sizes, numbers) in tier.polyhedra {
        table_of_orders(page, k, sizes, numbers)?;
    }
    Ok(())
}
