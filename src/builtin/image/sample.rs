use crate::buffer::{ContentHash, Plane, Wrap};
use crate::builtin::shade::WRAPS;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Compiler, Needs, Num, Value};
use crate::tape::{SpanFunction, Wire};
use std::sync::Arc;

pub static NODE: Builtin = Builtin::new(
    "Sample",
    "A filtered look-up in any picture, from any domain. Depth, positions, UV and ids are never blended.",
    r#"{
        "image": Any(doc: "A picture of any type."),
        "at": Vec2(default: "pixel.uv", doc: "UV over the frame, with the origin bottom left."),
        "wrap": Choice(default: Clamp, options: [Repeat, Mirror, Clamp], doc: "What lies outside 0..1."),
    }"#,
    r#"Sample(image: "pass.beauty", at: "pixel.uv + 0.01 * sin(pixel.uv.yx * 40)")"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (image, at, size) = (call.pixels("image")?, call.input("at")?, call.canvas.size);
    let at = match call.choice("wrap", &WRAPS)? {
        Some(Wrap::Repeat) => call.function("fract", &[at])?,
        Some(Wrap::Mirror) => call.formula("1 - abs(mod(at, 2) - 1)", &[("at", at)])?,
        _ => at,
    };
    let size = call.vector(&[size.width as f32, size.height as f32]);
    let at = call.formula("(at.x, 1 - at.y) * size", &[("at", at), ("size", size)])?;
    let blends = !image.wires().iter().any(|wire| call.unfilterable.contains(wire));
    Ok(Num::new(&sampled(call, image.wires(), at, blends)).into())
}

/// Pixel wires at a place given in samples from the top left corner.
pub fn sampled(cx: &mut Compiler<'_>, wires: &[Wire], at: Num, blends: bool) -> Vec<Wire> {
    let mut varying: Vec<Wire> = wires.iter().copied().filter(|&wire| cx.program.as_constant(wire).is_none()).collect();
    varying.dedup();
    let needs = Needs { key: ContentHash::of(blends), reads: varying.clone(), ..Needs::default() };
    let found = cx.apply("Sample", needs, at.wires(), varying.len(), move |job| {
        Ok(LookUp { planes: job.planes.clone(), blends })
    });
    wires.iter().map(|wire| varying.iter().position(|own| own == wire).map_or(*wire, |index| found[index])).collect()
}

struct LookUp {
    planes: Vec<Arc<Plane>>,
    blends: bool,
}

/// The two samples around a place along one axis, and the share of the second.
#[inline(always)]
fn neighbors(place: f32, count: usize) -> (usize, usize, f32) {
    let place = if place > 0.5 { (place - 0.5).min((count - 1) as f32) } else { 0.0 };
    let first = place as i32;
    (first as usize, (first as usize + 1).min(count - 1), place - first as f32)
}

impl SpanFunction for LookUp {
    fn evaluate(&self, arguments: &[&[f32]], results: &mut [&mut [f32]]) {
        let (width, height) = (self.planes[0].width(), self.planes[0].rows().len());
        let planes: [&[f32]; 4] =
            std::array::from_fn(|index| self.planes.get(index).map_or(&[][..], |plane| plane.samples()));
        for (lane, (&x, &y)) in arguments[0].iter().zip(arguments[1]).enumerate() {
            let ((left, right, across), (top, bottom, down)) = (neighbors(x, width), neighbors(y, height));
            let nearest = if down < 0.5 { top } else { bottom } * width + if across < 0.5 { left } else { right };
            for (samples, result) in planes.iter().zip(results.iter_mut()).take(self.planes.len()) {
                let row = |y: usize| {
                    samples[y * width + left] + (samples[y * width + right] - samples[y * width + left]) * across
                };
                result[lane] = if self.blends { row(top) + (row(bottom) - row(top)) * down } else { samples[nearest] };
            }
        }
    }
}
