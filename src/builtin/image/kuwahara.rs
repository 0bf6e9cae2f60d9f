use super::structure_tensor::flow;
use super::{filtered_picture, from_perceptual, perceptual};
use crate::diagnostic::Result;
use crate::filter::Kuwahara;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "Kuwahara",
    "The anisotropic Kuwahara filter: flat, crisp dabs of paint that follow the picture's forms. Its cost hardly grows with its radius.",
    r#"{
        "image": Any(doc: "A picture of any type."),
        "radius": Float(default: 10, min: 0, max: 500, doc: "The size of a dab, as a length."),
        "stretch": Float(default: 1, min: 0, max: 7, doc: "Where the flow has length 1, a dab is 1 + this times as long, and as many times thinner."),
        "sharpness": Int(default: 8, min: 0, max: 32, doc: "How crisply dabs meet; 0 is a plain blur."),
        "direction": Vec2(optional: true, doc: "The way that dabs lie; by default the image's `StructureTensor`."),
    }"#,
    r#"Kuwahara(image: "pass.beauty", radius: 24)"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (image, radius) = (call.pixels("image")?, call.length("radius")?);
    let kuwahara = Kuwahara { radius, stretch: call.constant("stretch")?, sharpness: call.int("sharpness")? as u32 };
    let flow = flow(call, image)?;
    if radius == 0.0 {
        return Ok(image.into());
    }
    let image = perceptual(call, image)?;
    let painted = filtered_picture(call, "Kuwahara", kuwahara, &flow, image);
    from_perceptual(call, painted).map(Value::Num)
}
