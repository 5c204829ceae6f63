//! Short parallel steps of a few large tasks.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use wg_core::internal::sum_in_order;

const PATIENCE: Duration = Duration::from_millis(2);

/// The sum of `task` over `items`, in their order.
///
/// A thread that finds nothing left waits for the others without sleeping. A cycle has dozens of such
/// steps, and waking a thread can take longer than one of them, above all in a virtual machine.
pub(super) fn together<I: IndexedParallelIterator, const N: usize>(
    items: I,
    task: impl Fn(I::Item) -> [f64; N] + Sync,
) -> [f64; N] {
    let (count, started, finished) = (items.len(), AtomicUsize::new(0), AtomicUsize::new(0));
    sum_in_order(items.with_max_len(1).map(|item| {
        started.fetch_add(1, Relaxed);
        let result = task(item);
        finished.fetch_add(1, Relaxed);
        let since = Instant::now();
        while started.load(Relaxed) == count
            && finished.load(Relaxed) < count
            && since.elapsed() < PATIENCE
        {
            std::thread::yield_now();
        }
        result
    }))
}
