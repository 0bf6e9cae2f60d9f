//! After a save the page gets the renderer first, and the output file next.

use crate::buffer::Cancel;
use crate::watch::lock;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// How long the output file waits for a page that asks for nothing.
const PATIENCE: Duration = Duration::from_millis(150);
/// How long it then waits for the last picture to arrive, which encoding a file would slow down.
const DELIVERY: Duration = Duration::from_millis(50);
const LOOK_EVERY: Duration = Duration::from_millis(3);
/// A draft and the full frame. A page that plays drafts for ever gets no more than this either.
const PICTURES_FIRST: usize = 2;

#[derive(Default)]
pub struct Turns(Mutex<State>);

#[derive(Default)]
struct State {
    running: BTreeMap<u64, Cancel>,
    next: u64,
    served: usize,
    output: Cancel,
}

/// A request that is under way. Dropping it, as when its page gives up, cancels its render.
pub struct Turn<'a> {
    turns: &'a Turns,
    number: u64,
    pub cancel: Cancel,
}

impl Turns {
    pub fn begin(&self) -> Turn<'_> {
        let (mut state, cancel) = (lock(&self.0), Cancel::default());
        state.next += 1;
        let number = state.next;
        state.running.insert(number, cancel.clone());
        Turn { turns: self, number, cancel }
    }

    pub fn cancel_all(&self) {
        lock(&self.0).running.values().for_each(Cancel::cancel);
    }

    /// Stops the output file's render too, which then starts again.
    pub fn make_way(&self) {
        lock(&self.0).output.cancel();
        self.cancel_all();
    }

    pub fn start_over(&self, output: &Cancel) {
        let mut state = lock(&self.0);
        (state.served, state.output) = (0, output.clone());
    }

    /// `is_last` where no better picture will follow.
    pub fn count_picture(&self, is_last: bool) {
        lock(&self.0).served += if is_last { PICTURES_FIRST } else { 1 };
    }

    pub fn wait_for_page(&self, save: &Cancel) {
        let mut last_busy = Instant::now();
        let is_served = || lock(&self.0).served >= PICTURES_FIRST;
        while last_busy.elapsed() < if is_served() { DELIVERY } else { PATIENCE } {
            if save.is_cancelled() {
                return self.cancel_all();
            }
            if !is_served() && !lock(&self.0).running.is_empty() {
                last_busy = Instant::now();
            }
            std::thread::sleep(LOOK_EVERY);
        }
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.cancel.cancel();
        lock(&self.turns.0).running.remove(&self.number);
    }
}
