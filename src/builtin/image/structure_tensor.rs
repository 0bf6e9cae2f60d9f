use super::{filtered, gray_step, perceptual, varying};
use crate::diagnostic::Result;
use crate::filter::StructureTensor;
use crate::graph::{Builtin, Call, Num, Value};
use crate::tape::Wire;

pub static NODE: Builtin = Builtin::new(
    "StructureTensor",
    "The flow of a picture: a Vec2 along its edges, either way, with Y down. Its length is 1 at a straight edge, and 0 where no direction stands out.",
    r#"{
        "image": Any(doc: "A picture of any type."),
        "sigma": Float(default: 4, min: 0, max: 1000, doc: "The length over which directions are averaged."),
        "detail": Float(default: 1, min: 0, max: 1000, doc: "Grain finer than this length is ignored."),
        "output": Choice(options: [Flow, Slope], default: Flow, doc: "`Slope` gives a Float instead: how much the picture changes over one unit of length across the flow."),
    }"#,
    r#"StructureTensor(image: "pass.beauty", sigma: 8)"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let tensor = StructureTensor { detail: call.length("detail")?, sigma: call.length("sigma")? };
    let image = call.pixels("image")?;
    let [x, y, slope] = measure(call, image, tensor)?;
    if call.text("output")?.as_deref() != Some("Slope") {
        return Ok(Num::new(&[x, y]).into());
    }
    let scale = call.canvas.unit / gray_step(call, image);
    let scale = call.number(scale);
    call.function("*", &[slope.into(), scale]).map(Value::Num)
}

fn measure(call: &mut Call<'_, '_>, image: Num, tensor: StructureTensor) -> Result<[Wire; 3]> {
    let image = perceptual(call, image)?;
    let channels = varying(call, image);
    if channels.is_empty() {
        return Ok([call.program.constant(0.0); 3]);
    }
    let planes = filtered(call, "StructureTensor", tensor, &channels, 3);
    Ok([planes[0], planes[1], planes[2]])
}

/// A node's `direction` input, or else the flow of `image` as this node gives it by default.
pub fn flow(call: &mut Call<'_, '_>, image: Num) -> Result<[Wire; 2]> {
    if call.has_value("direction")? {
        return call.pixels("direction").map(|flow| [flow.get(0), flow.get(1)]);
    }
    let unit = call.canvas.unit;
    measure(call, image, StructureTensor { detail: unit, sigma: 4.0 * unit }).map(|[x, y, _]| [x, y])
}
