//! Lines through points, straight or as centripetal Catmull-Rom splines, which neither loop nor cusp.

use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::Item;
use glam::{Vec3, Vec4};
use std::f32::consts::TAU;

pub(super) const MOST_POINTS: usize = 1000;
/// Bounds the triangles of a shape, whatever its points and segments.
pub(super) const MOST_CELLS: usize = 2_000_000;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// A place, and in `w` a value that is carried along.
    pub point: Vec4,
    /// The change of `point` for each unit of length.
    pub slope: Vec4,
    /// The share of the whole line's length that lies before this.
    pub along: f32,
}

/// The samples from one corner to the next.
pub(super) type Run = Vec<Sample>;

pub(super) fn read_points(item: &Item, point: impl Fn(&Item) -> Result<Vec3>) -> Result<Vec<Vec3>> {
    let points = item.list_of(point)?;
    let (message, hint) = if points.len() > MOST_POINTS {
        (format!("a line cannot have {} points", points.len()), format!("the most is {MOST_POINTS}"))
    } else if points.windows(2).all(|pair| coincide(pair[0], pair[1])) {
        ("a line needs two different points".to_owned(), "add a point".to_owned())
    } else {
        return Ok(points);
    };
    Diagnostic::error(message).at(&item.span).with_hint(hint).into()
}

fn coincide(a: Vec3, b: Vec3) -> bool {
    a.distance_squared(b) < 1e-24
}

/// The line through `points`. A smooth one has a corner where a point is given twice, and about `segments`
/// pieces for a full turn. `beyond(end, neighbor)` may give the point that it heads for past an end.
pub(super) fn trace(
    points: &[Vec4],
    smooth: bool,
    segments: usize,
    beyond: impl Fn(Vec4, Vec4) -> Option<Vec4>,
) -> Vec<Run> {
    let last = points.len() - 1;
    let apart = |a: &Vec4, b: &Vec4| !coincide(a.truncate(), b.truncate());
    let closed = last > 2 && !apart(&points[0], &points[last]);
    let ends = match closed {
        true => [Some(points[last - 1]), Some(points[1])],
        false => [beyond(points[0], points[1]), beyond(points[last], points[last - 1])],
    };
    let most_steps = (MOST_CELLS / segments / last).max(1);
    let mut runs: Vec<Run> = Vec::new();
    for index in (0..last).filter(|&index| apart(&points[index], &points[index + 1])) {
        let (from, to) = (points[index], points[index + 1]);
        let before = if index == 0 { ends[0] } else { Some(points[index - 1]) };
        let after = points.get(index + 2).copied().or(ends[1]);
        let before = before.filter(|before| smooth && apart(before, &from));
        let span = Span::new(before, from, to, after.filter(|after| smooth && apart(after, &to)));
        let steps = span.steps(segments).min(most_steps);
        let samples = (0..=steps).map(|step| span.at(step as f32 / steps as f32));
        match runs.last_mut() {
            Some(run) if before.is_some() => run.extend(samples.skip(1)),
            _ => runs.push(samples.collect()),
        }
    }
    measure(&mut runs);
    runs
}

fn measure(runs: &mut [Run]) {
    let (mut length, mut previous) = (0.0, None);
    for sample in runs.iter_mut().flatten() {
        let place = sample.point.truncate();
        length += place.distance(previous.replace(place).unwrap_or(place));
        sample.along = length;
    }
    runs.iter_mut().flatten().for_each(|sample| sample.along /= length);
}

/// A cubic from one point to the next.
struct Span {
    ends: [Vec4; 2],
    tangents: [Vec4; 2],
}

impl Span {
    fn new(before: Option<Vec4>, from: Vec4, to: Vec4, after: Option<Vec4>) -> Self {
        let interval = |step: Vec4| step.truncate().length().sqrt();
        let chord = to - from;
        let tangent = |other: Vec4| {
            let (own, others) = (interval(chord), interval(other));
            (chord * others + other * (own * own / others)) / (own + others)
        };
        // A free end does not bend.
        let free = |other: Option<Vec4>| other.map_or(chord, |other| chord * 1.5 - other * 0.5);
        let (start, end) = (before.map(|before| tangent(from - before)), after.map(|after| tangent(after - to)));
        Self { ends: [from, to], tangents: [start.unwrap_or(free(end)), end.unwrap_or(free(start))] }
    }

    fn at(&self, t: f32) -> Sample {
        let ([from, to], [start, end], rest) = (self.ends, self.tangents, 1.0 - t);
        let point = from + (to - from) * (t * t * (3.0 - 2.0 * t)) + (start * rest - end * t) * (t * rest);
        let slope = (to - from) * (6.0 * t * rest) + start * (rest * (1.0 - 3.0 * t)) + end * (t * (3.0 * t - 2.0));
        let slope = if coincide(slope.truncate(), Vec3::ZERO) { to - from } else { slope };
        Sample { point: if t == 1.0 { to } else { point }, slope: slope / slope.truncate().length(), along: 0.0 }
    }

    fn steps(&self, segments: usize) -> usize {
        let slopes: [Vec4; 9] = std::array::from_fn(|step| self.at(step as f32 / 8.0).slope);
        let turning: f32 = slopes.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        ((turning / TAU * segments as f32).ceil() as usize).clamp(1, segments)
    }
}
