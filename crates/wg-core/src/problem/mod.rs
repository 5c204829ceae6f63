//! The statement of a problem, before anything is sampled.

mod checks;
pub(crate) mod condition;
pub(crate) mod contact;
pub(crate) mod domain;
pub(crate) mod equation;
pub(crate) mod field;
pub(crate) mod interfaces;
pub(crate) mod method;
pub(crate) mod numbers;
pub(crate) mod on_mesh;
pub(crate) mod outline;
pub(crate) mod part;
pub(crate) mod patch;
pub(crate) mod regions;
pub(crate) mod reservoir;
mod sameness;

use std::sync::Arc;

use wg_expr::Expr;
use wg_mesh::{Direction, Grid, MAX_MESH_CORNERS, Mesh, MeshError, Side};

use crate::problem::equation::{Coefficients, derived_source};
use crate::{
    CellData, Condition, Contact, Domain, Equation, Error, Field, Method, Owner, Region, SidePart,
    Tensor,
};
use contact::FaceResistances;
use reservoir::{Placement, Reservoir};

/// A boundary value problem and the method for it. Cheap to clone.
///
/// Nothing is checked until the problem is discretised.
///
/// ```
/// use wg_core::{Condition, Problem, Region};
/// use wg_mesh::{Direction, Grid, Side};
///
/// let wall = Problem::new(Grid::unit_cube([10, 1, 1])?)
///     .with_diffusion(0.8)
///     .with_region(Region::new("insulation").within(Direction::X, 0.7, 1.0).with_diffusion(0.04))
///     .with_boundary(Side::XMin, Condition::transfer(8.0, 20.0))
///     .with_boundary(Side::XMax, Condition::value(-5.0));
/// assert_eq!(wall.refined(1)?.cell_count(), 20);
/// # Ok::<(), wg_core::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Problem {
    /// The cells: a grid or a mesh.
    pub domain: Domain,
    /// The equation outside the regions, and what they leave out.
    pub equation: Equation,
    /// A cell belongs to the last region that holds its centre.
    pub regions: Vec<Region>,
    /// The integer image that regions may select from.
    pub labels: Option<CellData>,
    /// Conditions in the order of [`Side::ALL`]. A side without one takes the exact solution
    /// where there is one, and is insulated otherwise.
    pub boundary: [Option<Condition>; 6],
    /// Conditions on parts of the sides. A face belongs to the last part that holds its centre.
    pub parts: Vec<SidePart>,
    /// Conditions on the surfaces of a mesh, each by its name or its number. They take precedence over
    /// the sides, and the later over the earlier.
    pub surfaces: Vec<(String, Condition)>,
    /// The condition on the rest of a mesh's boundary. Without one, that is treated as a side without one.
    pub remaining: Option<Condition>,
    /// Whether the two sides across x, y and z are joined. Those then take no condition.
    pub periodic: [bool; 3],
    /// Resistances between materials. On each face, the last one that fits holds.
    pub contacts: Vec<Contact>,
    #[doc(hidden)]
    pub face_resistances: Option<Arc<FaceResistances>>,
    /// The unit in which a deck stated the grid, for the decks that are made from it.
    #[doc(hidden)]
    pub grid_unit: Option<GridUnit>,
    /// Where the deck that stated the grid lies on the map.
    #[doc(hidden)]
    pub placement: Option<Arc<Placement>>,
    /// The medium of a corner-point deck.
    #[doc(hidden)]
    pub reservoir: Option<Arc<Reservoir>>,
    /// The discretisation.
    pub method: Method,
}

/// A unit of length of a deck.
#[derive(Debug, Clone, PartialEq)]
pub struct GridUnit {
    /// METRES, FEET or CM.
    pub name: String,
    /// The length of the unit in the coordinates of the grid.
    pub length: f64,
}

/// A value and the part of the problem that states it.
pub(crate) struct Stated<T> {
    pub value: T,
    pub owner: Owner,
}

impl<T> Stated<T> {
    fn by_default(value: impl Into<T>) -> Self {
        Self { value: value.into(), owner: Owner::Equation }
    }
}

impl Problem {
    /// Laplace's equation on a [`Grid`] or a [`Mesh`], with an insulated boundary and the default method.
    pub fn new(domain: impl Into<Domain>) -> Self {
        Self {
            domain: domain.into(),
            equation: Equation::default(),
            regions: vec![],
            labels: None,
            boundary: Default::default(),
            parts: vec![],
            surfaces: vec![],
            remaining: None,
            periodic: [false; 3],
            contacts: vec![],
            face_resistances: None,
            grid_unit: None,
            placement: None,
            reservoir: None,
            method: Method::default(),
        }
    }

