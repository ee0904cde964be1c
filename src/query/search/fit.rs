//! How well a query fits a candidate.
//!
//! Every word of the query must be accounted for: by a word of one of the candidate's names, by its
//! category, by where it lies, or by a house number. A reading that does so is a step from one
//! position in the query to a later one, at a cost. Going through the query, the cheapest way to
//! each position is kept. The points are those for how much of the name that way covers, less its
//! cost.

use std::cmp::Reverse;

use super::Match;
use super::candidate::Candidate;
use super::query::{Change, Leniency, Meaning, Query, Reading};
use crate::blocks::names::index::HouseNumber;
use crate::blocks::names::{Customs, Origin, Spelling, StoredEntry, house_number_keys};

/// For a whole name, or a category. An entry's importance adds up to 60.
pub(super) const FULL_POINTS: f64 = 40.0;

/// What the words of a query cost, in points.
mod cost {
    pub const ABBREVIATION: f64 = 1.0;
    pub const SPELLING: f64 = 2.0;
    pub const TYPO: f64 = 12.0;
    pub const PREFIX: f64 = 4.0;
    pub const OUT_OF_ORDER: f64 = 2.0;
    pub const CATEGORY: f64 = 1.0;
    pub const FILLER: f64 = 3.0;
    /// In its suburb, town, region, country, postcode or own address.
    pub const OWN_PLACE: f64 = 2.5;
    pub const FURTHER_PLACE: f64 = 4.5;
    pub const PLACE_PREFIX: f64 = 8.0;
    /// It is one of several numbers that an address has.
    pub const SHARED_NUMBER: f64 = 0.5;
    pub const MISSING_NUMBER: f64 = 12.0;
    /// It may be the postcode of an address for which none is known.
    pub const UNCHECKED_POSTCODE: f64 = 4.0;
    pub const EXTRA_WORD: f64 = 20.0;
}

/// What it counts as to name only where something of the options' category lies.
const COVERAGE_OF_PLACE_ALONE: f64 = 0.35;
/// A longer number is a postcode, unless it leads the query.
const LONGEST_HOUSE_NUMBER: usize = 4;
/// Fewer letters begin some word of any locality.
pub(super) const LEAST_LETTERS_OF_PLACE: usize = 3;
/// The words of a name are told apart by the bits of a `u128`.
const MAX_NAME_WORDS: usize = u128::BITS as usize;

#[derive(Clone)]
pub(super) struct Fit {
    pub points: f64,
    pub matched: Match,
    /// No word had to be taken as a beginning, corrected or left out.
    pub has_whole_words: bool,
    /// The key of the house number that it has.
    pub house_number: Option<String>,
    pub missing_number: Option<String>,
    /// It is a road that was found by this number.
    pub road_number: Option<String>,
    /// The category that was asked for, as the candidate spells it.
    pub category: Option<String>,
}

impl Fit {
    /// That of a search without text.
    pub const NEARBY: Self = Self {
        points: 0.0,
        matched: Match::Nearby,
        has_whole_words: true,
        house_number: None,
        missing_number: None,
        road_number: None,
        category: None,
    };
}

pub(super) struct Fitter<'a> {
    pub query: &'a Query,
    /// In the order of their first words.
    pub readings: &'a [Reading],
    pub leniency: Leniency,
    /// The options name a category, so the query may say only where.
    pub has_category: bool,
}

