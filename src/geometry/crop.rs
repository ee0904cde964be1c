//! Line clipping against an axis-aligned box, in floating point.
//!
//! The ends of each segment are pulled in along it, first to the west and east sides of the box,
//! and then to its south and north sides.

use super::Xy;

/// The stretches of a line that lie in a box or on its edge. A cut end lies exactly on that edge.
pub(crate) fn crop_line(line: &[Xy], low: Xy, high: Xy) -> Vec<Vec<Xy>> {
    let mut stretches = crop_open_line(line, low, high);

    // A closed line may start in the middle of a stretch.
    if let [first, .., last] = &stretches[..]
        && first.first() == line.first()
        && last.last() == line.first()
        && line.last() == line.first()
    {
        let first = stretches.swap_remove(0);
        stretches[0].extend(&first[1..]);
    }
    stretches
}

/// The same in their order, for a line that must still end at its ends if it is closed.
pub(crate) fn crop_open_line(line: &[Xy], low: Xy, high: Xy) -> Vec<Vec<Xy>> {
    let mut stretches: Vec<Vec<Xy>> = Vec::new();
    let mut is_running = false;

    for &[from, to] in line.array_windows() {
        let Some([start, end]) = crop_segment(from, to, low, high) else {
            is_running &= from == to;
            continue;
        };

        match stretches.last_mut() {
            Some(stretch) if is_running => stretch.push(end),
            _ => stretches.push(vec![start, end]),
        }
        is_running = end == to;
    }
    stretches
}

/// The part of a segment in the box, if it has any length.
fn crop_segment(mut start: Xy, mut end: Xy, low: Xy, high: Xy) -> Option<[Xy; 2]> {
    for axis in [0, 1] {
        let is_below = start[axis].max(end[axis]) < low[axis];
        let is_above = start[axis].min(end[axis]) > high[axis];
        if is_below || is_above {
            return None;
        }

        let pulled_in = |point: Xy| {
            let edge = point[axis].clamp(low[axis], high[axis]);
            if edge == point[axis] {
                return point;
            }

            let share = (edge - start[axis]) / (end[axis] - start[axis]);
            let mut cut = [0, 1].map(|any| start[any] + share * (end[any] - start[any]));
            cut[axis] = edge;
            cut
        };
        [start, end] = [pulled_in(start), pulled_in(end)];
    }
    (start != end).then_some([start, end])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ring_that_starts_inside_gives_one_stretch() {
        let ring = [[5.0, 5.0], [15.0, 5.0], [15.0, 8.0], [5.0, 8.0], [5.0, 5.0]];

        let stretches = crop_line(&ring, [0.0; 2], [10.0; 2]);

        assert_eq!(
            stretches,
            [[[10.0, 8.0], [5.0, 8.0], [5.0, 5.0], [10.0, 5.0]]]
        );
    }

    #[test]
    fn segment_may_pass_through_or_by() {
        let crop = |line: [Xy; 2]| crop_line(&line, [0.0; 2], [10.0; 2]);

        assert_eq!(
            crop([[-4.0, 0.0], [12.0, 16.0]]),
            [[[0.0, 4.0], [6.0, 10.0]]]
        );
        assert!(crop([[-4.0, 8.0], [4.0, 16.0]]).is_empty());
    }
}
