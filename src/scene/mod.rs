//! Meshes, materials, cameras and lights; the files that they come from; and their pose at a time.

mod camera;
mod describe;
mod file;
mod framing;
mod grow;
pub mod import;
mod keys;
mod light;
mod lighting;
mod load;
mod material;
mod mesh;
mod parts;
mod pose;
mod rig;
mod scatter;
mod select;
mod shapes;
mod shot;
mod stage;
#[cfg(test)]
mod tests;

pub use camera::{Camera, Lens};
pub use grow::{Crown, Leaf};
pub use keys::{KeyBasis, keys};
pub use light::{Light, LightKind, ShadowKind};
pub use load::{Scene, ShotRequest, load_scene};
pub use material::{AlphaMode, Map, Material, Property};
pub use mesh::{Bounds, Mesh};
pub use scatter::{Patches, PointInView, rest_area, rest_bounds, scatter};
pub use shot::{Geometry, Part, Shot, SurfacePoint};
