//! `Marks`: shapes on screen, each colored by wires over its point and its fragments.

mod draw;
mod graftals;
mod shadows;
mod sprites;

use super::passes::{Fields, Passes};
use super::points::Points;
use crate::buffer::ContentHash;
use crate::diagnostic::Result;
use crate::graph::{Binding, Builtin, Call, Compiler, Needs, Num, Object, Product, Value};
use crate::marks::Shapes;
use crate::tape::{StepId, Wire};
use std::{rc::Rc, sync::Arc};

pub static NODES: &[&Builtin] = &[
    &sprites::NODE,
    &graftals::NODE,
    &graftals::parts::GRAFTAL,
    &graftals::parts::FILL,
    &graftals::parts::LINE,
    &draw::NODE,
    &shadows::NODE,
];

/// Shapes of one kind, with one color.
#[derive(Clone)]
pub struct MarkLayer {
    /// Its product is an `Arc<dyn Shapes>`.
    pub shapes: StepId,
    /// The step of the points that the shapes belong to.
    pub points: StepId,
    /// Premultiplied, over the points' columns and the fragments' attributes.
    pub color: Num,
}

pub struct Marks {
    pub layers: Vec<MarkLayer>,
    /// What hides them, unless `Draw` says otherwise.
    pub seen_in: Rc<Passes>,
}

impl Marks {
    /// The marks in a value of that type.
    pub fn of(value: Value) -> Option<Rc<Marks>> {
        value.clone().downcast::<sprites::SpriteMarks>().map(|sprites| sprites.marks.clone()).or(value.downcast())
    }
}

impl Object for Marks {
    fn kind(&self) -> &'static str {
        "Marks"
    }

    fn field(self: Rc<Self>, cx: &mut Compiler<'_>, name: &str) -> Result<Value> {
        self.picture(cx).and_then(|picture| cx.swizzle(picture, name)).map(Value::Num)
    }

    fn picture(self: Rc<Self>, cx: &mut Compiler<'_>) -> Result<Num> {
        let depth = draw::scene_depth(cx, &self.seen_in)?;
        Ok(draw::drawn(cx, &self.layers, depth, 0.0))
    }

    fn wires(&self) -> Vec<Wire> {
        self.layers.iter().flat_map(|layer| layer.color.wires()).copied().collect()
    }

    fn step(&self) -> Option<StepId> {
        Some(self.layers.first()?.shapes)
    }
}

/// A step that builds shapes from `wires` evaluated for each point. `key` covers all else that `build` uses.
pub fn shapes_step<S: Shapes + 'static>(
    cx: &mut Compiler<'_>,
    label: &'static str,
    key: ContentHash,
    points: &Points,
    wires: &[Wire],
    build: impl Fn(&crate::graph::Job<'_>, Vec<Vec<f32>>) -> S + Send + Sync + 'static,
) -> Result<StepId> {
    let (wires, table) = (points.localized(cx, wires)?, points.step);
    let needs = Needs { key, evaluates: wires.clone(), after: vec![table], ..Needs::default() };
    Ok(cx.product_step(label, needs, move |job| {
        let shapes = build(job, job.columns(table, &wires));
        let bytes = shapes.bytes();
        Ok(Product::new::<Arc<dyn Shapes>>(Arc::new(shapes), bytes))
    }))
}

/// Runs `work` with `point` and `mark` bound. `mark` has the given `fields`, and `xy` and `screen`, the fragment's own place.
pub fn bound_to_mark<'a, T>(
    call: &mut Call<'_, 'a>,
    points: &Rc<Points>,
    mut fields: Vec<(&'static str, Num)>,
    work: impl FnOnce(&mut Call<'_, 'a>) -> T,
) -> Result<T> {
    let at = Num::new(&crate::marks::PLACE.map(|attribute| call.program.mark(attribute)));
    fields.extend([("xy", call.samples_to_lengths(at)?), ("screen", call.samples_to_uv(at)?)]);
    let hash = ContentHash::of(
        fields.iter().map(|(name, num)| (name, call.program.hash_all(num.wires()))).collect::<Vec<_>>(),
    );
    let mark = Value::object(Fields { kind: "`mark`", values: fields });
    Ok(points.bound(call, |call| call.bound(Binding::Mark, mark, hash, work)))
}

/// The input `color` times the input `opacity`, for each fragment of a mark with these `fields`.
pub fn fragment_color(
    call: &mut Call<'_, '_>,
    points: &Rc<Points>,
    fields: Vec<(&'static str, Num)>,
    [color, opacity]: [&str; 2],
) -> Result<Num> {
    let (color, opacity) = bound_to_mark(call, points, fields, |call| (call.input(color), call.input(opacity)))?;
    let paint =
        call.formula("premultiplied(c * saturate(o), saturate(c.a) * saturate(o))", &[("c", color?), ("o", opacity?)])?;
    Ok(Num::new(&points.localized(call, paint.wires())?))
}
