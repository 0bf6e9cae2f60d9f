use super::structure_tensor::flow;
use super::{filtered, perceptual};
use crate::buffer::Type;
use crate::diagnostic::Result;
use crate::filter::FlowEdges;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "FlowEdges",
    "Ink coverage on the dark side of a picture's edges, by a flow-guided difference of Gaussians: long brush lines that swell with contrast.",
    r#"{
        "image": Color(doc: "A picture."),
        "sigma": Float(default: 2, min: 0, max: 200, doc: "The scale of the edges, as a length. Lines are two to three times as wide."),
        "length": Float(default: 12, min: 0, max: 1000, doc: "How far an edge is followed either way. More gives fewer, longer lines."),
        "low": Float(default: 0.012, doc: "Ink begins where the picture is this much darker than its surround. A step from white to black gives 0.11. It may vary."),
        "high": Float(default: 0.018, doc: "Where the ink is full. It may vary."),
        "flow": Vec2(optional: true, doc: "The way that lines run; by default the image's `StructureTensor`."),
    }"#,
    r#"FlowEdges(image: "pass.beauty", sigma: 3)"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let image = call.pixels("image")?;
    let edges = FlowEdges { sigma: call.length("sigma")?, length: call.length("length")? };
    let [x, y] = flow(call, image)?;
    let lightness = perceptual(call, image).and_then(|image| call.cast(image, Type::Float))?;
    let darker = filtered(call, "FlowEdges", edges, &[x, y, lightness.get(0)], 1)[0];
    let arguments = [call.input("low")?, call.input("high")?, darker.into()];
    call.function("smoothstep", &arguments).map(Value::Num)
}
