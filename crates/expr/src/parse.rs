//! The grammar, from loosest to tightest: sum, product, sign, power, atom.

use std::{f64::consts, ops::Range, str::FromStr};

use crate::error::{ParseError, nearest};
use crate::graph::{Expr, ExprGraph, ExprNode, Id};
use crate::lex::{FormulaToken, tokens};
use crate::operation::{BINARY_NAMES, Binary, UNARY_NAMES, Unary};

/// The longest formula, in bytes.
pub const MAX_LENGTH: usize = 16_384;
/// The deepest nesting of brackets, signs and powers.
pub const MAX_DEPTH: usize = 128;

const VARIABLES: [&str; 5] = ["x", "y", "z", "pi", "e"];

impl FromStr for Expr {
    type Err = ParseError;

    /// Parses a formula.
    ///
    /// # Errors
    ///
    /// Fails on an unknown name or character, a missing value, operator or bracket, or a wrong number of arguments.
    /// A formula may also have at most [`MAX_LENGTH`] bytes, and [`MAX_DEPTH`] levels of nesting.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.len() > MAX_LENGTH {
            let help = format!("the limit is {MAX_LENGTH} bytes");
            return Err(ParseError::new(0..0, "the formula is too long", help));
        }
        let mut parser =
            Parser { text, tokens: tokens(text)?, next: 0, depth: 0, graph: ExprGraph::default() };
        let root = parser.sum()?;
        match parser.peek() {
            FormulaToken::End => Ok(parser.graph.extract(root)),
            _ => Err(parser.unexpected()),
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(FormulaToken<'a>, Range<usize>)>,
    next: usize,
    depth: usize,
    graph: ExprGraph,
}

type Parsed = Result<Id, ParseError>;

impl<'a> Parser<'a> {
    fn peek(&self) -> FormulaToken<'a> {
        self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn eat(&mut self, symbol: char) -> bool {
        let found = self.peek() == FormulaToken::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn chain(
        &mut self,
        operators: [(char, Binary); 2],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut left = operand(self)?;
        while let Some((_, op)) = operators.into_iter().find(|&(symbol, _)| self.eat(symbol)) {
            let right = operand(self)?;
            left = self.graph.binary(op, left, right);
        }
        Ok(left)
    }

    fn sum(&mut self) -> Parsed {
        self.chain([('+', Binary::Add), ('-', Binary::Sub)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([('*', Binary::Mul), ('/', Binary::Div)], Self::signed)
    }

    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let help = format!("the limit is {MAX_DEPTH} levels");
            return Err(ParseError::new(self.span(), "the formula is nested too deeply", help));
        }
        let id = if self.eat('-') {
            let operand = self.signed()?;
            self.graph.unary(Unary::Neg, operand)
        } else if self.eat('+') {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(id)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if !self.eat('^') {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(self.graph.binary(Binary::Pow, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        let (token, span) = (self.peek(), self.span());
        self.next += 1;
        match token {
            FormulaToken::Number(value) => Ok(self.graph.number(value)),
            FormulaToken::Name(name) => match VARIABLES.iter().position(|&known| known == name) {
                Some(d @ 0..3) => Ok(self.graph.insert(ExprNode::Coordinate(d))),
                Some(_) => Ok(self.graph.number(if name == "pi" { consts::PI } else { consts::E })),
                None => self.call(name, span),
            },
            FormulaToken::Symbol('(') => {
                let inner = self.sum()?;
                self.close(span).map(|()| inner)
            }
            FormulaToken::Symbol(_) | FormulaToken::End => Err(ParseError::new(
                span,
                "a value is missing here",
                "write a number, a name or a bracket",
            )),
        }
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Parsed {
        let unary = UNARY_NAMES.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        let binary = BINARY_NAMES.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        if unary.is_none() && binary.is_none() {
            return Err(unknown_name(name, span));
        }
        let usage = format!("write {name}({})", if unary.is_some() { "x" } else { "x, y" });
        let open = self.span();
        if !self.eat('(') {
            let message = format!("`{name}` needs its argument in brackets");
            return Err(ParseError::new(span, message, usage));
        }
        let mut arguments = vec![self.sum()?];
        while self.eat(',') {
            arguments.push(self.sum()?);
        }
        self.close(open)?;
        match (unary, binary, &arguments[..]) {
            (Some(op), _, &[a]) => Ok(self.graph.unary(op, a)),
            (_, Some(op), &[a, b]) => Ok(self.graph.binary(op, a, b)),
            (_, Some(op @ (Binary::Min | Binary::Max)), [first, rest @ ..]) if !rest.is_empty() => {
                Ok(rest.iter().fold(*first, |a, &b| self.graph.binary(op, a, b)))
            }
            _ => {
                Err(ParseError::new(span, format!("wrong number of arguments for `{name}`"), usage))
            }
        }
    }

    fn close(&mut self, open: Range<usize>) -> Result<(), ParseError> {
        match self.peek() {
            _ if self.eat(')') => Ok(()),
            FormulaToken::End => {
                Err(ParseError::new(open, "this bracket is never closed", "add `)`"))
            }
            _ => Err(self.unexpected()),
        }
    }

    /// The error for a token that follows a complete value.
    fn unexpected(&self) -> ParseError {
        let (before, span) = (self.tokens[self.next - 1].1.clone(), self.span());
        match self.peek() {
            FormulaToken::Symbol(')') => {
                ParseError::new(span, "this bracket closes nothing", "remove it, or add `(`")
            }
            FormulaToken::Symbol(',') => {
                ParseError::new(span, "unexpected comma", "decimals take a point, as in 0.5")
            }
            _ => {
                let (a, b) = (&self.text[before.clone()], &self.text[span.clone()]);
                let help = format!("for a product, write `{a}*{b}`");
                ParseError::new(before.start..span.end, "an operator is missing", help)
            }
        }
    }
}

fn unknown_name(name: &str, span: Range<usize>) -> ParseError {
    let functions = UNARY_NAMES.iter().map(|e| e.0).chain(BINARY_NAMES.iter().map(|e| e.0));
    let names: Vec<&str> = VARIABLES.into_iter().chain(functions).collect();
    let help = if name.len() > 1 && name.chars().all(|c| "xyz".contains(c)) {
        let factors: Vec<_> = name.chars().map(String::from).collect();
        format!("for a product, write `{}`", factors.join("*"))
    } else if let Some(near) = nearest(name, names.iter().copied()) {
        format!("did you mean `{near}`?")
    } else {
        format!("the names are {}", names.join(", "))
    };
    ParseError::new(span, format!("unknown name `{name}`"), help)
}
