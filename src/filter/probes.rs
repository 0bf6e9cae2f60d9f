//! Look-ups at a different offset for each of a run of samples.
//!
//! Places are worked out for the whole run at once, which vectorises, and serve every channel. Offsets are kept apart
//! from the sample's own place, so their rounding is the same all over the frame.

use super::lanes::{larger, nearest, unit, within};
use super::taps::plane_by_rows;
use crate::buffer::{Cancel, Plane, Rows};
use glam::Vec4;

pub const RUN: usize = 32;
pub type Lanes = [f32; RUN];

/// A run of samples of a row. Lanes beyond the row's end read its last sample.
#[derive(Clone, Copy)]
pub struct Run {
    pub left: usize,
    pub y: usize,
    width: usize,
    top: usize,
    bottom: usize,
}

impl Run {
    /// The runs of row `y`, which look no further than the rows `read`.
    #[inline(always)]
    pub fn all(width: usize, y: usize, read: &Rows) -> impl Iterator<Item = Self> {
        let (top, bottom) = (read.start, read.end - 1);
        (0..width).step_by(RUN).map(move |left| Self { left, y, width, top, bottom })
    }

    #[inline(always)]
    fn count(self) -> usize {
        RUN.min(self.width - self.left)
    }

    #[inline(always)]
    pub fn load<const N: usize>(self, plane: &Plane) -> [[f32; N]; RUN] {
        let row = &plane.row(self.y).as_chunks().0[self.left..];
        row.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|lane| row[lane.min(row.len() - 1)]))
    }

    #[inline(always)]
    pub fn store<const N: usize>(self, values: &[[f32; N]; RUN], row: &mut [f32]) {
        row.as_chunks_mut().0[self.left..][..self.count()].copy_from_slice(&values[..self.count()]);
    }

    /// The flow here, held to a length of 1.
    #[inline(always)]
    pub fn flow(self, x: &Plane, y: &Plane) -> [Lanes; 2] {
        held_flow([bytemuck::cast(self.load::<1>(x)), bytemuck::cast(self.load::<1>(y))])
    }

    /// The index, counted from the first row read, of the sample at a whole offset from a lane's.
    #[inline(always)]
    pub fn index(self, lane: usize, across: i32, down: i32) -> u32 {
        let x = (self.left as i32).wrapping_add(lane as i32).wrapping_add(across).min(self.width as i32 - 1).max(0);
        let y = ((self.y - self.top) as i32).wrapping_add(down).min((self.bottom - self.top) as i32).max(0);
        (y as u32).wrapping_mul(self.width as u32).wrapping_add(x as u32)
    }

    #[inline(always)]
    fn nearest(self, [across, down]: &[Lanes; 2]) -> [u32; RUN] {
        let mut indices = [0; RUN];
        for (lane, index) in indices.iter_mut().enumerate() {
            *index = self.index(lane, nearest(across[lane]), nearest(down[lane]));
        }
        indices
    }

    /// The samples of `plane` that this run's indices count.
    #[inline(always)]
    pub fn samples<const N: usize>(self, plane: &Plane) -> &[[f32; N]] {
        &plane.samples().as_chunks().0[(self.top - plane.rows().start) * self.width..]
    }

    /// The flow at the sample nearest to each offset, held to a length of 1. A mean of flows of any sign would cancel.
    #[inline(always)]
    pub fn flow_at(self, x: &Plane, y: &Plane, offsets: &[Lanes; 2]) -> [Lanes; 2] {
        let (x, y, mut flow) = (self.samples::<1>(x), self.samples::<1>(y), [[0.0; RUN]; 2]);
        for (lane, index) in self.nearest(offsets).into_iter().enumerate() {
            (flow[0][lane], flow[1][lane]) = (x[index as usize][0], y[index as usize][0]);
        }
        held_flow(flow)
    }

    #[inline(always)]
    pub fn between(self, offsets: &[Lanes; 2]) -> Probe {
        let (mut before, mut shares) = ([[0; RUN]; 2], [[0.0; RUN]; 2]);
        let wholes = before.as_flattened_mut().iter_mut().zip(shares.as_flattened_mut());
        for ((whole, share), &offset) in wholes.zip(offsets.as_flattened()) {
            *whole = nearest(offset - 0.5);
            *share = unit(offset - *whole as f32);
        }
        let mut corners = [[0; RUN]; 4];
        for (indices, (across, down)) in corners.iter_mut().zip([(0, 0), (1, 0), (0, 1), (1, 1)]) {
            for (lane, index) in indices.iter_mut().enumerate() {
                *index = self.index(lane, before[0][lane].wrapping_add(across), before[1][lane].wrapping_add(down));
            }
        }
        Probe { run: self, corners, shares }
    }
}

/// A bilinear look-up for each lane.
pub struct Probe {
    run: Run,
    corners: [[u32; RUN]; 4],
    shares: [Lanes; 2],
}

impl Probe {
    /// `plane` holds `N` channels side by side.
    #[inline(always)]
    pub fn add_to<const N: usize>(&self, sums: &mut [[f32; N]; RUN], plane: &Plane, weight: f32) {
        let (samples, [across, down]) = (self.run.samples::<N>(plane), &self.shares);
        for (lane, sum) in sums.iter_mut().enumerate() {
            let read = |corner: usize| vector(samples[self.corners[corner][lane] as usize]);
            let upper = read(0) + (read(1) - read(0)) * across[lane];
            let lower = read(2) + (read(3) - read(2)) * across[lane];
            let added = vector(*sum) + (upper + (lower - upper) * down[lane]) * weight;
            sum.copy_from_slice(&added.to_array()[..N]);
        }
    }
}

/// Arithmetic on a plain array would be done one channel at a time.
#[inline(always)]
fn vector<const N: usize>(channels: [f32; N]) -> Vec4 {
    Vec4::new(channels[0], channels[1 % N], channels[2 % N], channels[3 % N])
}

/// Up to `N` channels side by side, so that one load serves them all. NaN becomes 0, and squares stay finite.
pub fn interleave<const N: usize>(channels: &[&Plane], rows: Rows, cancel: &Cancel) -> Plane {
    plane_by_rows(
        N * channels[0].width(),
        rows,
        cancel,
        #[inline(always)]
        |(), y, out| {
            out.fill(0.0);
            for (index, channel) in (0..N).zip(channels) {
                for (color, &value) in out.as_chunks_mut::<N>().0.iter_mut().zip(channel.row(y)) {
                    color[index] = value;
                }
            }
            out.iter_mut().for_each(|value| *value = within(*value, 1e18));
        },
    )
}

#[inline(always)]
fn held_flow([mut across, mut down]: [Lanes; 2]) -> [Lanes; 2] {
    for lane in 0..RUN {
        let (x, y) = (within(across[lane], 1e9), within(down[lane], 1e9));
        let scale = 1.0 / larger((x * x + y * y).sqrt(), 1.0);
        (across[lane], down[lane]) = (x * scale, y * scale);
    }
    [across, down]
}

/// A flow's unit direction, which is to the right where it has none, and its length.
#[inline(always)]
pub fn direction(x: f32, y: f32) -> (f32, f32, f32) {
    let size = (x * x + y * y).sqrt();
    if size > 1e-9 { (x / size, y / size, size) } else { (1.0, 0.0, 0.0) }
}
