//! Euclidean distance to the edge of a mask, at a cost that does not grow with the reach.
//!
//! The edge is the set of points where the mask crosses a half, on the lines between the centers of samples. The
//! nearest such point on any column, and the nearest on any row, are each found exactly by the two sweeps of Meijster,
//! Roerdink and Hesselink. Whole numbers keep the result the same in every region.

use super::lanes::{smaller, unit};
use super::taps::plane_by_rows;
use super::{Filter, length};
use crate::buffer::{Cancel, Plane, Rows, Size, for_each_band};

/// Takes a mask, and gives the distance to its edge, negative inside and held to `-reach..reach`.
#[derive(Clone, Debug)]
pub struct Distance {
    pub reach: f32,
}

/// Distances are counted in this many steps to a sample.
const STEPS: f32 = 64.0;

impl Filter for Distance {
    fn margin(&self) -> usize {
        length(self.reach) as usize + 2
    }

    fn run(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let (mask, reach, read) = (inputs[0], length(self.reach), frame.widen(&rows, self.margin()));
        let limit = (reach * STEPS).ceil();
        // In a turned plane, row `x` is column `x` of the rows read.
        let turn = |plane: &Plane| transpose(plane, read.clone(), 0..frame.width, 0, cancel);
        let turn_back = |plane: &Plane| transpose(plane, 0..frame.width, rows.clone(), read.start, cancel);
        let along_columns = turn_back(&along_rows(&turn(mask), 0..frame.width, limit, cancel));
        let to_columns = across_lines(&along_columns, limit, cancel);
        let to_rows = turn_back(&across_lines(&turn(&along_rows(mask, read.clone(), limit, cancel)), limit, cancel));
        vec![plane_by_rows(
            frame.width,
            rows.clone(),
            cancel,
            #[inline(always)]
            |(), y, out| {
                let squares = to_columns.row(y).iter().zip(to_rows.row(y));
                for ((value, (&one, &other)), &mask) in out.iter_mut().zip(squares).zip(mask.row(y)) {
                    let distance = smaller(smaller(one, other).sqrt() / STEPS, reach);
                    *value = if mask > 0.5 { -distance } else { distance };
                }
            },
        )]
    }
}

/// Row `y` of the result, for `y` in `rows`, is column `y - first` of the rows `from` of `plane`.
fn transpose(plane: &Plane, from: Rows, rows: Rows, first: usize, cancel: &Cancel) -> Plane {
    const TILE: usize = 16;
    let mut planes = [Plane::scratch(from.len(), rows)];
    let tile = || [[0.0; TILE]; TILE];
    for_each_band(&mut planes, TILE, cancel, tile, |tile, mut band| {
        for top in from.clone().step_by(TILE) {
            let count = TILE.min(from.end - top);
            for (line, y) in tile.iter_mut().zip(top..from.end) {
                line[..band.rows.len()].copy_from_slice(&plane.row(y)[band.rows.start - first..band.rows.end - first]);
            }
            for (column, y) in (0..TILE).zip(band.rows.clone()) {
                let out = &mut band.row_mut(0, y)[top - from.start..][..count];
                out.iter_mut().zip(&*tile).for_each(|(value, line)| *value = line[column]);
            }
        }
    });
    let [turned] = planes;
    turned
}

/// Steps along each row to the nearest crossing, up to `limit`.
fn along_rows(mask: &Plane, rows: Rows, limit: f32, cancel: &Cancel) -> Plane {
    plane_by_rows(
        mask.width(),
        rows,
        cancel,
        #[inline(always)]
        |crossings: &mut Vec<usize>, y, out| {
            let (mask, most) = (mask.row(y), (limit / STEPS) as usize + 1);
            crossings.clear();
            crossings.extend((1..mask.len()).filter(|&x| (mask[x - 1] > 0.5) != (mask[x] > 0.5)));
            out.fill(limit);
            for (index, &x) in crossings.iter().enumerate() {
                let past = (unit((0.5 - mask[x - 1]) / (mask[x] - mask[x - 1])) * STEPS).round();
                let first = index.checked_sub(1).map_or(0, |before| crossings[before]).max(x.saturating_sub(most));
                let end = crossings.get(index + 1).map_or(mask.len(), |&next| next).min(x + most);
                let behind = (x - first) as i32 - 1;
                for (offset, value) in out[first..end].iter_mut().enumerate() {
                    *value = smaller(((offset as i32).wrapping_sub(behind) as f32 * STEPS - past).abs(), *value);
                }
            }
        },
    )
}

/// The squared distance from a sample of a row to a point `height` off the row at `at`. It is the least from `from` on.
struct Parabola {
    at: i64,
    height: i64,
    from: i64,
}

/// Turns steps to the nearest point on each column into squared steps to the nearest point on any.
fn across_lines(heights: &Plane, limit: f32, cancel: &Cancel) -> Plane {
    const SQUARE: i64 = (STEPS * STEPS) as i64;
    let (count, most) = (heights.width() as i64, (limit / STEPS) as i64 + 1);
    plane_by_rows(heights.width(), heights.rows(), cancel, |lowest: &mut Vec<Parabola>, y, out| {
        let square = |parabola: &Parabola, x: i64| (x - parabola.at).pow(2) * SQUARE + parabola.height.pow(2);
        lowest.clear();
        for (at, &height) in heights.row(y).iter().enumerate().filter(|&(_, &height)| height < limit) {
            let mut new = Parabola { at: at as i64, height: height as i64, from: 0 };
            while lowest.pop_if(|last| square(last, last.from) > square(&new, last.from)).is_some() {}
            if let Some(last) = lowest.last() {
                new.from = 1 + (square(&new, 0) - square(last, 0)) / (2 * SQUARE * (new.at - last.at));
            }
            if new.from < count {
                lowest.push(new);
            }
        }
        out.fill(f32::INFINITY);
        let mut end = count;
        for parabola in lowest.iter().rev() {
            for x in parabola.from.max(parabola.at - most)..end.min(parabola.at + most) {
                out[x as usize] = square(parabola, x) as f32;
            }
            end = parabola.from;
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{check_regions, largest_difference, picture, whole};
    use glam::Vec2;

    #[test]
    fn two_discs_give_their_signed_distance_to_a_fraction_of_a_sample() {
        let exact =
            |at: Vec2| (at.distance(Vec2::new(30.3, 40.1)) - 21.0).min(at.distance(Vec2::new(85.0, 70.6)) - 6.5);
        let mask = picture(110, |at| (0.5 - exact(at)).clamp(0.0, 1.0));
        for reach in [4.3, 500.0] {
            let found = whole(&Distance { reach }, &[&mask]).remove(0);
            let error = largest_difference(&found, &picture(110, |at| exact(at).clamp(-reach, reach)));
            assert!(error < 0.3, "reach {reach}: {error}");
        }
    }

    #[test]
    fn a_mask_without_an_edge_is_out_of_reach() {
        for (mask, expected) in [(0.0, 9.0), (1.0, -9.0), (f32::NAN, 9.0)] {
            assert_eq!(whole(&Distance { reach: 9.0 }, &[&picture(3, |_| mask)])[0].samples(), [expected; 9]);
        }
    }

    #[test]
    fn regions_match_the_whole_frame() {
        check_regions(1, |reach| Distance { reach });
    }
}
