//! What the kernels read of a brickwork: the conductances around the cells of a brick.
//!
//! With a check of each neighbour's number and a branch on the tables, a cycle is a fifth slower. So this is the only code
//! that relies on what [`Brickwork::new`] builds: every `beside` is a brick, and every brick has its weights.

use wg_core::internal::{prefetch_item, vectorized};
use wide::f32x4;

use super::Brickwork;
use crate::grid::cells::brick::{Around, Brick, Halves, Weights, around, each_axis, halves, total};
use crate::lanes::quad::Quad;
use crate::lanes::real::Real;

/// The bricks by which a sweep asks for memory in advance, and the most that it adds for the next row.
pub(crate) const AHEAD: usize = 24;
const MAX_ROW_AHEAD: usize = 512;

/// The arrays from which stencils are read. As a copy, this view stays in registers.
#[derive(Clone, Copy)]
pub(crate) struct Stencils<'a> {
    bricks: &'a [Brick],
    is_tabulated: bool,
    weights: [&'a [Weights]; 3],
    sinks: &'a [Halves<f32>],
    /// The bricks by which the next row may lie ahead.
    row: usize,
}

impl Brickwork {
    #[inline(always)]
    pub fn stencils(&self) -> Stencils<'_> {
        Stencils {
            bricks: &self.bricks,
            is_tabulated: self.is_tabulated,
            weights: each_axis(|a| &self.weights[a][..]),
            sinks: halves(&self.sinks),
            row: self.frame.shape[0].min(MAX_ROW_AHEAD),
        }
    }

    /// Runs `kernel` with wide vectors. If it is inlined, it is compiled once for tables and once for arrays.
    #[inline(always)]
    pub fn sweep<R>(&self, kernel: impl FnOnce(Stencils) -> R) -> R {
        vectorized(
            #[inline(always)]
            move || match self.is_tabulated {
                true => kernel(Stencils { is_tabulated: true, ..self.stencils() }),
                false => kernel(Stencils { is_tabulated: false, ..self.stencils() }),
            },
        )
    }
}

impl<'a> Stencils<'a> {
    #[inline(always)]
    pub fn is_tabulated(self) -> bool {
        self.is_tabulated
    }

    #[inline(always)]
    pub fn brick(self, n: usize) -> &'a Brick {
        &self.bricks[n]
    }

    /// The weights of brick `n` along axis `a`.
    #[inline(always)]
    pub fn weights(self, a: usize, n: usize) -> &'a Weights {
        &self.weights[a][self.entry(a, n)]
    }

    #[inline(always)]
    fn entry(self, a: usize, n: usize) -> usize {
        if self.is_tabulated { self.bricks[n].faces[a].into() } else { n }
    }

    /// The entry of brick `n` in an array of β.
    #[inline(always)]
    pub fn beta_entry(self, n: usize) -> usize {
        if self.is_tabulated { self.bricks[n].cells.into() } else { n }
    }

    /// Asks for brick `n`.
    #[inline(always)]
    pub fn expect_brick(self, n: usize) {
        prefetch_item(self.bricks, n);
    }

    /// Asks for the memory that `weights` will read.
    #[inline(always)]
    pub fn expect(self, a: usize, n: usize) {
        match self.is_tabulated {
            true => prefetch_item(self.bricks, n),
            false => prefetch_item(self.weights[a], n),
        }
    }

    /// The stencil of brick `n`.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn at(self, n: usize) -> Stencil<'a> {
        let brick = &self.bricks[n];
        let faces = each_axis(
            #[inline(always)]
            |a| {
                let weights = |n: usize| {
                    debug_assert!(
                        n < self.bricks.len() && self.entry(a, n) < self.weights[a].len()
                    );
                    // SAFETY: `n` is a brick. An array has an entry for each, and a table one for all bits of `faces`.
                    unsafe {
                        let entry = if self.is_tabulated {
                            self.bricks.get_unchecked(n).faces[a].into()
                        } else {
                            n
                        };
                        self.weights[a].get_unchecked::<usize>(entry)
                    }
                };
                let ([lower, inner], [upper, _]) =
                    (weights(n), weights(brick.beside[a][1] as usize));
                [f32x4::of(*lower), f32x4::of(*inner), f32x4::of(*upper)]
            },
        );
        Stencil { n, brick, faces, sinks: self.sinks.get(n), count: self.bricks.len() }
    }

    /// The stencil of brick `n` in a sweep. It asks for what the sweep will soon read of the next row and the next plane.
    /// The processor does not guess those, since their distance varies.
    #[inline(always)]
    pub fn visit(self, n: usize) -> Stencil<'a> {
        self.expect(1, n + AHEAD + self.row);
        if let Some(soon) = self.bricks.get(n + AHEAD) {
            self.expect(2, soon.beside[2][1] as usize);
        }
        self.at(n)
    }
}

/// A brick with the conductances of all its faces.
pub(crate) struct Stencil<'a> {
    pub n: usize,
    brick: &'a Brick,
    /// Along each axis and for each line: the lower, the inner and the upper face.
    pub faces: [[f32x4; 3]; 3],
    sinks: Option<&'a Halves<f32>>,
    /// The number of bricks in the brickwork.
    count: usize,
}

impl<'a> Stencil<'a> {
    #[inline(always)]
    pub fn brick(&self) -> &'a Brick {
        self.brick
    }

    /// The conductances around the cells of one colour.
    #[inline(always)]
    pub fn links<T: Real>(&self, color: usize) -> Around<T::Quad> {
        each_axis(
            #[inline(always)]
            |a| {
                let to_cells = |face: usize| self.faces[a][face].flipped(a * color);
                let outer = f32x4::by_position(color, a, to_cells(0), to_cells(2));
                [T::Quad::widened(outer.lanes()), T::Quad::widened(to_cells(1).lanes())]
            },
        )
    }

    /// The `values` around the cells of one colour.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn values<T: Real>(&self, color: usize, values: &[Halves<T>]) -> Around<T::Quad> {
        let values = &values[..self.count];
        // SAFETY: this brick and those beside it are among the `count` of its brickwork.
        let get = |n: usize| T::Quad::of(unsafe { values.get_unchecked(n) }[1 - color]);
        around(color, T::Quad::of(values[self.n][1 - color]), |a, end| {
            get(self.brick.beside[a][end] as usize)
        })
    }

    /// The sinks of the cells of one colour, if there are any.
    #[inline(always)]
    pub fn sinks<T: Real>(&self, color: usize) -> Option<T::Quad> {
        self.sinks.map(|sinks| T::Quad::widened(sinks[color]))
    }

    /// The diagonals of the cells of one colour. A ghost has one too.
    #[inline(always)]
    pub fn diagonals<T: Real>(&self, color: usize) -> T::Quad {
        let links = self.links::<T>(color);
        let sum = total(|a, side| links[a][side]);
        self.sinks::<T>(color).map_or(sum, |sinks| sum + sinks)
    }

    /// The inverse diagonals of the cells of one colour, and zero for the ghosts.
    #[inline(always)]
    pub fn inverses<T: Real>(&self, color: usize) -> T::Quad {
        self.diagonals::<T>(color).inverse().masked(self.brick.cells_of(color))
    }
}
