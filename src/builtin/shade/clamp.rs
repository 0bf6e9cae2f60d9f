use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Value};
use crate::tape::Op;

pub static NODE: Builtin = Builtin::new(
    "Clamp",
    "0 at `low` and 1 at `high`: turns any quantity into a weight. Where they are equal, it is a step.",
    r#"{
        "value": Float(doc: "What is measured."),
        "low": Float(default: 0, doc: "Where the result is 0."),
        "high": Float(default: 1, doc: "Where the result is 1; it may be below `low`."),
        "smooth": Bool(default: false, doc: "Ease in and out instead of a straight ramp."),
    }"#,
    r#"Clamp(value: "pass.diffuse", low: 0.3, high: 0.4, smooth: true)"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let arguments = [call.float("value")?, call.float("low")?, call.float("high")?];
    let ramp = call.program.op(Op::Ramp, &arguments);
    Ok(if call.flag("smooth")? { call.program.op(Op::Smooth, &[ramp]) } else { ramp }.into())
}
