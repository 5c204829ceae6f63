//! The sections of a problem file.

use std::path::Path;

use wg_core::{Condition, Contact, Method, Problem, Region};
use wg_mesh::{Direction, Side};
use wg_options::Options;

use super::document::{Document, Node, Outcome, name, normalize, range};
use super::file::{Probe, ProblemFile};
use super::values::{EQUATION_KEYS, Values};
use super::{arrays::existing_path, boundary, grid, image, options::ReadOptions, phase};
use crate::InputError;

const SECTIONS: [&str; 9] =
    ["grid", "equation", "region", "contact", "labels", "boundary", "method", "solver", "probes"];

pub(super) fn read(text: String, path: &Path, options: &ReadOptions) -> Outcome<ProblemFile> {
    let text = normalize(&text, path)?;
    let document = Document::parse(&text, path, &options.attachments)?;
    let root = document.root();
    root.keys(&SECTIONS)?;
    let mut file = geometry(&root, path, options)?;
    let mut probed = options.attachments.clone();
    probed.functions.values_mut().for_each(|field| *field = field.probed_on(&file.problem.grid));
    let document = document.with(&probed);
    let root = document.root();
    fill(&mut file, &root, options).map_err(|error| error.after(&file.warnings))?;
    root.record_spans(&mut file.source.spans);
    (file.source.path, file.source.text) = (path.to_owned(), text.clone());
    Ok(file)
}

/// Reads the sections that state something on the grid.
fn fill(file: &mut ProblemFile, root: &Node, options: &ReadOptions) -> Outcome<()> {
    let problem = &mut file.problem;
    let mut values = Values {
        grid: problem.grid.clone(),
        share: options.share.unwrap_or((0, 1)),
        arrays: vec![],
        warnings: vec![],
    };
    if let Some(table) = root.get("equation") {
        let from_deck = problem.equation.diffusion.take();
        if let Some(diffusion) = table.get("diffusion").filter(|_| from_deck.is_some()) {
            return Err(diffusion
                .key_error("the deck in `grid.file` already gives the diffusion")
                .help("change it in a [[region]]"));
        }
        problem.equation = values.equation(table.keys(&EQUATION_KEYS)?)?;
        problem.equation.diffusion = from_deck.or(problem.equation.diffusion.take());
    }
    if let Some(list) = root.get("region") {
        for table in list
            .as_list()
            .ok_or_else(|| list.error("each region starts with [[region]], in double brackets"))?
        {
            problem.regions.push(region(&table, problem, &mut values)?);
        }
    }
    if let Some((labels, node)) = problem.labels.as_ref().zip(root.get("labels")) {
        phase::check_labels(labels, &problem.regions).map_err(|message| node.error(message))?;
    }
    if let Some(list) = root.get("contact") {
        let tables = list.as_list().ok_or_else(|| {
            list.error("each contact starts with [[contact]], in double brackets")
        })?;
        problem.contacts = tables.iter().map(contact).collect::<Outcome<_>>()?;
    }
    if let Some(table) = root.get("boundary") {
        boundary::read(&table, problem)?;
    }
    problem.method = root.get("method").map_or(Ok(Method::default()), |table| method(&table))?;
    file.options = root.get("solver").map_or(Ok(Options::default()), |table| solver(&table))?;
    if let Some(table) = root.get("probes") {
        if !table.is_table() {
            return Err(table.expected("a table of name = [x, y, z]"));
        }
        let probe = |node: &Node| {
            Ok(Probe {
                name: name(node, node.name)?,
                point: node.tuple("a point [x, y, z]", Node::number)?,
            })
        };
        file.probes = table.entries().iter().map(probe).collect::<Outcome<_>>()?;
    }
    file.warnings.extend(values.warnings);
    file.source.arrays = values.arrays;
    Ok(())
}

