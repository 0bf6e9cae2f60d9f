use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "TracedShadows",
    "The same passes, with shadows from rays and not from maps: `shadow`, `diffuse`, `specular`, `beauty` and `light.shadow` all follow. A light that casts no shadows still casts none.",
    r#"{"softness": Float(optional: true, min: 0, max: 60, doc: "Every light's angular radius in degrees; 0 casts hard shadows. By default each keeps its own.")}"#,
    r#"TracedShadows(softness: 4)"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let softness = call.has_value("softness")?.then(|| call.constant("softness")).transpose()?.map(f32::to_radians);
    let passes = super::passes(call)?.relit(call, |lit| (lit.traces_shadows, lit.softness) = (true, softness))?;
    Ok(Value::Object(passes))
}
