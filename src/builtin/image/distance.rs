use super::filtered;
use crate::diagnostic::Result;
use crate::filter::Distance;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "Distance",
    "The length to the nearest edge of a mask: positive outside it, negative inside. Its cost does not grow with its reach.",
    r#"{
        "mask": Float(doc: "Inside is where this is above 0.5. A soft edge is placed between samples."),
        "reach": Float(default: 100, min: 0, max: 10000, doc: "The result is held to this length either way."),
    }"#,
    r#"Clamp(value: Distance(mask: Matte(objects: "jug")), low: -60, high: 100)"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (mask, reach) = (call.pixels("mask")?, call.length("reach")?);
    let samples = filtered(call, "Distance", Distance { reach }, mask.wires(), 1)[0];
    call.samples_to_lengths(samples.into()).map(Value::Num)
}
