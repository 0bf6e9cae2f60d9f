//! What a graftal looks like in its own plane: paths through canonical vertices, and the parts drawn along them.

use glam::Vec2;

/// A number that all graftals share, or the column in which each has its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Fixed(f32),
    Column(usize),
}

impl Quantity {
    #[inline(always)]
    pub(super) fn of(self, row: &[f32]) -> f32 {
        match self {
            Quantity::Fixed(value) => value,
            Quantity::Column(column) => row[column],
        }
    }
}

type Vertex = [Quantity; 2];

/// A curve through vertices. It is smooth but where one is given twice, and a loop if it ends where it began.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// Each with whether it is a corner.
    vertices: Vec<(Vertex, bool)>,
}

impl Path {
    pub fn new(given: &[Vertex], is_smooth: bool) -> Self {
        let mut vertices: Vec<_> =
            given.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() > 1 || !is_smooth)).collect();
        if let [first, .., last] = &mut vertices[..] {
            let has_ends = first.0 != last.0 || first.1 || last.1;
            (first.1, last.1) = (has_ends, has_ends);
        }
        Self { vertices }
    }

    /// Appends the control points of its cubic Bézier spans, which share their ends.
    fn controls(&self, row: &[f32], controls: &mut Vec<Vec2>) {
        let at = |index: usize| Vec2::new(self.vertices[index].0[0].of(row), self.vertices[index].0[1].of(row));
        let last = self.vertices.len() - 1;
        let tangent = |index: usize| {
            let (before, after) =
                (if index == 0 { last - 1 } else { index - 1 }, if index == last { 1 } else { index + 1 });
            (!self.vertices[index].1).then(|| (at(after) - at(before)).normalize_or_zero())
        };
        controls.push(at(0));
        for index in 0..last {
            let (from, to) = (at(index), at(index + 1));
            // A little over a third of the chord makes a loop of four vertices round.
            let reach = 0.37 * from.distance(to);
            let handles =
                (tangent(index).map(|along| from + along * reach), tangent(index + 1).map(|along| to - along * reach));
            let (leaving, arriving) = match handles {
                (Some(leaving), Some(arriving)) => (leaving, arriving),
                (Some(leaving), None) => (leaving, leaving.midpoint(to)),
                (None, Some(arriving)) => (from.midpoint(arriving), arriving),
                (None, None) => (from.lerp(to, 1.0 / 3.0), from.lerp(to, 2.0 / 3.0)),
            };
            controls.extend([leaving, arriving, to]);
        }
    }
}

/// How a path is stroked.
#[derive(Clone, Debug)]
pub struct Pen {
    /// In samples.
    pub width: Quantity,
    /// The share of the path that is drawn.
    pub length: Quantity,
    /// Factors of the width, spread evenly along what is drawn.
    pub profile: Vec<f32>,
}

impl Pen {
    pub(super) fn widest(&self, row: &[f32]) -> f32 {
        self.width.of(row) * self.profile.iter().fold(0.0, |most, &factor| if factor > most { factor } else { most })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Part {
    /// Its control points, among those of the figure.
    pub controls: std::ops::Range<usize>,
    /// `None` fills the path.
    pub pen: Option<Pen>,
    pub paint: usize,
}

/// One of the examples that graftals are copied from.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    paths: Vec<(Path, std::ops::Range<usize>)>,
    /// From the bottom.
    pub(super) parts: Vec<Part>,
    /// The control points, where every graftal has the same.
    shared: Option<Vec<Vec2>>,
}

impl Figure {
    /// Each part is a path of at least one vertex, its pen, and the number that its fragments carry.
    pub fn new(parts: impl IntoIterator<Item = (Path, Option<Pen>, usize)>) -> Self {
        let mut figure = Self::default();
        for (path, pen, paint) in parts {
            let known = figure.paths.iter().find(|(known, _)| *known == path).map(|(_, controls)| controls.clone());
            let controls = known.unwrap_or_else(|| {
                let first = figure.paths.last().map_or(0, |(_, controls)| controls.end);
                let controls = first..first + 3 * path.vertices.len() - 2;
                figure.paths.push((path, controls.clone()));
                controls
            });
            figure.parts.push(Part { controls, pen, paint });
        }
        let is_fixed = |(vertex, _): &(Vertex, bool)| matches!(vertex, [Quantity::Fixed(_), Quantity::Fixed(_)]);
        if figure.paths.iter().all(|(path, _)| path.vertices.iter().all(is_fixed)) {
            figure.shared = Some(figure.controls(&[], &mut Vec::new()).to_vec());
        }
        figure
    }

    /// The control points of all its paths for the graftal with this `row` of numbers.
    pub(super) fn controls<'a>(&'a self, row: &[f32], scratch: &'a mut Vec<Vec2>) -> &'a [Vec2] {
        if let Some(shared) = &self.shared {
            return shared;
        }
        scratch.clear();
        self.paths.iter().for_each(|(path, _)| path.controls(row, scratch));
        scratch
    }
}
