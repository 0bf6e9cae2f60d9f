//! Finding the smooth curve under a staircase.
//!
//! A straight line is fitted to every run of corners, at several lengths, and a corner moves to the mean of the places
//! that its runs give it. Long runs count for more, unless they stray further than a staircase does. So a shallow
//! slope is straightened over many samples, while a tight curve or a true corner keeps its shape.
//!
//! Sums are whole numbers, so that they are the same from whichever end, and in whichever region, a chain is read.

use glam::{I64Vec2, IVec2, Vec2};

const HALF_RUNS: [usize; 6] = [1, 2, 4, 8, 16, 32];
/// How many corners to either side have a say in a corner's place.
pub const REACH: usize = 2 * HALF_RUNS[HALF_RUNS.len() - 1];
/// The mean squared distance between a straight line and its staircase.
const STAIRCASE: f64 = 1.0 / 6.0;
const ONE: f64 = 65536.0;

/// A weighted sum of lines, each `start + slope * index`. It may wrap around: only small differences are read.
#[derive(Clone, Copy, Default)]
struct Lines {
    weight: i64,
    start: I64Vec2,
    slope: I64Vec2,
}

impl Lines {
    fn add(&mut self, other: Self, times: i64) {
        self.weight += other.weight * times;
        self.start = self.start.wrapping_add(other.start.wrapping_mul(I64Vec2::splat(times)));
        self.slope += other.slope * times;
    }
}

#[derive(Default)]
pub struct Fit {
    /// How the sum of the lines that cover a corner differs from that of the corner before.
    changes: Vec<Lines>,
}

impl Fit {
    /// Gives the place of each corner, from runs of at most `longest` cracks.
    pub fn smooth(&mut self, corners: &[IVec2], longest: usize, places: &mut Vec<Vec2>) {
        self.changes.clear();
        self.changes.resize(corners.len() + 1, Lines::default());
        for half in HALF_RUNS.into_iter().filter(|half| 2 * half <= longest.min(corners.len() - 1)) {
            self.add_runs(corners, half);
        }
        let mut lines = Lines::default();
        places.clear();
        places.extend((0..).zip(corners).zip(&self.changes).map(|((index, corner), &change)| {
            lines.add(change, 1);
            let unmoved = (corner.as_i64vec2() * ONE as i64).wrapping_mul(I64Vec2::splat(lines.weight));
            let moved = lines.start.wrapping_add(lines.slope.wrapping_mul(I64Vec2::splat(index))).wrapping_sub(unmoved);
            corner.as_vec2() + (moved.as_dvec2() / (ONE * lines.weight.max(1) as f64)).as_vec2()
        }));
    }

    fn add_runs(&mut self, corners: &[IVec2], half: usize) {
        let (count, reach) = (2 * half + 1, half as i64);
        let spread = (reach * (reach + 1) * (2 * reach + 1) / 3) as f64;
        let (per_corner, per_spread) = (1.0 / count as f64, 1.0 / spread);
        // Over the run: the sum of the corners, of their squares, and of each times its offset from the middle.
        let (mut sum, mut squares, mut moment) = (I64Vec2::ZERO, 0, I64Vec2::ZERO);
        for (last, corner) in corners.iter().enumerate() {
            let entering = corner.as_i64vec2();
            let leaving = last.checked_sub(count).map_or(I64Vec2::ZERO, |first| corners[first].as_i64vec2());
            moment += entering * reach + leaving * (reach + 1) - sum;
            sum += entering - leaving;
            squares += entering.length_squared() - leaving.length_squared();
            let Some(first) = (last + 1).checked_sub(count) else { continue };
            let scatter = (squares * count as i64 - sum.length_squared()) as f64 * per_corner;
            let stray = (scatter - moment.length_squared() as f64 * per_spread) * per_corner;
            let weight = trust(half, stray);
            let slope = (moment.as_dvec2() * (ONE * per_spread)).as_i64vec2();
            let start = (sum.as_dvec2() * (ONE * per_corner)).as_i64vec2() - slope * (first + half) as i64;
            // A run's last corners may have turned off unnoticed, so it speaks for them only at the chain's ends.
            let trim = half.div_ceil(4);
            let from = if first == 0 { 0 } else { first + trim };
            let to = if last + 1 == corners.len() { last } else { last - trim };
            self.changes[from].add(Lines { weight: 1, start, slope }, weight);
            self.changes[to + 1].add(Lines { weight: 1, start, slope }, -weight);
        }
    }
}

fn trust(half: usize, stray: f64) -> i64 {
    let excess = stray / (1.3 * STAIRCASE);
    let cubed = excess * excess * excess;
    ((half * half) as f64 * 4096.0 / (1.0 + cubed * cubed)) as i64
}
