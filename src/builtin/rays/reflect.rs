use super::cast::{Start, cast};
use crate::buffer::Pass;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "Reflect",
    "The passes seen in each surface as in a mirror. Any look shades them through `pass:`, and a ray node bounces them again. `.depth` is that of the mirror image and `.distance` the length of the path from the eye; where a ray meets nothing, `.alpha` is 0 and `-.view` is where it goes.",
    r#"{
        "normal": Vec3(default: "pass.normal", doc: "The mirror's normal, such as `Ripples()`."),
        "mask": Float(default: 1, doc: "Where this is 0, no ray is cast and all is background. A `Mix` saves those rays by itself; a filter such as `Outline` reads every pixel, and needs this."),
    }"#,
    r#"Gooch(pass: Reflect())"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (from, normal) = (super::passes(call)?, call.input("normal")?);
    let incoming = from.pass(call, Pass::View).and_then(|view| call.function("-", &[view]))?;
    cast(call, &from, Start::Mirror { normal }, incoming)
}
