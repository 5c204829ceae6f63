//! From keywords to the parts of a command.

use swg::command::{Input, Question};
use swg::{InputError, Phase, ReadOptions};
use wg_formats::internal::{Hints, Node, Syntax, read_contact};

pub fn flag(call: &Node, name: &str) -> Result<bool, InputError> {
    Ok(call.optional(name, Node::flag)? == Some(true))
}

pub fn all<'a, T>(
    call: &Node<'a>,
    name: &str,
    item: fn(&Node<'a>) -> Result<T, InputError>,
) -> Result<Vec<T>, InputError> {
    Ok(call.optional(name, |node| node.list("a list", item))?.unwrap_or_default())
}

pub fn reading(call: &Node) -> Result<ReadOptions, InputError> {
    let problem = call.get("problem");
    Ok(ReadOptions {
        ignore_tops: flag(call, "ignore_tops")?,
        permeability_axes: call.optional("permeability_axes", Node::choice)?,
        voxel_size: call.optional("voxel_size", Node::edges)?,
        phases: all(call, "phases", Phase::read)?,
        contacts: all(call, "contacts", read_contact)?,
        hints: Hints {
            xyz: false,
            shape: call.optional("shape", Node::shape)?,
            dtype: call.optional("dtype", Node::choice)?,
            array: call.optional("array", Node::string)?.map(String::from),
            held: problem.as_ref().and_then(|problem| problem.as_array()).cloned(),
            syntax: Syntax::Python,
        },
        document: problem.map(|problem| problem.to_document()),
        ..ReadOptions::default()
    })
}

pub fn input(call: &Node) -> Result<Input, InputError> {
    Ok(Input {
        file: call.path().into(),
        solver: call.optional("solver", Node::choice)?,
        tolerance: call.optional("tolerance", Node::number)?,
        max_iterations: call.optional("max_iterations", Node::count)?,
        refine: call.optional("refine", |node| node.within(0, u32::MAX))?.unwrap_or(0),
        rho: call.optional("rho", Node::number)?,
        degree: call.optional("degree", Node::count)?,
        reading: reading(call)?,
    })
}

pub fn question(call: &Node) -> Result<Question, InputError> {
    if let Some((node, _)) = call.get("accuracy").zip(call.get("tolerance")) {
        return Err(node.error("`accuracy` cannot be used with `tolerance`"));
    }
    Ok(Question {
        axis: all(call, "axis", Node::direction)?,
        conditions: call.optional("conditions", Node::choice)?.unwrap_or_default(),
        accuracy: call.optional("accuracy", Node::number)?,
        bounds: flag(call, "bounds")?,
    })
}
