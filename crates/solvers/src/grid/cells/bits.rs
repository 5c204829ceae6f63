//! One bit for each cell or brick of a box.

use wg_core::internal::zeros;

/// The numbers of the bits that are set in `words`.
#[inline(always)]
pub(crate) fn ones(words: impl IntoIterator<Item = u64>) -> impl Iterator<Item = usize> {
    let (mut words, mut word, mut end) = (words.into_iter(), 0u64, 0);
    std::iter::from_fn(move || {
        while word == 0 {
            (word, end) = (words.next()?, end + 64);
        }
        let bit = word.trailing_zeros() as usize;
        word &= word - 1;
        Some(end - 64 + bit)
    })
}

/// Word `n` of a row whose bits have each moved up by one.
#[inline(always)]
pub(crate) fn moved_up(row: &[u64], n: usize) -> u64 {
    row[n] << 1 | row.get(n.wrapping_sub(1)).map_or(0, |word| word >> 63)
}

/// Word `n` of a row whose bits have each moved down by one.
#[inline(always)]
pub(crate) fn moved_down(row: &[u64], n: usize) -> u64 {
    row[n] >> 1 | row.get(n + 1).map_or(0, |word| word << 63)
}

#[inline(always)]
pub(crate) fn get(row: &[u64], i: usize) -> bool {
    row[i / 64] >> (i % 64) & 1 == 1
}

#[inline(always)]
pub(crate) fn set(row: &mut [u64], i: usize, value: bool) {
    row[i / 64] = row[i / 64] & !(1 << (i % 64)) | u64::from(value) << (i % 64);
}

/// Sets the first bits of a row to `flags`, whose length is a multiple of 8.
pub(crate) fn pack(flags: &[bool], row: &mut [u64]) {
    // The product gathers the lowest bit of each byte in the highest byte.
    let byte = |flags: &[bool; 8]| {
        u64::from_le_bytes(flags.map(u8::from)).wrapping_mul(0x0102_0408_1020_4080) >> 56
    };
    for (word, flags) in row.iter_mut().zip(flags.as_chunks().0.chunks(8)) {
        *word = flags.iter().rfold(0, |word, flags| word << 8 | byte(flags));
    }
}

/// A box of bits, in which each row along x starts on a word.
#[derive(Clone)]
pub(crate) struct Bits {
    words: Vec<u64>,
    /// The words in a row, and the rows in a plane.
    pub width: usize,
    rows: usize,
}

impl Bits {
    pub fn new([nx, ny, nz]: [usize; 3]) -> Self {
        Self { words: zeros(nx.div_ceil(64) * ny * nz), width: nx.div_ceil(64), rows: ny }
    }

    #[inline(always)]
    fn start(&self, j: usize, k: usize) -> usize {
        self.width * (j + self.rows * k)
    }

    #[inline(always)]
    pub fn row(&self, j: usize, k: usize) -> &[u64] {
        &self.words[self.start(j, k)..][..self.width]
    }

    #[inline(always)]
    pub fn get(&self, [i, j, k]: [usize; 3]) -> bool {
        get(&self.words, 64 * self.start(j, k) + i)
    }

    #[inline(always)]
    pub fn set(&mut self, [i, j, k]: [usize; 3], value: bool) {
        let start = self.start(j, k);
        set(&mut self.words, 64 * start + i, value);
    }

    /// The rows of each plane.
    pub fn planes_mut(&mut self) -> impl Iterator<Item = std::slice::ChunksMut<'_, u64>> {
        let width = self.width;
        self.words.chunks_mut(width * self.rows).map(move |plane| plane.chunks_mut(width))
    }
}

/// Bits whose ones are numbered, x fastest.
pub(crate) struct Numbered {
    pub bits: Bits,
    /// The ones before each word, and all of them.
    before: Vec<usize>,
}

impl Numbered {
    pub fn new(bits: Bits) -> Self {
        let sums = bits.words.iter().scan(0, |sum, word| {
            *sum += word.count_ones() as usize;
            Some(*sum)
        });
        Self { before: [0].into_iter().chain(sums).collect(), bits }
    }

    /// The ones before row `(j, k)`, which may be the first beyond its plane or beyond the box.
    #[inline(always)]
    pub fn before(&self, j: usize, k: usize) -> usize {
        self.before[self.bits.start(j, k)]
    }

    /// The ones up to and including bit `(i, j, k)`.
    #[inline(always)]
    pub fn up_to(&self, [i, j, k]: [usize; 3]) -> usize {
        let word = self.bits.start(j, k) + i / 64;
        self.before[word] + (self.bits.words[word] << (63 - i % 64)).count_ones() as usize
    }
}
