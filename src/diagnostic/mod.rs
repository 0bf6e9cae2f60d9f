//! Errors and warnings as data: a message, a place in a file, the calls that led there, and a hint.

mod source;
mod suggest;
mod text;

pub use source::{SourceFile, Span};
pub use suggest::{did_you_mean, quoted_list};

use std::fmt;

pub type Result<T, E = Report> = std::result::Result<T, E>;

/// Whether a [`Diagnostic`] stops the render.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    hint: Option<String>,
    span: Option<Span>,
    /// Other places that explain this one, such as the line inside a library node.
    trace: Vec<(String, Span)>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), hint: None, span: None, trace: Vec::new() }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    /// Places the diagnostic, unless it has a place already: the innermost one is the most exact.
    pub(crate) fn at(mut self, span: &Span) -> Self {
        self.span.get_or_insert_with(|| span.clone());
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>, span: &Span) -> Self {
        self.trace.push((note.into(), span.clone()));
        self
    }

    pub(crate) fn into_warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }

    /// Points at `call` instead, and keeps the present place as a note.
    pub(crate) fn moved_to(mut self, call: &Span, note: impl Into<String>) -> Self {
        if let Some(inner) = self.span.replace(call.clone()) {
            self.trace.insert(0, (note.into(), inner));
        }
        self
    }

    pub(crate) fn span(&self) -> Option<&Span> {
        self.span.as_ref()
    }

    pub(crate) fn notes(&self) -> &[(String, Span)] {
        &self.trace
    }

    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The file's name, and the line and column counted from 1.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        let span = self.span.as_ref()?;
        let (line, column) = span.line_and_column();
        Some((&span.file.name, line, column))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(false))
    }
}

/// All that went wrong in one go.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report(Vec<Diagnostic>);

impl Report {
    /// The errors and warnings, in the order that they were found.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// Adds a diagnostic, unless the same one is there already.
    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        if !self.0.contains(&diagnostic) {
            self.0.push(diagnostic);
        }
    }

    pub(crate) fn extend(&mut self, other: impl Into<Report>) {
        other.into().0.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }

    /// Keeps the errors of `result`, so that the search for more can go on.
    pub(crate) fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|report| self.extend(report)).ok()
    }

    pub(crate) fn in_reading_order(mut self) -> Self {
        self.0
            .sort_by_key(|diagnostic| diagnostic.span.as_ref().map(|span| (span.file.name.clone(), span.range.start)));
        self
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.0.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub(crate) fn map(self, change: impl FnMut(Diagnostic) -> Diagnostic) -> Self {
        Self(self.0.into_iter().map(change).collect())
    }

    /// Places every diagnostic that has no place yet.
    pub(crate) fn at(self, span: &Span) -> Self {
        self.map(|diagnostic| diagnostic.at(span))
    }

    /// `value` if nothing here is an error.
    pub(crate) fn or<T>(self, value: T) -> Result<T> {
        if self.has_errors() { Err(self) } else { Ok(value) }
    }
}

impl From<Diagnostic> for Report {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl<T> From<Diagnostic> for Result<T> {
    fn from(diagnostic: Diagnostic) -> Self {
        Err(diagnostic.into())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|diagnostic| write!(f, "{diagnostic}"))
    }
}

impl std::error::Error for Report {}
