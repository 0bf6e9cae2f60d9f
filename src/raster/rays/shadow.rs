//! Hard and soft shadows from rays in a fixed pattern.

use super::{Tracer, spiral};
use crate::raster::facet::unit;
use crate::raster::shadow::Receiver;
use crate::scene::{Light, LightKind};
use glam::Vec2;

const PATTERN: [Vec2; 48] = spiral();
/// The centre and the rim are tried first; where they agree, the point is not in a penumbra.
const RIM: usize = 5;

impl Tracer {
    /// The share of a light that `receiver` sees. `spread` is the tangent of its angular radius.
    pub(in crate::raster) fn light_visibility(&self, light: &Light, spread: f32, receiver: &Receiver<'_>) -> f32 {
        let toward = receiver.toward_light;
        let loose =
            || (receiver.normal + toward) * (self.tolerance * 20.0 + receiver.position.abs().max_element() * 5e-7);
        let origin = receiver.position + receiver.facet.map_or_else(loose, |facet| self.clearance(facet));
        let distance =
            if light.kind == LightKind::Directional { f32::INFINITY } else { origin.distance(light.position) };
        if spread == 0.0 || toward == glam::Vec3::ZERO {
            return f32::from(!self.occluded(origin, toward, distance));
        }
        let (across, up) = toward.any_orthonormal_pair();
        let sees = |offset: &&Vec2| {
            let direction = toward + (across * offset.x + up * offset.y) * spread;
            // What lies under the surface's own horizon is the terminator's business.
            let direction = direction - receiver.normal * direction.dot(receiver.normal).min(0.0);
            !self.occluded(origin, unit(direction), distance)
        };
        let (inner, rim) = PATTERN[1..].split_at(PATTERN.len() - 1 - RIM);
        match PATTERN[..1].iter().chain(rim).filter(sees).count() {
            0 => 0.0,
            seen if seen == RIM + 1 => 1.0,
            seen => (seen + inner.iter().filter(sees).count()) as f32 / PATTERN.len() as f32,
        }
    }
}
