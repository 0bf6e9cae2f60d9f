//! Joins an operation with one that only it reads, which saves a trip through the registers.

use super::op::MOST_ARGUMENTS;
use super::{Node, Program, Wire};
use std::collections::HashMap;

/// What to compute in place of some wires of `cone`, which is every wire of a tape, in order.
pub(super) fn fuse(
    program: &Program,
    cone: &[Wire],
    outputs: &[Wire],
    is_input: &dyn Fn(Wire) -> bool,
) -> HashMap<Wire, Node> {
    let computed = || cone.iter().copied().filter(|&wire| !is_input(wire));
    let mut readers: HashMap<Wire, usize> = HashMap::new();
    for &read in computed().flat_map(|wire| program.node(wire).arguments()).chain(outputs) {
        *readers.entry(read).or_default() += 1;
    }
    let mut fused = HashMap::new();
    for wire in computed() {
        let Node::Op(outer, own) = *program.node(wire) else { continue };
        let joined = (0..outer.arity()).find_map(|position| {
            let Node::Op(inner, theirs) = *program.node(own[position]) else { return None };
            let op = outer.fused(position, inner)?;
            let is_free =
                readers[&own[position]] == 1 && !is_input(own[position]) && !fused.contains_key(&own[position]);
            let argument = |index| if index < inner.arity() { theirs[index] } else { own[1 - position] };
            is_free.then(|| Node::Op(op, std::array::from_fn::<_, MOST_ARGUMENTS, _>(argument)))
        });
        fused.extend(joined.map(|node| (wire, node)));
    }
    fused
}
