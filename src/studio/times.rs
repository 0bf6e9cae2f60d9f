//! How long each piece of work took when it last ran. A step that is reused keeps its time.

use crate::buffer::ContentHash;
use crate::engine::Timing;
use crate::graph::{Plan, Step};
use std::collections::HashMap;
use std::time::Duration;

const MOST_KEPT: usize = 100_000;

#[derive(Default)]
pub struct Times(HashMap<ContentHash, Duration>);

impl Times {
    pub fn note(&mut self, plan: &Plan, timing: &Timing) {
        if self.0.len() > MOST_KEPT {
            self.0.clear();
        }
        let mut fresh: HashMap<ContentHash, Duration> = HashMap::new();
        for &(step, time) in &timing.steps {
            *fresh.entry(plan.steps[step.0].hash).or_default() += time;
        }
        let rest = (timing.passes + timing.compose).saturating_sub(fresh.values().sum());
        fresh.extend((!rest.is_zero()).then_some((output_key(plan), rest)));
        self.0.extend(fresh);
    }

    pub fn of_step(&self, step: &Step) -> Option<Duration> {
        self.0.get(&step.hash).copied()
    }

    /// The last tape, which computes every node that no step reads.
    pub fn of_output(&self, plan: &Plan) -> Option<Duration> {
        self.0.get(&output_key(plan)).copied()
    }
}

fn output_key(plan: &Plan) -> ContentHash {
    plan.program.hash_all(plan.output.wires()).and(plan.canvas.size)
}
