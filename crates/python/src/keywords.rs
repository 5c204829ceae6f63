//! From keywords to the typed arguments that the command line also fills in.

use std::num::NonZeroUsize;

use swg::InputError;
use swg::cli::args::{Converge, Effective, Image, Input, Sample, Solve, SolverArgs, Upscale};
use wg_formats::internal::{Node, Phase, read_contact};

type Outcome<T> = Result<T, InputError>;

fn flag(call: &Node, name: &str) -> Outcome<bool> {
    Ok(call.optional(name, Node::flag)? == Some(true))
}

fn all<'a, T>(call: &Node<'a>, name: &str, item: fn(&Node<'a>) -> Outcome<T>) -> Outcome<Vec<T>> {
    Ok(call.optional(name, |node| node.list("a list", item))?.unwrap_or_default())
}

pub fn input(call: &Node) -> Outcome<Input> {
    let problem = call.get("problem");
    Ok(Input {
        file: call.path().into(),
        refine: call.optional("refine", |node| node.within(0..=u32::MAX as usize))?.unwrap_or(0)
            as u32,
        rho: call.optional("rho", Node::number)?,
        degree: call.optional("degree", Node::count)?,
        ignore_tops: flag(call, "ignore_tops")?,
        voxel_size: call.optional("voxel_size", Node::edges)?,
        held: problem.as_ref().and_then(Node::as_array).cloned(),
        document: problem.filter(Node::is_table).map(|problem| problem.to_document()),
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

pub fn threads(call: &Node) -> Outcome<Option<u16>> {
    call.optional("threads", |node| Ok(node.within(1..=4096)? as u16))
}

fn solver(call: &Node) -> Outcome<SolverArgs> {
    Ok(SolverArgs {
        solver: call.optional("solver", Node::choice)?,
        tolerance: call.optional("tolerance", Node::number)?,
        max_iterations: call.optional("max_iterations", Node::count)?.and_then(NonZeroUsize::new),
        threads: threads(call)?,
    })
}

fn sample(call: &Node) -> Outcome<Sample> {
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

pub fn solve(call: &Node) -> Outcome<Solve> {
    Ok(Solve { input: input(call)?, solver: solver(call)?, ..Solve::default() })
}

pub fn converge(call: &Node) -> Outcome<Converge> {
    let levels = call.optional("levels", |node| node.within(1..=64))?.unwrap_or(4) as u32;
    Ok(Converge { input: input(call)?, solver: solver(call)?, levels, ..Converge::default() })
}

pub fn effective(call: &Node) -> Outcome<Effective> {
    let (input, solver, image, sample) = (input(call)?, solver(call)?, image(call)?, sample(call)?);
    let fields = flag(call, "fields")?;
    Ok(Effective { input, solver, image, sample, fields, ..Effective::default() })
}

pub fn upscale(call: &Node) -> Outcome<Upscale> {
    let (input, solver, image, sample) = (input(call)?, solver(call)?, image(call)?, sample(call)?);
    let cells = call.require("cells")?.shape()?;
    Ok(Upscale {
        input,
        solver,
        image,
        sample,
        cells,
        output: None,
        plot: None,
        slice: None,
        json: false,
    })
}
