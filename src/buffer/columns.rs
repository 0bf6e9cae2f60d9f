//! Points and strokes, as columns of attributes.

use std::ops::Range;

/// A table with a row for each point. What a column means is up to whoever makes it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Columns {
    pub count: usize,
    pub columns: Vec<Vec<f32>>,
    /// For strokes, the rows of each one's vertices, in the order that they are drawn.
    pub strokes: Vec<Range<usize>>,
}

impl Columns {
    pub fn from_rows<const N: usize>(rows: &[[f32; N]]) -> Self {
        let columns = (0..N).map(|column| rows.iter().map(|row| row[column]).collect()).collect();
        Self { count: rows.len(), columns, strokes: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.count * self.columns.len() * size_of::<f32>() + size_of_val(&self.strokes[..])
    }
}
