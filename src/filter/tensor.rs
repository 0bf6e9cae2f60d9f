//! The direction in which a picture changes least, from its smoothed structure tensor.

use super::lanes::{larger, within};
use super::taps::{pad, planes_by_rows};
use super::{Blur, Filter, length};
use crate::buffer::{Band, Cancel, Plane, Rows, Size};

/// Takes any channels. Gives the flow's x and y, and the root mean square slope across it, per sample.
///
/// The flow runs along edges, either way. Its length is the anisotropy: 1 at a straight edge, 0 where no direction
/// stands out.
#[derive(Clone, Debug)]
pub struct StructureTensor {
    /// Of the blur that takes out grain before slopes are measured.
    pub detail: f32,
    /// Of the blur over which directions are averaged.
    pub sigma: f32,
}

/// A change this small over one sigma is too faint to have a direction.
const FAINT: f32 = 1e-4;
/// Keeps the fourth power of a slope finite.
const STEEPEST: f32 = 1e8;

impl StructureTensor {
    /// Measuring a slope over three samples is a blur with a variance of a third already.
    fn grain_blur(&self) -> Blur {
        Blur { sigma: larger(length(self.detail) * length(self.detail) - 1.0 / 3.0, 0.0).sqrt() }
    }
}

impl Filter for StructureTensor {
    fn margin(&self) -> usize {
        self.grain_blur().margin() + 1 + Blur { sigma: self.sigma }.margin()
    }

    fn run(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let window = Blur { sigma: self.sigma };
        let measured = frame.widen(&rows, window.margin());
        let smooth = self.grain_blur().run(inputs, frame, frame.widen(&measured, 1), cancel);
        let products = planes_by_rows(
            3,
            frame.width,
            measured,
            cancel,
            #[inline(always)]
            |padded, y, band| slope_products(&smooth, y, padded, band),
        );
        let tensor = window.run(&products.iter().collect::<Vec<_>>(), frame, rows.clone(), cancel);
        let faint = FAINT / larger(length(self.sigma), 1.0);
        planes_by_rows(
            3,
            frame.width,
            rows,
            cancel,
            #[inline(always)]
            |(), y, band| {
                let [flow_x, flow_y, slope] = three_rows(band, y);
                let tensors = tensor[0].row(y).iter().zip(tensor[1].row(y)).zip(tensor[2].row(y));
                for (((flow_x, flow_y), slope), ((&xx, &xy), &yy)) in
                    flow_x.iter_mut().zip(flow_y).zip(slope).zip(tensors)
                {
                    [*flow_x, *flow_y, *slope] = analyze(xx, xy, yy, faint);
                }
            },
        )
    }
}

#[inline(always)]
fn three_rows<'a>(band: &'a mut Band<'_>, y: usize) -> [&'a mut [f32]; 3] {
    let (start, width) = ((y - band.rows.start) * band.width, band.width);
    let [first, second, third] = &mut band.channels[..] else { unreachable!("the band was made with three planes") };
    [&mut first[start..][..width], &mut second[start..][..width], &mut third[start..][..width]]
}

/// Scharr's weights, which favour no direction.
#[inline(always)]
fn slope_products(channels: &[Plane], y: usize, padded: &mut [Vec<f32>; 3], band: &mut Band<'_>) {
    let width = band.width;
    let [xx, xy, yy] = three_rows(band, y);
    for sums in [&mut *xx, &mut *xy, &mut *yy] {
        sums.fill(0.0);
    }
    for channel in channels {
        for (padded, y) in padded.iter_mut().zip(y as isize - 1..) {
            pad(channel.clamped_row(y), 1, padded);
        }
        let shifted = |row: usize| [&padded[row][..width], &padded[row][1..][..width], &padded[row][2..][..width]];
        let (above, level, below) = (shifted(0), shifted(1), shifted(2));
        for x in 0..width {
            let (falling, rising) = (below[2][x] - above[0][x], above[2][x] - below[0][x]);
            let across = within((3.0 * (falling + rising) + 10.0 * (level[2][x] - level[0][x])) / 32.0, STEEPEST);
            let down = within((3.0 * (falling - rising) + 10.0 * (below[1][x] - above[1][x])) / 32.0, STEEPEST);
            xx[x] += across * across;
            xy[x] += across * down;
            yy[x] += down * down;
        }
    }
}

#[inline(always)]
fn analyze(xx: f32, xy: f32, yy: f32, faint: f32) -> [f32; 3] {
    let split = ((xx - yy) * (xx - yy) + 4.0 * xy * xy).sqrt();
    let major = (xx + yy + split) / 2.0;
    // Of the two forms of the minor eigenvector, the one that does not cancel.
    let (x, y) = if xx > yy { (-xy, major - yy) } else { (major - xx, -xy) };
    let scale = split / (xx + yy + faint * faint) / larger((x * x + y * y).sqrt(), 1e-18);
    [x * scale, y * scale, major.sqrt()]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{check_regions, picture, whole};
    use glam::Vec2;

    fn at_center(value: impl Fn(Vec2) -> f32 + Sync) -> (Vec2, f32) {
        let found = whole(&StructureTensor { detail: 1.0, sigma: 3.0 }, &[&picture(61, |at| value(at - 30.5))]);
        (Vec2::new(found[0].row(30)[30], found[1].row(30)[30]), found[2].row(30)[30])
    }

    #[test]
    fn the_flow_runs_along_a_ramp_and_along_stripes() {
        for turn in 0..12 {
            let uphill = Vec2::from_angle(turn as f32 * std::f32::consts::PI / 12.0);
            let (flow, slope) = at_center(|at| 0.03 * at.dot(uphill));
            assert!(flow.dot(uphill).abs() < 1e-3 && (flow.length() - 1.0).abs() < 1e-3 && (slope - 0.03).abs() < 1e-5);
            let (flow, _) = at_center(|at| libm::sinf(at.dot(uphill)));
            assert!(flow.dot(uphill).abs() < 0.01 && flow.length() > 0.99);
        }
    }

    #[test]
    fn a_bowl_has_the_anisotropy_of_its_axes() {
        // The slopes of x² + k y² have mean squares in the ratio 1 : k².
        for (k, expected) in [(1.0, 0.0), (2.0, 0.6), (3.0, 0.8)] {
            let (flow, _) = at_center(|at| at.x * at.x + k * at.y * at.y);
            assert!(flow.abs().distance(Vec2::new(expected, 0.0)) < 1e-3, "{flow}");
        }
        assert_eq!(at_center(|_| 0.4), (Vec2::ZERO, 0.0));
    }

    #[test]
    fn regions_match_the_whole_frame() {
        check_regions(2, |sigma| StructureTensor { detail: sigma / 4.0, sigma });
    }
}
