//! What a step is given when it runs.

use super::{Canvas, Plan};
use crate::buffer::{Cancel, Columns, Plane, Rows};
use crate::diagnostic::Diagnostic;
use crate::tape::{Inputs, Node, SpanFunction, StepId, Tape, Wire, evaluate_columns};
use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// Whatever a step makes that is not planes.
#[derive(Clone)]
pub struct Product {
    value: Arc<dyn Any + Send + Sync>,
    /// Roughly the memory that it holds, for the cache's budget.
    pub bytes: usize,
}

impl Product {
    pub fn new<T: Any + Send + Sync>(value: T, bytes: usize) -> Self {
        Self { value: Arc::new(value), bytes }
    }

    pub fn get<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.value.clone().downcast().ok()
    }
}

impl From<Columns> for Product {
    fn from(columns: Columns) -> Self {
        let bytes = columns.bytes();
        Product::new(columns, bytes)
    }
}

/// The results of the steps that have run so far.
pub struct Made<'a> {
    pub plan: &'a Plan,
    pub products: HashMap<StepId, Product>,
    /// By step and layer.
    pub layers: HashMap<(StepId, usize), Vec<Arc<Plane>>>,
}

impl Made<'_> {
    /// The plane behind a wire, if it is a step's channel.
    pub fn channel(&self, wire: Wire) -> Option<&Arc<Plane>> {
        let Node::Channel(step, channel) = *self.plan.program.node(wire) else { return None };
        let (layer, place) = self.plan.steps[step.0].channels[channel];
        Some(&self.layers[&(step, layer)][place])
    }

    fn product<T: Any + Send + Sync>(&self, step: StepId) -> Arc<T> {
        self.products[&step].get().expect("a step takes the type that the one before it makes")
    }
}

impl Inputs for Made<'_> {
    fn plane(&self, channel: Wire) -> &Plane {
        self.channel(channel).expect("only channels are left in a pixel wire")
    }

    fn function(&self, step: StepId) -> Arc<dyn SpanFunction> {
        Arc::clone(&self.product::<Arc<dyn SpanFunction>>(step))
    }
}

pub struct Job<'a> {
    pub canvas: Canvas,
    /// The rows to make; all of them for a product.
    pub rows: Rows,
    pub cancel: &'a Cancel,
    /// The step's `reads`, each with at least its margin around `rows`.
    pub planes: Vec<Arc<Plane>>,
    pub made: &'a Made<'a>,
    pub layer_names: Vec<&'a (dyn Any + Send + Sync)>,
    pub warnings: Mutex<Vec<Diagnostic>>,
}

impl Job<'_> {
    pub fn plane_refs(&self) -> Vec<&Plane> {
        self.planes.iter().map(Arc::as_ref).collect()
    }

    /// The names of the layers to make, in order.
    pub fn wanted<T: Any + Clone>(&self) -> Vec<T> {
        self.layer_names.iter().filter_map(|name| name.downcast_ref().cloned()).collect()
    }

    /// The product of one of the step's `after`.
    pub fn product<T: Any + Send + Sync>(&self, step: StepId) -> Arc<T> {
        self.made.product(step)
    }

    /// The product of a step that only some layers come after.
    pub fn product_if_made<T: Any + Send + Sync>(&self, step: StepId) -> Option<Arc<T>> {
        self.made.products.get(&step)?.get()
    }

    /// A tape for some of the step's `evaluates`; the caller loads its leaves and all that `is_given` names.
    pub fn tape(&self, wires: &[Wire], is_given: impl Fn(Wire) -> bool) -> Tape {
        Tape::compile(&self.made.plan.program, wires, is_given, &|step| self.made.function(step))
    }

    /// Some of the step's `evaluates`, for each row of the [`Columns`] that the step `points` makes.
    pub fn columns(&self, points: StepId, wires: &[Wire]) -> Vec<Vec<f32>> {
        self.columns_of(points, &self.product::<Columns>(points), wires)
    }

    fn columns_of(&self, points: StepId, table: &Columns, wires: &[Wire]) -> Vec<Vec<f32>> {
        let tape = self.tape(wires, |_| false);
        let column = |&wire: &Wire| match *self.made.plan.program.node(wire) {
            Node::Column(step, column) if step == points => &table.columns[column][..],
            _ => unreachable!("a point's wires read its own columns alone"),
        };
        evaluate_columns(
            &tape,
            &tape.inputs.iter().map(column).collect::<Vec<_>>(),
            wires.len(),
            table.count,
            self.cancel,
        )
    }

    /// The same as [`Job::columns`] for some rows only.
    pub fn columns_at(&self, points: StepId, wires: &[Wire], rows: &[usize]) -> Vec<Vec<f32>> {
        let picked = |column: &Vec<f32>| rows.iter().map(|&row| column[row]).collect();
        let columns = self.product::<Columns>(points).columns.iter().map(picked).collect();
        self.columns_of(points, &Columns { count: rows.len(), columns, strokes: Vec::new() }, wires)
    }

    /// The warning is kept with the result, and comes again whenever that is reused.
    pub fn warn(&self, warning: Diagnostic) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning.into_warning());
    }
}
