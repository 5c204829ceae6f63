//! Four numbers in a vector register: the cells of one colour in a brick, or its lines along one axis.
//!
//! Lane `y + 2 z` holds the cell at y and z. A line has the lane of its red cell.

use std::ops::{Add, BitAnd, Div, Mul, Sub};

use wide::{f32x4, f64x4};

/// For each colour and axis, the lanes of the cells that come first along that axis, as bits.
const FIRST: [[u8; 3]; 2] = [[0b1001, 0b0101, 0b0011], [0b0110, 0b0101, 0b0011]];

pub(crate) trait Quad<T>:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + BitAnd<Output = Self>
{
    const ZERO: Self;

    fn of(lanes: [T; 4]) -> Self;
    fn all(value: T) -> Self;
    fn widened(lanes: [f32; 4]) -> Self;
    fn lanes(self) -> [T; 4];
    fn sum(self) -> f64;

    /// The numbers, with zero in the lanes whose bit is not among the lowest four of `bits`.
    fn masked(self, bits: u8) -> Self;

    /// `1 / self`, or zero where that is not positive.
    fn inverse(self) -> Self;

    /// The numbers, with zero where `other` is NaN.
    fn unless_nan(self, other: Self) -> Self;

    /// The lanes above zero, as bits.
    fn positive(self) -> u8;

    /// Gives each cell the value in the lane of its neighbour along axis `a`.
    fn flipped(self, a: usize) -> Self;

    /// `first` for the cells of this colour that come first along axis `a`, and `second` for the others.
    fn by_position(color: usize, a: usize, first: Self, second: Self) -> Self;
}

macro_rules! quad {
    ($($quad:ident: $type:ident, $bits:ident, $masks:ident);*) => {$(
        static $masks: [$quad; 16] = {
            let (mut masks, mut n) = ([[0.0; 4]; 16], 0);
            while n < 64 {
                masks[n / 4][n % 4] = $type::from_bits($bits::MAX * (n as $bits / 4 >> (n % 4) & 1));
                n += 1;
            }
            let (mut quads, mut n) = ([$quad::ZERO; 16], 0);
            while n < 16 {
                quads[n] = $quad::from_array(masks[n]);
                n += 1;
            }
            quads
        };

        impl Quad<$type> for $quad {
            const ZERO: Self = $quad::ZERO;

            #[inline(always)]
            fn of(lanes: [$type; 4]) -> Self {
                Self::from_array(lanes)
            }

            #[inline(always)]
            fn all(value: $type) -> Self {
                Self::splat(value)
            }

            #[inline(always)]
            fn widened([a, b, c, d]: [f32; 4]) -> Self {
                Self::from_array([a.into(), b.into(), c.into(), d.into()])
            }

            #[inline(always)]
            fn lanes(self) -> [$type; 4] {
                self.to_array()
            }

            #[inline(always)]
            fn sum(self) -> f64 {
                let [a, b, c, d] = self.to_array().map(f64::from);
                (a + b) + (c + d)
            }

            #[inline(always)]
            fn masked(self, bits: u8) -> Self {
                self & $masks[usize::from(bits & 15)]
            }

            #[inline(always)]
            fn inverse(self) -> Self {
                (Self::ONE / self) & self.simd_gt(Self::ZERO)
            }

            #[inline(always)]
            fn unless_nan(self, other: Self) -> Self {
                self & other.simd_eq(other)
            }

            #[inline(always)]
            fn positive(self) -> u8 {
                self.simd_gt(Self::ZERO).to_bitmask() as u8
            }

            #[inline(always)]
            fn flipped(self, a: usize) -> Self {
                let x = self.to_array();
                Self::from_array([x[a], x[1 ^ a], x[2 ^ a], x[3 ^ a]])
            }

            #[inline(always)]
            fn by_position(color: usize, a: usize, first: Self, second: Self) -> Self {
                $masks[usize::from(FIRST[color][a])].bitselect(first, second)
            }
        }
    )*};
}
quad!(f32x4: f32, u32, SINGLE_MASKS; f64x4: f64, u64, DOUBLE_MASKS);
