use super::filtered_picture;
use super::structure_tensor::flow;
use crate::diagnostic::Result;
use crate::filter::Smear;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "Smear",
    "A blur along the curves of a flow (line integral convolution). It turns noise into bristle marks.",
    r#"{
        "image": Any(doc: "A picture of any type."),
        "length": Float(default: 16, min: 0, max: 2000, doc: "How far it reaches either way, fading as it goes."),
        "direction": Vec2(optional: true, doc: "The direction, with Y down; its sign does not matter. Where it is shorter than 1, so is the smear. By default the image's `StructureTensor`."),
    }"#,
    r#"Smear(image: Noise(at: "pixel.xy / 5"), direction: StructureTensor(image: "pass.beauty", sigma: 12), length: 40)"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (image, length) = (call.pixels("image")?, call.length("length")?);
    let flow = flow(call, image)?;
    Ok(if length > 0.0 { filtered_picture(call, "Smear", Smear { length }, &flow, image) } else { image }.into())
}
