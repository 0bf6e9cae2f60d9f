//! The flow-guided difference of Gaussians of Kang, Lee and Chui: differences across a flow, gathered along it.

use super::probes::{RUN, Run, direction};
use super::taps::plane_by_rows;
use super::{Blur, Filter, Smear, length};
use crate::buffer::{Cancel, Plane, Rows, Size};

/// Takes a flow's x and y, and a lightness. Gives how much darker each sample is than its surround.
#[derive(Clone, Debug)]
pub struct FlowEdges {
    /// Of the center's Gaussian. The surround's is 1.6 times as wide.
    pub sigma: f32,
    /// How far differences are gathered along the flow, either way.
    pub length: f32,
}

/// Taps beside the center that widen a Gaussian by one spacing in quadrature.
const SURROUND: [(f32, f32); 4] = [(-2.0, 0.0625), (-1.0, 0.25), (1.0, 0.25), (2.0, 0.0625)];
const SURROUND_WEIGHT: f32 = 0.625;
/// √(1.6² − 1).
const SPACING_IN_SIGMAS: f32 = 1.249;

impl FlowEdges {
    fn spacing(&self) -> f32 {
        length(self.sigma) * SPACING_IN_SIGMAS
    }

    fn reach_across(&self) -> usize {
        (2.0 * self.spacing()) as usize + 2
    }
}

impl Filter for FlowEdges {
    fn margin(&self) -> usize {
        Blur { sigma: self.sigma }.margin() + self.reach_across() + Smear { length: self.length }.margin()
    }

    fn run(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let (smear, spacing) = (Smear { length: self.length }, self.spacing());
        let gathered = frame.widen(&rows, smear.margin());
        let read = frame.widen(&gathered, self.reach_across());
        let center = Blur { sigma: self.sigma }.run(&inputs[2..3], frame, read.clone(), cancel).remove(0);
        let differences = plane_by_rows(
            frame.width,
            gathered,
            cancel,
            #[inline(always)]
            |(), y, out| {
                for run in Run::all(frame.width, y, &read) {
                    let (mut sums, flow) = (run.load::<1>(&center), run.flow(inputs[0], inputs[1]));
                    let mut across = flow;
                    for lane in 0..RUN {
                        let (x, y, _) = direction(flow[0][lane], flow[1][lane]);
                        (across[0][lane], across[1][lane]) = (-y * spacing, x * spacing);
                        sums[lane][0] *= -SURROUND_WEIGHT;
                    }
                    for (spacings, weight) in SURROUND {
                        let mut offset = across;
                        offset.as_flattened_mut().iter_mut().for_each(|offset| *offset *= spacings);
                        run.between(&offset).add_to(&mut sums, &center, weight);
                    }
                    run.store(&sums, out);
                }
            },
        );
        smear.run(&[inputs[0], inputs[1], &differences], frame, rows, cancel)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{check_regions, inner_difference, picture, whole};
    use glam::Vec2;

    fn edges(along: Vec2, lightness: impl Fn(Vec2) -> f32 + Sync) -> Plane {
        let inputs = [picture(90, |_| along.x), picture(90, |_| along.y), picture(90, lightness)];
        whole(&FlowEdges { sigma: 3.0, length: 8.0 }, &inputs.each_ref()).remove(0)
    }

    #[test]
    fn a_step_along_the_flow_gives_the_difference_of_two_error_functions() {
        for angle in [0.0, 0.5, 2.0] {
            let along = Vec2::from_angle(angle);
            let across = |at: Vec2| (at - 45.0).dot(along.perp());
            let blurred = |at: Vec2, sigma: f32| 0.5 * libm::erff(across(at) / (sigma * 2f32.sqrt()));
            let found = edges(along, |at| (across(at) + 0.5).clamp(0.0, 1.0));
            let error = inner_difference(&found, &picture(90, |at| blurred(at, 4.8) - blurred(at, 3.0)), 25);
            assert!(error < 0.012, "angle {angle}: {error} of a peak of 0.11");
        }
    }

    #[test]
    fn a_step_across_the_flow_gives_nothing() {
        assert!(edges(Vec2::X, |at| f32::from(at.x > 45.0)).samples().iter().all(|value| value.abs() < 1e-6));
    }

    #[test]
    fn regions_match_the_whole_frame() {
        check_regions(3, |length| FlowEdges { sigma: length / 4.0, length });
    }
}
