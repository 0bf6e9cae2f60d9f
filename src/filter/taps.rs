//! Weighted sums along one axis, of which blurs and changes of size are made.

use crate::buffer::{Band, Cancel, Plane, Rows, Size, for_each_band, vectorized};
use std::ops::Range;

const BAND_ROWS: usize = 8;

/// How one output sample is made of consecutive input samples.
pub struct Tap {
    first: usize,
    weights: Vec<f32>,
    /// Two input samples between which the result is held.
    bounds: Option<[usize; 2]>,
}

impl Tap {
    /// A weighted mean over `reach` on an axis of `count` samples. Weight beyond an end falls on that end.
    pub fn new(reach: Range<isize>, count: usize, weight: impl Fn(isize) -> f64) -> Self {
        let inside = |index: isize| index.clamp(0, count as isize - 1) as usize;
        let first = inside(reach.start);
        let mut weights = vec![0.0; inside(reach.end - 1) - first + 1];
        reach.for_each(|index| weights[inside(index) - first] += weight(index));
        let total: f64 = weights.iter().sum();
        Self { first, weights: weights.iter().map(|weight| (weight / total) as f32).collect(), bounds: None }
    }

    pub fn held_between(self, samples: [usize; 2]) -> Self {
        Self { bounds: Some(samples), ..self }
    }

    pub fn reach(&self) -> Range<usize> {
        self.first..self.first + self.weights.len()
    }

    /// Applies this tap to every column of `plane`.
    #[inline(always)]
    pub fn down(&self, plane: &Plane, out: &mut [f32]) {
        out.fill(0.0);
        for (y, &weight) in self.reach().zip(&self.weights) {
            add_scaled(out, plane.row(y), weight);
        }
        if let Some([upper, lower]) = self.bounds {
            for ((value, &upper), &lower) in out.iter_mut().zip(plane.row(upper)).zip(plane.row(lower)) {
                *value = between(*value, upper, lower);
            }
        }
    }

    #[inline(always)]
    pub fn along(&self, row: &[f32]) -> f32 {
        let (samples, last_samples) = row[self.reach()].as_chunks::<4>();
        let (weights, last_weights) = self.weights.as_chunks::<4>();
        let mut lanes = [0.0; 4];
        for (samples, weights) in samples.iter().zip(weights) {
            (0..4).for_each(|lane| lanes[lane] += samples[lane] * weights[lane]);
        }
        let sum = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
        let sum = last_samples.iter().zip(last_weights).fold(sum, |sum, (sample, weight)| sum + sample * weight);
        self.bounds.map_or(sum, |[left, right]| between(sum, row[left], row[right]))
    }
}

#[inline(always)]
fn between(value: f32, one: f32, other: f32) -> f32 {
    let (low, high) = if one < other { (one, other) } else { (other, one) };
    let value = if value < low { low } else { value };
    if value > high { high } else { value }
}

#[inline(always)]
pub fn add_scaled(sums: &mut [f32], samples: &[f32], weight: f32) {
    for (sum, sample) in sums.iter_mut().zip(samples) {
        *sum += sample * weight;
    }
}

#[inline(always)]
pub fn apply_along(taps: &[Tap], row: &[f32], out: &mut [f32]) {
    for (value, tap) in out.iter_mut().zip(taps) {
        *value = tap.along(row);
    }
}

/// Copies `row` into `padded` with `padding` repeats of each end.
#[inline(always)]
pub fn pad(row: &[f32], padding: usize, padded: &mut Vec<f32>) {
    padded.clear();
    padded.resize(padding, row[0]);
    padded.extend_from_slice(row);
    padded.resize(row.len() + 2 * padding, row[row.len() - 1]);
}

/// Makes a plane row by row, in parallel and vectorised. `fill` gets scratch, a row's number and the row.
#[inline(always)]
pub fn plane_by_rows<S: Default>(
    width: usize,
    rows: Rows,
    cancel: &Cancel,
    fill: impl Fn(&mut S, usize, &mut [f32]) + Send + Sync,
) -> Plane {
    let mut planes = planes_by_rows(
        1,
        width,
        rows,
        cancel,
        #[inline(always)]
        |scratch, y, band| fill(scratch, y, band.row_mut(0, y)),
    );
    planes.remove(0)
}

/// As [`plane_by_rows`] for `count` planes: `fill` writes one row of each.
#[inline(always)]
pub fn planes_by_rows<S: Default>(
    count: usize,
    width: usize,
    rows: Rows,
    cancel: &Cancel,
    fill: impl Fn(&mut S, usize, &mut Band<'_>) + Send + Sync,
) -> Vec<Plane> {
    let mut planes: Vec<Plane> = (0..count).map(|_| Plane::scratch(width, rows.clone())).collect();
    for_each_band(&mut planes, BAND_ROWS, cancel, S::default, |scratch, mut band| {
        vectorized(
            #[inline(always)]
            || {
                for y in band.rows.clone() {
                    fill(scratch, y, &mut band);
                }
            },
        );
    });
    planes
}

/// Runs one or more passes, each on the result of the last, and on as many rows as those after it need.
pub fn in_passes<P>(
    inputs: &[&Plane],
    passes: &[P],
    margin: impl Fn(&P) -> usize,
    (frame, rows): (Size, Rows),
    run: impl Fn(&P, &[&Plane], Rows) -> Vec<Plane>,
) -> Vec<Plane> {
    let mut remaining: usize = passes.iter().map(&margin).sum();
    let mut planes: Vec<Plane> = Vec::new();
    for pass in passes {
        remaining -= margin(pass);
        let read = if planes.is_empty() { inputs.to_vec() } else { planes.iter().collect() };
        planes = run(pass, &read, frame.widen(&rows, remaining));
    }
    planes
}

/// Applies `down`, which has a tap for each of `rows`, and then `across`, which has one for each column.
pub fn separable(plane: &Plane, across: &[Tap], down: &[Tap], rows: Rows, cancel: &Cancel) -> Plane {
    let top = rows.start;
    plane_by_rows(
        across.len(),
        rows,
        cancel,
        #[inline(always)]
        |line: &mut Vec<f32>, y, out| {
            line.resize(plane.width(), 0.0);
            down[y - top].down(plane, line);
            apply_along(across, line, out);
        },
    )
}

/// As [`separable`], but across first, which is the cheaper order where the result has more rows.
pub fn enlarge(plane: &Plane, across: &[Tap], down: &[Tap], rows: Rows, cancel: &Cancel) -> Plane {
    let wide = plane_by_rows(
        across.len(),
        rows_read(down),
        cancel,
        #[inline(always)]
        |(), y, out| apply_along(across, plane.row(y), out),
    );
    let top = rows.start;
    plane_by_rows(
        across.len(),
        rows,
        cancel,
        #[inline(always)]
        |(), y, out| down[y - top].down(&wide, out),
    )
}

pub fn rows_read(down: &[Tap]) -> Rows {
    down.first().zip(down.last()).map_or(0..0, |(first, last)| first.reach().start..last.reach().end)
}
