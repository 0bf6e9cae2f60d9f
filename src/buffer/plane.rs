//! Planes: one channel of some rows of a frame.

use super::{Cancel, pool::Storage};
use rayon::prelude::*;
use std::ops::Range;

/// A region of a frame. Regions span the whole width, and row 0 is the top.
pub type Rows = Range<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

impl Size {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    pub fn rows(self) -> Rows {
        0..self.height
    }

    pub fn aspect(self) -> f32 {
        self.width as f32 / self.height as f32
    }

    /// `rows` and `margin` more on both sides, as far as the frame goes.
    pub fn widen(self, rows: &Rows, margin: usize) -> Rows {
        rows.start.saturating_sub(margin)..rows.end.saturating_add(margin).min(self.height)
    }
}

pub struct Plane {
    width: usize,
    rows: Rows,
    storage: Storage,
}

impl Plane {
    /// A plane holding whatever its memory held before: the caller writes every sample.
    pub fn scratch(width: usize, rows: Rows) -> Self {
        Self { width, storage: Storage::new(width * rows.len()), rows }
    }

    pub fn filled(width: usize, rows: Rows, value: f32) -> Self {
        let mut plane = Self::scratch(width, rows);
        plane.samples_mut().fill(value);
        plane
    }

    pub fn from_fn(width: usize, rows: Rows, sample: impl Fn(usize, usize) -> f32 + Sync) -> Self {
        let mut plane = Self::scratch(width, rows);
        plane.par_rows_mut().for_each(|(y, row)| {
            row.iter_mut().enumerate().for_each(|(x, value)| *value = sample(x, y));
        });
        plane
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn rows(&self) -> Rows {
        self.rows.clone()
    }

    pub fn bytes(&self) -> usize {
        self.storage.bytes()
    }

    #[inline(always)]
    pub fn samples(&self) -> &[f32] {
        self.storage.samples()
    }

    #[inline(always)]
    pub fn samples_mut(&mut self) -> &mut [f32] {
        self.storage.samples_mut()
    }

    /// Row `y` of the frame, which this plane must hold.
    #[inline(always)]
    pub fn row(&self, y: usize) -> &[f32] {
        &self.samples()[(y - self.rows.start) * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [f32] {
        let (offset, width) = ((y - self.rows.start) * self.width, self.width);
        &mut self.samples_mut()[offset..][..width]
    }

    /// The nearest row that this plane holds: borders repeat.
    #[inline(always)]
    pub fn clamped_row(&self, y: isize) -> &[f32] {
        self.row(y.clamp(self.rows.start as isize, self.rows.end as isize - 1) as usize)
    }

    /// The nearest sample that this plane holds: borders repeat.
    #[inline(always)]
    pub fn at(&self, x: isize, y: isize) -> f32 {
        self.clamped_row(y)[x.clamp(0, self.width as isize - 1) as usize]
    }

    /// A filtered look-up, with the center of the first sample at (0.5, 0.5).
    #[inline(always)]
    pub fn bilinear(&self, x: f32, y: f32) -> f32 {
        let (x, y) = ((x - 0.5).clamp(-1.0, 1e7), (y - 0.5).clamp(-1.0, 1e7));
        let (left, top) = ((x + 1.0) as isize - 1, (y + 1.0) as isize - 1);
        let (across, down) = (x - left as f32, y - top as f32);
        let last = self.width as isize - 1;
        let (left, right) = (left.clamp(0, last) as usize, (left + 1).min(last) as usize);
        let [upper, lower] = [top, top + 1].map(|y| {
            let row = self.clamped_row(y);
            row[left] + (row[right] - row[left]) * across
        });
        upper + (lower - upper) * down
    }

    /// Every row with its number in the frame.
    pub fn par_rows_mut(&mut self) -> impl IndexedParallelIterator<Item = (usize, &mut [f32])> {
        let (rows, width) = (self.rows(), self.width.max(1));
        rows.into_par_iter().zip(self.samples_mut().par_chunks_mut(width))
    }
}

impl Clone for Plane {
    fn clone(&self) -> Self {
        let mut copy = Self::scratch(self.width, self.rows());
        copy.samples_mut().copy_from_slice(self.samples());
        copy
    }
}

impl std::fmt::Debug for Plane {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Plane({} wide, rows {:?})", self.width, self.rows)
    }
}

/// The same few rows of several planes, for one worker to write.
pub struct Band<'a> {
    pub rows: Rows,
    pub width: usize,
    pub channels: Vec<&'a mut [f32]>,
}

impl Band<'_> {
    #[inline(always)]
    pub fn row_mut(&mut self, channel: usize, y: usize) -> &mut [f32] {
        &mut self.channels[channel][(y - self.rows.start) * self.width..][..self.width]
    }
}

/// Runs `work` in parallel on bands of `band_rows` rows of `planes`, which all hold the same rows.
/// `scratch` is called once for each run of bands that a worker takes.
pub fn for_each_band<S>(
    planes: &mut [Plane],
    band_rows: usize,
    cancel: &Cancel,
    scratch: impl Fn() -> S + Send + Sync,
    work: impl Fn(&mut S, Band<'_>) + Send + Sync,
) {
    let Some((width, rows)) = planes.first().map(|plane| (plane.width, plane.rows())) else { return };
    let mut bands: Vec<Band<'_>> = rows
        .clone()
        .step_by(band_rows)
        .map(|top| Band { rows: top..(top + band_rows).min(rows.end), width, channels: Vec::new() })
        .collect();
    for plane in planes {
        for (band, samples) in bands.iter_mut().zip(plane.samples_mut().chunks_mut(band_rows * width)) {
            band.channels.push(samples);
        }
    }
    bands.into_par_iter().for_each_init(scratch, |scratch, band| {
        if !cancel.is_cancelled() {
            work(scratch, band);
        }
    });
}
