//! The range that a wire's values must lie in, as far as interval arithmetic can tell.

use super::{Node, Op, Program, Wire};
use std::collections::HashMap;

const ANY: [f32; 2] = [f32::NEG_INFINITY, f32::INFINITY];

impl Program {
    /// The least and the greatest value, but for rounding. A node can size its margin by them.
    pub fn bounds(&self, wire: Wire) -> [f32; 2] {
        let mut known: HashMap<Wire, [f32; 2]> = HashMap::new();
        for wire in self.cone(&[wire], |wire| self.is_within_unit(wire)) {
            let bounds = match self.node(wire) {
                Node::Constant(value) => [*value; 2],
                _ if self.is_within_unit(wire) => [0.0, 1.0],
                Node::Op(op, arguments) => of_operation(*op, arguments.map(|argument| known[&argument])),
                _ => ANY,
            };
            known.insert(wire, bounds);
        }
        known[&wire]
    }
}

fn of_operation(op: Op, arguments: [[f32; 2]; 4]) -> [f32; 2] {
    let [a, b, c, _] = arguments;
    match op {
        Op::Div if b[0] <= 0.0 && b[1] >= 0.0 => ANY,
        Op::Smooth if a[0] < 0.0 || a[1] > 1.0 => ANY,
        Op::Select => [b[0].min(c[0]), b[1].max(c[1])],
        Op::Abs => [a[0].max(-a[1]).max(0.0), a[1].max(-a[0])],
        Op::Min => [a[0].min(b[0]), a[1].min(b[1])],
        Op::Max => [a[0].max(b[0]), a[1].max(b[1])],
        Op::Sin | Op::Cos => [-1.0, 1.0],
        // These are monotonic in each argument, so their extremes lie at corners.
        Op::Add | Op::Sub | Op::Mul | Op::MulAdd | Op::Div | Op::Mix | Op::Floor | Op::Sqrt | Op::Smooth | Op::Exp2 => {
            let corner = |index: usize| op.evaluate(std::array::from_fn(|axis| arguments[axis][index >> axis & 1]));
            let corners: [f32; 8] = std::array::from_fn(corner);
            if corners.iter().any(|corner| corner.is_nan()) {
                return ANY;
            }
            [corners.into_iter().fold(ANY[1], f32::min), corners.into_iter().fold(ANY[0], f32::max)]
        }
        _ => ANY,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mix_by_a_weight_lies_between_its_ends_and_a_coordinate_anywhere() {
        let mut program = Program::default();
        let ([x, _], [two, seven, less]) =
            (program.sample_center(), [2.0, 7.0, -3.0].map(|value| program.constant(value)));
        let weight = program.op(Op::Saturate, &[x]);
        let (held, free) = (program.op(Op::Mix, &[seven, two, weight]), program.op(Op::Mix, &[seven, two, x]));
        let (scaled, capped) = (program.op(Op::Mul, &[held, less]), program.op(Op::Min, &[free, seven]));
        assert_eq!([scaled, free, capped].map(|wire| program.bounds(wire)), [[-21.0, -6.0], ANY, [ANY[0], 7.0]]);
    }
}
