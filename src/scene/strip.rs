//! A surface cut into small pieces and laid end to end, so that a stretch of the strip is a compact patch whose
//! share of the area is the stretch's share of the length.

use super::{Geometry, SurfacePoint, rest_area, rest_bounds};
use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;

/// A triangle is halved while its longest edge, squared, is over this share of the whole area...
const LONGEST_SQUARED: f64 = 1.0 / 4096.0;
/// ...unless it is a sliver with less than this share of it.
const SMALLEST_AREA: f64 = 1.0 / 32768.0;
const GUIDE_BITS: u32 = 15;

#[derive(Clone, Copy)]
struct Piece {
    part: u32,
    triangle: u32,
    /// As weights in the triangle.
    corners: [Vec2; 3],
    area: f32,
    facing: u8,
}

/// A place on the surface.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub point: SurfacePoint,
    /// At rest, in units where the whole surface has an area of 1.
    pub position: Vec3,
    /// The nearest of the six axis directions to the normal. Opposite ones differ in the lowest bit alone.
    pub facing: u8,
}

pub(super) struct Strip<'a> {
    geometry: &'a Geometry,
    origin: Vec3,
    scale: f32,
    pieces: Vec<Piece>,
    /// Where each piece ends, on a strip 2^32 long.
    ends: Vec<u32>,
    /// The piece at each of some evenly spaced places, which shortens the search.
    guide: Vec<u32>,
}

impl<'a> Strip<'a> {
    /// `None` where the parts have no area.
    pub fn new(geometry: &'a Geometry, parts: &[usize]) -> Option<Self> {
        let (area, bounds) = (f64::from(rest_area(geometry, parts)), rest_bounds(geometry, parts));
        if !(area > 0.0 && area.is_finite()) {
            return None;
        }
        let (low, side) = (bounds.min.as_dvec3(), f64::from((bounds.max - bounds.min).max_element()));
        let mut pieces = Vec::new();
        for &part in parts {
            let mut own = cut(geometry, part, area, |center| z_order((center - low) / side));
            own.par_sort_by_key(|&(order, _)| order);
            pieces.extend(own.into_iter().map(|(_, piece)| piece));
        }
        let total: f64 = pieces.iter().map(|piece| f64::from(piece.area)).sum();
        let mut sum = 0.0;
        let end = |piece: &Piece| {
            sum += f64::from(piece.area);
            (sum / total * 4_294_967_296.0) as u32
        };
        let ends: Vec<u32> = pieces.iter().map(end).collect();
        let last = pieces.len().checked_sub(1)?;
        let piece_at = |step: u64| ends[..last].partition_point(|&end| u64::from(end) <= step << (32 - GUIDE_BITS));
        let guide = (0..=1 << GUIDE_BITS).map(|step| piece_at(step) as u32).collect();
        Some(Self { geometry, origin: bounds.min, scale: (1.0 / area.sqrt()) as f32, pieces, ends, guide })
    }

    /// The spot in the piece at `along` that a point of the unit square stands for.
    #[inline]
    pub fn spot(&self, along: u32, square: Vec2) -> Spot {
        let step = (along >> (32 - GUIDE_BITS)) as usize;
        let (first, last) = (self.guide[step] as usize, self.guide[step + 1] as usize);
        let piece = &self.pieces[first + self.ends[first..last].partition_point(|&end| end <= along)];
        let [a, b, c] = piece.corners;
        let weights = a + (b - a) * square.min_element() + (c - a) * (1.0 - square.max_element());
        let point = SurfacePoint { part: piece.part, triangle: piece.triangle, weights: weights.to_array() };
        let part = &self.geometry.parts[piece.part as usize];
        Spot { point, position: (point.blend(&part.mesh, &part.rest) - self.origin) * self.scale, facing: piece.facing }
    }
}

/// The pieces of one part, each with its place in the order: by the way it faces, which keeps the two sides of a
/// thin wall apart, and then by where it is.
fn cut(geometry: &Geometry, index: usize, whole_area: f64, order: impl Fn(DVec3) -> u64) -> Vec<(u64, Piece)> {
    let part = &geometry.parts[index];
    let (mut pieces, mut pending) = (Vec::with_capacity(part.mesh.triangles.len()), Vec::new());
    for (triangle, vertices) in part.mesh.triangles.iter().enumerate() {
        let [a, b, c] = vertices.map(|vertex| part.rest[vertex as usize].as_dvec3());
        let normal = (b - a).cross(c - a);
        let axis = normal.abs().max_position();
        let facing = 2 * axis as u8 + u8::from((normal[axis] < 0.0) != part.mirrored);
        pending.push(([Vec2::ZERO, Vec2::X, Vec2::Y], 0.5 * normal.length() / whole_area));
        while let Some((mut corners, area)) = pending.pop() {
            let places = corners.map(|corner| a + (b - a) * f64::from(corner.x) + (c - a) * f64::from(corner.y));
            let edges = DVec3::from([0, 1, 2].map(|edge| places[edge].distance_squared(places[(edge + 1) % 3])));
            if area > SMALLEST_AREA && edges.max_element() > LONGEST_SQUARED * whole_area {
                corners.rotate_left(edges.max_position());
                let middle = corners[0].midpoint(corners[1]);
                pending.extend([0, 1].map(|end| ([corners[end], middle, corners[2]], area * 0.5)));
            } else if area > 0.0 {
                let key = u64::from(facing) << 60 | order((places[0] + places[1] + places[2]) / 3.0);
                let piece = Piece { part: index as u32, triangle: triangle as u32, corners, area: area as f32, facing };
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
