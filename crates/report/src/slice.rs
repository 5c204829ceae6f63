//! A slice through a field as SVG, with axes and a colour bar.

use plotters::prelude::*;
use wg_mesh::{Axis, Direction, Grid};

use super::plot::{FONT, page, printable, tick};
use crate::error::OutputError;

/// Finer grids are sampled, which keeps the file small.
const MAX_STRIPS: usize = 240;
const SHADES: usize = 64;
/// Five colours of viridis (van der Walt and Smith, CC0), between which we interpolate.
const VIRIDIS: [[f64; 3]; 5] = [
    [68.0, 1.0, 84.0],
    [59.0, 82.0, 139.0],
    [33.0, 145.0, 140.0],
    [94.0, 201.0, 98.0],
    [253.0, 231.0, 37.0],
];

fn color(shade: usize) -> RGBColor {
    let position = (shade as f64 + 0.5) / SHADES as f64 * 4.0;
    let (low, t) = (position as usize, position.fract());
    let [r, g, b] =
        [0, 1, 2].map(|n| (VIRIDIS[low][n] * (1.0 - t) + VIRIDIS[low + 1][n] * t) as u8);
    RGBColor(r, g, b)
}

/// The strips to draw along an axis: their ends, and the cell that gives their value.
fn strips(axis: &Axis) -> Vec<([f64; 2], usize)> {
    let [from, to] = axis.ends();
    let nodes = Axis::uniform(from, to, MAX_STRIPS)
        .ok()
        .filter(|_| axis.cells() > MAX_STRIPS)
        .unwrap_or(axis.clone());
    nodes.nodes().windows(2).map(|w| ([w[0], w[1]], axis.locate(0.5 * (w[0] + w[1])))).collect()
}

/// The layer of cells at `position` along `normal`.
#[allow(missing_docs)]
pub struct Slice<'a> {
    pub grid: &'a Grid,
    pub normal: Direction,
    pub position: f64,
    pub title: String,
}

impl Slice<'_> {
    /// The plot of `field` as SVG. Cells in which it has no value stay white.
    pub fn svg(&self, field: impl Fn([usize; 3]) -> Option<f64>) -> Result<String, OutputError> {
        let (axes, d) = (self.grid.axes(), self.normal as usize);
        let [h, v] = [[1, 2], [0, 2], [0, 1]][d];
        let (columns, rows, layer) =
            (strips(&axes[h]), strips(&axes[v]), axes[d].locate(self.position));
        let value = |i: usize, j: usize| {
            let mut cell = [layer; 3];
            (cell[h], cell[v]) = (i, j);
            field(cell)
        };
        let values = || {
            rows.iter().flat_map(|row| columns.iter().filter_map(|column| value(column.1, row.1)))
        };
        let [mut low, mut high] =
            [f64::min, f64::max].map(|extreme| values().reduce(extreme).unwrap_or(0.0));
        // Rounding noise on a constant is not worth a colour scale.
        if high - low <= 1e-9 * high.abs().max(low.abs()) {
            let margin = if high == 0.0 { 1.0 } else { 0.01 * high.abs() };
            (low, high) = (low - margin, high + margin);
        }
        let shade = |u: f64| (((u - low) / (high - low) * SHADES as f64) as usize).min(SHADES - 1);
        let label = |from: f64, to: f64| {
            let digits =
                3 + (from.abs().max(to.abs()) / (to - from)).log10().clamp(0.0, 12.0) as usize;
            move |x: &f64| tick(if x.abs() < 1e-9 * (to - from) { 0.0 } else { *x }, digits)
        };
        // True to scale, unless that would leave a sliver.
        let aspect = (axes[h].length() / axes[v].length()).clamp(0.4, 3.0);
        let (width, height) =
            ((480.0 * aspect).min(560.0) as u32, (560.0 / aspect).min(480.0) as u32);
        let (name, position) = (printable(&self.title), tick(axes[d].centers()[layer], 6));
        let title = format!("{name} at {} = {position}", self.normal);
        let size = ((width + 210).max(80 + 8 * title.chars().count().min(120) as u32), height + 96);
        let svg = page(size, (&title, 12), |page| {
            let (left, right) = page.split_horizontally(width + 90);
            let ([x0, x1], [y0, y1]) = (axes[h].ends(), axes[v].ends());
            let mut chart = ChartBuilder::on(&left)
                .margin_top(42)
                .margin_right(20)
                .margin_bottom(6)
                .x_label_area_size(48)
                .y_label_area_size(70)
                .build_cartesian_2d(x0..x1, y0..y1)?;
            for &([bottom, top], j) in &rows {
                let shades: Vec<_> =
                    columns.iter().map(|&(ends, i)| (ends, value(i, j).map(shade))).collect();
                let runs = shades
                    .chunk_by(|a, b| a.1 == b.1)
                    .filter_map(|run| Some((run[0].0[0], run[run.len() - 1].0[1], run[0].1?)));
                chart.draw_series(runs.map(|(from, to, shade)| {
                    Rectangle::new([(from, top), (to, bottom)], color(shade).filled())
                }))?;
            }
            chart
                .configure_mesh()
                .disable_mesh()
                .label_style(FONT)
                .axis_desc_style(FONT)
                .x_labels(7)
                .y_labels(7)
                .x_desc(Direction::ALL[h].name())
                .y_desc(Direction::ALL[v].name())
                .x_label_formatter(&label(x0, x1))
                .y_label_formatter(&label(y0, y1))
                .draw()?;
            let bar = right.split_horizontally(120).0;
            let mut bar = ChartBuilder::on(&bar)
                .margin_top(42)
                .margin_bottom(54)
                .right_y_label_area_size(100)
                .build_cartesian_2d(0.0..1.0, low..high)?;
            let level = |shade: usize| low + (high - low) * shade as f64 / SHADES as f64;
            bar.draw_series((0..SHADES).map(|shade| {
                let corners = [(0.0, level(shade + 1)), (1.0, level(shade))];
                Rectangle::new(corners, color(shade).filled())
            }))?;
            bar.configure_mesh()
                .disable_mesh()
                .disable_x_axis()
                .label_style(FONT)
                .y_labels(7)
                .y_label_formatter(&label(low, high))
                .draw()
        })?;
        // Smoothing would leave pale seams between the cells.
        Ok(svg
            .replacen("<svg ", "<svg shape-rendering=\"crispEdges\" ", 1)
            .replace(" opacity=\"1\"", "")
            .replace(" stroke=\"none\"", ""))
    }
}
