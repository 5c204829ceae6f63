//! Values, tensors, equations and conditions.

use wg_core::{Equation, Field, Tensor};
use wg_mesh::Grid;

use super::arrays::{ARRAY_KEYS, array_name, on_grid, warnings_on_grid};
use super::document::{Node, Outcome};
use super::file::ArraySource;
use crate::array::{self, Request};

pub(super) const EQUATION_KEYS: [&str; 4] = ["diffusion", "reaction", "source", "exact"];
const COMPONENTS: [&str; 6] = ["xx", "yy", "zz", "xy", "xz", "yz"];

/// Reads the values of one problem file, and each array only once.
pub(super) struct Values {
    pub grid: Grid,
    pub share: (usize, usize),
    pub arrays: Vec<ArraySource>,
    pub warnings: Vec<String>,
}

impl Values {
    fn coefficient(&mut self, node: &Node) -> Outcome<Field> {
        if !node.is_table() {
            return node.field();
        }
        let (path, hints) = array_name(node.keys(&ARRAY_KEYS)?)?;
        let key = node.key.clone();
        let source = match self
            .arrays
            .iter()
            .find(|known| known.path == path && known.hints == hints)
        {
            Some(known) => ArraySource { key, ..known.clone() },
            None => {
                let request =
                    Request { hints: &hints, shape: Some(self.grid.shape()), share: self.share };
                let array = array::read(&path, request)?;
                self.warnings.extend(warnings_on_grid(&path, &array, &self.grid));
                let directions = array.directions.clone();
                ArraySource {
                    key,
                    directions,
                    data: on_grid(&path, &self.grid, array)?,
                    path,
                    hints,
                }
            }
        };
        self.arrays.push(source.clone());
        Ok(source.data.into())
    }

    fn tensor(&mut self, node: &Node) -> Outcome<Tensor> {
        if node.as_list().is_some() {
            return Err(node.expected(
                "one value, or named components such as { xx = 2, yy = 1, zz = 1, xy = 0.5 }",
            ));
        }
        if !node.is_table() || node.get("file").is_some() {
            return Ok(self.coefficient(node)?.into());
        }
        if let Some(entry) =
            node.entries().iter().find(|entry| ["yx", "zx", "zy"].contains(&entry.name))
        {
            let mirrored: String = entry.name.chars().rev().collect();
            return Err(entry
                .key_error(format!("unknown key `{}`", entry.name))
                .help(format!("the tensor is symmetric: state only `{mirrored}`")));
        }
        node.keys(&[&COMPONENTS[..], &["file"]].concat())?;
        let mut component = |n: usize| match node.get(COMPONENTS[n]) {
            Some(value) => self.coefficient(&value),
            None if n >= 3 => Ok(0.0.into()),
            None => {
                if self.grid.shape()[n] > 1 {
                    self.warnings.push(format!(
                        "`{}` has no `{}`, which is taken as 1",
                        node.key, COMPONENTS[n]
                    ));
                }
                Ok(1.0.into())
            }
        };
        Ok(Tensor::full(
            [component(0)?, component(1)?, component(2)?],
            [component(3)?, component(4)?, component(5)?],
        ))
    }

    pub fn equation(&mut self, table: &Node) -> Outcome<Equation> {
        let mut equation = Equation::default();
        equation.diffusion = table.get("diffusion").map(|node| self.tensor(&node)).transpose()?;
        equation.reaction =
            table.get("reaction").map(|node| self.coefficient(&node)).transpose()?;
        equation.source = table.get("source").map(|node| self.coefficient(&node)).transpose()?;
        equation.exact = table.get("exact").map(|node| node.formula()).transpose()?;
        Ok(equation)
    }
}
