//! Grids of blocks: DX, DY and DZ or their vector forms, and TOPS.

use wg_core::internal::Short;

use super::geometry::{AxisWidths, Geometry, SLACK};
use super::properties::Property;

impl Geometry<'_> {
    pub fn blocks(&mut self) -> Result<[AxisWidths; 3], String> {
        let mut axes = [self.spacing(0)?, self.spacing(1)?, self.spacing(2)?];
        if let Some(tops) = self.properties.take(Property::Tops).filter(|_| !self.ignore_tops) {
            axes[2].start = self.surface(&tops, &axes[2])?;
        }
        Ok(axes)
    }

    fn spacing(&mut self, d: usize) -> Result<AxisWidths, String> {
        let ([nx, ny, _], [cells, vector]) = (self.properties.shape, Property::SIZES[d]);
        let sizes: Vec<f64> = (0..self.active.len()).map(self.properties.sizes(d)).collect();
        match [cells, vector].map(|name| self.properties.take(name)) {
            [None, None] => return Err(format!("the deck gives no {cells}, {vector} or COORD")),
            [Some(_), Some(_)] => return Err(format!("the deck gives both {cells} and {vector}")),
            _ => {}
        }
        let properties = &*self.properties;
        let index = |n: usize| properties.position(n)[d];
        // Where no cell is active, the widest one counts.
        let (references, mut widths) = (self.references(d), vec![0.0f64; properties.shape[d]]);
        for (n, &size) in sizes.iter().enumerate() {
            widths[index(n)] = widths[index(n)].max(size);
        }
        references.iter().flatten().for_each(|&n| widths[index(n)] = sizes[n]);
        for n in self.active_cells() {
            let (size, width) = (sizes[n], widths[index(n)]);
            if size.is_nan() || size <= 0.0 {
                let cell = properties.name_cell(n);
                return Err(format!("{cells} needs a positive value in cell {cell}"));
            }
            self.check(n, [size - width, SLACK * size], || {
                let other = properties.name_cell(references[index(n)].unwrap_or(n));
                format!("has {cells} = {size}, but cell {other} has {width}")
            })?;
        }
        let stride = [1, nx, nx * ny][d];
        let shifts_others = |&n: &usize| {
            (sizes[n] - widths[index(n)]).abs() > SLACK * widths[index(n)]
                && index(n) + 1 < widths.len()
                && self.active[n + stride]
        };
        if let Some(n) = (0..sizes.len()).find(shifts_others) {
            self.warnings.push(format!(
                "the inactive cell {} has {cells} = {}, and is given the {} of its neighbours; a simulator would shift the cells beyond it",
                properties.name_cell(n),
                sizes[n],
                widths[index(n)]
            ));
        }
        Ok(AxisWidths { start: 0.0, widths })
    }

    /// The depth of the top. As in OPM Flow, it comes from the top layer, and the others lie on each other.
    fn surface(&mut self, tops: &[f64], z: &AxisWidths) -> Result<f64, String> {
        let (layer, nodes) = (tops.len() / z.widths.len(), z.nodes());
        let (mut surface, mut seen, mut stray) = (None, vec![false; layer], None);
        for n in self.active_cells() {
            let (k, top) = (n / layer, tops[n % layer]);
            let own = !tops[n].is_nan() && tops[n] != top;
            // The depth of an inactive cell is often left out or zero.
            let (from, depth) = if own && !seen[n % layer] { (k, tops[n]) } else { (0, top) };
            if !std::mem::replace(&mut seen[n % layer], true) && !depth.is_nan() {
                let expected = *surface.get_or_insert(depth - nodes[from]) + nodes[from];
                self.check(n, [depth - expected, SLACK * z.widths[k]], || {
                    let (flat, name) = (Short(expected), self.syntax.name("ignore_tops"));
                    format!(
                        "has TOPS = {depth}, where flat layers would have {flat}; to solve as if the layers were flat, pass {name}"
                    )
                })?;
            } else if own
                && surface.is_some_and(|s| (tops[n] - s - nodes[k]).abs() > SLACK * z.widths[k])
            {
                stray = stray.or(Some(n));
            }
        }
        self.warnings.extend(stray.map(|n| {
            let cell = self.properties.name_cell(n);
            format!("TOPS is {} in cell {cell}, which is not the bottom of the cell above, and is ignored there", tops[n])
        }));
        Ok(surface.unwrap_or(0.0))
    }
}
