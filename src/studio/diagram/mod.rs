//! One graph's nodes as cards with wires between them. A node that stands inside another is part of its card.

mod export;
mod layout;

use super::times::Times;
use crate::diagnostic::Span;
use crate::graph::{Plan, Slot, Use, WiredNode, uses_in};
use crate::tape::Node;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

const LONGEST_TEXT: usize = 600;
/// What `pass.` reaches beside pictures.
const NOT_PASSES: [&str; 4] = ["camera", "light", "subject", "footprint"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    All,
    /// Leaves out the params that are the same everywhere.
    Pictures,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
enum Role {
    Source,
    Pass,
    Param,
    Node,
    Output,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Card {
    /// Also the expression that shows it.
    pub name: String,
    role: Role,
    /// The kind of node, or the start of an expression.
    label: String,
    /// What is written for it, and where.
    text: String,
    place: Option<String>,
    /// The library nodes that it uses.
    pub opens: Vec<Use>,
    milliseconds: Option<f32>,
    /// Whether a step was timed for it, rather than only a share of a tape estimated.
    is_measured: bool,
    /// Its top left corner.
    at: [f32; 2],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Diagram {
    pub cards: Vec<Card>,
    /// From what is read to what reads it.
    links: BTreeSet<(usize, usize)>,
    wires: Vec<layout::Wire>,
    card_size: [f32; 2],
    size: [f32; 2],
    /// The card that each node of the wiring is part of.
    #[serde(skip)]
    owners: Vec<Option<usize>>,
}

impl Diagram {
    pub fn of(plan: &Plan, scope: usize, detail: Detail) -> Self {
        let wiring = &plan.wiring;
        let is_drawn = |&index: &NodeIndex| match wiring[index].slot {
            _ if wiring[index].scope != scope => false,
            Slot::Pass => wiring.neighbors(index).next().is_some(),
            Slot::Param(_) => detail == Detail::All || varies(plan, index),
            _ => true,
        };
        let drawn: Vec<NodeIndex> = wiring.node_indices().filter(is_drawn).collect();
        let mut cards: Vec<Card> = drawn.iter().map(|&index| Card::of(plan, &wiring[index])).collect();
        let scope_owners = scope_owners(plan, scope, &drawn);
        for (used, inner) in uses_in(&plan.scopes, scope) {
            if let Some(card) = scope_owners[inner].filter(|_| !plan.scopes[inner].is_builtin) {
                cards[card].opens.push(used);
            }
        }
        let owner = |index: NodeIndex| drawn.binary_search(&index).ok().or(scope_owners[wiring[index].scope]);
        let (mut links, mut passes) = (BTreeSet::new(), BTreeMap::new());
        for edge in wiring.edge_references() {
            let (Ok(from), Some(to)) = (drawn.binary_search(&edge.source()), owner(edge.target())) else { continue };
            let named = wiring[edge.target()].passes.iter().filter(|name| !NOT_PASSES.contains(&name.as_str()));
            let named: Vec<&String> = named.filter(|_| cards[from].role == Role::Source).collect();
            links.extend((named.is_empty() && from != to).then_some((from, to)));
            for name in named {
                let pass = *passes.entry(name).or_insert_with(|| {
                    cards.push(Card::named(format!("pass.{name}"), Role::Pass));
                    cards.len() - 1
                });
                links.extend([(from, pass), (pass, to)]);
            }
        }
        let layout = layout::arrange(cards.len(), &links);
        cards.iter_mut().zip(layout.corners).for_each(|(card, corner)| card.at = corner);
        let owners = wiring.node_indices().map(owner).collect();
        Self { cards, links, wires: layout.wires, card_size: layout::CARD, size: layout.size, owners }
    }

    /// A step counts for the card that first asked for it. The last tape is shared out by the cost of its operations.
    pub(super) fn add_times(&mut self, plan: &Plan, times: &Times) {
        let steps = plan.steps.iter().filter_map(|step| Some((step.node, times.of_step(step)?, false)));
        let costs = last_tape_costs(plan);
        let total = costs.values().sum::<usize>().max(1) as f32;
        let shares = costs
            .iter()
            .filter_map(|(&node, &cost)| Some((node, times.of_output(plan)?.mul_f32(cost as f32 / total), true)));
        for (node, time, is_estimate) in steps.chain(shares) {
            let Some(card) = node.and_then(|node| self.owners[node.index()]) else { continue };
            let card = &mut self.cards[card];
            *card.milliseconds.get_or_insert(0.0) += time.as_secs_f32() * 1e3;
            card.is_measured |= !is_estimate;
        }
    }
}

fn last_tape_costs(plan: &Plan) -> BTreeMap<Option<NodeIndex>, usize> {
    let (mut costs, mut seen, mut ahead) = (BTreeMap::new(), BTreeSet::new(), plan.output.wires().to_vec());
    while let Some(wire) = ahead.pop() {
        if !seen.insert(wire) {
            continue;
        }
        let node = plan.program.node(wire);
        ahead.extend(node.arguments());
        if let Node::Stencil(_, source) = node {
            ahead.push(*source);
        }
        *costs.entry(plan.makers.get(wire.index()).copied().flatten()).or_default() += node.cost();
    }
    costs
}

fn varies(plan: &Plan, index: NodeIndex) -> bool {
    let node = &plan.wiring[index];
    let mut read = plan.wiring.neighbors_directed(index, petgraph::Incoming);
    match node.wires.is_empty() && node.step.is_none() {
        true => read.any(|source| !matches!(plan.wiring[source].slot, Slot::Param(_))),
        false => node.step.is_some() || node.wires.iter().any(|&wire| plan.program.as_constant(wire).is_none()),
    }
}

/// For each scope, which of the `drawn` nodes of `scope` has it in its text, or has what uses it.
fn scope_owners(plan: &Plan, scope: usize, drawn: &[NodeIndex]) -> Vec<Option<usize>> {
    let spans = drawn.iter().enumerate().filter_map(|(card, &node)| Some((card, plan.wiring[node].span.as_ref()?)));
    let starts: BTreeMap<_, _> =
        spans.map(|(card, span)| ((&span.file.name, span.range.start), (card, span))).collect();
    let around = |call: &Span| {
        let (_, &(card, span)) = starts.range(..=(&call.file.name, call.range.start)).next_back()?;
        (span.file.name == call.file.name && call.range.end <= span.range.end).then_some(card)
    };
    let mut owners: Vec<Option<usize>> = Vec::new();
    for inner in &plan.scopes {
        let caller = inner.caller.as_ref();
        owners.push(caller.and_then(|(caller, call)| if *caller == scope { around(call) } else { owners[*caller] }));
    }
    owners
}

impl Card {
    fn named(name: String, role: Role) -> Self {
        let (label, text) = Default::default();
        Self {
            name,
            role,
            label,
            text,
            place: None,
            opens: Vec::new(),
            milliseconds: None,
            is_measured: false,
            at: [0.0; 2],
        }
    }

    fn of(plan: &Plan, node: &WiredNode) -> Self {
        let role = match node.slot {
            Slot::Pass => Role::Source,
            Slot::Param(_) => Role::Param,
            Slot::Node(_) => Role::Node,
            Slot::Layer(_) | Slot::Output => Role::Output,
        };
        let source = plan.request.source.path().file_name().filter(|_| role == Role::Source && node.scope == 0);
        let text: String = node.span.iter().flat_map(|span| span.text().chars()).take(LONGEST_TEXT).collect();
        let label = match text.split_once('(') {
            Some((name, _)) if name.starts_with(char::is_uppercase) => name.trim().to_owned(),
            _ => text.trim_matches('"').split_whitespace().collect::<Vec<_>>().join(" "),
        };
        Self {
            label: source.map_or(label, |name| name.to_string_lossy().into_owned()),
            text,
            place: node.span.as_ref().map(|span| format!("{span:?}")),
            ..Self::named(node.name.clone(), role)
        }
    }
}
