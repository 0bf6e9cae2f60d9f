//! Where one surface ends and another begins.

use super::EdgeWeights;
use crate::buffer::{BACKGROUND_DEPTH, Cancel, Plane, Rows, Size, for_each_band, vectorized};
use crate::filter::lanes::{ease_out, larger, smaller};
use crate::filter::length;
use crate::filter::taps::pad;
use glam::IVec2;

const BAND_ROWS: usize = 32;

/// The border between a sample and the next one along `step`, which is `IVec2::X` or `IVec2::Y`.
#[derive(Clone, Copy)]
pub struct Crack {
    pub sample: IVec2,
    pub step: IVec2,
}

impl Crack {
    /// The crack that joins two neighboring corners. A sample's top left corner has its coordinates.
    pub fn joining(one: IVec2, other: IVec2) -> Self {
        let step = if one.x == other.x { IVec2::X } else { IVec2::Y };
        Self { sample: one.min(other) - step, step }
    }

    /// The value `index` samples on from the crack's first.
    pub fn read(self, plane: &Plane, index: i32) -> f32 {
        let at = self.sample + self.step * index;
        plane.at(at.x as isize, at.y as isize)
    }
}

pub struct Surfaces<'a> {
    pub depth: &'a Plane,
    pub id: &'a Plane,
    pub material: &'a Plane,
    pub gap: f32,
}

impl Surfaces<'_> {
    pub fn nearness(&self, sample: IVec2) -> f32 {
        nearness(self.depth.at(sample.x as isize, sample.y as isize))
    }

    /// A row with two samples of padding. The frame is mirrored at its borders, where a repeat would look like a ledge.
    #[inline(always)]
    fn read_nearness(&self, y: isize, frame: Size, row: &mut Vec<f32>) {
        let last = frame.height as isize - 1;
        pad(self.depth.clamped_row(last - (last - y.abs()).abs()), 2, row);
        (row[1], row[frame.width + 2]) = (row[3], row[frame.width]);
        for value in row {
            *value = nearness(*value);
        }
    }

    /// `plane` on the surface that hides the other, or the larger value where the two touch.
    pub fn on_nearer(&self, crack: Crack, plane: &Plane) -> f32 {
        let around = [-1, 0, 1, 2].map(|index| nearness(crack.read(self.depth, index)));
        if separation(around, 0.0, self.gap) > 0.0 {
            crack.read(plane, i32::from(around[2] > around[1]))
        } else {
            larger(crack.read(plane, 0), crack.read(plane, 1))
        }
    }
}

/// 1 / depth, which is linear across the picture of a plane, and 0 on the background.
#[inline(always)]
fn nearness(depth: f32) -> f32 {
    if (depth > f32::MIN_POSITIVE) & (depth < BACKGROUND_DEPTH) { 1.0 / depth } else { 0.0 }
}

/// How clearly the middle two of four samples in a line lie on different surfaces, from 0 to 1.
///
/// On a plane, however steep, and over a fold, the middle slope lies between its neighbors. Only what exceeds them
/// is a gap. `sideways` is the slope at right angles to the line.
#[inline(always)]
fn separation([before, first, second, after]: [f32; 4], sideways: f32, gap: f32) -> f32 {
    let (entering, slope, leaving) = (first - before, second - first, after - second);
    let excess = larger(slope - larger(entering, leaving), smaller(entering, leaving) - slope);
    // A renderer that jitters its samples makes a steep slope uneven, whichever way it is crossed.
    let excess = excess - 2.0 * smaller(entering.abs(), leaving.abs()) - sideways;
    let strength = ease_out((excess / (larger(first, second) * gap) - 0.25) / 0.75);
    if (first == 0.0) != (second == 0.0) { 1.0 } else { strength }
}

/// The weight of the line on each crack, 0 where there is none.
pub struct Cracks {
    /// For the crack to the right of each sample, and for the one below it.
    pub weights: [Plane; 2],
    /// Above 0 on samples beside a line that outweighs any crease. A filtered normal there belongs to neither side.
    pub rim: Plane,
}

#[derive(Default)]
struct Scratch {
    /// Nearness of four rows, from the one above the current one, each with two samples of padding.
    nearness: [Vec<f32>; 4],
    ids: [Vec<f32>; 2],
    /// Whether the cracks right of, below and above each sample make a rim.
    rims: [Vec<f32>; 3],
    discarded: Vec<f32>,
}

impl Cracks {
    pub const MARGIN: usize = 2;

    pub fn weight(&self, crack: Crack) -> f32 {
        crack.read(&self.weights[crack.step.y as usize], 0)
    }

