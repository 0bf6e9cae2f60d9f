//! What is seen in a mirror, and through a clear body.

use super::{Hit, Tracer};
use crate::raster::facet::{Facet, Footprint, unit};
use crate::scene::{Part, SurfacePoint};
use glam::{Vec2, Vec3};

/// A ray still trapped after this many total reflections leaves as it is.
const MOST_REFLECTIONS: usize = 8;
/// The least cosine between a ray that leaves a triangle and its flat normal.
const LEAST_RISE: f32 = 0.01;

/// A ray that meets a surface.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub point: SurfacePoint,
    /// A unit vector.
    pub incoming: Vec3,
    /// In place of the surface's own normal, unless it is zero.
    pub normal: Vec3,
}

/// Where a ray ends up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounce {
    /// `None` if the ray leaves the scene.
    pub point: Option<SurfacePoint>,
    pub direction: Vec3,
    /// The whole path's length. Here and in `inside`, a stretch that never ends does not count.
    pub length: f32,
    /// The path's length inside the body.
    pub inside: f32,
}

impl Bounce {
    /// A last straight stretch, after a path of `inside` in a body.
    pub fn ending(hit: Option<Hit>, direction: Vec3, inside: f32) -> Self {
        let length = inside + hit.map_or(0.0, |hit| hit.distance);
        Self { point: hit.map(|hit| hit.point), direction, length, inside }
    }
}

/// A surface as an arriving ray meets it: the facet and the normal face the ray.
struct Interface<'a> {
    incoming: Vec3,
    normal: Vec3,
    facet: Facet<'a>,
    weights: Vec2,
}

impl Interface<'_> {
    fn reflected(&self) -> Vec3 {
        kept_above(self.incoming - self.normal * (2.0 * self.incoming.dot(self.normal)), self.facet.flat_normal)
    }

    /// Snell's law, where `ratio` is the index on the ray's side over that beyond. `None` for total reflection.
    fn refracted(&self, ratio: f32) -> Option<Vec3> {
        let cosine = -self.incoming.dot(self.normal);
        let beyond = 1.0 - ratio * ratio * (1.0 - cosine * cosine);
        let direction = || self.incoming * ratio + self.normal * (ratio * cosine - beyond.sqrt());
        (beyond >= 0.0).then(|| kept_above(direction(), -self.facet.flat_normal))
    }
}

/// Smooth normals can send a ray to the wrong side of a coarse mesh; this one skims the triangle instead.
fn kept_above(direction: Vec3, flat_normal: Vec3) -> Vec3 {
    unit(direction + flat_normal * (LEAST_RISE - direction.dot(flat_normal)).max(0.0))
}

impl Tracer {
    fn interface(&self, Arrival { point, incoming, normal }: Arrival) -> Interface<'_> {
        let (facet, weights) = (Facet::under(&self.geometry, point).turned_to(-incoming), point.weights.into());
        let normal =
            normal.try_normalize().unwrap_or_else(|| facet.bumped(facet.normal(weights), Footprint::sharp(weights)));
        Interface { incoming, normal: kept_above(normal, -incoming), facet, weights }
    }

    fn follow(&self, from: &Interface<'_>, direction: Vec3, inside: f32) -> Bounce {
        Bounce::ending(self.nearest(self.leave(&from.facet, from.weights, direction), direction), direction, inside)
    }

    pub fn mirror(&self, arrival: Arrival) -> Bounce {
        let mirror = self.interface(arrival);
        self.follow(&mirror, mirror.reflected(), 0.0)
    }

    /// Refracts a ray into a body and out again, unless it meets something else in there.
    /// The body is all of that object that has that material. A ray that meets a back face is leaving.
    pub fn through(&self, arrival: Arrival, ior: f32) -> Bounce {
        let ior = if ior > 0.0 { ior.clamp(0.01, 100.0) } else { 1.0 };
        let mut wall = self.interface(arrival);
        let (body, is_leaving) = (wall.facet.part, wall.facet.side < 0.0);
        let mut direction = match wall.refracted(if is_leaving { ior } else { 1.0 / ior }) {
            Some(direction) if !is_leaving => direction,
            leaving => return self.follow(&wall, leaving.unwrap_or_else(|| wall.reflected()), 0.0),
        };
        let is_body = |part: &Part| part.id == body.id && part.material == body.material;
        let (mut inside, mut reflections) = (0.0, 0);
        loop {
            // What touches the wall wins, or a glass would flicker against the table under it.
            let handicap = if reflections < MOST_REFLECTIONS { self.tolerance * 10.0 } else { f32::INFINITY };
            let origin = self.leave(&wall.facet, wall.weights, direction);
            let hit = self.first(origin, direction, |part| if is_body(part) { handicap } else { 0.0 });
            let Some(exit) = hit.filter(|hit| is_body(&self.geometry.parts[hit.point.part as usize])) else {
                let bounce = Bounce::ending(hit, direction, inside);
                return if reflections < MOST_REFLECTIONS {
                    Bounce { inside: bounce.length, ..bounce }
                } else {
                    bounce
                };
            };
            inside += exit.distance;
            wall = self.interface(Arrival { point: exit.point, incoming: direction, normal: Vec3::ZERO });
            match wall.refracted(ior) {
                Some(direction) => return self.follow(&wall, direction, inside),
                None => (direction, reflections) = (wall.reflected(), reflections + 1),
            }
        }
    }
}
