//! A blur that does not cross edges.
//!
//! Five taps across and five down are applied at strides that double, as in the edge-avoiding à-trous transform of
//! Dammertz and others. A tap counts for less the more its guide differs from the center's.

use super::lanes::larger;
use super::taps::{in_passes, pad, planes_by_rows};
use super::{Filter, length};
use crate::buffer::{Band, Cancel, Plane, Rows, Size};

/// Blurs all inputs together, but for the first `guides`, in which it looks for edges. With none, it looks in the
/// picture as it gets smoother, which flattens it more.
#[derive(Clone, Debug)]
pub struct EdgeBlur {
    /// Of the Gaussian that this is where the guide is flat.
    pub sigma: f32,
    /// Nothing is mixed across a difference of twice this in the guide.
    pub tolerance: f32,
    pub guides: usize,
}

/// Offsets in strides, and weights beside 6 / 16 at the center. Their variance is one stride squared.
const TAPS: [(isize, f32); 4] = [(-2, 0.0625), (-1, 0.25), (1, 0.25), (2, 0.0625)];

struct Pass {
    across: usize,
    down: usize,
    /// What the weights are multiplied by where less than a whole pass is left to do.
    share: f32,
}

#[derive(Default)]
struct Scratch {
    weights: [Vec<f32>; 4],
    padded: Vec<f32>,
}

impl EdgeBlur {
    fn passes(&self) -> Vec<Pass> {
        let (mut variance, mut passes) = (length(self.sigma) * length(self.sigma), Vec::new());
        while variance > 0.0 || passes.is_empty() {
            // Rounding down leaves the finer passes enough to fill the holes between this one's taps.
            let stride = larger((variance * 0.75).sqrt().floor(), 1.0);
            let taken = variance.min(stride * stride);
            let (share, stride) = (taken / (stride * stride), stride as usize);
            passes.extend([Pass { across: 0, down: stride, share }, Pass { across: stride, down: 0, share }]);
            variance -= taken;
        }
        passes.reverse();
        passes
    }
}

impl Pass {
    /// Row `y` of `plane` as each tap sees it.
    #[inline(always)]
    fn taps<'a>(&self, plane: &'a Plane, y: usize, padded: &'a mut Vec<f32>) -> [&'a [f32]; 4] {
        let (width, across) = (plane.width(), self.across.min(plane.width()));
        if across == 0 {
            return TAPS.map(|(offset, _)| plane.clamped_row(y as isize + offset * self.down as isize));
        }
        pad(plane.row(y), 2 * across, padded);
        TAPS.map(|(offset, _)| &padded[(offset + 2) as usize * across..][..width])
    }

    #[inline(always)]
    fn weigh(&self, guides: &[&Plane], tolerance: f32, y: usize, scratch: &mut Scratch) {
        for weights in &mut scratch.weights {
            weights.clear();
            weights.resize(guides[0].width(), 0.0);
        }
        for guide in guides {
            for (squares, tap) in scratch.weights.iter_mut().zip(self.taps(guide, y, &mut scratch.padded)) {
                for ((square, tap), center) in squares.iter_mut().zip(tap).zip(guide.row(y)) {
                    *square += (tap - center) * (tap - center);
                }
            }
        }
        let scale = 0.25 / larger(tolerance * tolerance, 1e-30);
        for (weights, (_, weight)) in scratch.weights.iter_mut().zip(TAPS) {
            for value in weights {
                let likeness = larger(1.0 - *value * scale, 0.0);
                *value = likeness * likeness * (weight * self.share);
            }
        }
    }

    /// The weight that a tap loses stays with the center, so a pass moves color about and never makes any.
    #[inline(always)]
    fn mix(&self, planes: &[&Plane], y: usize, scratch: &mut Scratch, band: &mut Band<'_>) {
        for (channel, plane) in planes.iter().enumerate() {
            let out = band.row_mut(channel, y);
            out.copy_from_slice(plane.row(y));
            for (weights, tap) in scratch.weights.iter().zip(self.taps(plane, y, &mut scratch.padded)) {
                for (((value, &weight), tap), center) in out.iter_mut().zip(weights).zip(tap).zip(plane.row(y)) {
                    *value += if weight > 0.0 { (tap - center) * weight } else { 0.0 };
                }
            }
        }
    }
}

impl Filter for EdgeBlur {
    fn margin(&self) -> usize {
        self.passes().iter().map(|pass| 2 * pass.down).sum()
    }

    fn run(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let (guides, picture) = inputs.split_at(self.guides);
        let run = |pass: &Pass, planes: &[&Plane], rows| {
            planes_by_rows(
                planes.len(),
                frame.width,
                rows,
                cancel,
                #[inline(always)]
                |scratch, y, band| {
                    pass.weigh(if guides.is_empty() { planes } else { guides }, length(self.tolerance), y, scratch);
                    pass.mix(planes, y, scratch, band);
                },
            )
        };
        in_passes(picture, &self.passes(), |pass| 2 * pass.down, (frame, rows), run)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{check_regions, inner_difference, largest_difference, noise, picture, whole};
    use glam::Vec2;

    fn step(at: Vec2) -> f32 {
        f32::from(at.x + 0.4 * at.y > 50.0)
    }

    #[test]
    fn under_a_flat_guide_it_is_a_gaussian() {
        for sigma in [2.0, 5.3, 9.0] {
            let inputs = [picture(100, |_| 0.0), picture(100, |at| f32::from(at.x > 50.0))];
            let found = whole(&EdgeBlur { sigma, tolerance: 0.1, guides: 1 }, &inputs.each_ref()).remove(0);
            let expected = picture(100, |at| 0.5 + 0.5 * libm::erff((at.x - 50.0) / (sigma * 2f32.sqrt())));
            let error = largest_difference(&found, &expected);
            assert!(error < 0.04, "sigma {sigma}: {error}");
        }
    }

    #[test]
    fn noise_goes_and_a_step_stays() {
        let noisy = picture(80, |at| step(at) + 0.2 * (noise(at.x as usize, at.y as usize, 1) - 0.5));
        let found = whole(&EdgeBlur { sigma: 6.0, tolerance: 0.2, guides: 0 }, &[&noisy]).remove(0);
        let error = inner_difference(&found, &picture(80, step), 8);
        assert!(error < 0.02, "{error}");
    }

    #[test]
    fn nothing_crosses_an_edge_of_the_guide() {
        let (faint, guide) = (picture(80, |at| 0.01 * step(at)), picture(80, step));
        let found = whole(&EdgeBlur { sigma: 6.0, tolerance: 0.2, guides: 1 }, &[&guide, &faint]).remove(0);
        assert_eq!(found.samples(), faint.samples());
    }

    #[test]
    fn regions_match_the_whole_frame() {
        for guides in [0, 1] {
            check_regions(3, |sigma| EdgeBlur { sigma, tolerance: 0.7, guides });
        }
    }
}
