//! `cargo xtask reproduce`.

use std::{fs, path::PathBuf, process::ExitCode, time::Instant};

use clap::{CommandFactory, Parser, error::ErrorKind};
use indicatif::ProgressBar;
use rayon::prelude::*;
use serde_json::json;
use wg_cases::Case;
use wg_report::{Format, check_destination, write_text};
use wg_reproduce::against::Commit;
use wg_reproduce::compare::{Compared, Verdict, tally};
use wg_reproduce::compute::Computed;
use wg_reproduce::tables::{Setup, TABLES};
use wg_reproduce::{Result, five, generated, report, snapshot};
use wg_solvers::Solver;

/// Regenerates the tables of Li, Nie and Wang (arXiv:1810.08084), and compares them with the printed ones.
///
/// A run of all tables rewrites reproduce/REPORT.md.
#[derive(Parser)]
#[command(bin_name = "cargo xtask reproduce")]
struct Args {
    /// Only the tables of this test case, 1 to 9; may be repeated
    #[arg(long, value_name = "N")]
    case: Vec<Case>,
    /// Only this table, 1 to 24 except 21; may be repeated
    #[arg(long, value_name = "N")]
    table: Vec<Setup>,
    /// auto, separable, multigrid, cholesky, cg-jacobi or boomeramg
    #[arg(long, value_name = "NAME", default_value = "auto")]
    solver: Solver,
    /// Rewrite nothing, and fail if a snapshot or the report is stale or a verdict has changed
    #[arg(long)]
    check: bool,
    /// Accept the values as the new snapshots
    #[arg(long, conflicts_with = "check")]
    bless: bool,
    /// Print as Markdown the numbers that have moved since this commit's snapshots, and write nothing
    #[arg(long, value_name = "REV", conflicts_with_all = ["check", "bless", "json", "latex", "csv"])]
    against: Option<String>,
    /// Write the unrounded values to this file
    #[arg(long, value_name = "OUT")]
    json: Option<PathBuf>,
    /// Write one LaTeX file per table into this folder
    #[arg(long, value_name = "DIR")]
    latex: Option<PathBuf>,
    /// Write one CSV file per table into this folder
    #[arg(long, value_name = "DIR")]
    csv: Option<PathBuf>,
}

impl Args {
    /// The tables to run, or what is wrong with the arguments.
    fn tables(&self) -> Result<Vec<Setup>> {
        self.json.iter().try_for_each(|path| check_destination(path, &[]))?;
        let mut setups = TABLES.to_vec();
        setups.retain(|setup| self.case.is_empty() || self.case.contains(&setup.case));
        if let Some(stray) = self.table.iter().find(|setup| !setups.contains(setup)) {
            let valid = setups.iter().map(Setup::to_string).collect::<Vec<_>>().join(", ");
            let owner = format!("Table {stray} belongs to Test Case {}", stray.case);
            return Err(format!("{owner}; with --case, the valid tables are {valid}").into());
        }
        setups.retain(|setup| self.table.is_empty() || self.table.contains(setup));
        Ok(setups)
    }
}

fn export(args: &Args, tables: &[Compared]) -> Result<()> {
    for (folder, format, extension) in
        [(&args.latex, Format::Latex, "tex"), (&args.csv, Format::Csv, "csv")]
    {
        let Some(folder) = folder else { continue };
        fs::create_dir_all(folder)
            .map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
        for Compared { computed, .. } in tables {
            let text = computed.table(|_, _, _| String::new()).render(format);
            write_text(&folder.join(computed.setup.stem()).with_extension(extension), &text)?;
        }
    }
    let table = |table: &Compared| {
        let rows = table.computed.rows.iter().zip(table.values.chunks(5)).map(|(row, values)| {
            json!({ "mesh": row.mesh, "errors": row.errors, "verdicts": values.iter().map(|value| value.verdict.name()).collect::<Vec<_>>() })
        });
        json!({ "number": table.computed.setup.number, "case": table.computed.setup.case.number(), "erratum": table.computed.amendment.map(|amendment| amendment.to_string()), "rows": rows.collect::<Vec<_>>() })
    };
    let all = json!({ "tables": tables.iter().map(table).collect::<Vec<_>>() });
    Ok(args.json.iter().try_for_each(|path| write_text(path, &format!("{all:#}\n")))?)
}

/// Rewrites or checks the tracked files, and lists what is wrong.
fn faults(args: &Args, tables: &[Compared]) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    let mut add = |mut found: Vec<String>, remedy: &str| {
        if found.len() > 5 {
            let more = found.split_off(5).len();
            found.push(format!("and {more} more"));
        }
        if !found.is_empty() {
            faults.push(format!("{}\n  = help: {remedy}", found.join("\n  ")));
        }
    };
    let stale =
        |files: &[generated::File]| files.iter().filter_map(generated::difference).collect();
    let mut changed = Vec::new();
    for table in tables {
        for value in table.with(Verdict::Changed) {
            let (setup, label) = (table.computed.setup, table.label(value));
            let [ours, printed] = [value.ours, value.printed].map(five);
            changed.push(format!(
                "the verdict on Table {setup}, {label} has changed: ours is {ours}, the paper's {printed}"
            ));
        }
    }
    let sound = changed.is_empty();
    add(
        changed,
        "mend the code; or record a new finding in data/findings.json and run `cargo xtask reproduce --bless`",
    );
    let snapshots: Vec<_> = tables.iter().map(|table| snapshot::file(&table.computed)).collect();
    if args.bless {
        generated::write(&snapshots)?;
    }
    add(stale(&snapshots), "if the change is meant, run `cargo xtask reproduce --bless`");
    if tables.len() == TABLES.len() {
        let files = report::files(tables)?;
        if args.check {
            add(stale(&files), "run `cargo xtask reproduce`");
        } else if sound {
            generated::write(&files)?;
            println!("The report is reproduce/REPORT.md.");
        }
    }
    Ok(faults)
}

fn run(args: &Args, setups: Vec<Setup>, against: Option<Commit>) -> Result<()> {
    let start = Instant::now();
    let progress =
        ProgressBar::new(setups.iter().map(|setup| setup.meshes().len() as u64 + 1).sum());
    let compare = |setup| {
        Compared::new(Computed::new(setup, args.solver, &|| progress.inc(1))?.with_spread()?)
            .inspect(|_| progress.inc(1))
    };
    let tables: Vec<Compared> = setups.into_par_iter().map(compare).collect::<Result<_>>()?;
    progress.finish_and_clear();
    if let Some(commit) = against {
        print!("{}", commit.changes(&tables)?);
        return Ok(());
    }
    for table in &tables {
        if tables.len() < TABLES.len() {
            println!("\n{}", table.computed.table(|_, _, _| String::new()).render(Format::Text));
        }
        let setup = table.computed.setup;
        println!(
            "Table {setup:2}  Test Case {}  {}{}",
            setup.case,
            tally([table]),
            table.computed.amendment_clause()
        );
    }
    let values: usize = tables.iter().map(|table| table.values.len()).sum();
    println!("\n{values} values in {:.1} s: {}.", start.elapsed().as_secs_f64(), tally(&tables));
    export(args, &tables)?;
    let faults = faults(args, &tables)?;
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\nerror: ").into()) }
}

fn main() -> ExitCode {
    let args = Args::parse();
    let checked =
        || Result::Ok((args.tables()?, args.against.as_deref().map(Commit::find).transpose()?));
    let (setups, against) = checked()
        .unwrap_or_else(|error| Args::command().error(ErrorKind::InvalidValue, error).exit());
    wg_reproduce::exit(run(&args, setups, against))
}
