//! Which triangle is nearest at each sample, for a camera or a light.
//!
//! Vertices snap to 1/256 of a sample and edges are tested in integers, so neighbours share an edge
//! with neither gap nor overlap. A tile is [`TILE_ROWS`] rows of the whole width, as planes are.

mod bins;
mod clip;
mod projection;
mod tile;

pub use bins::{Bins, Sides};
pub use projection::{Interpolator, Projection};
pub use tile::{FARTHEST, Layer, NOTHING, Tile};

pub const TILE_ROWS: usize = 16;
/// Samples are written this many at a time, into rows that are padded for it.
pub const LANES: usize = 16;

/// The [`LANES`] values from `start` on.
#[inline(always)]
pub fn lanes<T>(values: &[T], start: usize) -> &[T; LANES] {
    values[start..].first_chunk().expect("rows are padded")
}

#[inline(always)]
pub fn lanes_mut<T>(values: &mut [T], start: usize) -> &mut [T; LANES] {
    values[start..].first_chunk_mut().expect("rows are padded")
}
