//! Colouring in: back-and-forth scribbles that start at given places, follow a field of directions, and turn at the
//! border of their region.
//!
//! Of the many seeds that are offered, each is used only as far as earlier ones nearby in the same region leave it
//! room. So a small object gets a scribble of its own, a large one no more than it needs, and as seeds move apart a
//! new scribble fades in between them.

mod hand;
mod page;

pub use page::Page;

use super::pen::PenPoint;
use glam::Vec2;
use page::Region;
use rayon::prelude::*;

/// A seed fades in over this share of the distance between scribbles.
const FADE: f32 = 0.08;
/// Fainter scribbles are not drawn.
const FAINTEST: f32 = 0.25;

/// Where a scribble may start. Lengths are in samples.
#[derive(Clone, Copy, Debug)]
pub struct Seed {
    pub at: Vec2,
    /// The lowest comes first.
    pub rank: f32,
    pub stream: u32,
    /// Of one swing.
    pub length: f32,
    /// How far the hand moves on in all, and with each swing.
    pub breadth: f32,
    pub spacing: f32,
    pub stray: f32,
    /// From the field's direction, and over one swing, in radians.
    pub twist: f32,
    pub bend: f32,
}

/// The path of each scribble, with the number of its seed. No two in one region start nearer than `apart`.
pub fn scribble(page: &Page<'_>, seeds: &[Seed], apart: f32) -> Vec<(usize, Vec<PenPoint>)> {
    let draw = |&(seed, region, weight): &(usize, Region, f32)| (seed, hand::draw(page, &seeds[seed], &region, weight));
    chosen(page, seeds, apart.max(1.0)).par_iter().map(draw).collect()
}

fn chosen(page: &Page<'_>, seeds: &[Seed], apart: f32) -> Vec<(usize, Region, f32)> {
    let open = seeds.par_iter().enumerate().filter_map(|(index, seed)| Some((index, page.region_at(seed.at)?)));
    let mut open: Vec<(usize, Region)> = open.collect();
    open.sort_by(|a, b| seeds[a.0].rank.total_cmp(&seeds[b.0].rank));
    let side = apart.max(page.sides().max_element() / 512.0);
    let [columns, rows] = page.sides().to_array().map(|length| (length / side) as usize + 3);
    let (mut grid, mut chosen) = (vec![Vec::new(); columns * rows], Vec::<(usize, Region, f32)>::new());
    for (index, region) in open {
        let at = seeds[index].at;
        let cell = ((at.y / side) as usize + 1) * columns + (at.x / side) as usize + 1;
        let around = [cell, cell - columns, cell + columns].into_iter().flat_map(|row| [row, row - 1, row + 1]);
        let mut room = 1.0;
        for &(other, other_region, weight) in around.flat_map(|cell| &grid[cell]).map(|&own: &usize| &chosen[own]) {
            let nearness = (1.0 - at.distance(seeds[other].at) / apart) / FADE;
            if nearness > 0.0 && page.reaches(&other_region, seeds[other].at, &region, at) {
                room -= weight * nearness.min(1.0);
                if room < FAINTEST {
                    break;
                }
            }
        }
        if room >= FAINTEST {
            grid[cell].push(chosen.len());
            chosen.push((index, region, room));
        }
    }
    chosen
}
