//! Graftals: small flat drawings of fills and lines, each in a plane that stands on a surface.
//!
//! A [`Figure`] is drawn in canonical space. Each graftal maps it into the scene, from where it is projected
//! and tested against the scene's depth at every sample, so a tip shows where its root is hidden.

mod coverage;
mod figure;
mod levels;
mod mesh_points;
mod placements;
#[cfg(test)]
mod tests;

pub use figure::{Figure, Path, Pen, Quantity};
pub use levels::{Member, Timing, members};
pub use mesh_points::{Elements, mesh_points};
pub use placements::{Overrides, Placement, Placements, Target};

use super::{Extent, Fragments, Shapes};
use coverage::{Coverage, flatten};
use glam::{Mat3, Vec2, Vec3};
use rayon::prelude::*;
use std::cell::RefCell;

/// No line is wider than this share of its graftal, so that it vanishes with it.
const WIDEST_LINE: f32 = 0.2;

/// Where each graftal's numbers are found.
#[derive(Clone, Debug)]
pub struct Layout {
    pub figures: Vec<Figure>,
    /// Which figure; none where it is negative.
    pub pick: Quantity,
    /// The canonical X and Y axes and the root. Each is X and Y in samples times the lens's divisor, and a depth.
    pub plane: [[Quantity; 3]; 3],
    /// The divisor at depth 0, and how it grows with depth.
    pub lens: [f32; 2],
    /// How far behind a surface a graftal still shows, in scene units.
    pub lift: Quantity,
}

#[derive(Clone, Copy, Default)]
struct Outline {
    min: Vec2,
    max: Vec2,
    /// The least depth in it, less its lift.
    nearest: f32,
    /// What it is scaled by to stay in front of the eye; 0 where it is not drawn.
    scale: f32,
    widest_line: f32,
}

/// One for each point.
pub struct Graftals {
    layout: Layout,
    columns: Vec<Vec<f32>>,
    outlines: Vec<Outline>,
}

