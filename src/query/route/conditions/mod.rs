//! Judging OSM's conditions, in three-valued logic: one holds, does not hold, or cannot be told.
//!
//! It cannot be told if it is about a time and the route has none, if it depends on the weather or
//! on holidays, or if it cannot be read. Then both of its cases in a decision table are possible.

mod schedule;
mod syntax;
#[cfg(test)]
mod tests;

use self::schedule::Schedule;
use super::LocalTime;
use crate::blocks::routing::{Condition, Dimension, Size};
use crate::wording::is_among;

/// Users and purposes that no route is planned for.
const OTHER_USERS: &str = "agricultural bus delivery disabled doctor emergency forestry hazmat \
                           permit permit_holder police psv residents taxi";

/// What conditions are judged by.
#[derive(Clone, Copy)]
pub(super) struct Circumstances {
    pub vehicle: Size,
    pub time: Option<LocalTime>,
}

impl Circumstances {
    /// The numbers of the possible cases of a decision table. In the first, nothing holds that
    /// cannot be told.
    pub fn cases(self, conditions: &[Condition]) -> impl Iterator<Item = usize> + Clone + use<> {
        let mut holding = 0;
        let mut known = 0;
        for (bit, condition) in conditions.iter().enumerate() {
            if let Some(holds) = self.judge(&condition.text) {
                known |= 1 << bit;
                holding |= usize::from(holds) << bit;
            }
        }
        (0..1 << conditions.len()).filter(move |case| case & known == holding)
    }

    /// Whether a condition holds, which may be several that are joined by `AND`.
    fn judge(self, text: &str) -> Option<bool> {
        let plain = text.to_lowercase().replace(['(', ')'], " ");

        let mut parts: Vec<String> = plain
            .split(" and ")
            .map(|part| part.trim().to_owned())
            .collect();

        // "Sa and Su" never holds, so whoever writes that means either.
        parts.dedup_by(|later, earlier| {
            let [a, b] = [&*earlier, &*later].map(|part| Schedule::parse(part));
            let is_either = a
                .zip(b)
                .is_some_and(|(a, b)| a.selectors() == b.selectors());
            if is_either {
                *earlier += &format!(", {later}");
            }
            is_either
        });

        let mut all_hold = Some(true);
        for part in &parts {
            match self.judge_part(part) {
                Some(true) => {}
                Some(false) => return Some(false),
                None => all_hold = None,
            }
        }
        all_hold
    }

    fn judge_part(self, text: &str) -> Option<bool> {
        if is_among(text, OTHER_USERS) {
            return Some(false);
        }
        if text.contains(['<', '>', '=']) {
            return self.compare(text);
        }
        if text == "24/7" {
            return Some(true);
        }
        let time = self.time?;
        Schedule::parse(text)?.includes(time.0)
    }

    /// Judges a comparison such as `weight>7.5`.
    fn compare(self, text: &str) -> Option<bool> {
        let (property, rest) = text.split_at(text.find(['<', '>', '='])?);
        let amount = rest.trim_start_matches(['<', '>', '=']);
        let operator = &rest[..rest.len() - amount.len()];

        let name = property
            .trim()
            .trim_start_matches("max")
            .trim_end_matches("rating");
        let dimension = Dimension::ALL
            .into_iter()
            .find(|dimension| dimension.name() == name)?;
        let own = self.vehicle.of(dimension).unwrap_or(0);
        let amount = dimension.parse(amount)?;

        match operator {
            "<" => Some(own < amount),
            "<=" => Some(own <= amount),
            "=" => Some(own == amount),
            ">=" => Some(own >= amount),
            ">" => Some(own > amount),
            _ => None,
        }
    }
}
