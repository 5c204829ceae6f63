//! Values, tensors, equations and conditions.

use wg_core::{Domain, Equation, Field, Tensor};

use super::arrays::{ARRAY_KEYS, array_name, on_grid, warnings_on_grid};
use super::node::Node;
use super::{context::Context, file::ArraySource, file::ProblemFile, voxels::StatedSize};
use crate::error::Outcome;

pub(super) const EQUATION_KEYS: [&str; 4] = ["diffusion", "reaction", "source", "exact"];
const COMPONENTS: [&str; 6] = ["xx", "yy", "zz", "xy", "xz", "yz"];

impl ProblemFile {
    /// A number, a formula or an array. Each array is read only once.
    fn coefficient(&mut self, node: &Node, context: &Context) -> Outcome<Field> {
        if !node.is_table() {
            return node.field();
        }
        let (path, hints) = array_name(node.keys(&ARRAY_KEYS)?)?;
        let known = self.source.arrays.iter().find(|read| read.path == path && read.hints == hints);
        let (directions, data) = match (known, &self.problem.domain.clone()) {
            (Some(known), _) => (known.directions.clone(), known.data.clone()),
            (None, Domain::Mesh(mesh)) => {
                (vec![], self.array_on_mesh(mesh, &path, &hints, context)?.0)
            }
            (None, Domain::Grid(grid)) => {
                let array = context.array(&path, &hints, Some(grid.shape()))?;
                self.warnings.extend(warnings_on_grid(&path, &array, grid));
                if let Some(sizes) = &mut self.source.sizes {
                    sizes.extend(StatedSize::of(&path, &array));
                }
                (array.directions.clone(), on_grid(&path, grid, array)?)
            }
        };
        let (key, field) = (node.key.clone(), data.clone().into());
        self.source.arrays.push(ArraySource { key, path, hints, directions, data });
        Ok(field)
    }

    fn has_extent(&self, d: usize) -> bool {
        match &self.problem.domain {
            Domain::Grid(grid) => grid.shape()[d] > 1,
            Domain::Mesh(mesh) => d < mesh.dimension(),
        }
    }

    fn tensor(&mut self, node: &Node, context: &Context) -> Outcome<Tensor> {
        if node.as_list().is_some() {
            return Err(node.expected(node.syntax().pick(
                "one value, or named components such as { xx = 2, yy = 1, zz = 1, xy = 0.5 }",
                "one value, a NumPy array, or named components such as {'xx': 2, 'yy': 1, 'zz': 1}",
            )));
        }
        if !node.is_table() || node.get("file").is_some() {
            return Ok(self.coefficient(node, context)?.into());
        }
        if let Some(entry) = ["yx", "zx", "zy"].iter().find_map(|name| node.get(name)) {
            let mirrored: String = entry.name.chars().rev().collect();
            let help = format!("the tensor is symmetric: state only `{mirrored}`");
            return Err(entry.key_error(format!("unknown key `{}`", entry.name)).help(help));
        }
        node.keys(&[&COMPONENTS[..], &["file"]].concat())?;
        let mut components = [1.0, 1.0, 1.0, 0.0, 0.0, 0.0].map(Field::from);
        for (n, name) in COMPONENTS.into_iter().enumerate() {
            if let Some(value) = node.get(name) {
                components[n] = self.coefficient(&value, context)?;
            } else if n < 3 && self.has_extent(n) {
                self.warnings.push(format!("`{}` has no `{name}`, which is taken as 1", node.key));
            }
        }
        let [xx, yy, zz, xy, xz, yz] = components;
        Ok(Tensor::full([xx, yy, zz], [xy, xz, yz]))
    }

    pub(super) fn equation(&mut self, table: &Node, context: &Context) -> Outcome<Equation> {
        let mut equation = Equation::default();
        equation.diffusion = table.optional("diffusion", |node| self.tensor(node, context))?;
        equation.reaction = table.optional("reaction", |node| self.coefficient(node, context))?;
        equation.source = table.optional("source", |node| self.coefficient(node, context))?;
        equation.exact = table.optional("exact", Node::formula)?;
        Ok(equation)
    }
}
