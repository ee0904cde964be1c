//! How far our heights are from those of another program, on the same grid.

/// Every format's mark for "unknown" lies outside this range, as does NaN.
const HEIGHTS_ON_LAND_M: std::ops::Range<f64> = -1000.0..9000.0;

#[derive(Debug)]
pub struct Comparison {
    /// The root mean square of the differences where both heights are known. It is NaN, and so
    /// below no limit, if there is no such place.
    pub rms_m: f64,
    /// How many samples we know.
    pub known_to_us: usize,
    /// How many samples the other program knows.
    pub known_to_them: usize,
    pub known_to_both: usize,
}

impl Comparison {
    pub fn of(ours_m: &[f64], theirs_m: &[f64]) -> Self {
        assert_eq!(ours_m.len(), theirs_m.len(), "the grids differ in size");

        let mut sum_of_squares = 0.0;
        let mut known_to_both = 0;
        for (our_m, their_m) in ours_m.iter().zip(theirs_m) {
            if is_known(our_m) && is_known(their_m) {
                sum_of_squares += (our_m - their_m).powi(2);
                known_to_both += 1;
            }
        }

        Self {
            rms_m: (sum_of_squares / known_to_both as f64).sqrt(),
            known_to_us: count_known(ours_m),
            known_to_them: count_known(theirs_m),
            known_to_both,
        }
    }

    /// The share of the other program's known samples that we know too.
    pub fn coverage(&self) -> f64 {
        self.known_to_both as f64 / self.known_to_them as f64
    }
}

fn is_known(height_m: &f64) -> bool {
    HEIGHTS_ON_LAND_M.contains(height_m)
}

fn count_known(heights_m: &[f64]) -> usize {
    heights_m.iter().filter(|height| is_known(height)).count()
}
