use crate::buffer::Pass;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "Occlusion",
    "`pass.ao` with a reach of your choice: 1 in the open, less in corners.",
    r#"{"reach": Float(default: 0.12, min: 0, max: 100, doc: "How far away a surface still counts, as a share of `pass.subject.size`.")}"#,
    r#"Occlusion(reach: 0.03)"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let reach = call.constant("reach")?;
    let passes = super::passes(call)?.relit(call, |selection| selection.occlusion_reach = Some(reach))?;
    passes.pass(call, Pass::Ao).map(Value::Num)
}
