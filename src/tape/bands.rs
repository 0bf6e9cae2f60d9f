//! Evaluates pixel wires over bands of rows, in parallel.
//!
//! A stencil needs its source on neighboring rows. Such sources form stages, each with a tape of its
//! own, that run a few rows ahead of their readers and keep only those rows. So a Sobel, a threshold
//! and a blur pass through memory once, and nothing between them leaves the processor's cache.

use super::stages::stage_outputs;
use super::stencil::Padding;
use super::{LANES, Machine, Node, Ports, Program, SpanFunction, Stencil, StepId, Tape, Wire};
use crate::buffer::{Band, Cancel, Plane, Rows, Size, for_each_band, prefetch_after};
use std::collections::HashMap;
use std::sync::Arc;

/// The centers of a span's samples, from its start.
static CENTERS: [f32; LANES] = {
    let (mut centers, mut lane) = ([0.0; LANES], 0);
    while lane < LANES {
        centers[lane] = lane as f32 + 0.5;
        lane += 1;
    }
    centers
};

/// What steps have made for the tape.
pub trait Inputs: Sync {
    fn plane(&self, channel: Wire) -> &Plane;
    fn function(&self, step: StepId) -> Arc<dyn SpanFunction>;
}

/// Where a wire's rows are kept.
#[derive(Clone, Copy)]
enum Store<'a> {
    Plane(&'a Plane),
    Ring { stage: usize, output: usize },
}

enum Load<'a> {
    X,
    Y,
    Rows(Store<'a>),
    Stencil(&'a Stencil, Store<'a>),
}

struct Stage<'a> {
    tape: Tape,
    loads: Vec<Load<'a>>,
    outputs: usize,
    /// How many rows this runs ahead of the last stage.
    lead: usize,
}

/// `rows` of `wires`, which vary over pixels alone. `known` has wires that were evaluated before; those
/// with rows enough are read and not computed again.
pub fn evaluate_planes(
    program: &Program,
    inputs: &dyn Inputs,
    known: &HashMap<Wire, Arc<Plane>>,
    wires: &[Wire],
    frame: Size,
    rows: Rows,
    cancel: &Cancel,
) -> Vec<Plane> {
    let has_enough = |(wire, margin)| {
        let (plane, needed) = (known.get(&wire)?, frame.widen(&rows, margin));
        (plane.rows().start <= needed.start && needed.end <= plane.rows().end).then_some((wire, Store::Plane(plane)))
    };
    let stages =
        plan_stages(program, inputs, program.margins(wires).into_iter().filter_map(has_enough).collect(), wires);
    let lead = stages.iter().map(|stage| stage.lead).max().unwrap_or(0);
    // Every band computes `lead` rows twice, but too few bands leave a thread idle at the end.
    let band_rows = (rows.len() / (8 * rayon::current_num_threads())).clamp(1, 16.max(32 * lead)).max(4 * lead);
    let mut planes: Vec<Plane> = wires.iter().map(|_| Plane::scratch(frame.width, rows.clone())).collect();
    for_each_band(
        &mut planes,
        band_rows,
        cancel,
        || Worker::new(&stages, frame),
        |worker, band| worker.fill(band, cancel),
    );
    planes
}

fn plan_stages<'a>(
    program: &'a Program,
    inputs: &'a dyn Inputs,
    mut stored: HashMap<Wire, Store<'a>>,
    wires: &[Wire],
) -> Vec<Stage<'a>> {
    let mut stages = Vec::new();
    for (stage, outputs) in stage_outputs(program, wires, &|wire| stored.contains_key(&wire)).into_iter().enumerate() {
        let tape = Tape::compile(program, &outputs, |wire| stored.contains_key(&wire), &|step| inputs.function(step));
        let store = |wire| stored.get(&wire).copied().unwrap_or_else(|| Store::Plane(inputs.plane(wire)));
        let loads = tape.inputs.iter().map(|&wire| match program.node(wire) {
            Node::X => Load::X,
            Node::Y => Load::Y,
            Node::Stencil(stencil, source) if !stored.contains_key(&wire) => Load::Stencil(stencil, store(*source)),
            _ => Load::Rows(store(wire)),
        });
        stages.push(Stage { loads: loads.collect(), tape, outputs: outputs.len(), lead: 0 });
        stored.extend(outputs.iter().enumerate().map(|(output, &wire)| (wire, Store::Ring { stage, output })));
    }
    for reader in (0..stages.len()).rev() {
        let (earlier, [reader, ..]) = stages.split_at_mut(reader) else { continue };
        for load in &reader.loads {
            let (stage, reach) = match *load {
                Load::Rows(Store::Ring { stage, .. }) => (stage, 0),
                Load::Stencil(stencil, Store::Ring { stage, .. }) => (stage, stencil.rows_reached()),
                _ => continue,
            };
            earlier[stage].lead = earlier[stage].lead.max(reader.lead + reach);
        }
    }
    stages
}

