//! One tile: gathers fragments into spans, has the tape colour them, and puts them under what is there.

use super::Shapes;
use crate::buffer::{Band, Plane, Rows};
use crate::tape::{LANES, Machine, Ports, Tape};
use glam::Vec4;
use std::{ops::Range, sync::Arc};

/// The attributes that hold every fragment's X and Y in samples. A shape's own come after.
pub const PLACE: [usize; 2] = [0, 1];
const MOST_ATTRIBUTES: usize = 10;
/// A sample that lets less than this through is done.
const CLOSED: f32 = 1.0 / 2048.0;

/// Where an input of a layer's tape comes from.
#[derive(Clone, Copy)]
pub enum Source {
    Fragment(usize),
    Point(usize),
}

pub struct Layer {
    pub shapes: Arc<dyn Shapes>,
    /// Gives premultiplied RGBA.
    pub tape: Tape,
    pub sources: Vec<Source>,
    /// The columns that [`Source::Point`] means.
    pub values: Arc<Vec<Vec<f32>>>,
}

struct Span {
    count: usize,
    samples: [u32; LANES],
    points: [u32; LANES],
    coverage: [f32; LANES],
    attributes: [[f32; LANES]; MOST_ATTRIBUTES],
    color: [[f32; LANES]; 4],
}

pub struct Fragments<'a> {
    pub columns: Range<usize>,
    pub rows: Rows,
    layers: &'a [Layer],
    machines: Vec<Machine<'a>>,
    layer: usize,
    scene_depth: &'a Plane,
    span: Box<Span>,
    colors: Vec<Vec4>,
    open_samples: usize,
}

impl<'a> Fragments<'a> {
    pub(super) fn new(layers: &'a [Layer], scene_depth: &'a Plane) -> Self {
        let span = Span {
            count: 0,
            samples: [0; LANES],
            points: [0; LANES],
            coverage: [0.0; LANES],
            attributes: [[0.0; LANES]; MOST_ATTRIBUTES],
            color: [[0.0; LANES]; 4],
        };
        let machines = layers.iter().map(|layer| Machine::new(&layer.tape)).collect();
        Self {
            columns: 0..0,
            rows: 0..0,
            layers,
            machines,
            layer: 0,
            scene_depth,
            span: Box::new(span),
            colors: Vec::new(),
            open_samples: 0,
        }
    }

    /// Draws a tile of `band` from shapes, given by layer and number, that come from the front.
    pub(super) fn draw_tile(
        &mut self,
        band: &mut Band<'_>,
        columns: Range<usize>,
        shapes: impl Iterator<Item = (usize, usize)>,
    ) {
        (self.columns, self.rows) = (columns.clone(), band.rows.clone());
        self.open_samples = columns.len() * self.rows.len();
        self.colors.clear();
        self.colors.resize(self.open_samples, Vec4::ZERO);
        for (layer, shape) in shapes {
            if self.open_samples == 0 {
                break;
            }
            if layer != self.layer {
                self.flush();
                self.layer = layer;
            }
            let layers = self.layers;
            layers[layer].shapes.rasterize(shape, self);
        }
        self.flush();
        for (y, colors) in band.rows.clone().zip(self.colors.chunks(columns.len())) {
            for channel in 0..4 {
                band.row_mut(channel, y)[columns.clone()]
                    .iter_mut()
                    .zip(colors)
                    .for_each(|(value, color)| *value = color[channel]);
            }
        }
    }

    /// The part of the tile whose samples' centres lie from `min` to `max` along one axis.
    #[inline(always)]
    pub fn clipped(range: &Range<usize>, min: f32, max: f32) -> Range<usize> {
        let first = |edge: f32| ((edge + 0.5) as usize).clamp(range.start, range.end);
        first(min)..first(max)
    }

    /// The scene's depths along a row of the frame.
    #[inline(always)]
    pub fn scene_depths(&self, y: usize) -> &'a [f32] {
        self.scene_depth.row(y)
    }

    #[inline(always)]
    fn sample(&self, x: usize, y: usize) -> usize {
        (y - self.rows.start) * self.columns.len() + x - self.columns.start
    }

    /// Whether a fragment here could still show.
    #[inline(always)]
    pub fn is_open(&self, x: usize, y: usize) -> bool {
        self.colors[self.sample(x, y)].w < 1.0 - CLOSED
    }

    /// Adds a fragment of the point in row `point`. Its `attributes` are numbered from after [`PLACE`].
    #[inline(always)]
    pub fn add<const N: usize>(&mut self, x: usize, y: usize, coverage: f32, point: usize, attributes: [f32; N]) {
        let (lane, sample) = (self.span.count % LANES, self.sample(x, y));
        let span = &mut *self.span;
        (span.samples[lane], span.points[lane], span.coverage[lane]) = (sample as u32, point as u32, coverage);
        let values = [x as i32 as f32 + 0.5, y as i32 as f32 + 0.5].into_iter().chain(attributes);
        span.attributes.iter_mut().zip(values).for_each(|(column, value)| column[lane] = value);
        span.count += 1;
        if span.count == LANES {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let count = std::mem::take(&mut self.span.count);
        if count == 0 {
            return;
        }
        self.machines[self.layer].run(count, &mut SpanPorts { span: &mut self.span, layer: &self.layers[self.layer] });
        let span = &*self.span;
        for lane in 0..count {
            let (sum, color) = (
                &mut self.colors[span.samples[lane] as usize],
                Vec4::from_array(span.color.each_ref().map(|channel| channel[lane])),
            );
            // Tested again here, so that the result does not depend on where a span ended.
            if sum.w < 1.0 - CLOSED {
                *sum += color * (span.coverage[lane] * (1.0 - sum.w));
                if sum.w >= 1.0 - CLOSED {
                    *sum /= sum.w;
                    self.open_samples -= 1;
                }
            }
        }
    }
}

struct SpanPorts<'a> {
    span: &'a mut Span,
    layer: &'a Layer,
}

impl Ports for SpanPorts<'_> {
    fn load(&mut self, input: usize, values: &mut [f32]) {
        match self.layer.sources[input] {
            Source::Fragment(attribute) => values.copy_from_slice(&self.span.attributes[attribute][..values.len()]),
            Source::Point(column) => {
                let column = &self.layer.values[column];
                values.iter_mut().zip(self.span.points).for_each(|(value, point)| *value = column[point as usize]);
            }
        }
    }

    fn store(&mut self, output: usize, start: usize, values: &[f32]) {
        self.span.color[output][start..][..values.len()].copy_from_slice(values);
    }
}
