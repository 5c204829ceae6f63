//! The run-length encodings RLE4 and RLE8.

/// The indices of `bits` bits, in the order of the stored rows, unless the data end too soon.
/// Pixels that are jumped over hold zeros.
pub(super) fn expand(
    mut stored: &[u8],
    bits: usize,
    width: usize,
    height: usize,
) -> Option<Vec<u8>> {
    let (mut indices, mut x, mut y) = (vec![0; width * height], 0, 0);
    while y < height && (y + 1 < height || x < width) {
        let (count, bytes) = match stored.split_off(..2)? {
            [0, 0] => {
                (x, y) = (0, y + 1);
                continue;
            }
            [0, 1] => break,
            [0, 2] => {
                let jump = stored.split_off(..2)?;
                (x, y) = (x + usize::from(jump[0]), y + usize::from(jump[1]));
                continue;
            }
            &[0, count] => {
                let bytes = stored.split_off(..(usize::from(count) * bits).div_ceil(8))?;
                // They are padded to pairs.
                stored = stored.get(bytes.len() % 2..).unwrap_or_default();
                (usize::from(count), bytes)
            }
            run => (usize::from(run[0]), &run[1..]),
        };
        // Some writers encode the padding of a row too.
        let row = &mut indices[y * width..][x.min(width)..width];
        for (i, index) in row.iter_mut().take(count).enumerate() {
            *index = bytes[i * bits / 8 % bytes.len()] << (i * bits % 8) >> (8 - bits);
        }
        x += count;
    }
    Some(indices)
}
