//! OPERATE: one array as a function of another, in the units of the deck.

use super::lexer::{Lexer, Token};
use super::properties::Property;
use super::state::{Section, State};
use super::vocabulary;
use crate::error::Outcome;

/// A cell's new value, from its value so far, the source's value, and the two parameters.
type Function = fn(f64, f64, [f64; 2]) -> f64;

const FUNCTIONS: [(&str, Function); 14] = [
    ("MULTA", |_, x, [a, b]| a * x + b),
    ("POLY", |old, x, [a, b]| old + a * x.powf(b)),
    ("SLOG", |_, x, [a, b]| 10f64.powf(a + b * x)),
    ("LOG10", |_, x, _| x.log10()),
    ("LOGE", |_, x, _| x.ln()),
    ("INV", |_, x, _| x.recip()),
    ("MULTX", |_, x, [a, _]| a * x),
    ("ADDX", |_, x, [a, _]| a + x),
    ("COPY", |_, x, _| x),
    ("MAXLIM", |_, x, [a, _]| if x > a { a } else { x }),
    ("MINLIM", |_, x, [a, _]| if x < a { a } else { x }),
    ("MULTP", |_, x, [a, b]| a * x.powf(b)),
    ("ABS", |_, x, _| x.abs()),
    ("MULTIPLY", |old, x, _| old * x),
];

impl State {
    /// The records of OPERATE. One without a box keeps that of the one before.
    pub fn operate(&mut self, lexer: &mut Lexer, keyword: &Token) -> Outcome {
        let whole = self.properties(lexer, keyword)?.whole();
        let (mut region, in_edit) =
            (self.current_box.clone().unwrap_or(whole.clone()), self.section == Section::Edit);
        while let items @ [_, ..] = &lexer.record(keyword)?[..] {
            let [Some(target), _, _, _, _, _, _, Some(name), Some(source), parameters @ ..] = items
            else {
                self.warn_ignored("a short record of OPERATE");
                continue;
            };
            if items[1..7].iter().any(Option::is_some) {
                region = lexer.extent(&items[1..7], &whole)?;
            }
            let changed = Property::operand(target.text);
            let function = FUNCTIONS.iter().find(|function| function.0 == name.name());
            let known = Property::operand(source.text).inspect(|&source| self.prepare(source));
            let values =
                known.and_then(|source| Some(self.properties.as_ref()?.get(source)?.to_vec()));
            let (Some(property), Some(values), Some((_, function))) = (changed, values, function)
            else {
                self.pores.is_incomplete |= changed == Some(Property::Poro);
                match changed.filter(|target| target.is_region()) {
                    Some(regions) => self.forget(regions),
                    None if vocabulary::is_harmless(&target.name()) => {}
                    None => self.warn_ignored(&format!(
                        "OPERATE with {} from {} to {}",
                        name.name(),
                        source.name(),
                        target.name()
                    )),
                }
                continue;
            };
            let parameter = |n: usize| {
                parameters
                    .get(n)
                    .and_then(Option::as_ref)
                    .map_or(Ok(0.0), |token| lexer.number(token))
            };
            let parameters = [parameter(0)?, parameter(1)?];
            self.prepare(property);
            let properties = self.properties(lexer, keyword)?;
            let (cells, results) =
                (properties.cells(region.clone()), properties.target(property, in_edit));
            cells.for_each(|n| results[n] = function(results[n], values[n], parameters));
        }
        Ok(())
    }
}
