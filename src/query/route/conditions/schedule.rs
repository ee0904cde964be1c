//! Times as OSM's `opening_hours` has them, and whether they include a moment.
//!
//! A schedule is a list of rules. A rule that names a day replaces what earlier ones say of that
//! day, unless a comma joins it to them. Hours may run on past midnight.
//!
//! The crate `opening-hours` would add a dozen crates to the core that apps embed, and cannot say
//! that the answer depends on a holiday. The tests compare the two.

use std::ops::Range;

use jiff::civil::{Date, DateTime};

pub(super) const MINUTES_PER_DAY: u16 = 24 * 60;

pub(super) struct Schedule(pub Vec<Rule>);

/// Some hours of some days. An empty list stands for all.
#[derive(Default)]
pub(super) struct Rule {
    pub dates: Vec<DateRange>,
    pub days: Vec<Days>,
    /// In minutes from midnight. One that ends on the next day ends after [`MINUTES_PER_DAY`].
    pub hours: Vec<Range<u16>>,
    pub is_off: bool,
    pub is_additional: bool,
}

/// The first and the last day, each as its year, month and day. Without years, both are 0, and the
/// range may run over the turn of the year.
pub(super) struct DateRange(pub [(i16, i8, i8); 2]);

#[derive(Clone, Copy)]
pub(super) enum Days {
    /// The first and the last weekday, from 0 for Monday.
    Weekdays([i8; 2]),
    PublicHolidays,
    SchoolHolidays,
}

/// A day, with a guess of whether it is a public holiday and a school holiday.
#[derive(Clone, Copy)]
struct Day {
    date: Date,
    holidays: [bool; 2],
}

impl Schedule {
    /// Whether a moment is within the schedule, unless that depends on holidays.
    pub fn includes(&self, moment: DateTime) -> Option<bool> {
        const GUESSES: [[bool; 2]; 4] =
            [[false, false], [false, true], [true, false], [true, true]];

        let minute = 60 * moment.hour() as u16 + moment.minute() as u16;
        let on = |date: Date, minute: u16| {
            let answers = GUESSES.map(|holidays| self.covers(Day { date, holidays }, minute));
            (answers == [answers[0]; 4]).then_some(answers[0])
        };

        let today = on(moment.date(), minute);
        let from_yesterday = on(moment.date().yesterday().ok()?, minute + MINUTES_PER_DAY);
        match (today, from_yesterday) {
            (Some(true), _) | (_, Some(true)) => Some(true),
            (Some(false), Some(false)) => Some(false),
            _ => None,
        }
    }

    /// Whether its first rule has dates, weekdays and hours.
    pub fn selectors(&self) -> Option<[bool; 3]> {
        let rule = self.0.first()?;
        Some([rule.dates.len(), rule.days.len(), rule.hours.len()].map(|count| count > 0))
    }

    /// Whether the hours that begin on a day cover a minute from its midnight.
    fn covers(&self, day: Day, minute: u16) -> bool {
        let mut is_covered = false;
        for rule in self.0.iter().filter(|rule| rule.applies_on(day)) {
            let is_in_hours = match rule.hours.as_slice() {
                [] => rule.is_off || minute < MINUTES_PER_DAY,
                hours => hours.iter().any(|range| range.contains(&minute)),
            };

            // Mappers list hours with semicolons too, and mean them all.
            let names_days = !rule.dates.is_empty() || !rule.days.is_empty();
            if is_in_hours {
                is_covered = !rule.is_off;
            } else if names_days && !rule.is_additional && !rule.is_off {
                is_covered = false;
            }
        }
        is_covered
    }
}

impl Rule {
    fn applies_on(&self, Day { date, holidays }: Day) -> bool {
        let has_date = |DateRange(range): &DateRange| {
            let [(first_year, ..), _] = range;
            let year = if *first_year == 0 { 0 } else { date.year() };
            is_within((year, date.month(), date.day()), *range)
        };
        let has_day = |days: &Days| match *days {
            Days::Weekdays(range) => is_within(date.weekday().to_monday_zero_offset(), range),
            Days::PublicHolidays => holidays[0],
            Days::SchoolHolidays => holidays[1],
        };

        (self.dates.is_empty() || self.dates.iter().any(has_date))
            && (self.days.is_empty() || self.days.iter().any(has_day))
    }
}

/// Whether a value lies in a range of a cycle, which may wrap round.
fn is_within<T: Ord>(value: T, [first, last]: [T; 2]) -> bool {
    if first <= last {
        first <= value && value <= last
    } else {
        first <= value || value <= last
    }
}
