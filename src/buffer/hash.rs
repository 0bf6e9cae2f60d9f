//! Content hashes, which key the caches, and the random sequence that looks rest on.

use std::hash::{Hash, Hasher};
use xxhash_rust::xxh3::xxh3_128;

/// Equal hashes mean equal content. They are never stored, so they may differ between builds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ContentHash(u128);

impl ContentHash {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(xxh3_128(bytes))
    }

    pub fn of(value: impl Hash) -> Self {
        let mut bytes = Bytes(Vec::with_capacity(128));
        value.hash(&mut bytes);
        Self::of_bytes(&bytes.0)
    }

    pub fn and(self, value: impl Hash) -> Self {
        Self::of((self, value))
    }

    pub fn and_floats(self, values: &[f32]) -> Self {
        self.and(bytemuck::cast_slice::<f32, u32>(values))
    }

    /// For small settings that hold floats, whose `Debug` form shows every field exactly.
    pub fn and_debug(self, value: &impl std::fmt::Debug) -> Self {
        self.and(format!("{value:?}"))
    }
}

struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxh3_128(&self.0) as u64
    }
}

/// The `index`th number of the stream `seed`. Part of the file format: stored looks depend on it.
#[inline(always)]
pub fn random_bits(seed: u32, index: u32) -> u32 {
    let mut bits = index.wrapping_mul(0x9E37_79B1) ^ seed.wrapping_add(0x7F4A_7C15).wrapping_mul(0x85EB_CA77);
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x7FEB_352D);
    bits = (bits ^ (bits >> 15)).wrapping_mul(0x846C_A68B);
    bits ^ (bits >> 16)
}

/// [`random_bits`] as a number in 0..1.
#[inline(always)]
pub fn random_unit(seed: u32, index: u32) -> f32 {
    (random_bits(seed, index) >> 8) as i32 as f32 / 16_777_216.0
}
