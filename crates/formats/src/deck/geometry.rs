//! The rectilinear grid that a deck describes, or the first cell that shows it to be another kind.

use wg_mesh::{Axis, Grid};

use super::properties::{Properties, Property};

/// The share of a cell's width by which a corner may be off, since decks print few digits.
const SLACK: f64 = 1e-3;
const FLATTEN: &str = "to solve as if the layers were flat, pass --ignore-tops";

/// x follows i, y follows j, and z is the depth.
pub(super) fn grid(
    properties: &mut Properties,
    active: &[bool],
    ignore_tops: bool,
) -> Result<Grid, String> {
    let nodes = match (properties.take(Property::Coord), properties.take(Property::Zcorn)) {
        (Some(coord), Some(zcorn)) => {
            corner_points(properties, &coord, &zcorn, active, ignore_tops)?
        }
        (None, None) => blocks(properties, active, ignore_tops)?,
        _ => return Err("COORD and ZCORN describe the grid together, but only one is given".into()),
    };
    Grid::try_from_fn(|d| Axis::new(nodes[d].clone()))
        .map_err(|error| format!("the grid is not usable: {error}"))
}

fn irregular(properties: &Properties, n: usize, detail: String) -> String {
    format!("the grid is not rectilinear: cell {} {detail}", properties.name_cell(n))
}

/// For each index along `d`, the cell that sets the geometry: the first active one, or else the first.
fn references(properties: &Properties, active: &[bool], d: usize) -> Vec<usize> {
    let [nx, ny, _] = properties.shape;
    let mut cells: Vec<usize> = (0..properties.shape[d]).map(|i| i * [1, nx, nx * ny][d]).collect();
    (0..active.len())
        .rev()
        .filter(|&n| active[n])
        .for_each(|n| cells[properties.position(n)[d]] = n);
    cells
}

fn accumulate(start: f64, widths: &[f64]) -> Vec<f64> {
    std::iter::once(&start)
        .chain(widths)
        .scan(0.0, |node, width| {
            *node += width;
            Some(*node)
        })
        .collect()
}

/// From DX, DY and DZ or their vector forms, and TOPS.
fn blocks(
    properties: &mut Properties,
    active: &[bool],
    ignore_tops: bool,
) -> Result<[Vec<f64>; 3], String> {
    let layer = properties.shape[0] * properties.shape[1];
    let mut widths = [vec![], vec![], vec![]];
    for (d, (cells, vector)) in [
        (Property::Dx, Property::Dxv),
        (Property::Dy, Property::Dyv),
        (Property::Dz, Property::Dzv),
    ]
    .into_iter()
    .enumerate()
    {
        let mut sizes = match (properties.take(cells), properties.take(vector)) {
            (Some(sizes), None) => sizes,
            (None, Some(sizes)) => {
                (0..active.len()).map(|n| sizes[properties.position(n)[d]]).collect()
            }
            (None, None) => return Err(format!("the deck gives no {cells}, {vector} or COORD")),
            _ => return Err(format!("the deck gives both {cells} and {vector}")),
        };
        (layer..sizes.len())
            .for_each(|n| sizes[n] = if sizes[n].is_nan() { sizes[n - layer] } else { sizes[n] });
        let references = references(properties, active, d);
        widths[d] = references.iter().map(|&n| sizes[n]).collect();
        for n in
            (0..sizes.len()).filter(|&n| active[n] || references[properties.position(n)[d]] == n)
        {
            let (index, size) = (properties.position(n)[d], sizes[n]);
            if size.is_nan() || size <= 0.0 {
                return Err(format!(
                    "{cells} needs a positive value in cell {}",
                    properties.name_cell(n)
                ));
            }
            if (size - widths[d][index]).abs() > SLACK * size {
                let other = properties.name_cell(references[index]);
                return Err(irregular(
                    properties,
                    n,
                    format!("has {cells} = {size}, but cell {other} has {}", widths[d][index]),
                ));
            }
        }
    }
    let mut nodes = widths.each_ref().map(|widths| accumulate(0.0, widths));
    let Some(tops) = properties.take(Property::Tops).filter(|_| !ignore_tops) else {
        return Ok(nodes);
    };
    let mut surface = None;
    for (n, top) in
        tops.into_iter().enumerate().filter(|&(n, top)| !top.is_nan() && (n < layer || active[n]))
    {
        let k = n / layer;
        let expected = *surface.get_or_insert(top - nodes[2][k]) + nodes[2][k];
        if (top - expected).abs() > SLACK * widths[2][k] {
            return Err(irregular(
                properties,
                n,
                format!("has TOPS = {top}, where flat layers would have {expected}; {FLATTEN}"),
            ));
        }
    }
    nodes[2] = accumulate(surface.unwrap_or(0.0), &widths[2]);
    Ok(nodes)
}

