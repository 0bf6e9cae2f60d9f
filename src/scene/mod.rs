//! Meshes, materials, cameras and lights; the files that they come from; and their pose at a time.

mod camera;
pub mod import;
mod light;
mod material;
mod mesh;
mod shot;

pub use camera::{Camera, Lens};
pub use light::{Light, LightKind, ShadowKind};
pub use material::{AlphaMode, Map, Material, Property};
pub use mesh::{Bounds, Mesh};
pub use shot::{Geometry, Part, Shot, SurfacePoint};
