//! Iteration counts, so that a review sees a solver get worse.
