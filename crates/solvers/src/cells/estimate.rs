//! How far the energy of a CG iterate lies above that of the solution.
//!
//! Each step lowers the energy by a known amount, so the error is the sum of the decrements to come
//! (Hestenes and Stiefel 1952; Strakoš and Tichý, ETNA 13, 2002). They are taken to go on falling
//! as slowly as they have, lately or on average.

/// The estimate is this many times the geometric tail, which is up to 17 times too small behind pinholes.
const SAFETY: f64 = 10.0;
/// Decrements that fall more slowly than this over a window are on a plateau, and say nothing.
const SLOWEST: f64 = 0.5;

/// The energy that is still to be lost after these decrements; infinite if they do not tell.
pub(super) fn remaining(decrements: &[f64]) -> f64 {
    // A slow solve gets a wider window, since its steps differ more.
    let (count, width) = (decrements.len(), (decrements.len() / 8).max(2));
    if count < 2 * width {
        return f64::INFINITY;
    }
    let window = |start: usize| decrements[start..start + width].iter().sum::<f64>();
    let (last, lately) = (window(count - width), window(count - width) / window(count - 2 * width));
    let ratio = lately.max((last / window(0)).powf(width as f64 / (count - width) as f64));
    if ratio <= SLOWEST { SAFETY * last * ratio / (1.0 - ratio) } else { f64::INFINITY }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_geometric_tail_is_covered_and_a_plateau_gives_nothing() {
        let steps = |ratio: f64, count| (0..count).map(|k| ratio.powi(k)).collect::<Vec<_>>();
        assert!((remaining(&steps(0.4, 12)) / (0.4f64.powi(12) / 0.6) - SAFETY).abs() < 1e-9);
        assert_eq!(remaining(&steps(0.4, 3)), f64::INFINITY);
        assert_eq!(remaining(&[steps(0.1, 8), vec![1e-8; 4]].concat()), f64::INFINITY);
        // A sudden drop is not trusted.
        assert!(remaining(&[steps(0.5, 10), vec![1e-5; 2]].concat()) > 1e-6);
    }
}
