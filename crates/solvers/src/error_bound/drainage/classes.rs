//! The classes of strength of the eight cells of a brick, worked on all at once.

use wide::u8x16;

use crate::grid::cells::brick::SLOTS;

/// A class for each slot of a brick, in one byte each.
#[derive(Clone, Copy)]
pub(super) struct Classes(pub u64);

impl Classes {
    #[inline(always)]
    pub fn from_fn(of: impl Fn(usize) -> u8) -> Self {
        Self(u64::from_le_bytes(std::array::from_fn(of)))
    }

    #[inline(always)]
    pub fn get(self, slot: usize) -> u8 {
        (self.0 >> (8 * slot)) as u8
    }

    #[inline(always)]
    fn vector(self) -> u8x16 {
        u8x16::from_array(u128::from(self.0).to_le_bytes())
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(u128::from_le_bytes(self.vector().max(other.vector()).to_array()) as u64)
    }

    /// The slots in which two sets of classes agree, as bits.
    #[inline(always)]
    pub fn same(self, other: Self) -> u8 {
        self.vector().simd_eq(other.vector()).to_bitmask() as u8
    }

    /// The slots that have this class, as bits.
    #[inline(always)]
    pub fn with(self, class: u8) -> u8 {
        self.same(Self(u64::from_le_bytes([class; SLOTS])))
    }

    /// The classes of these slots, and zero in all others.
    #[inline(always)]
    pub fn only(self, slots: u8) -> Self {
        let bits = u64::from_le_bytes([slots; SLOTS]) & 0x8040_2010_0804_0201;
        let ones = (bits + 0x7f7f_7f7f_7f7f_7f7f) >> 7 & 0x0101_0101_0101_0101;
        Self(self.0 & (ones * 0xff))
    }

    /// Gives each slot the class of its neighbour along axis `a`.
    #[inline(always)]
    pub fn opposite(self, a: usize) -> Self {
        let (all, first) =
            (self.0.rotate_left(32), [u64::MAX, 0x00ff_00ff_00ff_00ff, 0x0000_ffff_0000_ffff][a]);
        Self((all & first) << (8 * a) | all >> (8 * a) & first)
    }
}
