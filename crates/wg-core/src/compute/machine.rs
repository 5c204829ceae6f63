//! Where speed depends on the machine: vector instructions, prefetching and page size.

/// Runs `kernel` with the widest vector instructions of this CPU.
///
/// Only code inlined into the closure benefits. Nothing is reassociated or fused, so the result is
/// the same on every path.
#[inline(always)]
#[allow(unsafe_code)]
pub fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(all(wide_vectors, target_arch = "x86_64"))]
    {
        use std::arch::is_x86_feature_detected as has;
        #[target_feature(enable = "avx512f,avx512vl,avx512dq,avx512bw,popcnt")]
        fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        #[target_feature(enable = "avx2,popcnt")]
        fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        let counts = has!("popcnt");
        if counts && has!("avx512f") && has!("avx512vl") && has!("avx512dq") && has!("avx512bw") {
            // SAFETY: the CPU has these instructions.
            return unsafe { avx512(kernel) };
        } else if counts && has!("avx2") {
            // SAFETY: as above.
            return unsafe { avx2(kernel) };
        }
    }
    kernel()
}

/// Asks for the memory `ahead` items beyond `values`, which need not exist.
#[inline(always)]
pub fn prefetch<T>(values: &[T], ahead: usize) {
    for line in 0..size_of_val(values).div_ceil(64) {
        prefetch_line(values.as_ptr().wrapping_add(ahead).cast::<i8>().wrapping_add(64 * line));
    }
}

/// Asks for the start of item `n`, which need not exist.
#[inline(always)]
pub fn prefetch_item<T>(values: &[T], n: usize) {
    prefetch_line(values.as_ptr().wrapping_add(n).cast());
}

#[inline(always)]
#[allow(unsafe_code, unused_variables)]
fn prefetch_line(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every such CPU has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address)
    };
}

/// `len` zeros. Large arrays ask for huge pages, which are several times cheaper to touch first.
pub fn zeros<T: Clone + Default>(len: usize) -> Vec<T> {
    let mut values = vec![T::default(); len];
    advise_huge_pages(&mut values);
    values
}

/// Room for `len` items, in huge pages likewise.
pub fn with_capacity<T>(len: usize) -> Vec<T> {
    let mut values = Vec::with_capacity(len);
    advise_huge_pages(values.spare_capacity_mut());
    values
}

/// Hands freed memory back to the system. Otherwise glibc keeps what a set-up has used, and what follows comes on top.
/// For a few `cells`, as in a block of `upscale`, that would take longer than their solve.
#[allow(unsafe_code)]
pub fn release_freed_memory(cells: usize) {
    if cells < 1000 {
        return;
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches only memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn advise_huge_pages<T>(values: &mut [T]) {
    const HUGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let skip = start.addr().next_multiple_of(HUGE) - start.addr();
    let length = size_of_val(values).saturating_sub(skip) / HUGE * HUGE;
    if length > 0 {
        // SAFETY: the range lies inside `values`, and this advice changes no content.
        unsafe { libc::madvise(start.add(skip).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages<T>(_: &mut [T]) {}
