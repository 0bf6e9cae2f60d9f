//! Rendering again whenever a file that was read changes.

mod follower;

pub use follower::Follower;

use crate::diagnostic::Result;
use crate::engine::{Frame, Renderer};
use std::time::Duration;

/// A save is a burst of events; it is over when none has come for this long.
const QUIET: Duration = Duration::from_millis(15);
/// An editor that deletes or empties a file before it writes it gets this long.
const GRACE: Duration = Duration::from_millis(300);

/// Renders `frame` now and after every save, for ever. A save during a render cancels it.
pub fn watch(
    renderer: &mut Renderer,
    follower: &mut Follower,
    frame: i32,
    with_layers: bool,
    mut deliver: impl FnMut(&Renderer, Result<Frame>),
) -> ! {
    loop {
        let compiled = renderer.compile(frame);
        let cancel = follower.follow(renderer.dependencies().map(|(path, _)| path));
        // A save between the read and the watch raised no event.
        let mut is_owed = renderer.is_stale();
        if !is_owed {
            let rendered = compiled.and_then(|compiled| renderer.run(&compiled, with_layers, &cancel));
            is_owed = cancel.is_cancelled();
            if !is_owed {
                deliver(renderer, rendered);
            }
        }
        wait_for_save(renderer, follower, is_owed);
    }
}

/// Returns when files have settled on new content or, if a render `is_owed`, on any.
pub fn wait_for_save(renderer: &Renderer, follower: &mut Follower, is_owed: bool) {
    let is_half_saved = || {
        renderer.dependencies().any(|(path, was_there)| was_there && !path.metadata().is_ok_and(|file| file.len() > 0))
    };
    if !is_owed {
        follower.wait(Duration::MAX);
    }
    loop {
        while follower.wait(QUIET) || (is_half_saved() && follower.wait(GRACE)) {}
        // A folder may have come or gone.
        follower.follow(renderer.dependencies().map(|(path, _)| path));
        if is_owed || renderer.is_stale() {
            return;
        }
        follower.wait(Duration::MAX);
    }
}
