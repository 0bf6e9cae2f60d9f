//! Anti-aliased coverage of one filled or stroked curve within a tile.
//!
//! Each row is computed from the curve alone, so it does not matter at which row a tile begins.

use crate::marks::Fragments;
use glam::{Vec2, Vec4};
use std::ops::Range;

const MOST_STEPS: f32 = 32.0;
/// Room to the right of a row for an edge's last cell and for a whole vector.
const SLACK: usize = 4;

/// Cubic Bézier spans as a polyline that is within about a fifth of a sample of them.
pub fn flatten(controls: &[Vec2], polyline: &mut Vec<Vec2>) {
    polyline.clear();
    polyline.push(controls[0]);
    // A path of one span still needs a vertex in its middle to carry the pen's width.
    let least = if controls.len() <= 4 { 2.0 } else { 1.0 };
    for span in controls.windows(4).step_by(3) {
        let [a, b, c, d] = [span[0], span[1], span[2], span[3]];
        let steps = (0.7 * a.distance(d).sqrt() + 0.6).clamp(least, MOST_STEPS) as i32;
        let (linear, square, cubic) = (3.0 * (b - a), 3.0 * (a + c - 2.0 * b), d - a + 3.0 * (b - c));
        polyline.extend((1..steps).map(|step| {
            let t = step as f32 / steps as f32;
            a + t * (linear + t * (square + t * cubic))
        }));
        polyline.push(d);
    }
}

/// All zero between uses: [`Coverage::drain`] clears what it reads.
#[derive(Default)]
pub struct Coverage {
    columns: Range<usize>,
    rows: Range<usize>,
    cells: Vec<f32>,
    /// For each row, the cells that were written.
    touched: Vec<(usize, usize)>,
    /// Whether the cells hold changes of coverage from left to right.
    holds_changes: bool,
}

impl Coverage {
    pub fn begin(&mut self, columns: Range<usize>, rows: Range<usize>) {
        (self.columns, self.rows) = (columns, rows);
        self.cells.resize(self.cells.len().max(self.stride() * self.rows.len()), 0.0);
        self.touched.resize(self.touched.len().max(self.rows.len()), (usize::MAX, 0));
    }

    fn stride(&self) -> usize {
        self.columns.len() + SLACK
    }

    /// The cells of row `y`, of which `cells` are about to be written.
    #[inline(always)]
    fn row(&mut self, y: usize, cells: Range<usize>) -> &mut [f32] {
        let (row, stride) = (y - self.rows.start, self.stride());
        let touched = &mut self.touched[row];
        *touched = (touched.0.min(cells.start), touched.1.max(cells.end));
        &mut self.cells[row * stride..][..stride]
    }

    /// The exact area of each sample that lies inside `polygon`.
    pub fn fill(&mut self, polygon: &[Vec2]) {
        self.holds_changes = true;
        let (left, width) = (self.columns.start as f32, self.columns.len() as f32);
        let mut from = polygon[polygon.len() - 1];
        for &to in polygon {
            let (top, bottom, sign) = if from.y < to.y { (from, to, 1.0) } else { (to, from, -1.0) };
            from = to;
            if bottom.y - top.y < 1e-6 {
                continue;
            }
            let slope = (bottom.x - top.x) / (bottom.y - top.y);
            for y in Fragments::clipped(&self.rows, top.y - 0.5, bottom.y + 0.5) {
                let level = y as i32 as f32;
                let (upper, lower) = (top.y.max(level), bottom.y.min(level + 1.0));
                let (a, b) = (top.x - left + (upper - top.y) * slope, top.x - left + (lower - top.y) * slope);
                let (low, high, height) = (a.min(b), a.max(b), sign * (lower - upper));
                let cells = low.clamp(0.0, width) as u32 as usize..high.clamp(0.0, width) as u32 as usize + 2;
                let row = self.row(y, cells.clone());
                if cells.len() == 2 && low >= 0.0 {
                    let right = (0.5 * (low + high) - cells.start as i32 as f32).min(1.0);
                    row[cells.start] += height * (1.0 - right);
                    row[cells.start + 1] += height * right;
                    continue;
                }
                // The area to the right of the edge, cell by cell; the last cell takes what is left.
                let (run, mut before) = ((high - low).max(1e-3), 0.0);
                let area_up_to = |x: f32| {
                    let inside = (x - low).clamp(0.0, run);
                    0.5 * inside * inside / run + (x - low - run).max(0.0)
                };
                let mut passed = area_up_to(cells.start as i32 as f32);
                for (cell, step) in (cells.start..).zip(&mut row[cells.start..cells.end - 1]) {
                    let reached = area_up_to(cell as i32 as f32 + 1.0);
                    *step += height * (reached - passed - before);
                    (before, passed) = (reached - passed, reached);
                }
                row[cells.end - 1] += height * (1.0 - before);
            }
        }
    }

    /// A segment with round ends, whose radius runs from one of `radii` to the other.
    pub fn stroke(&mut self, from: Vec2, to: Vec2, radii: [f32; 2]) {
        self.holds_changes = false;
        let reach = radii[0].max(radii[1]) + 0.5;
        let (min, max) = (from.min(to) - reach, from.max(to) + reach);
        let columns = Fragments::clipped(&self.columns, min.x, max.x);
        if columns.is_empty() {
            return;
        }
        let cells = columns.start - self.columns.start..columns.end - self.columns.start;
        let along = to - from;
        let to_share = along / along.length_squared().max(1e-12);
        for y in Fragments::clipped(&self.rows, min.y, max.y) {
            let down = y as i32 as f32 + 0.5 - from.y;
            let mut right = Vec4::new(0.5, 1.5, 2.5, 3.5) + (columns.start as i32 as f32 - from.x);
            let written = cells.start..cells.start + cells.len().next_multiple_of(4);
            for four in self.row(y, written.clone())[written].chunks_exact_mut(4) {
                let share = (right * to_share.x + down * to_share.y).clamp(Vec4::ZERO, Vec4::ONE);
                let (x, y) = (right - share * along.x, down - share * along.y);
                let square = x * x + y * y;
                let distance = Vec4::new(square.x.sqrt(), square.y.sqrt(), square.z.sqrt(), square.w.sqrt());
                let radius = share * (radii[1] - radii[0]) + radii[0];
                // A line thinner than a sample fades instead, so that its ink is the same at every size.
                (radius + 0.5 - distance).min(2.0 * radius).max(Vec4::from_slice(four)).write_to_slice(four);
                right += 4.0;
            }
        }
    }

    /// Hands each covered sample's X, Y and coverage to `take`.
    #[inline(always)]
    pub fn drain(&mut self, mut take: impl FnMut(usize, usize, f32)) {
        let (stride, width) = (self.stride(), self.columns.len());
        for ((y, touched), row) in self.rows.clone().zip(&mut self.touched).zip(self.cells.chunks_exact_mut(stride)) {
            let (first, end) = std::mem::replace(touched, (usize::MAX, 0));
            let mut sum = 0.0;
            for (cell, x) in row[first.min(end)..end].iter_mut().zip(first.min(end)..) {
                sum = if self.holds_changes { sum + *cell } else { *cell };
                *cell = 0.0;
                if sum.abs() > 1.0 / 1024.0 && x < width {
                    take(self.columns.start + x, y, sum.abs().min(1.0));
                }
            }
        }
    }
}
