use super::filtered_picture;
use crate::diagnostic::Result;
use crate::filter::Blur;
use crate::graph::{Builtin, Call, Value};
use crate::tape::Axis;

pub static NODE: Builtin = Builtin::new(
    "Blur",
    "A Gaussian blur, whose cost does not grow with its size. Borders repeat.",
    r#"{
        "image": Any(doc: "A picture of any type."),
        "sigma": Float(default: 2, min: 0, max: 10000, doc: "The standard deviation, as a length."),
    }"#,
    r#"Blur(image: "pass.beauty", sigma: 12)"#,
    lower,
);

/// Up to this many samples, the blur runs inside the band and needs no plane.
const WIDEST_STENCIL: f32 = 2.5;
/// Under this, a neighbor's weight is lost in rounding.
const NARROWEST: f32 = 0.15;

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (image, sigma) = (call.pixels("image")?, call.length("sigma")?);
    if sigma < NARROWEST {
        return Ok(image.into());
    }
    if sigma <= WIDEST_STENCIL {
        let taps = gaussian(sigma);
        return Ok(call
            .by_wire(image, |cx, wire| {
                [Axis::Across, Axis::Down].into_iter().fold(wire, |wire, axis| cx.taps(wire, axis, &taps))
            })
            .into());
    }
    Ok(filtered_picture(call, "Blur", Blur { sigma }, &[], image).into())
}

fn gaussian(sigma: f32) -> Vec<(isize, f32)> {
    let radius = (3.0 * sigma).ceil() as isize;
    let height = |offset: isize| libm::expf(-0.5 * (offset * offset) as f32 / (sigma * sigma));
    let total: f32 = (-radius..=radius).map(height).sum();
    (-radius..=radius).map(|offset| (offset, height(offset) / total)).collect()
}
