use crate::diagnostic::{Diagnostic, Result};
use crate::graph::{Builtin, Call, Compiler, Input, Num, ParamType, Value};
use crate::scene::{KeyBasis, keys};

pub static NODE: Builtin = Builtin::new(
    "Keys",
    "Animates any input. The first and last values hold beyond their frames; what cannot be blended changes at its key.",
    r#"{
        "frames": List(doc: "Keys, each `(frame, value)`."),
        "basis": Choice(
            default: Linear,
            options: [Step, Linear, Smooth, CatmullRom],
            doc: "`Smooth` comes to rest at every key; `CatmullRom` passes through without a jolt.",
        ),
    }"#,
    r#"Mix(a: "pass.albedo", b: "pass.beauty", t: Keys(frames: [(0, 0.2), (48, 1)]))"#,
    lower,
);

const MOST_KEYS: usize = 10_000;

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (basis, list) =
        (call.choice("basis", &KeyBasis::NAMES)?.unwrap_or_default(), call.filled_list("frames", MOST_KEYS)?);
    let mut frames = call.each(&list, read_key)?;
    frames.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let Some(twins) = frames.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let error = Diagnostic::error(format!("frame {} has two keys", twins[0].0));
        return call.blame(
            twins[1].1,
            error.with_hint("for a jump, put the keys one frame apart or use `basis: Step`").into(),
        );
    }
    let now = call.frame() as f32;
    let latest = frames.partition_point(|key| key.0 <= now).saturating_sub(1);
    let values: Vec<Result<Value>> = frames.iter().map(|key| call.evaluate_in_place(key.1)).collect();
    let values = values.into_iter().collect::<Result<Vec<Value>>>()?;
    let num = |value: &Value| if let Value::Num(num) = value.clone().plain() { Some(num) } else { None };
    let Some(nums) =
        values.iter().map(num).collect::<Option<Vec<Num>>>().filter(|_| call.wanted_type() != ParamType::Bool)
    else {
        return Ok(values[latest].clone());
    };
    // No basis reaches beyond the second key on either side.
    let near = latest.saturating_sub(1)..(latest + 3).min(frames.len());
    let weight = |own: usize| {
        let alone: Vec<(f32, f32)> = near.clone().map(|key| (frames[key].0, f32::from(key == own))).collect();
        call.program.constant(keys(&alone, basis, now))
    };
    let weights: Vec<_> = near.clone().map(weight).collect();
    let nums = call.alike(&nums)?;
    // As a change from the latest key, so that a held value stays exact.
    let base = nums[latest];
    let change = |num: &Num| {
        num.wires()
            .iter()
            .zip(base.wires())
            .map(|(&to, &from)| call.program.op(crate::tape::Op::Sub, &[to, from]))
            .collect::<Vec<_>>()
    };
    let mut terms: Vec<Num> = nums[near].iter().map(change).map(|wires| Num::new(&wires)).collect();
    terms.push(base);
    let one = call.program.constant(1.0);
    let value = call.weighted_sum(&terms, &[&weights[..], &[one]].concat());
    if call.wanted_type() == ParamType::Int { call.function("round", &[value]) } else { Ok(value) }.map(Value::Num)
}

fn read_key(cx: &mut Compiler<'_>, key: Input) -> Result<(f32, Input)> {
    let [frame, value] = cx
        .pair(key)
        .ok_or_else(|| Diagnostic::error("a key is a frame and a value").with_hint("write it as `(24, 0.5)`"))?;
    Ok((cx.evaluate_fixed(frame)?, value))
}
