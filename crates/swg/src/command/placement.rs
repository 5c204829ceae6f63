//! What an upscaled deck keeps of its input, as JSON. Python writes the deck from that, also after a pickle.

use serde_json::{Value, json};
use wg_core::internal::{Placement, Stretch};
use wg_mesh::Side;

/// `null` if there is nothing to keep. Indices count from 1, as in a deck.
pub fn to_json(placement: &Placement) -> Value {
    let Placement { map_axes, map_units, is_on_map, frame, faults, pinches } = placement;
    let fault = |(name, cells, side): &Stretch| {
        json!([name, cells.map(|ends| ends.map(|index| index + 1)), side.name()])
    };
    match *placement == Placement::default() {
        true => Value::Null,
        false => json!({
            "map_axes": map_axes,
            "map_units": map_units,
            "is_on_map": is_on_map,
            "frame": frame,
            "faults": Vec::from_iter(faults.iter().map(fault)),
            "pinch": pinches,
        }),
    }
}

/// The reverse, unless the text is not of that form.
pub fn from_json(text: &str) -> Option<Placement> {
    let mut json: Value = serde_json::from_str(text).ok()?;
    if !json.is_object() {
        return json.is_null().then(Placement::default);
    }
    let faults: Vec<(String, [[usize; 2]; 3], String)> =
        serde_json::from_value(json["faults"].take()).ok()?;
    let fault = |(name, cells, side): (String, [[usize; 2]; 3], String)| {
        let side = Side::ALL.into_iter().find(|known| known.name() == side)?;
        Some((name, cells.map(|ends| ends.map(|index| index.saturating_sub(1))), side))
    };
    Some(Placement {
        map_axes: serde_json::from_value(json["map_axes"].take()).ok()?,
        map_units: json["map_units"].as_str().map(String::from),
        is_on_map: json["is_on_map"] == true,
        frame: serde_json::from_value(json["frame"].take()).ok()?,
        faults: faults.into_iter().map(fault).collect::<Option<_>>()?,
        pinches: json["pinch"] == true,
    })
}
