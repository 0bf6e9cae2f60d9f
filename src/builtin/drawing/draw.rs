use super::{MarkLayer, Marks};
use crate::buffer::{BACKGROUND_DEPTH, Pass};
use crate::builtin::passes::Passes;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Compiler, Job, Needs, Num, Object, ParamType, Product, Value};
use crate::marks::{Layer, Order, Shapes, Source, draw};
use crate::tape::{Node, StepId, Wire};
use std::sync::Arc;

pub static NODE: Builtin = Builtin::new(
    "Draw",
    "Draws marks, sorted against each other and hidden by the scene. `Marks` used as a colour draw themselves so.",
    r#"{
        "marks": Any(doc: "`Marks`, or a list of them."),
        "over": Color(default: (0, 0, 0, 0), doc: "The picture under them."),
        "depth": Float(optional: true, doc: "The depth that hides them; by default that of `pass`. With 1e10, nothing does."),
    }"#,
    r##"Draw(marks: [Sprites(points: Scatter(density: 20000), color: "point.beauty")], over: "#f4efe2")"##,
    lower,
);

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    // What lies under comes first, so that an SVG has its layers in the order of the picture.
    let under = call.input("over");
    let marks = match call.value("marks")? {
        Value::Items(_) => {
            let list = call.list("marks")?;
            call.each(&list, |cx, item| Ok(cx.evaluate(item, ParamType::Object("Marks"))?.downcast::<Marks>()))?
        }
        _ => vec![Some(call.object::<Marks>("marks")?)],
    };
    let layers: Vec<MarkLayer> = marks.iter().flatten().flat_map(|marks| marks.layers.clone()).collect();
    let depth = match call.has_value("depth")? {
        true => call.pixels("depth")?.get(0),
        false => call.object::<Passes>("pass").and_then(|passes| scene_depth(call, &passes))?,
    };
    let (top, under) = (drawn(call, &layers, depth), under?);
    let values = [("top", top), ("under", under)];
    call.formula("premultiplied(top + under * (1 - top.a), mix(top.a, 1, under.a))", &values).map(Value::Num)
}

/// Marks on a picture with no depth are never hidden.
pub(super) fn scene_depth(cx: &mut Compiler<'_>, passes: &Passes) -> Result<Wire> {
    Ok(if passes.has("depth") { passes.pass(cx, Pass::Depth)? } else { cx.number(BACKGROUND_DEPTH) }.get(0))
}

/// A layer whose colour is split in two: what runs once a point, and the rest.
struct Split {
    layer: MarkLayer,
    per_point: Vec<Wire>,
    /// Its product is the columns of `per_point`.
    values: StepId,
}

pub(super) fn drawn(cx: &mut Compiler<'_>, layers: &[MarkLayer], depth: Wire) -> Num {
    let shapes: Vec<StepId> = layers.iter().map(|layer| layer.shapes).collect();
    let order = cx.product_step("Sort", Needs { after: shapes.clone(), ..Needs::default() }, move |job| {
        let shapes: Vec<Arc<Arc<dyn Shapes>>> = shapes.iter().map(|&step| job.product(step)).collect();
        let order = Order::new(&shapes.iter().map(|shapes| &***shapes).collect::<Vec<_>>(), job.canvas.size);
        let bytes = order.bytes();
        Ok(Product::new(order, bytes))
    });
    let splits: Vec<Split> = layers.iter().map(|layer| split(cx, layer)).collect();
    let needs = Needs {
        reads: vec![depth],
        evaluates: layers.iter().flat_map(|layer| layer.color.wires()).copied().collect(),
        after: splits.iter().flat_map(|split| [split.layer.shapes, split.values]).chain([order]).collect(),
        ..Needs::default()
    };
    Num::new(&cx.planes_step("Draw", needs, 4, move |job| {
        let layers: Vec<Layer> = splits.iter().map(|split| prepared(job, split)).collect();
        Ok(draw(&layers, &job.product::<Order>(order), &job.planes[0], job.rows.clone(), job.cancel))
    }))
}

fn split(cx: &mut Compiler<'_>, layer: &MarkLayer) -> Split {
    let program = &cx.program;
    let is_per_point =
        |wire| !program.domains(wire).mark && !matches!(program.node(wire), Node::Constant(_) | Node::Call(..));
    let per_point: Vec<Wire> =
        program.cone(layer.color.wires(), is_per_point).into_iter().filter(|&wire| is_per_point(wire)).collect();
    let (wires, table) = (per_point.clone(), layer.points);
    let needs = Needs { evaluates: wires.clone(), after: vec![table], ..Needs::default() };
    let values = cx.product_step("Shade points", needs, move |job| {
        let columns = job.columns(table, &wires);
        let bytes = columns.iter().map(|column| size_of_val(&column[..])).sum();
        Ok(Product::new(columns, bytes))
    });
    Split { layer: layer.clone(), per_point, values }
}

fn prepared(job: &Job<'_>, split: &Split) -> Layer {
    let tape = job.tape(split.layer.color.wires(), |wire| split.per_point.contains(&wire));
    let source = |wire: &Wire| match *job.made.plan.program.node(*wire) {
        Node::Mark(attribute) => Source::Fragment(attribute),
        _ => Source::Point(split.per_point.iter().take_while(|&own| own != wire).count()),
    };
    let shapes = Arc::clone(&*job.product::<Arc<dyn Shapes>>(split.layer.shapes));
    Layer { shapes, sources: tape.inputs.iter().map(source).collect(), tape, values: job.product(split.values) }
}
