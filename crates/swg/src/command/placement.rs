//! What an upscaled deck keeps of its input, as keys. Python writes the deck from those, also after a pickle.

use serde::{Deserialize, Serialize};
use wg_core::UnknownName;
use wg_core::internal::{Placement, Stretch};
use wg_mesh::Side;

/// The value of the key `placement`. Indices count from 1, as in a deck.
#[derive(Serialize, Deserialize)]
pub struct PlacementKeys {
    map_axes: Option<[f64; 6]>,
    map_units: Option<String>,
    is_on_map: bool,
    frame: Option<[[f64; 2]; 3]>,
    faults: Vec<(String, [[usize; 2]; 3], String)>,
    pinch: bool,
}

impl From<Placement> for PlacementKeys {
    fn from(placement: Placement) -> Self {
        let Placement { map_axes, map_units, is_on_map, frame, faults, pinches: pinch } = placement;
        let fault = |(name, cells, side): Stretch| {
            (name, cells.map(|ends| ends.map(|index| index + 1)), side.name().into())
        };
        let faults = faults.into_iter().map(fault).collect();
        Self { map_axes, map_units, is_on_map, frame, faults, pinch }
    }
}

impl TryFrom<PlacementKeys> for Placement {
    type Error = UnknownName;

    fn try_from(keys: PlacementKeys) -> Result<Self, UnknownName> {
        let PlacementKeys { map_axes, map_units, is_on_map, frame, faults, pinch: pinches } = keys;
        let faults = faults.into_iter().map(|(name, cells, side)| {
            let cells = cells.map(|ends| ends.map(|index| index.saturating_sub(1)));
            Ok((name, cells, UnknownName::find("side", &side, &Side::ALL)?))
        });
        let faults = faults.collect::<Result<_, UnknownName>>()?;
        Ok(Self { map_axes, map_units, is_on_map, frame, faults, pinches })
    }
}
