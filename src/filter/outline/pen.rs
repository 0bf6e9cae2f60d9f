//! Drawing with a round pen of changing size.

use crate::buffer::{Cancel, Plane, Rows, for_each_band, vectorized};
use crate::filter::lanes::{larger, smaller, unit};
use glam::Vec2;

const BAND_ROWS: usize = 16;
const RUN: usize = 8;

#[derive(Clone, Copy)]
pub struct Nib {
    pub at: Vec2,
    pub radius: f32,
}

pub struct Segment {
    from: Nib,
    to: Nib,
}

impl Segment {
    /// The same segment in whichever order its ends are given, down to rounding.
    pub fn new(one: Nib, other: Nib) -> Self {
        let key = |nib: Nib| (nib.at.y, nib.at.x, nib.radius);
        if key(one) <= key(other) { Self { from: one, to: other } } else { Self { from: other, to: one } }
    }

    /// Moves the ends, and keeps the pen's size.
    pub fn stretch(&mut self, scale: Vec2) {
        self.from.at *= scale;
        self.to.at *= scale;
    }

    /// The samples along one axis, within `limits`, that get any ink.
    #[inline(always)]
    fn extent(&self, axis: usize, limits: &Rows) -> Rows {
        let (from, to, radius) = (self.from.at[axis], self.to.at[axis], larger(self.from.radius, self.to.radius));
        let (first, last) = (smaller(from, to) - radius, larger(from, to) + radius + 1.0);
        (first as usize).max(limits.start)..(last as usize).min(limits.end)
    }

    /// `canvas` holds `rows`, each a run longer than `width`.
    #[inline(always)]
    fn draw(&self, canvas: &mut [f32], width: usize, rows: &Rows) {
        let (from, along, growth) = (self.from, self.to.at - self.from.at, self.to.radius - self.from.radius);
        let scaled = along / larger(along.length_squared(), 1e-12);
        let centers: [f32; RUN] = std::array::from_fn(|lane| lane as f32 + 0.5);
        for left in self.extent(0, &(0..width)).step_by(RUN) {
            for y in self.extent(1, rows) {
                let down = y as f32 + 0.5 - from.at.y;
                let run = &mut canvas[(y - rows.start) * (width + RUN) + left..][..RUN];
                for (ink, center) in run.iter_mut().zip(centers) {
                    let across = left as f32 + center - from.at.x;
                    let share = unit(across * scaled.x + down * scaled.y);
                    let (across, down) = (across - along.x * share, down - along.y * share);
                    let radius = from.radius + growth * share;
                    // A line thinner than a sample can only get fainter.
                    let covered = smaller(radius + 0.5 - (across * across + down * down).sqrt(), 2.0 * radius);
                    *ink = larger(smaller(covered, 1.0), *ink);
                }
            }
        }
    }
}

pub fn draw<'a>(segments: impl Iterator<Item = &'a Segment>, width: usize, rows: Rows, cancel: &Cancel) -> Plane {
    let band_of = |y: usize| (y - rows.start) / BAND_ROWS;
    let mut bins = vec![Vec::new(); rows.len().div_ceil(BAND_ROWS)];
    for segment in segments {
        let inked = segment.extent(1, &rows);
        if !inked.is_empty() {
            bins[band_of(inked.start)..=band_of(inked.end - 1)].iter_mut().for_each(|bin| bin.push(segment));
        }
    }
    let mut planes = [Plane::scratch(width, rows.clone())];
    let canvas = || vec![0.0; (width + RUN) * BAND_ROWS];
    for_each_band(&mut planes, BAND_ROWS, cancel, canvas, |canvas, mut band| {
        canvas.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                for segment in &bins[band_of(band.rows.start)] {
                    segment.draw(canvas, width, &band.rows);
                }
            },
        );
        for (y, row) in band.rows.clone().zip(canvas.chunks(width + RUN)) {
            band.row_mut(0, y).copy_from_slice(&row[..width]);
        }
    });
    let [plane] = planes;
    plane
}
