//! Line integral convolution: a blur along the curves of a flow.
//!
//! A long smear is a few long steps through a picture that a shorter smear has prepared, so its cost grows with the
//! logarithm of its length.

use super::probes::{RUN, Run, interleave};
use super::taps::{in_passes, plane_by_rows, planes_by_rows};
use super::{Filter, length};
use crate::buffer::{Cancel, Plane, Rows, Size};

/// Takes a flow's x and y, then the channels to smear. The flow's sign does not matter. Where it is shorter than 1,
/// so is the smear.
#[derive(Clone, Debug)]
pub struct Smear {
    /// How far the smear reaches either way. Weights fall in a straight line to 0 there.
    pub length: f32,
}

const MOST_STEPS: f32 = 5.0;

struct Pass {
    step: f32,
    /// The number of steps at which the weight is 0. It need not be whole.
    steps: f32,
}

impl Smear {
    fn passes(&self) -> Vec<Pass> {
        let (mut reach, mut passes) = (length(self.length), Vec::new());
        while reach > MOST_STEPS {
            let steps = reach.sqrt().ceil().min(MOST_STEPS);
            reach /= steps;
            passes.insert(0, Pass { step: reach, steps });
        }
        passes.insert(0, Pass { step: (reach / 2.0).min(1.0), steps: reach.max(2.0) });
        passes
    }

    fn interleaved<const N: usize>(
        &self,
        flow: &[&Plane],
        channels: &[&Plane],
        frame: Size,
        rows: &Rows,
        cancel: &Cancel,
    ) -> Plane {
        let run = |pass: &Pass, planes: &[&Plane], rows: Rows| {
            let read = frame.widen(&rows, pass.margin());
            vec![plane_by_rows(
                N * frame.width,
                rows,
                cancel,
                #[inline(always)]
                |(), y, out| {
                    for run in Run::all(frame.width, y, &read) {
                        run.store(&pass.smear::<N>(run, flow, planes[0]), out);
                    }
                },
            )]
        };
        let picture = interleave::<N>(channels, frame.widen(rows, self.margin()), cancel);
        in_passes(&[&picture], &self.passes(), Pass::margin, (frame, rows.clone()), run).remove(0)
    }
}

impl Pass {
    fn taps(&self) -> usize {
        self.steps.ceil() as usize - 1
    }

    /// A step on a turning flow may be up to twice as long as on a straight one.
    fn margin(&self) -> usize {
        (2.0 * self.step * self.taps() as f32) as usize + 2
    }

    #[inline(always)]
    fn smear<const N: usize>(&self, run: Run, flow: &[&Plane], picture: &Plane) -> [[f32; N]; RUN] {
        let total = self.steps + (1..=self.taps()).map(|tap| 2.0 * (self.steps - tap as f32)).sum::<f32>();
        let mut sums = run.load(picture);
        sums.as_flattened_mut().iter_mut().for_each(|value| *value *= self.steps / total);
        let start = run.flow(flow[0], flow[1]);
        for step in [self.step, -self.step] {
            let (mut offset, mut heading, mut earlier) = ([[0.0; RUN]; 2], start, start);
            for tap in 1..=self.taps() {
                if tap > 1 {
                    earlier = heading;
                    heading = run.flow_at(flow[0], flow[1], &offset);
                }
                for lane in 0..RUN {
                    let onward = heading[0][lane] * earlier[0][lane] + heading[1][lane] * earlier[1][lane];
                    for axis in 0..2 {
                        heading[axis][lane] *= if onward < 0.0 { -1.0 } else { 1.0 };
                        // Adams and Bashforth's rule follows a bend without a second look-up.
                        offset[axis][lane] += step * (1.5 * heading[axis][lane] - 0.5 * earlier[axis][lane]);
                    }
                }
                run.between(&offset).add_to(&mut sums, picture, (self.steps - tap as f32) / total);
            }
        }
        sums
    }
}

impl Filter for Smear {
    fn margin(&self) -> usize {
        self.passes().iter().map(Pass::margin).sum()
    }

    fn run(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let (flow, picture) = inputs.split_at(2);
        if picture.len() == 1 {
            return vec![self.interleaved::<1>(flow, picture, frame, &rows, cancel)];
        }
        let smear = |channels: &[&Plane]| {
            let smeared = self.interleaved::<4>(flow, channels, frame, &rows, cancel);
            planes_by_rows(channels.len(), frame.width, rows.clone(), cancel, |(), y, band| {
                for channel in 0..channels.len().min(4) {
                    let colors = smeared.row(y).as_chunks::<4>().0;
                    band.row_mut(channel, y).iter_mut().zip(colors).for_each(|(value, color)| *value = color[channel]);
                }
            })
        };
        picture.chunks(4).flat_map(smear).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{check_regions, inner_difference, largest_difference, noise, picture, whole};
    use glam::Vec2;

    fn smear(length: f32, flow: impl Fn(Vec2) -> Vec2 + Sync, image: &Plane) -> Plane {
        let side = image.width();
        whole(&Smear { length }, &[&picture(side, |at| flow(at).x), &picture(side, |at| flow(at).y), image]).remove(0)
    }

    #[test]
    fn a_line_spreads_into_a_tent_as_long_as_the_flow() {
        let line = picture(121, |at| f32::from(at.y == 60.5));
        for (length, speed) in [(5.0, 1.0), (20.0, 1.0), (50.0, 7.0), (50.0, -0.5)] {
            let reach = length * f32::min(f32::abs(speed), 1.0);
            let tent = picture(121, |at| (1.0 - (at.y - 60.5).abs() / reach).max(0.0) / reach);
            let error = largest_difference(&smear(length, |_| Vec2::Y * speed, &line), &tent);
            assert!(error * reach < 0.15, "{length} at {speed}: {error}");
        }
    }

    #[test]
    fn rings_survive_a_circular_flow_of_any_sign_and_spokes_do_not() {
        let sign = |at: Vec2| (noise(at.x as usize, at.y as usize, 0) - 0.5).signum();
        let flow = |at: Vec2| (at - 60.0).perp().normalize() * sign(at);
        let outside = |at: Vec2| ((at.distance(Vec2::splat(60.0)) - 25.0) / 10.0).clamp(0.0, 1.0);
        let rings = |at: Vec2| libm::sinf(at.distance(Vec2::splat(60.0)) * 0.4) * outside(at);
        let both = picture(120, |at| rings(at) + libm::sinf((at - 60.0).to_angle() * 40.0) * outside(at));
        let error = inner_difference(&smear(20.0, flow, &both), &picture(120, rings), 20);
        assert!(error < 0.2, "{error}");
    }

    #[test]
    fn regions_match_the_whole_frame() {
        check_regions(4, |length| Smear { length });
    }
}