impl Fitter<'_> {
    /// The best fit over the names of a candidate. `houses` are its addresses.
    pub fn fit(&self, candidate: &Candidate, houses: &[HouseNumber]) -> Option<Fit> {
        let subject = Subject {
            candidate,
            postal_words: candidate.entry.postal_words(),
            house_numbers: houses
                .iter()
                .flat_map(|it| house_number_keys(&it.number))
                .collect(),
        };
        let best = |spellings: Vec<Spelling>, so_far: Option<Fit>| {
            let fits = spellings
                .iter()
                .filter_map(|it| self.fit_spelling(&subject, it));
            fits.chain(so_far)
                .max_by(|a, b| a.points.total_cmp(&b.points))
        };

        let mut spellings = candidate.entry.own_spellings();
        spellings.push(Spelling::new("", Origin::Name));
        let own = best(spellings, None);

        // A city has hundreds of other names, and none of them can do better.
        if own.as_ref().is_some_and(|fit| fit.points >= FULL_POINTS) {
            return own;
        }
        best(candidate.entry.other_spellings(), own)
    }

    /// A spelling without words stands for being found by the category alone.
    fn fit_spelling(&self, subject: &Subject<'_>, spelling: &Spelling) -> Option<Fit> {
        let name = &spelling.words[..spelling.words.len().min(MAX_NAME_WORDS)];
        let path = self.cheapest_path(subject, name)?;

        let letters: usize = name.iter().map(|word| word.chars().count()).sum();
        let coverage = match name {
            [] if path.category.is_some() => 1.0,
            [] if self.has_category && path.skipped.is_empty() => COVERAGE_OF_PLACE_ALONE,
            _ if path.used_words == 0 => return None,
            _ => path.covered_letters / letters as f64,
        };

        let fit = Fit {
            points: FULL_POINTS * coverage - path.cost - origin_cost(spelling.origin),
            matched: path.matched(name, spelling.origin),
            has_whole_words: !path.has_prefix && path.change < Change::Typo,
            house_number: path.house_number.map(str::to_owned),
            missing_number: None,
            road_number: (spelling.origin == Origin::RoadNumber).then(|| spelling.text.clone()),
            category: path.category.map(str::to_owned),
        };
        if path.skipped.is_empty() {
            return Some(fit);
        }

        // Leaving words out could make anything of a query. So what is left must be much of a name,
        // in whole words, and more than "Street" or the letter of a road's number.
        let lacks_only_numbers = path.skipped.iter().all(|&word| self.query.is_numeric(word));
        let least_coverage = if lacks_only_numbers { 0.25 } else { 0.5 };
        let mut used = (0..name.len()).filter(|&word| path.used_words & bits(word, 1) != 0);
        let is_telling = name.is_empty() || used.any(|word| !Customs::get().is_common(&name[word]));
        let has_telling_words = is_telling || path.used_words.count_ones() as usize == name.len();
        let lacks_own_number = fit.road_number.is_some() && coverage < 1.0;

        if coverage <= least_coverage
            || !has_telling_words
            || lacks_own_number
            || (path.has_prefix && !lacks_only_numbers)
        {
            return None;
        }
        self.with_skipped(fit, &path.skipped, &subject.candidate.entry)
    }

    /// Charges for the words that match nothing, or gives `None` if they are not to be forgiven.
    ///
    /// On a street, numbers are always forgiven. Unless it has one of them, the shortest is taken
    /// for the house number, and the rest for a postcode.
    fn with_skipped(&self, mut fit: Fit, skipped: &[usize], entry: &StoredEntry) -> Option<Fit> {
        let is_street_number = |&word: &usize| entry.is_street() && self.query.is_numeric(word);
        let (mut numbers, extra): (Vec<usize>, Vec<usize>) =
            skipped.iter().copied().partition(is_street_number);

        let most_extra = match self.leniency {
            Leniency::Plain | Leniency::Typos => 0,
            Leniency::ExtraWords => self.query.most_extra_words(),
        };
        if extra.len() > most_extra {
            return None;
        }
        fit.matched = Match::ExtraWord;
        fit.points -= cost::EXTRA_WORD * extra.len() as f64;

        numbers.sort_by_key(|&word| Reverse(self.query.words[word].len()));
        if fit.house_number.is_none()
            && let Some(word) = numbers.pop_if(|&mut word| {
                word == 0 || self.query.words[word].len() <= LONGEST_HOUSE_NUMBER
            })
        {
            fit.missing_number = Some(self.query.words[word].clone());
            fit.matched = Match::MissingNumber;
            fit.points -= cost::MISSING_NUMBER;
        }

        let postcode_cost = match entry.postcode {
            Some(_) => cost::EXTRA_WORD,
            None => cost::UNCHECKED_POSTCODE,
        };
        fit.points -= postcode_cost * numbers.len() as f64;
        Some(fit)
    }

    fn cheapest_path<'a>(&'a self, subject: &'a Subject<'_>, name: &[String]) -> Option<Path<'a>> {
        let mut paths: Vec<Option<Path<'_>>> = vec![None; self.query.words.len() + 1];
        paths[0] = Some(Path::START);

        let mut readings = self.readings.iter().peekable();
        for word in 0..self.query.words.len() {
            let path = paths[word].take()?;
            let mut offer = |end: usize, next: Path<'a>| {
                if paths[end]
                    .as_ref()
                    .is_none_or(|best| next.merit() > best.merit())
                {
                    paths[end] = Some(next);
                }
            };

            while let Some(reading) = readings.next_if(|it| it.span.start == word) {
                let steps = [
                    path.through_name(reading, name),
                    path.beside_name(reading, subject),
                ];
                for mut next in steps.into_iter().flatten() {
                    next.change = next.change.max(reading.change);
                    next.cost += change_cost(reading.change);
                    offer(reading.span.end, next);
                }
            }
            offer(word + 1, path.skipping(word));
        }
        paths.pop()?
    }
}

