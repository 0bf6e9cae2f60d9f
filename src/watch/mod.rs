//! Rendering again whenever a file that was read changes.

mod follower;

pub use follower::Follower;

use crate::buffer::Cancel;
use crate::diagnostic::Result;
use crate::engine::{Compiled, Frame, Renderer};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A save is a burst of events; it is over when none has come for this long.
const QUIET: Duration = Duration::from_millis(10);
/// An editor that deletes or empties a file before it writes it gets this long.
const GRACE: Duration = Duration::from_millis(300);

/// Whoever shares the renderer with the watch.
pub trait Audience {
    /// A file was touched: let go of the renderer.
    fn interrupt(&self) {}

    /// The files have new content, and the renderer is free until this returns. The next save sets `save`.
    fn go_first(&self, _save: &Cancel) {}

    fn note_times(&self, _compiled: &Compiled, _frame: &Frame) {}
}

/// Nobody.
impl Audience for () {}

pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Renders `frame` now and after every save, for ever. A save during a render cancels it.
pub fn watch(
    shared: &Mutex<Renderer>,
    audience: &dyn Audience,
    follower: &mut Follower,
    frame: i32,
    with_layers: bool,
    mut deliver: impl FnMut(&Renderer, Result<Frame>),
) -> ! {
    let mut renderer = lock(shared);
    loop {
        let compiled = renderer.compile(frame);
        let cancel = follower.follow(renderer.dependencies().map(|(path, _)| path));
        // A save between the read and the watch raised no event.
        let mut is_owed = renderer.is_stale();
        if !is_owed {
            drop(renderer);
            audience.go_first(&cancel);
            renderer = lock(shared);
            let rendered = compiled.and_then(|compiled| {
                renderer.run(&compiled, with_layers, &cancel).inspect(|frame| audience.note_times(&compiled, frame))
            });
            is_owed = cancel.is_cancelled();
            if !is_owed {
                deliver(&renderer, rendered);
            }
        }
        loop {
            if !is_owed {
                drop(renderer);
                follower.wait(Duration::MAX);
                audience.interrupt();
                renderer = lock(shared);
            }
            wait_for_quiet(&renderer, follower);
            if is_owed || renderer.is_stale() {
                break;
            }
        }
    }
}

fn wait_for_quiet(renderer: &Renderer, follower: &mut Follower) {
    let is_half_saved = || {
        renderer.dependencies().any(|(path, was_there)| was_there && !path.metadata().is_ok_and(|file| file.len() > 0))
    };
    while follower.wait(QUIET) || (is_half_saved() && follower.wait(GRACE)) {}
    // A folder may have come or gone.
    follower.follow(renderer.dependencies().map(|(path, _)| path));
}
