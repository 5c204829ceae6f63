//! The sections of a problem file.

use wg_core::{Condition, Contact, Method, Problem, Region};
use wg_mesh::{Direction, Mesh, Side};
use wg_options::Options;

use super::document::Document;
use super::file::{Probe, ProblemFile};
use super::node::Node;
use super::{boundary, context::Context, grid, image, mesh, phase};
use super::{values::EQUATION_KEYS, voxels::StatedSize};
use crate::InputError;
use crate::error::Outcome;

const SECTIONS: [&str; 9] =
    ["grid", "equation", "region", "contact", "labels", "boundary", "method", "solver", "probes"];

/// Checks a tree of values, and builds the problem that it states.
pub(super) fn read(document: &Document, context: &Context) -> Outcome<ProblemFile> {
    let file = build(document.clone(), None, context)?;
    let Some(sizes) = &file.source.sizes else { return Ok(file) };
    match StatedSize::agreed(sizes, &document.path)? {
        // Another array says more of the voxels than the labels do, so the grid is made again.
        Some(agreed) if file.voxel_size.as_ref() != Some(&agreed.size) => {
            let agreed = agreed.clone();
            drop(file);
            build(document.clone(), Some(&agreed), context)
        }
        _ => Ok(file),
    }
}

fn build(
    mut document: Document,
    size: Option<&StatedSize>,
    context: &Context,
) -> Outcome<ProblemFile> {
    let mut file = geometry(&document, size, context)?;
    if let Some(grid) = file.problem.grid().cloned() {
        document.functions.iter_mut().for_each(|field| *field = field.probed_on(&grid));
    }
    fill(&mut file, &Node::root(&document), context)
        .map_err(|error| error.after(&file.warnings))?;
    (file.source.path, file.source.document) = (document.path.clone(), Some(document));
    Ok(file)
}

/// The tables of a section that may stand several times.
fn tables<'a>(root: &Node<'a>, name: &str) -> Outcome<Vec<Node<'a>>> {
    let Some(list) = root.get(name) else { return Ok(vec![]) };
    list.as_list().ok_or_else(|| {
        let in_file = format!("each {name} starts with [[{name}]], in double brackets");
        list.error(list.syntax().pick(in_file, format!("`{name}` must be a list of dicts")))
    })
}

/// Reads the sections that state something on the grid.
fn fill(file: &mut ProblemFile, root: &Node, context: &Context) -> Outcome<()> {
    if let Some(table) = root.get("equation") {
        let from_deck = file.problem.equation.diffusion.take();
        if let Some(node) = table.get("diffusion").filter(|_| from_deck.is_some()) {
            let error = node.key_error("the deck in `grid.file` already gives the diffusion");
            return Err(error.help("change it in a [[region]]"));
        }
        file.problem.equation = file.equation(table.keys(&EQUATION_KEYS)?, context)?;
        file.problem.equation.diffusion = from_deck.or(file.problem.equation.diffusion.take());
    }
    for table in tables(root, "region")? {
        let region = region(&table, file, context)?;
        file.problem.regions.push(region);
    }
    let problem = &mut file.problem;
    if let Some((labels, node)) = problem.labels.as_ref().zip(root.get("labels")) {
        let warning = phase::check_labels(labels, &problem.regions);
        file.warnings.extend(warning.map_err(|message| node.error(message))?);
    }
    problem.contacts = tables(root, "contact")?.iter().map(contact).collect::<Outcome<_>>()?;
    root.optional("boundary", |table| boundary::read(table, problem))?;
    problem.method = root.optional("method", method)?.unwrap_or_default();
    file.options = root.optional("solver", solver)?.unwrap_or_default();
    file.probes = root.optional("probes", |table| probes(table, problem))?.unwrap_or_default();
    Ok(())
}

/// The grid or the mesh, the labels, and the diffusion if a deck brings it.
fn geometry(
    document: &Document,
    size: Option<&StatedSize>,
    context: &Context,
) -> Outcome<ProblemFile> {
    let (root, path) = (Node::root(document), &document.path);
    let file = root.keys(&SECTIONS)?.optional("grid", |table| {
        table.keys(&[
            "x",
            "y",
            "z",
            "file",
            "ignore_tops",
            "permeability_axes",
            "scale",
            "groups",
        ])?;
        if let Some(file) = mesh::of_table(table, context)? {
            return Ok(file);
        }
        if let Some(node) = table.get("scale").or(table.get("groups")) {
            return Err(
                node.key_error(format!("`{}` is for a mesh, and `file` names none", node.name))
            );
        }
        let Some(deck) = table.get("file") else {
            let grid = grid::read(table.keys(&["x", "y", "z"])?, context.share().1)?;
            return Ok(ProblemFile::bare(Problem::new(grid), path));
        };
        let (path, mut reading) = (deck.existing_path()?, context.deck_options());
        table.keys(&["file", "ignore_tops", "permeability_axes"])?;
        reading.ignore_tops |= table.optional("ignore_tops", Node::flag)? == Some(true);
        let stated = table.optional("permeability_axes", Node::choice)?;
        reading.axes = context.options.permeability_axes.or(stated).unwrap_or_default();
        let mut deck = crate::deck::read(&context.inputs.path(&path), reading)
            .map_err(|error| crate::mesh::foreign(&path).unwrap_or(error))?;
        // Only here do lengths matter: for flows, probes and the limits of regions.
        deck.warnings.extend(deck.units.doubt());
        Ok(ProblemFile::of_deck(deck, &path))
    })?;
    if let Some(labels) = root.get("labels") {
        return image::with_labels(file, &labels, size, context);
    }
    let help = root.syntax().pick(
        "`swg example` lists problem files to start from",
        "pass grid={'x': nodes, 'y': ..., 'z': ...}",
    );
    file.ok_or_else(|| InputError::new(path, "there is no [grid]").help(help))
}

