//! Lane guidance: which of the turn lanes before a junction lead where the route goes.
//!
//! If the arrows point in as many directions as there are roads to take, they belong to those in
//! order from the left. Otherwise the route has the arrow on its side that is nearest to its angle.
//! Then *lane anticipation* drops the lanes from which the next step could not be reached in time.

use super::{Step, Turn};

/// There is no room to change lanes between two steps that are nearer to each other.
const LANE_CHANGE_M: f64 = 200.0;

/// One lane of the road before a step.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Lane {
    /// Its arrows.
    pub indications: Vec<Indication>,
    /// Whether the step can be taken from it.
    pub valid: bool,
}

/// An arrow on a lane. In JSON it has OSRM's name, such as `slight left`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Indication {
    /// The lane has no arrow.
    None,
    #[serde(rename = "sharp left")]
    SharpLeft,
    Left,
    #[serde(rename = "slight left")]
    SlightLeft,
    Straight,
    #[serde(rename = "slight right")]
    SlightRight,
    Right,
    #[serde(rename = "sharp right")]
    SharpRight,
    UTurn,
}

/// How a route passes a junction, as far as its lanes are concerned.
pub(super) struct Choice {
    /// The turn that the step names.
    pub turn: Turn,
    /// How many other roads may be taken to the left of the route's, and to the right. It is
    /// `None` if the lanes end before the junction.
    pub others: Option<[usize; 2]>,
    pub drives_on_left: bool,
}

/// An arrow, and the degrees clockwise by which it leads off.
#[derive(Clone, Copy)]
struct Arrow {
    indication: Indication,
    degrees: i32,
}

impl Arrow {
    /// Reads one value of `turn:lanes`.
    fn new(value: &str, drives_on_left: bool) -> Self {
        let (indication, degrees) = match value {
            "sharp_left" => (Indication::SharpLeft, -135),
            "left" => (Indication::Left, -90),
            "slight_left" => (Indication::SlightLeft, -40),
            "through" => (Indication::Straight, 0),
            "slight_right" => (Indication::SlightRight, 40),
            "right" => (Indication::Right, 90),
            "sharp_right" => (Indication::SharpRight, 135),
            "reverse" => (Indication::UTurn, u_turn_degrees(drives_on_left)),
            // A lane that ends leads on with its neighbour.
            "merge_to_left" => (Indication::SlightLeft, 0),
            "merge_to_right" => (Indication::SlightRight, 0),
            _ => (Indication::None, 0),
        };
        Self {
            indication,
            degrees,
        }
    }
}

const fn u_turn_degrees(drives_on_left: bool) -> i32 {
    if drives_on_left { 180 } else { -180 }
}

/// The lanes of a value of `turn:lanes`, from the left.
pub(super) fn lanes(tagged: &str, choice: &Choice) -> Vec<Lane> {
    if tagged.is_empty() {
        return Vec::new();
    }

    let arrows_of = |lane: &str| -> Vec<Arrow> {
        let values = lane.split(';');
        values
            .map(|value| Arrow::new(value, choice.drives_on_left))
            .collect()
    };
    let arrows: Vec<Vec<Arrow>> = tagged.split('|').map(arrows_of).collect();

    let mut directions: Vec<i32> = arrows.iter().flatten().map(|arrow| arrow.degrees).collect();
    directions.sort_unstable();
    directions.dedup();
    let taken = choice.direction_among(&directions);
    let is_only_way = choice.others == Some([0, 0]);

    let lane = |arrows: &Vec<Arrow>| {
        let mut indications: Vec<Indication> =
            arrows.iter().map(|arrow| arrow.indication).collect();
        indications.sort_unstable();
        indications.dedup();
        let valid = is_only_way || arrows.iter().any(|arrow| Some(arrow.degrees) == taken);
        Lane { indications, valid }
    };
    let mut lanes: Vec<Lane> = arrows.iter().map(lane).collect();

    // A turn that has no arrow is made from the outermost lane.
    if taken.is_none() {
        let outermost = if choice.degrees() < 0 {
            0
        } else {
            lanes.len() - 1
        };
        lanes[outermost].valid = true;
    }
    lanes
}

/// Narrows the valid lanes of each turn to as many as the next has, on its side, if that is near.
pub(super) fn anticipate(steps: &mut [Step]) {
    for index in (1..steps.len()).rev() {
        let [.., step, next] = &mut steps[..=index] else {
            continue;
        };
        let (Some(leftmost), Some(rightmost)) = (next.lanes.first(), next.lanes.last()) else {
            continue;
        };
        if step.turn == Turn::Straight || step.distance_m >= LANE_CHANGE_M {
            continue;
        }

        let mut valid: Vec<&mut Lane> = step.lanes.iter_mut().filter(|lane| lane.valid).collect();
        match (next.turn, leftmost.valid, rightmost.valid) {
            (Turn::SlightLeft | Turn::Left | Turn::SharpLeft, ..) | (_, true, false) => {}
            (Turn::SlightRight | Turn::Right | Turn::SharpRight, ..) | (_, false, true) => {
                valid.reverse()
            }
            _ => continue,
        }

        let needed = next.lanes.iter().filter(|lane| lane.valid).count();
        for lane in valid.into_iter().skip(needed) {
            lane.valid = false;
        }
    }
}

impl Choice {
    const fn degrees(&self) -> i32 {
        match self.turn {
            Turn::SharpLeft => -135,
            Turn::Left => -90,
            Turn::SlightLeft => -40,
            Turn::SlightRight => 40,
            Turn::Right => 90,
            Turn::SharpRight => 135,
            Turn::UTurn => u_turn_degrees(self.drives_on_left),
            Turn::Straight | Turn::Depart | Turn::Roundabout | Turn::Arrive => 0,
        }
    }

    /// Which of the directions of the arrows, sorted from the left, is the route's.
    fn direction_among(&self, directions: &[i32]) -> Option<i32> {
        let own = self.degrees();
        if own == 0 && directions.contains(&0) {
            return Some(0);
        }
        let gap = |direction: &i32| (direction - own).abs();

        if let Some([to_left, to_right]) = self.others
            && directions.len() == to_left + 1 + to_right
            && gap(&directions[to_left]) <= 90
        {
            return Some(directions[to_left]);
        }

        let is_on_own_side = |direction: &i32| direction.signum() == own.signum();
        let is_nearly_straight = |direction: &i32| own.abs() <= 40 && gap(direction) <= 90;
        let all = || directions.iter().copied();
        let nearest = all().filter(is_on_own_side).min_by_key(gap);
        nearest.or_else(|| all().filter(is_nearly_straight).min_by_key(gap))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn any_tag_has_a_lane_for_each_turn(
            tagged in "(left|right|through|reverse|slight_left|x|[|;]){1,9}",
            angle in -180.0..180.0,
            others in prop::option::of([0..3_usize, 0..3_usize]),
            drives_on_left: bool,
        ) {
            let lanes = lanes(&tagged, &Choice { turn: Turn::by(angle), others, drives_on_left });

            prop_assert_eq!(lanes.len(), tagged.matches('|').count() + 1);
            prop_assert!(lanes.iter().any(|lane| lane.valid));
        }
    }
}
