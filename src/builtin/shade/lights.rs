use crate::builtin::passes::{LightView, Passes};
use crate::diagnostic::Result;
use crate::graph::{Binding, Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "Lights",
    "The sum of `each` over the scene's lights. Passes from a file have one light.",
    r#"{"each": Any(doc: "A value in which `light.direction`, `light.color` and `light.shadow` are each light's in turn.")}"#,
    r#"Lights(each: "light.color * light.shadow * step(0.2, dot(pass.normal, light.direction))")"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let passes = call.object::<Passes>("pass")?;
    let mut sum = call.number(0.0);
    for index in 0..passes.light_count() {
        let light = Value::object(LightView { passes: passes.clone(), index });
        let term = call.bound(Binding::Light, light, passes.hash.and(index), |call| call.input("each"))?;
        sum = call.function("+", &[sum, term])?;
    }
    Ok(sum.into())
}
