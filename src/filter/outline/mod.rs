//! Ink lines from passes.
//!
//! An edge is found on the *cracks* between neighboring samples, so it has no thickness of its own and a thin part
//! has no ghost. Cracks meet at the corners of samples, where they are linked into chains. Each chain is freed of its
//! staircase, given a width that tapers towards loose ends, and drawn with a round pen.

mod chains;
mod cracks;
mod creases;
mod fit;
mod pen;
mod stroke;
#[cfg(test)]
mod tests;
mod turns;

use super::resample::pick;
use super::{Blur, Filter, length};
use crate::buffer::{Cancel, Plane, Rows, Size};
use cracks::{Cracks, Surfaces};
use creases::Creases;
use glam::Vec2;
use pen::Segment;
use rayon::prelude::*;

/// Gives ink coverage. The inputs are the line's width in samples, depth, id, material, the normal's three channels
/// and, if `weights.color` is above 0, three channels of color.
#[derive(Clone, Debug)]
pub struct Outline {
    pub weights: EdgeWeights,
    /// Wider lines are held to this.
    pub max_width: f32,
    /// The length over which a loose end comes to a point.
    pub taper: f32,
    /// The step in depth, as a share of the depth, that gives a full line. Lines begin at a quarter of it.
    pub gap: f32,
    /// The angle in radians between two faces that gives a full line. Lines begin at 0.6 of it.
    pub angle: f32,
    /// The step in color that gives a full line. Lines begin at 0.6 of it.
    pub contrast: f32,
    /// A bend or a change of color is an edge if it happens within this distance either way.
    pub detail: f32,
    /// How many times the passes were enlarged, across and down. Edges are traced at their first size, since the
    /// enlargement's blocks would all be steps.
    pub enlarged: Vec2,
}

/// What each kind of edge multiplies the width by. An edge of several kinds takes the largest.
#[derive(Clone, Copy, Debug, Default)]
pub struct EdgeWeights {
    pub silhouette: f32,
    pub crease: f32,
    pub object: f32,
    pub material: f32,
    pub color: f32,
}

impl Outline {
    fn enlarged(&self) -> Vec2 {
        self.enlarged.max(Vec2::ONE)
    }

    /// The same settings for the passes at their first size. Widths stay as they are.
    fn as_traced(&self) -> Self {
        let scale = self.enlarged().y;
        Self { taper: self.taper / scale, detail: self.detail / scale, ..self.clone() }
    }

    fn tracing_margin(&self) -> usize {
        let blur = if self.weights.color > 0.0 { self.color_blur().margin() } else { 0 };
        self.style().margin() + Creases::margin(self.detail) + Cracks::MARGIN.max(blur)
    }

    fn color_blur(&self) -> Blur {
        Blur { sigma: Creases::span(self.detail) as f32 / 2.0 }
    }

    fn style(&self) -> stroke::Style {
        stroke::Style {
            max_width: length(self.max_width),
            taper: length(self.taper),
            bridge: Creases::span(self.detail) + 2,
        }
    }

    fn find_cracks(&self, surfaces: &Surfaces, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Cracks {
        let (detail, weights) = (self.detail, &self.weights);
        let read = frame.widen(&rows, Creases::margin(detail));
        let mut cracks = Cracks::between_surfaces(surfaces, weights, frame, read.clone(), cancel);
        if weights.crease > 0.0 {
            let chord = 2.0 * libm::sinf(length(self.angle).min(std::f32::consts::PI) / 2.0);
            let creases = Creases { field: [inputs[4], inputs[5], inputs[6]], detail, full: chord };
            creases.add_to(&mut cracks, weights.crease, &rows, cancel);
        }
        if weights.color > 0.0 {
            let color = self.color_blur().run(&inputs[7..10], frame, read, cancel);
            let creases = Creases { field: [&color[0], &color[1], &color[2]], detail, full: length(self.contrast) };
            creases.add_to(&mut cracks, weights.color, &rows, cancel);
        }
        cracks
    }

    /// The segments that may ink `rows`, in no order.
    fn trace(&self, inputs: &[&Plane], frame: Size, rows: &Rows, cancel: &Cancel) -> Vec<Vec<Segment>> {
        let surfaces = Surfaces { depth: inputs[1], id: inputs[2], material: inputs[3], gap: length(self.gap) };
        let style = self.style();
        let traced = frame.widen(rows, style.margin());
        let cracks = self.find_cracks(&surfaces, inputs, frame, traced.clone(), cancel);
        if cancel.is_cancelled() {
            return Vec::new();
        }
        let web = chains::Web::new(&cracks, &surfaces, traced);
        let inker = stroke::Inker { style, web: &web, cracks: &cracks, surfaces: &surfaces, width: inputs[0], frame };
        (web.chains().par_iter())
            .fold(<(stroke::Scratch, Vec<_>)>::default, |(mut scratch, mut segments), chain| {
                inker.ink(chain, &mut scratch, &mut segments);
                (scratch, segments)
            })
            .map(|(_, segments)| segments)
            .collect()
    }
}

impl Filter for Outline {
    fn margin(&self) -> usize {
        ((self.as_traced().tracing_margin() + 2) as f32 * self.enlarged().y) as usize + 1
    }

    fn run(&self, inputs: &[&Plane], frame: Size, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
        let (traced, sides) = (self.as_traced(), Vec2::new(frame.width as f32, frame.height as f32));
        let first_sides = (sides / self.enlarged()).round().max(Vec2::ONE);
        let first = Size::new(first_sides.x as usize, first_sides.y as usize);
        let segments = if first == frame {
            traced.trace(inputs, frame, &rows, cancel)
        } else {
            let rows = rows.start * first.height / frame.height..(rows.end * first.height).div_ceil(frame.height);
            let read = first.widen(&rows, traced.tracing_margin());
            let planes: Vec<Plane> =
                inputs.iter().map(|plane| pick(plane, frame, first, read.clone(), cancel)).collect();
            let mut segments = traced.trace(&planes.iter().collect::<Vec<_>>(), first, &rows, cancel);
            segments.iter_mut().flatten().for_each(|segment| segment.stretch(sides / first_sides));
            segments
        };
        vec![pen::draw(segments.iter().flatten(), frame.width, rows, cancel)]
    }
}
