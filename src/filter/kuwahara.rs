//! The anisotropic Kuwahara filter of Kyprianidis, Kang and Döllner: each sample takes the color of the calmest
//! sectors of an ellipse that lies along the flow.
//!
//! The ellipse is read at a fixed pattern of spokes and rings, from a picture blurred to suit their spacing. So the
//! weights are constants, and neither the cost nor the look depends on the radius in samples.

use super::lanes::{larger, nearest, smaller};
use super::probes::{Lanes, RUN, Run, direction, interleave};
use super::taps::planes_by_rows;
use super::{Blur, Filter, length};
use crate::buffer::{Cancel, Plane, Rows, Size};
use glam::{Vec2, Vec4};

/// Takes a flow's x and y, whose length is the anisotropy, then up to four channels.
#[derive(Clone, Debug)]
pub struct Kuwahara {
    pub radius: f32,
    /// At an anisotropy of 1, the ellipse is `1 + stretch` times as long as the radius, and as many times thinner.
    pub stretch: f32,
    /// A sector's weight falls with this power of its standard deviation.
    pub sharpness: u32,
}

const SECTORS: usize = 8;
/// A sector has a spoke of its own, and shares the one on each side with its neighbor.
const SPOKES: usize = 2 * SECTORS;
/// Each tap's distance in radii and its weight: its ring's area under a Gaussian. Shared spokes lie between the rings.
const OWN_TAPS: [(f32, f32); 4] = [(0.2, 0.19), (0.45, 0.32), (0.7, 0.3), (0.95, 0.19)];
const SHARED_TAPS: [(f32, f32); 4] = [(0.14, 0.14), (0.35, 0.29), (0.58, 0.32), (0.83, 0.25)];
/// Every sector holds the center, or a sample beside an edge could as well take the color beyond it.
const CENTER_WEIGHT: f32 = 0.04;
const BLUR_IN_RADII: f32 = 0.07;
const MOST_STRETCH: f32 = 7.0;
/// Sectors whose variance is well below this are equally calm.
const CALM: f32 = 1e-4;

/// The mean and the mean square of each channel.
#[derive(Clone, Copy, Default)]
struct Moments(Vec4, Vec4);

impl Kuwahara {
    fn blur(&self) -> Blur {
        Blur { sigma: length(self.radius) * BLUR_IN_RADII }
    }

    fn stretch(&self) -> f32 {
        smaller(length(self.stretch), MOST_STRETCH)
    }

    fn reach(&self) -> usize {
        (length(self.radius) * (1.0 + self.stretch())) as usize + 1
    }

    /// The long and the short half axis of each lane's ellipse, as x and y.
    #[inline(always)]
    fn axes(&self, [flow_x, flow_y]: [Lanes; 2]) -> [Lanes; 4] {
        let (mut axes, radius, stretch) = ([[0.0; RUN]; 4], length(self.radius), self.stretch());
        for lane in 0..RUN {
            let (x, y, anisotropy) = direction(flow_x[lane], flow_y[lane]);
            let (long, short) = (radius * (1.0 + stretch * anisotropy), radius / (1.0 + stretch * anisotropy));
            (axes[0][lane], axes[1][lane], axes[2][lane], axes[3][lane]) = (x * long, y * long, -y * short, x * short);
        }
        axes
    }

    #[inline(always)]
    fn blend(&self, centers: &[[f32; 4]; RUN], spokes: &[[Moments; RUN]; SPOKES], colors: &mut [Vec4; RUN]) {
        let (mut means, mut weights) = ([[Vec4::ZERO; RUN]; SECTORS], [[0.0; RUN]; SECTORS]);
        for sector in 0..SECTORS {
            let (before, own, after) =
                (&spokes[(2 * sector + SPOKES - 1) % SPOKES], &spokes[2 * sector], &spokes[2 * sector + 1]);
            for lane in 0..RUN {
                let (center, rest) = (Vec4::from_array(centers[lane]), (1.0 - CENTER_WEIGHT) / 4.0);
                let (before, own, after) = (before[lane], own[lane], after[lane]);
                let mean = center * CENTER_WEIGHT + (own.0 + own.0 + before.0 + after.0) * rest;
                let spread =
                    center * CENTER_WEIGHT * center + (own.1 + own.1 + before.1 + after.1) * rest - mean * mean;
                means[sector][lane] = mean;
                weights[sector][lane] = (spread.x + spread.z) + (spread.y + spread.w);
            }
        }
        let mut calmest = [f32::MAX; RUN];
        for deviations in &mut weights {
            for (deviation, calmest) in deviations.iter_mut().zip(&mut calmest) {
                *deviation = (larger(*deviation, 0.0) + CALM).sqrt();
                *calmest = smaller(*deviation, *calmest);
            }
        }
        let mut totals = [0.0; RUN];
        colors.fill(Vec4::ZERO);
        for (deviations, means) in weights.iter().zip(&means) {
            let (mut ratios, mut weights) = ([0.0; RUN], [1.0; RUN]);
            for lane in 0..RUN {
                ratios[lane] = calmest[lane] / deviations[lane];
            }
            for _ in 0..self.sharpness.min(32) {
                for lane in 0..RUN {
                    // The floor keeps the product clear of subnormal numbers, which are slow.
                    weights[lane] = larger(weights[lane] * ratios[lane], 1e-12);
                }
            }
            for lane in 0..RUN {
                totals[lane] += weights[lane];
                colors[lane] += means[lane] * weights[lane];
            }
        }
        for (color, total) in colors.iter_mut().zip(totals) {
            *color /= total;
        }
    }
}

