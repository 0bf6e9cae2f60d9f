//! Diagnostics as text for a terminal.

use super::{Diagnostic, Severity, Span};
use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, NamedSource};

/// Lines longer than this, as generated files have, are named and not shown.
const LONGEST_SHOWN_LINE: usize = 400;

impl Diagnostic {
    pub(crate) fn to_text(&self, color: bool) -> String {
        let (word, severity) = match self.severity {
            Severity::Error => ("error", miette::Severity::Error),
            Severity::Warning => ("warning", miette::Severity::Warning),
        };
        let mut text = block(word, severity, &self.message, self.span.as_ref(), self.hint.as_deref(), color);
        for (note, span) in &self.trace {
            text += &block("note", miette::Severity::Advice, note, Some(span), None, color);
        }
        text
    }
}

fn block(
    word: &str,
    severity: miette::Severity,
    message: &str,
    span: Option<&Span>,
    hint: Option<&str>,
    color: bool,
) -> String {
    let mut theme = if color { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    for mark in [&mut theme.characters.error, &mut theme.characters.warning, &mut theme.characters.advice] {
        *mark = format!("{word}:");
    }
    let is_short = |span: &Span, line: usize| Span::of_line(&span.file, line).range.len() <= LONGEST_SHOWN_LINE;
    let shown = span.filter(|span| (0..3).all(|offset| is_short(span, span.line_and_column().0 + offset - 1)));
    let mut diagnostic = MietteDiagnostic::new(match (span, shown) {
        (Some(span), None) => format!("{span:?}: {message}"),
        _ => message.to_owned(),
    })
    .with_severity(severity);
    diagnostic.help = hint.map(str::to_owned);
    let report = match shown {
        Some(span) => {
            let first_line = span.text().lines().next().map_or(0, str::len);
            miette::Report::new(diagnostic.with_label(LabeledSpan::underline((span.range.start, first_line))))
                .with_source_code(NamedSource::new(&span.file.name, span.file.text.clone()))
        }
        None => miette::Report::new(diagnostic),
    };
    let mut text = String::new();
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_context_lines(1);
    if handler.render_report(&mut text, report.as_ref()).is_err() {
        text = format!("{word}: {message}\n");
    }
    // A file's own escape codes must not drive the terminal.
    text.retain(|c| !c.is_control() || c == '\n' || (color && c == '\x1b' && !has_escape(message, span)));
    text
}

fn has_escape(message: &str, span: Option<&Span>) -> bool {
    message.contains('\x1b') || span.is_some_and(|span| span.file.text.contains('\x1b'))
}
