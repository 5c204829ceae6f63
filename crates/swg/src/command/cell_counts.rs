//! How many cells of which kinds a result stands on.

use std::fmt;

use serde_json::{Value, json};

use super::figures::{counted, object};
use crate::summary::{cell_shapes, cell_size, is_corner_point};
use crate::{Problem, Shape, Summary};

/// The fields of a [`Summary`] that describe its cells.
pub struct CellCounts {
    /// The value of the key `cells`, in which those of a mesh stand as one row.
    pub shape: [usize; 3],
    pub is_corner_point: bool,
    kinds: Vec<(Shape, usize)>,
    h: f64,
}

/// The cells of a grid along its axes, in words.
pub fn shape_text([nx, ny, nz]: [usize; 3]) -> String {
    format!("{nx} × {ny} × {nz} cells")
}

impl CellCounts {
    pub fn of_problem(problem: &Problem) -> Self {
        let (kinds, h) = (cell_shapes(problem), cell_size(problem));
        let shape = problem.domain.ijk_shape().unwrap_or([problem.cell_count(), 1, 1]);
        Self { shape, is_corner_point: is_corner_point(problem), kinds, h }
    }

    pub fn of_summary(
        &Summary { cells, shape, is_corner_point, ref cell_shapes, h, .. }: &Summary,
    ) -> Self {
        Self {
            shape: shape.unwrap_or([cells, 1, 1]),
            is_corner_point,
            kinds: cell_shapes.clone(),
            h,
        }
    }

    /// What the cells make up.
    pub fn noun(&self) -> &'static str {
        if self.kinds.is_empty() || self.is_corner_point { "grid" } else { "mesh" }
    }

    /// The value of the key `mesh`, which is `null` for a grid of boxes.
    pub fn mesh_keys(&self) -> Value {
        let Some((first, _)) = self.kinds.first() else { return Value::Null };
        json!({
            "dimension": first.dimension(),
            "cells": self.kinds.iter().map(|kind| kind.1).sum::<usize>(),
            "shapes": object(self.kinds.iter().map(|&(shape, count)| (shape, count.into()))),
            "h": self.h,
            "corner_point": self.is_corner_point,
        })
    }
}

impl fmt::Display for CellCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = |&(shape, count): &(Shape, usize)| match shape.to_string().strip_suffix("hedron")
        {
            Some(stem) if count != 1 => format!("{count} {stem}hedra"),
            _ => counted(count, &shape.to_string()),
        };
        match &self.kinds[..] {
            [] => f.write_str(&shape_text(self.shape)),
            [(_, active)] if self.is_corner_point => {
                write!(f, "{} on corner points, {active} active", shape_text(self.shape))
            }
            kinds => f.write_str(&kinds.iter().map(kind).collect::<Vec<_>>().join(" + ")),
        }
    }
}
