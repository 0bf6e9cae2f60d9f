//! Drawing a tile's triangles into its visibility buffer.

use super::bins::Triangle;
use super::clip::{SUBSAMPLES, Vertex};
use super::{Bins, Interpolator, LANES, lanes_mut};
use crate::buffer::{Rows, vectorized};
use crate::raster::facet::Facet;
use crate::scene::AlphaMode;
use glam::Vec2;
use std::ops::Range;

/// The owner of a sample that no triangle covers, and its nearness.
pub const NOTHING: u32 = u32::MAX;
pub const FARTHEST: f32 = -1e30;
/// The edge functions of a triangle no larger than this, in subsamples, fit 32 bits.
const SMALL_EXTENT: i32 = 64 * SUBSAMPLES;

/// Which surfaces a tile shows.
#[derive(Clone, Copy)]
pub enum Layer<'a> {
    /// All that is at least half opaque.
    Solid,
    /// All that does not blend.
    Opaque,
    /// What blends, in front of the `opaque` tile and behind the `previous` such layer.
    Veil { opaque: &'a Tile, previous: Option<&'a Tile> },
}

#[derive(Default)]
pub struct Tile {
    rows: Rows,
    width: usize,
    nearness: Vec<f32>,
    /// For each sample, an index into `triangles`.
    owners: Vec<u32>,
    /// Each a part and a triangle of it.
    pub triangles: Vec<[u32; 2]>,
}

impl Tile {
    pub fn rows(&self) -> Rows {
        self.rows.clone()
    }

    pub fn nearness(&self, y: usize) -> &[f32] {
        &self.nearness[self.row_start(y)..][..self.width]
    }

    pub fn owners(&self, y: usize) -> &[u32] {
        &self.owners[self.row_start(y)..][..self.width]
    }

    pub fn is_blank(&self) -> bool {
        self.owners.iter().all(|&owner| owner == NOTHING)
    }

    #[inline(always)]
    fn row_start(&self, y: usize) -> usize {
        (y - self.rows.start) * (self.width + LANES)
    }

    /// `rows` are those of one tile of `bins`.
    pub fn draw(&mut self, bins: &Bins<'_>, rows: Rows, layer: Layer<'_>) {
        (self.rows, self.width) = (rows, bins.projection.size.width);
        let samples = self.row_start(self.rows.end);
        self.triangles.clear();
        self.owners.clear();
        self.owners.resize(samples, NOTHING);
        self.nearness.clear();
        match layer {
            Layer::Veil { opaque, .. } => self.nearness.extend_from_slice(&opaque.nearness),
            _ => self.nearness.resize(samples, FARTHEST),
        }
        vectorized(
            #[inline(always)]
            || {
                for triangle in bins.of_tile(self.rows.start) {
                    self.draw_triangle(bins, triangle, layer);
                }
            },
        );
    }

    #[inline(always)]
    fn draw_triangle(&mut self, bins: &Bins<'_>, triangle: &Triangle, layer: Layer<'_>) {
        let mode = bins.geometry.materials[bins.geometry.parts[triangle.part as usize].material].alpha_mode;
        let scan = Scan::new(triangle, self.width, &self.rows, self.triangles.len() as u32);
        self.triangles.push([triangle.part, triangle.index]);
        match (layer, mode) {
            (Layer::Veil { previous, .. }, AlphaMode::Blend) => self
                .fill_where(&scan, |x, y, nearness| previous.is_none_or(|previous| nearness < previous.nearness(y)[x])),
            (Layer::Veil { .. }, _) | (Layer::Opaque, AlphaMode::Blend) => {}
            (_, AlphaMode::Opaque) if scan.is_small => self.fill_small(&scan),
            (_, AlphaMode::Opaque) => self.fill_large(&scan),
            _ => self.fill_cut_out(&scan, bins, triangle),
        }
    }

    /// Writes the samples from `x` on where `covers` a lane and nothing nearer is there.
    #[inline(always)]
    fn fill_lanes(&mut self, scan: &Scan, x: usize, y: usize, covers: impl Fn(i32) -> bool) {
        let start = self.row_start(y) + x;
        let (nearness, owners) = (lanes_mut(&mut self.nearness, start), lanes_mut(&mut self.owners, start));
        let (mut new_nearness, mut new_owners, first) = (*nearness, *owners, scan.nearness(x, y));
        for lane in 0..LANES {
            let here = first + scan.slope[0] as f32 * lane as f32;
            let wins = covers(lane as i32) & (here > new_nearness[lane]);
            new_nearness[lane] = if wins { here } else { new_nearness[lane] };
            new_owners[lane] = if wins { scan.owner } else { new_owners[lane] };
        }
        (*nearness, *owners) = (new_nearness, new_owners);
    }

