use crate::buffer::Type;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Compiler, Num, Value};
use crate::tape::{Op, Wire};

pub static NODE: Builtin = Builtin::new(
    "Mix",
    "`a` where `t` is 0 and `b` where it is 1, alpha too. Neither is computed where it has no weight.",
    r#"{
        "a": Any(doc: "A number, a vector or a color."),
        "b": Any(doc: "Another."),
        "t": Any(default: 0.5, doc: "Held to 0..1. A color mixes each channel on its own, and alpha by its luminance."),
    }"#,
    r##"Mix(a: "#2b2d5c", b: "#ffe9c4", t: "pass.diffuse")"##,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (a, b, t) = (call.input("a")?, call.input("b")?, call.input("t")?);
    let t = call.function("saturate", &[t])?;
    let ends = call.alike(&[a, b, t])?;
    let weights = channel_weights(call, t, ends[0].kind)?;
    let mix =
        |(index, &weight): (usize, &Wire)| call.program.op(Op::Mix, &[ends[0].get(index), ends[1].get(index), weight]);
    Ok(Num::new(&weights.iter().enumerate().map(mix).collect::<Vec<_>>()).into())
}

/// A weight for each wire of a value of type `kind`.
pub(super) fn channel_weights(cx: &mut Compiler<'_>, weight: Num, kind: Type) -> Result<Vec<Wire>> {
    let mut weights: Vec<Wire> = (0..kind.width().min(3)).map(|index| weight.get(index)).collect();
    if kind == Type::Color {
        weights.push(cx.function("luminance", &[weight])?.get(0));
    }
    Ok(weights)
}
