//! Corner points that form a lattice. The pillars may be mirrored or turned in the plane.
//!
//! Only active cells count, since programs write anything for the others.

use wg_core::internal::Short;
use wg_mesh::internal::zcorn_places;

use super::geometry::{AxisWidths, Geometry, SLACK};

/// Rounding may account for at most this share of a cell.
const MAX_ROUNDING: f64 = 0.1;

/// The deck's x and y of the lattice's origin and the directions of its axes, unless those are the deck's own.
type MapFrame = Option<[[f64; 2]; 3]>;

fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// The step between single-precision numbers of this size, in which grids are often stored.
fn single_step(size: f64) -> f64 {
    let size = size.abs() as f32;
    f64::from(size.next_up() - size)
}

/// The spacing with the nodes that active cells fix. Others keep the `stated` place if that is in
/// order, and else lie on their neighbour.
fn spacing(fixed: &[Option<f64>], stated: impl Fn(usize) -> f64) -> AxisWidths {
    let mut nodes: Vec<f64> = Vec::new();
    let mut ceilings = vec![f64::INFINITY; fixed.len() + 1];
    (0..fixed.len()).rev().for_each(|n| ceilings[n] = fixed[n].unwrap_or(ceilings[n + 1]));
    let (first, last) = (ceilings[0], fixed.iter().flatten().next_back().copied().unwrap_or(0.0));
    // Zero, far above a reservoir, is no depth.
    let reach = 100.0 * (last - first).abs();
    for n in 0..fixed.len() {
        let floor = nodes.last().copied().unwrap_or(first - reach);
        let plausible = (floor..=ceilings[n].min(last + reach)).contains(&stated(n))
            && (stated(n) != 0.0 || first <= reach / 100.0);
        let neighbour = nodes.last().copied().unwrap_or(first);
        nodes.push(fixed[n].unwrap_or(if plausible { stated(n) } else { neighbour }));
    }
    AxisWidths { start: nodes[0], widths: nodes.windows(2).map(|pair| pair[1] - pair[0]).collect() }
}