    #[inline(always)]
    fn fill_small(&mut self, scan: &Scan) {
        let [a, b, c] = &scan.edges;
        for x in scan.columns.clone().step_by(LANES) {
            let start = |edge: &Edge| edge.at(x, scan.rows.start) as i32;
            let mut values = [start(a), start(b), start(c)];
            for y in scan.rows.clone() {
                let value = |edge: usize, lane: i32| {
                    values[edge].wrapping_add((scan.edges[edge].across as i32).wrapping_mul(lane))
                };
                self.fill_lanes(scan, x, y, |lane| value(0, lane) | value(1, lane) | value(2, lane) >= 0);
                for (value, edge) in values.iter_mut().zip(&scan.edges) {
                    *value = value.wrapping_add(edge.down as i32);
                }
            }
        }
    }

    #[inline(always)]
    fn fill_large(&mut self, scan: &Scan) {
        for y in scan.rows.clone() {
            let covered = scan.covered(y);
            for x in covered.clone().step_by(LANES) {
                let left = (covered.end - x) as i32;
                self.fill_lanes(scan, x, y, |lane| lane < left);
            }
        }
    }

    #[inline(never)]
    fn fill_cut_out(&mut self, scan: &Scan, bins: &Bins<'_>, triangle: &Triangle) {
        let facet = Facet::new(bins.geometry, triangle.part, triangle.index);
        let interpolator = Interpolator::new(&bins.projection, facet.positions);
        self.fill_where(scan, |x, y, _| {
            let [second, third, _, inverse_divisor] = interpolator.along_row(x, y)(0.0);
            facet.is_solid(interpolator.footprint(Vec2::new(second, third), inverse_divisor))
        });
    }

    fn fill_where(&mut self, scan: &Scan, keeps: impl Fn(usize, usize, f32) -> bool) {
        for y in scan.rows.clone() {
            for x in scan.covered(y) {
                let (sample, nearness) = (self.row_start(y) + x, scan.nearness(x, y));
                if nearness > self.nearness[sample] && keeps(x, y, nearness) {
                    (self.nearness[sample], self.owners[sample]) = (nearness, scan.owner);
                }
            }
        }
    }
}

/// A linear function of the sample that is negative outside an edge.
struct Edge {
    across: i64,
    down: i64,
    at_origin: i64,
}

impl Edge {
    #[inline(always)]
    fn new(from: Vertex, to: Vertex) -> Self {
        let (across, down) = (i64::from(from.y) - i64::from(to.y), i64::from(to.x) - i64::from(from.x));
        // The top-left rule: a sample on any other edge belongs to the neighbour.
        let owns_border = (across > 0) | ((across == 0) & (down > 0));
        let at_origin = -across * i64::from(from.x) - down * i64::from(from.y) - i64::from(!owns_border);
        Self { across: across * i64::from(SUBSAMPLES), down: down * i64::from(SUBSAMPLES), at_origin }
    }

    #[inline(always)]
    fn at(&self, x: usize, y: usize) -> i64 {
        self.at_origin + self.across * x as i64 + self.down * y as i64
    }
}

/// A triangle, ready to be walked.
struct Scan {
    edges: [Edge; 3],
    columns: Range<usize>,
    rows: Rows,
    is_small: bool,
    /// Nearness at the first sample of the frame, and its change across and down.
    at_origin: f64,
    slope: [f64; 2],
    owner: u32,
}

impl Scan {
    #[inline(always)]
    fn new(triangle: &Triangle, width: usize, rows: &Rows, owner: u32) -> Self {
        let [a, b, c] = triangle.corners;
        let edges = [Edge::new(b, c), Edge::new(c, a), Edge::new(a, b)];
        let per_area = 1.0 / triangle.area() as f64;
        let rise = |corner: Vertex| (f64::from(corner.nearness) - f64::from(a.nearness)) * per_area;
        let across = edges[1].across as f64 * rise(b) + edges[2].across as f64 * rise(c);
        let down = edges[1].down as f64 * rise(b) + edges[2].down as f64 * rise(c);
        let extent = |p: i32, q: i32, r: i32| p.max(q).max(r) - p.min(q).min(r);
        Self {
            edges,
            columns: triangle.columns(width),
            rows: triangle.rows(rows),
            is_small: extent(a.x, b.x, c.x).max(extent(a.y, b.y, c.y)) <= SMALL_EXTENT,
            at_origin: f64::from(a.nearness)
                - (across * f64::from(a.x) + down * f64::from(a.y)) / f64::from(SUBSAMPLES),
            slope: [across, down],
            owner,
        }
    }

    #[inline(always)]
    fn nearness(&self, x: usize, y: usize) -> f32 {
        (self.at_origin + self.slope[0] * f64::from(x as i32) + self.slope[1] * f64::from(y as i32)) as f32
    }

    /// The samples of row `y` that lie inside all three edges.
    #[inline(always)]
    fn covered(&self, y: usize) -> Range<usize> {
        let (mut first, mut end) = (self.columns.start as i64, self.columns.end as i64);
        for edge in &self.edges {
            let value = edge.at(0, y);
            match edge.across {
                1.. => first = first.max(-value.div_euclid(edge.across)),
                ..0 => end = end.min(value.div_euclid(-edge.across) + 1),
                0 if value < 0 => end = 0,
                0 => {}
            }
        }
        first as usize..end.max(0) as usize
    }
}
