use crate::buffer::Type;
use crate::diagnostic::{Diagnostic, Result};
use crate::graph::{Builtin, Call, Compiler, Input, Num, ParamType, Value};
use crate::tape::{Op, Wire};

pub static NODE: Builtin = Builtin::new(
    "Palette",
    "Looks up a color among stops.",
    r#"{
        "at": Float(doc: "The place to look up."),
        "stops": List(doc: "Colors or images, spread evenly over 0..1, or each placed as `(position, color)`."),
        "basis": Choice(
            default: Linear,
            options: [Step, Linear, BSpline, Bezier, CatmullRom],
            doc: "`Step` gives even stops equal shares, and a placed stop all up to the next. `BSpline` and `Bezier` are smooth, touch the end stops and stay among the colors; `CatmullRom` touches every stop.",
        ),
        "space": Choice(default: Linear, options: [Linear, Srgb, Oklab], doc: "The color space that stops are blended in."),
    }"#,
    r##"Palette(at: "pass.diffuse", stops: ["#2b2d5c", "#b5657a", "#ffe9c4"], space: Oklab)"##,
    lower,
);

const MOST_STOPS: usize = 256;
/// A Bézier curve's cost grows with the square of this.
const HIGHEST_DEGREE: usize = 31;

/// The formulas into a space and out of it, on premultiplied colors.
const SPACES: [(&str, Option<[&str; 2]>); 3] = [
    ("Linear", None),
    ("Srgb", Some(["rgba(to_srgb(straight(c)), c.a)", "rgba(from_srgb(straight(c)), c.a)"])),
    ("Oklab", Some(["rgba(to_oklab(straight(c)), c.a)", "rgba(from_oklab(straight(c)), c.a)"])),
];

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let basis = call.text("basis")?.unwrap_or_default();
    let space = call.choice("space", &SPACES)?.flatten().filter(|_| basis != "Step");
    let stops = call.filled_list("stops", if basis == "Bezier" { HIGHEST_DEGREE + 1 } else { MOST_STOPS })?;
    let (positions, colors) = read_stops(call, &stops, basis == "Step")?;
    let (at, colors) = (call.float("at")?, call.alike(&colors)?);
    let convert = |cx: &mut Compiler<'_>, color: Num, way: usize| match space {
        Some(formulas) => cx.cast(color, Type::Color).and_then(|color| cx.formula(formulas[way], &[("c", color)])),
        None => Ok(color),
    };
    let colors = colors.iter().map(|&color| convert(call, color, 0)).collect::<Result<Vec<_>>>()?;
    let passed = |pair: &[Wire]| match basis.as_str() {
        "Step" => call.program.op(Op::LessOrEqual, &[pair[1], at]),
        _ => call.program.op(Op::Ramp, &[at, pair[0], pair[1]]),
    };
    let passed: Vec<Wire> = positions.windows(2).map(passed).collect();
    let blend = match basis.as_str() {
        "Step" | "Linear" => colors[1..].iter().zip(&passed).fold(colors[0], |so_far, (next, &t)| {
            let mix = |(&a, &b): (&Wire, &Wire)| call.program.op(Op::Mix, &[a, b, t]);
            Num::new(&so_far.wires().iter().zip(next.wires()).map(mix).collect::<Vec<_>>())
        }),
        curve => {
            let one = call.program.constant(1.0);
            let index = call.dot(&passed, &vec![one; passed.len()]).into();
            let weights = match curve {
                "CatmullRom" => catmull_rom(call, index, colors.len())?,
                "BSpline" => b_spline(call, index, colors.len(), passed.len().min(3))?,
                _ => b_spline(call, index, colors.len(), passed.len())?,
            };
            let mut blend = call.weighted_sum(&colors, &weights).wires().to_vec();
            // Weights that sum to 1 only but for rounding would make opaque stops translucent.
            for (index, wire) in blend.iter_mut().enumerate() {
                if colors.iter().all(|color| color.get(index) == colors[0].get(index)) {
                    *wire = colors[0].get(index);
                }
            }
            Num::new(&blend)
        }
    };
    convert(call, blend, 1).map(Value::Num)
}

