use super::{filtered_picture, from_perceptual, gray_step, perceptual, varying};
use crate::diagnostic::Result;
use crate::filter::EdgeBlur;
use crate::graph::{Builtin, Call, Value};

pub static NODE: Builtin = Builtin::new(
    "EdgeAwareBlur",
    "A blur that does not cross edges: it flattens texture and keeps shapes.",
    r#"{
        "image": Any(doc: "A picture of any type."),
        "sigma": Float(default: 6, min: 0, max: 1000, doc: "The size of the blur where there is no edge, as for `Blur`."),
        "tolerance": Float(default: 0.1, min: 0, doc: "Differences well under this are blurred away, and those over twice this are kept. Colors are compared as they look; from black to white is 1."),
        "guide": Any(optional: true, doc: "The picture whose edges are kept, such as `pass.normal` or `pass.id`; by default the image."),
    }"#,
    r#"EdgeAwareBlur(image: "pass.beauty", sigma: 20)"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (image, sigma, tolerance) = (call.pixels("image")?, call.length("sigma")?, call.constant("tolerance")?);
    let is_guided = call.has_value("guide")?;
    let guide = if is_guided { call.pixels("guide")? } else { image };
    let guide = perceptual(call, guide)?;
    let mut guides = varying(call, guide);
    let tolerance = tolerance * gray_step(call, guide);
    if !is_guided {
        let flattened = filtered_picture(call, "EdgeAwareBlur", EdgeBlur { sigma, tolerance, guides: 0 }, &[], guide);
        return from_perceptual(call, flattened).map(Value::Num);
    }
    if guides.is_empty() {
        guides.push(guide.get(0));
    }
    Ok(filtered_picture(call, "EdgeAwareBlur", EdgeBlur { sigma, tolerance, guides: guides.len() }, &guides, image)
        .into())
}
