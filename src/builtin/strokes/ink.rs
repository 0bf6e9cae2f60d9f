use super::between::between_rows;
use crate::buffer::{Columns, Type};
use crate::builtin::drawing::{MarkLayer, Marks, fragment_color, shapes_step};
use crate::builtin::points::Points;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Compiler, Job, Needs, Num, Object, Product, Value};
use crate::marks::{Nib, PLACE, Ribbons};
use crate::tape::{Node, StepId, Wire};
use glam::{Vec2, Vec4};
use std::rc::Rc;

pub static NODE: Builtin = Builtin::new(
    "Ink",
    "Draws strokes as smooth lines with round ends. `point` is each vertex, and blends between them. `mark.uv` runs from 0 to 1 along a stroke and across it.",
    r##"{
        "strokes": Strokes(doc: "What to draw."),
        "width": Float(default: 2, min: 0, doc: "As a length. It may vary with `point`; where it is 0, the line breaks."),
        "taper": Vec2(default: 0, doc: "The length over which both ends come to a point, or a pair for the start and the end."),
        "color": Color(default: "has(point.color) ? point.color : #000000", doc: "It may vary with `point` and `mark`."),
        "opacity": Float(default: 1, doc: "The same."),
        "lift": Float(optional: true, min: 0, doc: "How far behind a surface a line still shows, as a length. Without it, nothing in the scene hides the line."),
        "order": Float(default: "point.depth", doc: "A stroke with less of this lies on top, as nearer marks do. Among equals the later does."),
    }"##,
    r#"Ink(strokes: Contours(), width: "mix(7, 2, saturate(point.lambert))", taper: 30)"#,
    lower,
);

/// The label of a step that makes a layer as a `Vec<Line>`. The first that it comes after makes that layer's shapes.
pub const LINES_STEP: &str = "Ink as lines";

/// Wires over the vertices. Lengths are as a graph gives them.
struct Pen {
    width: Num,
    taper: Num,
    lift: Option<Num>,
    order: Num,
}

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    let strokes = call.object::<Points>("strokes")?;
    let [width, taper, order] = ["width", "taper", "order"].map(|name| strokes.input(call, name));
    let has_lift = strokes.bound(call, |call| call.has_value("lift"))?;
    let lift = has_lift.then(|| strokes.input(call, "lift")).transpose();
    let uv = Num::new(&Ribbons::UV.map(|attribute| call.program.mark(attribute)));
    let color = fragment_color(call, &strokes, vec![("uv", uv)], ["color", "opacity"])?;
    inked(call, &strokes, Pen { width: width?, taper: taper?, lift: lift?, order: order? }, color).map(Value::object)
}

/// What strokes show where a color is wanted.
pub fn plain_ink(cx: &mut Compiler<'_>, strokes: &Points) -> Result<Num> {
    let own = |name: &str| strokes.attributes.get(name).copied();
    let color = own("color").unwrap_or_else(|| cx.number(0.0));
    let color = cx.cast(color, Type::Color).and_then(|color| strokes.localized(cx, color.wires()))?;
    let (width, taper, order) = (cx.number(2.0), cx.vector(&[0.0; 2]), strokes.place(cx)?.get(2).into());
    Rc::new(inked(cx, strokes, Pen { width, taper, lift: None, order }, Num::new(&color))?).picture(cx)
}

fn inked(cx: &mut Compiler<'_>, strokes: &Points, pen: Pen, color: Num) -> Result<Marks> {
    let (place, unit, table) = (strokes.place(cx)?, cx.canvas.unit, strokes.step);
    let lift = match pen.lift {
        Some(lift) => {
            let footprint = strokes.seen_in.view().footprint(cx, place.get(2).into())?;
            cx.function("*", &[lift, footprint])?
        }
        None => cx.number(Nib::NEVER_HIDDEN),
    };
    let wires = [place, pen.width, pen.taper, lift, pen.order, strokes.keep.into()];
    let wires = strokes.localized(cx, &wires.iter().flat_map(Num::wires).copied().collect::<Vec<_>>())?;
    let ribbons = move |job: &Job<'_>, columns: &[Vec<f32>]| {
        Ribbons::new(&job.product::<Columns>(table).strokes, |row| {
            let [x, y, depth, width, start, end, lift, sort, keep] = std::array::from_fn(|column| columns[column][row]);
            let (at, taper) = (Vec2::new(x, y), Vec2::new(start, end) * unit);
            (keep != 0.0).then_some(Nib { at, depth, width: width * unit, taper, lift, sort })
        })
    };
    // With the color in its key, the step stands for this layer alone.
    let key = cx.program.hash_all(color.wires());
    let shapes = shapes_step(cx, "Ink", key, strokes, &wires, move |job, columns| ribbons(job, &columns))?;

    let evaluates = [wires, at_vertices(cx, strokes, place, color)?].concat();
    let key = cx.step_hash(shapes).and(cx.canvas.samples);
    let needs = Needs { key, evaluates: evaluates.clone(), after: vec![shapes, table], ..Needs::default() };
    cx.product_step(LINES_STEP, needs, move |job| {
        let columns = job.columns(table, &evaluates);
        let (nibs, colors) = columns.split_at(columns.len() - 4);
        let color = |row: usize| Vec4::from_array(std::array::from_fn(|channel| colors[channel][row]));
        let lines = ribbons(job, nibs).lines(1.0 / job.canvas.samples as f32, color);
        let bytes = lines.iter().map(|line| size_of_val(line) + size_of_val(&line.points[..])).sum();
        Ok(Product::new(lines, bytes))
    });
    let layer = MarkLayer { shapes, points: table, color: blended(cx, table, color) };
    Ok(Marks { layers: vec![layer], seen_in: strokes.seen_in.clone() })
}

/// A fragment's color on the middle of the line, at each vertex.
fn at_vertices(cx: &mut Compiler<'_>, strokes: &Points, place: Num, color: Num) -> Result<Vec<Wire>> {
    let middle = cx.program.constant(0.5);
    let along = strokes.attributes.get("along").map_or(middle, |along| along.get(0));
    let marks = PLACE.into_iter().chain(Ribbons::UV).map(|attribute| cx.program.mark(attribute));
    let replacements = marks.zip([place.get(0), place.get(1), along, middle]).collect();
    let wires = cx.substitute(color.wires(), replacements);
    strokes.localized(cx, &wires)
}

/// `color`, with all that it takes from a vertex blended toward the next one.
fn blended(cx: &mut Compiler<'_>, table: StepId, color: Num) -> Num {
    let program = &cx.program;
    let is_per_vertex = |wire| {
        let domains = program.domains(wire);
        domains.point && !domains.mark && !matches!(program.node(wire), Node::Call(..))
    };
    let per_vertex: Vec<Wire> =
        program.cone(color.wires(), is_per_vertex).into_iter().filter(|&wire| is_per_vertex(wire)).collect();
    let between = Ribbons::BETWEEN.map(|attribute| cx.program.mark(attribute));
    let read = between_rows(cx, table, &per_vertex, between);
    Num::new(&cx.substitute(color.wires(), per_vertex.into_iter().zip(read).collect()))
}
