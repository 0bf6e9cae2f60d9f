//! Sudden turns of a vector within one surface: of the normal at a crease, or of the color.
//!
//! A turn may be spread over a few samples, by a bevel or by another renderer's pixel filter. So each sample in it is
//! given to the side that it is more like, and the edge runs between samples of opposite sides.

use super::cracks::Cracks;
use super::turns::Samples;
use crate::buffer::{Cancel, Plane, Rows, for_each_band, vectorized};
use crate::filter::lanes::{ease_out, larger, smaller};
use crate::filter::length;
use glam::{IVec2, Vec3};

const BAND_ROWS: usize = 32;
/// The share of a full turn at which a line begins.
const FAINTEST: f32 = 0.6;

pub struct Creases<'a> {
    pub field: [&'a Plane; 3],
    /// How far to either side a turn may spread.
    pub detail: f32,
    /// The length of the change that gives a full line.
    pub full: f32,
}

/// A sample's part in a turn.
#[derive(Clone, Copy)]
struct Side {
    x: usize,
    /// From this side's value to the other's.
    change: Vec3,
    /// The way to the other side.
    toward: IVec2,
    /// As a share of the turn that gives a full line.
    size: f32,
}

#[derive(Default)]
struct Scratch {
    steepness: Vec<f32>,
    here: Vec<Side>,
    below: Vec<Side>,
}

impl Creases<'_> {
    /// The detail in whole samples, and enough to step over a pixel filter.
    pub fn span(detail: f32) -> usize {
        ((detail + 0.5) as usize).clamp(2, 256)
    }

    pub fn margin(detail: f32) -> usize {
        2 * Self::span(detail) + 1
    }

    pub fn add_to(&self, cracks: &mut Cracks, weight: f32, rows: &Rows, cancel: &Cancel) {
        let (samples, weight) = (&Samples::new(self.field, &cracks.rim), length(weight));
        for_each_band(&mut cracks.weights, BAND_ROWS, cancel, Scratch::default, |scratch, mut band| {
            let Scratch { steepness, here, below } = scratch;
            let wanted = band.rows.start.max(rows.start)..band.rows.end.min(rows.end);
            if !wanted.is_empty() {
                self.find_sides(samples, wanted.start, steepness, below);
            }
            for y in wanted {
                std::mem::swap(here, below);
                self.find_sides(samples, y + 1, steepness, below);
                let mut under = below.iter().peekable();
                for (index, side) in here.iter().enumerate() {
                    while under.next_if(|other| other.x < side.x).is_some() {}
                    let right = here.get(index + 1).filter(|other| other.x == side.x + 1);
                    let under = under.peek().copied().filter(|other| other.x == side.x);
                    for (step, other) in [(IVec2::X, right), (IVec2::Y, under)] {
                        if let Some(other) = other {
                            let crack = &mut band.row_mut(step.y as usize, y)[side.x];
                            *crack = larger(*crack, weight * strength_between(side, other, step));
                        }
                    }
                }
            }
        });
    }

    /// The samples of row `y` that are in a turn, from left to right.
    fn find_sides(&self, samples: &Samples, y: usize, steepness: &mut Vec<f32>, sides: &mut Vec<Side>) {
        sides.clear();
        if !samples.rows.contains(&y) || samples.width < 3 {
            return;
        }
        // The least that the faintest turn, spread evenly, changes over two samples; and some room.
        let least = 0.8 * FAINTEST * self.full / larger(self.detail, 1.5);
        let (least, inner) = (least * least, samples.width - 2);
        vectorized(
            #[inline(always)]
            || {
                steepness.clear();
                steepness.resize(inner, 0.0);
                for plane in self.field {
                    let (left, right) = (&plane.row(y)[..inner], &plane.row(y)[2..][..inner]);
                    let above = &plane.clamped_row(y as isize - 1)[1..][..inner];
                    let below = &plane.clamped_row(y as isize + 1)[1..][..inner];
                    for (x, sum) in steepness[..inner].iter_mut().enumerate() {
                        let (across, down) = (right[x] - left[x], below[x] - above[x]);
                        *sum += across * across + down * down;
                    }
                }
            },
        );
        for (first, run) in (1..).step_by(16).zip(steepness.chunks(16)) {
            if run.iter().fold(false, |any, &value| any | (value > least)) {
                let steep =
                    (first..).zip(run).filter(|&(x, &value)| value > least && samples.rim[samples.index(x, y)] == 0.0);
                sides.extend(steep.filter_map(|(x, _)| self.side(samples, x, y)));
            }
        }
    }

    fn side(&self, samples: &Samples, x: usize, y: usize) -> Option<Side> {
        let (sharp, wide) = (samples.turn(x, y, 1), samples.turn(x, y, Self::span(self.detail)));
        if larger(sharp.size, wide.size) < 0.8 * FAINTEST * self.full || !(sharp.size + wide.size).is_finite() {
            return None;
        }
        // Where samples are coarser than the detail, the span is too wide to tell a sudden turn from a slow one.
        let sudden = smaller(wide.size, sharp.size * larger(self.detail, 1.5));
        let (by_sharp, by_wide) = (sharp.size - samples.roundness(&sharp), sudden - samples.roundness(&wide));
        let (turn, size) = if by_wide > by_sharp { (wide, by_wide) } else { (sharp, by_sharp) };
        let ([first, last], value) = (turn.values, samples.value(samples.index(x, y)));
        let way = if value.distance_squared(first) <= value.distance_squared(last) { 1 } else { -1 };
        Some(Side { x, change: (last - first) * way as f32, toward: turn.step * way, size: size / self.full })
    }
}

/// The strength of the edge between a sample and the one a `step` on.
fn strength_between(first: &Side, second: &Side, step: IVec2) -> f32 {
    // Samples that look away from each other are in two turns, with a narrow face between.
    let facing = first.toward != -step && second.toward != step;
    let strength = ease_out(((first.size + second.size) / 2.0 - FAINTEST) / (1.0 - FAINTEST));
    if facing && first.change.dot(second.change) < 0.0 { strength } else { 0.0 }
}
