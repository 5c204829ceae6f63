//! The cell system against the Schur complement of the dense system on cells and faces.

use wg_core::internal::{Medium, Pieces, Slab};
use wg_core::{CellData, Method, Problem, Region};
use wg_mesh::{Axis, Grid};

use super::exact::NET;
use super::{Accuracy, Conduction, Ends, Piece, Purpose, Sample};
use crate::Options;
use crate::reference::{Dense, assert_near, diagonal, matrix, noise, rough, schur};

/// The cell system, from the energy `k δ² + 2 s (c - m)²` of each cell and direction.
pub fn dense_cell_system(problem: &Problem, ends: [Ends; 3]) -> Dense {
    let (grid, medium) = (
        problem.grid().unwrap(),
        Medium::new(problem, Slab::whole(problem.grid().unwrap())).unwrap(),
    );
    let n = grid.cell_count() + grid.face_count();
    let mut a = vec![vec![0.0; n]; n];
    for (cell, d) in grid.cells().flat_map(|cell| (0..3).map(move |d| (cell, d))) {
        let face = |end: usize| {
            let mut at = cell;
            at[d] += end;
            let is_fixed = ends[d] == Ends::Fixed && at[d] % grid.shape()[d] == 0;
            at[d] %= grid.shape()[d] + usize::from(ends[d] != Ends::Periodic);
            (!is_fixed).then(|| grid.cell_count() + grid.face_index(d, at))
        };
        let (element, unknowns) =
            (medium.element(cell), [face(0), face(1), Some(grid.cell_index(cell))]);
        for (weight, form) in [
            (element.conductance[d], [-1.0, 1.0, 0.0]),
            (2.0 * element.stabilizer[d], [-0.5, -0.5, 1.0]),
        ] {
            for (p, q) in (0..9).map(|n| (n / 3, n % 3)) {
                unknowns[p]
                    .zip(unknowns[q])
                    .into_iter()
                    .for_each(|(i, j)| a[i][j] += weight * form[p] * form[q]);
            }
        }
    }
    schur(a, &(0..grid.cell_count()).collect::<Vec<_>>())
}

const ENDS: [[Ends; 3]; 3] = [
    [Ends::Fixed, Ends::Closed, Ends::Periodic],
    [Ends::Periodic, Ends::Fixed, Ends::Closed],
    [Ends::Closed, Ends::Periodic, Ends::Fixed],
];

pub fn selected(
    problem: &Problem,
    ends: [Ends; 3],
    keep: &dyn Fn(&Piece) -> bool,
    purpose: Purpose,
) -> Sample {
    Sample::new(&diagonal(problem), ends, keep, purpose, Default::default(), &Options::default())
        .unwrap()
}

pub fn sample(problem: &Problem, ends: [Ends; 3]) -> Sample {
    selected(problem, ends, &|_| true, Purpose::Fields)
}

/// Random values in the slots that have a cell.
pub fn values(sample: &Sample, seed: u64) -> Vec<f64> {
    let all = noise(sample.brickwork.slots(), seed).into_iter().enumerate();
    all.map(|(slot, value)| value * f64::from(sample.brickwork.has(slot))).collect()
}

/// The outflow of cell values, from the medium itself. The columns for the ghosts are zero.
pub fn exact_outflow(sample: &Sample, c: &[f64]) -> Vec<f64> {
    let c: Vec<f64> =
        (0..c.len()).map(|slot| c[slot] * f64::from(sample.brickwork.has(slot))).collect();
    let mut inflow = vec![0.0; c.len()];
    (0..3).for_each(|a| _ = sample.exact_flows(a, None, &c, &mut inflow, NET));
    inflow.iter().map(|flow| -flow).collect()
}

/// One anisotropic phase with this share of voids, on voxels that are no cubes.
pub fn one_phase(shape: [usize; 3], voids: f64, rho: f64) -> Problem {
    let grid =
        Grid::try_from_fn(|d| Axis::uniform(0.0, [0.3, 0.7, 1.1][d] * shape[d] as f64, shape[d]))
            .unwrap();
    let labels =
        noise(grid.cell_count(), 20).into_iter().map(|x| u8::from(x + 0.5 < voids)).collect();
    let mut void = Region::new("void").with_diffusion(0.0);
    void.labels = Some([1; 2]);
    let mut problem = Problem::new(grid.clone())
        .with_diffusion(wg_core::Tensor::diagonal([1.7, 0.9, 3.1]))
        .with_region(void)
        .with_method(Method::default().with_rho(rho));
    problem.labels = Some(CellData::from_bytes(&grid, labels).unwrap());
    problem
}

