//! Finds the work that is needed only where some weight or condition lets it through.
//!
//! In `mix(a, b, t)`, what feeds `b` alone matters only where `t` is not 0. Such guards nest, so they
//! form a tree, and a wire's guard has the conditions that all its readers share.

use super::{Node, Op, Program, Wire};
use std::collections::HashMap;

/// Testing a guard costs about two additions; it pays only over more work than this.
const CHEAPEST_GUARDED: usize = 8;
/// Keeps the search for a shared guard short in very long chains.
const DEEPEST: usize = 64;

/// An index into [`Guards::tree`].
pub type GuardId = usize;
pub const ALWAYS: GuardId = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    NotZero,
    NotOne,
    Zero,
}

impl Test {
    #[inline(always)]
    pub fn passes(self, value: f32) -> bool {
        match self {
            Test::NotZero => value != 0.0,
            Test::NotOne => value != 1.0,
            Test::Zero => value == 0.0,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Guard {
    pub parent: GuardId,
    pub condition: Wire,
    pub test: Test,
    depth: usize,
}

pub struct Guards {
    /// A guard comes after its parent; [`ALWAYS`] has no entry of its own.
    tree: Vec<Option<Guard>>,
    known: HashMap<Guard, GuardId>,
    of_wire: HashMap<Wire, GuardId>,
}

/// The argument of `node` that decides whether argument `index` is read.
pub fn deciding(node: &Node, index: usize) -> Option<(Wire, Test)> {
    match (node, index) {
        (Node::Op(Op::Mix, arguments), 0) => Some((arguments[2], Test::NotOne)),
        (Node::Op(Op::Mix, arguments), 1) => Some((arguments[2], Test::NotZero)),
        (Node::Op(Op::Select, arguments), 1) => Some((arguments[0], Test::NotZero)),
        (Node::Op(Op::Select, arguments), 2) => Some((arguments[0], Test::Zero)),
        _ => None,
    }
}

impl Guards {
    /// `cone` is every wire of the tape, in order.
    pub fn find(program: &Program, cone: &[Wire], outputs: &[Wire], is_input: &dyn Fn(Wire) -> bool) -> Self {
        let mut guards = Self {
            tree: vec![None],
            known: HashMap::new(),
            of_wire: outputs.iter().map(|&wire| (wire, ALWAYS)).collect(),
        };
        for &wire in cone.iter().rev().filter(|&&wire| !is_input(wire)) {
            let (node, own) = (program.node(wire), guards.of(wire));
            for (index, &argument) in node.arguments().iter().enumerate() {
                let needed = match deciding(node, index).filter(|_| guards.depth(own) < DEEPEST) {
                    Some((condition, test)) => guards.within(own, condition, test),
                    None => own,
                };
                let shared =
                    guards.of_wire.get(&argument).copied().map_or(needed, |other| guards.shared(needed, other));
                guards.of_wire.insert(argument, shared);
            }
        }
        guards.drop_cheap(program);
        guards
    }

    pub fn of(&self, wire: Wire) -> GuardId {
        self.of_wire[&wire]
    }

    /// `guard` and those around it, innermost first.
    pub fn chain(&self, guard: GuardId) -> impl Iterator<Item = (GuardId, Guard)> {
        let entry = |id: GuardId| Some((id, self.tree[id]?));
        std::iter::successors(entry(guard), move |(_, guard)| entry(guard.parent))
    }

    fn depth(&self, guard: GuardId) -> usize {
        self.tree[guard].map_or(0, |guard| guard.depth)
    }

    fn within(&mut self, parent: GuardId, condition: Wire, test: Test) -> GuardId {
        let guard = Guard { parent, condition, test, depth: self.depth(parent) + 1 };
        *self.known.entry(guard).or_insert_with(|| {
            self.tree.push(Some(guard));
            self.tree.len() - 1
        })
    }

    /// Two chains may part and then meet one condition again, as the channels do under a colored weight.
    fn shared(&mut self, a: GuardId, b: GuardId) -> GuardId {
        let (mut ends, mut passed) = ([a, b], [Vec::new(), Vec::new()]);
        while ends[0] != ends[1] {
            let later = usize::from(ends[1] > ends[0]);
            let guard = self.tree[ends[later]].expect("only the first guard has no parent");
            passed[later].push((guard.condition, guard.test));
            ends[later] = guard.parent;
        }
        let common = passed[0].iter().rev().filter(|step| passed[1].contains(step));
        common.fold(ends[0], |parent, &(condition, test)| self.within(parent, condition, test))
    }

    fn drop_cheap(&mut self, program: &Program) {
        let mut costs = vec![0; self.tree.len()];
        for (&wire, &guard) in &self.of_wire {
            costs[guard] += program.node(wire).cost();
        }
        for (id, guard) in self.tree.iter().enumerate().rev() {
            if let Some(guard) = guard {
                costs[guard.parent] += costs[id];
            }
        }
        let mut kept: Vec<GuardId> = (0..self.tree.len()).collect();
        for (id, guard) in self.tree.iter().enumerate() {
            if let Some(guard) = guard.filter(|_| costs[id] < CHEAPEST_GUARDED) {
                kept[id] = kept[guard.parent];
            }
        }
        self.of_wire.values_mut().for_each(|guard| *guard = kept[*guard]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_condition_that_every_reader_has_guards_even_under_different_ones() {
        let mut program = Program::default();
        let [x, y] = program.sample_center();
        let (costly, mask) = (program.op(Op::Pow, &[x, y]), program.op(Op::Less, &[x, y]));
        let outputs = [x, y].map(|own| {
            let masked = program.op(Op::Mix, &[own, costly, mask]);
            program.op(Op::Mix, &[masked, mask, own])
        });
        let is_input = |wire| wire == x || wire == y;
        let guards = Guards::find(&program, &program.cone(&outputs, is_input), &outputs, &is_input);
        let chain: Vec<_> = guards.chain(guards.of(costly)).map(|(_, guard)| (guard.condition, guard.test)).collect();
        assert_eq!(chain, [(mask, Test::NotZero)]);
    }
}
