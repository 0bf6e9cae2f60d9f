use super::Points;
use crate::buffer::{Columns, ContentHash, random_unit};
use crate::builtin::passes::{Passes, Set, Surface, warn_of_no_match};
use crate::diagnostic::{Diagnostic, Result};
use crate::graph::{Builtin, Call, Needs, Num, Value};
use crate::raster::Normals;
use crate::scene::{rest_area, rest_bounds, scatter};
use crate::tape::{StepId, Wire};
use std::collections::BTreeMap;
use std::rc::Rc;

pub static NODE: Builtin = Builtin::new(
    "Scatter",
    "Points spread evenly over surfaces, which they follow. Where the source has no geometry, they spread over the picture.",
    r#"{
        "on": Text(optional: true, doc: "The objects, by names with `*` and `?`; by default all."),
        "density": Float(default: 4000, min: 0, doc: "Points on an area equal to the square of those objects' diagonal at rest."),
        "seed": Int(default: 0, doc: "Each number gives other points."),
    }"#,
    r#"Sprites(points: Scatter(density: 20000), size: 8)"#,
    lower,
);

const MOST_POINTS: f32 = 1e7;

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (passes, seed) = (call.object::<Passes>("pass")?, call.int("seed")? as u32);
    let (step, under, on_screen) = match passes.set() {
        Some(set) => {
            let step = on_surfaces(call, set, seed)?;
            let place = call.columns(step, 2..6).try_into().expect("there are four");
            (
                step,
                Rc::new(Passes::on_surface(call, set, Surface { place, to_eye: None, normals: Normals::Outward })),
                None,
            )
        }
        None => {
            let (step, size) = (on_picture(call, seed)?, call.canvas.size);
            let factors = [Num::new(&call.columns(step, 2..4)), call.vector(&[size.width as f32, size.height as f32])];
            (step, passes.clone(), Some(call.function("*", &factors)?))
        }
    };
    let own: Vec<Wire> = call.columns(step, 0..2);
    let attributes = BTreeMap::from([("index".to_owned(), own[0].into()), ("random".to_owned(), own[1].into())]);
    let keep = call.program.constant(1.0);
    Ok(Value::object(Points { step, are_strokes: false, seen_in: passes, under, on_screen, attributes, keep }))
}

/// `share` is the area over the square of the diagonal.
fn count(call: &mut Call<'_, '_>, share: f32) -> Result<usize> {
    let count = (call.constant("density")? * share).round();
    if count > MOST_POINTS {
        let error = Diagnostic::error(format!("this density makes {count} points, and the limit is {MOST_POINTS}"));
        return call.blame_input("density", error.with_hint("lower it, or scatter `on` fewer objects").into());
    }
    Ok(count as usize)
}

fn on_surfaces(call: &mut Call<'_, '_>, set: &Set, seed: u32) -> Result<StepId> {
    let (geometry, on) = (set.shot().geometry.clone(), call.pattern("on")?);
    let is_chosen = |&index: &usize| on.as_ref().is_none_or(|on| geometry.parts[index].matches(on));
    let parts: Vec<usize> = (0..geometry.parts.len()).filter(is_chosen).collect();
    if let Some(on) = on.filter(|_| parts.is_empty()) {
        warn_of_no_match(call, "on", &on, geometry.parts.iter().map(|part| &*part.name));
    }
    let count = count(call, rest_area(&geometry, &parts) / rest_bounds(&geometry, &parts).diagonal().powi(2))?;
    let needs = Needs { key: geometry.rest_hash.and((&parts, count, seed)), ignores_canvas: true, ..Needs::default() };
    Ok(call.product_step("Scatter", needs, move |_| {
        let row = |(point, index): (_, u32)| {
            let [part, triangle, u, v] = Surface::encode(Some(point));
            [index as f32, random_unit(seed, index), part, triangle, u, v]
        };
        Ok(Columns::from_rows(
            &scatter(&geometry, &parts, count, seed).into_iter().zip(0..).map(row).collect::<Vec<_>>(),
        )
        .into())
    }))
}

fn on_picture(call: &mut Call<'_, '_>, seed: u32) -> Result<StepId> {
    let aspect = call.canvas.size.aspect();
    let count = count(call, aspect / (1.0 + aspect * aspect))?;
    let needs = Needs { key: ContentHash::of((count, seed)), ignores_canvas: true, ..Needs::default() };
    Ok(call.product_step("Scatter", needs, move |_| {
        // The R2 sequence, shaken by half its spacing so that no lattice shows.
        let row = |index: u32| {
            let [x, y] =
                [(0.754_877_666_246_692_7, 1), (0.569_840_290_998_053_2, 2)].map(|(stride, axis): (f64, u32)| {
                    let stream = seed.wrapping_mul(3).wrapping_add(axis);
                    let shake = f64::from(random_unit(stream, index + 1)) * 0.5 / f64::from(index + 1).sqrt();
                    (f64::from(random_unit(stream, 0)) + stride * f64::from(index) + shake).fract() as f32
                });
            [index as f32, random_unit(seed, index), x, y]
        };
        Ok(Columns::from_rows(&(0..count as u32).map(row).collect::<Vec<_>>()).into())
    }))
}
