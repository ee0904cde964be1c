//! Weighted A*: the heuristic's weight grows while the search stalls, so the route may not be
//! optimal.
//!
//! The admissible heuristic takes the rest of the way as a straight line at the best pace there is.
//! Real roads wind and climb, and so an exact search spreads over a whole country. A weighted
//! search starts out exact, and then multiplies the heuristic by a factor. That grows a little
//! after each batch of labels which has brought the goal too little nearer, and so settles where
//! the search just keeps moving: low on a plain, and high in the mountains.

use crate::blocks::routing::Mode;

/// What the factor grows by after a batch that has stalled.
const GROWTH: f32 = 0.03;

/// When the heuristic's weight grows, and how far.
#[derive(Clone, Copy)]
struct Schedule {
    /// A search that takes no more labels than this is exact.
    exact_labels: usize,
    batch_labels: usize,
    /// How much nearer to the goal a batch must come, or else it has stalled.
    progress_m: f32,
    first_factor: f32,
    last_factor: f32,
}

impl Schedule {
    const NEVER: Self = Self {
        exact_labels: usize::MAX,
        ..Self::BY_CAR
    };

    /// With a higher factor, a car would drive past the way to the motorway.
    const BY_CAR: Self = Self {
        exact_labels: 8_000,
        batch_labels: 750,
        progress_m: 10_000.0,
        first_factor: 1.1,
        last_factor: 1.5,
    };

    const BY_MUSCLE: Self = Self {
        exact_labels: 30_000,
        batch_labels: 10_000,
        progress_m: 5_000.0,
        first_factor: 1.1,
        last_factor: 100.0,
    };
}

/// The weight of the heuristic in one search, which adapts to how that search gets on.
pub(super) struct HeuristicWeight {
    schedule: Schedule,
    /// What the heuristic is multiplied by.
    pub factor: f32,
    /// How many labels remain in this batch.
    labels_left: usize,
    /// How near to the goal the search has come: by now, and before this batch.
    nearest_m: f32,
    nearest_before_m: f32,
}

impl HeuristicWeight {
    /// A weight that stays at 1, for an exact search.
    pub const fn none() -> Self {
        Self::new(Schedule::NEVER)
    }

    pub const fn of(mode: Mode) -> Self {
        Self::new(match mode {
            Mode::Car => Schedule::BY_CAR,
            Mode::Bike | Mode::Foot => Schedule::BY_MUSCLE,
        })
    }

    const fn new(schedule: Schedule) -> Self {
        Self {
            schedule,
            factor: 1.0,
            labels_left: schedule.exact_labels,
            nearest_m: f32::INFINITY,
            nearest_before_m: f32::INFINITY,
        }
    }

    /// Whether the search is weighted by now, and so no longer exact.
    pub fn has_begun(&self) -> bool {
        self.factor > 1.0
    }

    /// Counts a label at this distance from the goal. Returns whether the factor has grown.
    pub fn count(&mut self, remaining_m: f32) -> bool {
        self.nearest_m = self.nearest_m.min(remaining_m);
        self.labels_left -= 1;
        if self.labels_left > 0 {
            return false;
        }

        let progress_m = self.nearest_before_m - self.nearest_m;
        self.nearest_before_m = self.nearest_m;
        self.labels_left = self.schedule.batch_labels;

        let before = self.factor;
        if !self.has_begun() {
            self.factor = self.schedule.first_factor;
        } else if progress_m < self.schedule.progress_m {
            self.factor = (before + GROWTH).min(self.schedule.last_factor);
        }
        self.factor > before
    }
}
