//! Reports the progress of a long search.
//!
//! A search spreads over an area, which grows with the square of how far it has come. So the square
//! of the fraction of the distance is what counts as done.

use crate::progress::{Meter, Phase};

const STEPS: u64 = 100;

pub(super) struct SearchProgress {
    phase: Phase,
    /// How far from the goal the first label was.
    whole_m: Option<f32>,
    /// How far from the goal the nearest label so far was.
    nearest_m: f32,
    steps_done: u64,
}

impl SearchProgress {
    /// A search is one unit of the meter's effort.
    pub fn new(meter: &Meter) -> Self {
        Self {
            phase: meter.phase("searching", 1.0, Some(STEPS)),
            whole_m: None,
            nearest_m: f32::INFINITY,
            steps_done: 0,
        }
    }

    /// Notes that the search has expanded a label at this distance from the goal.
    pub fn note(&mut self, remaining_m: f32) {
        if remaining_m >= self.nearest_m {
            return;
        }
        self.nearest_m = remaining_m;

        let whole_m = *self.whole_m.get_or_insert(remaining_m);
        let fraction_of_way = (whole_m - remaining_m) / whole_m.max(1.0);
        let steps = (fraction_of_way.powi(2) * STEPS as f32) as u64;
        self.phase.advance(steps.saturating_sub(self.steps_done));
        self.steps_done = steps;
    }
}
