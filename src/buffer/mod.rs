//! The data that every stage shares: planes of samples, color, passes, textures and content hashes.

mod cancel;
pub mod color;
mod columns;
mod hash;
mod pass;
mod pattern;
mod plane;
mod pool;
mod simd;
mod texture;

pub use cancel::Cancel;
pub use columns::Columns;
pub use hash::{ContentHash, random_bits, random_unit};
pub use pass::{BACKGROUND_DEPTH, Pass, Type};
pub use pattern::NamePattern;
pub use plane::{Band, Plane, Rows, Size, for_each_band};
pub use pool::trim_pool;
pub use simd::{prefetch_after, simd_level, vectorized};
pub use texture::{Image, Texture, Wrap};
