//! What an input evaluates to.

use super::compiler::ScopeId;
use super::{Compiler, Input};
use crate::buffer::Type;
use crate::diagnostic::{Diagnostic, Result};
use crate::files::Location;
use crate::tape::{StepId, Wire};
use std::{any::Any, rc::Rc};

/// A number, a vector or a color, as scalar wires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Num {
    pub kind: Type,
    wires: [Wire; 4],
}

impl Num {
    /// One to four wires make a float, a vector or a premultiplied color.
    pub fn new(wires: &[Wire]) -> Self {
        let kind = [Type::Float, Type::Vec2, Type::Vec3, Type::Color][wires.len() - 1];
        Self { kind, wires: std::array::from_fn(|index| wires[index.min(wires.len() - 1)]) }
    }

    pub fn wires(&self) -> &[Wire] {
        &self.wires[..self.kind.width()]
    }

    /// The wires that operators act on: all but alpha.
    pub fn components(&self) -> &[Wire] {
        &self.wires[..self.kind.width().min(3)]
    }

    /// A float gives itself for every index.
    pub fn get(&self, index: usize) -> Wire {
        self.wires[index]
    }
}

impl From<Wire> for Num {
    fn from(wire: Wire) -> Self {
        Num::new(&[wire])
    }
}

/// Passes, points, marks and whatever else built-in nodes hand to one another.
pub trait Object: Any {
    /// The name of its type in messages and in params, as in `Points`.
    fn kind(&self) -> &'static str;

    /// `object.name`
    fn field(self: Rc<Self>, _cx: &mut Compiler<'_>, name: &str) -> Result<Value> {
        Diagnostic::error(format!("{} have no field `{name}`", self.kind())).with_hint("hand them to a node").into()
    }

    /// `object['name']`
    fn index(self: Rc<Self>, cx: &mut Compiler<'_>, name: &str) -> Result<Value> {
        self.field(cx, name)
    }

    /// `has(object.name)`
    fn has(&self, _name: &str) -> bool {
        false
    }

    /// What it shows where a color is wanted.
    fn picture(self: Rc<Self>, _cx: &mut Compiler<'_>) -> Result<Num> {
        let error = Diagnostic::error(format!("{} are not a picture", self.kind()));
        error.with_hint("draw them with a node such as `Sprites`").into()
    }

    /// The wires that are evaluated where it is used.
    fn wires(&self) -> Vec<Wire> {
        Vec::new()
    }

    /// The step that makes it.
    fn step(&self) -> Option<StepId> {
        None
    }
}

#[derive(Clone)]
pub enum Value {
    /// An optional input that was left out.
    Absent,
    Num(Num),
    Text(String),
    Path(Location),
    /// One of a param's options, with all of them.
    Choice(String, Vec<String>),
    /// A list, a map or a record. Whoever takes it apart says what its items are.
    Items(Input),
    Object(Rc<dyn Object>),
    /// A graph used as a node: its output, and the scope that holds its named outputs.
    Instance(Rc<Value>, ScopeId),
}

impl Value {
    pub fn object(object: impl Object) -> Self {
        Value::Object(Rc::new(object))
    }

    /// A graph's output in place of the graph.
    pub fn plain(self) -> Value {
        match self {
            Value::Instance(output, _) => Value::clone(&output).plain(),
            plain => plain,
        }
    }

    pub fn downcast<T: Object>(self) -> Option<Rc<T>> {
        match self.plain() {
            Value::Object(object) => (object as Rc<dyn Any>).downcast().ok(),
            _ => None,
        }
    }

    /// Its type, as messages name it.
    pub fn describe(&self) -> String {
        match self {
            Value::Absent => "an input that was left out".to_owned(),
            Value::Num(num) => format!("a {:?}", num.kind),
            Value::Text(_) => "a Text".to_owned(),
            Value::Path(_) => "a Path".to_owned(),
            Value::Choice(option, _) => format!("the choice `{option}`"),
            Value::Items(_) => "a List".to_owned(),
            Value::Object(object) => object.kind().to_owned(),
            Value::Instance(output, _) => output.describe(),
        }
    }
}

impl From<Num> for Value {
    fn from(num: Num) -> Self {
        Value::Num(num)
    }
}

impl From<Wire> for Value {
    fn from(wire: Wire) -> Self {
        Value::Num(wire.into())
    }
}
