//! Corner-point grids: against OPM's `upscale_perm`, and by size.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use serde_json::Value;
use wg_report::{Cell, Format, Table};
use wg_reproduce::{Result, programs::printed};

use super::{PerformancePage, THREADS, against};
use crate::job::Job;
use crate::{machine, reservoirs::write_faulted_box};

/// The seconds of the better of two runs, and xx, yy and zz.
fn upscale_perm(deck: &Path) -> Result<(f64, [f64; 3])> {
    let run = || -> Result<(f64, [f64; 3])> {
        let start = Instant::now();
        let text = printed(Command::new("upscale_perm").arg(deck))
            .map_err(|error| format!("{error}\nupscale_perm is in libopm-upscaling-bin"))?;
        let seconds = start.elapsed().as_secs_f64();
        let rows = text.lines().filter(|line| !line.starts_with('#'));
        let numbers = rows.flat_map(str::split_whitespace).filter_map(|word| word.parse().ok());
        match Vec::from_iter(numbers)[..] {
            [.., xx, _, _, _, yy, _, _, _, zz] => Ok((seconds, [xx, yy, zz])),
            _ => Err(format!("upscale_perm gave no tensor:\n{text}").into()),
        }
    };
    let [first, second] = [run()?, run()?];
    Ok(if first.0 < second.0 { first } else { second })
}

fn iterations(result: &Value) -> Cell {
    let counts = ["x", "y", "z"]
        .iter()
        .filter_map(|d| result["directions"][d]["solver"]["iterations"].as_u64());
    Cell::Figure(Vec::from_iter(counts.map(|count| count.to_string())).join(", "))
}

impl PerformancePage {
    fn against_opm(&self) -> Result<Table> {
        let mut table = Table::new([
            "swg",
            "Cells",
            "Threads",
            "Iterations",
            "swg, s",
            "upscale_perm, s",
            "Ratio",
            "Difference",
        ]);
        let deck = &self.folder.path().join("box.grdecl");
        write_faulted_box([80, 64, 40].map(|cells| cells * self.n / 128), deck)?;
        let peer = self.options.peers.then(|| upscale_perm(deck)).transpose()?;
        for (name, more) in [("By default", ""), ("To the same residual", " --tolerance 1e-8")] {
            for threads in [THREADS, 1] {
                let words = format!("effective --permeability-axes global{more}");
                let (ours, result) = Job::command(&words, deck).fastest(threads, 3)?;
                let mut row = vec![
                    Cell::figure(&result["mesh"]["cells"]),
                    Cell::figure(threads),
                    iterations(&result),
                    Cell::fixed(ours.seconds(), 2),
                ];
                if let Some((seconds, tensor)) = peer {
                    let found = ["xx", "yy", "zz"]
                        .map(|key| result["tensor"][key].as_f64().unwrap_or(f64::INFINITY));
                    let difference =
                        (0..3).map(|d| (found[d] / tensor[d] - 1.0).abs()).fold(0.0, f64::max);
                    row.extend(against(seconds, ours.seconds()));
                    row.push(Cell::Figure(format!("{:.1} %", 100.0 * difference)));
                }
                table.row(Cell::text(name), row);
            }
        }
        Ok(table)
    }

    fn large_field(&self) -> Result<Table> {
        let mut table = Table::new(["Command", "Cells", "Seconds", "Iterations", "Bytes a cell"]);
        let (deck, shape) = (
            &self.folder.path().join("field.grdecl"),
            [208, 208, 48].map(|cells| cells * self.n / 128),
        );
        write_faulted_box(shape, deck)?;
        let [x, y, z] = shape.map(|cells| cells.div_ceil(4));
        let mut cells = f64::NAN;
        for command in
            ["effective", "effective --conditions linear", &format!("upscale --cells {x}x{y}x{z}")]
        {
            let (timing, result) = Job::command(command, deck).fastest(THREADS, 1)?;
            cells = result["mesh"]["cells"].as_f64().unwrap_or(cells);
            table.row(
                Cell::text(command),
                [
                    Cell::fixed(cells, 0),
                    Cell::fixed(timing.seconds(), 1),
                    iterations(&result),
                    Cell::fixed(timing.peak_bytes / cells, 0),
                ],
            );
        }
        Ok(table)
    }

    /// The section of the page on reservoirs.
    pub(super) fn reservoirs(&self) -> Result<String> {
        Ok(format!(
            include_str!("reservoirs.md"),
            flags = self.options.flags(),
            machine = machine::description(),
            against = self.against_opm()?.render(Format::Markdown),
            sizes = self.large_field()?.render(Format::Markdown),
        ))
    }
}
