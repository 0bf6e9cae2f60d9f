//! A shadow map that can be filtered at any width for the same cost.
//!
//! A texel stands for many samples by two layers: a near one, a far one, and the near one's share. An edge
//! thus keeps its place within a texel at every level, and a 4×4 B-spline over the depth tests gives a
//! contour without steps. A coarse level tells how far away the casters are, and so which level to use.

use super::Receiver;
use crate::buffer::{Cancel, Plane, for_each_band, vectorized};
use crate::raster::visibility::{Bins, FARTHEST, Layer, Projection, Sides, TILE_ROWS, Tile};
use crate::scene::Geometry;
use glam::{Mat3, Vec2, Vec3, Vec4};

const LEVELS: usize = 6;
/// Samples around what a map is fitted to. The widest filter reaches across half of them.
pub const BORDER: usize = 2 << LEVELS;
/// A B-spline blurs as much as a disc with a radius of this many texels.
const FILTER_RADIUS: f32 = 1.15;
/// Casters are sought as if they were at most this many of the finest texels away.
const CASTER_DISTANCE: f32 = 700.0;
/// The steepest receiver, in depth for each unit across, that the bias follows.
const STEEPEST: f32 = 4.0;

/// Nearness of the near layer, of the far layer, and the near layer's share.
type Level = [Plane; 3];

pub struct ShadowMap {
    origin: Vec3,
    axes: Mat3,
    perspective: bool,
    /// In texels of the first level, which are two samples wide.
    scale: f32,
    center: Vec2,
    size: Vec2,
    levels: Vec<Level>,
}

/// A receiver as a map sees it, in texels of the first level and in nearness.
struct Probe {
    place: Vec2,
    nearness: f32,
    /// The nearness that a texel's width makes in depth.
    texel_depth: f32,
    /// The least and greatest change of the receiver's nearness for each texel, across and down.
    slopes: [Vec2; 2],
    /// The way to step off the surface, in texels of any level.
    step_off: Vec2,
}

impl ShadowMap {
    /// `None` if no caster is in view.
    pub fn draw(geometry: &Geometry, view: Projection, casters: &[bool], cancel: &Cancel) -> Option<Self> {
        let sides = |part: usize| if casters[part] { Sides::Both } else { Sides::Neither };
        let bins = Bins::new(geometry, view, view.size.rows(), sides, cancel);
        if bins.is_empty() {
            return None;
        }
        let new_level = |halvings: usize| -> Level {
            std::array::from_fn(|_| Plane::scratch(view.size.width >> halvings, 0..view.size.height >> halvings))
        };
        let mut levels = vec![new_level(1)];
        for_each_band(&mut levels[0], TILE_ROWS / 2, cancel, Tile::default, |tile, mut band| {
            tile.draw(&bins, band.rows.start * 2..band.rows.end * 2, Layer::Solid);
            halve(&mut band, |y| [tile.nearness(y); 3], |_| 1.0);
        });
        for level in 1..LEVELS {
            let (mut coarse, [near, far, share]) = (new_level(level + 1), &levels[level - 1]);
            let rows = |y| [near.row(y), far.row(y), share.row(y)];
            for_each_band(&mut coarse, TILE_ROWS, cancel, || (), |(), mut band| halve(&mut band, rows, |share| share));
            levels.push(coarse);
        }
        Some(Self {
            origin: view.origin.as_vec3(),
            axes: view.axes.as_mat3(),
            perspective: view.perspective,
            scale: view.scale as f32 * 0.5,
            center: view.center.as_vec2() * 0.5,
            size: Vec2::new(view.size.width as f32, view.size.height as f32) * 0.5,
            levels,
        })
    }

    pub fn bytes(&self) -> usize {
        self.levels.iter().flatten().map(Plane::bytes).sum()
    }

    /// The width of the narrowest filter about `position`.
    pub fn finest_detail(&self, position: Vec3) -> f32 {
        4.0 / self.scale * if self.perspective { position.distance(self.origin) * 0.5 } else { 1.0 }
    }

