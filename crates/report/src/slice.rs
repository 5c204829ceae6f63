//! A slice through a field as SVG, with axes and a colour bar.

use std::{collections::BTreeMap, fmt::Write, ops::Range};

use plotters::prelude::*;
use wg_core::Domain;
use wg_mesh::{Axis, Direction};

use super::layer::Layer;
use super::plot::{FONT, page, printable, tick};
use super::section::{CellCut, in_plane, section};
use crate::error::OutputError;

/// The most cells that are drawn along an axis. Finer grids are sampled, which keeps the file small.
const MAX_STRIPS: usize = 240;
/// The most cells of a mesh that are drawn as polygons. A slice through more is sampled.
const MAX_OUTLINES: usize = 8000;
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

/// A strip to draw: its ends along an axis, and the index that gives its value.
type DrawnStrip = ([f64; 2], usize);

fn strips(axis: &Axis) -> Vec<DrawnStrip> {
    let [from, to] = axis.ends();
    let nodes = Axis::uniform(from, to, MAX_STRIPS)
        .ok()
        .filter(|_| axis.cells() > MAX_STRIPS)
        .unwrap_or(axis.clone());
    nodes.nodes().windows(2).map(|w| ([w[0], w[1]], axis.locate(0.5 * (w[0] + w[1])))).collect()
}

/// Even strips along both axes, and row by row the value of the outline that holds each crossing's centre.
fn sampled(
    ends: [[f64; 2]; 2],
    outlines: &[(CellCut, f64)],
) -> ([Vec<DrawnStrip>; 2], Vec<Option<f64>>) {
    let strips = ends.map(|[from, to]| {
        let node = |n: usize| from + (to - from) * n as f64 / MAX_STRIPS as f64;
        (0..MAX_STRIPS).map(|n| ([node(n), node(n + 1)], n)).collect::<Vec<_>>()
    });
    let center = |([from, to], _): &DrawnStrip| 0.5 * (from + to);
    let first = |t: usize, place: f64| strips[t].partition_point(|strip| center(strip) < place);
    let mut values = vec![None; MAX_STRIPS * MAX_STRIPS];
    for (outline, value) in outlines {
        let heights = || outline.rings.iter().flatten().map(|point| first(1, point[1]));
        for j in heights().min().unwrap_or(0)..heights().max().unwrap_or(0) {
            for &[from, to] in outline.crossings(center(&strips[1][j])).as_chunks().0 {
                values[MAX_STRIPS * j..][first(0, from)..first(0, to)].fill(Some(*value));
            }
        }
    }
    (strips, values)
}

/// One SVG path for each shade, with these `ends` of the axes stretched over these pixels. The plotting library would round to whole ones.
fn paths<'a>(
    outlines: impl Iterator<Item = (&'a CellCut, usize)>,
    ends: [[f64; 2]; 2],
    (across, down): (Range<i32>, Range<i32>),
) -> String {
    let pixel = |t: usize, place: f64| {
        let [from, to] = [[across.start, across.end], [down.end, down.start]][t].map(f64::from);
        from + (to - from) * (place - ends[t][0]) / (ends[t][1] - ends[t][0])
    };
    let mut shades = BTreeMap::<usize, String>::new();
    for (outline, shade) in outlines {
        let path = shades.entry(shade).or_default();
        for ring in &outline.rings {
            let mut points: Vec<_> = ring
                .iter()
                .map(|p| format!("{:.1},{:.1}", pixel(0, p[0]), pixel(1, p[1])))
                .collect();
            points.dedup();
            let _ = write!(path, "M{}z", points.join(" "));
        }
    }
    let path = |(shade, path)| {
        let RGBColor(r, g, b) = color(shade);
        format!("<path fill=\"#{r:02X}{g:02X}{b:02X}\" d=\"{path}\"/>\n")
    };
    let style = r#"shape-rendering="auto" fill-rule="evenodd" stroke="black" stroke-opacity="0.3" stroke-width="0.4" stroke-linejoin="round""#;
    format!("<g {style}>\n{}</g>\n", shades.into_iter().map(path).collect::<String>())
}

