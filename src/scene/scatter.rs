//! Points spread evenly over surfaces. The sequence is part of the file format: stored looks depend on it.
//!
//! The surface is laid out as a [`Strip`]. With 2^n points, each of 2^n equal stretches holds one. The next round
//! halves every stretch and puts a point in the empty half, so every patch always has its share. Of a few random
//! candidates there, the one farthest from the earlier points is kept, which gives the spacing of blue noise.

use super::strip::{Spot, Strip};
use super::{Bounds, Geometry, SurfacePoint};
use crate::buffer::random_bits;
use glam::{IVec3, Vec2, Vec3};
use rayon::prelude::*;

/// A round goes in 2^this sweeps. The points of one sweep lie far apart, so they are chosen in parallel.
const SWEEP_BITS: u32 = 4;
/// A candidate this many mean spacings from all others is as good as any.
const ROOMY: f32 = 0.8;

/// The area of those of the geometry's parts, before any animation.
pub fn rest_area(geometry: &Geometry, parts: &[usize]) -> f32 {
    let areas = parts.iter().map(|&index| &geometry.parts[index]).flat_map(|part| {
        part.mesh.triangles.iter().map(|vertices| {
            let [a, b, c] = vertices.map(|vertex| part.rest[vertex as usize].as_dvec3());
            0.5 * (b - a).cross(c - a).length()
        })
    });
    areas.fold(0.0, |sum, area| sum + area) as f32
}

/// The box around those of the geometry's parts, before any animation.
pub fn rest_bounds(geometry: &Geometry, parts: &[usize]) -> Bounds {
    parts.iter().fold(Bounds::EMPTY, |bounds, &index| bounds.union(Bounds::of(&geometry.parts[index].rest)))
}

/// `count` points on those of the geometry's parts, by area at rest; none where they have no area. The first
/// points of any count are those of every smaller one, and are evenly spread themselves.
pub fn scatter(geometry: &Geometry, parts: &[usize], count: usize, seed: u32) -> Vec<SurfacePoint> {
    let Some(strip) = Strip::new(geometry, parts) else { return Vec::new() };
    let first = Round { strip: &strip, level: 0, seed }.best(0, &Crowd::new(1));
    // One for each stretch, in the strip's order, which keeps neighbours close in memory too.
    let mut settled = vec![first];
    let mut points = vec![first.spot.point];
    while points.len() < count {
        let level = settled.len().ilog2() + 1;
        Round { strip: &strip, level, seed: random_bits(seed, level) }.run(&mut settled, &mut points, count);
    }
    points.truncate(count);
    points
}

#[derive(Clone, Copy)]
struct Sample {
    along: u32,
    spot: Spot,
}

/// The work of going to 2^`level` points.
struct Round<'a> {
    strip: &'a Strip<'a>,
    level: u32,
    seed: u32,
}

impl Round<'_> {
    /// Stops early once there are `count` points.
    fn run(&self, settled: &mut Vec<Sample>, points: &mut Vec<SurfacePoint>, count: usize) {
        let mut crowd = Crowd::new(2 * settled.len());
        settled.iter().for_each(|sample| crowd.add(&sample.spot));
        let stretch_of = |sample: &Sample| sample.along >> (32 - self.level);
        let mut doubled: Vec<Sample> = settled.iter().flat_map(|&sample| [sample; 2]).collect();
        // While points are few, each gets a sweep of its own.
        let sweep_bits = if self.level <= 8 { self.level - 1 } else { SWEEP_BITS };
        let groups = settled.len() as u32 >> sweep_bits;
        for sweep in 0..1 << sweep_bits {
            let choose = |group: u32| {
                let member = shuffled(sweep, sweep_bits, random_bits(!self.seed, group));
                self.best(stretch_of(&settled[(group << sweep_bits | member) as usize]) ^ 1, &crowd)
            };
            let chosen: Vec<Sample> = (0..groups).into_par_iter().with_min_len(256).map(choose).collect();
            let order = (0..groups).map(|turn| shuffled(turn, groups.ilog2(), random_bits(self.seed, !sweep)));
            points.extend(order.map(|group| chosen[group as usize].spot.point));
            if points.len() >= count {
                return;
            }
            for sample in chosen {
                crowd.add(&sample.spot);
                doubled[stretch_of(&sample) as usize] = sample;
            }
        }
        *settled = doubled;
    }

    fn best(&self, stretch: u32, crowd: &Crowd) -> Sample {
        // Gaps and clumps show most where points are few, and there care costs least.
        let candidates = match self.level {
            ..=14 => 16,
            15..=17 => 6,
            _ => 3,
        };
        let stream = random_bits(self.seed, stretch);
        let candidate = |index: u32| {
            let (offset, bits) = (random_bits(stream, 2 * index), random_bits(stream, 2 * index + 1));
            let along = ((u64::from(stretch) << 32 | u64::from(offset)) >> self.level) as u32;
            let square = (Vec2::new((bits >> 16) as f32, (bits & 0xFFFF) as f32) + 0.5) / 65536.0;
            Sample { along, spot: self.strip.spot(along, square) }
        };
        let mut best = candidate(0);
        let mut widest = crowd.room(&best.spot, 0.0);
        for index in 1..candidates {
            if widest >= Crowd::ENOUGH {
                break;
            }
            let sample = candidate(index);
            let room = crowd.room(&sample.spot, widest);
            if room > widest {
                (best, widest) = (sample, room);
            }
        }
        best
    }
}