    /// The share of the light that is blocked, and how far to trust that: less toward the border, and `None`
    /// beyond it.
    #[inline]
    pub fn blocked(&self, receiver: &Receiver<'_>, spread: f32) -> Option<(f32, f32)> {
        let view = self.axes * (receiver.position - self.origin);
        let shrink = if self.perspective { 1.0 / view.z } else { 1.0 };
        let place = view.truncate() * (shrink * self.scale) + self.center;
        let trust = place.min(self.size - place).min_element() * (4.0 / BORDER as f32);
        if !(shrink > 0.0 && shrink.is_finite() && trust > 0.0) {
            return None;
        }
        Some((self.filtered(&self.probe(receiver, view, place), spread), trust.min(1.0)))
    }

    #[inline]
    fn probe(&self, receiver: &Receiver<'_>, view: Vec3, place: Vec2) -> Probe {
        let (nearness, texel_depth, ray) = match self.perspective {
            true => (1.0 / view.z, 1.0 / (view.z * self.scale), view / view.z),
            false => (-view.z, 1.0 / self.scale, Vec3::Z),
        };
        let slope = |normal: Vec3| {
            let (sideways, toward) = (normal.truncate(), -normal.dot(ray));
            sideways * (-texel_depth / toward.max(sideways.length_squared().sqrt() / STEEPEST).max(1e-6))
        };
        let normal = self.axes * receiver.normal;
        let (smooth, flat) = (slope(normal), slope(self.axes * receiver.flat_normal));
        // Where the surface is too steep for the bias, the filter moves off it sideways instead.
        let grazing = (1.0 - receiver.normal.dot(receiver.toward_light) * 2.5).max(0.0);
        let step_off = (normal.truncate() - ray.truncate() * normal.z) * (1.5 * grazing);
        Probe { place, nearness, texel_depth, slopes: [smooth.min(flat), smooth.max(flat)], step_off }
    }

    #[inline]
    fn filtered(&self, probe: &Probe, spread: f32) -> f32 {
        let widest = (spread * CASTER_DISTANCE / FILTER_RADIUS).min((1 << (LEVELS - 1)) as f32);
        if widest <= 1.0 {
            return self.tap(probe, 0).0;
        }
        let search = (level_of(widest).0 + 1).min(LEVELS - 1);
        let (found, gap) = self.tap(probe, search);
        // The small term lets the distance fall to zero, without a jump, where casters pass out of reach.
        let distance = gap / ((found + 1e-3) * probe.texel_depth);
        let (level, share) = level_of((spread * distance / FILTER_RADIUS).max(1.0).min(widest));
        let fine = self.tap(probe, level).0;
        if share == 0.0 { fine } else { fine + (self.tap(probe, level + 1).0 - fine) * share }
    }

    /// The blocked share of 4×4 texels of a level, and the sum of that times how much nearer the casters are.
    #[inline]
    fn tap(&self, probe: &Probe, level: usize) -> (f32, f32) {
        let [near, far, share] = &self.levels[level];
        let (width, texel) = (near.width(), (1 << level) as f32);
        let last = self.size / texel - 2.001;
        let place = (probe.place / texel + probe.step_off - 0.5).max(Vec2::ONE).min(last);
        let cell = place.as_ivec2();
        let within = place - cell.as_vec2();
        let [low, high] = probe.slopes;
        // How far the receiver itself may rise at each texel: its slope, and an allowance for hollows.
        let rise = |axis: usize| {
            let offsets = Vec4::new(-1.0, 0.0, 1.0, 2.0) - within[axis];
            let slope = (offsets * low[axis]).max(offsets * high[axis]) + 0.5 * high[axis].max(-low[axis]);
            (slope + (offsets.abs() * 0.35 + 0.35) * probe.texel_depth) * texel
        };
        let (across, down) = (rise(0) + probe.nearness, rise(1));
        let (near, far, share) = (near.samples(), far.samples(), share.samples());
        let (mut blocked, mut gap, row_weights) = (Vec4::ZERO, Vec4::ZERO, spline(within.y));
        let first = (cell.y as usize - 1) * width + cell.x as usize - 1;
        for row in 0..4 {
            let (start, limit) = (first + row * width, across + down[row]);
            let near = Vec4::from_slice(&near[start..]);
            if !near.cmpgt(limit).any() {
                continue;
            }
            let share = Vec4::from_slice(&share[start..]);
            for (layer, share) in [(near, share), (Vec4::from_slice(&far[start..]), 1.0 - share)] {
                let weight = Vec4::select(layer.cmpgt(limit), share * row_weights[row], Vec4::ZERO);
                blocked += weight;
                gap += weight * (layer - probe.nearness).max(Vec4::ZERO);
            }
        }
        let column_weights = spline(within.x);
        let sum = |columns: Vec4| (columns * column_weights).to_array().iter().sum::<f32>();
        (if sum(blocked) > 0.9999 { 1.0 } else { sum(blocked) }, sum(gap))
    }
}

