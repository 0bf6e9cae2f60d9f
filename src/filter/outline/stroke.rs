//! From a chain of corners to the path and pressure of a pen.

use super::chains::{Chain, Web};
use super::cracks::{Crack, Cracks, Surfaces};
use super::fit::{self, Fit};
use super::pen::{Nib, Segment};
use crate::buffer::{Plane, Size};
use crate::filter::lanes::{ease_out, smaller, unit};
use crate::filter::length;
use glam::{IVec2, Vec2};

/// Widths are summed as whole numbers of this many to a sample, for the reason given in [`fit`].
const WIDTH_STEPS: f32 = 1024.0;
/// The number of cracks from which the heading of an end is taken.
const HEADING_CRACKS: usize = 6;

#[derive(Clone, Copy)]
pub struct Style {
    pub max_width: f32,
    pub taper: f32,
    /// An end this close behind another line is carried on to it.
    pub bridge: usize,
}

impl Style {
    /// Widths are averaged over this many cracks to either side.
    fn easing(&self) -> usize {
        ((self.taper / 4.0) as usize).max(2)
    }

    fn reach_along_chain(&self) -> usize {
        (fit::REACH + HEADING_CRACKS).max(self.taper as usize + 1) + 2
    }

    /// A line that holds up another's end must reach this far from it.
    fn support(&self) -> usize {
        ((self.taper / 3.0) as usize).max(self.bridge + 2)
    }

    pub fn margin(&self) -> usize {
        self.reach_along_chain() + self.bridge + self.support() + (self.max_width / 2.0) as usize + 6
    }
}

#[derive(Default)]
pub struct Scratch {
    fit: Fit,
    corners: Vec<IVec2>,
    places: Vec<Vec2>,
    /// The sum of the widths of the cracks before each corner.
    widths: Vec<i64>,
    nibs: Vec<Nib>,
}

/// How an end meets another line.
#[derive(Clone, Copy)]
struct Anchor {
    onward: Vec2,
    /// An end narrows to the weight of the line that it meets.
    pressure: f32,
}

pub struct Inker<'a> {
    pub style: Style,
    pub web: &'a Web<'a>,
    pub cracks: &'a Cracks,
    pub surfaces: &'a Surfaces<'a>,
    pub width: &'a Plane,
    pub frame: Size,
}

