//! Noise kernels. Their hashes are part of the file format: stored looks depend on every bit.

use super::math::{ROUNDER, pick, saturate};

const STRIDES: [u32; 3] = [0x8DA6_B343, 0xD816_3841, 0xCB1A_B31F];

#[inline(always)]
fn scramble(bits: u32) -> u32 {
    let bits = (bits ^ (bits >> 16)).wrapping_mul(0x7FEB_352D);
    (bits ^ (bits >> 15)).wrapping_mul(0x846C_A68B)
}

/// The same for 0 and -0, and for every NaN.
#[inline(always)]
fn absorb(state: u32, value: f32) -> u32 {
    scramble(state.wrapping_add(0x9E37_79B9) ^ pick(value.is_nan(), 0.0, value + 0.0).to_bits())
}

/// A number in 0..1 that changes completely with any change of its arguments.
#[inline(always)]
pub fn random(x: f32, y: f32, z: f32, seed: f32) -> f32 {
    (absorb(absorb(absorb(absorb(0, seed), x), y), z) >> 8) as i32 as f32 / 16_777_216.0
}

/// A coordinate on the lattice.
struct Cell {
    /// The hashes of the lattice lines before and after it.
    lines: [u32; 2],
    /// Its distance from each.
    offsets: [f32; 2],
    fade: f32,
}

impl Cell {
    #[inline(always)]
    fn new(at: f32, axis: usize) -> Self {
        let whole = at.floor();
        let (line, t) = ((whole + ROUNDER).to_bits().wrapping_mul(STRIDES[axis]), at - whole);
        let fade = t * t * t * (t * (t * 6.0 - 15.0) + 10.0);
        Self { lines: [line, line.wrapping_add(STRIDES[axis])], offsets: [t, t - 1.0], fade }
    }

    #[inline(always)]
    fn blend(&self, before: f32, after: f32) -> f32 {
        before + (after - before) * self.fade
    }
}

/// One component of a gradient, in -2³¹..2³¹, from the bits that `shift` brings to the top.
#[inline(always)]
fn slope(hash: u32, shift: u32) -> f32 {
    (hash << shift) as i32 as f32
}

const SLOPE_RANGE: f32 = 2_147_483_648.0;

#[inline(always)]
fn corner2(x: &Cell, y: &Cell, seed: u32, i: usize, j: usize) -> f32 {
    let hash = scramble(x.lines[i] ^ y.lines[j] ^ seed);
    slope(hash, 0) * x.offsets[i] + slope(hash, 10) * y.offsets[j]
}

#[inline(always)]
pub fn gradient2(x: f32, y: f32, seed: f32) -> f32 {
    let (x, y, seed) = (Cell::new(x, 0), Cell::new(y, 1), absorb(0, seed));
    let upper = x.blend(corner2(&x, &y, seed, 0, 0), corner2(&x, &y, seed, 1, 0));
    let lower = x.blend(corner2(&x, &y, seed, 0, 1), corner2(&x, &y, seed, 1, 1));
    saturate(0.5 + y.blend(upper, lower) * (0.8 / SLOPE_RANGE))
}

#[inline(always)]
fn corner3(cells: &[Cell; 3], seed: u32, i: usize, j: usize, k: usize) -> f32 {
    let [x, y, z] = cells;
    let hash = scramble(x.lines[i] ^ y.lines[j] ^ z.lines[k] ^ seed);
    slope(hash, 0) * x.offsets[i] + slope(hash, 8) * y.offsets[j] + slope(hash, 16) * z.offsets[k]
}

#[inline(always)]
fn layer3(cells: &[Cell; 3], seed: u32, k: usize) -> f32 {
    let upper = cells[0].blend(corner3(cells, seed, 0, 0, k), corner3(cells, seed, 1, 0, k));
    let lower = cells[0].blend(corner3(cells, seed, 0, 1, k), corner3(cells, seed, 1, 1, k));
    cells[1].blend(upper, lower)
}

#[inline(always)]
pub fn gradient3(x: f32, y: f32, z: f32, seed: f32) -> f32 {
    let (cells, seed) = ([Cell::new(x, 0), Cell::new(y, 1), Cell::new(z, 2)], absorb(0, seed));
    saturate(0.5 + cells[2].blend(layer3(&cells, seed, 0), layer3(&cells, seed, 1)) * (0.75 / SLOPE_RANGE))
}
