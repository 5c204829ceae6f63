//! From keywords to the typed arguments that the command line also fills in.

use std::num::NonZeroUsize;

use swg::InputError;
use swg::cli::args::{Image, Input, Sample, SolverArgs};
use wg_formats::internal::{Node, Phase, read_contact};

pub type Outcome<T> = Result<T, InputError>;

pub fn flag(call: &Node, name: &str) -> Outcome<bool> {
    Ok(call.optional(name, Node::flag)? == Some(true))
}

pub fn all<'a, T>(
    call: &Node<'a>,
    name: &str,
    item: fn(&Node<'a>) -> Outcome<T>,
) -> Outcome<Vec<T>> {
    Ok(call.optional(name, |node| node.list("a list", item))?.unwrap_or_default())
}

pub fn input(call: &Node) -> Outcome<Input> {
    Ok(Input {
        file: call.path().into(),
        refine: call.optional("refine", |node| node.within(0, u32::MAX))?.unwrap_or(0),
        rho: call.optional("rho", Node::number)?,
        degree: call.optional("degree", Node::count)?,
        ignore_tops: flag(call, "ignore_tops")?,
        permeability_axes: call.optional("permeability_axes", Node::choice)?,
        voxel_size: call.optional("voxel_size", Node::edges)?,
        document: call.get("problem").map(|problem| problem.to_document()),
    })
}

pub fn image(call: &Node) -> Outcome<Image> {
    Ok(Image {
        phase: all(call, "phases", Phase::read)?,
        contact: all(call, "contacts", read_contact)?,
        shape: call.optional("shape", Node::shape)?,
        dtype: call.optional("dtype", Node::choice)?,
        array: call.optional("array", Node::string)?.map(String::from),
    })
}

pub fn solver(call: &Node) -> Outcome<SolverArgs> {
    Ok(SolverArgs {
        solver: call.optional("solver", Node::choice)?,
        tolerance: call.optional("tolerance", Node::number)?,
        max_iterations: call.optional("max_iterations", Node::count)?.and_then(NonZeroUsize::new),
        threads: call.optional("threads", |node| node.within(1, 4096))?,
        json: false,
    })
}

pub fn sample(call: &Node) -> Outcome<Sample> {
    if let Some((node, _)) = call.get("accuracy").zip(call.get("tolerance")) {
        return Err(node.error("`accuracy` cannot be used with `tolerance`"));
    }
    Ok(Sample {
        axis: all(call, "axis", Node::direction)?,
        conditions: call.optional("conditions", Node::choice)?.unwrap_or_default(),
        accuracy: call.optional("accuracy", Node::number)?,
        bounds: flag(call, "bounds")?,
    })
}