impl Inker<'_> {
    pub fn ink(&self, chain: &Chain, scratch: &mut Scratch, segments: &mut Vec<Segment>) {
        let Scratch { fit, corners, places, widths, nibs } = scratch;
        let count = chain.corners.len();
        // A loop is unrolled far enough that its seam is like any other place.
        let overlap = if chain.closed { self.style.reach_along_chain().min(count + 1) } else { 0 };
        let wrapped = chain.corners.iter().cycle().skip((2 * count - overlap) % count);
        corners.clear();
        corners.extend(wrapped.take(count + 2 * overlap + usize::from(chain.closed)));
        fit.smooth(corners, count, places);
        self.sum_widths(corners, widths);

        let (last, easing) = (corners.len() - 1, self.style.easing().min(count / 2));
        nibs.clear();
        nibs.extend((overlap..=last - overlap).map(|index| {
            let (from, to) = (index.saturating_sub(easing), (index + easing).min(last));
            let radius = (widths[to] - widths[from]) as f32 / ((to - from) as f32 * 2.0 * WIDTH_STEPS);
            let inner = index > 0 && index < last;
            let at = if inner {
                (places[index - 1] + places[index + 1]) * 0.25 + places[index] * 0.5
            } else {
                places[index]
            };
            Nib { at, radius }
        }));
        if chain.closed {
            // A speck gets less ink.
            let pressure = self.pressure(count as f32);
            nibs.iter_mut().for_each(|nib| nib.radius *= pressure);
        } else {
            self.finish_ends(corners, nibs);
        }
        let inked = nibs.windows(2).filter(|pair| pair[0].radius + pair[1].radius > 0.0);
        segments.extend(inked.map(|pair| Segment::new(pair[0], pair[1])));
    }

    fn sum_widths(&self, corners: &[IVec2], widths: &mut Vec<i64>) {
        let mut sum = 0;
        widths.clear();
        widths.push(0);
        widths.extend(corners.windows(2).map(|pair| {
            let crack = Crack::joining(pair[0], pair[1]);
            let width = length(self.surfaces.on_nearer(crack, self.width)) * self.cracks.weight(crack);
            sum += (smaller(width, self.style.max_width) * WIDTH_STEPS) as i64;
            sum
        }));
    }

    /// The share of its width that a line has this many cracks from a loose end.
    fn pressure(&self, cracks: f32) -> f32 {
        if self.style.taper > 0.0 { ease_out(cracks / self.style.taper) } else { 1.0 }
    }

    /// Tapers the ends that are loose, and carries the others on to the line that they meet.
    fn finish_ends(&self, corners: &[IVec2], nibs: &mut Vec<Nib>) {
        let last = corners.len() - 1;
        let [start, end] = [false, true].map(|is_end| {
            let inward = |cracks: usize| if is_end { last - cracks.min(last) } else { cracks.min(last) };
            let heading = (nibs[inward(0)].at - nibs[inward(HEADING_CRACKS)].at).normalize_or_zero();
            let distance = self.distance_to_anchor(corners[inward(0)], heading, last)?;
            let cracks = (0..self.style.support().min(last))
                .map(|at| Crack::joining(corners[inward(at)], corners[inward(at + 1)]));
            let own = cracks.map(|crack| self.cracks.weight(crack)).fold(0.0, f32::max);
            let pressure = unit(self.support(corners[inward(0)], heading) / own);
            (pressure > 0.0).then_some(Anchor { onward: heading * distance, pressure })
        });
        // A scrap is more likely noise than a line, unless it links two others.
        let overall = match start.and(end) {
            Some(_) if self.web.degree(corners[0]) > 1 && self.web.degree(corners[last]) > 1 => 1.0,
            Some(_) => self.pressure(last as f32),
            None => self.pressure((last as f32 - self.style.taper / 4.0) / 0.75),
        };
        let pressure = |anchor: Option<Anchor>, cracks: usize| {
            let at_end = anchor.map_or(0.0, |anchor| anchor.pressure);
            1.0 - (1.0 - at_end) * (1.0 - self.pressure(cracks as f32))
        };
        for (index, nib) in nibs.iter_mut().enumerate() {
            nib.radius *= overall * (pressure(start, index) * pressure(end, last - index));
        }
        if let Some(Anchor { onward, .. }) = end {
            nibs.push(Nib { at: nibs[last].at + onward, ..nibs[last] });
        }
        if let Some(Anchor { onward, .. }) = start {
            nibs.insert(0, Nib { at: nibs[0].at + onward, ..nibs[0] });
        }
    }

    fn distance_to_border(&self, corner: IVec2) -> i32 {
        corner.min(IVec2::new(self.frame.width as i32, self.frame.height as i32) - corner).min_element()
    }

    /// The weight of the heaviest line that crosses a square around an end, other than from behind it.
    fn support(&self, end: IVec2, heading: Vec2) -> f32 {
        let reach = self.style.support() as i32;
        if self.distance_to_border(end) < reach {
            return f32::INFINITY;
        }
        let square = (-reach..reach).map(|x| IVec2::new(x, reach)).flat_map(|at| [at, at.perp(), -at, -at.perp()]);
        let others = square.filter(|offset| offset.as_vec2().dot(heading) > -0.8 * offset.as_vec2().length());
        others.map(|offset| self.web.heaviest(end + offset)).fold(0.0, f32::max)
    }

    /// How far ahead of its end a chain of `cracks` meets another line or leaves the frame. `None` if it is loose.
    fn distance_to_anchor(&self, end: IVec2, heading: Vec2, cracks: usize) -> Option<f32> {
        if self.web.degree(end) > 1 {
            return Some(0.0);
        }
        let bridge = self.style.bridge as i32;
        if self.distance_to_border(end) <= 1 {
            return Some(bridge as f32);
        }
        // A scrap may not reach further than it is long.
        let bridge = bridge.min(cracks as i32 / 2);
        let around = (-bridge..=bridge).flat_map(|y| (-bridge..=bridge).map(move |x| IVec2::new(x, y)));
        around
            .filter(|&offset| offset.length_squared() <= bridge * bridge && self.web.degree(end + offset) > 0)
            .map(|offset| (offset.as_vec2().length(), offset.as_vec2().dot(heading)))
            .filter(|&(distance, ahead)| ahead > 0.4 * distance)
            .min_by(|one, other| one.0.total_cmp(&other.0))
            .map(|(_, ahead)| ahead)
    }
}
