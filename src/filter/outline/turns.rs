//! Measuring how a vector changes around a sample, without leaving the sample's surface.

use crate::buffer::{Plane, Rows};
use glam::{IVec2, Vec3};

/// A vector field and the rims of its surfaces, under one index.
pub struct Samples<'a> {
    field: [&'a [f32]; 3],
    pub rim: &'a [f32],
    pub width: usize,
    pub rows: Rows,
}

/// The change from some samples before one to some samples after it.
pub struct Turn {
    pub step: IVec2,
    pub values: [Vec3; 2],
    pub size: f32,
    span: usize,
    ends: [Walk; 2],
}

#[derive(Clone, Copy)]
struct Walk {
    index: usize,
    stride: isize,
    /// Steps left to the border.
    room: usize,
    steps: usize,
}

impl<'a> Samples<'a> {
    pub fn new(field: [&'a Plane; 3], rim: &'a Plane) -> Self {
        let (width, rows) = (rim.width(), rim.rows());
        let field = field.map(|plane| &plane.samples()[(rows.start - plane.rows().start) * width..]);
        Self { field, rim: rim.samples(), width, rows }
    }

    #[inline(always)]
    pub fn index(&self, x: usize, y: usize) -> usize {
        (y - self.rows.start) * self.width + x
    }

    #[inline(always)]
    pub fn value(&self, index: usize) -> Vec3 {
        Vec3::new(self.field[0][index], self.field[1][index], self.field[2][index])
    }

    /// Goes on for up to `span` steps, and stops before a rim.
    #[inline(always)]
    fn walk(&self, from: Walk, span: usize) -> Walk {
        let at = |steps: usize| from.index.wrapping_add_signed(from.stride.wrapping_mul(steps as isize));
        let (mut steps, most) = (0, span.min(from.room));
        while steps < most && self.rim[at(steps + 1)] == 0.0 {
            steps += 1;
        }
        Walk { index: at(steps), stride: from.stride, room: from.room - steps, steps }
    }

    #[inline(always)]
    fn turn_along(&self, index: usize, step: IVec2, room: [usize; 2], span: usize) -> Turn {
        let stride = if step == IVec2::X { 1 } else { self.width as isize };
        let back = self.walk(Walk { index, stride: -stride, room: room[0], steps: 0 }, span);
        let on = self.walk(Walk { index, stride, room: room[1], steps: 0 }, span);
        let values = [self.value(back.index), self.value(on.index)];
        Turn { step, span, ends: [back, on], values, size: values[0].distance(values[1]) }
    }

    /// The change over `span` samples to either side, along the axis on which it is larger.
    #[inline(always)]
    pub fn turn(&self, x: usize, y: usize, span: usize) -> Turn {
        let index = self.index(x, y);
        let across = self.turn_along(index, IVec2::X, [x, self.width - 1 - x], span);
        let down = self.turn_along(index, IVec2::Y, [y - self.rows.start, self.rows.end - 1 - y], span);
        if across.size >= down.size { across } else { down }
    }

    /// How much of a turn is owed to a surface that is merely round or rough, and so goes on turning beyond it.
    #[inline(always)]
    pub fn roundness(&self, turn: &Turn) -> f32 {
        let direction = (turn.values[1] - turn.values[0]) / turn.size;
        let (mut turned, mut walked) = (0.0, 0);
        for end in 0..2 {
            let beyond = self.walk(turn.ends[end], turn.span);
            turned += (self.value(beyond.index) - turn.values[end]).dot(direction).abs();
            walked += beyond.steps;
        }
        if walked > 0 { turned * (turn.ends[0].steps + turn.ends[1].steps) as f32 / walked as f32 } else { turn.size }
    }
}
