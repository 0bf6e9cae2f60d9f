//! Evaluates a tape over the rows of a table, in parallel.

use super::{LANES, Machine, Ports, Tape};
use crate::buffer::Cancel;
use rayon::prelude::*;

struct Span<'a> {
    inputs: &'a [&'a [f32]],
    first: usize,
    outputs: Vec<&'a mut [f32]>,
}

impl Ports for Span<'_> {
    fn load(&mut self, input: usize, values: &mut [f32]) {
        values.copy_from_slice(&self.inputs[input][self.first..][..values.len()]);
    }

    fn store(&mut self, output: usize, start: usize, values: &[f32]) {
        self.outputs[output][start..][..values.len()].copy_from_slice(values);
    }
}

/// `count` values of each of the tape's `outputs`, from a column for each of its inputs.
pub fn evaluate_columns(
    tape: &Tape,
    inputs: &[&[f32]],
    outputs: usize,
    count: usize,
    cancel: &Cancel,
) -> Vec<Vec<f32>> {
    let mut columns = vec![vec![0.0; count]; outputs];
    let mut spans: Vec<Span<'_>> =
        (0..count).step_by(LANES).map(|first| Span { inputs, first, outputs: Vec::new() }).collect();
    for column in &mut columns {
        spans.iter_mut().zip(column.chunks_mut(LANES)).for_each(|(span, values)| span.outputs.push(values));
    }
    spans.into_par_iter().for_each_init(
        || Machine::new(tape),
        |machine, mut span| {
            if !cancel.is_cancelled() {
                machine.run(LANES.min(count - span.first), &mut span);
            }
        },
    );
    columns
}