    /// The grid, unless the problem is stated on a mesh.
    pub fn grid(&self) -> Option<&Grid> {
        self.domain.grid()
    }

    /// The mesh, unless the problem is stated on a grid.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.domain.mesh()
    }

    /// The image of labels with its grid, if it lies on one.
    pub(crate) fn labels_on_grid(&self) -> Option<(&CellData, &Grid)> {
        let labels = self.labels.as_ref()?;
        Some((labels, labels.domain.grid()?))
    }

    /// Sets the diffusion coefficient or tensor.
    pub fn with_diffusion(mut self, diffusion: impl Into<Tensor>) -> Self {
        self.equation.diffusion = Some(diffusion.into());
        self
    }

    /// Sets the reaction coefficient.
    pub fn with_reaction(mut self, reaction: impl Into<Field>) -> Self {
        self.equation.reaction = Some(reaction.into());
        self
    }

    /// Sets the source.
    pub fn with_source(mut self, source: impl Into<Field>) -> Self {
        self.equation.source = Some(source.into());
        self
    }

    /// Sets the exact solution, from which a missing source and missing conditions follow.
    pub fn with_exact(mut self, exact: Expr) -> Self {
        self.equation.exact = Some(exact);
        self
    }

    /// Sets the condition on one side.
    pub fn with_boundary(mut self, side: Side, condition: Condition) -> Self {
        self.boundary[side as usize] = Some(condition);
        self
    }

    /// Adds a condition on a part of a side, which takes precedence over the earlier ones.
    pub fn with_part(mut self, part: SidePart) -> Self {
        self.parts.push(part);
        self
    }

    /// Joins the two sides across `direction`.
    pub fn with_periodic(mut self, direction: Direction) -> Self {
        self.periodic[direction as usize] = true;
        self
    }

    /// Adds a resistance between two materials.
    pub fn with_contact(mut self, contact: Contact) -> Self {
        self.contacts.push(contact);
        self
    }

    /// Adds a region, which takes precedence over the earlier ones.
    pub fn with_region(mut self, region: Region) -> Self {
        self.regions.push(region);
        self
    }

    /// Sets the parameters of the discretisation.
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Whether the problem has no extent in this direction: one cell, along which nothing varies.
    pub fn is_flat(&self, direction: Direction) -> bool {
        let d = direction as usize;
        let grid = match &self.domain {
            Domain::Grid(grid) => grid,
            Domain::Mesh(mesh) => return d >= mesh.dimension(),
        };
        let [from, to] = grid.axes()[d].ends();
        let limits =
            self.regions.iter().map(|r| r.bounds).chain(self.parts.iter().map(|p| p.bounds));
        grid.shape()[d] == 1
            && self.seam(d).is_none()
            && self.boundary[2 * d..][..2].iter().flatten().all(Condition::is_insulated)
            && self.parts.iter().all(|part| part.side.normal() != d)
            && limits.flat_map(|bounds| bounds[d]).all(|[low, high]| low <= from && to <= high)
            && !self.couples(d)
            && !self.fields().any(|field| field.depends_on(d))
    }

    fn equations(&self) -> impl Iterator<Item = &Equation> {
        self.regions.iter().map(|region| &region.equation).chain([&self.equation])
    }

    /// Whether a gradient along `d` can drive a flow in another direction.
    fn couples(&self, d: usize) -> bool {
        self.equations().flat_map(|equation| &equation.diffusion).any(|tensor| tensor.couples(d))
    }

    /// Every field that the equations and the conditions state.
    fn fields(&self) -> impl Iterator<Item = Field> {
        let conditions = (self.boundary.iter().flatten().chain(&self.remaining))
            .chain(self.regions.iter().flat_map(|region| &region.void))
            .chain(self.parts.iter().map(|part| &part.condition))
            .chain(self.surfaces.iter().map(|surface| &surface.1));
        self.equations().flat_map(Equation::fields).chain(conditions.flat_map(Condition::fields))
    }

    /// The number of cells in its grid or its mesh.
    pub fn cell_count(&self) -> usize {
        self.domain.cell_count()
    }

    /// The cells at degree 1 that are as much work. That in one cell grows steeply with the degree.
    #[doc(hidden)]
    pub fn work(&self) -> usize {
        self.cell_count() << (3 * self.method.degree.clamp(1, 6) - 3)
    }

    /// Into how many parts `refined` cuts a cell along each direction.
    #[doc(hidden)]
    pub fn refinement(&self, times: u32) -> [f64; 3] {
        Direction::ALL.map(|d| if self.is_flat(d) { 1.0 } else { 2f64.powf(times.into()) })
    }

    /// The problem with its grid bisected `times` times, except in flat directions, or with its
    /// mesh [refined](Mesh::refined) as often.
    ///
    /// # Errors
    ///
    /// [`Error::Mesh`] if the cells would be too many, or if a mesh has cells that cannot be split.
    pub fn refined(&self, times: u32) -> Result<Self, Error> {
        let domain = match &self.domain {
            Domain::Grid(grid) => {
                grid.subdivided(self.refinement(times).map(|parts| parts as usize))?.into()
            }
            Domain::Mesh(mesh) => {
                if mesh.census(times).slots * mesh.dimension() as f64 > MAX_MESH_CORNERS as f64 {
                    return Err(MeshError::MeshTooLarge.into());
                }
                (0..times).try_fold(mesh.clone(), |mesh, _| mesh.refined())?.into()
            }
        };
        Ok(Self { domain, ..self.clone() })
    }

    /// What material `m` states, or else the equation. Material 0 is the equation itself, and
    /// material `m > 0` is region `m - 1`.
    fn stated<T: Clone>(
        &self,
        m: usize,
        term: impl Fn(&Equation) -> &Option<T>,
    ) -> Option<Stated<T>> {
        let own = m.checked_sub(1).and_then(|r| term(&self.regions[r].equation).clone());
        own.map(|value| Stated { value, owner: self.owner(m) })
            .or_else(|| term(&self.equation).clone().map(Stated::by_default))
    }

    pub(crate) fn owner(&self, m: usize) -> Owner {
        m.checked_sub(1).map_or(Owner::Equation, |r| Owner::Region(r, self.regions[r].name.clone()))
    }

    pub(crate) fn void_condition(&self, m: usize) -> Option<&Condition> {
        self.regions[m.checked_sub(1)?].void.as_ref()
    }

    pub(crate) fn diffusion_of(&self, m: usize) -> Stated<Tensor> {
        let stated = self.stated(m, |e| &e.diffusion).unwrap_or_else(|| Stated::by_default(1.0));
        Stated { value: self.raised_at_seams(stated.value), ..stated }
    }

    pub(crate) fn reaction_of(&self, m: usize) -> Stated<Field> {
        self.stated(m, |e| &e.reaction).unwrap_or_else(|| Stated::by_default(0.0))
    }

    /// A and c in material `m`.
    pub(crate) fn coefficients_of(&self, m: usize) -> Coefficients<Field> {
        Coefficients {
            diffusion: self.diffusion_of(m).value.components,
            reaction: self.reaction_of(m).value,
        }
    }

    pub(crate) fn exact_of(&self, m: usize) -> Option<Stated<Expr>> {
        self.stated(m, |e| &e.exact)
    }

    pub(crate) fn source_of(&self, m: usize) -> Result<Stated<Field>, Error> {
        let (u, owner) = match (self.stated(m, |e| &e.source), self.exact_of(m)) {
            (Some(source), _) => return Ok(source),
            (None, None) => return Ok(Stated::by_default(0.0)),
            (None, Some(exact)) => (exact.value, exact.owner),
        };
        let reason =
            "gives a source only where diffusion and reaction are formulas: state the source too";
        match derived_source(&self.diffusion_of(m).value, &self.reaction_of(m).value, &u) {
            Some(source) => Ok(Stated { value: source.into(), owner }),
            None => Err(Error::Unusable { owner, key: "exact", reason }),
        }
    }

    /// The condition on `side` next to material `m`.
    pub(crate) fn condition_of(&self, side: Side, m: usize) -> Condition {
        self.boundary[side as usize].clone().unwrap_or_else(|| {
            let (d, unstated) = (side.normal(), self.unstated_condition(m));
            let is_closed =
                unstated.is_insulated() || self.periodic[d] || self.is_flat(Direction::ALL[d]);
            if is_closed { Condition::Insulated } else { unstated }
        })
    }

    /// What holds next to material `m` on a boundary that has no condition of its own.
    pub(crate) fn unstated_condition(&self, m: usize) -> Condition {
        let exact = || self.exact_of(m).map(|_| Condition::Exact);
        self.remaining.clone().or_else(exact).unwrap_or(Condition::Insulated)
    }
}
