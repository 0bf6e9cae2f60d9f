//! Printing. A closed pipe, as after `| head`, is no reason to panic.

use crate::diagnostic::{Report, Severity};
use std::io::{IsTerminal, Write, stderr, stdout};

const MOST_SHOWN: usize = 50;

/// What was asked for goes to standard output.
pub fn output(text: &str) {
    stdout().write_all(text.as_bytes()).ok();
}

/// Messages and progress go to standard error.
pub fn message(line: impl std::fmt::Display) {
    stderr().write_all(format!("{line}\n").as_bytes()).ok();
}

pub fn report(report: &Report) {
    let color = stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let all = report.diagnostics();
    let text: String = all.iter().take(MOST_SHOWN).map(|diagnostic| diagnostic.to_text(color)).collect();
    stderr().write_all(text.as_bytes()).ok();
    match all.iter().filter(|diagnostic| diagnostic.severity() == Severity::Error).count() {
        _ if all.len() > MOST_SHOWN => message(format!("and {} more", all.len() - MOST_SHOWN)),
        errors @ 2.. => message(format!("{errors} errors")),
        _ => {}
    }
}
