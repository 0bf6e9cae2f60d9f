//! What is seen in a mirror, and through a clear body.

use super::{Hit, Tracer};
use crate::raster::facet::{Facet, Footprint, unit};
use crate::scene::{Part, SurfacePoint};
use glam::Vec3;

/// A ray still trapped after this many total reflections leaves as it is.
const MOST_REFLECTIONS: usize = 8;
/// The least cosine between a ray that leaves a triangle and its flat normal.
const LEAST_RISE: f32 = 0.01;

/// Where a reflected or refracted ray ends up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounce {
    /// `None` if the ray leaves the scene. Its distance is that of the last straight stretch.
    pub hit: Option<Hit>,
    pub direction: Vec3,
    /// The path's length inside the body. A stretch that never ends does not count.
    pub inside: f32,
}

/// A surface as an arriving ray meets it: both normals face the ray.
struct Interface {
    incoming: Vec3,
    normal: Vec3,
    flat_normal: Vec3,
    from_behind: bool,
}

impl Interface {
    fn reflected(&self) -> Vec3 {
        kept_above(self.incoming - self.normal * (2.0 * self.incoming.dot(self.normal)), self.flat_normal)
    }

    /// Snell's law, where `ratio` is the index on the ray's side over that beyond. `None` for total reflection.
    fn refracted(&self, ratio: f32) -> Option<Vec3> {
        let cosine = -self.incoming.dot(self.normal);
        let beyond = 1.0 - ratio * ratio * (1.0 - cosine * cosine);
        let direction = || self.incoming * ratio + self.normal * (ratio * cosine - beyond.sqrt());
        (beyond >= 0.0).then(|| kept_above(direction(), -self.flat_normal))
    }
}

/// Smooth normals can send a ray to the wrong side of a coarse mesh; this one skims the triangle instead.
fn kept_above(direction: Vec3, flat_normal: Vec3) -> Vec3 {
    unit(direction + flat_normal * (LEAST_RISE - direction.dot(flat_normal)).max(0.0))
}

impl Tracer {
    fn interface(&self, point: SurfacePoint, incoming: Vec3) -> Interface {
        let facet = Facet::under(&self.geometry, point).turned_to(-incoming);
        let normal = facet.bumped(facet.normal(point.weights.into()), Footprint::sharp(point.weights.into()));
        Interface {
            incoming,
            normal: kept_above(normal, -incoming),
            flat_normal: facet.flat_normal,
            from_behind: facet.side < 0.0,
        }
    }

    fn follow(&self, from: SurfacePoint, direction: Vec3, inside: f32) -> Bounce {
        Bounce { hit: self.nearest(self.leave(from, direction), direction), direction, inside }
    }

    /// Reflects a ray that arrives at `point` along the unit vector `incoming`.
    pub fn mirror(&self, point: SurfacePoint, incoming: Vec3) -> Bounce {
        self.follow(point, self.interface(point, incoming).reflected(), 0.0)
    }

    /// Refracts a ray into the body at `point` and out again, unless it meets something else in there.
    /// The body is all of that object that has that material. A ray that meets a back face is leaving.
    pub fn through(&self, mut point: SurfacePoint, incoming: Vec3, ior: f32) -> Bounce {
        let ior = if ior > 0.0 { ior.clamp(0.01, 100.0) } else { 1.0 };
        let entry = self.interface(point, incoming);
        let mut direction = match entry.refracted(if entry.from_behind { ior } else { 1.0 / ior }) {
            Some(direction) if !entry.from_behind => direction,
            leaving => return self.follow(point, leaving.unwrap_or_else(|| entry.reflected()), 0.0),
        };
        let body = &self.geometry.parts[point.part as usize];
        let is_body = |part: &Part| part.id == body.id && part.material == body.material;
        let mut inside = 0.0;
        for _ in 0..MOST_REFLECTIONS {
            let origin = self.leave(point, direction);
            let wall = self.nearest_where(origin, direction, f32::INFINITY, is_body);
            // What touches the wall wins, or a glass would flicker against the table under it.
            let reach = wall.map_or(f32::INFINITY, |wall| wall.distance + self.tolerance * 10.0);
            let content = self.nearest_where(origin, direction, reach, |part| !is_body(part));
            let (Some(wall), None) = (wall, content) else {
                return Bounce { hit: content, direction, inside: inside + content.map_or(0.0, |hit| hit.distance) };
            };
            (point, inside) = (wall.point, inside + wall.distance);
            let exit = self.interface(point, direction);
            match exit.refracted(ior) {
                Some(direction) => return self.follow(point, direction, inside),
                None => direction = exit.reflected(),
            }
        }
        let hit = self.nearest_where(self.leave(point, direction), direction, f32::INFINITY, |part| !is_body(part));
        Bounce { hit, direction, inside }
    }
}
