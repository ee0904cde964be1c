//! Telling how far a long search is.
//!
//! A search spreads over an area, which grows with the square of how far it has come. So that is
//! the share of its work that counts as done.

use crate::progress::{Meter, Phase};

const STEPS: u64 = 100;

pub(super) struct Headway<'a> {
    phase: Phase<'a>,
    /// How far from the goal the first label was, and the nearest so far.
    whole_m: Option<f32>,
    nearest_m: f32,
    steps_done: u64,
}

impl<'a> Headway<'a> {
    /// A search is one unit of the meter's effort.
    pub fn new(meter: &'a Meter) -> Self {
        Self {
            phase: meter.phase("searching", 1.0, Some(STEPS)),
            whole_m: None,
            nearest_m: f32::INFINITY,
            steps_done: 0,
        }
    }

    /// Notes a label that is so far from the goal.
    pub fn note(&mut self, rest_m: f32) {
        if rest_m >= self.nearest_m {
            return;
        }
        self.nearest_m = rest_m;

        let whole_m = *self.whole_m.get_or_insert(rest_m);
        let share_of_way = (whole_m - rest_m) / whole_m.max(1.0);
        let steps = (share_of_way.powi(2) * STEPS as f32) as u64;
        self.phase.advance(steps.saturating_sub(self.steps_done));
        self.steps_done = steps;
    }
}
