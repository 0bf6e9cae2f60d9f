use super::{MarkLayer, Marks};
use crate::buffer::{BACKGROUND_DEPTH, ContentHash, Pass};
use crate::builtin::passes::Passes;
use crate::diagnostic::Result;
use crate::graph::{Builtin, Call, Compiler, Job, Needs, Num, Object, ParamType, Product, Value};
use crate::marks::{Layer, Order, Shapes, Source, draw};
use crate::tape::{Node, StepId, Wire};
use std::sync::Arc;

pub static NODE: Builtin = Builtin::new(
    "Draw",
    "Draws marks, sorted against each other and hidden by the scene. `Marks` used as a color draw themselves so.",
    r#"{
        "marks": Any(doc: "`Marks`, or a list of them."),
        "over": Color(default: (0, 0, 0, 0), doc: "The picture under them."),
        "depth": Float(optional: true, doc: "The depth that hides them; by default that of `pass`. With 1e10, nothing does."),
        "crossfade": Float(default: 0, min: 0, max: 0.1, doc: "Marks whose depths differ by less than this share of them lie partly over each other, so that nothing pops as they change places. Try 0.002."),
    }"#,
    r##"Draw(marks: [Sprites(points: Scatter(density: 20000), color: "point.beauty")], over: "#f4efe2")"##,
    lower,
);

/// An input that is `Marks` or a list of them.
pub(super) fn listed_marks(call: &mut Call<'_, '_>, name: &str) -> Result<Vec<Value>> {
    match call.value(name)? {
        Value::Items(_) => {
            let list = call.list(name)?;
            let marks = call.each(&list, |cx, item| cx.evaluate(item, ParamType::Object("Marks")))?;
            Ok(marks.into_iter().filter(|marks| !matches!(marks, Value::Absent)).collect())
        }
        Value::Object(object) if object.kind() == "Marks" => Ok(vec![Value::Object(object)]),
        _ => call.object::<Marks>(name).map(|marks| vec![Value::Object(marks)]),
    }
}

fn lower(call: &mut Call<'_, '_>) -> Result<Value> {
    // What lies under comes first, so that an SVG has its layers in the order of the picture.
    let under = call.input("over");
    let marks = listed_marks(call, "marks")?.into_iter().filter_map(Marks::of);
    let (layers, crossfade): (Vec<MarkLayer>, _) =
        (marks.flat_map(|marks| marks.layers.clone()).collect(), call.constant("crossfade")?);
    let depth = match call.has_value("depth")? {
        true => call.pixels("depth")?.get(0),
        false => call.object::<Passes>("pass").and_then(|passes| scene_depth(call, &passes))?,
    };
    let (top, under) = (drawn(call, &layers, depth, crossfade), under?);
    let values = [("top", top), ("under", under)];
    call.formula("premultiplied(top + under * (1 - top.a), mix(top.a, 1, under.a))", &values).map(Value::Num)
}

/// Marks on a picture with no depth are never hidden.
pub(super) fn scene_depth(cx: &mut Compiler<'_>, passes: &Passes) -> Result<Wire> {
    Ok(if passes.has("depth") { passes.pass(cx, Pass::Depth)? } else { cx.number(BACKGROUND_DEPTH) }.get(0))
}

/// A color, split in two: what runs once a point, and the rest.
pub(super) struct Split {
    pub points: StepId,
    pub color: Num,
    per_point: Vec<Wire>,
    /// Its product is the columns of `per_point`.
    pub values: StepId,
}

pub(super) fn drawn(cx: &mut Compiler<'_>, layers: &[MarkLayer], depth: Wire, crossfade: f32) -> Num {
    let shapes: Vec<StepId> = layers.iter().map(|layer| layer.shapes).collect();
    let needs = Needs { key: ContentHash::of(crossfade.to_bits()), after: shapes.clone(), ..Needs::default() };
    let order = cx.product_step("Sort", needs, move |job| {
        let shapes: Vec<Arc<Arc<dyn Shapes>>> = shapes.iter().map(|&step| job.product(step)).collect();
        let order = Order::new(&shapes.iter().map(|shapes| &***shapes).collect::<Vec<_>>(), job.canvas.size);
        let bytes = order.bytes();
        Ok(Product::new(order.with_crossfade(crossfade), bytes))
    });
    let splits: Vec<_> = layers.iter().map(|layer| (layer.shapes, Split::new(cx, layer.points, layer.color))).collect();
    let needs = Needs {
        reads: vec![depth],
        evaluates: layers.iter().flat_map(|layer| layer.color.wires()).copied().collect(),
        after: splits.iter().flat_map(|(shapes, split)| [*shapes, split.values]).chain([order]).collect(),
        ..Needs::default()
    };
    Num::new(&cx.planes_step("Draw", needs, 4, move |job| {
        let shapes = |step: StepId| Arc::clone(&*job.product::<Arc<dyn Shapes>>(step));
        let layers: Vec<Layer> = splits.iter().map(|(step, split)| split.layer(job, shapes(*step))).collect();
        Ok(draw(&layers, &job.product::<Order>(order), &job.planes[0], job.rows.clone(), job.cancel))
    }))
}

impl Split {
    pub fn new(cx: &mut Compiler<'_>, points: StepId, color: Num) -> Self {
        let program = &cx.program;
        let is_per_point =
            |wire| !program.domains(wire).mark && !matches!(program.node(wire), Node::Constant(_) | Node::Call(..));
        let per_point: Vec<Wire> =
            program.cone(color.wires(), is_per_point).into_iter().filter(|&wire| is_per_point(wire)).collect();
        let wires = per_point.clone();
        let needs = Needs { evaluates: wires.clone(), after: vec![points], ..Needs::default() };
        let values = cx.product_step("Shade points", needs, move |job| {
            let columns = job.columns(points, &wires);
            let bytes = columns.iter().map(|column| size_of_val(&column[..])).sum();
            Ok(Product::new(columns, bytes))
        });
        Self { points, color, per_point, values }
    }

    pub fn layer(&self, job: &Job<'_>, shapes: Arc<dyn Shapes>) -> Layer {
        let tape = job.tape(self.color.wires(), |wire| self.per_point.contains(&wire));
        let source = |wire: &Wire| match *job.made.plan.program.node(*wire) {
            Node::Mark(attribute) => Source::Fragment(attribute),
            _ => Source::Point(self.per_point.iter().take_while(|&own| own != wire).count()),
        };
        Layer { shapes, sources: tape.inputs.iter().map(source).collect(), tape, values: job.product(self.values) }
    }
}
