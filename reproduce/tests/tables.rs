//! The snapshots of the tables, their comparison with the paper, and the agreement of the solvers.

use wg_reproduce::compare::{Compared, Verdict, count};
use wg_reproduce::compute::Computed;
use wg_reproduce::erratum::Component;
use wg_reproduce::tables::{Setup, TABLES};
use wg_reproduce::{against, evidence, five, snapshot, study};
use wg_solvers::Solver;

fn compute(setup: Setup, solver: Solver) -> Computed {
    Computed::new(setup, solver, &|| ()).unwrap()
}

fn assert_snapshot(name: &str, text: &str) {
    insta::with_settings!({ snapshot_path => "../snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}

/// One test for each table, so that one that fails does not hide the others.
macro_rules! snapshots {
    ($($name:ident)*) => {
        $(#[test]
        fn $name() {
            let setup = stringify!($name)["snapshot_of_table_".len()..].parse().unwrap();
            assert_snapshot(&Setup::stem(&setup), &snapshot::text(&compute(setup, Solver::Auto)));
        })*
        const _: () = assert!([$(stringify!($name)),*].len() == TABLES.len());
    };
}

snapshots! {
    snapshot_of_table_1 snapshot_of_table_2 snapshot_of_table_3 snapshot_of_table_4
    snapshot_of_table_5 snapshot_of_table_6 snapshot_of_table_7 snapshot_of_table_8
    snapshot_of_table_9 snapshot_of_table_10 snapshot_of_table_11 snapshot_of_table_12
    snapshot_of_table_13 snapshot_of_table_14 snapshot_of_table_15 snapshot_of_table_16
    snapshot_of_table_17 snapshot_of_table_18 snapshot_of_table_19 snapshot_of_table_20
    snapshot_of_table_22 snapshot_of_table_23 snapshot_of_table_24
}

#[test]
fn a_review_names_each_number_rate_and_verdict_that_moved() {
    let findings = std::fs::read_to_string(wg_reproduce::root("data/findings.json")).unwrap();
    let mut table = compute("19".parse().unwrap(), Solver::Auto);
    let old = snapshot::file(&table).1;
    let review = |table: &Computed| {
        let moves = against::moved(&Compared::new(table.clone()).unwrap(), &old, &findings);
        against::markdown(&moves.unwrap(), "abc")
    };
    assert_eq!(review(&table), "No number in the tables has moved since `abc`.\n");
    table.rows[2].errors[0] *= 2.0;
    let text = review(&table);
    assert!(text.contains("Errors: 1. Rates: 1. Verdicts against the paper: 1."), "{text}");
    let row =
        "| 19 | 4x4x4 (2) | center_max | 8.8874e-02 | 1.7775e-01 | +1.0e+00 | match → CHANGED |";
    assert!(text.replace('\\', "").contains(row) && text.contains("rate at 8x8x8"), "{text}");
}

#[test]
fn snapshot_of_the_quick_studies() {
    assert_snapshot("studies_quick", &study::run(&study::Tier::quick()).unwrap().text);
}

#[test]
fn verdicts() {
    let tables = TABLES
        .map(|setup| Compared::new(compute(setup, Solver::Auto).with_spread().unwrap()).unwrap());
    assert_eq!(Verdict::ALL.map(|verdict| count(&tables, verdict)), [454, 6, 40, 0, 0]);
}

#[test]
fn table_16_fails_with_the_printed_tensor() {
    let table = Computed::amended("16".parse().unwrap(), None, Solver::Auto, &|| ()).unwrap();
    assert_eq!(count([&Compared::new(table).unwrap()], Verdict::Changed), 20);
}

#[test]
fn a_search_finds_the_erratum_of_table_16_and_no_other() {
    let table = Compared::new(compute("16".parse().unwrap(), Solver::Auto)).unwrap();
    let trials = Component::ALL.iter().map(|&entry| evidence::best_trial(&table, entry).unwrap());
    let near = trials.filter(|trial| trial.misfit < 0.01);
    let near: Vec<_> = near.map(|trial| (Some(trial.amendment), trial.matches)).collect();
    assert_eq!(near, [(table.computed.amendment, 5)]);
}

#[test]
fn a_small_error_changes_the_verdict_of_a_match_and_of_a_misprint() {
    let mut table = compute("8".parse().unwrap(), Solver::Auto);
    table.rows[2].errors = table.rows[2].errors.map(|error| 1.0001 * error);
    assert_eq!(count([&Compared::new(table).unwrap()], Verdict::Changed), 5);
}

/// No value is so near a rounding boundary that another CPU or solver could tip its snapshot.
#[test]
fn rounding_has_a_margin() {
    for table in TABLES.map(|setup| compute(setup, Solver::Auto)) {
        for value in table.rows.iter().flat_map(|row| row.errors) {
            assert_eq!(
                five(value * (1.0 - 1e-8)),
                five(value * (1.0 + 1e-8)),
                "Table {}",
                table.setup
            );
        }
    }
}

fn assert_agrees(solver: Solver) {
    let mut worst = 0.0f64;
    for setup in TABLES {
        let [found, expected] = [solver, Solver::Separable].map(|solver| compute(setup, solver));
        let values =
            |table: &Computed| table.rows.iter().flat_map(|row| row.errors).collect::<Vec<_>>();
        for (a, b) in values(&found).into_iter().zip(values(&expected)) {
            assert!((a / b - 1.0).abs() < 1e-7, "Table {setup}: {a} and {b}");
            worst = worst.max((a / b - 1.0).abs());
        }
        assert_eq!(snapshot::text(&found), snapshot::text(&expected));
    }
    println!("{solver} is within {worst:.1e} of separable");
}

#[test]
fn cholesky_gives_every_table() {
    assert_agrees(Solver::Cholesky);
}

#[test]
fn cg_jacobi_gives_every_table() {
    assert_agrees(Solver::CgJacobi);
}

#[test]
fn multigrid_gives_every_table() {
    assert_agrees(Solver::Multigrid);
}

#[cfg(feature = "hypre")]
#[test]
fn boomeramg_gives_every_table() {
    assert_agrees(Solver::BoomerAmg);
}

#[test]
fn an_unknown_name_lists_the_valid_ones() {
    for (flag, name, valid) in [
        ("--case", "10", "1, 2, 3"),
        ("--table", "21", "20, 22, 23"),
        ("--solver", "lu", "cholesky, cg-jacobi"),
        ("--against", "no-such-branch", "git"),
    ] {
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_reproduce"))
            .args([flag, name])
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(valid));
    }
}
