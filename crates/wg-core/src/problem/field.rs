use std::fmt;
use std::sync::{Arc, OnceLock};

use wg_expr::Expr;
use wg_mesh::{Grid, Mesh};

use crate::problem::numbers::Numbers;
use crate::quadrature::gauss::Rule;
use crate::{Domain, Error};

/// One value per cell of a grid, x fastest, or of a mesh. On a finer grid or a refinement of the mesh,
/// each cell takes the value at its centre. So does a cell of any mesh from the values on a grid.
#[derive(Debug, Clone)]
pub struct CellData {
    pub(crate) domain: Domain,
    pub(crate) numbers: Arc<Numbers>,
    /// The values as doubles, once a caller has asked for them.
    widened: Arc<OnceLock<Vec<f64>>>,
}

impl CellData {
    /// Attaches `values` to the cells of `grid`.
    ///
    /// # Errors
    ///
    /// [`Error::CellCount`] unless there is one value for each cell.
    pub fn new(grid: &Grid, values: Vec<f64>) -> Result<Self, Error> {
        Self::from_numbers(grid.clone(), Numbers::Doubles(values))
    }

    /// Attaches values of one byte each, such as the labels of a scan, and keeps them that small.
    ///
    /// # Errors
    ///
    /// [`Error::CellCount`] unless there is one value for each cell.
    pub fn from_bytes(grid: &Grid, values: Vec<u8>) -> Result<Self, Error> {
        Self::from_numbers(grid.clone(), Numbers::Bytes(values))
    }

    /// Attaches `values` to the cells of `mesh`, in their order.
    ///
    /// # Errors
    ///
    /// [`Error::CellCount`] unless there is one value for each cell.
    pub fn on_mesh(mesh: &Mesh, values: Vec<f64>) -> Result<Self, Error> {
        Self::from_numbers(mesh.clone(), Numbers::Doubles(values))
    }

    #[doc(hidden)]
    pub fn from_numbers(domain: impl Into<Domain>, numbers: Numbers) -> Result<Self, Error> {
        let domain = domain.into();
        if numbers.len() != domain.cell_count() {
            return Err(Error::CellCount { expected: domain.cell_count(), found: numbers.len() });
        }
        Ok(Self { domain, numbers: Arc::new(numbers), widened: Arc::default() })
    }

    /// Whether both are clones of one array.
    pub(crate) fn same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.numbers, &other.numbers)
    }

    /// The value at a point; NaN outside a mesh.
    fn at(&self, point: [f64; 3]) -> f64 {
        self.domain.locate(point).map_or(f64::NAN, |cell| self.numbers.get(cell))
    }

    /// The value in a cell of `mesh`.
    #[doc(hidden)]
    pub fn in_cell(&self, mesh: &Mesh, cell: usize) -> f64 {
        let own = self.domain.mesh().and_then(|own| mesh.ancestor(cell, own));
        own.map_or_else(|| self.at(mesh.center(cell)), |cell| self.numbers.get(cell))
    }

    /// The values. Those that are stored in fewer than eight bytes are copied at the first call.
    pub fn values(&self) -> &[f64] {
        match &*self.numbers {
            Numbers::Doubles(values) => values,
            narrow => self.widened.get_or_init(|| narrow.iter().collect()),
        }
    }

    /// A limit of 0.1 means the 0.1 that single precision stores, if the values have that.
    pub(crate) fn stored(&self, limit: f64) -> f64 {
        if self.numbers.width() == 4 { f64::from(limit as f32) } else { limit }
    }

    /// The values as they are stored.
    #[doc(hidden)]
    pub fn numbers(&self) -> &Numbers {
        &self.numbers
    }
}

/// Gives one value for each of these points.
type AtPoints = dyn Fn(&[[f64; 3]]) -> Vec<f64> + Send + Sync;

/// The most points in one call of a function: enough to hide what the call costs in Python.
pub(crate) const CALL_POINTS: usize = 1 << 16;

/// A function as its owner gave it.
#[derive(Clone)]
pub(crate) struct Pointwise {
    pub at: Arc<AtPoints>,
    /// Whether the function may vary along each direction.
    varies: [bool; 3],
}

impl Pointwise {
    pub fn new(at: impl Fn(&[[f64; 3]]) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self { at: Arc::new(at), varies: [true; 3] }
    }
}

