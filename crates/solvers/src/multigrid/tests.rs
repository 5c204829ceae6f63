//! The cycle against a textbook one on the same aggregates.

use std::collections::BTreeMap;

use wg_core::Problem;

use super::aggregate::{Coarse, Quality};
use super::network::NONE;
use super::{Multigrid, Roughness, blocks};
use crate::Options;
use crate::grid::cells::tests::{one_phase, sample};
use crate::grid::cells::{Ends, brick::SLOTS, brickwork::Brickwork};
use crate::reference::{assert_near, dot, noise, rough, solve};

/// Each row's columns and values.
type Sparse = Vec<BTreeMap<usize, f64>>;

fn times(a: &Sparse, x: &[f64]) -> Vec<f64> {
    a.iter().map(|row| row.iter().map(|(&j, a)| a * x[j]).sum()).collect()
}

fn residual(a: &Sparse, b: &[f64], x: &[f64]) -> Vec<f64> {
    b.iter().zip(times(a, x)).map(|(b, ax)| b - ax).collect()
}

fn gauss_seidel(a: &Sparse, b: &[f64], x: &mut [f64], order: impl Iterator<Item = usize>) {
    for i in order.filter(|&i| a[i].get(&i).is_some_and(|&d| d > 0.0)) {
        x[i] += (b[i] - a[i].iter().map(|(&j, a)| a * x[j]).sum::<f64>()) / a[i][&i];
    }
}

/// `Pᵀ A P`.
fn galerkin(a: &Sparse, map: &[u32], len: usize) -> Sparse {
    let mut coarse = vec![BTreeMap::new(); len];
    for (i, (&j, value)) in
        a.iter().enumerate().flat_map(|(i, row)| row.iter().map(move |entry| (i, entry)))
    {
        if map[i] != NONE && map[j] != NONE {
            *coarse[map[i] as usize].entry(map[j] as usize).or_default() += value;
        }
    }
    coarse
}

