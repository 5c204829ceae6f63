//! Work shared among the threads of the current rayon pool.
//!
//! Every parallel loop goes through the one plain function `run`. That compiles several times
//! faster than a parallel iterator for each, and keeps results in order whatever the threads.

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

/// On fewer cells than this, waking a thread costs more than it saves.
const MIN_CELLS: usize = 30_000;
/// How long a thread that finds nothing left waits awake for the others. The next loop usually
/// follows at once, and waking from sleep can take longer than that loop, above all in a virtual machine.
const PATIENCE: Duration = Duration::from_millis(2);

thread_local!(static ALONE: Cell<bool> = const { Cell::new(false) });

/// The threads that a loop started here would use.
pub fn threads() -> usize {
    if ALONE.get() { 1 } else { rayon::current_num_threads() }
}

/// Runs `work` on a grid of this many cells: on this thread alone if it is small, and else on a
/// thread of the pool, from which its many short loops are handed out faster.
pub fn sized<R: Send>(cells: usize, work: impl FnOnce() -> R + Send) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            ALONE.set(self.0);
        }
    }
    let _restore = Restore(ALONE.replace(ALONE.get() || cells < MIN_CELLS));
    let (mut work, mut result) = (Some(work), None);
    in_pool(&mut || result = work.take().map(|work| work()));
    result.expect("`in_pool` runs its task")
}

fn in_pool(task: &mut (dyn FnMut() + Send)) {
    if threads() == 1 { task() } else { rayon::scope(|_| task()) }
}

fn run(count: usize, task: &(dyn Fn(usize) + Sync)) {
    let threads = threads().min(count);
    if threads <= 1 {
        return (0..count).for_each(task);
    }
    let (next, finished) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        for n in std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&n| n < count) {
            task(n);
            finished.fetch_add(1, Relaxed);
        }
        let since = Instant::now();
        while finished.load(Relaxed) < count && since.elapsed() < PATIENCE {
            std::thread::yield_now();
        }
    };
    rayon::scope(|scope| {
        (1..threads).for_each(|_| scope.spawn(|_| work()));
        work();
    });
}

/// Runs `work` on this thread, and `aside` on another meanwhile if there is one.
pub fn beside<R>(aside: impl FnOnce() + Send, work: impl FnOnce() -> R) -> R {
    if threads() == 1 {
        aside();
        return work();
    }
    rayon::in_place_scope(|scope| {
        scope.spawn(|_| aside());
        work()
    })
}

/// `task` of each item, in their order. Each should be worth some tens of microseconds.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    run(slots.len(), &|n| {
        let (item, result) = &mut *slots[n].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&task);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
}

/// Hands `task` of each item to `keep`, in their order, until one fails. Only a few results wait at any time.
pub fn in_rounds<T: Send, R: Send, E: Send>(
    mut items: impl Iterator<Item = T>,
    task: impl Fn(T) -> Result<R, E> + Sync,
    mut keep: impl FnMut(R),
) -> Result<(), E> {
    loop {
        let results = map(items.by_ref().take(4 * threads()), &task);
        if results.is_empty() {
            return Ok(());
        }
        results.into_iter().try_for_each(|result| result.map(&mut keep))?;
    }
}

/// Runs `task` on each item.
pub fn for_each<T: Send>(items: impl IntoIterator<Item = T>, task: impl Fn(T) + Sync) {
    map(items, task);
}

/// The sums of `task` over the items, from first to last.
pub fn sum<T: Send, const N: usize>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> [f64; N] + Sync,
) -> [f64; N] {
    let parts = map(items, task);
    std::array::from_fn(|n| parts.iter().map(|part| part[n]).sum())
}

/// `0..len` in stretches of `step`.
pub fn stretches(len: usize, step: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..len).step_by(step.max(1)).map(move |start| start..len.min(start + step.max(1)))
}

/// The vector of `value(n)` for `n` below `len`.
pub fn collect<T: Send + Clone + Default>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    const STEP: usize = 1 << 13;
    let mut values = super::machine::zeros(len);
    for_each(values.chunks_mut(STEP).enumerate(), |(chunk, out)| {
        (chunk * STEP..).zip(out).for_each(|(n, out)| *out = value(n));
    });
    values
}

/// `len` default items, for an array that will be used whole. The threads share the first touch of its pages.
/// Where `zeros` gets memory that was used before, one thread clears it, and in small pages.
pub fn defaults<T: Send + Clone + Default>(len: usize) -> Vec<T> {
    let mut values = super::machine::with_capacity(len);
    match threads() {
        1 => values.resize(len, T::default()),
        _ => values.par_extend(rayon::iter::repeat_n(T::default(), len).with_min_len(1 << 14)),
    }
    values
}

/// `values` cut into pieces as long as these ranges.
pub fn split<'a, T>(mut values: &'a mut [T], ranges: &[Range<usize>]) -> Vec<&'a mut [T]> {
    ranges.iter().map(|range| take_front(&mut values, range.len())).collect()
}

/// Splits the first `len` items off `rest`, which must have that many.
#[inline(always)]
pub fn take_front<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let (front, back) = std::mem::take(rest).split_at_mut(len);
    *rest = back;
    front
}