/// The latest rows of one stage's outputs.
struct Ring {
    planes: Vec<Plane>,
    /// A power of two.
    capacity: usize,
}

struct Worker<'a> {
    stages: &'a [Stage<'a>],
    frame: Size,
    machines: Vec<Machine<'a>>,
    rings: Vec<Ring>,
    padding: Padding,
}

impl<'a> Worker<'a> {
    fn new(stages: &'a [Stage<'a>], frame: Size) -> Self {
        let ring = |stage: &Stage<'_>| {
            let capacity = (2 * stage.lead + 1).min(frame.height).next_power_of_two();
            Ring { planes: (0..stage.outputs).map(|_| Plane::scratch(frame.width, 0..capacity)).collect(), capacity }
        };
        let machines = stages.iter().map(|stage| Machine::new(&stage.tape)).collect();
        Self {
            stages,
            frame,
            machines,
            rings: stages[..stages.len() - 1].iter().map(ring).collect(),
            padding: Padding::default(),
        }
    }

    fn fill(&mut self, mut band: Band<'_>, cancel: &Cancel) {
        for y in band.rows.clone().take_while(|_| !cancel.is_cancelled()) {
            for (index, stage) in self.stages.iter().enumerate() {
                let first = if y == band.rows.start { y.saturating_sub(stage.lead) } else { y + stage.lead };
                for row in first..(y + stage.lead + 1).min(self.frame.height) {
                    self.run_row(index, row, &mut band);
                }
            }
        }
    }

    fn run_row(&mut self, stage: usize, y: usize, band: &mut Band<'_>) {
        let (earlier, own) = self.rings.split_at_mut(stage);
        let loads = &self.stages[stage].loads;
        let mut ports = RowPorts {
            loads,
            earlier,
            own: own.first_mut(),
            band,
            padding: &mut self.padding,
            frame: self.frame,
            left: 0,
            y,
        };
        while ports.left < self.frame.width {
            self.machines[stage].run(LANES.min(self.frame.width - ports.left), &mut ports);
            ports.left += LANES;
        }
    }
}

struct RowPorts<'a, 'band> {
    loads: &'a [Load<'a>],
    earlier: &'a [Ring],
    /// The last stage has no ring, and writes to the band.
    own: Option<&'a mut Ring>,
    band: &'a mut Band<'band>,
    padding: &'a mut Padding,
    frame: Size,
    left: usize,
    y: usize,
}

impl Ports for RowPorts<'_, '_> {
    fn load(&mut self, input: usize, values: &mut [f32]) {
        let (left, count) = (self.left, values.len());
        let (stencil, store) = match self.loads[input] {
            Load::X => {
                return values.iter_mut().zip(&CENTERS).for_each(|(value, center)| *value = left as f32 + center);
            }
            Load::Y => return values.fill(self.y as f32 + 0.5),
            Load::Rows(store) => (None, store),
            Load::Stencil(stencil, store) => (Some(stencil), store),
        };
        // A stage may run further ahead than one of its outputs is read, and so past a plane.
        let (plane, rows, wrap) = match store {
            Store::Plane(plane) => (plane, plane.rows(), usize::MAX),
            Store::Ring { stage, output } => {
                (&self.earlier[stage].planes[output], self.frame.rows(), self.earlier[stage].capacity - 1)
            }
        };
        let (samples, width, y) = (plane.samples(), self.frame.width, self.y);
        let row = |offset: isize| {
            let y = y.saturating_add_signed(offset).min(rows.end - 1).saturating_sub(rows.start);
            &samples[(y & wrap) * width..][..width]
        };
        match stencil {
            Some(stencil) => stencil.apply(row, left, values, self.padding),
            None => values.copy_from_slice(&row(0)[left..][..count]),
        }
        if let Store::Plane(_) = store {
            prefetch_after(&row(stencil.map_or(0, Stencil::rows_reached) as isize)[left..][..count]);
        }
    }

    fn store(&mut self, output: usize, start: usize, values: &[f32]) {
        let is_last_stage = self.own.is_none();
        let row = match &mut self.own {
            Some(ring) => ring.planes[output].row_mut(self.y & (ring.capacity - 1)),
            None => self.band.row_mut(output, self.y),
        };
        let span = &mut row[self.left + start..][..values.len()];
        span.copy_from_slice(values);
        if is_last_stage {
            prefetch_after(span);
        }
    }
}
