//! Run-time choice of the instruction set.

use fearless_simd::{Level, dispatch};
use std::sync::LazyLock;

/// The best level of this processor, or the one that `SHADETREE_SIMD` names if it has that.
pub fn simd_level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        let best = Level::new();
        match std::env::var("SHADETREE_SIMD").as_deref() {
            Ok("baseline") => Level::baseline(),
            #[cfg(target_arch = "x86_64")]
            Ok("sse4.2") => best.as_sse4_2().map_or(best, Level::Sse4_2),
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => best.as_avx2().map_or(best, Level::Avx2),
            _ => best,
        }
    });
    *LEVEL
}

/// Runs `work` compiled for [`simd_level`], so that its plain loops use the widest vectors.
///
/// Only inlined code gains the level: mark the closure and what it calls `#[inline(always)]`, and
/// call this inside a worker, not around the parallel loop.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    dispatch!(simd_level(), _ => work())
}

/// Asks for the memory that follows `samples`, as much again, so that it arrives while they are worked on.
#[inline(always)]
pub fn prefetch_after(samples: &[f32]) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline]
            fn prefetch(sse: Sse2, samples: &[f32]) {
                for offset in (0..samples.len()).step_by(16) {
                    _mm_prefetch::<_MM_HINT_T1>(samples.as_ptr_range().end.wrapping_add(offset).cast());
                }
            }
        );
        if let Some(sse) = Level::baseline().as_sse2() {
            prefetch(sse, samples);
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = samples;
}
