//! How much room a place has among the points so far.

use super::strip::Spot;
use glam::{Vec3, Vec4};

/// In mean spacings. A search reaches half a cell, and at least that much room counts as plenty.
const CELL: f32 = 1.25;

/// A hashed grid. It may forget a point where a bucket overflows, which costs a little evenness and no time.
pub(super) struct Crowd {
    cells_per_unit: f32,
    buckets: Vec<Bucket>,
}

/// The latest four points, side by side, in cells.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Bucket {
    x: Vec4,
    y: Vec4,
    z: Vec4,
    facing: Vec4,
}

impl Bucket {
    const EMPTY: Bucket = Bucket { x: Vec4::splat(-9.0), y: Vec4::ZERO, z: Vec4::ZERO, facing: Vec4::ZERO };
}

impl Crowd {
    /// For up to about `most` of the 2^`level` points that a surface will have; `most` is a power of two.
    pub fn new(level: u32, most: usize) -> Self {
        let all = 1usize << level;
        Self { cells_per_unit: (all as f32).sqrt() / CELL, buckets: vec![Bucket::EMPTY; 2 * most.min(4 * all)] }
    }

    pub fn clear(&mut self) {
        self.buckets.fill(Bucket::EMPTY);
    }

    #[inline(always)]
    fn bucket(&self, cell: u32) -> usize {
        cell as usize & (self.buckets.len() - 1)
    }

    #[inline(always)]
    pub fn add(&mut self, spot: &Spot) {
        let position = spot.position * self.cells_per_unit;
        let index = self.bucket(cell(position));
        let push = |row: Vec4, value: f32| Vec4::new(value, row.x, row.y, row.z);
        let Bucket { x, y, z, facing } = self.buckets[index];
        self.buckets[index] = Bucket {
            x: push(x, position.x),
            y: push(y, position.y),
            z: push(z, position.z),
            facing: push(facing, spot.facing.into()),
        };
    }

    /// The squared distance in cells to the nearest point in the eight nearest cells. Points on the other side of
    /// a wall do not count.
    #[inline(always)]
    pub fn room(&self, spot: &Spot) -> f32 {
        let position = spot.position * self.cells_per_unit;
        let (lowest, opposite) = (cell(position - 0.5), Vec4::splat((spot.facing ^ 1).into()));
        let mut nearest = Vec4::splat(0.55);
        for step in [0, STEP_Y, STEP_Z, STEP_Y + STEP_Z] {
            for step in [step, step + 1] {
                let bucket = &self.buckets[self.bucket(lowest.wrapping_add(step))];
                let (x, y, z) = (bucket.x - position.x, bucket.y - position.y, bucket.z - position.z);
                nearest = nearest.min(Vec4::select(bucket.facing.cmpeq(opposite), Vec4::ONE, x * x + y * y + z * z));
            }
        }
        nearest.min_element()
    }
}

/// Chosen so that a patch of a plane at any tilt seldom meets itself in the table.
const STEP_Y: u32 = 5839;
const STEP_Z: u32 = 1458;

#[inline(always)]
fn cell(position: Vec3) -> u32 {
    // The sum has the nearest whole number in its lowest bits, which is much quicker than a cast.
    let [x, y, z] = (position + 12_582_912.0).to_array();
    x.to_bits().wrapping_add(y.to_bits().wrapping_mul(STEP_Y)).wrapping_add(z.to_bits().wrapping_mul(STEP_Z))
}
