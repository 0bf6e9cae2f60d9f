use super::pen_strokes;
use crate::buffer::{ContentHash, Pass};
use crate::builtin::image::{edge_pass, perceptual};
use crate::builtin::passes::Passes;
use crate::builtin::points::Points;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Needs, Num, Object, Value};
use crate::marks::pen::PenStrokes;
use crate::marks::scribble::{Page, Seed, scribble};
use crate::tape::Wire;
use glam::Vec2;
use std::rc::Rc;

pub static NODE: Builtin = Builtin::new(
    "Scribble",
    "Colours in each object with back-and-forth `Strokes`, which start at points on its surface, follow a direction and turn at its border. They have `point.color` and `point.pressure`.",
    r#"{
        "points": Points(default: Scatter(spacing: 14), doc: "Where scribbles may start. Those that are needed are taken by `rank`, so they should be much closer than `apart`."),
        "pressure": Float(default: "0.6 * pass.alpha", doc: "A picture of how hard to press. Scribbles keep to where it is above 0."),
        "direction": Vec2(default: (1, -1), doc: "A picture of the way to swing, with Y down. Scribbles turn where it changes abruptly."),
        "id": Float(optional: true, doc: "In place of `pass.id`: scribbles turn where it changes."),
        "image": Color(optional: true, doc: "They also turn where this picture differs by `contrast` from what it is at their start."),
        "contrast": Float(default: 0.15, min: 0, doc: "From black to white is 1."),
        "apart": Float(default: 70, min: 2, doc: "The length between the starts of two scribbles in one region."),
        "color": Color(default: "point.albedo", doc: "Becomes `point.color`. This and the inputs below are read at each scribble's start."),
        "length": Float(default: 170, min: 0, doc: "Of one swing, as a length."),
        "breadth": Float(default: 130, min: 0, doc: "How far the hand moves sideways in one scribble, as a length."),
        "spacing": Float(default: 8, min: 0.5, doc: "How far it moves with each swing."),
        "stray": Float(default: 10, min: 0, doc: "How far it may overshoot a border."),
        "twist": Float(default: "20 * (point.random - 0.5)", doc: "How far the swings are turned counter-clockwise from `direction`, in degrees."),
        "bend": Float(default: 15, doc: "How far the wrist turns over one swing, in degrees."),
    }"#,
    r#"WaxStrokes(strokes: Scribble(pressure: "0.8 - 0.6 * pass.diffuse"))"#,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let (passes, points) = (call.object::<Passes>("pass")?, call.object::<Points>("points")?);
    let id = match call.has_value("id")? {
        true => call.pixels("id")?,
        false => edge_pass(call, &passes, Pass::Id)?,
    };
    let mut reads = [call.pixels("pressure")?.wires(), call.pixels("direction")?.wires(), id.wires()].concat();
    if call.has_value("image")? {
        let image = call.pixels("image")?;
        reads.extend(perceptual(call, image)?.components());
    }
    let (contrast, apart) = (call.constant("contrast")? * 3f32.sqrt(), call.length("apart")?);
    let (wires, table) = (seed_wires(call, &points)?, points.step);
    let key = ContentHash::default().and_floats(&[contrast, apart]);
    let needs = Needs { key, reads, evaluates: wires.clone(), after: vec![table], ..Needs::default() };
    let step = call.product_step("Scribble", needs, move |job| {
        let (planes, columns, unit) = (job.plane_refs(), job.columns(table, &wires), job.canvas.unit);
        let page = Page {
            pressure: planes[0],
            direction: [planes[1], planes[2]],
            ids: planes[3],
            image: &planes[4..],
            contrast,
            unit,
        };
        let values = |row: usize| -> [f32; 15] { std::array::from_fn(|column| columns[column][row]) };
        let rows: Vec<usize> = (0..columns[0].len()).filter(|&row| columns[2][row] != 0.0).collect();
        let seeds: Vec<Seed> = rows.iter().map(|&row| seed(values(row), unit)).collect();
        let mut strokes = PenStrokes::new(unit, 4);
        for (index, (seed, path)) in scribble(&page, &seeds, apart).into_iter().enumerate() {
            let [_, _, _, _, random, .., r, g, b, a] = values(rows[seed]);
            strokes.add(&path, index, random, &[r, g, b, a]);
        }
        Ok(strokes.table.into())
    });
    let (mut strokes, color) = pen_strokes(call, step, passes, 4);
    strokes.attributes.insert("color".to_owned(), Num::new(&color));
    Ok(Value::object(strokes))
}

/// In the order that [`seed`] reads them, and then the colour.
fn seed_wires(call: &mut Call<'_, '_>, points: &Rc<Points>) -> Result<Vec<Wire>> {
    let place = points.place(call)?;
    let is_seen = match points.on_screen {
        Some(_) => call.number(1.0),
        None => points.clone().field(call, "visible").and_then(|visible| call.num(visible))?,
    };
    let keep = call.formula("keep && is_seen > 0.5", &[("keep", points.keep.into()), ("is_seen", is_seen)])?;
    let mut wires = vec![place.get(0), place.get(1), keep.get(0)];
    for name in ["rank", "random"] {
        wires.push(points.attributes.get(name).copied().unwrap_or(call.number(0.0)).get(0));
    }
    for name in ["length", "breadth", "spacing", "stray", "twist", "bend", "color"] {
        wires.extend(points.input(call, name)?.wires());
    }
    points.localized(call, &wires)
}

fn seed(values: [f32; 15], unit: f32) -> Seed {
    let [x, y, _, rank, random, length, breadth, spacing, stray, twist, bend, ..] =
        values.map(|value| if value.is_finite() { value } else { 0.0 });
    let [length, breadth, spacing, stray] =
        [length, breadth, spacing.max(0.5), stray].map(|value| value.clamp(0.0, 1e5) * unit);
    let (twist, bend) = (-twist.to_radians(), bend.to_radians());
    Seed { at: Vec2::new(x, y), rank, stream: random.to_bits(), length, breadth, spacing, stray, twist, bend }
}