/// All combinations of these x, y and z, with x fastest.
pub(crate) fn combinations([x, y, z]: [&[f64]; 3]) -> impl Iterator<Item = [f64; 3]> {
    z.iter().flat_map(move |&z| y.iter().flat_map(move |&y| x.iter().map(move |&x| [x, y, z])))
}

/// A scalar function of position: a number, an [`Expr`], [`CellData`] or a closure. Cheap to clone.
#[derive(Clone)]
pub struct Field(pub(crate) FieldKind);

#[derive(Clone)]
pub(crate) enum FieldKind {
    Formula(Expr),
    Function(Pointwise),
    Cells(Arc<CellData>),
}

impl Field {
    /// The field `f(x, y, z)`.
    pub fn function(f: impl Fn(f64, f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::on_points(move |points| points.iter().map(|&[x, y, z]| f(x, y, z)).collect())
    }

    /// The field that gives one value for each of many points.
    #[doc(hidden)]
    pub fn on_points(f: impl Fn(&[[f64; 3]]) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self(FieldKind::Function(Pointwise::new(f)))
    }

    /// A function does not say what it depends on. This one is taken as constant across each single
    /// cell of `grid` that spans an axis, if it is so at the Gauss points, so that the axis can be flat.
    #[doc(hidden)]
    pub fn probed_on(&self, grid: &Grid) -> Self {
        let FieldKind::Function(given) = &self.0 else { return self.clone() };
        let varies = |d: usize| {
            let points =
                [0, 1, 2].map(|t| Rule::gauss(&grid.axes()[t], if t == d { 5 } else { 2 }).points);
            let layer = |at: &f64| {
                let mut slices = points.each_ref().map(Vec::as_slice);
                slices[d] = std::slice::from_ref(at);
                (given.at)(&combinations(slices).collect::<Vec<_>>())
            };
            let first = layer(&points[d][0]);
            points[d][1..].iter().any(|at| layer(at) != first)
        };
        let varies = [0, 1, 2].map(|d| grid.shape()[d] > 1 || varies(d));
        Self(FieldKind::Function(Pointwise { varies, ..given.clone() }))
    }

    /// The value at a point.
    pub fn eval(&self, point: [f64; 3]) -> f64 {
        match &self.0 {
            FieldKind::Formula(expr) => expr.eval(point),
            FieldKind::Function(given) => (given.at)(&[point])[0],
            FieldKind::Cells(data) => data.at(point),
        }
    }

    pub(crate) fn as_formula(&self) -> Option<&Expr> {
        if let FieldKind::Formula(expr) = &self.0 { Some(expr) } else { None }
    }

    pub(crate) fn as_constant(&self) -> Option<f64> {
        self.as_formula()?.as_constant()
    }

    pub(crate) fn is_per_cell(&self) -> bool {
        matches!(self.0, FieldKind::Cells(_))
    }

    /// Whether the field is constant in each cell.
    pub(crate) fn is_cellwise(&self) -> bool {
        self.is_per_cell() || self.as_constant().is_some()
    }

    /// Whether the field may vary along `d`.
    pub(crate) fn depends_on(&self, d: usize) -> bool {
        match &self.0 {
            FieldKind::Formula(expr) => expr.depends_on(d),
            FieldKind::Function(given) => given.varies[d],
            FieldKind::Cells(data) => data.domain.grid().is_none_or(|grid| grid.shape()[d] > 1),
        }
    }

    /// Whether both are known to be the same function.
    pub(crate) fn same(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (FieldKind::Formula(a), FieldKind::Formula(b)) => a == b,
            (FieldKind::Function(a), FieldKind::Function(b)) => Arc::ptr_eq(&a.at, &b.at),
            (FieldKind::Cells(a), FieldKind::Cells(b)) => a.same(b),
            _ => false,
        }
    }
}

impl From<f64> for Field {
    fn from(value: f64) -> Self {
        Expr::from(value).into()
    }
}

impl From<Expr> for Field {
    fn from(expr: Expr) -> Self {
        Self(FieldKind::Formula(expr))
    }
}

impl From<CellData> for Field {
    fn from(data: CellData) -> Self {
        Self(FieldKind::Cells(data.into()))
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0, self.as_constant()) {
            (_, Some(value)) => write!(f, "{value}"),
            (FieldKind::Formula(_), _) => write!(f, "<formula>"),
            (FieldKind::Function(..), _) => write!(f, "<closure>"),
            (FieldKind::Cells(data), _) => write!(f, "<{} cells>", data.numbers.len()),
        }
    }
}
