//! Text files and places in them.

use std::{fmt, ops::Range, sync::Arc};

#[derive(Debug)]
pub struct SourceFile {
    /// The name that messages show.
    pub name: String,
    pub text: String,
}

impl SourceFile {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: text.into() })
    }
}

/// A range of bytes in a file.
#[derive(Clone)]
pub struct Span {
    pub file: Arc<SourceFile>,
    pub range: Range<usize>,
}

impl Span {
    /// The range is held to the text and to whole characters, so that a span can always be shown.
    pub fn new(file: &Arc<SourceFile>, range: Range<usize>) -> Self {
        let start = file.text.floor_char_boundary(range.start);
        let end = file.text.ceil_char_boundary(range.end.max(start).min(file.text.len()));
        Self { file: file.clone(), range: start..end }
    }

    /// The whole of a line, counted from 1.
    pub fn of_line(file: &Arc<SourceFile>, line: usize) -> Self {
        let mut lines = file.text.split_inclusive('\n');
        let start: usize = lines.by_ref().take(line.saturating_sub(1)).map(str::len).sum();
        Self::new(file, start..start + lines.next().map_or(0, |text| text.trim_end().len()))
    }

    /// A range counted from this span's start.
    pub fn part(&self, range: Range<usize>) -> Self {
        Self::new(&self.file, self.range.start + range.start..self.range.start + range.end)
    }

    /// From this span's start to the end of `last`.
    pub fn through(&self, last: &Span) -> Self {
        Self::new(&self.file, self.range.start..last.range.end)
    }

    pub fn text(&self) -> &str {
        &self.file.text[self.range.clone()]
    }

    pub fn line_and_column(&self) -> (usize, usize) {
        let before = &self.file.text[..self.range.start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        self.range == other.range && self.file.name == other.file.name
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.line_and_column();
        write!(f, "{}:{line}:{column}", self.file.name)
    }
}
