use super::mix::channel_weights;
use crate::diagnostic::{Diagnostic, Result};
use crate::graph::{Builtin, Call, Compiler, Num, Value};
use crate::tape::{Op, Wire};

pub static NODE: Builtin = Builtin::new(
    "Barycentric",
    "A weighted mean. The weights are made non-negative and normalised, so the result stays among the colors.",
    r#"{
        "colors": List(doc: "The control colors or images."),
        "weights": List(doc: "One for each; a colored weight acts on each channel. Where all are 0, all count alike."),
    }"#,
    r##"Barycentric(colors: ["#27305e", "#f2b880", "#ffffff"], weights: [0.3, "pass.diffuse", "4 * pass.specular"])"##,
    lower,
);

const MOST_COLORS: usize = 256;

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (colors, weights) = (call.filled_list("colors", MOST_COLORS)?, call.list("weights")?);
    let (colors, weights) = (call.each(&colors, Compiler::evaluate_num), call.each(&weights, Compiler::evaluate_num));
    let (colors, weights) = (colors?, weights?);
    if colors.len() != weights.len() {
        let error = Diagnostic::error(format!("there are {} colors but {} weights", colors.len(), weights.len()));
        return call.blame_input("weights", error.with_hint("give one weight for each color").into());
    }
    let colors = &call.alike(&[&colors[..], &weights].concat())?[..colors.len()];
    let positive = |&weight| {
        call.formula("max(w, 0)", &[("w", weight)]).and_then(|weight| channel_weights(call, weight, colors[0].kind))
    };
    let weights = weights.iter().map(positive).collect::<Result<Vec<_>>>()?;
    let channel = |index: usize| {
        let values: Vec<Wire> = colors.iter().map(|color| color.get(index)).collect();
        weighted_mean(call, &values, &weights.iter().map(|weight| weight[index]).collect::<Vec<_>>())
    };
    Ok(Num::new(&(0..colors[0].kind.width()).map(channel).collect::<Vec<_>>()).into())
}

/// As a chain of mixes, so that a control with no weight is not computed and no sum leaves the hull.
fn weighted_mean(cx: &mut Compiler<'_>, values: &[Wire], weights: &[Wire]) -> Wire {
    let [zero, one] = [0.0, 1.0].map(|value| cx.program.constant(value));
    let total = weights.iter().fold(zero, |sum, &weight| cx.program.op(Op::Add, &[sum, weight]));
    let (mut mean, mut so_far) = (values[0], cx.program.op(Op::Select, &[total, weights[0], one]));
    for (&value, &weight) in values.iter().zip(weights).skip(1) {
        let weight = cx.program.op(Op::Select, &[total, weight, one]);
        so_far = cx.program.op(Op::Add, &[so_far, weight]);
        let share = cx.program.op(Op::Div, &[weight, so_far]);
        mean = cx.program.op(Op::Mix, &[mean, value, share]);
    }
    mean
}
