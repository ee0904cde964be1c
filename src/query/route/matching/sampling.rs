//! Which points of a track the model gets: not those within the noise of the one before, and no
//! spikes, which a receiver makes among tall buildings.

use super::viterbi::NOISE_M;
use crate::nds::Position;

/// A point that is nearer to the last one says nothing new.
const MIN_STEP_M: f64 = 2.0 * NOISE_M;
/// The usual step at a point is the median among so many before and after it.
const NEIGHBOURING_STEPS: usize = 3;
/// The steps to a spike and back are so many times longer than the usual one, and than that past it.
const SPIKE_FACTOR: f64 = 3.0;

pub(super) struct Sample {
    /// Its index in the track.
    pub point: usize,
    /// About how far the traveller has come since the last sample. The step itself is too short
    /// where it goes round a hairpin, and the usual one where a tunnel has blocked the signal.
    pub spacing_m: f64,
}

/// The samples of a line, which include its first point and its last.
pub(super) fn samples(points: &[Position]) -> Vec<Sample> {
    let mut kept: Vec<usize> = (0..points.len()).collect();
    kept.dedup_by(|&mut later, &mut earlier| {
        later + 1 < points.len() && points[earlier].distance_to(points[later]) < MIN_STEP_M
    });

    let step_m = |from: usize, to: usize| points[kept[from]].distance_to(points[kept[to]]);
    let steps_m: Vec<f64> = (1..kept.len())
        .map(|place| step_m(place - 1, place))
        .collect();

    let mut samples = Vec::new();
    let mut last = 0;
    for (place, &point) in kept.iter().enumerate() {
        let usual_m = median_around(&steps_m, place);
        let is_spike = place > 0 && place + 1 < kept.len() && {
            let shorter_m = step_m(last, place).min(steps_m[place]);
            shorter_m > SPIKE_FACTOR * usual_m.max(step_m(last, place + 1))
        };

        if !is_spike {
            let spacing_m = usual_m.max(step_m(last, place));
            samples.push(Sample { point, spacing_m });
            last = place;
        }
    }
    samples
}

fn median_around(steps_m: &[f64], place: usize) -> f64 {
    let first = place.saturating_sub(NEIGHBOURING_STEPS + 1);
    let mut around = steps_m[first..steps_m.len().min(place + NEIGHBOURING_STEPS)].to_vec();
    around.sort_by(f64::total_cmp);
    around.get(around.len() / 2).copied().unwrap_or(0.0)
}
