//! One graftal: where its figure falls on screen, and its fragments.

use super::coverage::{Coverage, flatten};
use super::{Figure, Layout, Pen, Quantity};
use crate::marks::Fragments;
use glam::{Mat3A, Vec2, Vec3A};

/// No line is wider than this share of its graftal, so that it vanishes with it.
const WIDEST_LINE: f32 = 0.2;
/// A graftal shorter than this, in samples, leaves too little to see.
const SMALLEST: f32 = 0.05;

/// All that is needed to sort a graftal and to find that it is hidden.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    pub min: Vec2,
    pub max: Vec2,
    /// Of the root.
    pub depth: f32,
    /// The least depth in it, less its lift.
    pub nearest: f32,
    /// What it is scaled by to stay in front of the eye; 0 where it is not drawn.
    pub scale: f32,
    widest_line: f32,
}

#[derive(Default)]
pub struct Scratch {
    canonical: Vec<Vec2>,
    projected: Vec<Vec2>,
    polyline: Vec<Vec2>,
    pub coverage: Coverage,
}

pub struct Instance<'a> {
    layout: &'a Layout,
    figure: &'a Figure,
    row: &'a [f32],
    /// From canonical space, as [`Layout::plane`] says.
    plane: Mat3A,
}

impl<'a> Instance<'a> {
    #[inline(always)]
    pub fn new(layout: &'a Layout, row: &'a [f32]) -> Option<Self> {
        let pick = layout.pick.of(row);
        let figure = layout.figures.get(pick as usize).filter(|_| pick >= 0.0)?;
        let axis = |[x, y, depth]: &[Quantity; 3]| Vec3A::new(x.of(row), y.of(row), depth.of(row));
        let [x, y, root] = &layout.plane;
        Some(Self { layout, figure, row, plane: Mat3A::from_cols(axis(x), axis(y), axis(root)) })
    }

    #[inline(always)]
    fn rescale(&mut self, scale: f32) {
        self.plane.x_axis *= scale;
        self.plane.y_axis *= scale;
    }

    #[inline(always)]
    fn divisor(&self, depth: f32) -> f32 {
        self.layout.lens[0] + self.layout.lens[1] * depth
    }

    #[inline(always)]
    fn project(&self, canonical: Vec2) -> Vec3A {
        let at = self.plane.x_axis * canonical.x + self.plane.y_axis * canonical.y + self.plane.z_axis;
        at / self.divisor(at.z)
    }

