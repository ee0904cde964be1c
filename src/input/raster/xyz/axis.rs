//! Inferring a regular grid from points: the evenly spaced axis on which some coordinates lie.
//!
//! Coordinates are rounded when they are written, so the smallest gap between two is only roughly
//! the step. It is enough to count the steps in each gap, and the step is then the whole span
//! divided by their sum.

use rustc_hash::FxHashSet;

use super::NO_GRID;
use crate::error::Parsed;
use crate::input::raster::placement::MAX_SIDE;

/// How far a coordinate may lie from its grid line, in steps.
const TOLERANCE: f64 = 0.1;

/// The different values that one coordinate takes.
#[derive(Default)]
pub(super) struct Coordinates {
    /// The bits of each value, reversed so that those that differ are the lowest, where the hash
    /// wants them.
    seen: FxHashSet<u64>,
}

impl Coordinates {
    pub fn add(&mut self, value: f64) -> Parsed<()> {
        // Adding zero makes a negative zero a plain one.
        self.seen.insert((value + 0.0).to_bits().reverse_bits());
        if self.seen.len() > MAX_SIDE {
            return Err(NO_GRID.into());
        }
        Ok(())
    }

    pub fn sorted(self) -> Vec<f64> {
        let bits = self.seen.into_iter().map(u64::reverse_bits);
        let mut values: Vec<f64> = bits.map(f64::from_bits).collect();
        values.sort_by(f64::total_cmp);
        values
    }
}

/// The mean of the gaps that are one step long, if there are two values or more.
pub(super) fn usual_gap(sorted: &[f64]) -> Option<f64> {
    let smallest = gaps(sorted).min_by(f64::total_cmp)?;
    let single: Vec<f64> = gaps(sorted).filter(|&gap| gap < 1.5 * smallest).collect();
    Some(single.iter().sum::<f64>() / single.len() as f64)
}

fn gaps(sorted: &[f64]) -> impl Iterator<Item = f64> {
    sorted.windows(2).map(|pair| pair[1] - pair[0])
}

/// Evenly spaced grid lines along one coordinate.
pub(super) struct Axis {
    pub first: f64,
    pub step: f64,
    pub count: usize,
}

impl Axis {
    /// The axis with a step of about `gap`, if all the values lie on it.
    pub fn fit(sorted: &[f64], gap: f64) -> Option<Self> {
        let first = *sorted.first()?;
        let span = sorted.last()? - first;
        let steps: f64 = gaps(sorted).map(|distance| (distance / gap).round()).sum();
        let step = if steps > 0.0 { span / steps } else { gap };

        let is_on_axis = |value: &f64| {
            let place = (value - first) / step;
            (place - place.round()).abs() <= TOLERANCE
        };
        (steps < MAX_SIDE as f64 && sorted.iter().all(is_on_axis)).then(|| Self {
            first,
            step,
            count: steps as usize + 1,
        })
    }

    /// The number of the grid line nearest to a value.
    pub fn index(&self, value: f64) -> usize {
        let nearest = ((value - self.first) / self.step + 0.5) as usize;
        nearest.min(self.count - 1)
    }
}