/// The level whose texels are at most `width` wide, and how far `width` is toward the next.
#[inline]
fn level_of(width: f32) -> (usize, f32) {
    let level = (width as u32).ilog2();
    (level as usize, width / (1 << level) as f32 - 1.0)
}

/// The weights of a cubic B-spline at `t` past the second of four texels.
#[inline]
fn spline(t: f32) -> Vec4 {
    let cubic = Vec4::new(-1.0, 3.0, -3.0, 1.0) * t + Vec4::new(3.0, -6.0, 3.0, 0.0);
    ((cubic * t + Vec4::new(-3.0, 0.0, 3.0, 0.0)) * t + Vec4::new(1.0, 4.0, 1.0, 0.0)) * (1.0 / 6.0)
}

/// Fills a band of a level from the `rows` of the one below, whose shares `share_of` reads.
fn halve<'a>(
    band: &mut crate::buffer::Band<'_>,
    rows: impl Fn(usize) -> [&'a [f32]; 3],
    share_of: impl Fn(f32) -> f32,
) {
    let (width, [near, far, share]) = (band.width, &mut band.channels[..]) else { return };
    for (row, y) in band.rows.clone().enumerate() {
        let [near, far, share] = [&mut **near, far, share].map(|plane| &mut plane[row * width..][..width]);
        let [upper, lower] = [2 * y, 2 * y + 1].map(|y| rows(y).map(|row| &row.as_chunks::<2>().0[..width]));
        vectorized(
            #[inline(always)]
            || {
                let (near, far, share) = (&mut near[..width], &mut far[..width], &mut share[..width]);
                let (upper, lower) = (upper.map(|row| &row[..width]), lower.map(|row| &row[..width]));
                for x in 0..width {
                    let four =
                        |plane: usize| [upper[plane][x][0], upper[plane][x][1], lower[plane][x][0], lower[plane][x][1]];
                    let [a, b, c, d] = four(2);
                    [near[x], far[x], share[x]] =
                        merge(four(0), four(1), [share_of(a), share_of(b), share_of(c), share_of(d)]);
                }
            },
        );
    }
}

/// Sorts the layers of four texels into two, about the middle of their range.
#[inline(always)]
fn merge(near: [f32; 4], far: [f32; 4], shares: [f32; 4]) -> [f32; 3] {
    let (mut nearest, mut farthest) = (near[0], far[0]);
    for texel in 1..4 {
        nearest = if near[texel] > nearest { near[texel] } else { nearest };
        farthest = if far[texel] < farthest { far[texel] } else { farthest };
    }
    let middle = 0.5 * (nearest + farthest);
    // Sums of distances from the extremes keep the precision of the values themselves.
    let (mut share, mut below_nearest, mut above_farthest) = (0.0, 0.0, 0.0);
    for texel in 0..4 {
        for (layer, weight) in [(near[texel], shares[texel]), (far[texel], 1.0 - shares[texel])] {
            let is_near = layer >= middle;
            share += if is_near { weight } else { 0.0 };
            below_nearest += if is_near { weight * (nearest - layer) } else { 0.0 };
            above_farthest += if is_near { 0.0 } else { weight * (layer - farthest) };
        }
    }
    let far = if farthest > FARTHEST { farthest + above_farthest / (4.0 - share + 1e-6) } else { FARTHEST };
    [nearest - below_nearest / (share + 1e-6), far, share * 0.25]
}
