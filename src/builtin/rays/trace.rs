use super::cast::{Start, cast};
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "Trace",
    "The passes at the first surface along any ray, with the fields that `Reflect` gives. It serves mirrors and lenses that are not in the scene.",
    r#"{
        "origin": Vec3(doc: "Where the ray starts. A surface at this very place may stop it."),
        "direction": Vec3(doc: "The way that it goes."),
        "mask": Float(default: 1, doc: "Where this is 0, no ray is cast and all is background. A `Mix` saves those rays by itself; a filter such as `Outline` reads every pixel, and needs this."),
    }"#,
    r#"Trace(origin: "camera.position", direction: "camera.forward - pass.view")"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (from, origin, direction) = (super::passes(call)?, call.input("origin"), call.input("direction"));
    cast(call, &from, Start::Point(origin?), direction?)
}