#[inline(always)]
fn read_spoke(
    run: Run,
    colors: &[[f32; 4]],
    axes: &[Lanes; 4],
    way: Vec2,
    taps: &[(f32, f32); 4],
    out: &mut [Moments; RUN],
) {
    let mut indices = [[0; RUN]; 4];
    for (indices, &(distance, _)) in indices.iter_mut().zip(taps) {
        let (along, across) = (way.x * distance, way.y * distance);
        for (lane, index) in indices.iter_mut().enumerate() {
            let x = nearest(axes[0][lane] * along + axes[2][lane] * across);
            *index = run.index(lane, x, nearest(axes[1][lane] * along + axes[3][lane] * across));
        }
    }
    for (lane, out) in out.iter_mut().enumerate() {
        let tap = |tap: usize| {
            let color = Vec4::from_array(colors[indices[tap][lane] as usize]);
            Moments(color * taps[tap].1, color * taps[tap].1 * color)
        };
        let (a, b, c, d) = (tap(0), tap(1), tap(2), tap(3));
        *out = Moments((a.0 + b.0) + (c.0 + d.0), (a.1 + b.1) + (c.1 + d.1));
    }
}

impl Filter for Kuwahara {
    fn margin(&self) -> usize {
        self.reach() + self.blur().margin()
    }

    fn run(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let (channels, read) = (&inputs[2..], frame.widen(&rows, self.reach()));
        let blurred = self.blur().run(channels, frame, read.clone(), cancel);
        let interleaved = interleave::<4>(&blurred.iter().collect::<Vec<_>>(), read.clone(), cancel);
        drop(blurred);
        let ways: [Vec2; SPOKES] =
            std::array::from_fn(|spoke| Vec2::from_angle(spoke as f32 * std::f32::consts::TAU / SPOKES as f32));
        planes_by_rows(
            channels.len(),
            frame.width,
            rows,
            cancel,
            #[inline(always)]
            |(spokes, colors): &mut ([[Moments; RUN]; SPOKES], [Vec4; RUN]), y, band| {
                for run in Run::all(frame.width, y, &read) {
                    let axes = self.axes(run.flow(inputs[0], inputs[1]));
                    for (spoke, out) in spokes.iter_mut().enumerate() {
                        let taps = if spoke % 2 == 0 { &OWN_TAPS } else { &SHARED_TAPS };
                        read_spoke(run, run.samples(&interleaved), &axes, ways[spoke], taps, out);
                    }
                    self.blend(&run.load(&interleaved), spokes, colors);
                    for channel in 0..channels.len() {
                        for (value, color) in band.row_mut(channel, y)[run.left..].iter_mut().zip(&*colors) {
                            *value = color.as_ref()[channel];
                        }
                    }
                }
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{check_regions, inner_difference, largest_difference, noise, patches, picture, whole};

    fn paint(radius: f32, flow: Vec2, image: &Plane) -> Plane {
        let flow = [flow.x, flow.y].map(|value| picture(image.width(), |_| value));
        whole(&Kuwahara { radius, stretch: 1.0, sharpness: 8 }, &[&flow[0], &flow[1], image]).remove(0)
    }

    #[test]
    fn grain_goes_and_a_corner_stays() {
        let corner = |at: Vec2| if at.min_element() > 30.0 { 0.8 } else { 0.3 };
        let noisy = picture(60, |at| corner(at) + 0.1 * (noise(at.x as usize, at.y as usize, 1) - 0.5));
        let painted = paint(6.0, Vec2::ZERO, &noisy);
        // The very tip is rounded off.
        let but_the_tip =
            |at: Vec2| if at.distance(Vec2::splat(30.0)) < 1.0 { corner(at) } else { painted.bilinear(at.x, at.y) };
        let error = inner_difference(&picture(60, but_the_tip), &picture(60, corner), 6);
        assert!(error < 0.035, "{error}");
    }

    #[test]
    fn a_stripe_survives_along_the_flow_and_not_across_it() {
        let stripe = picture(61, |at| f32::from((at.y - 30.5).abs() < 2.0));
        assert!(paint(8.0, Vec2::X, &stripe).row(30)[30] > 0.9);
        assert!(paint(8.0, Vec2::Y, &stripe).row(30)[30] < 0.5);
    }

    #[test]
    fn a_flat_color_is_kept_and_nothing_overshoots() {
        for value in [-0.5, 0.0, 0.18, 40.0] {
            let flat = picture(20, |_| value);
            assert!(largest_difference(&paint(5.0, Vec2::ONE, &flat), &flat) <= value.abs() * 1e-5);
        }
        let painted = paint(5.0, Vec2::ONE, &patches(Size::new(50, 50), 3));
        assert!(painted.samples().iter().all(|value| (0.0..1.00001).contains(value)));
    }

    #[test]
    fn regions_match_the_whole_frame() {
        check_regions(6, |radius| Kuwahara { radius, stretch: radius / 8.0, sharpness: 8 });
    }
}
