//! Sixteen rays that go through the tree together.

use super::{EDGE_SLACK, Tracer, Triangle};
use crate::raster::facet::{Facet, Footprint};
use crate::raster::wide::*;
use glam::{Vec2, Vec3};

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
    fn inverse(&self) -> Wide3<S> {
        let Wide3 { x, y, z } = self.direction;
        Wide3 { x: negative_inverse(x), y: negative_inverse(y), z: negative_inverse(z) }
    }

    /// Whether any ray passes through a box, given the steps to the origins from its `low` and `high` corners.
    #[inline(always)]
    fn touches(&self, low: Wide3<S>, high: Wide3<S>, inverse: Wide3<S>) -> bool {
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
    /// Lets `meet` shorten the rays at each triangle that may lie in the cones about them, whose half angles
    /// have the tangent `spread`. Gives what is left of their reach.
    #[inline(always)]
    fn walk<S: Simd>(
        &self,
        mut packet: Packet<S>,
        spread: Option<f32>,
        stack: &mut Vec<u32>,
        meet: impl Fn(&Packet<S>, &Triangle) -> Wide<S>,
    ) -> Wide<S> {
        let inverse = packet.inverse();
        stack.clear();
        stack.extend((!self.tree.nodes.is_empty()).then_some(0));
        while let Some(index) = stack.pop() {
            let node = &self.tree.nodes[index as usize];
            let (mut low, mut high) =
                (packet.origin - Vec3::from(node.aabb().min), packet.origin - Vec3::from(node.aabb().max));
            if let Some(spread) = spread {
                let Wide3 { x, y, z } = packet.direction;
                let farthest =
                    -(at_most(low.x * x, high.x * x) + at_most(low.y * y, high.y * y) + at_most(low.z * z, high.z * z));
                let padding = Wide3::along(Vec3::splat(spread), at_least(farthest, 0.0));
                (low, high) = (low + padding, high - padding);
            }
            if !packet.touches(low, high, inverse) {
                continue;
            }
            if !node.is_leaf() {
                stack.push(node.first_index + 1);
                stack.push(node.first_index);
                continue;
            }
            for triangle in &self.triangles[node.first_index as usize..][..node.prim_count as usize] {
                packet.reach = meet(&packet, triangle);
            }
            if packet.reach.simd_gt(0.0).all_false() {
                break;
            }
        }
        packet.reach
    }

    /// What is left of each ray's reach.
    #[inline(always)]
    pub(super) fn trace<S: Simd>(&self, packet: Packet<S>, sought: Sought, stack: &mut Vec<u32>) -> Wide<S> {
        self.walk(
            packet,
            None,
            stack,
            #[inline(always)]
            |packet, triangle| {
                if !(triangle.casts_shadow || (sought == Sought::NearestOccluder && triangle.is_backdrop)) {
                    return packet.reach;
                }
                let (hits, distance) = self.intersect_packet(packet, triangle);
                if sought == Sought::AnyCaster {
                    only(!hits, packet.reach)
                } else {
                    hits.select(distance, packet.reach)
                }
            },
        )
    }

    /// The rays whose cones surely hold no caster over the horizon of `normal`.
    #[inline(always)]
    pub(super) fn clear_cones<S: Simd>(
        &self,
        packet: Packet<S>,
        spread: f32,
        normal: Wide3<S>,
        stack: &mut Vec<u32>,
    ) -> Mask<S> {
        let left = self.walk(
            packet,
            Some(spread),
            stack,
            #[inline(always)]
            |packet, triangle| {
                if !triangle.casts_shadow {
                    return packet.reach;
                }
                let ([first, second], a) = (triangle.edges, (packet.origin - triangle.corner) * -1.0);
                let (b, c) = (a + first, a + second);
                let mut misses = a.dot(normal).simd_lt(0.0) & b.dot(normal).simd_lt(0.0) & c.dot(normal).simd_lt(0.0);
                // Each edge spans a plane with the origin, and a cone wholly outside one of them misses.
                let side = Wide::splat(a.x.simd, 1.0).copysign(a.dot(first.cross(second)));
                for inward in [a.cross(first), b.cross(second - first), c.cross(-second)] {
                    misses |= (inward.dot(packet.direction) * side + inward.dot(inward).sqrt() * spread).simd_lt(0.0);
                }
                only(misses, packet.reach)
            },
        );
        left.simd_gt(0.0)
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