#[track_caller]
fn assert_is_the_schur_complement(problem: &Problem, ends: [Ends; 3]) -> Sample {
    let sample = sample(problem, ends);
    let slots: Vec<_> = problem
        .grid()
        .unwrap()
        .cells()
        .map(|cell| sample.brickwork.slot(sample.layout.locate(cell)))
        .collect();
    let found =
        schur(matrix(sample.brickwork.slots(), |c| exact_outflow(&sample, c)), &slots).concat();
    let found: Vec<f64> = found.iter().map(|a| a * sample.brickwork.unit).collect();
    assert_near(&found, &dense_cell_system(problem, ends).concat(), 1e-12);
    sample
}

#[test]
fn the_exact_flows_are_those_of_the_dense_schur_complement() {
    for (shape, rho) in
        [([4, 3, 2], 6.0), ([3, 4, 5], 6.0), ([5, 2, 1], 0.7), ([4, 3, 4], 2.0), ([1, 2, 3], 40.0)]
    {
        for (ends, voids) in ENDS.into_iter().flat_map(|ends| [(ends, 0.0), (ends, 0.25)]) {
            assert_is_the_schur_complement(&rough(shape, 3.0, voids, rho), ends);
        }
    }
}

#[test]
fn so_are_those_from_the_tables_of_a_uniform_medium() {
    let fixed = [[Ends::Fixed; 3], [Ends::Closed, Ends::Fixed, Ends::Closed]];
    for (shape, rho) in [([4, 3, 2], 6.0), ([3, 4, 5], 0.7), ([5, 2, 1], 6.0), ([1, 4, 3], 2.0)] {
        for ends in fixed {
            assert!(
                assert_is_the_schur_complement(&one_phase(shape, 0.25, rho), ends)
                    .brickwork
                    .stencils()
                    .is_tabulated()
            );
        }
    }
    for ends in ENDS {
        // Only two-point volumes on an even axis need no interface layer.
        let is_tabulated = |rho| {
            assert_is_the_schur_complement(&one_phase([4, 2, 4], 0.25, rho), ends)
                .brickwork
                .stencils()
                .is_tabulated()
        };
        assert!(is_tabulated(2.0) && !is_tabulated(6.0));
    }
}

#[test]
fn the_tuned_outflow_is_the_exact_one_in_both_precisions() {
    // Rows that end within a word and just after one, several sheets along z, and bricks that are mostly missing.
    for (shape, voids, rho) in [
        ([19, 7, 6], 0.2, 6.0),
        ([64, 9, 4], 0.9, 6.0),
        ([270, 3, 2], 0.2, 3.0),
        ([50, 6, 5], 0.8, 2.0),
        ([9, 8, 1], 0.2, 6.0),
        ([47, 40, 33], 0.7, 6.0),
    ] {
        let media = [rough(shape, 3.0, voids, rho), one_phase(shape, voids, rho)];
        for (problem, ends) in media.iter().flat_map(|problem| {
            ENDS.into_iter().chain([[Ends::Fixed; 3]]).map(move |ends| (problem, ends))
        }) {
            let sample = sample(problem, ends);
            let c = values(&sample, 1);
            let (expected, mut double, mut single) =
                (exact_outflow(&sample, &c), c.clone(), vec![1.0f32; c.len()]);
            let curvature = sample.brickwork.outflow(&c, &mut double);
            sample.brickwork.outflow(&c.iter().map(|&c| c as f32).collect::<Vec<_>>(), &mut single);
            assert_near(&double, &expected, 2e-7);
            assert_near(&single.into_iter().map(f64::from).collect::<Vec<_>>(), &expected, 1e-6);
            assert_near(&[curvature], &[crate::reference::dot(&c, &expected)], 2e-7);
        }
    }
}

/// The pieces that a search cell by cell finds, and the number of cells in each.
fn plain_pieces(problem: &Problem) -> (Pieces, Vec<usize>) {
    let grid = problem.grid().unwrap();
    let pieces = Pieces::new(&Medium::new(problem, Slab::whole(grid)).unwrap());
    let mut sizes = vec![0; pieces.count()];
    (0..grid.cell_count()).filter_map(|n| pieces.of(n)).for_each(|piece| sizes[piece] += 1);
    (pieces, sizes)
}

#[test]
fn pieces_are_those_that_a_search_cell_by_cell_finds() {
    for ends in [Ends::Closed, Ends::Periodic] {
        let mut problem = rough([21, 30, 56], 0.0, 0.66, 6.0);
        problem.periodic = [ends == Ends::Periodic; 3];
        let (_, mut sizes) = plain_pieces(&problem);
        let mut found: Vec<_> =
            sample(&problem, [ends; 3]).pieces.iter().map(|piece| piece.cells).collect();
        [&mut found, &mut sizes].into_iter().for_each(|sizes| sizes.sort_unstable());
        assert_eq!(found, sizes);
    }
}

