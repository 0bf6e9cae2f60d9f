use super::structure_tensor::flow;
use super::{filtered, perceptual};
use crate::buffer::Type;
use crate::diagnostic::Result;
use crate::filter::FlowEdges;
use crate::graph::{Builtin, Call, Num, Value};
use crate::tape::Axis;

pub static NODE: Builtin = Builtin::new(
    "FlowEdges",
    "Ink coverage on the dark side of a picture's edges, by a flow-guided difference of Gaussians: long brush lines that swell with contrast.",
    r#"{
        "image": Color(doc: "A picture."),
        "sigma": Float(default: 2, min: 0, max: 200, doc: "The scale of the edges, as a length. Lines are two to three times as wide."),
        "length": Float(default: 12, min: 0, max: 1000, doc: "How far an edge is followed either way. More gives fewer, longer lines."),
        "low": Float(default: 0.012, doc: "Ink begins where the picture is this much darker than its surround. A step from white to black gives 0.11. It may vary."),
        "high": Float(default: 0.018, doc: "Where the ink is full. It may vary."),
        "direction": Vec2(optional: true, doc: "The way that lines run; by default the image's `StructureTensor`."),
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
    let mut values = vec![("low", call.input("low")?), ("high", call.input("high")?), ("darker", darker.into())];
    // The threshold is at least a sample wide, or lines would have steps.
    let slopes = [Axis::Across, Axis::Down].map(|axis| call.taps(darker, axis, &[(-1, -0.5), (1, 0.5)]));
    values.push(("slope", Num::new(&slopes)));
    values.push((
        "more",
        call.formula("max(0.75 * length(slope) - 0.5 * abs(high - low), 0) * (high < low ? -1 : 1)", &values)?,
    ));
    call.formula("smoothstep(low - more, high + more, darker)", &values).map(Value::Num)
}
