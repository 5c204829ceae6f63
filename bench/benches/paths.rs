//! One benchmark for each distinct code path.

#![allow(missing_docs)]

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput, criterion_group, criterion_main};
use swg::{
    Condition, Domain, Expr, Field, Grid, Method, Options, Problem, Side, Solver, Stabilizer,
    System,
};
use wg_cases::{Case, Family};
use wg_solvers::Prepared;

fn cells() -> usize {
    std::env::var("SWG_BENCH_CELLS")
        .map_or(32, |cells| cells.parse().expect("SWG_BENCH_CELLS must be a number"))
}

fn case(number: usize, stabilizer: Stabilizer) -> Problem {
    let grid = Grid::unit_cube([cells(); 3]).unwrap();
    Case::ALL[number - 1].problem(grid, Method::new(stabilizer)).unwrap()
}

fn timed<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10);
    group.warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    group
}

/// A group on the grid, whose throughput is in unknowns.
fn group<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = timed(criterion, name);
    let unknowns = 3 * (cells() - 1) * cells().pow(2);
    group.throughput(Throughput::Elements(unknowns as u64));
    group
}

const FORMULAS: [(&str, &str); 2] =
    [("products", "sin(x) * cos(y) * exp(z)"), ("general", "sin(x*y) / (2 + x*cos(y + z))")];

fn quadrature(criterion: &mut Criterion) {
    let mut group = group(criterion, "quadrature");
    let formulas = FORMULAS.map(|(name, text)| (name, Field::from(text.parse::<Expr>().unwrap())));
    let closure = ("closure", Field::function(|x, y, z| (x * y).sin() + z));
    for (name, source) in formulas.into_iter().chain([closure]) {
        let problem = case(3, Stabilizer::Directional).with_source(source);
        group.bench_function(name, |b| b.iter(|| System::new(&problem).unwrap()));
    }
}

fn operator(criterion: &mut Criterion) {
    let mut group = group(criterion, "operator");
    for (name, number) in [("uniform", 3), ("variable", 8)] {
        let system = System::new(&case(number, Stabilizer::Directional)).unwrap();
        let v = vec![1.0; system.linear().size()];
        let mut out = v.clone();
        let (linear, id) = (system.linear(), |kernel: &str| format!("{kernel}/{name}"));
        group.bench_function(id("apply"), |b| b.iter(|| linear.apply(&v, &mut out, &mut vec![])));
        group.bench_function(id("residual"), |b| b.iter(|| linear.residual(&v, &mut out)));
        group.bench_function(id("assemble"), |b| b.iter(|| linear.numbering().assemble(linear)));
    }
}

/// Test Case 3 takes the direct route and the cell system; Test Case 4 iterates on the faces.
fn solvers(criterion: &mut Criterion) {
    use Solver::{BoomerAmg, CgJacobi, Cholesky, Multigrid, Separable};
    let mut group = group(criterion, "solver");
    let all = [Separable, Multigrid, CgJacobi, Cholesky, BoomerAmg];
    let runs = |solver: Solver| solver.is_available() && (solver != Cholesky || cells() <= 48);
    for (number, stabilizer, solvers) in
        [(3, Stabilizer::GlobalMax, &all[..]), (4, Stabilizer::Directional, &all[..2])]
    {
        let system = System::new(&case(number, stabilizer)).unwrap();
        for &solver in solvers.iter().filter(|&&solver| runs(solver)) {
            let options = Options::default().with_solver(solver).with_tolerance(1e-8);
            let set_up = || Prepared::new(&system, &options).unwrap();
            group.bench_function(format!("case-{number}/{solver}/set-up"), |b| b.iter(set_up));
            let mut prepared = None;
            group.bench_function(format!("case-{number}/{solver}/solve"), |b| {
                let prepared = prepared.get_or_insert_with(set_up);
                b.iter(|| prepared.solve(&system).unwrap());
            });
        }
    }
}

/// Tetrahedra have no stabiliser at degree 1, and warped hexahedra have 24 faces.
fn meshes(criterion: &mut Criterion) {
    let mut group = timed(criterion, "mesh");
    group.bench_function("build", |b| {
        b.iter(|| Family::RandomTetrahedra.mesh(cells() / 2).unwrap())
    });
    for (family, degree) in
        [(Family::RandomTetrahedra, 1), (Family::Random, 1), (Family::RandomTetrahedra, 2)]
    {
        let mut problem =
            case(4, Stabilizer::Directional).with_mesh(family.mesh(cells() / 2 / degree).unwrap());
        problem.method.degree = degree;
        let (system, id) = (System::new(&problem).unwrap(), |step: &str| {
            format!("{family}/degree-{degree}/{step}")
        });
        group.bench_function(id("discretise"), |b| b.iter(|| System::new(&problem).unwrap()));
        let options = Options::default().with_tolerance(1e-8);
        group.bench_function(id("solve"), |b| {
            b.iter(|| swg::solve_system(&system, &options).unwrap())
        });
    }
}

/// A further source on a solver that is set up, against a fresh solve of the same problem.
fn loads(criterion: &mut Criterion) {
    let mut group = timed(criterion, "load");
    let (grid, mesh) = (
        Grid::unit_cube([cells(); 3]).unwrap(),
        Family::RandomTetrahedra.mesh(cells() / 2).unwrap(),
    );
    let options = Options::default().with_solver(Solver::Multigrid).with_tolerance(1e-8);
    for (name, domain) in [("grid", Domain::from(grid)), ("mesh", mesh.into())] {
        let first = Problem::new(domain).with_boundary(Side::XMin, Condition::value(0.0));
        let (system, further) = (System::new(&first).unwrap(), first.with_source(1.0));
        let mut prepared = Prepared::new(&system, &options).unwrap();
        group.bench_function(format!("{name}/prepared"), |b| {
            b.iter(|| prepared.solve(&system.restated(&further).unwrap()).unwrap())
        });
        group.bench_function(format!("{name}/fresh"), |b| {
            b.iter(|| swg::solve(&further, &options).unwrap())
        });
    }
}

fn norms(criterion: &mut Criterion) {
    let mut group = group(criterion, "norms");
    for (name, text) in FORMULAS {
        let problem = case(3, Stabilizer::Directional).with_exact(text.parse().unwrap());
        let (solution, _) = swg::solve(&problem, &Options::default()).unwrap();
        group.bench_function(name, |b| b.iter(|| solution.errors().unwrap()));
    }
}

criterion_group!(benches, quadrature, operator, solvers, meshes, loads, norms);
criterion_main!(benches);
