//! Transposing tiles of 8 × 8 numbers. The compiler does not find the shuffles for it.

pub(crate) type Tile<T> = [[T; 8]; 8];

fn plain<T: Copy>(tile: Tile<T>) -> Tile<T> {
    std::array::from_fn(|i| tile.map(|row| row[i]))
}

macro_rules! transposed {
    ($($name:ident: $type:ty),*) => {$(
        #[inline(always)]
        #[allow(unsafe_code)]
        pub(crate) fn $name(tile: Tile<$type>) -> Tile<$type> {
            #[cfg(target_arch = "x86_64")]
            if std::arch::is_x86_feature_detected!("avx") {
                // SAFETY: the CPU has these instructions.
                return unsafe { avx::$name(tile) };
            }
            plain(tile)
        }
    )*};
}
transposed!(singles: f32, doubles: f64);

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::Tile;

    #[inline]
    #[target_feature(enable = "avx")]
    pub fn singles(tile: Tile<f32>) -> Tile<f32> {
        // SAFETY: both types are 64 floats.
        let mut rows = unsafe { transmute::<Tile<f32>, [__m256; 8]>(tile) };
        for first in [0, 4] {
            let [a, b, c, d] = [rows[first], rows[first + 1], rows[first + 2], rows[first + 3]];
            let (low, high) = (
                [_mm256_unpacklo_ps(a, c), _mm256_unpacklo_ps(b, d)],
                [_mm256_unpackhi_ps(a, c), _mm256_unpackhi_ps(b, d)],
            );
            (rows[first], rows[first + 1]) =
                (_mm256_unpacklo_ps(low[0], low[1]), _mm256_unpackhi_ps(low[0], low[1]));
            (rows[first + 2], rows[first + 3]) =
                (_mm256_unpacklo_ps(high[0], high[1]), _mm256_unpackhi_ps(high[0], high[1]));
        }
        for i in 0..4 {
            let (a, b) = (rows[i], rows[i + 4]);
            (rows[i], rows[i + 4]) =
                (_mm256_permute2f128_ps::<0x20>(a, b), _mm256_permute2f128_ps::<0x31>(a, b));
        }
        // SAFETY: as above.
        unsafe { transmute::<[__m256; 8], Tile<f32>>(rows) }
    }

    #[inline]
    #[target_feature(enable = "avx")]
    pub fn doubles(tile: Tile<f64>) -> Tile<f64> {
        // SAFETY: both types are 64 doubles.
        let rows = unsafe { transmute::<Tile<f64>, [[__m256d; 2]; 8]>(tile) };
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
        unsafe { transmute::<[[__m256d; 2]; 8], Tile<f64>>(out) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shuffles_transpose() {
        let tile: Tile<f32> = std::array::from_fn(|i| std::array::from_fn(|j| (8 * i + j) as f32));
        let wide = tile.map(|row| row.map(f64::from));
        assert_eq!((singles(tile), doubles(wide)), (plain(tile), plain(wide)));
    }
}
