//! The three ways to state an axis.

use wg_mesh::{Axis, Grid, MeshError};

use super::node::Node;
use crate::error::Outcome;
use crate::memory;

const FORMS: &str =
    "a list of nodes, { from, to, cells } with an optional grading, or { breaks, cells }";

/// The cells between each two breaks of an axis, before its nodes take any memory.
fn cells(node: &Node) -> Outcome<Vec<usize>> {
    let between = |breaks: Vec<Node>, count| vec![count; breaks.len().saturating_sub(1)];
    if !node.is_table() {
        return Ok(between(node.as_list().ok_or_else(|| node.expected(FORMS))?, 1));
    }
    let cells = node.keys(&["from", "to", "cells", "grading", "breaks"])?.require("cells")?;
    let Some(breaks) = node.get("breaks") else { return Ok(vec![cells.count()?]) };
    node.keys(&["breaks", "cells"])?;
    let breaks = breaks.as_list().ok_or_else(|| breaks.expected("a list of numbers"))?;
    match cells.as_list() {
        Some(counts) => counts.iter().map(Node::count).collect(),
        None => Ok(between(breaks, cells.count()?)),
    }
}

fn axis(node: &Node, cells: &[usize]) -> Outcome<Axis> {
    // A list of nodes is one of breaks, with one cell between each two.
    if let Some(breaks) = node.get("breaks").as_ref().unwrap_or(node).as_list() {
        let values = breaks.iter().map(Node::number).collect::<Outcome<Vec<_>>>()?;
        if let Err(error @ MeshError::NotIncreasing { index, .. }) = Axis::new(&values[..]) {
            return Err(breaks[index].error(error));
        }
        return Axis::piecewise(&values, cells).map_err(|error| node.error(error));
    }
    let (from, to) = (node.require("from")?.number()?, node.require("to")?.number()?);
    if from >= to {
        let message =
            format!("`to` must be greater than `from`, but {to} is not greater than {from}");
        return Err(node.error(message));
    }
    let grading = node.optional("grading", Node::number)?.unwrap_or(1.0);
    Axis::graded(from, to, cells[0], grading).map_err(|error| node.error(error))
}

/// The grid of `[grid]`, which `ranks` processes share.
pub(super) fn read(table: &Node, ranks: usize) -> Outcome<Grid> {
    let node = |name: &str| {
        let help = format!("for a flat problem, write {name} = [0, 1]");
        table.require(name).map_err(|error| error.help(help))
    };
    let nodes = [node("x")?, node("y")?, node("z")?];
    let cells = [cells(&nodes[0])?, cells(&nodes[1])?, cells(&nodes[2])?];
    let shape = [0, 1, 2].map(|d| cells[d].iter().copied().fold(0, usize::saturating_add));
    let longest = (0..3).rev().max_by_key(|&d| shape[d]).unwrap_or(0);
    memory::check_grid(shape, 0.0, ranks).map_err(|message| nodes[longest].error(message))?;
    let axis = |d: usize| axis(&nodes[d], &cells[d]);
    Grid::new([axis(0)?, axis(1)?, axis(2)?]).map_err(|error| table.error(error))
}
