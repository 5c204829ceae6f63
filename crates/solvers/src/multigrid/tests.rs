//! The cycle against a textbook one on the same aggregates.

use std::collections::BTreeMap;

use wg_core::Problem;

use super::aggregate::{Coarse, Quality};
use super::network::{Graph, NONE};
use super::{Multigrid, Roughness, blocks};
use crate::Options;
use crate::cells::lattice::Lattice;
use crate::cells::layout::Layout;
use crate::cells::source::{Cells, Ends};
use crate::reference::{assert_near, diagonal, dot, noise, rough, solve};

/// Each row's columns and values.
pub(super) type Sparse = Vec<BTreeMap<usize, f64>>;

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

fn lattice(problem: &Problem, ends: [Ends; 3]) -> Lattice {
    let cells = Box::new(Cells::new(diagonal(problem), ends));
    Lattice::new(&Layout::new(cells, ends.map(|ends| ends == Ends::Periodic), [false; 2]), 1.0)
}

fn cells(lattice: &Lattice) -> impl Iterator<Item = [usize; 3]> + use<> {
    let [nx, ny, nz] = lattice.frame.shape;
    (0..nx * ny * nz).map(move |n| [n % nx, n / nx % ny, n / nx / ny])
}

fn seven_point(lattice: &Lattice) -> Sparse {
    let (frame, [nx, ny, _]) = (&lattice.frame, lattice.frame.shape);
    let index = |[i, j, k]: [usize; 3]| i + nx * (j + ny * k);
    let row = |cell: [usize; 3]| {
        let at = frame.row(cell[1], cell[2]) + cell[0];
        let mut row = BTreeMap::from([(index(cell), lattice.diagonal(at))]);
        for (side, w) in lattice.links(at, 1).into_iter().enumerate() {
            let mut other = cell;
            let Some(layer) = frame.step(side / 2, cell[side / 2], [-1, 1][side % 2]) else {
                continue;
            };
            other[side / 2] = layer;
            *row.entry(index(other)).or_default() -= f64::from(w[0]);
        }
        row
    };
    cells(lattice).map(row).collect()
}

const MIXED: [Ends; 3] = [Ends::Periodic, Ends::Fixed, Ends::Periodic];

fn cycle(lattice: &Lattice, multigrid: &mut Multigrid, r: &[f64]) -> Vec<f64> {
    let mut z = vec![0.0; r.len()];
    multigrid.cycle::<f64, f64>(lattice, r, 1.0, &mut z);
    z
}

#[test]
fn a_cycle_is_the_textbook_one() {
    // Blocks and pairs; several slabs, bands of rows, and blocks of nodes.
    for (shape, decades, ends) in
        [([37, 35, 61], 0.3, MIXED), ([300, 33, 4], 4.0, [Ends::Fixed; 3])]
    {
        let lattice = lattice(&rough(shape, decades, 0.1, 2.0), ends);
        let mut multigrid =
            Multigrid::new(&lattice, Roughness::Uniform(-0.125), &Options::default()).unwrap();
        assert_eq!(multigrid.overcorrection > 1.0, decades < 1.0);
        let (a, first) = (seven_point(&lattice), &multigrid.hierarchy.levels[0]);
        assert!(first.blocks_are_independent() && first.order().is_sorted() == (decades > 1.0));
        let (b, coarse) = (noise(a.len(), 5), first.matrix());
        let map: Vec<u32> = multigrid
            .transfers
            .iter()
            .flat_map(|transfer| transfer.map(lattice.frame.shape[0]))
            .collect();
        let mut order: Vec<_> = cells(&lattice).enumerate().collect();
        order.sort_by_key(|(_, cell)| cell.iter().sum::<usize>() % 2);
        let order: Vec<usize> = order.into_iter().map(|(n, _)| n).collect();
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
        let found = cycle(&lattice, &mut multigrid, &b);
        assert_near(&times(&a, &found), &times(&a, &expected), 1e-4);
        let mut single = vec![0.0; b.len()];
        multigrid.cycle::<f32, f64>(&lattice, &b, 3.0, &mut single);
        assert_near(&single, &found, 1e-4);
        multigrid.hierarchy.condition = f64::INFINITY;
        let on_differences = cycle(&lattice, &mut multigrid, &b);
        assert_near(&times(&a, &on_differences), &times(&a, &expected), 1e-4);
    }
}

#[test]
fn a_cycle_on_two_levels_is_symmetric() {
    let lattice = lattice(&rough([7, 6, 8], 1.0, 0.1, 2.0), MIXED);
    let mut multigrid =
        Multigrid::new(&lattice, Roughness::Uniform(-0.125), &Options::default()).unwrap();
    assert!(multigrid.hierarchy.levels.is_empty() && multigrid.hierarchy.coarsest.len() > 20);
    let [x, y] = [1, 2].map(|seed| noise(lattice.frame.cells(), seed));
    assert_near(
        &[dot(&x, &cycle(&lattice, &mut multigrid, &y))],
        &[dot(&y, &cycle(&lattice, &mut multigrid, &x))],
        1e-6,
    );
}

#[test]
fn coarsening_is_the_galerkin_product() {
    let lattice = lattice(&rough([21, 30, 56], 2.0, 0.2, 2.0), MIXED);
    let (frame, slabs) = (&lattice.frame, lattice.frame.slabs());
    let spans: Vec<_> = slabs.iter().map(|slab| frame.span(slab)).collect();
    let in_blocks = Coarse::contract(&lattice, &spans, blocks::aggregate(&lattice, &slabs), |at| {
        [lattice.diagonal(at); 2]
    });
    let in_pairs =
        Coarse::paired(&lattice, &spans, &blocks::diagonals(&lattice, &slabs), Quality::Bounded)
            .reduced_to(3000);
    for Coarse { network, map, .. } in [in_blocks, in_pairs] {
        let map: Vec<u32> = cells(&lattice).map(|[i, j, k]| map[frame.row(j, k) + i]).collect();
        let x = noise(network.len(), 4);
        let row = |i: usize| {
            network
                .edges(i)
                .iter()
                .fold(network.diagonal(i) * x[i], |sum, &(j, w)| sum - f64::from(w) * x[j as usize])
        };
        let expected = times(&galerkin(&seven_point(&lattice), &map, x.len()), &x);
        assert_near(&(0..x.len()).map(row).collect::<Vec<_>>(), &expected, 1e-6);
    }
}
