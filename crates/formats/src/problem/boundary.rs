//! `[boundary]`: conditions on the sides and on parts of them, on the surfaces of a mesh, and periodic axes.

use wg_core::{Condition, Problem, SidePart};
use wg_mesh::{Direction, Mesh, Side};

use super::mesh::find_group;
use super::node::Node;
use crate::error::Outcome;

const CONDITIONS: &str =
    "{ value = … }, { inflow = … } or { transfer = …, ambient = … }, which may also have an inflow";
const PART_KEYS: [&str; 4] = ["x", "y", "z", "name"];

/// The condition in a table that may also have these `others` keys.
pub(super) fn condition(node: &Node, others: &[&str]) -> Outcome<Condition> {
    const KEYS: [&str; 4] = ["value", "inflow", "transfer", "ambient"];
    if !node.is_table() {
        return Err(node.expected(CONDITIONS).help("an insulated surface is { inflow = 0 }"));
    }
    node.keys(&[&KEYS, others].concat())?;
    Ok(match KEYS.map(|key| node.get(key)) {
        [Some(value), None, None, None] if value.as_str().map(str::trim) == Some("exact") => {
            Condition::Exact
        }
        [Some(value), None, None, None] => Condition::value(value.field()?),
        [None, Some(inflow), None, None] => Condition::inflow(inflow.field()?),
        [None, inflow, Some(transfer), Some(ambient)] => {
            let inflow = inflow.map_or(Ok(0.0.into()), |inflow| inflow.field())?;
            Condition::transfer_and_inflow(transfer.field()?, ambient.field()?, inflow)
        }
        [None, _, Some(_), None] => {
            return Err(node.error("`transfer` needs `ambient`, the value of the surroundings"));
        }
        _ => return Err(node.expected(&format!("one of {CONDITIONS}"))),
    })
}

fn part(table: &Node, side: Side) -> Outcome<SidePart> {
    let mut part = SidePart::new(side, condition(table, &PART_KEYS)?);
    for (d, direction) in Direction::ALL.into_iter().enumerate() {
        let Some(node) = table.get(direction.name()) else { continue };
        if d == side.normal() {
            let message =
                format!("{side} lies at one value of {direction}, so a range of it makes no part");
            return Err(node.key_error(message));
        }
        part.bounds[d] = Some(node.range(Node::number)?);
    }
    if let Some(node) = table.get("name") {
        part.name = Some(node.printable(node.string()?)?);
        if Side::ALL.iter().any(|side| Some(side.name()) == part.name.as_deref()) {
            return Err(node.error("flows are reported by name, and this is the name of a side"));
        }
    }
    Ok(part)
}

/// The conditions on the surfaces of `mesh`. One that is named like a side takes that key.
fn surfaces(table: &Node, mesh: &Mesh, keys: &[&str]) -> Outcome<Vec<(String, Condition)>> {
    let is_surface = |node: &Node| {
        let is_named = mesh.surfaces().iter().any(|group| group.is_called(node.name));
        !keys.contains(&node.name) || is_named && node.is_table() && node.name != "default"
    };
    let surface = |node: Node| {
        let help = format!("the other keys here are {}", keys.join(", "));
        find_group(mesh.surfaces(), "surface", node.name, |text| node.key_error(text).help(&help))?;
        Ok((node.name.to_owned(), condition(&node, &[])?))
    };
    table.entries().into_iter().filter(is_surface).map(surface).collect()
}

pub(super) fn read(table: &Node, problem: &mut Problem) -> Outcome<()> {
    let keys = [&Side::ALL.map(Side::name)[..], &["default", "periodic"]].concat();
    match problem.mesh().filter(|_| table.is_table()) {
        Some(mesh) => problem.surfaces = surfaces(table, mesh, &keys)?,
        None => drop(table.keys(&keys)?),
    }
    let get = |key: &str| table.get(key).filter(|_| problem.surfaces.iter().all(|s| s.0 != key));
    if let Some(list) = get("periodic") {
        for axis in list.list("a list of axes, such as [\"x\", \"y\"]", Node::direction)? {
            problem.periodic[axis as usize] = true;
        }
    }
    let mut default = table.optional("default", |node| condition(node, &[]))?;
    if problem.mesh().is_some() {
        problem.remaining = default.take();
    }
    for side in Side::ALL {
        let (stated, axis) = (get(side.name()), Direction::ALL[side.normal()]);
        if problem.periodic[side.normal()] {
            if let Some(node) = stated {
                let message = format!("{side} can have no condition, since {axis} is periodic");
                return Err(node.key_error(message));
            }
            continue;
        }
        problem.boundary[side as usize] = default.clone();
        let earlier_parts = problem.parts.len();
        for entry in stated.into_iter().flat_map(|node| node.as_list().unwrap_or(vec![node])) {
            let part = part(&entry, side)?;
            if part.bounds != [None; 3] || part.name.is_some() {
                problem.parts.push(part);
            } else if problem.parts.len() == earlier_parts {
                problem.boundary[side as usize] = Some(part.condition);
            } else {
                let error = entry.error("later entries win, and this one covers the whole side");
                return Err(error.help("put it first"));
            }
        }
    }
    Ok(())
}
