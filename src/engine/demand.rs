//! Works back from the outputs to the steps that must run, and the rows that each must make.

use crate::buffer::Rows;
use crate::graph::{Plan, Work};
use crate::tape::{Node, StepId, Wire};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, Default)]
pub struct Wanted {
    pub rows: Rows,
    /// Empty for a product.
    pub layers: BTreeSet<usize>,
}

pub struct Demand<'a> {
    plan: &'a Plan,
    pending: BTreeMap<StepId, Wanted>,
    /// The steps to run, in order.
    pub steps: BTreeMap<StepId, Wanted>,
    /// The wires that a tape will compute.
    pub computed: BTreeSet<Wire>,
}

impl<'a> Demand<'a> {
    /// `is_at_hand` is asked for each product, and each layer of planes, that is needed. Nothing above
    /// one that it has is looked at.
    pub fn of(
        plan: &'a Plan,
        wires: &[Wire],
        rows: &Rows,
        mut is_at_hand: impl FnMut(StepId, Option<usize>) -> bool,
    ) -> Self {
        let mut demand = Self { plan, pending: BTreeMap::new(), steps: BTreeMap::new(), computed: BTreeSet::new() };
        demand.add_wires(wires, rows);
        demand.finish(&mut is_at_hand);
        demand
    }

    pub fn of_product(plan: &'a Plan, step: StepId, mut is_at_hand: impl FnMut(StepId, Option<usize>) -> bool) -> Self {
        let pending = BTreeMap::from([(step, Wanted::default())]);
        let mut demand = Self { plan, pending, steps: BTreeMap::new(), computed: BTreeSet::new() };
        demand.finish(&mut is_at_hand);
        demand
    }

    fn finish(&mut self, is_at_hand: &mut dyn FnMut(StepId, Option<usize>) -> bool) {
        let frame = self.plan.canvas.size;
        while let Some((id, mut wanted)) = self.pending.pop_last() {
            let step = &self.plan.steps[id.0];
            match step.work {
                Work::Product(_) if is_at_hand(id, None) => continue,
                Work::Product(_) => wanted.rows = frame.rows(),
                Work::Layers(_) => {
                    wanted.layers.retain(|&layer| !is_at_hand(id, Some(layer)));
                    if wanted.layers.is_empty() {
                        continue;
                    }
                }
            }
            self.add_wires(&step.needs.reads, &frame.widen(&wanted.rows, step.needs.margin));
            self.add_wires(&step.needs.evaluates, &frame.rows());
            for &earlier in wanted.layers.iter().flat_map(|&layer| &step.layers[layer].after).chain(&step.needs.after) {
                self.pending.entry(earlier).or_default();
            }
            self.steps.insert(id, wanted);
        }
    }

    fn add_wires(&mut self, wires: &[Wire], rows: &Rows) {
        for (wire, margin) in self.plan.program.margins(wires) {
            match *self.plan.program.node(wire) {
                Node::Channel(step, channel) => {
                    let rows = self.plan.canvas.size.widen(rows, margin);
                    let wanted =
                        self.pending.entry(step).or_insert_with(|| Wanted { rows: rows.clone(), ..Wanted::default() });
                    wanted.rows = wanted.rows.start.min(rows.start)..wanted.rows.end.max(rows.end);
                    wanted.layers.insert(self.plan.steps[step.0].channels[channel].0);
                }
                Node::Column(step, _) | Node::Call(step, _) => drop(self.pending.entry(step).or_default()),
                _ => drop(self.computed.insert(wire)),
            }
        }
    }
}