    pub fn reach(mut self, scratch: &mut Vec<Vec2>) -> Option<Reach> {
        let (depth, slope) = (self.plane.z_axis.z, Vec2::new(self.plane.x_axis.z, self.plane.y_axis.z));
        if !self.plane.is_finite() || depth <= 0.0 || self.plane.y_axis == Vec3A::ZERO {
            return None;
        }
        let controls = self.figure.controls(self.row, scratch);
        let toward_eye = controls.iter().fold(0.0, |most: f32, at| most.max(-at.dot(slope)));
        // One that would reach more than half way to the eye shrinks, so none is ever cut by the near plane.
        let scale = (0.5 * self.divisor(depth) / (self.layout.lens[1] * toward_eye).max(1e-30)).min(1.0);
        self.rescale(scale);
        let (mut min, mut max, mut sum) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY, Vec3A::ZERO);
        for &control in controls {
            let at = self.project(control);
            (min, max, sum) = (min.min(at), max.max(at), sum + at);
        }
        let (min, max) = (min.truncate(), max.truncate());
        let (diagonal, pens) = (min.distance(max), self.figure.parts.iter().filter_map(|part| part.pen.as_ref()));
        let widest_line = pens.map(|pen| pen.widest(self.row)).fold(0.0, f32::max).min(WIDEST_LINE * diagonal);
        let (margin, nearest) = (0.5 * widest_line + 0.5, depth - scale * toward_eye - self.layout.lift.of(self.row));
        let reach = Reach { min: min - margin, max: max + margin, depth, nearest, scale, widest_line };
        (sum.is_finite() && (SMALLEST..f32::INFINITY).contains(&diagonal)).then_some(reach)
    }

    fn stroke(&self, pen: &Pen, widest: f32, polyline: &[Vec2], coverage: &mut Coverage) {
        let whole: f32 = polyline.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        let drawn = whole * pen.length.of(self.row).min(1.0);
        // A line that has only begun to grow is no wider than it is long.
        let (width, widest, last) = (pen.width.of(self.row), widest.min(drawn), pen.profile.len() - 1);
        let to_profile = last as f32 / drawn;
        let radius = |travelled: f32| {
            let at = travelled * to_profile;
            let index = (at as u32 as usize).min(last);
            let (before, after) = (pen.profile[index], pen.profile[(index + 1).min(last)]);
            0.5 * (width * (before + (after - before) * (at - index as i32 as f32))).min(widest)
        };
        let (mut travelled, mut before) = (0.0, radius(0.0));
        for pair in polyline.windows(2) {
            if travelled >= drawn {
                break;
            }
            let length = pair[0].distance(pair[1]);
            let reached = (travelled + length).min(drawn);
            let (end, after) = (pair[0].lerp(pair[1], (reached - travelled) / length.max(1e-12)), radius(reached));
            coverage.stroke(pair[0], end, [before, after]);
            (travelled, before) = (reached, after);
        }
    }

    /// The way back from a sample's offset from `root` to canonical space. About the root, floats are finest.
    fn unprojection(&self, root: Vec3A) -> Mat3A {
        let growth = self.layout.lens[1];
        let about_root = |axis: Vec3A| (axis - root * (growth * axis.z)).with_z(growth * axis.z);
        let (x, y) = (about_root(self.plane.x_axis), about_root(self.plane.y_axis));
        let z = Vec3A::Z * self.divisor(self.plane.z_axis.z);
        Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y)).transpose()
    }

    /// Adds its parts from the top, within the samples that `scratch.coverage` was begun with.
    pub fn draw(mut self, point: usize, reach: &Reach, fragments: &mut Fragments<'_>, scratch: &mut Scratch) {
        let Scratch { canonical, projected, polyline, coverage } = scratch;
        self.rescale(reach.scale);
        let (mut low, mut high) = (Vec2::INFINITY, Vec2::NEG_INFINITY);
        projected.clear();
        for &control in self.figure.controls(self.row, canonical) {
            (low, high) = (low.min(control), high.max(control));
            projected.push(self.project(control).truncate());
        }
        let root = self.project(Vec2::ZERO);
        let (back, root) = (self.unprojection(root), root.truncate() - 0.5);
        let (slope, depth) =
            (Vec2::new(self.plane.x_axis.z, self.plane.y_axis.z), reach.depth - self.layout.lift.of(self.row));
        let mut flattened = 0..0;
        for part in self.figure.parts.iter().rev() {
            if !part.pen.as_ref().is_none_or(|pen| pen.width.of(self.row) > 0.0 && pen.length.of(self.row) > 0.0) {
                continue;
            }
            if flattened != part.controls {
                flattened = part.controls.clone();
                flatten(&projected[part.controls.clone()], polyline);
            }
            match &part.pen {
                Some(pen) => self.stroke(pen, reach.widest_line, polyline, coverage),
                None => coverage.fill(polyline),
            }
            let paint = part.paint as f32;
            coverage.drain(
                #[inline(always)]
                |x, y, covered| {
                    if fragments.is_open(x, y) {
                        let at = back.x_axis * (x as i32 as f32 - root.x)
                            + back.y_axis * (y as i32 as f32 - root.y)
                            + back.z_axis;
                        // Seen edge on, a line's samples lie far from the plane.
                        let at = (at / if at.z == 0.0 { 1.0 } else { at.z }).truncate().max(low).min(high);
                        if depth + slope.dot(at) < fragments.scene_depths(y)[x] {
                            fragments.add(x, y, covered, point, [at.x, at.y, paint]);
                        }
                    }
                },
            );
        }
    }
}
