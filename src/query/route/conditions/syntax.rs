//! A recursive-descent parser for the part of `opening_hours` that is about dates, weekdays and
//! hours. It refuses all else, such as weeks, the nth weekday, sunset and comments.
//!
//! ```text
//! schedule = rule { (";" | ",") rule }
//! rule     = [ dates { "," dates } [":"] ] [ days { "," days } ] [ hours { "," hours } ] [ "off" ]
//! dates    = year [ "-" year ] | [year] month [day] [ "-" ( [year] month [day] | day ) ]
//! days     = weekday [ "-" weekday ] | "ph" | "sh"
//! hours    = time "-" time
//! ```

use std::ops::{Range, RangeInclusive};

use super::schedule::{DateRange, Days, MINUTES_PER_DAY, Rule, Schedule};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];
const YEARS: RangeInclusive<u16> = 1900..=9999;

impl Schedule {
    /// Reads a text in lower case.
    pub fn parse(text: &str) -> Option<Self> {
        let mut parser = Parser(text.trim_end_matches([';', ' ']));

        let mut rules = vec![parser.rule()?];
        while !parser.0.is_empty() {
            let is_additional = parser.take(",").is_some();
            if !is_additional {
                parser.take(";")?;
            }
            rules.push(Rule {
                is_additional,
                ..parser.rule()?
            });
        }
        Some(Self(rules))
    }
}

/// The text that is left. A method that gives `None` may have taken some of it.
#[derive(Clone, Copy)]
struct Parser<'a>(&'a str);

impl<'a> Parser<'a> {
    fn rule(&mut self) -> Option<Rule> {
        let mut rule = Rule {
            dates: self.list(Self::dates),
            ..Rule::default()
        };
        self.take(":");
        rule.days = self.list(Self::days);
        rule.hours = self.list(Self::hours);
        rule.is_off = self.take("off").or_else(|| self.take("closed")).is_some();

        let is_empty = rule.dates.is_empty() && rule.days.is_empty() && rule.hours.is_empty();
        (!is_empty).then_some(rule)
    }

    fn dates(&mut self) -> Option<DateRange> {
        let year = self.attempt(Self::year);
        let Some(month) = self.attempt(Self::month) else {
            let last_year = self.after("-", Self::year).or(year)?;
            return Some(DateRange([(year?, 1, 1), (last_year, 12, 31)]))
                .filter(|_| year <= Some(last_year));
        };
        let day = self.attempt(Self::day);
        let first = (year.unwrap_or(0), month, day.unwrap_or(1));

        let mut last = (None, month, day);
        if self.take("-").is_some() {
            last = match self.attempt(Self::day) {
                Some(last_day) if day? <= last_day => (None, month, Some(last_day)),
                Some(_) => return None,
                None => (
                    self.attempt(Self::year),
                    self.month()?,
                    self.attempt(Self::day),
                ),
            };
        }
        let (last_year, last_month, last_day) = (last.0, last.1, last.2.unwrap_or(31));

        let runs_into_next_year = (last_month, last_day) < (first.1, first.2);
        let last_year = match (year, last_year) {
            (None, None) => 0,
            (None, Some(_)) => return None,
            (Some(year), None) => year + i16::from(runs_into_next_year),
            (Some(_), Some(last_year)) => last_year,
        };
        let last = (last_year, last_month, last_day);
        (year.is_none() || first <= last).then_some(DateRange([first, last]))
    }

    fn days(&mut self) -> Option<Days> {
        if self.take("ph").is_some() {
            return Some(Days::PublicHolidays);
        }
        if self.take("sh").is_some() {
            return Some(Days::SchoolHolidays);
        }

        let first = self.weekday()?;
        let last = self.after("-", Self::weekday).unwrap_or(first);
        Some(Days::Weekdays([first, last]))
    }

    fn hours(&mut self) -> Option<Range<u16>> {
        let start = self.time().filter(|&start| start <= MINUTES_PER_DAY)? % MINUTES_PER_DAY;
        let end = self.after("-", Self::time)?;
        Some(
            start..if end > start {
                end
            } else {
                end + MINUTES_PER_DAY
            },
        )
    }

    fn time(&mut self) -> Option<u16> {
        let hour = self.number(0..=48)?;
        self.0 = self.0.strip_prefix(':')?;
        Some(60 * hour + self.number(0..=59)?)
    }

    fn year(&mut self) -> Option<i16> {
        Some(self.number(YEARS)? as i16)
    }

    fn month(&mut self) -> Option<i8> {
        Some(self.name(&MONTHS, 3)? + 1)
    }

    /// A day of the month. A number that starts a time is none.
    fn day(&mut self) -> Option<i8> {
        let mut ahead = *self;
        if ahead.hours().is_some() {
            return None;
        }
        Some(self.number(1..=31)? as i8)
    }

    fn weekday(&mut self) -> Option<i8> {
        self.name(&WEEKDAYS, 2)
    }

    /// The index of the name that the next word is, or begins with at least so many letters.
    fn name(&mut self, names: &[&str], least_letters: usize) -> Option<i8> {
        let word = self.run_of(char::is_ascii_alphabetic);
        let index = names.iter().position(|name| name.starts_with(word))?;
        (word.len() >= least_letters).then_some(index as i8)
    }

    fn number(&mut self, range: RangeInclusive<u16>) -> Option<u16> {
        let number = self.run_of(char::is_ascii_digit).parse().ok()?;
        range.contains(&number).then_some(number)
    }

    fn run_of(&mut self, is_wanted: fn(&char) -> bool) -> &'a str {
        let text = self.0.trim_start();
        self.0 = text.trim_start_matches(|letter| is_wanted(&letter));
        &text[..text.len() - self.0.len()]
    }

    fn take(&mut self, token: &str) -> Option<()> {
        self.0 = self.0.trim_start().strip_prefix(token)?;
        Some(())
    }

    /// Reads something if it comes next, and otherwise takes nothing.
    fn attempt<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    /// Reads a token and something after it, or takes nothing.
    fn after<T>(&mut self, token: &str, read: impl Fn(&mut Self) -> Option<T>) -> Option<T> {
        self.attempt(|ahead| ahead.take(token).and_then(|()| read(ahead)))
    }

    /// Reads as many items as come next, with commas between them.
    fn list<T>(&mut self, read: fn(&mut Self) -> Option<T>) -> Vec<T> {
        let first = self.attempt(read);
        std::iter::successors(first, |_| self.after(",", read)).collect()
    }
}
