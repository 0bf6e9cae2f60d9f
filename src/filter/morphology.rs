//! Dilation and erosion with a disc.
//!
//! The disc's rim is read between samples, so a soft edge moves by any fraction of a sample and stays soft.

use super::lanes::{larger, smaller};
use super::taps::{pad, plane_by_rows};
use super::{Filter, length};
use crate::buffer::{Cancel, Plane, Rows, Size};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    Largest,
    Smallest,
}

/// Gives, for each input on its own, the extreme value within `radius`.
#[derive(Clone, Debug)]
pub struct Morphology {
    pub radius: f32,
    pub keep: Extreme,
}

#[derive(Default)]
struct Scratch {
    inside: Vec<f32>,
    widened: Vec<f32>,
    line: Vec<f32>,
    padded: Vec<f32>,
}

impl Filter for Morphology {
    fn margin(&self) -> usize {
        length(self.radius) as usize + 1
    }

    fn run(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let radius = length(self.radius).min((frame.width + frame.height) as f32);
        // Half the chord at each whole distance from the center.
        let chords: Vec<f32> =
            (0..=radius as usize).map(|away| larger(radius * radius - (away * away) as f32, 0.0).sqrt()).collect();
        let spread = |plane: &&Plane| {
            plane_by_rows(
                frame.width,
                rows.clone(),
                cancel,
                #[inline(always)]
                |scratch, y, out| match self.keep {
                    Extreme::Largest => over_disc(plane, y as isize, &chords, scratch, out, larger),
                    Extreme::Smallest => over_disc(plane, y as isize, &chords, scratch, out, smaller),
                },
            )
        };
        inputs.iter().map(spread).collect()
    }
}

#[inline(always)]
fn over_disc(
    plane: &Plane,
    y: isize,
    chords: &[f32],
    scratch: &mut Scratch,
    out: &mut [f32],
    pick: impl Fn(f32, f32) -> f32 + Copy,
) {
    let Scratch { inside, widened, line, padded } = scratch;
    // From the longest chord to the shortest, so that each row is widened by all the steps that follow it.
    inside.clear();
    inside.extend_from_slice(plane.clamped_row(y));
    for (away, &chord) in chords.iter().enumerate() {
        for y in [y - away as isize, y + away as isize] {
            merge(inside, plane.clamped_row(y), pick);
        }
        for _ in chords.get(away + 1).map_or(0, |&next| next as usize)..chord as usize {
            pad(inside, 1, widened);
            merge(inside, widened, pick);
            merge(inside, &widened[2..], pick);
        }
    }
    out.copy_from_slice(inside);
    // The rim: where it crosses rows at its left and right, and columns at its top and bottom.
    for (away, &chord) in chords.iter().enumerate().take_while(|&(away, &chord)| away as f32 <= chord + 1.0) {
        let (whole, part) = (chord as usize, chord.fract());
        for sign in [-1, 1] {
            pad(plane.clamped_row(y + sign * away as isize), whole + 1, padded);
            merge_between(out, &padded[1..], padded, part, pick);
            merge_between(out, &padded[2 * whole + 1..], &padded[2 * whole + 2..], part, pick);
            let (inner, outer) =
                (plane.clamped_row(y + sign * whole as isize), plane.clamped_row(y + sign * (whole as isize + 1)));
            line.clear();
            line.extend_from_slice(inner);
            merge_between(line, inner, outer, part, pick);
            pad(line, away, padded);
            merge(out, padded, pick);
            merge(out, &padded[2 * away..], pick);
        }
    }
}

#[inline(always)]
fn merge(extremes: &mut [f32], samples: &[f32], pick: impl Fn(f32, f32) -> f32) {
    for (extreme, &sample) in extremes.iter_mut().zip(samples) {
        *extreme = pick(sample, *extreme);
    }
}

#[inline(always)]
fn merge_between(extremes: &mut [f32], inner: &[f32], outer: &[f32], part: f32, pick: impl Fn(f32, f32) -> f32) {
    for ((extreme, &inner), &outer) in extremes.iter_mut().zip(inner).zip(outer) {
        *extreme = pick(inner + (outer - inner) * part, *extreme);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{check_regions, inner_difference, picture, whole};
    use glam::Vec2;

    #[test]
    fn a_blunt_cone_moves_by_the_radius_in_every_direction() {
        let away = |at: Vec2| at.distance(Vec2::splat(40.5));
        let cone = picture(81, |at| away(at).max(3.0));
        for radius in [0.0, 0.4, 2.7, 6.0, 13.5] {
            for (keep, sign) in [(Extreme::Largest, 1.0), (Extreme::Smallest, -1.0)] {
                let found = whole(&Morphology { radius, keep }, &[&cone]).remove(0);
                let error = inner_difference(&found, &picture(81, |at| (away(at) + sign * radius).max(3.0)), 15);
                assert!(error < 0.25, "{keep:?} by {radius}: {error}");
            }
        }
    }

    #[test]
    fn a_dot_grows_into_a_full_disc() {
        let away = |at: Vec2| at.distance(Vec2::splat(20.5));
        let dot = picture(41, |at| f32::from(away(at) == 0.0));
        let found = whole(&Morphology { radius: 12.3, keep: Extreme::Largest }, &[&dot]).remove(0);
        for (&value, &away) in found.samples().iter().zip(picture(41, away).samples()) {
            assert!((away > 12.3 || value == 1.0) && (away < 13.3 || value == 0.0), "{value} at {away}");
        }
    }

    #[test]
    fn regions_match_the_whole_frame() {
        check_regions(2, |radius| Morphology { radius, keep: Extreme::Largest });
        check_regions(1, |radius| Morphology { radius, keep: Extreme::Smallest });
    }
}
