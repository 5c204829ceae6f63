//! A formula as a list of distinct nodes, operands first.
//!
//! Sharing keeps derivatives small, and no pass over the list recurses.

use std::{collections::HashMap, ops, sync::Arc};

use crate::operation::{Binary, Unary};

pub(crate) type Id = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ExprNode {
    /// The bits of an `f64`, so that nodes can be hashed.
    Number(u64),
    Coordinate(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
}

impl ExprNode {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        match self {
            Self::Number(_) | Self::Coordinate(_) => [None, None],
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
        }
        .into_iter()
        .flatten()
    }

    fn renumbered(self, ids: &[Id]) -> Self {
        match self {
            Self::Unary(op, a) => Self::Unary(op, ids[a]),
            Self::Binary(op, a, b) => Self::Binary(op, ids[a], ids[b]),
            leaf => leaf,
        }
    }

    #[inline]
    pub fn eval(self, point: [f64; 3], values: &[f64]) -> f64 {
        match self {
            Self::Number(bits) => f64::from_bits(bits),
            Self::Coordinate(d) => point[d],
            Self::Unary(op, a) => op.apply(values[a]),
            Self::Binary(op, a, b) => op.apply(values[a], values[b]),
        }
    }
}

/// A formula in x, y and z. Build one with [`str::parse`]. Cheap to clone.
///
/// Formulas combine with `+`, `-`, `*` and `/`, and a number converts to one.
///
/// ```
/// use wg_expr::Expr;
///
/// let u: Expr = "x^2 * exp(y)".parse()?;
/// let slope = Expr::from(0.5) * u.derivative(0);
/// assert_eq!(slope.eval([3.0, 0.0, 0.0]), 3.0);
/// # Ok::<(), wg_expr::ParseError>(())
/// ```
///
/// # Errors
///
/// Parsing fails with a [`ParseError`](crate::ParseError) that points at the mistake. Evaluating never fails:
/// where a formula is undefined, its value is NaN or infinite.
#[derive(Debug, Clone, PartialEq)]
pub struct Expr {
    pub(crate) nodes: Arc<[ExprNode]>,
}

impl Expr {
    /// The value of the formula at a point.
    pub fn eval(&self, point: [f64; 3]) -> f64 {
        let mut values = Vec::with_capacity(self.nodes.len());
        for node in self.nodes.iter() {
            values.push(node.eval(point, &values));
        }
        values[self.root()]
    }

    /// The value of the formula, if it names no coordinate.
    pub fn as_constant(&self) -> Option<f64> {
        match self.nodes[self.root()] {
            ExprNode::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Whether the formula names coordinate `d` (0 for x, 1 for y, 2 for z).
    pub fn depends_on(&self, d: usize) -> bool {
        self.nodes.contains(&ExprNode::Coordinate(d))
    }

    pub(crate) fn root(&self) -> Id {
        self.nodes.len() - 1
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self { nodes: [ExprNode::Number(value.to_bits())].into() }
    }
}

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl ops::$name for Expr {
            type Output = Expr;
            fn $method(self, other: Expr) -> Expr {
                let mut graph = ExprGraph::default();
                let (a, b) = (graph.import(&self, None), graph.import(&other, None));
                let root = graph.binary(Binary::$name, a, b);
                graph.extract(root)
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul, Div div);

/// Builds nodes, folding constants and dropping neutral operands.
#[derive(Default)]
pub(crate) struct ExprGraph {
    pub nodes: Vec<ExprNode>,
    /// The coordinates that each node depends on: bit `d` stands for coordinate `d`.
    pub masks: Vec<u8>,
    ids: HashMap<ExprNode, Id>,
}

impl ExprGraph {
    /// A graph in which the nodes of `expr` keep their ids.
    pub fn of(expr: &Expr) -> Self {
        let mut graph = Self::default();
        graph.import(expr, None);
        graph
    }

    pub fn insert(&mut self, node: ExprNode) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            let own = if let ExprNode::Coordinate(d) = node { 1 << d } else { 0 };
            self.masks.push(node.operands().fold(own, |mask, a| mask | self.masks[a]));
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// Adds `expr`, with `arguments` in the place of x, y and z if there are any.
    pub fn import(&mut self, expr: &Expr, arguments: Option<[Id; 3]>) -> Id {
        let mut ids = Vec::with_capacity(expr.nodes.len());
        for node in expr.nodes.iter() {
            ids.push(match node.renumbered(&ids) {
                ExprNode::Coordinate(d) if let Some(arguments) = arguments => arguments[d],
                ExprNode::Unary(op, a) => self.unary(op, a),
                ExprNode::Binary(op, a, b) => self.binary(op, a, b),
                leaf => self.insert(leaf),
            });
        }
        ids[expr.root()]
    }

    /// The formula made of `root` and the nodes that it needs.
    pub fn extract(&self, root: Id) -> Expr {
        let mut needed = vec![false; root + 1];
        needed[root] = true;
        for id in (0..=root).rev() {
            if needed[id] {
                self.nodes[id].operands().for_each(|a| needed[a] = true);
            }
        }
        let (mut ids, mut nodes) = (vec![0; root + 1], Vec::new());
        for id in (0..=root).filter(|&id| needed[id]) {
            ids[id] = nodes.len();
            nodes.push(self.nodes[id].renumbered(&ids));
        }
        Expr { nodes: nodes.into() }
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.insert(ExprNode::Number(value.to_bits()))
    }

    pub fn value(&self, id: Id) -> Option<f64> {
        if let ExprNode::Number(bits) = self.nodes[id] { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        match self.value(a) {
            Some(a) => self.number(op.apply(a)),
            None => self.insert(ExprNode::Unary(op, a)),
        }
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Div, Mul, Pow, Sub};
        match (op, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.number(op.apply(a, b)),
            (Add | Sub, _, Some(0.0))
            | (Mul | Div | Pow, _, Some(1.0))
            | (Mul | Div, Some(0.0), _) => a,
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) | (Mul, _, Some(0.0)) => b,
            (Sub, Some(0.0), _) => self.unary(Unary::Neg, b),
            (Pow, _, Some(0.0)) => self.number(1.0),
            (Pow, _, Some(2.0)) => self.insert(ExprNode::Binary(Mul, a, a)),
            _ => self.insert(ExprNode::Binary(op, a, b)),
        }
    }
}
