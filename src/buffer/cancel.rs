//! Stopping a render from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Long work looks at this between bands and returns early; the engine then throws its result away.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
