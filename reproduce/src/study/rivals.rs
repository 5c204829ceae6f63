//! The gradient at cell centres, beside two-point finite volumes and trilinear finite elements.

use serde::Deserialize;
use wg_core::Method;
use wg_report::{Cell, Table};

use super::page::{Page, Tier, grid_of, representatives, schemes, series, three};
use crate::tables::Setup;
use crate::{Result, programs::script};

#[derive(Deserialize, Clone, Copy)]
struct CurvePoint {
    mesh: [usize; 3],
    error: f64,
    seconds: f64,
}

pub(super) fn run(page: &mut Page, tier: &Tier) -> Result<()> {
    page.say("## 4. Against other methods");
    page.say(
        "center_gradient: the error of the gradient at the cell centres. Two-point finite volumes are the directional\n\
         stabiliser at rho = 2, and apply to diagonal tensors only.",
    );
    page.say(match tier.python {
        Some(_) => "Trilinear elements come from scikit-fem and PyAMG (`scripts/trilinear.py`), with boundary values at the nodes and\n\
            a third as many unknowns. Times cover assembly and solve, from one run. They set compiled code against Python,\n\
            so they compare programs and not methods.",
        None => "Trilinear elements were not run: pass `--python`.",
    });
    for setup in representatives().filter(|setup| [3, 4, 8].contains(&setup.case.number())) {
        let two_point = (setup.case.number() == 3)
            .then(|| ("two-point", Method::default().with_rho(2.0).with_quadrature(5)));
        let mut curves = Vec::new();
        for (name, method) in schemes(&setup).into_iter().chain(two_point) {
            let point = |level| {
                let grid = grid_of(&setup, level)?;
                let run = page.solve(setup.case, grid.clone(), method)?;
                let (mesh, error) = (grid.shape(), run.errors.center_gradient);
                Ok(CurvePoint { mesh, error, seconds: run.seconds })
            };
            curves.push((name, (0..=tier.common).map(point).collect::<Result<Vec<_>>>()?));
        }
        if let Some(python) = &tier.python {
            let points =
                script(python, "trilinear.py", [setup.case.to_string(), tier.common.to_string()])?;
            curves.push(("trilinear", serde_json::from_str(&points)?));
        }
        present(page, tier, &setup, &curves)?;
    }
    Ok(())
}

fn present(
    page: &mut Page,
    tier: &Tier,
    setup: &Setup,
    curves: &[(&str, Vec<CurvePoint>)],
) -> Result<()> {
    let (title, last) = (format!("Test Case {}", setup.case), tier.common as usize);
    page.say(format!("### {title}: {}", setup.case.coefficients()));
    let mut table = Table::new(["mesh"].into_iter().chain(curves.iter().map(|curve| curve.0)));
    for level in 1..=last {
        let errors = curves.iter().map(|curve| three(curve.1[level].error));
        table.row(Cell::shape(curves[0].1[level].mesh), errors);
    }
    if tier.timed {
        let seconds = curves.iter().map(|curve| Cell::fixed(curve.1[last].seconds, 3));
        table.row(Cell::text("seconds on the last"), seconds);
    }
    page.table(&table);
    let ours = [0, 1, 2].map(|n| (curves[n].0, curves[n].1[last].error));
    let (best, error) = ours.into_iter().fold(ours[0], |a, b| if b.1 < a.1 { b } else { a });
    for (rival, points) in &curves[3..] {
        let (ratio, plain) =
            (points[last].error / error, points[last].error / curves[1].1[last].error);
        let verdict = match () {
            () if ratio < 1.0 => "**We lose here.** ",
            () if plain < 1.0 => "**Our default loses here.** ",
            () => "",
        };
        page.say(format!("{verdict}On the last mesh, the {rival} error is {ratio:.2} times that of our best scheme ({best}), and {plain:.2} times that of our default."));
    }
    let mut plot = |stem: &str, label: &str, x: fn(&CurvePoint) -> f64, orders: &[f64]| {
        let curve = |(name, points): &(_, Vec<CurvePoint>)| {
            series(name, points.iter().map(|p| (x(p), p.error)))
        };
        let (stem, labels) = (format!("{stem}_{}", setup.case), [label, "center_gradient"]);
        page.plot(&stem, &title, labels, curves.iter().map(curve).collect(), orders)
    };
    plot("study_size", "cells along x", |p| p.mesh[0] as f64, &[2.0])?;
    if tier.timed { plot("study_time", "seconds", |p| p.seconds, &[]) } else { Ok(()) }
}