/// The place, of 2^`bits`, to visit at `turn`, such that the places so far are always evenly spread.
fn shuffled(turn: u32, bits: u32, seed: u32) -> u32 {
    (0..bits).fold(0, |place, bit| place << 1 | ((turn >> bit) ^ random_bits(seed, 1 << bit | place)) & 1)
}

/// The points so far, in a hashed grid whose cells are twice as wide as a search reaches.
struct Crowd {
    cells_per_unit: f32,
    /// For each bucket, its latest member.
    latest: Vec<u32>,
    members: Vec<Member>,
}

struct Member {
    /// In cells.
    position: Vec3,
    facing: u8,
    earlier: u32,
}

impl Crowd {
    /// The square of half a cell.
    const ENOUGH: f32 = 0.25;
    const NOBODY: u32 = u32::MAX;

    /// `capacity` is a power of two.
    fn new(capacity: usize) -> Self {
        let cells_per_unit = (capacity as f32).sqrt() / (2.0 * ROOMY);
        Self { cells_per_unit, latest: vec![Self::NOBODY; 4 * capacity], members: Vec::with_capacity(capacity) }
    }

    /// Cells that are neighbours along X are neighbours in memory.
    #[inline]
    fn bucket(&self, cell: IVec3) -> usize {
        let row = cell.y.wrapping_mul(0x2C1B_3C6D).wrapping_add(cell.z.wrapping_mul(0x297A_2D39));
        row.wrapping_add(cell.x) as usize & (self.latest.len() - 1)
    }

    fn add(&mut self, spot: &Spot) {
        let position = spot.position * self.cells_per_unit;
        let bucket = self.bucket(position.as_ivec3());
        let earlier = std::mem::replace(&mut self.latest[bucket], self.members.len() as u32);
        self.members.push(Member { position, facing: spot.facing, earlier });
    }

    /// The squared distance to the nearest point, up to [`Self::ENOUGH`]; it gives up at `to_beat` or under.
    /// Points on the other side of a wall do not count.
    #[inline]
    fn room(&self, spot: &Spot, to_beat: f32) -> f32 {
        let position = spot.position * self.cells_per_unit;
        let own = position.as_ivec3();
        let toward = (position - own.as_vec3()).to_array().map(|within| if within < 0.5 { -1 } else { 1 });
        let mut nearest = Self::ENOUGH;
        for corner in 0..8 {
            let step = IVec3::new(corner & 1, corner >> 1 & 1, corner >> 2) * IVec3::from(toward);
            let mut next = self.latest[self.bucket(own.wrapping_add(step))];
            while let Some(member) = self.members.get(next as usize) {
                let distance = member.position.distance_squared(position);
                nearest = if distance < nearest && member.facing != spot.facing ^ 1 { distance } else { nearest };
                next = member.earlier;
            }
            if nearest <= to_beat {
                break;
            }
        }
        nearest
    }
}