/// The grid and the labels, and the diffusion if a deck brings it.
fn geometry(root: &Node, path: &Path, options: &ReadOptions) -> Outcome<ProblemFile> {
    let share = options.share.unwrap_or((0, 1));
    let file = root.get("grid").map(|table| {
        let Some(deck) = table.keys(&["x", "y", "z", "file", "ignore_tops"])?.get("file") else {
            return Ok(ProblemFile::bare(
                Problem::new(grid::read(table.keys(&["x", "y", "z"])?, share.1)?),
                path,
            ));
        };
        let flag = table.keys(&["file", "ignore_tops"])?.get("ignore_tops");
        let ignore_tops = flag.map_or(Ok(false), |flag| {
            flag.as_bool().ok_or_else(|| flag.expected("true or false"))
        })?;
        let path = existing_path(&deck)?;
        let mut deck = crate::deck::read(&path, None, ignore_tops || options.ignore_tops)?;
        // Only here do lengths matter: for flows, probes and the limits of regions.
        deck.warnings.extend(deck.units.doubt());
        Ok(ProblemFile::of_deck(deck, &path))
    });
    let file = file.transpose()?;
    let Some(labels) = root.get("labels") else {
        return file.ok_or_else(|| {
            InputError::new(path, "there is no [grid]")
                .help("`swg example` lists problem files to start from")
        });
    };
    image::with_labels(file, &labels, options)
}

fn region(table: &Node, problem: &Problem, values: &mut Values) -> Outcome<Region> {
    table.keys(&[&["name", "x", "y", "z", "label", "void"][..], &EQUATION_KEYS].concat())?;
    if problem.regions.len() == 10_000 {
        return Err(table.error("a problem may have at most 10000 regions"));
    }
    let stated = table.get("name");
    let mut region = Region::new(match &stated {
        Some(node) => name(node, node.string()?)?,
        None => format!("region {}", problem.regions.len() + 1),
    });
    for direction in Direction::ALL {
        region.bounds[direction as usize] =
            table.get(direction.name()).map(|node| range(&node, Node::number)).transpose()?;
    }
    if let Some(node) = table.get("label") {
        match node.as_list() {
            Some(_) => phase::select(&mut region, range(&node, Node::number)?),
            None => phase::select(&mut region, [node.number()?; 2]),
        }
    }
    region.void = match table.get("void") {
        Some(void) => void.as_bool().map_or_else(
            || boundary::condition(&void, &[]).map(Some),
            |flag| Ok(flag.then_some(Condition::Insulated)),
        )?,
        None => None,
    };
    if region.void.is_some() {
        if let Some(term) = EQUATION_KEYS.iter().find_map(|key| table.get(key)) {
            return Err(
                term.key_error(format!("a void region has no cells for `{}` to act on", term.name))
            );
        }
        if Side::ALL.iter().any(|side| side.name() == region.name) {
            return Err(stated
                .as_ref()
                .unwrap_or(table)
                .error("flows are reported by name, and this is the name of a side"));
        }
    }
    region.equation = values.equation(table)?;
    Ok(region)
}

fn contact(table: &Node) -> Outcome<Contact> {
    let between = table.keys(&["between", "resistance"])?.require("between")?;
    let [a, b] = between.tuple("the names of two regions, as in [\"chip\", \"sink\"]", |node| {
        node.string().map(String::from)
    })?;
    match table.require("resistance")?.number()? {
        resistance @ 0.0.. => Ok(Contact::regions(a, b, resistance)),
        _ => Err(table.require("resistance")?.expected("zero or positive")),
    }
}

fn method(table: &Node) -> Outcome<Method> {
    table.keys(&["stabilizer", "rho", "projection", "quadrature", "degree"])?;
    let mut method = Method::new(
        table.get("stabilizer").map(|node| node.choice()).transpose()?.unwrap_or_default(),
    );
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
    for node in table.keys(&["name", "tolerance", "max_iterations"])?.entries() {
        match node.name {
            "name" => options.solver = node.choice()?,
            "tolerance" => {
                options.tolerance = node.number()?;
                Options::default()
                    .with_tolerance(options.tolerance)
                    .check()
                    .map_err(|error| node.error(error))?;
            }
            _ => options.max_iterations = Some(node.count()?),
        }
    }
    Ok(options)
}
