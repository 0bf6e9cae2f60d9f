//! Sixteen rays that go through the tree together.

use super::{EDGE_SLACK, Tracer, Triangle};
use crate::raster::facet::{Facet, Footprint};
use crate::raster::wide::*;
use glam::{Vec2, Vec3};
use obvhs::aabb::Aabb;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    /// Anything that casts shadows. A ray that meets it has no reach left.
    AnyCaster,
    /// The nearest caster or backdrop.
    NearestOccluder,
}

pub struct Packet<S: Simd> {
    pub origin: Wide3<S>,
    pub direction: Wide3<S>,
    /// How far each ray goes; zero in a lane that has none.
    pub reach: Wide<S>,
}

impl<S: Simd> Packet<S> {
    #[inline(always)]
    fn touches(&self, bounds: &Aabb, inverse: Wide3<S>) -> bool {
        let (low, high) = (self.origin - Vec3::from(bounds.min), self.origin - Vec3::from(bounds.max));
        let (mut enters, mut leaves) = (Wide::splat(self.reach.simd, f32::MIN_POSITIVE), self.reach);
        for (low, high, inverse) in [(low.x, high.x, inverse.x), (low.y, high.y, inverse.y), (low.z, high.z, inverse.z)]
        {
            // None of these is NaN and the sign of zero does not matter, so every level agrees.
            let (first, second) = (low * inverse, high * inverse);
            (enters, leaves) = (enters.max(first.min(second)), leaves.min(first.max(second)));
        }
        enters.simd_le(leaves * 1.000_001).any_true()
    }
}

#[inline(always)]
fn negative_inverse<S: Simd>(value: Wide<S>) -> Wide<S> {
    -1.0 / at_least(value.abs(), 1e-15).copysign(value)
}

impl Tracer {
    /// What is left of each ray's reach.
    #[inline(always)]
    pub(super) fn trace<S: Simd>(&self, mut packet: Packet<S>, sought: Sought, stack: &mut Vec<u32>) -> Wide<S> {
        let Wide3 { x, y, z } = packet.direction;
        let inverse = Wide3 { x: negative_inverse(x), y: negative_inverse(y), z: negative_inverse(z) };
        stack.clear();
        stack.extend((!self.tree.nodes.is_empty()).then_some(0));
        while let Some(index) = stack.pop() {
            let node = &self.tree.nodes[index as usize];
            if !packet.touches(node.aabb(), inverse) {
                continue;
            }
            if !node.is_leaf() {
                stack.push(node.first_index + 1);
                stack.push(node.first_index);
                continue;
            }
            for triangle in &self.triangles[node.first_index as usize..][..node.prim_count as usize] {
                if triangle.casts_shadow || (sought == Sought::NearestOccluder && triangle.is_backdrop) {
                    let (hits, distance) = self.intersect_packet(&packet, triangle);
                    let left = if sought == Sought::AnyCaster { Wide::splat(x.simd, 0.0) } else { distance };
                    packet.reach = hits.select(left, packet.reach);
                }
            }
            if packet.reach.simd_gt(0.0).all_false() {
                break;
            }
        }
        packet.reach
    }

    #[inline(always)]
    fn intersect_packet<S: Simd>(&self, packet: &Packet<S>, triangle: &Triangle) -> (Mask<S>, Wide<S>) {
        let ([first, second], from_corner) = (triangle.edges, packet.origin - triangle.corner);
        let normal = first.cross(second);
        let (inverse, swept) = (1.0 / packet.direction.dot(normal), packet.direction.cross(from_corner));
        let (u, v, distance) =
            (swept.dot(second) * inverse, swept.dot(-first) * inverse, from_corner.dot(-normal) * inverse);
        let is_inside = u.simd_ge(-EDGE_SLACK) & v.simd_ge(-EDGE_SLACK) & (u + v).simd_le(1.0 + EDGE_SLACK);
        let hits = is_inside & distance.simd_gt(0.0) & distance.simd_lt(packet.reach);
        if !triangle.has_holes || hits.all_false() {
            return (hits, distance);
        }
        (
            Mask::from_bitmask(u.simd, self.solid_lanes(triangle, hits.to_bitmask(), [u.to_array(), v.to_array()])),
            distance,
        )
    }

    #[inline(never)]
    fn solid_lanes(&self, triangle: &Triangle, hits: u64, [u, v]: [[f32; LANES]; 2]) -> u64 {
        let facet = Facet::new(&self.geometry, triangle.part, triangle.index);
        let solid = each_lane(hits).filter(|&lane| facet.is_solid(Footprint::sharp(Vec2::new(u[lane], v[lane]))));
        solid.fold(0, |lanes, lane| lanes | 1 << lane)
    }
}

/// Points of the unit disc, as X and Y for each packet.
pub type Pattern<const PACKETS: usize> = [[[f32; LANES]; 2]; PACKETS];

/// Spreads points evenly along Vogel's spiral. `place` gives a packet's lane its number, from the centre outward.
pub fn spiral<const PACKETS: usize>(place: impl Fn(usize, usize) -> usize) -> Pattern<PACKETS> {
    const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
    let point = |index: f64| {
        let (sine, cosine) = libm::sincos(index * GOLDEN_ANGLE);
        [cosine, sine].map(|value| (value * ((index + 0.5) / (PACKETS * LANES) as f64).sqrt()) as f32)
    };
    std::array::from_fn(|packet| [0, 1].map(|axis| std::array::from_fn(|lane| point(place(packet, lane) as f64)[axis])))
}
