//! Small neighborhoods, which are read inside the band and need no plane of their own.

use crate::buffer::vectorized;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Across,
    Down,
}

/// Offsets are in samples, and borders repeat.
#[derive(Clone, Debug)]
pub enum Stencil {
    /// A weighted sum along one axis.
    Taps(Axis, Vec<(isize, f32)>),
    /// The squared length of the Sobel gradient, with taps this far apart.
    SobelSquared(usize),
}

/// Scratch rows for spans that reach past the frame's sides.
pub(super) type Padding = [Vec<f32>; 3];

/// Sums are taken this many lanes at a time, so that they stay in the processor's registers.
const BLOCK: usize = 64;
const TAPS_AT_ONCE: usize = 8;

impl Stencil {
    pub fn rows_reached(&self) -> usize {
        match self {
            Stencil::Taps(Axis::Across, _) => 0,
            Stencil::Taps(Axis::Down, taps) => farthest(taps),
            Stencil::SobelSquared(step) => *step,
        }
    }

    /// Fills `values` from column `left` on. `row` gives the source's row at an offset from this one.
    pub(super) fn apply<'a>(
        &self,
        row: impl Fn(isize) -> &'a [f32],
        left: usize,
        values: &mut [f32],
        padding: &mut Padding,
    ) {
        let count = values.len();
        match self {
            Stencil::Taps(Axis::Down, taps) => weighted_sum(taps, |offset| &row(offset)[left..], values),
            Stencil::Taps(Axis::Across, taps) => {
                let reach = farthest(taps);
                let window = window(row(0), left, count, reach, &mut padding[0]);
                weighted_sum(taps, |offset| &window[reach.wrapping_add_signed(offset)..], values);
            }
            &Stencil::SobelSquared(step) => {
                let [first, second, third] = padding;
                let above = window(row(-(step as isize)), left, count, step, first);
                let level = window(row(0), left, count, step, second);
                let below = window(row(step as isize), left, count, step, third);
                sobel_squared([above, level, below], step, values);
            }
        }
    }
}

fn farthest(taps: &[(isize, f32)]) -> usize {
    taps.iter().map(|(offset, _)| offset.unsigned_abs()).max().unwrap_or(0)
}

/// `count` samples from `left` on, with `reach` more on both sides.
fn window<'a>(row: &'a [f32], left: usize, count: usize, reach: usize, padded: &'a mut Vec<f32>) -> &'a [f32] {
    let (start, end) = (left.saturating_sub(reach), (left + count + reach).min(row.len()));
    if end - start == count + 2 * reach {
        return &row[start..end];
    }
    padded.clear();
    padded.resize(reach.saturating_sub(left), row[0]);
    padded.extend_from_slice(&row[start..end]);
    padded.resize(count + 2 * reach, row[row.len() - 1]);
    padded
}

fn weighted_sum<'a>(taps: &[(isize, f32)], source: impl Fn(isize) -> &'a [f32], values: &mut [f32]) {
    vectorized(
        #[inline(always)]
        || {
            let whole = values.len() / BLOCK * BLOCK;
            let (blocks, rest) = values.as_chunks_mut::<BLOCK>();
            rest.fill(0.0);
            for (group, taps) in taps.chunks(TAPS_AT_ONCE).enumerate() {
                let mut sources: [&[f32]; TAPS_AT_ONCE] = [&[]; TAPS_AT_ONCE];
                sources.iter_mut().zip(taps).for_each(|(row, &(offset, _))| *row = source(offset));
                for (index, block) in blocks.iter_mut().enumerate() {
                    let mut sum = if group == 0 { [0.0; BLOCK] } else { *block };
                    for (row, &(_, weight)) in sources.iter().zip(taps) {
                        let samples = &row.as_chunks::<BLOCK>().0[index];
                        for lane in 0..BLOCK {
                            sum[lane] += samples[lane] * weight;
                        }
                    }
                    *block = sum;
                }
                for (row, &(_, weight)) in sources.iter().zip(taps) {
                    rest.iter_mut().zip(&row[whole..]).for_each(|(sum, sample)| *sum += sample * weight);
                }
            }
        },
    );
}

fn sobel_squared(rows: [&[f32]; 3], step: usize, values: &mut [f32]) {
    vectorized(
        #[inline(always)]
        || {
            let count = values.len();
            let [above, level, below] = rows;
            let (above_left, above_middle, above_right) =
                (&above[..count], &above[step..][..count], &above[2 * step..][..count]);
            let (left, right) = (&level[..count], &level[2 * step..][..count]);
            let (below_left, below_middle, below_right) =
                (&below[..count], &below[step..][..count], &below[2 * step..][..count]);
            for x in 0..count {
                let (falling, rising) = (below_right[x] - above_left[x], above_right[x] - below_left[x]);
                let across = falling + rising + 2.0 * (right[x] - left[x]);
                let down = falling - rising + 2.0 * (below_middle[x] - above_middle[x]);
                values[x] = across * across + down * down;
            }
        },
    );
}