/// From COORD and ZCORN. The pillars may be mirrored or turned in the plane.
fn corner_points(
    properties: &Properties,
    coord: &[f64],
    zcorn: &[f64],
    active: &[bool],
    ignore_tops: bool,
) -> Result<[Vec<f64>; 3], String> {
    let [nx, ny, nz] = properties.shape;
    if coord.iter().chain(zcorn).any(|value| value.is_nan()) {
        return Err("COORD and ZCORN take no defaulted values".into());
    }
    // The top (0) or bottom (1) of a pillar, from the top of the first.
    let pillar = |i: usize, j: usize, end: usize| {
        [0, 1].map(|d| coord[6 * (i + (nx + 1) * j) + 3 * end + d] - coord[d])
    };
    let unit = |[x, y]: [f64; 2]| [x / x.hypot(y), y / x.hypot(y)];
    let dot = |a: [f64; 2], b: [f64; 2]| a[0] * b[0] + a[1] * b[1];
    let along = unit(pillar(nx, 0, 0));
    let turn = dot([-along[1], along[0]], pillar(0, ny, 0)).signum();
    let across = [-along[1] * turn, along[0] * turn];
    let x: Vec<f64> = (0..=nx).map(|i| dot(along, pillar(i, 0, 0))).collect();
    let y: Vec<f64> = (0..=ny).map(|j| dot(across, pillar(0, j, 0))).collect();
    let depth = |n: usize, corner: usize, end: usize| {
        let [i, j, k] = properties.position(n);
        zcorn[2 * i + corner % 2 + 2 * nx * (2 * j + corner / 2 + 2 * ny * (2 * k + end))]
    };
    let references = references(properties, active, 2);
    let thickness: Vec<f64> = references.iter().map(|&n| depth(n, 0, 1) - depth(n, 0, 0)).collect();
    let first = (0..nz).find(|&k| active[references[k]]).unwrap_or(0);
    let surface = if ignore_tops {
        0.0
    } else {
        depth(references[first], 0, 0) - thickness[..first].iter().sum::<f64>()
    };
    let z = accumulate(surface, &thickness);
    for n in (0..active.len()).filter(|&n| active[n]) {
        let [i, j, k] = properties.position(n);
        let near =
            |found: f64, expected: f64, width: f64| (found - expected).abs() <= SLACK * width.abs();
        for corner in 0..4 {
            let (p, q) = (i + corner % 2, j + corner / 2);
            let upright = |end| {
                near(dot(along, pillar(p, q, end)), x[p], x[i + 1] - x[i])
                    && near(dot(across, pillar(p, q, end)), y[q], y[j + 1] - y[j])
            };
            let (top, bottom) = (depth(n, corner, 0), depth(n, corner, 1));
            let detail = match () {
                () if !upright(0) || !upright(1) => {
                    "has a pillar that leans or is off the grid lines".into()
                }
                () if bottom <= top => "has no thickness at one corner".into(),
                () if !near(bottom - top, thickness[k], thickness[k]) => format!(
                    "is {:.6} thick at one corner, in a layer of {:.6}",
                    bottom - top,
                    thickness[k]
                ),
                () if !ignore_tops && !near(top, z[k], thickness[k]) => {
                    format!("has a corner at depth {top}, in a layer at {}; {FLATTEN}", z[k])
                }
                () => continue,
            };
            return Err(irregular(properties, n, detail));
        }
    }
    // The deck's own coordinates are kept where they run along i and j.
    let shifted = |nodes: Vec<f64>, d: usize, own: bool| {
        nodes.iter().map(|node| if own { node + coord[d] } else { *node }).collect()
    };
    Ok([shifted(x, 0, along == [1.0, 0.0]), shifted(y, 1, across == [0.0, 1.0]), z])
}
