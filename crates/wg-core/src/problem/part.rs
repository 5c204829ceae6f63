//! Conditions on a part of a side.

use wg_mesh::{Direction, Side};

use crate::Condition;

/// A rectangle on a side of the box, with a condition of its own.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SidePart {
    /// The side.
    pub side: Side,
    /// The closed range of each coordinate, where it is limited. A face counts by its centre.
    pub bounds: [Option<[f64; 2]>; 3],
    /// What holds there.
    pub condition: Condition,
    /// The name under which its flow is reported. Without one, it counts towards its side.
    pub name: Option<String>,
}

impl SidePart {
    /// The whole of `side`, until it is limited.
    pub fn new(side: Side, condition: Condition) -> Self {
        Self { side, bounds: [None; 3], condition, name: None }
    }

    /// Limits the part to a closed range of one coordinate.
    pub fn within(mut self, direction: Direction, low: f64, high: f64) -> Self {
        self.bounds[direction as usize] = Some([low, high]);
        self
    }

    /// Sets the name under which the flow through the part is reported.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }
}
