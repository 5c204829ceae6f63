//! From the samples of a picture to one number a pixel.

const COLOUR: &str = "this is a colour image, but one grey value or label per pixel is needed: \
    convert it to greyscale, or to a palette whose indices are the labels";

/// One byte for each sample of `bits` bits, from rows of `samples` that start every `stride` bytes.
pub(super) fn unpack(bytes: &[u8], bits: usize, samples: usize, stride: usize) -> Vec<u8> {
    let sample = |row: &[u8], i: usize| row[i * bits / 8] << (i * bits % 8) >> (8 - bits);
    bytes.chunks_exact(stride).flat_map(|row| (0..samples).map(move |i| sample(row, i))).collect()
}

/// The first of `samples` samples of `size` bytes in each pixel. The first `colours` must be equal,
/// and the others, such as opacity, the same in every pixel.
pub(super) fn grey(
    bytes: Vec<u8>,
    size: usize,
    samples: usize,
    colours: usize,
) -> Result<Vec<u8>, String> {
    if samples == 1 {
        return Ok(bytes);
    }
    let (split, mut out) = (size * colours.min(samples), Vec::with_capacity(bytes.len() / samples));
    for pixel in bytes.chunks_exact(size * samples) {
        if pixel[size..split] != pixel[..split - size] {
            return Err(COLOUR.into());
        }
        if pixel[split..] != bytes[split..size * samples] {
            return Err("its opacity or a further channel varies, but one value per pixel is \
                        needed: save one channel"
                .into());
        }
        out.extend_from_slice(&pixel[..size]);
    }
    Ok(out)
}
