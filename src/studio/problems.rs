//! Errors and warnings as the page shows them.

use crate::diagnostic::{Diagnostic, Report, Severity, Span};
use serde::Serialize;

const MOST_SHOWN: usize = 50;
/// Characters on each side of the mark, and in it.
const WIDEST_PART: usize = 120;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Problem {
    is_error: bool,
    message: String,
    hint: Option<String>,
    places: Vec<Place>,
}

/// A line of a file, in three parts around the mark, and the line above it.
#[derive(Serialize)]
struct Place {
    note: String,
    file: String,
    line: usize,
    column: usize,
    above: Option<String>,
    parts: [String; 3],
}

pub fn problems(report: &Report) -> Vec<Problem> {
    let mut all: Vec<&Diagnostic> = report.diagnostics().iter().collect();
    all.sort_by_key(|diagnostic| diagnostic.severity() != Severity::Error);
    all.into_iter().take(MOST_SHOWN).map(problem).collect()
}

fn problem(diagnostic: &Diagnostic) -> Problem {
    let notes = diagnostic.notes().iter().map(|(note, span)| place(note, span));
    Problem {
        is_error: diagnostic.severity() == Severity::Error,
        message: diagnostic.message().to_owned(),
        hint: diagnostic.hint().map(str::to_owned),
        places: diagnostic.span().map(|span| place("", span)).into_iter().chain(notes).collect(),
    }
}

fn place(note: &str, span: &Span) -> Place {
    let (line, column) = span.line_and_column();
    let head = |text: &str| text.chars().take(WIDEST_PART).collect::<String>();
    let (before, rest) = span.file.text.split_at(span.range.start);
    let before = before.rsplit('\n').next().unwrap_or_default();
    let rest = rest.split('\n').next().unwrap_or_default();
    let (marked, after) = rest.split_at(span.range.len().min(rest.len()));
    Place {
        note: note.to_owned(),
        file: span.file.name.clone(),
        line,
        column,
        above: (line > 1).then(|| head(Span::of_line(&span.file, line - 1).text())),
        parts: [before.chars().skip((column - 1).saturating_sub(WIDEST_PART)).collect(), head(marked), head(after)],
    }
}
