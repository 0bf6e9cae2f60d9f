//! Cards in columns from left to right, after Sugiyama. A wire that passes a column takes a place in it, so that it
//! runs between the cards; the wires of one card share those places.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use serde::Serialize;
use std::collections::{BTreeSet, HashMap};

pub const CARD: [f32; 2] = [184.0, 46.0];
const GAP: [f32; 2] = [44.0, 5.0];
const SWEEPS: usize = 12;

/// A part of a link, from one column to the next.
#[derive(Serialize)]
pub struct Wire {
    from: usize,
    /// None where it goes on.
    to: Option<usize>,
    /// In SVG's notation.
    pub path: String,
}

pub struct Layout {
    pub corners: Vec<[f32; 2]>,
    pub wires: Vec<Wire>,
    pub size: [f32; 2],
}

/// A card, or a passing wire of the card `source`.
struct Place {
    source: usize,
    column: usize,
    height: f32,
    middle: f32,
    /// The places that it is joined to, on its left and on its right.
    joined: [Vec<usize>; 2],
}

pub fn arrange(count: usize, links: &BTreeSet<(usize, usize)>) -> Layout {
    let place = |source, column, height| Place { source, column, height, middle: 0.0, joined: Default::default() };
    let columns = columns(count, links).into_iter().enumerate();
    let mut places: Vec<Place> = columns.map(|(card, column)| place(card, column, CARD[1] + GAP[1])).collect();
    let (mut ends, mut joints) = (HashMap::new(), Vec::new());
    let mut by_length: Vec<_> = links.iter().copied().collect();
    by_length.sort_by_key(|&(_, to)| places[to].column);
    for (from, to) in by_length {
        let end = ends.entry(from).or_insert(from);
        while places[*end].column + 1 < places[to].column {
            places.push(place(from, places[*end].column + 1, 0.0));
            joints.push((std::mem::replace(end, places.len() - 1), places.len() - 1));
        }
        joints.push((*end, to));
    }
    for &(left, right) in &joints {
        places[left].joined[1].push(right);
        places[right].joined[0].push(left);
    }
    settle(&mut places);

    let top = places.iter().map(|place| place.middle - place.height / 2.0).fold(f32::INFINITY, f32::min);
    places.iter_mut().for_each(|place| place.middle = (place.middle - top).round());
    let left = |place: &Place| place.column as f32 * (CARD[0] + GAP[0]);
    let wire = |&(from, to): &(usize, usize)| {
        let (start, end) = (&places[from], &places[to]);
        let ([x0, y0], [x1, y1]) = ([left(start) + CARD[0], start.middle], [left(end), end.middle]);
        let [out, back] = [x0 + 0.6 * GAP[0], x1 - 0.6 * GAP[0]];
        let across = if to < count { String::new() } else { format!("h{}", CARD[0]) };
        let path = format!("M{x0} {y0}C{out} {y0} {back} {y1} {x1} {y1}{across}");
        Wire { from: start.source, to: (to < count).then_some(to), path }
    };
    let far =
        |[x, y]: [f32; 2], place: &Place| [x.max(left(place) + CARD[0]), y.max(place.middle + place.height / 2.0)];
    Layout {
        corners: places[..count].iter().map(|place| [left(place), place.middle - CARD[1] / 2.0]).collect(),
        wires: joints.iter().map(wire).collect(),
        size: places.iter().fold([0.0; 2], far),
    }
}

/// Each card stands as far right as its readers allow, or further left if that column is full.
fn columns(count: usize, links: &BTreeSet<(usize, usize)>) -> Vec<usize> {
    let mut graph: DiGraph<(), ()> = DiGraph::new();
    let cards: Vec<NodeIndex> = (0..count).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(links.iter().map(|&(from, to)| (cards[from], cards[to])));
    // Readers come first. Two cards can read each other's parts, and then one link runs against this order.
    let (mut search, mut order) = (DfsPostOrder::empty(&graph), Vec::new());
    for &card in &cards {
        search.move_to(card);
        order.extend(std::iter::from_fn(|| search.next(&graph)));
    }
    let mut columns: Vec<Option<usize>> = vec![None; count];
    for &card in order.iter().rev() {
        let read = graph.neighbors_directed(card, petgraph::Incoming).filter_map(|other| columns[other.index()]);
        columns[card.index()] = Some(read.max().map_or(0, |column| column + 1));
    }
    let mut columns: Vec<usize> = columns.into_iter().flatten().collect();
    let mut counts = vec![0; columns.iter().max().map_or(0, |last| last + 1)];
    columns.iter().for_each(|&column| counts[column] += 1);
    let full = count.div_ceil(counts.len().max(1)) + 1;
    for card in order {
        let (first, readers) = (columns[card.index()], graph.neighbors(card).map(|reader| columns[reader.index()]));
        let end = readers.filter(|&column| column > first).min().unwrap_or(first + 1);
        counts[first] -= 1;
        let column = (first..end).rev().min_by_key(|&column| counts[column].max(full - 1)).unwrap_or(first);
        (columns[card.index()], counts[column]) = (column, counts[column] + 1);
    }
    columns
}

/// Moves each place toward the mean of those that it is joined to: first in any order, then in the order reached.
fn settle(places: &mut [Place]) {
    let mut columns = vec![Vec::new(); places.iter().map(|place| place.column + 1).max().unwrap_or(0)];
    places.iter().enumerate().for_each(|(index, place)| columns[place.column].push(index));
    for sweep in 0..2 * SWEEPS {
        let (side, is_ordering) = (sweep % 2, sweep < SWEEPS);
        for column in &columns {
            let wish = |&index: &usize| {
                let place = &places[index];
                let joined = if is_ordering { place.joined[side].clone() } else { place.joined.concat() };
                let sum: f32 = joined.iter().map(|&other| places[other].middle).sum();
                (index, if joined.is_empty() { place.middle } else { sum / joined.len() as f32 })
            };
            let mut wishes: Vec<(usize, f32)> = column.iter().map(wish).collect();
            let key = |&(index, wish): &(usize, f32)| [if is_ordering { wish } else { 0.0 }, places[index].middle];
            wishes.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
            stack(places, &wishes);
        }
        columns.reverse();
    }
}

/// The positions nearest to the wishes that keep this order with no overlap, by pooling adjacent violators.
fn stack(places: &mut [Place], wishes: &[(usize, f32)]) {
    let (mut offsets, mut pools, mut bottom) = (Vec::new(), Vec::<(f32, usize)>::new(), 0.0);
    for &(index, wish) in wishes {
        let offset = bottom + places[index].height / 2.0;
        bottom += places[index].height + GAP[1];
        offsets.push(offset);
        let (mut sum, mut count) = (wish - offset, 1);
        while let Some(above) = pools.pop_if(|above| above.0 / above.1 as f32 > sum / count as f32) {
            (sum, count) = (sum + above.0, count + above.1);
        }
        pools.push((sum, count));
    }
    let shifts = pools.into_iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f32, count));
    for ((&(index, _), offset), shift) in wishes.iter().zip(offsets).zip(shifts) {
        places[index].middle = offset + shift;
    }
}
