use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Compiler, Value};
use crate::tape::{Axis, Op, Stencil, Wire};

pub static NODE: Builtin = Builtin::new(
    "Sobel",
    "The strength of edges, over all channels but alpha: a step of 1 gives 4. Taps are one unit of length apart, and borders repeat.",
    r#"{"image": Any(doc: "A picture of any type.")}"#,
    r#"Sobel(image: "pass.normal")"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let image = call.pixels("image")?;
    let mut sum = call.program.constant(0.0);
    for &wire in image.components() {
        if call.program.as_constant(wire).is_none() {
            let squared = squared_gradient(call, wire);
            sum = call.program.op(Op::Add, &[sum, squared]);
        }
    }
    Ok(call.program.op(Op::Sqrt, &[sum]).into())
}

fn squared_gradient(cx: &mut Compiler<'_>, wire: Wire) -> Wire {
    let (whole, rest) = (cx.canvas.unit as isize, cx.canvas.unit.fract());
    if rest == 0.0 {
        return cx.program.stencil(Stencil::SobelSquared(whole as usize), wire);
    }
    // A tap that falls between two samples takes from both.
    let tap = |side: isize, weight: f32| [(side * whole, weight * (1.0 - rest)), (side * (whole + 1), weight * rest)];
    let (slope, mean) =
        ([tap(-1, -1.0), tap(1, 1.0)].concat(), [&tap(-1, 1.0)[..], &[(0, 2.0)], &tap(1, 1.0)].concat());
    let gradient = [(&slope, &mean), (&mean, &slope)].map(|(across, down)| {
        let rows = cx.taps(wire, Axis::Across, across);
        cx.taps(rows, Axis::Down, down)
    });
    cx.dot(&gradient, &gradient)
}
