//! Values, tensors, equations and conditions.

use wg_core::{Equation, Field, Tensor};
use wg_mesh::Grid;

use super::arrays::{ARRAY_KEYS, array_name, on_grid, warnings_on_grid};
use super::node::{Node, Outcome};
use super::{file::ArraySource, options::ReadOptions};

pub(super) const EQUATION_KEYS: [&str; 4] = ["diffusion", "reaction", "source", "exact"];
const COMPONENTS: [&str; 6] = ["xx", "yy", "zz", "xy", "xz", "yz"];

/// Reads the values of one problem file, and each array only once.
pub(super) struct Values<'a> {
    pub grid: Grid,
    pub options: &'a ReadOptions,
    pub arrays: Vec<ArraySource>,
    pub warnings: Vec<String>,
}

impl Values<'_> {
    fn coefficient(&mut self, node: &Node) -> Outcome<Field> {
        if !node.is_table() {
            return node.field();
        }
        let (path, hints) = array_name(node.keys(&ARRAY_KEYS)?)?;
        let known = self.arrays.iter().find(|known| known.path == path && known.hints == hints);
        let (directions, data) = match known {
            Some(known) => (known.directions.clone(), known.data.clone()),
            None => {
                let array = self.options.array(&path, &hints, Some(self.grid.shape()))?;
                self.warnings.extend(warnings_on_grid(&path, &array, &self.grid));
                (array.directions.clone(), on_grid(&path, &self.grid, array)?)
            }
        };
        let (key, field) = (node.key.clone(), data.clone().into());
        self.arrays.push(ArraySource { key, path, hints, directions, data });
        Ok(field)
    }

    fn tensor(&mut self, node: &Node) -> Outcome<Tensor> {
        if node.as_list().is_some() {
            return Err(node.expected(node.syntax().pick(
                "one value, or named components such as { xx = 2, yy = 1, zz = 1, xy = 0.5 }",
                "one value, a NumPy array, or named components such as {'xx': 2, 'yy': 1, 'zz': 1}",
            )));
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
                let warning =
                    format!("`{}` has no `{}`, which is taken as 1", node.key, COMPONENTS[n]);
                self.warnings.extend((self.grid.shape()[n] > 1).then_some(warning));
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
        equation.diffusion = table.optional("diffusion", |node| self.tensor(node))?;
        equation.reaction = table.optional("reaction", |node| self.coefficient(node))?;
        equation.source = table.optional("source", |node| self.coefficient(node))?;
        equation.exact = table.optional("exact", Node::formula)?;
        Ok(equation)
    }
}
