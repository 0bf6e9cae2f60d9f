//! The memory of planes. Fresh memory costs a page fault every 4 KiB, which is more than most nodes spend
//! on it, so large blocks ask for huge pages and are used again.

use memmap2::MmapMut;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// Spare blocks, oldest first, each with whether it has come back since the last [`trim_pool`].
static POOL: Mutex<Vec<(MmapMut, bool)>> = Mutex::new(Vec::new());
/// This much is kept even where it does not fit, or has not been used lately.
const ALWAYS_KEPT: usize = 128 << 20;
const SMALLEST_MAPPED: usize = 256 << 10;
const HUGE_PAGE: usize = 2 << 20;
const LINE_SAMPLES: usize = 16;
/// Planes are read side by side, and would fight over the same cache sets if they all began on a page.
const STAGGERS: usize = 32;
const STAGGER_SAMPLES: usize = 37 * LINE_SAMPLES;

enum Block {
    Heap(Vec<f32>),
    Mapped(MmapMut),
}

/// Samples that begin on a cache line, and hold whatever their memory held before.
pub(super) struct Storage {
    block: Block,
    samples: std::ops::Range<usize>,
}

impl Storage {
    pub fn new(count: usize) -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let is_large = count * size_of::<f32>() >= SMALLEST_MAPPED;
        if let Some(map) = is_large.then(|| mapped((count + STAGGERS * STAGGER_SAMPLES) * size_of::<f32>())).flatten() {
            let start = MADE.fetch_add(1, Ordering::Relaxed) % STAGGERS * STAGGER_SAMPLES;
            return Self { block: Block::Mapped(map), samples: start..start + count };
        }
        let heap = vec![0.0; count + LINE_SAMPLES];
        let start = heap.as_ptr().align_offset(LINE_SAMPLES * size_of::<f32>()).min(LINE_SAMPLES);
        Self { block: Block::Heap(heap), samples: start..start + count }
    }

    pub fn bytes(&self) -> usize {
        match &self.block {
            Block::Heap(heap) => size_of_val(&heap[..]),
            Block::Mapped(map) => map.len(),
        }
    }

    #[inline(always)]
    pub fn samples(&self) -> &[f32] {
        let all = match &self.block {
            Block::Heap(heap) => heap,
            Block::Mapped(map) => bytemuck::cast_slice(map),
        };
        &all[self.samples.clone()]
    }

    #[inline(always)]
    pub fn samples_mut(&mut self) -> &mut [f32] {
        let all = match &mut self.block {
            Block::Heap(heap) => heap,
            Block::Mapped(map) => bytemuck::cast_slice_mut(map),
        };
        &mut all[self.samples.clone()]
    }
}

fn mapped(bytes: usize) -> Option<MmapMut> {
    let bytes = if bytes > HUGE_PAGE / 2 { bytes.next_multiple_of(HUGE_PAGE) } else { bytes };
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(fitting) = pool.iter().rposition(|(spare, _)| (bytes..=bytes + bytes / 2).contains(&spare.len())) {
        return Some(pool.remove(fitting).0);
    }
    // Spare blocks make way for the new one, so that they never add much to the peak.
    let goal = total(&pool).saturating_sub(bytes).max(ALWAYS_KEPT);
    while total(&pool) > goal {
        pool.remove(0);
    }
    drop(pool);
    let map = MmapMut::map_anon(bytes).ok()?;
    #[cfg(target_os = "linux")]
    map.advise(memmap2::Advice::HugePage).ok();
    Some(map)
}

impl Drop for Storage {
    fn drop(&mut self) {
        if let Block::Mapped(map) = std::mem::replace(&mut self.block, Block::Heap(Vec::new())) {
            POOL.lock().unwrap_or_else(PoisonError::into_inner).push((map, true));
        }
    }
}

fn total(pool: &[(MmapMut, bool)]) -> usize {
    pool.iter().map(|(spare, _)| spare.len()).sum()
}

/// Gives back the spare memory that nothing has used since the last call. It is called after each render.
pub fn trim_pool() {
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    while total(&pool) > ALWAYS_KEPT && !pool[0].1 {
        pool.remove(0);
    }
    pool.iter_mut().for_each(|(_, is_recent)| *is_recent = false);
}
