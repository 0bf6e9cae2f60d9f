//! Linking cracks into chains of corners.

use super::cracks::{Crack, Cracks, Surfaces};
use crate::buffer::{Rows, vectorized};
use glam::IVec2;
use rayon::prelude::*;

/// The ways out of a corner, clockwise. Bit `way` of a corner is set if a crack leaves it that way.
const WAYS: [IVec2; 4] = [IVec2::NEG_Y, IVec2::X, IVec2::Y, IVec2::NEG_X];
/// The sample between each way and the next.
const SAMPLES: [IVec2; 4] = [IVec2::NEG_Y, IVec2::ZERO, IVec2::NEG_X, IVec2::NEG_ONE];

/// Corners one crack apart. A closed chain does not repeat its first.
pub struct Chain {
    pub corners: Vec<IVec2>,
    pub closed: bool,
}

/// All cracks within some rows.
pub struct Web<'a> {
    cracks: &'a Cracks,
    surfaces: &'a Surfaces<'a>,
    top: usize,
    stride: usize,
    corners: Vec<u8>,
}

impl<'a> Web<'a> {
    pub fn new(cracks: &'a Cracks, surfaces: &'a Surfaces<'a>, rows: Rows) -> Self {
        let [right, below] = &cracks.weights;
        let stride = right.width() + 1;
        let mut corners = vec![0; stride * (rows.len() + 1)];
        corners.par_chunks_mut(stride).enumerate().with_min_len(32).for_each(|(index, row)| {
            let y = rows.start + index;
            vectorized(
                #[inline(always)]
                || {
                    if y > rows.start {
                        mark(&mut row[1..stride - 1], right.row(y - 1), 0);
                    }
                    if y < rows.end {
                        mark(&mut row[1..stride - 1], right.row(y), 2);
                    }
                    if y > rows.start && y < rows.end {
                        mark(row, below.row(y - 1), 1);
                        mark(&mut row[1..], below.row(y - 1), 3);
                    }
                },
            );
        });
        Self { cracks, surfaces, top: rows.start, stride, corners }
    }

    fn index(&self, corner: IVec2) -> usize {
        (corner.y as usize - self.top) * self.stride + corner.x as usize
    }

    /// The bits of a corner, which may lie anywhere.
    fn ways(&self, corner: IVec2) -> u8 {
        let inside = (0..self.stride as i32).contains(&corner.x) && corner.y >= self.top as i32;
        if inside { self.corners.get(self.index(corner)).copied().unwrap_or(0) } else { 0 }
    }

    /// How many cracks meet at a corner.
    pub fn degree(&self, corner: IVec2) -> u32 {
        self.ways(corner).count_ones()
    }

    /// The weight of the heaviest crack at a corner.
    pub fn heaviest(&self, corner: IVec2) -> f32 {
        let ways = self.ways(corner);
        let cracks = (0..4).filter(|way| ways & (1 << way) != 0).map(|way| Crack::joining(corner, corner + WAYS[way]));
        cracks.map(|crack| self.cracks.weight(crack)).fold(0.0, f32::max)
    }

    /// The way by which a line leaves a corner, if the line on the crack at `way` goes on there.
    ///
    /// At a junction the heavier line goes on; among equals, the one around the nearest surface.
    fn partner(&self, corner: IVec2, way: usize) -> Option<usize> {
        let ways = self.corners[self.index(corner)];
        let nearness = |sample: usize| self.surfaces.nearness(corner + SAMPLES[sample % 4]);
        match ways.count_ones() {
            2 => Some((ways & !(1 << way)).trailing_zeros() as usize),
            3 => {
                let missing = ways.trailing_ones() as usize;
                let three = [1, 2, 3].map(|turn| (missing + turn) % 4);
                let weights = three.map(|way| self.cracks.weight(Crack::joining(corner, corner + WAYS[way])));
                let lightest = (0..3).find(|&one| (1..3).all(|turn| weights[one] < 0.8 * weights[(one + turn) % 3]));
                // The surface that lies opposite each crack, and so is bounded by the other two.
                let opposite =
                    [nearness(missing + 2), nearness(missing).max(nearness(missing + 3)), nearness(missing + 1)];
                let nearest = (0..3).fold(1, |best, one| if opposite[one] > opposite[best] { one } else { best });
                let ending = three[lightest.unwrap_or(nearest)];
                three.into_iter().find(|&other| way != ending && other != ending && other != way)
            }
            4 => {
                let nearer_diagonal = usize::from(nearness(1) + nearness(3) > nearness(0) + nearness(2));
                Some(if way % 2 == nearer_diagonal { (way + 3) % 4 } else { (way + 1) % 4 })
            }
            _ => None,
        }
    }

    /// Adds the corners that follow `corner` along `way`, and tells whether the line came back to its start.
    fn follow(&self, mut corner: IVec2, mut way: usize, unvisited: &mut [u8], corners: &mut Vec<IVec2>) -> bool {
        while unvisited[self.index(corner)] & (1 << way) != 0 {
            let back = (way + 2) % 4;
            unvisited[self.index(corner)] &= !(1 << way);
            corner += WAYS[way];
            unvisited[self.index(corner)] &= !(1 << back);
            corners.push(corner);
            let Some(next) = self.partner(corner, back) else { return false };
            way = next;
        }
        true
    }

    /// Where a chain starts and which way it runs depend on the rows, so nothing later may depend on either.
    pub fn chains(&self) -> Vec<Chain> {
        const RUN: usize = 32;
        let (mut unvisited, mut chains) = (self.corners.clone(), Vec::new());
        let runs =
            self.corners.chunks(RUN).enumerate().filter(|(_, run)| run.iter().fold(0, |any, ways| any | ways) != 0);
        for index in runs.flat_map(|(number, run)| number * RUN..number * RUN + run.len()) {
            while unvisited[index] != 0 {
                let start = IVec2::new((index % self.stride) as i32, (index / self.stride + self.top) as i32);
                let (way, mut corners) = (unvisited[index].trailing_zeros() as usize, Vec::new());
                let closed = self.follow(start, way, &mut unvisited, &mut corners);
                if !closed {
                    corners.reverse();
                    corners.push(start);
                    if let Some(way) = self.partner(start, way) {
                        self.follow(start, way, &mut unvisited, &mut corners);
                    }
                }
                chains.push(Chain { corners, closed });
            }
        }
        chains
    }
}

#[inline(always)]
fn mark(corners: &mut [u8], weights: &[f32], way: u8) {
    for (corner, &weight) in corners.iter_mut().zip(weights) {
        *corner |= if weight > 0.0 { 1 << way } else { 0 };
    }
}
