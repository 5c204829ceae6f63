//! Writes files with the options that the usual encoders hide.

/// A BMP with a header of 40 bytes.
#[derive(Clone, Default)]
pub struct Bmp {
    pub size: [i32; 2],
    pub bits: u32,
    pub compression: u32,
    pub per_metre: [u32; 2],
    /// The palette, or the masks.
    pub table: Vec<u32>,
}

impl Bmp {
    pub fn with(&self, stored: &[u8]) -> Vec<u8> {
        let ([width, height], [across, down]) = (self.size.map(|n| n as u32), self.per_metre);
        let entries = self.table.len() as u32;
        let colours = if self.bits > 8 { 0 } else { entries };
        let layout = [0, 0, 54 + 4 * entries, 40, width, height, self.bits << 16 | 1];
        let words = [&layout[..], &[self.compression, 0, across, down, colours, 0], &self.table];
        let words = words.concat().into_iter().flat_map(u32::to_le_bytes);
        b"BM".iter().copied().chain(words).chain(stored.iter().copied()).collect()
    }
}
