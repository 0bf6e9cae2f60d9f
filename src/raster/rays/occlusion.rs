//! Ambient occlusion.
//!
//! A frame traces it on a coarse grid. Each of 3×3 neighbours takes a ninth of one pattern of rays, and a
//! filter that stays on the surface puts the pattern together again.

use super::{Tracer, spiral};
use crate::buffer::{Cancel, Rows};
use crate::raster::Stage;
use crate::raster::facet::{Facet, blend};
use crate::raster::frame::bin_for_camera;
use crate::raster::shade::Shader;
use crate::raster::visibility::{Layer, Projection, TILE_ROWS, Tile};
use crate::scene::Shot;
use glam::{Vec2, Vec3, Vec3A};
use rayon::prelude::*;

/// How far away a surface still occludes, as a share of the subject's diagonal.
const RADIUS: f32 = 0.12;
const GRID_ROWS: usize = 270;
const PERIOD: usize = 3;
const GRID_PATTERN: [Vec2; 12 * PERIOD * PERIOD] = spiral();
const POINT_PATTERN: [Vec2; 32] = spiral();

impl Tracer {
    /// The open share of the hemisphere over one point, weighted by cosine.
    pub(in crate::raster) fn openness(&self, facet: &Facet<'_>, weights: Vec2, shot: &Shot) -> f32 {
        self.open_share(facet, weights, shot, POINT_PATTERN.iter())
    }

    fn open_share<'a>(
        &self,
        facet: &Facet<'_>,
        weights: Vec2,
        shot: &Shot,
        pattern: impl ExactSizeIterator<Item = &'a Vec2>,
    ) -> f32 {
        let (normal, radius, rays) = (facet.normal(weights), shot.subject.diagonal() * RADIUS, pattern.len());
        if normal == Vec3::ZERO {
            return 1.0;
        }
        let origin = blend(facet.positions, weights) + facet.bulge(weights) + self.clearance(facet);
        let (across, up) = normal.any_orthonormal_pair();
        let open = pattern.map(|disc| {
            let direction = across * disc.x + up * disc.y + normal * (1.0 - disc.length_squared()).sqrt();
            // Far surfaces count less, so that occlusion has no edge at the radius.
            let hit = self.nearest_where(origin, direction, radius, |part| part.casts_shadow || part.backdrop);
            hit.map_or(1.0, |hit| (hit.distance / radius) * (hit.distance / radius))
        });
        open.sum::<f32>() / rays as f32
    }
}

#[derive(Clone, Copy, Default)]
struct Cell {
    position: Vec3A,
    /// Zero on the background.
    normal: Vec3A,
    openness: f32,
}

pub struct OcclusionGrid {
    projection: Projection,
    /// A cell's width in samples.
    step: usize,
    rows: Rows,
    cells: Vec<Cell>,
}

impl OcclusionGrid {
    /// All of the grid that `rows` of the frame need.
    pub fn trace(stage: &Stage<'_>, tracer: &Tracer, frame: &Projection, rows: &Rows, cancel: &Cancel) -> Self {
        let step = ((frame.size.height + GRID_ROWS / 2) / GRID_ROWS).max(1);
        let projection = frame.coarser(step);
        let width = projection.size.width.max(1);
        let rows = projection.size.widen(&(rows.start / step..rows.end.div_ceil(step)), PERIOD + 1);
        let bins = bin_for_camera(&stage.shot.geometry, projection, rows.clone(), cancel);
        let mut cells = vec![Cell::default(); width * rows.len()];
        let tiles = cells.par_chunks_mut(width * TILE_ROWS).enumerate().filter(|_| !cancel.is_cancelled());
        tiles.for_each(|(index, cells)| {
            let (top, mut tile) = (rows.start + index * TILE_ROWS, Tile::default());
            tile.draw(&bins, top..top + cells.len() / width, Layer::Solid);
            Shader::new(stage, projection, None).for_each_span(&tile, |shader, [left, y]| {
                for (offset, facet, weights) in shader.samples() {
                    let x = left + offset;
                    let pattern = GRID_PATTERN[y % PERIOD * PERIOD + x % PERIOD..].iter().step_by(PERIOD * PERIOD);
                    cells[(y - top) * width + x] = Cell {
                        position: blend(facet.positions, weights).into(),
                        normal: facet.normal(weights).into(),
                        openness: tracer.open_share(facet, weights, stage.shot, pattern),
                    };
                }
            });
        });
        let mut grid = Self { projection, step, rows, cells };
        let smoothed = |(index, cell): (usize, &Cell)| {
            let center = Vec2::new((index % width) as f32, (grid.rows.start + index / width) as f32);
            Cell { openness: grid.mean(center, PERIOD, cell.position, cell.normal).unwrap_or(1.0), ..*cell }
        };
        grid.cells = grid.cells.par_iter().enumerate().map(smoothed).collect();
        grid
    }

    /// The openness at a sample of the frame; `None` on something too thin for the grid.
    pub fn openness(&self, [x, y]: [usize; 2], position: Vec3, normal: Vec3) -> Option<f32> {
        let center = (Vec2::new(x as f32, y as f32) + 0.5) / self.step as f32 - 0.5;
        let within = |reach| self.mean(center, reach, position.into(), normal.into());
        within(1).or_else(|| within(2))
    }

    /// The mean under a tent of radius `reach` of the cells that lie on the same surface.
    #[inline]
    fn mean(&self, center: Vec2, reach: usize, position: Vec3A, normal: Vec3A) -> Option<f32> {
        let (width, view) = (self.projection.size.width, self.projection.view(position.into()));
        let per_cell = (self.projection.scale / self.projection.homogeneous(view).z) as f32 / reach as f32;
        let around = |center: f32, within: &Rows| {
            let next = (center + 1.0) as usize;
            next.saturating_sub(reach).max(within.start)..(next + reach).min(within.end)
        };
        let tent = |cell: usize, center: f32| 1.0 - (cell as i32 as f32 - center).abs() / reach as f32;
        let (mut sum, mut total) = (0.0, 0.0);
        for y in around(center.y, &self.rows) {
            for x in around(center.x, &(0..width)) {
                let cell = &self.cells[(y - self.rows.start) * width + x];
                let alike = (cell.normal.dot(normal) * 4.0 - 3.0).max(0.0);
                let level = (1.0 - (cell.position - position).dot(normal).abs() * per_cell * 0.7).max(0.0);
                let weight = tent(x, center.x) * tent(y, center.y) * alike * level;
                (sum, total) = (sum + weight * cell.openness, total + weight);
            }
        }
        (total > 0.02).then(|| sum / total)
    }
}