#[derive(Default)]
struct Scratch {
    canonical: Vec<Vec2>,
    projected: Vec<Vec2>,
    polyline: Vec<Vec2>,
    coverage: Coverage,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl Graftals {
    /// The attributes that hold a fragment's canonical X and Y.
    pub const UV: [usize; 2] = [2, 3];
    /// The attribute that holds the number of its part's paint.
    pub const PAINT: usize = 4;

    /// There is at least one column.
    pub fn new(layout: Layout, columns: Vec<Vec<f32>>) -> Self {
        let rows = (0..columns[0].len()).into_par_iter().with_min_len(256);
        let mut graftals = Self { layout, columns, outlines: Vec::new() };
        graftals.outlines =
            rows.map_init(Vec::new, |scratch, row| graftals.outline(row, scratch).unwrap_or_default()).collect();
        graftals
    }

    #[inline(always)]
    fn value(&self, quantity: Quantity, row: usize) -> f32 {
        quantity.of(&self.columns, row)
    }

    fn figure(&self, row: usize) -> Option<&Figure> {
        let pick = self.value(self.layout.pick, row);
        self.layout.figures.get(pick as usize).filter(|_| pick >= 0.0)
    }

    #[inline(always)]
    fn plane(&self, row: usize, scale: f32) -> Mat3 {
        let [x, y, root] = self.layout.plane.map(|axis| Vec3::from_array(axis.map(|part| self.value(part, row))));
        Mat3::from_cols(x * scale, y * scale, root)
    }

    #[inline(always)]
    fn divisor(&self, depth: f32) -> f32 {
        self.layout.lens[0] + self.layout.lens[1] * depth
    }

    #[inline(always)]
    fn project(&self, plane: &Mat3, canonical: Vec2) -> Vec2 {
        let at = *plane * canonical.extend(1.0);
        at.truncate() / self.divisor(at.z)
    }

    fn outline(&self, row: usize, scratch: &mut Vec<Vec2>) -> Option<Outline> {
        let (figure, whole) = (self.figure(row)?, self.plane(row, 1.0));
        let (depth, slope) = (whole.z_axis.z, Vec2::new(whole.x_axis.z, whole.y_axis.z));
        if !whole.is_finite() || depth <= 0.0 || whole.y_axis == Vec3::ZERO {
            return None;
        }
        let controls = figure.controls(&self.columns, row, scratch);
        let toward_eye = controls.iter().fold(0.0, |most: f32, at| most.max(-at.dot(slope)));
        // One that would reach more than half way to the eye shrinks, so none is ever cut by the near plane.
        let scale = (0.5 * self.divisor(depth) / (self.layout.lens[1] * toward_eye).max(1e-30)).min(1.0);
        let plane = self.plane(row, scale);
        let (mut min, mut max, mut sum) = (Vec2::INFINITY, Vec2::NEG_INFINITY, Vec2::ZERO);
        for &control in controls {
            let at = self.project(&plane, control);
            (min, max, sum) = (min.min(at), max.max(at), sum + at);
        }
        let widest = |pen: &Pen| self.value(pen.width, row) * pen.profile.iter().copied().fold(0.0, f32::max);
        let pens = figure.parts.iter().filter_map(|part| part.pen.as_ref());
        let widest_line = pens.map(widest).fold(0.0, f32::max).min(WIDEST_LINE * min.distance(max));
        let (margin, nearest) =
            (0.5 * widest_line + 0.5, depth - scale * toward_eye - self.value(self.layout.lift, row));
        (sum.is_finite() && min.distance(max) > 0.02).then_some(Outline {
            min: min - margin,
            max: max + margin,
            nearest,
            scale,
            widest_line,
        })
    }

    fn stroke(&self, pen: &Pen, row: usize, polyline: &[Vec2], coverage: &mut Coverage) {
        let whole: f32 = polyline.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        let drawn = whole * self.value(pen.length, row).min(1.0);
        // A line that has only begun to grow is no wider than it is long.
        let widest = self.outlines[row].widest_line.min(drawn);
        let (width, last) = (self.value(pen.width, row), pen.profile.len() - 1);
        let radius = |travelled: f32| {
            let at = travelled / drawn * last as f32;
            let [before, after] = [0, 1].map(|step| pen.profile[(at as usize + step).min(last)]);
            0.5 * (width * (before + (after - before) * (at - at as i32 as f32))).min(widest)
        };
        let (mut travelled, mut before) = (0.0, radius(0.0));
        for pair in polyline.windows(2) {
            let length = pair[0].distance(pair[1]);
            if travelled >= drawn {
                break;
            }
            let reached = (travelled + length).min(drawn);
            let (end, after) = (pair[0].lerp(pair[1], (reached - travelled) / length.max(1e-12)), radius(reached));
            coverage.stroke(pair[0], end, [before, after]);
            (travelled, before) = (reached, after);
        }
    }

    fn draw(&self, row: usize, figure: &Figure, fragments: &mut Fragments<'_>, scratch: &mut Scratch) {
        let Scratch { canonical, projected, polyline, coverage } = scratch;
        let (plane, controls) =
            (self.plane(row, self.outlines[row].scale), figure.controls(&self.columns, row, canonical));
        projected.clear();
        projected.extend(controls.iter().map(|&at| self.project(&plane, at)));
        let (low, high) =
            controls.iter().fold((Vec2::INFINITY, Vec2::NEG_INFINITY), |(low, high), &at| (low.min(at), high.max(at)));
        // The way back from a sample to canonical space. It is taken about the root, where floats are finest.
        let (root, growth) = (self.project(&plane, Vec2::ZERO), self.layout.lens[1]);
        let [x, y] =
            [plane.x_axis, plane.y_axis].map(|axis| (axis.truncate() - root * growth * axis.z).extend(growth * axis.z));
        let z = Vec3::Z * self.divisor(plane.z_axis.z);
        let back = Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y)).transpose();
        let depths = plane.row(2) - Vec3::Z * self.value(self.layout.lift, row);
        let mut flattened = 0..0;
        for part in figure.parts.iter().rev() {
            let shows = |pen: &Pen| self.value(pen.width, row) > 0.0 && self.value(pen.length, row) > 0.0;
            if !part.pen.as_ref().is_none_or(shows) {
                continue;
            }
            if flattened != part.controls {
                flattened = part.controls.clone();
                flatten(&projected[part.controls.clone()], polyline);
            }
            match &part.pen {
                Some(pen) => self.stroke(pen, row, polyline, coverage),
                None => coverage.fill(polyline),
            }
            coverage.drain(|x, y, covered| {
                if fragments.is_open(x, y) {
                    let at = back * (Vec2::new(x as i32 as f32 + 0.5, y as i32 as f32 + 0.5) - root).extend(1.0);
                    // Seen edge on, a line's samples lie far from the plane.
                    let at = (at.truncate() / if at.z == 0.0 { 1.0 } else { at.z }).clamp(low, high);
                    if depths.dot(at.extend(1.0)) < fragments.scene_depths(y)[x] {
                        fragments.add(x, y, covered, row, [at.x, at.y, part.paint as f32]);
                    }
                }
            });
        }
    }
}

impl Shapes for Graftals {
    fn count(&self) -> usize {
        self.outlines.len()
    }

    fn bytes(&self) -> usize {
        self.outlines.len() * (size_of::<Outline>() + self.columns.len() * size_of::<f32>())
    }

    fn extent(&self, shape: usize) -> Option<Extent> {
        let Outline { min, max, scale, .. } = self.outlines[shape];
        (scale > 0.0).then(|| Extent { min, max, depth: self.value(self.layout.plane[2][2], shape) })
    }

    fn rasterize(&self, shape: usize, fragments: &mut Fragments<'_>) {
        let Outline { min, max, nearest, .. } = self.outlines[shape];
        let columns = Fragments::clipped(&fragments.columns, min.x, max.x);
        let mut rows = Fragments::clipped(&fragments.rows, min.y, max.y);
        let could_show = |&y: &usize| {
            let depths = &fragments.scene_depths(y)[columns.clone()];
            columns.clone().zip(depths).any(|(x, &depth)| depth > nearest && fragments.is_open(x, y))
        };
        let Some(top) = rows.find(could_show) else { return };
        let (bottom, Some(figure)) = (rows.rfind(could_show).unwrap_or(top), self.figure(shape)) else { return };
        SCRATCH.with_borrow_mut(|scratch| {
            scratch.coverage.begin(columns, top..bottom + 1);
            self.draw(shape, figure, fragments, scratch);
        });
    }
}