impl Geometry<'_> {
    /// The axes along i and j, from COORD.
    pub fn pillars(&mut self, coord: &[f64]) -> Result<([AxisWidths; 2], MapFrame), String> {
        let [nx, ny, _] = self.properties.shape;
        let mut columns = vec![None; nx * ny];
        self.active_cells().rev().for_each(|n| columns[n % (nx * ny)] = Some(n));
        let columns = || columns.iter().flatten().map(|&n| (n, n % nx, n / nx % ny));
        let origin = columns().next().map_or(0, |(_, i, j)| 6 * (i + (nx + 1) * j));
        // The top (0) or bottom (1) of a pillar, from the top of the first.
        let pillar = |i: usize, j: usize, end: usize| {
            [0, 1].map(|d| coord[6 * (i + (nx + 1) * j) + 3 * end + d] - coord[origin + d])
        };
        // Summed over all columns, the rounding of single pillars averages out.
        let [u, v] = [(1, 0), (0, 1)].map(|(di, dj)| {
            let rise =
                |i: usize, j: usize, d: usize| pillar(i + di, j + dj, 0)[d] - pillar(i, j, 0)[d];
            [0, 1].map(|d| {
                columns().map(|(_, i, j)| rise(i, j, d) + rise(i + dj, j + di, d)).sum::<f64>()
            })
        });
        let turn = dot([-u[1], u[0]], v).signum();
        let weights = [(u, nx), (v, ny)].map(|(edge, n)| (n * n) as f64 * edge[0].hypot(edge[1]));
        let share = weights[1] / weights[0];
        let sum = [u[0] + share * turn * v[1], u[1] - share * turn * v[0]];
        let along = sum.map(|entry| entry / sum[0].hypot(sum[1]));
        let directions = [along, [-along[1] * turn, along[0] * turn]];
        let corners = |(n, i, j): (usize, usize, usize)| {
            (0..4).map(move |c| (n, [i, j], [i + c % 2, j + c / 2]))
        };
        let place =
            |d: usize, [p, q]: [usize; 2], end: usize| dot(directions[d], pillar(p, q, end));
        let nodes = [0, 1].map(|d| {
            // Means of the differences from the first, so that equal numbers stay exactly that.
            let mut sums: Vec<Option<[f64; 3]>> = vec![None; [nx, ny][d] + 1];
            for (_, _, at) in columns().flat_map(corners) {
                let [first, sum, count] = sums[at[d]].get_or_insert([place(d, at, 0), 0.0, 0.0]);
                (*sum, *count) = (*sum + (place(d, at, 0) - *first), *count + 1.0);
            }
            sums.iter()
                .map(|sum| sum.map(|[first, sum, count]| first + sum / count))
                .collect::<Vec<_>>()
        });
        let rounding = 1.5 * single_step(coord[origin]).hypot(single_step(coord[origin + 1]));
        let mut worst = 0.0f64;
        for (n, cell, at) in columns().flat_map(corners) {
            for (d, end) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                let node = |index: usize| nodes[d][index].unwrap_or(f64::NAN);
                let (miss, width) =
                    (place(d, at, end) - node(at[d]), (node(cell[d] + 1) - node(cell[d])).abs());
                let allowed = rounding.clamp(0.0, MAX_ROUNDING * width.max(0.0)).max(SLACK * width);
                self.check(n, [miss, allowed], || {
                    "has a pillar that leans or is off the grid lines".into()
                })?;
                worst = worst.max(if miss.abs() > SLACK * width { miss.abs() } else { 0.0 });
            }
        }
        if worst > 0.0 {
            self.warnings.push(format!(
                "the pillars lie up to {worst:.2e} off the grid lines, which is taken as rounding to single precision"
            ));
        }
        let mut zero = [0, 1].map(|d| coord[origin + d]);
        let axes = [0, 1].map(|d| {
            let mut axis = spacing(&nodes[d], |n| place(d, [[n, 0], [0, n]][d], 0));
            // The deck's own coordinates are kept where they run along i and j.
            let start = if directions[d][d] == 1.0 { axis.start + coord[origin + d] } else { 0.0 };
            (0..2).for_each(|t| zero[t] += (axis.start - start) * directions[d][t]);
            axis.start = start;
            axis
        });
        let is_turned = (0..2).any(|d| directions[d][d] != 1.0);
        Ok((axes, is_turned.then_some([zero, directions[0], directions[1]])))
    }

    /// The axis along k, from ZCORN.
    pub fn layers(&self, zcorn: &[f64]) -> Result<AxisWidths, String> {
        let [nx, ny, nz] = self.properties.shape;
        let depth = |n, corner: usize, end: usize| {
            zcorn[zcorn_places([nx, ny, nz], self.properties.position(n))[corner + 4 * end]]
        };
        let references = self.references(2);
        let thickness = |k: usize| {
            let n = references[k].unwrap_or(k * nx * ny);
            (depth(n, 0, 1) - depth(n, 0, 0)).max(0.0)
        };
        let axis = if self.ignore_tops {
            AxisWidths { start: 0.0, widths: (0..nz).map(thickness).collect() }
        } else {
            let mut fixed = vec![None; nz + 1];
            for (k, n) in references.iter().enumerate().filter_map(|(k, n)| Some((k, (*n)?))) {
                let top = *fixed[k].get_or_insert(depth(n, 0, 0));
                fixed[k + 1] = Some(top + thickness(k));
            }
            spacing(&fixed, |k| depth(k.min(nz - 1) * nx * ny, 0, usize::from(k == nz)))
        };
        let nodes = axis.nodes();
        for (n, corner) in self.active_cells().flat_map(|n| (0..4).map(move |corner| (n, corner))) {
            let (k, top, bottom) = (n / (nx * ny), depth(n, corner, 0), depth(n, corner, 1));
            let width = axis.widths[k];
            if bottom <= top || bottom.is_infinite() {
                let cell = self.properties.name_cell(n);
                return Err(format!(
                    "the grid is not rectilinear: the active cell {cell} has no thickness at one corner, in a layer of {}",
                    Short(width)
                ));
            }
            let allowed = (2.0 * single_step(bottom)).min(MAX_ROUNDING * width).max(SLACK * width);
            self.check(n, [bottom - top - width, allowed], || {
                let [own, width] = [bottom - top, width].map(Short);
                format!("is {own} thick at one corner, in a layer of {width}")
            })?;
            if !self.ignore_tops {
                self.check(n, [top - nodes[k], allowed], || {
                    format!("has a corner at depth {top}, in a layer at {}", Short(nodes[k]))
                })?;
            }
        }
        Ok(axis)
    }
}
