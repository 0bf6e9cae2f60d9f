//! From a chain of corners to the path and pressure of a pen.

use super::chains::{Chain, Web};
use super::cracks::{Crack, Cracks, Surfaces};
use super::fit::{self, Fit};
use super::pen::{Nib, Segment};
use crate::buffer::{Plane, Size};
use crate::filter::lanes::{ease_out, smaller};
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

    pub fn margin(&self) -> usize {
        self.reach_along_chain() + 2 * self.bridge + (self.max_width / 2.0) as usize + 6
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
            let pressure = self.pressure(count);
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
    fn pressure(&self, cracks: usize) -> f32 {
        if self.style.taper > 0.0 { ease_out(cracks as f32 / self.style.taper) } else { 1.0 }
    }

    /// Tapers the ends that are loose, and carries the others on to the line that they meet.
    fn finish_ends(&self, corners: &[IVec2], nibs: &mut Vec<Nib>) {
        let last = corners.len() - 1;
        let back = HEADING_CRACKS.min(last);
        let [start, end] = [(0, back), (last, last - back)].map(|(end, before)| {
            let heading = (nibs[end].at - nibs[before].at).normalize_or_zero();
            self.distance_to_anchor(corners[end], heading, last).map(|distance| heading * distance)
        });
        // A scrap that only comes near other lines is more likely noise than a link between them.
        let linked = self.web.degree(corners[0]) > 1 && self.web.degree(corners[last]) > 1;
        let overall = if linked { 1.0 } else { self.pressure(last) };
        for (index, nib) in nibs.iter_mut().enumerate() {
            let pressure = |anchor: Option<Vec2>, cracks| if anchor.is_some() { 1.0 } else { self.pressure(cracks) };
            nib.radius *= overall * pressure(start, index) * pressure(end, last - index);
        }
        if let Some(onward) = end {
            nibs.push(Nib { at: nibs[last].at + onward, ..nibs[last] });
        }
        if let Some(onward) = start {
            nibs.insert(0, Nib { at: nibs[0].at + onward, ..nibs[0] });
        }
    }

    /// How far ahead of its end a chain of `cracks` meets another line or leaves the frame. `None` if it is loose.
    fn distance_to_anchor(&self, end: IVec2, heading: Vec2, cracks: usize) -> Option<f32> {
        if self.web.degree(end) > 1 {
            return Some(0.0);
        }
        let bridge = self.style.bridge as i32;
        let far_corner = IVec2::new(self.frame.width as i32, self.frame.height as i32);
        if end.min(far_corner - end).min_element() <= 1 {
            return Some(bridge as f32);
        }
        // A scrap may not reach further than it is long.
        let bridge = bridge.min(cracks as i32 / 2);
        let around = (-bridge..=bridge).flat_map(|y| (-bridge..=bridge).map(move |x| IVec2::new(x, y)));
        around
            .filter(|&offset| offset.length_squared() <= bridge * bridge && self.web.degree(end + offset) > 0)
            .map(|offset| (offset.as_vec2().length(), offset.as_vec2().dot(heading)))
            .filter(|&(distance, ahead)| ahead > 0.6 * distance)
            .min_by(|one, other| one.0.total_cmp(&other.0))
            .map(|(_, ahead)| ahead)
    }
}
