//! Log-log plots as SVG.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::error::OutputError;

/// The palette of Okabe and Ito, which colour-blind readers can tell apart.
const COLORS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const GRID: RGBColor = RGBColor(225, 225, 225);
const GUIDE: RGBColor = RGBColor(130, 130, 130);
const TITLE_FONT: (&str, u32) = ("sans-serif", 18);
pub(super) const FONT: (&str, u32) = ("sans-serif", 15);

pub(super) type Drawing = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The SVG that `draw` puts on a white page, after a title at this height.
pub(super) fn page(
    size: (u32, u32),
    (title, top): (&str, i32),
    draw: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Drawing,
) -> Result<String, OutputError> {
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    page.fill(&WHITE)
        .and_then(|()| page.draw_text(title, &TITLE_FONT.into_text_style(&page), (70, top)))
        .and_then(|()| draw(&page))
        .and_then(|()| page.present())
        .map_err(|error| OutputError::Plot(error.to_string()))?;
    drop(page);
    Ok(svg)
}

/// Text that XML can hold. The SVG back end escapes the rest.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// A tick label: up to `digits` digits, without trailing zeros.
pub(super) fn tick(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    if value == 0.0 || (1e-2..1e5).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// One curve.
#[derive(Debug, Clone, Default)]
pub struct Series {
    /// The name in the legend.
    pub name: String,
    /// The points that are joined. Those that are not positive are left out.
    pub points: Vec<(f64, f64)>,
    /// Points to compare with, drawn as rings in the same colour.
    pub rings: Vec<(f64, f64)>,
}

/// A log-log plot.
#[derive(Debug, Clone, Default)]
pub struct LogLog {
    /// The title.
    pub title: String,
    /// The names of the two axes.
    pub labels: [String; 2],
    /// The curves.
    pub series: Vec<Series>,
    /// The orders of convergence to draw as guides.
    pub orders: Vec<f64>,
}

/// Round numbers between two bounds: powers of ten, and 2 and 5 if there are few of those.
fn ticks([low, high]: [f64; 2]) -> Vec<f64> {
    let decades = (high / low).log10();
    let steps: &[f64] = if decades < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let powers = (low.log10().floor() as i32..=high.log10().ceil() as i32)
        .step_by((decades / 9.0) as usize + 1);
    powers
        .flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)))
        .filter(|x| (low..=high).contains(x))
        .collect()
}

/// The points that logarithmic axes can show.
fn usable(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let fits = |v: f64| (1e-100..1e100).contains(&v);
    points.iter().copied().filter(|&(x, y)| fits(x) && fits(y)).collect()
}

impl LogLog {
    /// The plot as SVG.
    ///
    /// # Errors
    /// If the plotting library fails.
    pub fn svg(&self) -> Result<String, OutputError> {
        let all = self.series.iter().flat_map(|s| [usable(&s.points), usable(&s.rings)].concat());
        let all: Vec<_> = all.collect();
        let range = |pick: fn(&(f64, f64)) -> f64| {
            [f64::min, f64::max].map(|extreme| all.iter().map(pick).reduce(extreme).unwrap_or(1.0))
        };
        let ([x0, x1], [y0, y1]) = (range(|p| p.0), range(|p| p.1));
        let (x, y) = ([x0 / 1.3, x1 * 1.3], [y0 / 2.5, y1 * 1.6]);
        page((680, 380), (&printable(&self.title), 10), |page| {
            let (left, legend) = page.split_horizontally(480);
            // In logarithms on linear axes, which leaves the choice of ticks to us.
            let log = |&(x, y): &(f64, f64)| (x.ln(), y.ln());
            let mut chart = ChartBuilder::on(&left)
                .margin_top(36)
                .margin_left(70)
                .margin_bottom(48)
                .build_cartesian_2d(x[0].ln()..x[1].ln(), y[0].ln()..y[1].ln())?;
            let font = |align| FONT.into_text_style(page).pos(Pos::new(align, VPos::Center));
            let along_x = |t| (t, [(t, y[0]), (t, y[1])], (0, 14), HPos::Center);
            let along_y = |t| (t, [(x[0], t), (x[1], t)], (-6, 0), HPos::Right);
            let grid = ticks(x).into_iter().map(along_x).chain(ticks(y).into_iter().map(along_y));
            for (value, line, (dx, dy), align) in grid {
                chart.draw_series([PathElement::new(line.map(|p| log(&p)), GRID)])?;
                let (px, py) = chart.backend_coord(&log(&line[0]));
                page.draw_text(&tick(value, 2), &font(align), (px + dx, py + dy))?;
            }
            chart.draw_series([Rectangle::new([log(&(x[0], y[0])), log(&(x[1], y[1]))], BLACK)])?;
            let upright = font(HPos::Center).transform(FontTransform::Rotate270);
            page.draw_text(&printable(&self.labels[0]), &font(HPos::Center), (275, 366))?;
            page.draw_text(&printable(&self.labels[1]), &upright, (14, 184))?;
            for (n, series) in self.series.iter().enumerate() {
                let (color, row) = (COLORS[n % COLORS.len()], 46 + 20 * n as i32);
                let [points, rings] = [&series.points, &series.rings]
                    .map(|points| usable(points).iter().map(log).collect::<Vec<_>>());
                chart.draw_series([PathElement::new(&points[..], color.stroke_width(2))])?;
                chart.draw_series(points.iter().map(|&at| Circle::new(at, 3, color.filled())))?;
                chart.draw_series(rings.iter().map(|&at| Circle::new(at, 6, color)))?;
                legend.draw(&PathElement::new([(12, row), (32, row)], color.stroke_width(2)))?;
                legend.draw_text(&printable(&series.name), &font(HPos::Left), (38, row))?;
            }
            // Guides end below the least value, at the finest grid.
            for order in self.orders.iter().filter(|_| x1 > x0) {
                let reach = (x1 / x0).sqrt().min((y[1] / y0).powf(1.0 / order));
                let line =
                    [(x1 / reach, y0 / 2.0 * reach.powf(*order)), (x1, y0 / 2.0)].map(|p| log(&p));
                chart.draw_series([PathElement::new(line, GUIDE)])?;
                let (px, py) = chart.backend_coord(&line[0]);
                let style = font(HPos::Right).color(&GUIDE);
                page.draw_text(&format!("order {order}"), &style, (px - 4, py))?;
            }
            Ok(())
        })
    }
}
