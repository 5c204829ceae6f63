//! Writes files with the options that the usual encoders hide.

use std::collections::BTreeMap;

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

/// A PNG of one row, with these further chunks.
pub fn png(bits: u8, palette: &[u8], chunks: &[(&[u8; 4], &[u8])], values: &[u16]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, values.len() as u32, 1);
    encoder.set_depth(png::BitDepth::from_u8(bits).unwrap());
    if !palette.is_empty() {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette);
    }
    let mut writer = encoder.write_header().unwrap();
    for (name, content) in chunks {
        writer.write_chunk(png::chunk::ChunkType(**name), content).unwrap();
    }
    writer.write_image_data(&packed(bits.into(), values)).unwrap();
    writer.finish().unwrap();
    bytes
}

/// Samples of `bits` bits, the highest bit first.
fn packed(bits: usize, values: &[u16]) -> Vec<u8> {
    let mut bytes = vec![0; (values.len() * bits).div_ceil(8)];
    for n in 0..values.len() * bits {
        bytes[n / 8] |= ((values[n / bits] >> (bits - 1 - n % bits) & 1) as u8) << (7 - n % 8);
    }
    bytes
}

/// A TIFF page of one row.
#[derive(Clone)]
pub struct Page {
    /// By tag: the type, the number of values and their bytes.
    tags: BTreeMap<u16, (u16, usize, Vec<u8>)>,
    stored: Vec<u8>,
}

impl Page {
    pub fn new(bits: u16, values: &[u16]) -> Self {
        let stored = packed(bits.into(), values);
        let length = stored.len() as u16;
        let tags = [(256, values.len() as u16), (257, 1), (258, bits), (262, 1), (279, length)];
        let page = Self { tags: BTreeMap::new(), stored };
        tags.into_iter().fold(page, |page, (tag, value)| page.shorts(tag, &[value]))
    }

    pub fn shorts(mut self, tag: u16, values: &[u16]) -> Self {
        self.tags.insert(tag, (3, values.len(), packed(16, values)));
        self
    }

    pub fn described(mut self, text: &str) -> Self {
        self.tags.insert(270, (2, text.len() + 1, [text, "\0"].concat().into()));
        self
    }

    /// The `unit` is 1 for none, 2 for inches and 3 for centimetres.
    pub fn resolved(mut self, pixels: [u16; 2], unit: u16) -> Self {
        for (tag, count) in [282, 283].into_iter().zip(pixels) {
            self.tags.insert(tag, (5, 1, packed(16, &[0, count, 0, 1])));
        }
        self.shorts(296, &[unit])
    }
}

pub fn tiff(pages: &[Page]) -> Vec<u8> {
    let (mut file, mut link) = (b"MM\0*\0\0\0\0".to_vec(), 4);
    let end = |file: &[u8]| (file.len() as u32).to_be_bytes();
    for page in pages {
        let tags = page.clone().shorts(273, &[file.len() as u16]).tags;
        file.extend(&page.stored);
        let mut directory = (tags.len() as u16).to_be_bytes().to_vec();
        for (tag, (kind, count, mut bytes)) in tags {
            if bytes.len() > 4 {
                let place = end(&file);
                file.append(&mut bytes);
                bytes.extend(place);
            }
            bytes.resize(4, 0);
            directory.extend([packed(16, &[tag, kind, 0, count as u16]), bytes].concat());
        }
        let place = end(&file);
        file[link..link + 4].copy_from_slice(&place);
        link = file.len() + directory.len();
        file.extend([directory, vec![0; 4]].concat());
    }
    file
}