/// What counts against a path for leaving a word out. It is more than any reading costs.
const SKIP_COST: f64 = 30.0;

const fn change_cost(change: Change) -> f64 {
    match change {
        Change::None => 0.0,
        Change::Abbreviation => cost::ABBREVIATION,
        Change::Spelling => cost::SPELLING,
        Change::Typo => cost::TYPO,
    }
}

const fn origin_cost(origin: Origin) -> f64 {
    match origin {
        Origin::Name | Origin::RoadNumber => 0.0,
        Origin::Brand => 1.0,
        Origin::Romanised | Origin::OtherName => 3.0,
        Origin::Operator => 12.0,
    }
}

/// A candidate, with what does not depend on which of its names is tried.
struct Subject<'a> {
    candidate: &'a Candidate,
    postal_words: Vec<String>,
    house_numbers: Vec<String>,
}

/// A way to account for the first words of a query.
#[derive(Clone)]
struct Path<'a> {
    cost: f64,
    /// A bit for each word of the name.
    used_words: u128,
    covered_letters: f64,
    change: Change,
    has_prefix: bool,
    has_filler: bool,
    house_number: Option<&'a str>,
    category: Option<&'a str>,
    skipped: Vec<usize>,
}

impl<'a> Path<'a> {
    const START: Self = Self {
        cost: 0.0,
        used_words: 0,
        covered_letters: 0.0,
        change: Change::None,
        has_prefix: false,
        has_filler: false,
        house_number: None,
        category: None,
        skipped: Vec::new(),
    };

    /// To compare the paths to one position. A letter is worth about a point.
    fn merit(&self) -> f64 {
        self.covered_letters - self.cost - SKIP_COST * self.skipped.len() as f64
    }

    fn skipping(&self, word: usize) -> Self {
        let mut next = self.clone();
        next.skipped.push(word);
        next
    }

    /// Goes on by finding a reading among the unused words of the name.
    fn through_name(&self, reading: &Reading, name: &[String]) -> Option<Self> {
        let (start, count) = places_in(&reading.meaning, name)
            .find(|&(start, count)| self.used_words & bits(start, count) == 0)?;
        let letters = name[start..start + count]
            .iter()
            .map(|it| it.chars().count())
            .sum::<usize>() as f64;

        let mut next = self.clone();
        next.used_words |= bits(start, count);
        if self.used_words >> start != 0 {
            next.cost += cost::OUT_OF_ORDER;
        }

        if let Meaning::Prefix(prefix) = &reading.meaning {
            next.covered_letters += letters.midpoint(prefix.chars().count() as f64);
            next.cost += cost::PREFIX;
            next.has_prefix = true;
        } else {
            next.covered_letters += letters;
        }
        Some(next)
    }