    pub fn between_surfaces(
        surfaces: &Surfaces,
        weights: &EdgeWeights,
        frame: Size,
        rows: Rows,
        cancel: &Cancel,
    ) -> Self {
        let mut planes = [(); 3].map(|()| Plane::scratch(frame.width, rows.clone()));
        let judge = Judge::new(weights, surfaces.gap);
        for_each_band(&mut planes, BAND_ROWS, cancel, Scratch::default, |scratch, mut band| {
            vectorized(
                #[inline(always)]
                || {
                    let Scratch { nearness: near, ids, rims, discarded } = scratch;
                    rims.iter_mut().chain([&mut *discarded]).for_each(|row| row.resize(frame.width, 0.0));
                    let top = band.rows.start as isize;
                    for y in top - 4..band.rows.end as isize {
                        near.rotate_left(1);
                        surfaces.read_nearness(y + 2, frame, &mut near[3]);
                        if y < top - 1 {
                            continue;
                        }
                        let [id, material] = [surfaces.id, surfaces.material]
                            .map(|plane| [plane.clamped_row(y), plane.clamped_row(y + 1)]);
                        rims.swap(1, 2);
                        let below = if y < top { &mut discarded[..] } else { band.row_mut(1, y as usize) };
                        let flanks = [&near[1][1..], &near[1][3..], &near[2][1..], &near[2][3..]];
                        judge.row([near.each_ref().map(|row| &row[2..]), flanks], id, material, below, &mut rims[1]);
                        if y < top {
                            continue;
                        }
                        pad(id[0], 1, &mut ids[0]);
                        pad(material[0], 1, &mut ids[1]);
                        let [id, material] = ids.each_ref().map(|row| [&row[1..], &row[2..]]);
                        let across = [1, 2, 3, 4].map(|offset| &near[1][offset..]);
                        let flanks = [&near[0][2..], &near[2][2..], &near[0][3..], &near[2][3..]];
                        judge.row([across, flanks], id, material, band.row_mut(0, y as usize), &mut rims[0]);
                        mark_rim(rims, band.row_mut(2, y as usize));
                    }
                },
            );
        });
        let [right, below, rim] = planes;
        Self { weights: [right, below], rim }
    }
}

#[inline(always)]
fn mark_rim([right, below, above]: &[Vec<f32>; 3], rim: &mut [f32]) {
    for (((rim, right), below), above) in rim.iter_mut().zip(right).zip(below).zip(above) {
        *rim = right + below + above;
    }
    for (rim, left) in rim[1..].iter_mut().zip(right) {
        *rim += left;
    }
}

#[derive(Clone, Copy)]
struct Judge {
    weights: EdgeWeights,
    gap: f32,
    /// The least weight with which a change of id makes a rim.
    outweighs: f32,
}

impl Judge {
    fn new(weights: &EdgeWeights, gap: f32) -> Self {
        let [silhouette, object, material] = [weights.silhouette, weights.object, weights.material].map(length);
        let outweighs = larger(larger(weights.crease, weights.color), f32::MIN_POSITIVE);
        Self { weights: EdgeWeights { silhouette, object, material, ..*weights }, gap, outweighs }
    }

    /// `near` is four samples in a line over each crack, and `flanks` are those on both sides of the middle two.
    #[inline(always)]
    fn row(
        self,
        [near, flanks]: [[&[f32]; 4]; 2],
        id: [&[f32]; 2],
        material: [&[f32]; 2],
        weights: &mut [f32],
        rims: &mut [f32],
    ) {
        let count = weights.len();
        let (near, flanks, rims) = (cut(near, count), cut(flanks, count), &mut rims[..count]);
        let (id, material) = ([&id[0][..count], &id[1][..count]], [&material[0][..count], &material[1][..count]]);
        let where_differing = |one: f32, other: f32, weight| if (one - other).abs() > 0.0 { weight } else { 0.0 };
        for x in 0..count {
            let gentler = |center: f32, one: f32, other: f32| smaller((one - center).abs(), (other - center).abs());
            let sideways = smaller(
                gentler(near[1][x], flanks[0][x], flanks[1][x]),
                gentler(near[2][x], flanks[2][x], flanks[3][x]),
            );
            let apart = separation([near[0][x], near[1][x], near[2][x], near[3][x]], sideways, self.gap);
            let named = larger(
                where_differing(id[0][x], id[1][x], self.weights.object),
                where_differing(material[0][x], material[1][x], self.weights.material),
            );
            weights[x] = larger(apart * self.weights.silhouette, named);
            rims[x] = if (apart > 0.5) | (named >= self.outweighs) { 1.0 } else { 0.0 };
        }
    }
}

/// Rows of one known length need no bounds checks.
#[inline(always)]
fn cut(rows: [&[f32]; 4], count: usize) -> [&[f32]; 4] {
    [&rows[0][..count], &rows[1][..count], &rows[2][..count], &rows[3][..count]]
}
