//! The keywords that give arrays their shape and values: DIMENS, the arrays' own, BOX, and EQUALS with its kin.

use super::lexer::{Lexer, Token};
use super::properties::{Properties, Property};
use super::state::{Section, State};
use super::{pores, vocabulary};
use crate::error::Outcome;
use crate::memory;

impl State {
    pub fn dimensions(&mut self, lexer: &mut Lexer, keyword: &Token) -> Outcome {
        let items = lexer.record(keyword)?;
        let [Some(x), Some(y), Some(z), rest @ ..] = &items[..] else {
            let message = format!("{} needs three numbers of cells", keyword.text);
            return Err(lexer.error(keyword, message));
        };
        if let [_, Some(radial), ..] = rest
            && radial.text.starts_with(['T', 't'])
        {
            return Err(lexer.error(radial, "swg does not take a radial grid"));
        }
        let size = |token| lexer.index(token, 1 << 53);
        let shape = [size(x)?, size(y)?, size(z)?];
        self.set_shape(shape).map_err(|message| lexer.error(x, message))
    }

    pub fn set_shape(&mut self, shape: [usize; 3]) -> Result<(), String> {
        // With room for a corner-point geometry.
        memory::check_grid(shape, 160.0, 1)?;
        match self.properties.get_or_insert_with(|| Properties::new(shape)).shape {
            first if first == shape => Ok(()),
            [nx, ny, nz] => Err(format!("the grid was already given as {nx} × {ny} × {nz}")),
        }
    }

    /// A box with no item at all leaves the current one, as in OPM Flow.
    pub fn set_box(&mut self, lexer: &mut Lexer, keyword: &Token) -> Outcome {
        let (items, whole) = (lexer.record(keyword)?, self.properties(lexer, keyword)?.whole());
        if items.iter().any(Option::is_some) {
            self.current_box = Some(lexer.extent(&items, &whole)?);
        }
        Ok(())
    }

    /// The values of one array, in the current box if it has one per cell.
    pub fn array(&mut self, lexer: &mut Lexer, keyword: &Token, property: Property) -> Outcome {
        let (current, in_edit) = (self.current_box.clone(), self.section == Section::Edit);
        if !property.is_read(in_edit) {
            let [here, there] = if in_edit { ["EDIT", "GRID"] } else { ["GRID", "EDIT"] };
            self.warn(format!(
                "{property} stands in {here} and is ignored, as by a simulator; move it to {there}"
            ));
            while lexer.in_record(keyword)?.is_some() {}
            return Ok(());
        }
        self.prepare(property);
        let properties = self.properties(lexer, keyword)?;
        let [x, y, z] = current.unwrap_or(properties.whole());
        let top_layer = z.start == 0;
        let (layer, expected) = match property.is_per_cell() {
            true => (x.len() * y.len(), x.len() * y.len() * z.len()),
            false => (1, properties.length(property)),
        };
        let row = [0..expected, 0..1, 0..1];
        let mut places =
            properties.cells(if property.is_per_cell() { [x.clone(), y.clone(), z] } else { row });
        // PORO alone has a default, so the top layer does not serve where a record asks for that.
        let default = if property == Property::Poro { pores::DEFAULT_PORO } else { f64::NAN };
        let (values, mut found) = (properties.target(property, in_edit), 0);
        loop {
            while found < expected
                && let Some(value) = lexer.plain_number()
            {
                places.next().inspect(|&place| values[place] = value + 0.0);
                found += 1;
            }
            let Some(token) = lexer.in_record(keyword)? else { break };
            let (count, item) = lexer.repeated(token.clone())?;
            let value = item.map(|item| lexer.number(&item)).transpose()?;
            if count > expected - found {
                let message =
                    format!("{property} takes {expected} values, and this goes beyond them");
                return Err(lexer.error(&token, message));
            }
            found += count;
            for place in places.by_ref().take(count) {
                let kept = if values[place].is_nan() { default } else { values[place] };
                // Adding zero turns -0 into 0.
                values[place] = value.map_or(kept, |value| value + 0.0);
            }
        }
        if property.fills_from_top() && top_layer {
            self.properties(lexer, keyword)?.fill_from_top(property, [x, y]);
        }
        if found == expected || property.continues_down() && found > 0 && found % layer == 0 {
            return Ok(());
        }
        Err(lexer.error(keyword, format!("{property} has {found} values, but needs {expected}")))
    }

    /// The records of EQUALS and its kin. A record without a box keeps that of the one before.
    pub fn operations(&mut self, lexer: &mut Lexer, keyword: &Token, operation: &str) -> Outcome {
        let whole = self.properties(lexer, keyword)?.whole();
        let mut region = self.current_box.clone().unwrap_or(whole.clone());
        let in_edit = self.section == Section::Edit;
        while let items @ [_, ..] = &lexer.record(keyword)?[..] {
            let [Some(first), Some(second), ..] = items else {
                let message = format!("each record of {operation} starts with two items");
                return Err(lexer.error(keyword, message));
            };
            let (target, operand) = if operation == "COPY" {
                (second, None)
            } else {
                (first, Some(lexer.number(second)?))
            };
            if items[2..].iter().any(Option::is_some) {
                region = lexer.extent(&items[2..], &whole)?;
            }
            let name = target.text.to_ascii_uppercase();
            let Some(target) = Property::operand(target.text) else {
                if !vocabulary::is_harmless(&name) {
                    self.warn_ignored(&name);
                }
                continue;
            };
            let source = Property::operand(first.text);
            source.into_iter().chain([target]).for_each(|property| self.prepare(property));
            let properties = self.properties(lexer, keyword)?;
            let cells = properties.cells(region.clone());
            let unset = || {
                let name = first.text;
                lexer.error(first, format!("{name} has no values here that {operation} could use"))
            };
            let values = source.and_then(|source| properties.get(source));
            let Some(operand) = operand else {
                let is_edited = source.is_some_and(|source| properties.has_factors(source));
                match values.map(<[f64]>::to_vec) {
                    Some(values) => {
                        let copy = properties.get_mut(target);
                        cells.for_each(|n| copy[n] = values[n]);
                    }
                    None if target.is_region() => properties.get_mut(target).fill(f64::NAN),
                    // The flow needs no porosity, so that may come from an array that is not kept.
                    None if target == Property::Poro => {
                        self.pores.is_incomplete = true;
                        self.warn_ignored(&format!("COPY from {} to PORO", first.name()))
                    }
                    None => return Err(unset()),
                }
                if is_edited {
                    self.warn(format!(
                        "COPY takes {} as GRID left it, without the changes of EDIT, as OPM Flow does",
                        first.name()
                    ));
                }
                continue;
            };
            if values.is_none()
                && operation != "EQUALS"
                && target != Property::Poro
                && !target.is_region()
            {
                return Err(unset());
            }
            let apply: fn(f64, f64) -> f64 = match operation {
                "EQUALS" => |_, operand| operand,
                "MULTIPLY" => |value, operand| value * operand,
                "ADD" => |value, operand| value + operand,
                "MINVALUE" => |value, least| if value < least { least } else { value },
                _ => |value, most| if value > most { most } else { value },
            };
            let values = properties.target(target, in_edit);
            cells.for_each(|n| values[n] = apply(values[n], operand));
        }
        Ok(())
    }

    /// Gives an array that is about to be used the values that it has by default.
    pub fn prepare(&mut self, property: Property) {
        let Some(properties) = &mut self.properties else { return };
        if property == Property::Porv {
            pores::fill(properties, self.units);
        } else if property.has_default() {
            properties.get_mut(property);
        }
    }
}
