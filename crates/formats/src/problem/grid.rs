//! The three ways to state an axis.

use wg_mesh::{Axis, Grid, MeshError};

use super::node::{Node, Outcome};
use crate::memory;

const FORMS: &str =
    "a list of nodes, { from, to, cells } with an optional grading, or { breaks, cells }";

/// An axis as stated, before its nodes take any memory.
enum Stated<'a> {
    Graded {
        ends: [f64; 2],
        cells: usize,
        grading: f64,
    },
    /// A list of nodes is one of breaks, with one cell between each two.
    Breaks {
        breaks: Vec<Node<'a>>,
        cells: Vec<usize>,
    },
}

fn state<'a>(node: &Node<'a>) -> Outcome<Stated<'a>> {
    if let Some(breaks) = node.as_list() {
        return Ok(Stated::Breaks { cells: vec![1; breaks.len().saturating_sub(1)], breaks });
    }
    if !node.is_table() {
        return Err(node.expected(FORMS));
    }
    node.keys(&["from", "to", "cells", "grading", "breaks"])?;
    let cells = node.require("cells")?;
    let Some(breaks) = node.get("breaks") else {
        let ends = [node.require("from")?.number()?, node.require("to")?.number()?];
        return Ok(Stated::Graded {
            ends,
            cells: cells.count()?,
            grading: node.optional("grading", Node::number)?.unwrap_or(1.0),
        });
    };
    node.keys(&["breaks", "cells"])?;
    let breaks = breaks.as_list().ok_or_else(|| breaks.expected("a list of numbers"))?;
    let cells = match cells.as_list() {
        Some(counts) => counts.iter().map(Node::count).collect::<Outcome<_>>()?,
        None => vec![cells.count()?; breaks.len().saturating_sub(1)],
    };
    Ok(Stated::Breaks { breaks, cells })
}

fn build(node: &Node, stated: &Stated) -> Outcome<Axis> {
    match stated {
        Stated::Graded { ends: [from, to], .. } if from >= to => Err(node.error(format!(
            "`to` must be greater than `from`, but {to} is not greater than {from}"
        ))),
        Stated::Graded { ends: [from, to], cells, grading } => {
            Axis::graded(*from, *to, *cells, *grading).map_err(|error| node.error(error))
        }
        Stated::Breaks { breaks, cells } => {
            let values = breaks.iter().map(Node::number).collect::<Outcome<Vec<_>>>()?;
            if let Err(error @ MeshError::NotIncreasing { index, .. }) = Axis::new(&values[..]) {
                return Err(breaks[index].error(error));
            }
            Axis::piecewise(&values, cells).map_err(|error| node.error(error))
        }
    }
}

/// The grid of `[grid]`, which `ranks` processes share.
pub(super) fn read(table: &Node, ranks: usize) -> Outcome<Grid> {
    let node = |name: &str| {
        table
            .require(name)
            .map_err(|error| error.help(format!("for a flat problem, write {name} = [0, 1]")))
    };
    let nodes = [node("x")?, node("y")?, node("z")?];
    let stated = [state(&nodes[0])?, state(&nodes[1])?, state(&nodes[2])?];
    let shape = stated.each_ref().map(|stated| match stated {
        Stated::Graded { cells, .. } => *cells,
        Stated::Breaks { cells, .. } => {
            cells.iter().fold(0, |sum: usize, &n| sum.saturating_add(n))
        }
    });
    let longest = (0..3).rev().max_by_key(|&d| shape[d]).unwrap_or(0);
    memory::check_grid(shape, 0.0, ranks).map_err(|message| nodes[longest].error(message))?;
    let axis = |d: usize| build(&nodes[d], &stated[d]);
    Grid::new([axis(0)?, axis(1)?, axis(2)?]).map_err(|error| table.error(error))
}
