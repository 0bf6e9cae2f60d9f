//! How this lowers is part of the file format: a change would alter every stored look.

use crate::buffer::Type;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Compiler, Num, Value};
use crate::tape::Op;

pub static NODE: Builtin = Builtin::new(
    "Noise",
    "Noise in 0..1, with features about one unit of `at` apart.",
    r#"{
        "at": Any(default: "pixel.xy / 32", doc: "A float or a Vec2 for 2D noise, a Vec3 for 3D."),
        "kind": Choice(
            default: Gradient,
            options: [Gradient, Value, Cell, CellEdge, CellValue],
            doc: "`Cell` is the distance to the nearest of scattered points, `CellEdge` how much farther the next is, and `CellValue` one number for each.",
        ),
        "octaves": Int(default: 1, min: 1, max: 10, doc: "Layers of noise, each twice as fine as the last."),
        "roughness": Float(default: 0.5, min: 0, max: 2, doc: "The strength of each layer against the last."),
        "seed": Float(default: 0, doc: "Each number gives other noise."),
    }"#,
    r#"Noise(at: "pixel.xy / 120", octaves: 4)"#,
    lower,
);

#[derive(Clone, Copy)]
enum Kind {
    Gradient,
    Value,
    /// A formula over the two least squared distances, and the nearest cell's number.
    Cell(&'static str),
}

const KINDS: [(&str, Kind); 5] = [
    ("Gradient", Kind::Gradient),
    ("Value", Kind::Value),
    ("Cell", Kind::Cell("min(sqrt(first), 1)")),
    ("CellEdge", Kind::Cell("min(sqrt(second) - sqrt(first), 1)")),
    ("CellValue", Kind::Cell("random(number)")),
];

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (at, kind) = (call.input("at")?, call.choice("kind", &KINDS)?.unwrap_or(Kind::Gradient));
    let (octaves, roughness, mut seed) = (call.int("octaves")?, call.input("roughness")?, call.input("seed")?);
    let mut at = match at.kind {
        // Off the lattice, where gradient noise would be flat at every whole number.
        Type::Float => call.formula("(at, 0.37)", &[("at", at)])?,
        _ => Num::new(at.components()),
    };
    let (mut sum, mut total, mut strength) = (call.number(0.0), call.number(0.0), call.number(1.0));
    for _ in 0..octaves {
        let layer = match kind {
            Kind::Gradient => {
                let op = if at.kind == Type::Vec2 { Op::Gradient2 } else { Op::Gradient3 };
                call.program.op(op, &[at.wires(), seed.wires()].concat()).into()
            }
            Kind::Value => value_noise(call, at, seed)?,
            Kind::Cell(result) => cell_noise(call, at, seed, result)?,
        };
        sum = call.program.op(Op::MulAdd, &[layer.get(0), strength.get(0), sum.get(0)]).into();
        total = call.function("+", &[total, strength])?;
        strength = call.function("*", &[strength, roughness])?;
        at = call.formula("at * 2 + 17.31", &[("at", at)])?;
        seed = call.formula("seed + 101", &[("seed", seed)])?;
    }
    call.function("/", &[sum, total]).map(Value::Num)
}

/// Every offset whose components are each one of `steps`, X running fastest.
fn offsets(cx: &mut Compiler<'_>, axes: usize, steps: &[f32]) -> Vec<Num> {
    let offset = |index: usize| {
        (0..axes).map(|axis| steps[index / steps.len().pow(axis as u32) % steps.len()]).collect::<Vec<_>>()
    };
    (0..steps.len().pow(axes as u32)).map(|index| cx.vector(&offset(index))).collect()
}

fn value_noise(cx: &mut Compiler<'_>, at: Num, seed: Num) -> Result<Num> {
    let eased = cx.formula("smoothstep(0, 1, fract(at))", &[("at", at)])?;
    let corners = offsets(cx, at.kind.width(), &[0.0, 1.0]).into_iter();
    let corner =
        |offset| cx.formula("random(floor(at) + offset, seed)", &[("at", at), ("offset", offset), ("seed", seed)]);
    let mut values = corners.map(corner).collect::<Result<Vec<_>>>()?;
    for &share in eased.wires() {
        values = values
            .chunks(2)
            .map(|ends| cx.function("mix", &[ends[0], ends[1], share.into()]))
            .collect::<Result<_>>()?;
    }
    Ok(values[0])
}

fn cell_noise(cx: &mut Compiler<'_>, at: Num, seed: Num, result: &'static str) -> Result<Num> {
    let mut found = [("first", cx.number(9.0)), ("second", cx.number(9.0)), ("number", cx.number(0.0))];
    // One random number has bits enough to place the point along every axis.
    let digits = cx.vector(&[1.0, 256.0, 65_536.0][..at.kind.width()]);
    for offset in offsets(cx, at.kind.width(), &[-1.0, 0.0, 1.0]) {
        let mut values = vec![("at", at), ("offset", offset), ("seed", seed), ("digits", digits)];
        values.extend(found);
        values.push(("own", cx.formula("random(floor(at) + offset, seed)", &values)?));
        values.push(("away", cx.formula("offset - fract(at) + fract(own * digits)", &values)?));
        values.push(("d", cx.formula("dot(away, away)", &values)?));
        for (slot, formula) in
            found.iter_mut().zip(["min(first, d)", "min(second, max(first, d))", "d < first ? own : number"])
        {
            slot.1 = cx.formula(formula, &values)?;
        }
    }
    cx.formula(result, &found)
}
