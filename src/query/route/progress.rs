//! Reports the progress of a long search.
//!
//! A search spreads over an area, which grows with the square of how far it has come. So the square
//! of the fraction of the distance is what counts as done.

use crate::progress::{Meter, Phase};

const STEPS: u64 = 100;

pub(super) struct SearchProgress {
    phase: Phase,
    /// The heuristic of the first label.
    whole: Option<u32>,
    /// The least heuristic so far.
    least: u32,
    steps_done: u64,
}

impl SearchProgress {
    /// A search is one unit of the meter's effort.
    pub fn new(meter: &Meter) -> Self {
        Self {
            phase: meter.phase("searching", 1.0, Some(STEPS)),
            whole: None,
            least: u32::MAX,
            steps_done: 0,
        }
    }

    /// Notes that the search has expanded a label with this heuristic.
    pub fn note(&mut self, remaining: u32) {
        if remaining >= self.least {
            return;
        }
        self.least = remaining;

        let whole = *self.whole.get_or_insert(remaining);
        let fraction_of_way = (whole - remaining) as f32 / whole.max(1) as f32;
        let steps = (fraction_of_way.powi(2) * STEPS as f32) as u64;
        self.phase.advance(steps.saturating_sub(self.steps_done));
        self.steps_done = steps;
    }
}
