//! Images and the passes of other renderers.
//!
//! A `Stack` holds the layers of one file or a folder of them. `naming` says which layer is which pass,
//! `stored` brings those to our conventions, and `recipes` derives the rest. [`PassFile`] is their front.

mod camera_fit;
mod color_space;
mod cryptomatte;
mod describe;
mod exr_file;
mod folder;
mod geometry;
mod layers;
mod least_squares;
mod lighting;
mod limits;
mod naming;
mod options;
mod pass_file;
mod picture;
mod planes;
mod projection;
mod recipes;
mod stack;
mod stored;
#[cfg(test)]
mod tests;
mod tiff_file;

pub use cryptomatte::MatteOf;
pub use geometry::ViewGuess;
pub use options::{DepthEncoding, Encoding, NormalSpace, ReadOptions, ShadowPolarity};
pub use pass_file::{Origin, PassFile, Request, is_pass_source, load_passes};
pub use picture::{decode_texels, image_size, load_texture};
