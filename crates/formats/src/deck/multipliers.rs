//! Transmissibility multipliers and faults, as resistances on the faces.
//!
//! A face's multiplier m is the product of MULTX in the cell before it, MULTX- in the cell after it, and
//! those of its faults. Each cell's half of the two-point resistance is divided by m. For m < 1 that is a
//! film. For m > 1 the film would be negative and the scheme could lose its definiteness, so the cell's
//! permeability is raised instead, and a film on its other face takes that back.

use wg_core::internal::FaceResistances;
use wg_mesh::Grid;

use super::arrays::extent;
use super::keywords::{Outcome, Reader, Section};
use super::lexer::{Lexer, Token};
use super::properties::{Extent, Properties, Property};

#[derive(Default)]
pub(super) struct Multipliers {
    /// The name of each stretch of a fault, its cells, and the direction and the end of their face.
    faults: Vec<(String, Extent, [usize; 2])>,
    /// The records of MULTFLT: the section, a pattern of names, and the factor.
    factors: Vec<(Section, String, f64)>,
    /// The arrays of the GRID section, once EDIT has begun. Those of EDIT multiply them.
    earlier: Vec<(Property, Vec<f64>)>,
}

/// Whether `name` fits a pattern in which `*` stands for any text and `?` for any letter.
fn fits(pattern: &str, name: &str) -> bool {
    let (pattern, name) = (pattern.as_bytes(), name.as_bytes());
    // For each length, whether the pattern so far fits that much of the name.
    let mut fit: Vec<bool> = (0..=name.len()).map(|n| n == 0).collect();
    for &wanted in pattern {
        if wanted == b'*' {
            (1..fit.len()).for_each(|n| fit[n] |= fit[n - 1]);
        } else {
            (0..fit.len()).rev().for_each(|n| {
                fit[n] = n > 0 && fit[n - 1] && [b'?', name[n - 1]].contains(&wanted)
            });
        }
    }
    fit[name.len()]
}

impl Reader {
    pub fn faults(&mut self, lexer: &mut Lexer, keyword: &Token) -> Outcome {
        let whole = self.properties(lexer, keyword)?.whole();
        loop {
            let items = lexer.record(keyword)?;
            let (name, face) = match &items[..] {
                [] => return Ok(()),
                [Some(name), _, _, _, _, _, _, Some(face)] => (name, face),
                _ => {
                    return Err(lexer.error(
                        keyword,
                        "each record of FAULTS has a name, six indices and a face",
                    ));
                }
            };
            let text = face.text.trim().to_ascii_uppercase();
            let (axis, sign) = text.split_at_checked(1).unwrap_or_default();
            let d =
                [["X", "I"], ["Y", "J"], ["Z", "K"]].iter().position(|names| names.contains(&axis));
            let d = d.filter(|_| ["", "+", "-"].contains(&sign));
            let d = d.ok_or_else(|| {
                lexer.error(face, "the face must be X, Y, Z, I, J or K, with or without a minus")
            })?;
            let cells = extent(lexer, &items[1..7], &whole)?;
            self.multipliers.faults.push((
                name.text.trim().into(),
                cells,
                [d, usize::from(sign != "-")],
            ));
        }
    }

    pub fn fault_factors(&mut self, lexer: &mut Lexer, keyword: &Token) -> Outcome {
        loop {
            match &lexer.record(keyword)?[..] {
                [] => return Ok(()),
                [Some(name), Some(factor), ..] => match lexer.number(factor)? {
                    value @ 0.0.. => self.multipliers.factors.push((
                        self.section,
                        name.text.trim().into(),
                        value,
                    )),
                    _ => return Err(lexer.error(factor, "a multiplier must be zero or positive")),
                },
                _ => {
                    return Err(
                        lexer.error(keyword, "each record of MULTFLT has a name and a multiplier")
                    );
                }
            }
        }
    }
}

impl Multipliers {
    /// Sets the arrays aside at the end of a section.
    pub fn close_section(&mut self, properties: &mut Properties) {
        let names = Property::MULTIPLIERS.into_iter().flatten();
        self.earlier.extend(names.filter_map(|name| Some((name, properties.take(name)?))));
    }

    /// Along each direction, the multiplier of each cell's upper face; empty if all are 1.
    pub fn products(
        mut self,
        properties: &mut Properties,
        warnings: &mut Vec<String>,
    ) -> Result<[Vec<f64>; 3], String> {
        self.close_section(properties);
        let (shape, count, mut products) =
            (properties.shape, properties.cell_count(), [(); 3].map(|()| vec![]));
        let mut multiply = |n: usize, [d, end]: [usize; 2], factor: f64| {
            // The sides of the grid have no transmissibility.
            if factor != 1.0 && properties.position(n)[d] != end * (shape[d] - 1) {
                products[d].resize(count, 1.0);
                products[d][n - (1 - end) * shape[..d].iter().product::<usize>()] *= factor;
            }
        };
        for (name, values) in &self.earlier {
            let side = Property::MULTIPLIERS
                .as_flattened()
                .iter()
                .position(|other| other == name)
                .unwrap_or(0);
            if let Some(n) = values.iter().position(|value| !(0.0..=1e30).contains(value)) {
                let cell = properties.name_cell(n);
                return Err(format!(
                    "{name} is {:?} in cell {cell}, but must lie between 0 and 1e30",
                    values[n]
                ));
            }
            values
                .iter()
                .enumerate()
                .for_each(|(n, &factor)| multiply(n, [side / 2, side % 2], factor));
        }
        for (name, cells, face) in &self.faults {
            // Within a section the last record holds.
            let in_section = |section| {
                let record = self
                    .factors
                    .iter()
                    .rfind(|record| record.0 == section && fits(&record.1, name));
                record.map_or(1.0, |record| record.2)
            };
            let factor = in_section(Section::Grid) * in_section(Section::Edit);
            properties.cells(cells.clone()).for_each(|n| multiply(n, *face, factor));
        }
        let unknown = self
            .factors
            .iter()
            .filter(|record| !self.faults.iter().any(|fault| fits(&record.1, &fault.0)));
        warnings.extend(
            unknown
                .take(10)
                .map(|record| format!("MULTFLT names `{}`, which is no fault of FAULTS", record.1)),
        );
        Ok(products)
    }
}

/// The films that have the effect of these `products`, given the `diagonal` of the permeability, which they may raise.
pub(super) fn films(
    grid: &Grid,
    products: &[Vec<f64>; 3],
    diagonal: &mut [Vec<f64>; 3],
) -> Option<FaceResistances> {
    let shares = [0, 1, 2].map(|d| {
        let (products, step) = (&products[d], grid.shape()[..d].iter().product::<usize>());
        let share = |(n, cell): (usize, [usize; 3])| {
            let m = [if cell[d] > 0 { products[n - step] } else { 1.0 }, products[n]];
            let (half, raise) =
                (0.5 * grid.edges(cell)[d] / diagonal[d][n], m[0].max(m[1]).max(1.0));
            diagonal[d][n] *= raise;
            // The cell above a sealed face has the whole seal.
            let m = [m[0], if m[1] == 0.0 { 1.0 } else { m[1] }];
            let [lower, upper] =
                m.map(|m| if half.is_finite() { half * (1.0 / m - 1.0 / raise) } else { 0.0 });
            [lower, upper.min(1e300)]
        };
        grid.cells().take(products.len()).enumerate().map(share).collect::<Vec<_>>()
    });
    shares.iter().any(|shares| !shares.is_empty()).then(|| FaceResistances {
        grid: grid.clone(),
        shares,
        seams: Default::default(),
    })
}
