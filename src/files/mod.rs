//! Everything that touches the disk: tracked reads, text decoding, images and EXR in, safe writes out.

pub mod input;
mod location;
pub mod output;
mod store;
mod text;

pub use location::Location;
pub use store::{Files, Loaded, Reader};
pub use text::decode_text;

/// Marks our own EXRs, whose layers need no translation when they are read back.
const SOFTWARE: &str = "Shadetree";
