//! Gaussian blur at a cost that does not grow with its radius.
//!
//! A wide blur has no fine detail, so it is computed only on a grid about one sigma apart, fixed to the frame, and
//! read back through a cubic B-spline. The spline's own variance is taken off the Gaussian's.

use super::taps::{Tap, add_scaled, enlarge, pad, plane_by_rows, rows_read, separable};
use super::{Filter, length};
use crate::buffer::{Cancel, Plane, Rows, Size};

/// Blurs each input on its own.
#[derive(Clone, Debug)]
pub struct Blur {
    pub sigma: f32,
}

const REACH_IN_SIGMAS: f64 = 3.5;
const SIGMA_IN_STEPS: f32 = 1.25;
/// Grid points before the first sample, so that the spline has its support at the border.
const LEAD: isize = 1;

impl Blur {
    fn step(&self) -> usize {
        ((length(self.sigma) / SIGMA_IN_STEPS) as usize).max(1)
    }

    /// The weights from one end of the Gaussian to the other.
    fn kernel(&self) -> Vec<f64> {
        let (sigma, step) = (f64::from(length(self.sigma)), self.step() as f64);
        let variance = sigma * sigma - if step > 1.0 { step * step / 3.0 } else { 0.0 };
        if variance < 1.0 / 3.0 {
            // Point samples of so narrow a bell lose most of its variance; these three keep it.
            return vec![variance / 2.0, 1.0 - variance, variance / 2.0];
        }
        let radius = (variance.sqrt() * REACH_IN_SIGMAS).ceil() as i64;
        (-radius..=radius).map(|offset| libm::exp(-0.5 * (offset * offset) as f64 / variance)).collect()
    }

    fn direct(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let kernel = self.kernel();
        let total: f64 = kernel.iter().sum();
        let down: Vec<Tap> = rows.clone().map(|y| centered(&kernel, y as isize, frame.height)).collect();
        let blur = |plane: &&Plane| {
            plane_by_rows(
                frame.width,
                rows.clone(),
                cancel,
                #[inline(always)]
                |padded: &mut Vec<f32>, y, out| {
                    down[y - rows.start].down(plane, out);
                    pad(out, kernel.len() / 2, padded);
                    out.fill(0.0);
                    for (offset, weight) in kernel.iter().enumerate() {
                        add_scaled(out, &padded[offset..], (weight / total) as f32);
                    }
                },
            )
        };
        inputs.iter().map(blur).collect()
    }

    fn on_grid(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let (kernel, step) = (self.kernel(), self.step());
        let splines = |samples: Rows| samples.map(|index| spline(index, step)).collect::<Vec<_>>();
        let bells = |points: Rows, count| {
            points.map(|point| centered(&kernel, (point as isize - LEAD) * step as isize, count)).collect::<Vec<_>>()
        };
        let (spline_across, spline_down) = (splines(0..frame.width), splines(rows.clone()));
        let grid_rows = rows_read(&spline_down);
        let (across, down) = (bells(rows_read(&spline_across), frame.width), bells(grid_rows.clone(), frame.height));
        let blur = |plane: &&Plane| {
            let grid = separable(plane, &across, &down, grid_rows.clone(), cancel);
            enlarge(&grid, &spline_across, &spline_down, rows.clone(), cancel)
        };
        inputs.iter().map(blur).collect()
    }
}

impl Filter for Blur {
    fn margin(&self) -> usize {
        self.kernel().len() / 2 + if self.step() > 1 { 2 * self.step() } else { 0 }
    }

    fn run(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        if self.step() > 1 {
            self.on_grid(inputs, frame, rows, cancel)
        } else {
            self.direct(inputs, frame, rows, cancel)
        }
    }
}

fn centered(kernel: &[f64], center: isize, count: usize) -> Tap {
    let first = center - kernel.len() as isize / 2;
    Tap::new(first..first + kernel.len() as isize, count, |index| kernel[(index - first) as usize])
}

/// The cubic B-spline through the four grid points around a sample.
fn spline(sample: usize, step: usize) -> Tap {
    let first = sample / step;
    let position = sample as f64 / step as f64 + LEAD as f64;
    Tap::new(first as isize..first as isize + 4, first + 4, |point| {
        let away = (point as f64 - position).abs();
        let cube = |value: f64| if value > 0.0 { value * value * value } else { 0.0 };
        cube(2.0 - away) - 4.0 * cube(1.0 - away)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{check_regions, largest_difference, whole};

    #[test]
    fn a_corner_blurs_to_the_product_of_two_error_functions() {
        let corner = Plane::from_fn(150, 0..120, |x, y| f32::from(x >= 61 && y >= 7));
        for sigma in [1.5, 2.4, 2.5, 4.0, 11.3, 40.0, 900.0] {
            // A sample stands for its whole square, which accounts for a twelfth of the variance.
            let spread = (2.0 * (sigma * sigma - 1.0 / 12.0_f32)).sqrt();
            let rise = |at: usize, edge: f32| 0.5 + 0.5 * libm::erff((at as f32 + 0.5 - edge) / spread);
            let expected = Plane::from_fn(150, 0..120, |x, y| rise(x, 61.0) * rise(y, 7.0));
            let error = largest_difference(&whole(&Blur { sigma }, &[&corner])[0], &expected);
            assert!(error < 0.002, "sigma {sigma}: {error}");
        }
    }

    #[test]
    fn the_variance_is_sigma_squared_however_narrow() {
        let line = Plane::from_fn(101, 0..1, |x, _| f32::from(x == 50));
        for sigma in [0.2, 0.5, 0.6, 1.0, 3.0, 7.0] {
            let blurred = whole(&Blur { sigma }, &[&line]).remove(0);
            let variance: f32 = (-50..).zip(blurred.samples()).map(|(x, value)| (x * x) as f32 * value).sum();
            assert!((variance.sqrt() / sigma - 1.0).abs() < 0.015, "sigma {sigma}: {variance}");
        }
    }

    #[test]
    fn regions_match_the_whole_frame() {
        check_regions(1, |sigma| Blur { sigma });
    }
}
