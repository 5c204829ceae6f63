//! Disjoint sets as a forest, in which each member points to an earlier one or to itself.

/// The parent of a number that belongs to no set.
pub const ABSENT: usize = usize::MAX;

/// Joins the sets of two members. `parents` is the part of the forest from number `first` on, so that
/// threads can each work on one.
#[inline]
pub fn unite(parents: &mut [usize], first: usize, pair: [usize; 2]) {
    let [a, b] = pair.map(|mut n| {
        while parents[n - first] != n {
            parents[n - first] = parents[parents[n - first] - first];
            n = parents[n - first];
        }
        n
    });
    parents[a.max(b) - first] = a.min(b);
}

/// Replaces each parent by the number of its set, and returns the first member of each set.
pub fn number(parents: &mut [usize]) -> Vec<usize> {
    let mut firsts = Vec::new();
    for n in 0..parents.len() {
        if parents[n] == n {
            parents[n] = firsts.len();
            firsts.push(n);
        } else if parents[n] != ABSENT {
            parents[n] = parents[parents[n]];
        }
    }
    firsts
}