fn read_stops(cx: &mut Compiler<'_>, stops: &[Input], stepped: bool) -> Result<(Vec<Wire>, Vec<Num>)> {
    let (placed, mut index, mut last) = (cx.pair(stops[0]).is_some(), 0, f32::MIN);
    let spans = if stepped { stops.len() } else { (stops.len() - 1).max(1) };
    let stop = |cx: &mut Compiler<'_>, stop: Input| {
        index += 1;
        match cx.pair(stop) {
            None if !placed => Ok((cx.program.constant((index - 1) as f32 / spans as f32), cx.evaluate_num(stop)?)),
            Some([position, color]) if placed => {
                let (position, color) = (cx.evaluate(position, ParamType::Num(Type::Float)), cx.evaluate_num(color));
                let position = cx.num(position?)?.get(0);
                if let Some(here) = cx.program.as_constant(position)
                    && here < std::mem::replace(&mut last, here)
                {
                    let error = Diagnostic::error(format!("the stop at {here} comes after a later one"));
                    return error.with_hint("list the stops from the lowest position up").into();
                }
                Ok((position, color?))
            }
            _ => Diagnostic::error("some stops have a position and some do not")
                .with_hint("write every stop as `(0.3, \"#ff8800\")`, or none")
                .into(),
        }
    };
    Ok(cx.each(stops, stop)?.into_iter().unzip())
}

/// The weights of a B-spline whose end knots repeat, by the Cox–de Boor recursion. Of the highest
/// degree, it is the Bézier curve.
fn b_spline(cx: &mut Compiler<'_>, index: Num, count: usize, degree: usize) -> Result<Vec<Wire>> {
    let spans = count - degree;
    let knot = |at: usize| at.saturating_sub(degree).min(spans) as f32 / spans as f32 * (count - 1) as f32;
    let mut weights = Vec::new();
    for at in 0..count + degree {
        let end = if at + 1 == count { f32::MAX } else { knot(at + 1) };
        let values = [("t", index), ("span", cx.vector(&[knot(at), end]))];
        weights.push(if (degree..count).contains(&at) {
            cx.formula("(t >= span.x) * (t < span.y)", &values)?
        } else {
            cx.number(0.0)
        });
    }
    for order in 1..=degree {
        for at in 0..count + degree - order {
            let (rising, falling) =
                (cx.vector(&[knot(at), knot(at + order)]), cx.vector(&[knot(at + 1), knot(at + order + 1)]));
            let values = [("t", index), ("a", weights[at]), ("b", weights[at + 1]), ("up", rising), ("down", falling)];
            weights[at] = cx.formula(
                "a * (t - up.x) * (1 / (up.y - up.x)) + b * (down.y - t) * (1 / (down.y - down.x))",
                &values,
            )?;
        }
    }
    Ok(weights[..count].iter().map(|weight| weight.get(0)).collect())
}

/// The end stops count twice.
fn catmull_rom(cx: &mut Compiler<'_>, index: Num, count: usize) -> Result<Vec<Wire>> {
    let mut weights = vec![cx.program.constant(0.0); count];
    for stop in 0..count + 2 {
        let center = cx.number(stop as f32 - 1.0);
        let away = cx.formula("min(abs(t - center), 2)", &[("t", index), ("center", center)])?;
        let weight =
            cx.formula("d < 1 ? (1.5 * d - 2.5) * d * d + 1 : ((2.5 - 0.5 * d) * d - 4) * d + 2", &[("d", away)])?;
        let sum = &mut weights[stop.saturating_sub(1).min(count - 1)];
        *sum = cx.program.op(Op::Add, &[*sum, weight.get(0)]);
    }
    Ok(weights)
}
