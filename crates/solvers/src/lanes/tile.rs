//! Transposing tiles of 8 × 8 numbers. The compiler does not find the shuffles for it.

pub(crate) type Tile = [[f64; 8]; 8];

fn plain(tile: Tile) -> Tile {
    std::array::from_fn(|i| tile.map(|row| row[i]))
}

/// Swaps rows and columns.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn transposed(tile: Tile) -> Tile {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx") {
        // SAFETY: the CPU has these instructions.
        return unsafe { avx::transposed(tile) };
    }
    plain(tile)
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::Tile;

    #[inline]
    #[target_feature(enable = "avx")]
    pub fn transposed(tile: Tile) -> Tile {
        // SAFETY: both types are 64 doubles.
        let rows = unsafe { transmute::<Tile, [[__m256d; 2]; 8]>(tile) };
        let mut out = rows;
        for (down, across, odd) in (0..8).map(|n| (n / 4, n / 2 % 2, n % 2)) {
            let [a, b, c, d] = [
                rows[4 * down][across],
                rows[4 * down + 1][across],
                rows[4 * down + 2][across],
                rows[4 * down + 3][across],
            ];
            let (ab, cd) = if odd == 0 {
                (_mm256_unpacklo_pd(a, b), _mm256_unpacklo_pd(c, d))
            } else {
                (_mm256_unpackhi_pd(a, b), _mm256_unpackhi_pd(c, d))
            };
            out[4 * across + odd][down] = _mm256_permute2f128_pd::<0x20>(ab, cd);
            out[4 * across + odd + 2][down] = _mm256_permute2f128_pd::<0x31>(ab, cd);
        }
        // SAFETY: as above.
        unsafe { transmute::<[[__m256d; 2]; 8], Tile>(out) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shuffles_transpose() {
        let tile: Tile = std::array::from_fn(|i| std::array::from_fn(|j| (8 * i + j) as f64));
        assert_eq!(transposed(tile), plain(tile));
    }
}
