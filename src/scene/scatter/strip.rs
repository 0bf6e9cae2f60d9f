//! A surface cut into small pieces and laid end to end, so that a stretch of the strip is a compact patch whose
//! share of the area is the stretch's share of the length.

use super::{rest_area, rest_bounds};
use crate::scene::{Geometry, SurfacePoint};
use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;

/// A triangle is halved while its longest edge, squared, is over this share of the whole area...
const LONGEST_SQUARED: f64 = 1.0 / 4096.0;
/// ...unless it is a sliver with less than this share of it.
const SMALLEST_AREA: f64 = 1.0 / 32768.0;
const GUIDE_BITS: u32 = 17;

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub part: u32,
    pub triangle: u32,
    /// As weights in the triangle.
    pub corners: [Vec2; 3],
    /// As in [`Spot::position`].
    pub places: [Vec3; 3],
    pub area: f32,
    facing: u8,
}

/// A place on the surface.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    /// At rest, in units where the whole surface has an area of 1.
    pub position: Vec3,
    /// The nearest of the six axis directions to the normal. Opposite ones differ in the lowest bit alone.
    pub facing: u8,
}

pub(super) struct Strip {
    pieces: Vec<Piece>,
    /// Where each piece ends, on a strip 2^32 long.
    ends: Vec<u32>,
    /// The piece at each of some evenly spaced places, which shortens the search.
    guide: Vec<u32>,
}

impl Strip {
    /// `None` where the parts have no area.
    pub fn new(geometry: &Geometry, parts: &[usize]) -> Option<Self> {
        let (area, bounds) = (f64::from(rest_area(geometry, parts)), rest_bounds(geometry, parts));
        if !(area > 0.0 && area.is_finite()) {
            return None;
        }
        let (low, scale) = (bounds.min.as_dvec3(), 1.0 / area.sqrt());
        let side = f64::from((bounds.max - bounds.min).max_element()) * scale;
        let mut pieces = Vec::new();
        for &part in parts {
            let own = cut(geometry, part, side, 1.0, |vertex| (vertex.as_dvec3() - low) * scale);
            let mut order: Vec<(u64, usize)> = own.iter().map(|piece| piece.0).zip(0..).collect();
            order.par_sort_unstable();
            pieces.extend(order.into_iter().map(|(_, index)| own[index].1));
        }
        let total: f64 = pieces.iter().map(|piece| f64::from(piece.area)).sum();
        let mut sum = 0.0;
        let end = |piece: &Piece| {
            sum += f64::from(piece.area);
            (sum / total * 4_294_967_296.0) as u32
        };
        let ends: Vec<u32> = pieces.iter().map(end).collect();
        let last = pieces.len().checked_sub(1)?;
        let mut guide = Vec::new();
        for (piece, &end) in ends[..last].iter().enumerate() {
            guide.resize(end.div_ceil(1 << (32 - GUIDE_BITS)) as usize, piece as u32);
        }
        guide.resize((1 << GUIDE_BITS) + 1, last as u32);
        Some(Self { pieces, ends, guide })
    }

    /// The spot in the piece at `along` that a point of the unit square stands for.
    #[inline(always)]
    pub fn locate(&self, along: u32, square: Vec2) -> (Spot, SurfacePoint) {
        let step = (along >> (32 - GUIDE_BITS)) as usize;
        let (first, last) = (self.guide[step] as usize, self.guide[step + 1] as usize);
        let piece = &self.pieces[first + self.ends[first..last].partition_point(|&end| end <= along)];
        let [a, b, c] = piece.corners;
        // The half of the square beyond its diagonal is turned over onto the other.
        let beyond = f32::from(u8::from(square.x + square.y > 1.0));
        let (second, third) = ((beyond - square.x).abs(), (beyond - square.y).abs());
        let weights = a + (b - a) * second + (c - a) * third;
        let point = SurfacePoint { part: piece.part, triangle: piece.triangle, weights: weights.to_array() };
        let [a, b, c] = piece.places;
        (Spot { position: a + (b - a) * second + (c - a) * third, facing: piece.facing }, point)
    }
}

/// The pieces of one part, each with its place in the order: by the way it faces, which keeps the two sides of a
/// thin wall apart, and then by where it is in a cube of that `side`. Pieces grow with `coarseness`.
pub(super) fn cut(
    geometry: &Geometry,
    index: usize,
    side: f64,
    coarseness: f64,
    scaled: impl Fn(Vec3) -> DVec3,
) -> Vec<(u64, Piece)> {
    let part = &geometry.parts[index];
    let (mut pieces, mut pending) = (Vec::with_capacity(part.mesh.triangles.len()), Vec::new());
    for (triangle, vertices) in part.mesh.triangles.iter().enumerate() {
        let [a, b, c] = vertices.map(|vertex| scaled(part.rest[vertex as usize]));
        let normal = (b - a).cross(c - a);
        let axis = normal.abs().max_position();
        let facing = 2 * axis as u8 + u8::from((normal[axis] < 0.0) != part.mirrored);
        pending.push(([Vec2::ZERO, Vec2::X, Vec2::Y], 0.5 * normal.length()));
        while let Some((mut corners, area)) = pending.pop() {
            let places = corners.map(|corner| a + (b - a) * f64::from(corner.x) + (c - a) * f64::from(corner.y));
            let edges = DVec3::from([0, 1, 2].map(|edge| places[edge].distance_squared(places[(edge + 1) % 3])));
            if area > coarseness * SMALLEST_AREA && edges.max_element() > coarseness * LONGEST_SQUARED {
                corners.rotate_left(edges.max_position());
                let middle = corners[0].midpoint(corners[1]);
                pending.extend([0, 1].map(|end| ([corners[end], middle, corners[2]], area * 0.5)));
            } else if area > 0.0 {
                let key = u64::from(facing) << 60 | z_order((places[0] + places[1] + places[2]) / (3.0 * side));
                let places = places.map(|place| place.as_vec3());
                let piece =
                    Piece { part: index as u32, triangle: triangle as u32, corners, places, area: area as f32, facing };
                pieces.push((key, piece));
            }
        }
    }
    pieces
}

/// Interleaves 20 bits of each coordinate of a point in the unit cube.
fn z_order(point: DVec3) -> u64 {
    let spread = |value: f64| {
        let masks = [0x1F_0000_0000_FFFF, 0x1F_0000_FF00_00FF, 0x100F_00F0_0F00_F00F, 0x10C3_0C30_C30C_30C3];
        let steps = [32, 16, 8, 4, 2].into_iter().zip(masks.into_iter().chain([0x1249_2492_4924_9249]));
        steps.fold((value.clamp(0.0, 1.0) * 1_048_575.0) as u64, |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    spread(point.x) << 2 | spread(point.y) << 1 | spread(point.z)
}