    /// Goes on by finding a reading in anything but the name.
    fn beside_name(&self, reading: &'a Reading, subject: &'a Subject<'_>) -> Option<Self> {
        let mut next;
        match &reading.meaning {
            Meaning::Category(category) => {
                let category = category.of(&subject.candidate.entry)?;
                next = self.clone();
                next.category = Some(category);
                next.cost += cost::CATEGORY;
            }
            Meaning::HouseNumber(number) => {
                if self.house_number.is_some() || !subject.house_numbers.contains(number) {
                    return None;
                }
                next = self.clone();
                next.house_number = Some(number);
            }
            Meaning::Filler => {
                next = self.clone();
                next.has_filler = true;
                next.cost += cost::FILLER;
            }
            Meaning::Words(_) => {
                let cost = subject.place_cost(&reading.meaning)?;
                next = self.clone();
                next.cost += cost;
            }
            Meaning::Prefix(prefix) => {
                let is_telling = prefix.chars().count() >= LEAST_LETTERS_OF_PLACE;
                let cost = subject
                    .place_cost(&reading.meaning)
                    .filter(|_| is_telling)?;
                next = self.clone();
                next.cost += cost + cost::PLACE_PREFIX;
                next.has_prefix = true;
            }
        }
        Some(next)
    }

    fn matched(&self, name: &[String], origin: Origin) -> Match {
        let is_whole = self.used_words.count_ones() as usize == name.len() && !self.has_prefix;

        match self.change {
            _ if self.has_filler && !name.is_empty() => Match::ExtraWord,
            Change::Typo => Match::Typo,
            Change::Abbreviation | Change::Spelling => Match::Spelling,
            Change::None if origin == Origin::Romanised => Match::Spelling,
            Change::None if !is_whole => Match::Partial,
            Change::None if name.is_empty() => Match::Category,
            Change::None => Match::Exact,
        }
    }
}

impl Subject<'_> {
    /// What it costs to take a reading for a part of where the candidate lies, if it is one.
    fn place_cost(&self, meaning: &Meaning) -> Option<f64> {
        let surroundings = &self.candidate.surroundings;
        let is_in = |words: &[String]| places_in(meaning, words).next().is_some();

        if is_in(&surroundings.own_words) || is_in(&self.postal_words) {
            Some(cost::OWN_PLACE)
        } else {
            is_in(&surroundings.further_words).then_some(cost::FURTHER_PLACE)
        }
    }
}

/// Where a meaning occurs among some words: the first, and how many.
fn places_in(meaning: &Meaning, words: &[String]) -> impl Iterator<Item = (usize, usize)> {
    (0..words.len()).filter_map(move |start| match meaning {
        Meaning::Words(wanted) => words[start..]
            .starts_with(wanted)
            .then_some((start, wanted.len())),
        Meaning::Prefix(prefix) => words[start]
            .starts_with(prefix.as_str())
            .then_some((start, 1)),
        Meaning::HouseNumber(_) | Meaning::Category(_) | Meaning::Filler => None,
    })
}

/// A mask of `count` bits from `start`. Neither passes the width, and `count` is not 0.
const fn bits(start: usize, count: usize) -> u128 {
    u128::MAX >> (MAX_NAME_WORDS - count) << start
}

/// The addresses with a number, each with what it costs that they have others too.
pub(super) fn houses_numbered<'a>(
    key: &str,
    houses: &'a [HouseNumber],
) -> impl Iterator<Item = (&'a HouseNumber, f64)> {
    houses.iter().filter_map(move |house| {
        let keys = house_number_keys(&house.number);
        let cost = if keys.len() > 1 {
            cost::SHARED_NUMBER
        } else {
            0.0
        };
        keys.iter().any(|it| it == key).then_some((house, cost))
    })
}
