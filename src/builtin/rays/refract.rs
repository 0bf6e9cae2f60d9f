use super::cast::{Start, cast};
use crate::buffer::Pass;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "Refract",
    "The passes seen through each object as through glass: what lies inside it, or beyond its far wall. Rays bend at both walls, and are reflected inside where they cannot leave. `.thickness` is the length of the path inside, for `Absorb`; the rest is as for `Reflect`.",
    r#"{
        "ior": Float(default: 1.5, min: 0.01, max: 100, doc: "The index of refraction: 1 bends nothing, water has 1.33 and glass 1.5."),
        "normal": Vec3(default: "pass.normal", doc: "The normal where rays enter."),
        "mask": Float(default: 1, doc: "Where this is 0, no ray is cast and all is background. A `Mix` saves those rays by itself; a filter such as `Outline` reads every pixel, and needs this."),
    }"#,
    r#"Gooch(pass: Refract(ior: 1.33))"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (from, normal, ior) = (super::passes(call)?, call.input("normal"), call.input("ior"));
    let incoming = from.pass(call, Pass::View).and_then(|view| call.function("-", &[view]))?;
    cast(call, &from, Start::Body { normal: normal?, ior: ior? }, incoming)
}
