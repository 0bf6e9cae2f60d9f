//! What the compiler notes of a graph's shape, for those who draw it.

use crate::diagnostic::Span;
use crate::files::Location;
use crate::tape::{StepId, Wire};

/// One use of a node by its name, and by its place among the uses of that name in the same graph.
pub type Use = (String, usize);

/// A param, a node or an output. Wires run from what is read to what reads it.
#[derive(Clone, Debug)]
pub struct WiredNode {
    pub name: String,
    /// Where its value is written.
    pub span: Option<Span>,
    /// An index into the plan's scopes; the root graph is 0.
    pub scope: usize,
    pub slot: super::Slot,
    pub wires: Vec<Wire>,
    pub step: Option<StepId>,
    /// The file that it names, if it is a `Path`.
    pub path: Option<Location>,
    /// Its value, if it is a `Text`.
    pub text: Option<String>,
    /// Each `name` that its text reads as `pass.name`.
    pub passes: Vec<String>,
}

impl WiredNode {
    /// Whether it is one of a graph's `nodes`.
    pub fn is_node(&self) -> bool {
        matches!(self.slot, super::Slot::Node(_))
    }
}

/// The root graph, or one use of a node.
#[derive(Clone, Debug)]
pub struct WiredScope {
    /// The node's name; the root has none.
    pub name: String,
    pub doc: String,
    pub is_builtin: bool,
    /// The scope that uses it, and the text that does.
    pub caller: Option<(usize, Span)>,
}

/// The nodes that the text of `scope` uses, in reading order.
pub fn uses_in(scopes: &[WiredScope], scope: usize) -> Vec<(Use, usize)> {
    let start = |(index, inner): (usize, &WiredScope)| {
        inner.caller.as_ref().filter(|caller| caller.0 == scope).map(|caller| (caller.1.range.start, index))
    };
    let mut starts: Vec<(usize, usize)> = scopes.iter().enumerate().filter_map(start).collect();
    starts.sort_unstable();
    let mut counts = std::collections::HashMap::new();
    let numbered = |(_, index): (usize, usize)| {
        let name = &scopes[index].name;
        ((name.clone(), *counts.entry(name).and_modify(|count| *count += 1).or_insert(0)), index)
    };
    starts.into_iter().map(numbered).collect()
}

/// The scope that `path` leads to from the root. Unlike an index, a path outlasts most edits.
pub fn scope_at(scopes: &[WiredScope], path: &[Use]) -> Option<usize> {
    path.iter().try_fold(0, |scope, step| Some(uses_in(scopes, scope).iter().find(|(own, _)| own == step)?.1))
}