fn region(table: &Node, file: &mut ProblemFile, context: &Context) -> Outcome<Region> {
    table
        .keys(&[&["name", "x", "y", "z", "label", "group", "void"][..], &EQUATION_KEYS].concat())?;
    let number = file.problem.regions.len() + 1;
    if number > 10_000 {
        return Err(table.error("a problem may have at most 10000 regions"));
    }
    let stated = table.get("name");
    let name = stated.as_ref().map(|node| node.printable(node.string()?)).transpose()?;
    let group = table.optional("group", |node| mesh::region_group(node, &file.problem))?;
    let (group, group_name) = group.unzip();
    let mut region = Region::new(name.or(group_name).unwrap_or(format!("region {number}")));
    region.group = group;
    for direction in Direction::ALL {
        region.bounds[direction as usize] =
            table.optional(direction.name(), |node| node.range(Node::number))?;
    }
    table.optional("label", Node::labels)?.inspect(|&labels| phase::select(&mut region, labels));
    if let Some(void) = table.get("void") {
        region.void = match void.flag() {
            Ok(flag) => flag.then_some(Condition::Insulated),
            Err(_) => Some(boundary::condition(&void, &[])?),
        };
    }
    if region.void.is_some() {
        if let Some(term) = EQUATION_KEYS.iter().find_map(|key| table.get(key)) {
            let message = format!("a void region has no cells for `{}` to act on", term.name);
            return Err(term.key_error(message));
        }
        if Side::ALL.iter().any(|side| side.name() == region.name) {
            let node = stated.as_ref().unwrap_or(table);
            return Err(node.error("flows are reported by name, and this is the name of a side"));
        }
        let surfaces = file.problem.mesh().map_or(&[][..], Mesh::surfaces);
        if surfaces.iter().any(|surface| surface.to_string() == region.name) {
            let node = stated.or(table.get("group")).unwrap_or(table.clone());
            let error = node.error("flows are reported by name, and a surface has this one too");
            return Err(error.help("give the region another `name`"));
        }
    }
    region.equation = file.equation(table, context)?;
    Ok(region)
}

fn contact(table: &Node) -> Outcome<Contact> {
    let between = table.keys(&["between", "resistance"])?.require("between")?;
    let form = "the names of two regions, as in [\"chip\", \"sink\"]";
    let [a, b] = between.tuple(form, Node::string)?;
    match table.require("resistance")?.number()? {
        resistance @ 0.0.. => Ok(Contact::regions(a, b, resistance)),
        _ => Err(table.require("resistance")?.expected("zero or positive")),
    }
}

fn method(table: &Node) -> Outcome<Method> {
    table.keys(&["stabilizer", "rho", "projection", "quadrature", "degree"])?;
    let mut method = Method::new(table.optional("stabilizer", Node::choice)?.unwrap_or_default());
    for node in table.entries() {
        match node.name {
            "rho" => method.rho = node.number()?,
            "projection" => method.projection = node.choice()?,
            "quadrature" => method.quadrature = node.count()?,
            "degree" => method.degree = node.count()?,
            _ => {}
        }
        method.check().map_err(|error| node.error(error))?;
    }
    Ok(method)
}

fn solver(table: &Node) -> Outcome<Options> {
    let mut options = Options::default();
    table.keys(&["name", "tolerance", "max_iterations"])?;
    // Before the name, since the command line may replace a solver that this build lacks.
    if let Some(node) = table.get("tolerance") {
        options.tolerance = node.number()?;
        options.check().map_err(|error| node.error(error))?;
    }
    options.solver = table.optional("name", Node::choice)?.unwrap_or_default();
    options.max_iterations = table.optional("max_iterations", Node::count)?;
    Ok(options)
}

fn probes(table: &Node, problem: &Problem) -> Outcome<Vec<Probe>> {
    if !table.is_table() {
        return Err(table.expected("a table of name = [x, y, z]"));
    }
    let is_flat = problem.mesh().is_some_and(|mesh| mesh.dimension() == 2);
    let form = if is_flat { "a point [x, y]" } else { "a point [x, y, z]" };
    let probe = |node: &Node| {
        let point = match node.list(form, Node::number)?[..] {
            [x, y, z] => [x, y, z],
            [x, y] if is_flat => [x, y, problem.domain.extent()[2][0]],
            _ => return Err(node.expected(form)),
        };
        Ok(Probe::new(node.printable(node.name)?, point))
    };
    table.entries().iter().map(probe).collect()
}
