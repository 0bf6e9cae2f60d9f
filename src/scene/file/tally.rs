//! How much a scene file has built, against its limits.

use crate::diagnostic::{Diagnostic, Span};

/// Copies of a model count each time, since each is placed in memory.
const MOST_TRIANGLES: usize = 20_000_000;
const MOST_OBJECTS: usize = 200_000;

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub triangles: usize,
    /// Groups and groves count too.
    pub objects: usize,
}

impl Tally {
    pub fn is_over(self) -> bool {
        self.triangles > MOST_TRIANGLES || self.objects > MOST_OBJECTS
    }

    /// What it comes to if all that was added since `start` is there so many `times`.
    pub fn repeated(self, start: Tally, times: usize) -> Tally {
        let total = |start: usize, now: usize| (now - start).saturating_mul(times).saturating_add(start);
        Tally { triangles: total(start.triangles, self.triangles), objects: total(start.objects, self.objects) }
    }

    /// For a tally that went over with the object `name`.
    pub fn refusal(self, name: &str, span: &Span) -> Diagnostic {
        let (most, what, hint) = match self.triangles > MOST_TRIANGLES {
            true => {
                (MOST_TRIANGLES, "triangles", "lower `segments`, `leaves` or `count`, or use fewer or lighter models")
            }
            false => (MOST_OBJECTS, "objects", "lower `count`, or join small objects into a model"),
        };
        Diagnostic::error(format!("with `{name}`, the scene has more than {most} {what}")).at(span).with_hint(hint)
    }
}
