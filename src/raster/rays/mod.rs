//! Rays against a shot's triangles: hits, mirrors, glass, shadows and occlusion.

mod bounce;
mod occlusion;
mod packet;
mod shadow;

pub use bounce::{Arrival, Bounce};
pub use occlusion::{OcclusionGrid, Spot};

use super::facet::{Facet, Footprint, blend};
use crate::scene::{AlphaMode, Bounds, Geometry, Part, SurfacePoint};
use glam::{Vec2, Vec3, Vec3A};
use obvhs::bvh2::{Bvh2, builder::build_bvh2};
use obvhs::ray::{Ray, RayHit};
use obvhs::{BvhBuildParams, aabb::Aabb};
use std::sync::Arc;

/// Triangles are this much larger, in their own weights, so that no ray slips between two.
const EDGE_SLACK: f32 = 2e-5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub point: SurfacePoint,
    pub distance: f32,
}

struct Triangle {
    corner: Vec3,
    edges: [Vec3; 2],
    part: u32,
    index: u32,
    has_holes: bool,
    casts_shadow: bool,
    is_backdrop: bool,
}

pub struct Tracer {
    geometry: Arc<Geometry>,
    tree: Bvh2,
    /// In the order of the tree's leaves.
    triangles: Vec<Triangle>,
    /// Surfaces closer than this count as touching.
    tolerance: f32,
}

impl Tracer {
    pub fn build(geometry: &Arc<Geometry>) -> Self {
        let (mut sources, mut boxes) = (Vec::new(), Vec::new());
        for (part_index, part) in geometry.parts.iter().enumerate() {
            for (index, vertices) in part.mesh.triangles.iter().enumerate() {
                let [a, b, c] = vertices.map(|vertex| Vec3A::from(part.positions[vertex as usize]));
                let (low, high) = (a.min(b).min(c), a.max(b).max(c));
                let padding = (high - low) * EDGE_SLACK;
                sources.push([part_index as u32, index as u32]);
                boxes.push(Aabb::new(low - padding, high + padding));
            }
        }
        let tree = match boxes.is_empty() {
            true => Bvh2::default(),
            false => build_bvh2(&boxes, BvhBuildParams::very_fast_build(), &mut Default::default()),
        };
        let triangle = |&source: &u32| {
            let [part, index] = sources[source as usize];
            let Facet { positions: [a, b, c], material, part: owner, .. } = Facet::new(geometry, part, index);
            Triangle {
                corner: a,
                edges: [b - a, c - a],
                part,
                index,
                has_holes: material.alpha_mode != AlphaMode::Opaque,
                casts_shadow: owner.casts_shadow,
                is_backdrop: owner.backdrop,
            }
        };
        let triangles = tree.primitive_indices.iter().map(triangle).collect();
        let subject = geometry.parts.iter().filter(|part| !part.backdrop).map(|part| part.bounds);
        let tolerance = subject.fold(Bounds::EMPTY, Bounds::union).diagonal() * 1e-5;
        Self { geometry: Arc::clone(geometry), tree, triangles, tolerance }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.tree.nodes[..])
            + size_of_val(&self.tree.primitive_indices[..])
            + size_of_val(&self.triangles[..])
    }

    /// The first surface along a unit `direction`, from either side.
    pub fn nearest(&self, origin: Vec3, direction: Vec3) -> Option<Hit> {
        self.first(origin, direction, |_| 0.0)
    }

    /// The same, where each part counts as `handicap` further away than it is.
    fn first(&self, origin: Vec3, direction: Vec3, handicap: impl Fn(&Part) -> f32) -> Option<Hit> {
        if !(origin.is_finite() && direction.is_finite() && direction != Vec3::ZERO) {
            return None;
        }
        let (ray, mut first) = (Ray::new(origin.into(), direction.into(), 0.0, f32::INFINITY), None);
        self.tree.ray_traverse(ray, &mut RayHit::none(), |ray, leaf| {
            let Some(hit) = self.intersect(ray, leaf) else { return f32::INFINITY };
            let rank = hit.distance + handicap(&self.geometry.parts[hit.point.part as usize]);
            if rank < ray.tmax {
                first = Some(hit);
            }
            rank
        });
        first
    }

    #[inline(always)]
    fn intersect(&self, ray: &Ray, leaf: usize) -> Option<Hit> {
        let triangle = &self.triangles[leaf];
        let [first, second] = triangle.edges.map(Vec3A::from);
        let (normal, to_corner) = (first.cross(second), Vec3A::from(triangle.corner) - ray.origin);
        let (inverse, swept) = (1.0 / normal.dot(ray.direction), ray.direction.cross(to_corner));
        let weights = Vec2::new(swept.dot(second), -swept.dot(first)) * -inverse;
        let distance = normal.dot(to_corner) * inverse;
        let is_inside = (weights.min_element() >= -EDGE_SLACK) & (weights.x + weights.y <= 1.0 + EDGE_SLACK);
        if !(is_inside & (distance > 0.0) & (distance < ray.tmax)) {
            return None;
        }
        let point = SurfacePoint { part: triangle.part, triangle: triangle.index, weights: weights.to_array() };
        let is_solid = !triangle.has_holes || Facet::under(&self.geometry, point).is_solid(Footprint::sharp(weights));
        is_solid.then_some(Hit { point, distance })
    }

    /// Where a ray along `direction` should start so as not to hit `facet` again.
    fn leave(&self, facet: &Facet<'_>, weights: Vec2, direction: Vec3) -> Vec3 {
        let clearance = (self.tolerance + facet.rounding()).copysign(facet.flat_normal.dot(direction));
        blend(facet.positions, weights) + facet.flat_normal * clearance
    }
}
