//! MULTREGT: multipliers between regions, as OPM Flow applies them.

use super::lexer::{Item, Lexer, Token};
use super::properties::{Properties, Property};
use crate::error::Outcome;

/// The arrays that a record may name, by their letters.
const ARRAYS: [(&str, Property); 3] =
    [("M", Property::MultNum), ("F", Property::FluxNum), ("O", Property::OperNum)];

#[derive(Debug, Clone, Copy)]
pub(super) struct Record {
    /// `None` stands for any region.
    regions: [Option<f64>; 2],
    factor: f64,
    directions: [bool; 3],
    /// Whether the record holds between neighbours in i, j and k, and between other cells.
    holds: [bool; 2],
    /// The index of the record's array in [`ARRAYS`].
    array: usize,
}

impl Record {
    /// Whether the record names one region twice, and so means all faces of that region.
    fn is_within(&self) -> bool {
        self.regions[0].is_some() && self.regions[0] == self.regions[1]
    }
}

/// Adds the records of the keyword.
pub(super) fn read(records: &mut Vec<Record>, lexer: &mut Lexer, keyword: &Token) -> Outcome {
    while let items @ [_, ..] = &lexer.record(keyword)?[..] {
        let item = |n: usize| -> &Item { items.get(n).unwrap_or(&None) };
        let region = |n: usize| {
            Ok(item(n).as_ref().map(|token| lexer.number(token)).transpose()?.filter(|&r| r >= 0.0))
        };
        let Some(factor) = item(2) else {
            return Err(
                lexer.error(keyword, "each record of MULTREGT has two regions and a multiplier")
            );
        };
        let choice = |n: usize, names: &[&str]| {
            let place = |token: &Token| {
                let expected =
                    || lexer.error(token, format!("one of {} is expected here", names.join(", ")));
                names.iter().position(|name| *name == token.name()).ok_or_else(expected)
            };
            item(n).as_ref().map(place).transpose()
        };
        let directions = choice(3, &["X", "Y", "XY", "Z", "XZ", "YZ", "XYZ"])?.map_or(7, |n| n + 1);
        let kind = choice(4, &["ALL", "NOAQUNNC", "NNC", "NONNC"])?;
        let array =
            choice(5, &ARRAYS.map(|array| array.0))?.or(records.last().map(|last| last.array));
        records.push(Record {
            regions: [region(0)?, region(1)?],
            factor: lexer.multiplier(factor)?,
            directions: [0, 1, 2].map(|d| directions >> d & 1 == 1),
            holds: [kind != Some(2), kind != Some(3)],
            array: array.unwrap_or(0),
        });
    }
    Ok(())
}

/// The records, and the regions of the cells.
#[derive(Debug, Default)]
pub(super) struct Regions {
    records: Vec<Record>,
    /// Empty where no record needs one.
    arrays: [Vec<f64>; 3],
}

impl Regions {
    pub fn new(
        mut records: Vec<Record>,
        properties: &mut Properties,
        active: &[bool],
        warnings: &mut Vec<String>,
    ) -> Self {
        let arrays = std::array::from_fn(|array| {
            let property = ARRAYS[array].1;
            let is_needed = records.iter().any(|record| record.array == array);
            let is_complete = |values: &Vec<f64>| {
                values.iter().zip(active).all(|(v, &active)| !(active && v.is_nan()))
            };
            let values =
                properties.take(property).filter(|values| is_needed && is_complete(values));
            if values.is_none() && is_needed {
                records.retain(|record| record.array != array);
                warnings.push(format!(
                    "MULTREGT is ignored where it refers to {property}, since GRID does not give that for every active cell; this can change the answer"
                ));
            }
            values.unwrap_or_default()
        });
        Self { records, arrays }
    }

    /// Whether any multiplier is such.
    pub fn any(&self, is_such: impl Fn(f64) -> bool) -> bool {
        self.records.iter().any(|record| is_such(record.factor))
    }

    /// The multiplier between two cells along `d`. For each pair of regions, the last record holds.
    pub fn between(&self, cells: [usize; 2], d: usize, are_neighbors: bool) -> f64 {
        let of_array = |(array, values): (usize, &Vec<f64>)| {
            let [a, b] = cells.map(|n| values[n]);
            let last = |fits: &dyn Fn(&Record) -> bool| {
                let record =
                    self.records.iter().rfind(|record| record.array == array && fits(record));
                record
                    .filter(|r| r.directions[d] && r.holds[usize::from(!are_neighbors)])
                    .map_or(1.0, |r| r.factor)
            };
            let within = |region: f64| last(&|record| record.regions == [Some(region); 2]);
            let joins = |record: &Record, pair: [f64; 2]| {
                (0..2).all(|n| record.regions[n].is_none_or(|r| r == pair[n]))
            };
            match a == b {
                true => within(a),
                false => {
                    within(a)
                        * within(b)
                        * last(&|r| !r.is_within() && (joins(r, [a, b]) || joins(r, [b, a])))
                }
            }
        };
        self.arrays.iter().enumerate().filter(|array| !array.1.is_empty()).map(of_array).product()
    }
}