/// The plot of `field` on the plane at `position` along `normal`, as SVG. Cells in which it has no value stay white.
///
/// # Errors
/// If the plotting library fails.
pub fn slice_svg(
    domain: &Domain,
    normal: Direction,
    position: f64,
    title: &str,
    field: impl Fn(usize) -> Option<f64>,
) -> Result<String, OutputError> {
    let (extent, title_at) =
        (domain.extent(), |at| format!("{title} at {normal} = {}", tick(at, 6)));
    match domain {
        Domain::Grid(grid) => {
            let (axes, d, [h, v]) = (grid.axes(), normal as usize, in_plane(normal));
            let layer = axes[d].locate(position);
            let value = |i: usize, j: usize| {
                let mut cell = [layer; 3];
                (cell[h], cell[v]) = (i, j);
                field(grid.cell_index(cell))
            };
            let title = title_at(axes[d].centers()[layer]);
            let view = SliceView { extent, normal, title, is_depth: false };
            view.draw([h, v].map(|t| strips(&axes[t])), &value, &[])
        }
        Domain::Mesh(mesh) => {
            let title = if mesh.dimension() == 3 { title_at(position) } else { title.into() };
            let view = SliceView { extent, normal, title, is_depth: mesh.strata().is_some() };
            view.of_outlines(section(mesh, normal, position), field)
        }
    }
}

/// The plot of `field` on a layer of a corner-point grid, as SVG.
///
/// # Errors
/// If the plotting library fails.
pub fn layer_svg(
    Layer { outlines, normal, extent }: Layer,
    title: String,
    field: impl Fn(usize) -> Option<f64>,
) -> Result<String, OutputError> {
    let extent =
        extent.map(|[low, high]| [low, if high > low { high } else { low + 1.0 + low.abs() }]);
    SliceView { extent, normal, title, is_depth: true }.of_outlines(outlines, field)
}

/// A view of a box along one of its axes.
struct SliceView {
    /// The least and the greatest value of each coordinate.
    extent: [[f64; 2]; 3],
    normal: Direction,
    title: String,
    /// Whether z is a depth, and so is drawn downwards.
    is_depth: bool,
}

impl SliceView {
    /// Draws `field` on the cells with these outlines, or samples it if they are too many.
    fn of_outlines(
        &self,
        outlines: Vec<CellCut>,
        field: impl Fn(usize) -> Option<f64>,
    ) -> Result<String, OutputError> {
        let valued = |outline: CellCut| field(outline.cell).map(|value| (outline, value));
        let outlines: Vec<_> = outlines.into_iter().filter_map(valued).collect();
        if outlines.len() <= MAX_OUTLINES {
            return self.draw(Default::default(), &|_, _| None, &outlines);
        }
        let (strips, values) = sampled(in_plane(self.normal).map(|t| self.extent[t]), &outlines);
        self.draw(strips, &|i, j| values[MAX_STRIPS * j + i], &[])
    }

    /// Draws the `value` where each column meets each row, and the outlines with theirs.
    fn draw(
        &self,
        [columns, rows]: [Vec<DrawnStrip>; 2],
        value: &dyn Fn(usize, usize) -> Option<f64>,
        outlines: &[(CellCut, f64)],
    ) -> Result<String, OutputError> {
        let [h, v] = in_plane(self.normal);
        let ([x0, x1], [y0, y1]) = (self.extent[h], self.extent[v]);
        let values = || {
            rows.iter()
                .flat_map(|row| columns.iter().filter_map(|column| value(column.1, row.1)))
                .chain(outlines.iter().map(|outline| outline.1))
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
        let aspect = ((x1 - x0) / (y1 - y0)).clamp(0.4, 3.0);
        let (width, height) =
            ((480.0 * aspect).min(560.0) as u32, (560.0 / aspect).min(480.0) as u32);
        let title = printable(&self.title);
        let size = ((width + 210).max(80 + 8 * title.chars().count().min(120) as u32), height + 96);
        let mut cells = String::new();
        let svg = page(size, (&title, 12), |page| {
            let (left, right) = page.split_horizontally(width + 90);
            let is_downwards = self.is_depth && v == 2;
            let [bottom, top] = if is_downwards { [y1, y0] } else { [y0, y1] };
            let mut chart = ChartBuilder::on(&left)
                .margin_top(42)
                .margin_right(20)
                .margin_bottom(6)
                .x_label_area_size(48)
                .y_label_area_size(70)
                .build_cartesian_2d(x0..x1, bottom..top)?;
            if !outlines.is_empty() {
                let shaded = outlines.iter().map(|(outline, value)| (outline, shade(*value)));
                cells = paths(
                    shaded,
                    [[x0, x1], [bottom, top]],
                    chart.plotting_area().get_pixel_range(),
                );
            }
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
                .y_desc(if is_downwards { "depth" } else { Direction::ALL[v].name() })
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
            .replacen("</svg>", &(cells + "</svg>"), 1)
            .replace(" opacity=\"1\"", "")
            .replace(" stroke=\"none\"", ""))
    }
}
