//! Sorting shapes by depth, and drawing them tile by tile.

use super::{Fragments, Layer, Shapes};
use crate::buffer::{Cancel, Plane, Rows, Size, for_each_band};
use rayon::prelude::*;
use std::ops::Range;

const TILE_COLUMNS: usize = 64;
const TILE_ROWS: usize = 32;

struct Entry {
    depth: f32,
    layer: u32,
    shape: u32,
    columns: Range<u32>,
    rows: Range<u32>,
}

/// The shapes that touch the frame, from the front.
pub struct Order {
    entries: Vec<Entry>,
    crossfade: f32,
}

impl Order {
    pub fn new(layers: &[&dyn Shapes], frame: Size) -> Self {
        let mut entries = Vec::new();
        for (shapes, layer) in layers.iter().zip(0..) {
            entries.par_extend((0..shapes.count()).into_par_iter().filter_map(|shape| {
                let extent = shapes.extent(shape).filter(|extent| extent.min.is_finite() && extent.max.is_finite())?;
                let [columns, rows] = [(frame.width, 0), (frame.height, 1)].map(|(side, axis)| {
                    let range = Fragments::clipped(&(0..side), extent.min[axis], extent.max[axis]);
                    range.start as u32..range.end as u32
                });
                (!columns.is_empty() && !rows.is_empty()).then_some(Entry {
                    depth: extent.depth,
                    layer,
                    shape: shape as u32,
                    columns,
                    rows,
                })
            }));
        }
        entries
            .par_sort_unstable_by(|a, b| a.depth.total_cmp(&b.depth).then((b.layer, b.shape).cmp(&(a.layer, a.shape))));
        Self { entries, crossfade: 0.0 }
    }

    /// Shapes whose depths differ by less than this share of them lie partly over each other.
    pub fn with_crossfade(self, crossfade: f32) -> Self {
        Self { crossfade, ..self }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
    }
}

/// `rows` of premultiplied RGBA. `scene_depth` holds at least those rows.
pub fn draw(layers: &[Layer], order: &Order, scene_depth: &Plane, rows: Rows, cancel: &Cancel) -> Vec<Plane> {
    let width = scene_depth.width();
    let mut bands: Vec<Vec<&Entry>> = vec![Vec::new(); rows.len().div_ceil(TILE_ROWS)];
    for entry in &order.entries {
        let (top, bottom) = ((entry.rows.start as usize).max(rows.start), (entry.rows.end as usize).min(rows.end));
        if top < bottom {
            bands[(top - rows.start) / TILE_ROWS..=(bottom - 1 - rows.start) / TILE_ROWS]
                .iter_mut()
                .for_each(|band| band.push(entry));
        }
    }
    let mut planes: Vec<Plane> = (0..4).map(|_| Plane::scratch(width, rows.clone())).collect();
    let worker =
        || (Fragments::new(layers, scene_depth, order.crossfade), vec![Vec::new(); width.div_ceil(TILE_COLUMNS)]);
    for_each_band(&mut planes, TILE_ROWS, cancel, worker, |(fragments, tiles), mut band| {
        for entry in &bands[(band.rows.start - rows.start) / TILE_ROWS] {
            let touched = entry.columns.start as usize / TILE_COLUMNS..=(entry.columns.end - 1) as usize / TILE_COLUMNS;
            tiles[touched]
                .iter_mut()
                .for_each(|tile: &mut Vec<_>| tile.push((entry.layer as usize, entry.shape as usize, entry.depth)));
        }
        for (tile, left) in tiles.iter_mut().zip((0..width).step_by(TILE_COLUMNS)) {
            fragments.draw_tile(&mut band, left..(left + TILE_COLUMNS).min(width), tile.drain(..));
        }
    });
    planes
}