/// Smooths, corrects by `inverse` on the aggregates in `map`, and smooths in the opposite order.
fn two_grid(
    a: &Sparse,
    b: &[f64],
    order: &[usize],
    (map, len): (&[u32], usize),
    inverse: impl Fn(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let (mut x, mut coarse) = (vec![0.0; b.len()], vec![0.0; len]);
    gauss_seidel(a, b, &mut x, order.iter().copied());
    residual(a, b, &x)
        .iter()
        .zip(map)
        .filter(|(_, to)| **to != NONE)
        .for_each(|(r, &to)| coarse[to as usize] += r);
    let correction = inverse(&coarse);
    x.iter_mut()
        .zip(map)
        .filter(|(_, to)| **to != NONE)
        .for_each(|(x, &to)| *x += correction[to as usize]);
    gauss_seidel(a, b, &mut x, order.iter().rev().copied());
    x
}

/// One or two steps of flexible conjugate gradients, each preconditioned by a cycle.
fn k_cycle(multigrid: &Multigrid, depth: usize, a: &Sparse, b: &[f64]) -> Vec<f64> {
    let hierarchy = &multigrid.hierarchy;
    let Some(level) = hierarchy.levels.get(depth) else {
        return solve(
            a.iter()
                .map(|row| (0..b.len()).map(|j| row.get(&j).copied().unwrap_or(0.0)).collect())
                .collect(),
            b,
        );
    };
    let len = hierarchy.levels.get(depth + 1).map_or(hierarchy.coarsest.len(), |next| next.len());
    let coarse = galerkin(a, &level.coarse_rows, len);
    let (mut x, mut last) = (vec![0.0; b.len()], None::<Vec<f64>>);
    for _ in 0..1 + usize::from(hierarchy.work[depth].second.is_some()) {
        let r = residual(a, b, &x);
        let mut p = two_grid(a, &r, &level.order(), (&level.coarse_rows, len), |b| {
            k_cycle(multigrid, depth + 1, &coarse, b)
        });
        if let Some(last) = &last {
            let overlap = dot(&p, &times(a, last)) / dot(last, &times(a, last));
            p.iter_mut().zip(last).for_each(|(p, last)| *p -= overlap * last);
        }
        let step = dot(&p, &r) / dot(&p, &times(a, &p));
        x.iter_mut().zip(&p).for_each(|(x, p)| *x += step * p);
        last = Some(p);
    }
    x
}

fn brickwork(problem: &Problem, ends: [Ends; 3]) -> Brickwork {
    sample(problem, ends).brickwork
}

fn seven_point(brickwork: &Brickwork) -> Sparse {
    let row = |slot: usize| {
        let mut row = BTreeMap::from([(slot, brickwork.diagonal(slot))]);
        let links = brickwork.edges(slot).into_iter().flatten();
        for (other, w) in links.filter(|&(other, _)| brickwork.has(slot) && brickwork.has(other)) {
            *row.entry(other).or_default() -= f64::from(w);
        }
        row
    };
    (0..brickwork.slots()).map(row).collect()
}

fn values(brickwork: &Brickwork, seed: u64) -> Vec<f64> {
    let all = noise(brickwork.slots(), seed).into_iter().enumerate();
    all.map(|(slot, value)| value * f64::from(brickwork.has(slot))).collect()
}

const MIXED: [Ends; 3] = [Ends::Periodic, Ends::Fixed, Ends::Periodic];

fn cycle(brickwork: &Brickwork, multigrid: &mut Multigrid, r: &[f64]) -> Vec<f64> {
    let mut z = vec![0.0; r.len()];
    multigrid.cycle::<f64, f64>(brickwork, r, 1.0, &mut z);
    z
}

#[test]
fn a_cycle_is_the_textbook_one() {
    // Parts and pairs, arrays and tables, several slabs, and blocks of nodes.
    for (problem, ends, in_parts) in [
        (rough([37, 35, 61], 0.3, 0.1, 2.0), MIXED, true),
        (one_phase([33, 30, 50], 0.3, 2.0), [Ends::Fixed; 3], false),
        (rough([300, 33, 4], 4.0, 0.1, 2.0), [Ends::Fixed; 3], false),
    ] {
        let brickwork = brickwork(&problem, ends);
        let mut multigrid =
            Multigrid::new(&brickwork, Roughness::Uniform(-0.125), &Options::default()).unwrap();
        assert_eq!(multigrid.overcorrection > 1.0, in_parts);
        let (a, first) = (seven_point(&brickwork), &multigrid.hierarchy.levels[0]);
        assert!(first.blocks_are_independent() && multigrid.slabs.len() > 1);
        assert!(ends != MIXED || !first.order().is_sorted());
        let (b, coarse) = (values(&brickwork, 5), first.matrix());
        let row = |slot: usize| {
            let (transfer, lane) = (multigrid.transfers[slot / SLOTS], slot % SLOTS);
            if transfer.lanes >> lane & 1 == 1 { transfer.rows[lane] } else { NONE }
        };
        let (map, mut order): (Vec<u32>, Vec<usize>) =
            (0..a.len()).map(|slot| (row(slot), slot)).unzip();
        order.sort_by_key(|slot| slot % SLOTS / 4);
        let inverse = |b: &[f64]| {
            k_cycle(&multigrid, 0, &coarse, b)
                .iter()
                .map(|x| multigrid.overcorrection * x)
                .collect()
        };
        let mut expected = two_grid(&a, &b, &order, (&map, first.len()), inverse);
        (0..a.len())
            .filter(|&i| a[i][&i] > 0.0)
            .for_each(|i| expected[i] -= 0.125 * b[i] / a[i][&i]);
        // A pocket that floats has no solution to compare.
        let found = cycle(&brickwork, &mut multigrid, &b);
        assert_near(&times(&a, &found), &times(&a, &expected), 1e-4);
        let mut single = vec![0.0; b.len()];
        multigrid.cycle::<f32, f64>(&brickwork, &b, 3.0, &mut single);
        assert_near(&single, &found, 1e-4);
        multigrid.hierarchy.condition = f64::INFINITY;
        let on_differences = cycle(&brickwork, &mut multigrid, &b);
        assert_near(&times(&a, &on_differences), &times(&a, &expected), 1e-4);
    }
}

#[test]
fn a_cycle_on_two_levels_is_symmetric() {
    let brickwork = brickwork(&rough([7, 6, 8], 1.0, 0.1, 2.0), MIXED);
    let mut multigrid =
        Multigrid::new(&brickwork, Roughness::Uniform(-0.125), &Options::default()).unwrap();
    assert!(multigrid.hierarchy.levels.is_empty() && multigrid.hierarchy.coarsest.len() > 20);
    let [x, y] = [1, 2].map(|seed| values(&brickwork, seed));
    assert_near(
        &[dot(&x, &cycle(&brickwork, &mut multigrid, &y))],
        &[dot(&y, &cycle(&brickwork, &mut multigrid, &x))],
        1e-6,
    );
}

#[test]
fn coarsening_is_the_galerkin_product() {
    // Bricks that weak links split, that voids split, and that are whole.
    for (decades, voids) in [(2.0, 0.2), (0.0, 0.6), (0.0, 0.02)] {
        assert_galerkin(&brickwork(&rough([21, 30, 56], decades, voids, 2.0), MIXED));
    }
}

fn assert_galerkin(brickwork: &Brickwork) {
    let spans = super::spans(&brickwork.frame, &brickwork.frame.slabs());
    let diagonals: Vec<f64> = (0..brickwork.slots()).map(|slot| brickwork.diagonal(slot)).collect();
    let in_parts = blocks::BrickParts::new(brickwork, &spans).contract(brickwork, &spans);
    let in_pairs = Coarse::paired(brickwork, &spans, &diagonals, Quality::Within(5.0));
    for (network, map) in [in_parts.reduced_to(usize::MAX, 5.0), in_pairs.reduced_to(3000, 5.0)] {
        let cells = (0..map.len()).filter(|&slot| map[slot] != NONE).map(|slot| diagonals[slot]);
        assert_near(&[network.fine_diagonals.iter().sum()], &[cells.sum()], 1e-12);
        let x = noise(network.len(), 4);
        let row = |i: usize| {
            network
                .edges(i)
                .iter()
                .fold(network.diagonal(i) * x[i], |sum, &(j, w)| sum - f64::from(w) * x[j as usize])
        };
        let expected = times(&galerkin(&seven_point(brickwork), &map, x.len()), &x);
        assert_near(&(0..x.len()).map(row).collect::<Vec<_>>(), &expected, 1e-6);
    }
}