/// The cells that stay when those with fewer than two links are dropped, again and again.
fn without_dead_ends(problem: &Problem, ends: [Ends; 3]) -> Vec<bool> {
    let (grid, medium) = (problem.grid().unwrap(), diagonal(problem));
    let mut stays: Vec<bool> = grid.cells().map(|cell| medium.at(cell)[0] > 0.0).collect();
    loop {
        let is_linked = |mut cell: [usize; 3], d: usize, end: usize| {
            let n = grid.shape()[d];
            let is_inside = (n..2 * n).contains(&(cell[d] + n + 2 * end - 1));
            cell[d] = (cell[d] + n + 2 * end - 1) % n;
            if is_inside || ends[d] == Ends::Periodic {
                stays[grid.cell_index(cell)]
            } else {
                ends[d] == Ends::Fixed
            }
        };
        let links = |cell| (0..6).filter(|side| is_linked(cell, side / 2, side % 2)).count();
        let next: Vec<bool> =
            grid.cells().zip(&stays).map(|(cell, &stays)| stays && links(cell) > 1).collect();
        if std::mem::replace(&mut stays, next) == stays {
            return stays;
        }
    }
}

#[test]
fn the_cells_that_stay_are_those_of_a_plain_pruning() {
    for (shape, ends) in [[70, 9, 12], [128, 7, 5], [65, 30, 1]]
        .into_iter()
        .flat_map(|shape| ENDS.map(|ends| (shape, ends)))
    {
        let problem = rough(shape, 1.0, 0.55, 6.0);
        let sample = selected(&problem, ends, &|_| true, Purpose::Flows);
        let has = |cell| sample.brickwork.has(sample.brickwork.slot(sample.layout.locate(cell)));
        let found: Vec<bool> = problem.grid().unwrap().cells().map(has).collect();
        // In one layer between fixed sides, every cell has two links.
        let has_dead_ends = shape[2] > 1 || ends[2] == Ends::Closed;
        assert!(
            found.contains(&true)
                && (found != sample.kept(problem.grid().unwrap())) == has_dead_ends
        );
        assert!(found == without_dead_ends(&problem, ends), "{shape:?}, {ends:?}");
    }
}

#[test]
fn dead_ends_change_neither_the_energy_nor_the_mean_flux() {
    let all = [[Ends::Closed, Ends::Closed, Ends::Fixed], [Ends::Fixed; 3], [Ends::Periodic; 3]];
    for (ends, rho) in all.into_iter().flat_map(|ends| [0.5, 2.0, 6.0].map(|rho| (ends, rho))) {
        let problem = rough([67, 13, 10], 2.0, 0.58, rho);
        let [pruned, whole] = [Purpose::Flows, Purpose::Fields].map(|purpose| {
            let sample = selected(&problem, ends, &|piece| piece.crosses(2), purpose);
            let mut conduction =
                Conduction::new(sample, &Options::default().with_tolerance(1e-12)).unwrap();
            (conduction.sample.brickwork.slots(), conduction.drive(2, Accuracy::Residual).unwrap())
        });
        assert!(pruned.0 < whole.0);
        assert_near(&[pruned.1.energy], &[whole.1.energy], 1e-12);
        assert_near(&pruned.1.fluxes, &whole.1.fluxes, 1e-9);
    }
}

#[test]
fn only_the_pieces_that_are_kept_have_bricks() {
    // Runs that cross from one word into the next, and through a whole one.
    for (shape, voids) in [([200, 12, 9], 0.68), ([200, 1, 1], 0.01), ([130, 5, 1], 0.45)] {
        let problem = rough(shape, 0.0, voids, 6.0);
        let (plain, sizes) = plain_pieces(&problem);
        let sample =
            selected(&problem, [Ends::Fixed; 3], &|piece| piece.cells > 20, Purpose::Fields);
        let expected: Vec<bool> = (0..problem.grid().unwrap().cell_count())
            .map(|n| plain.of(n).is_some_and(|piece| sizes[piece] > 20))
            .collect();
        assert!(expected.contains(&true) && sample.kept(problem.grid().unwrap()) == expected);
        // Each brick but the empty ones has a cell, or the face of one on an upper side.
        let (brickwork, frame) = (&sample.brickwork, &sample.brickwork.frame);
        let is_used = |brick: &&super::brick::Brick| {
            brick.cells != 0 || brick.faces.iter().any(|&faces| faces as u8 != 0)
        };
        assert_eq!(brickwork.bricks().iter().filter(is_used).count(), frame.len() - frame.shape[2]);
        let cells = (0..brickwork.slots()).filter(|&slot| brickwork.has(slot)).count();
        assert_eq!(cells, expected.iter().filter(|&&kept| kept).count());
    }
}
