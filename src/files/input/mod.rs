//! Images and the passes of other renderers.

mod picture;

pub use picture::{Encoding, decode_image, load_texture};
