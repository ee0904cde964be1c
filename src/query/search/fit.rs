//! How well a query fits a candidate.
//!
//! For each of the candidate's names, the cheapest [`Path`] accounts for the words of the query. The
//! points are those for how much of the name it covers, less its cost, and less a charge for any
//! words that it leaves out.

use std::cmp::Reverse;

use super::Match;
use super::candidate::Candidate;
use super::path::{MAX_NAME_WORDS, Path, Subject};
use super::query::{Change, Leniency, Query, Reading};
use crate::blocks::names::index::HouseNumber;
use crate::blocks::names::{Customs, Origin, Spelling, StoredEntry, house_number_keys};

/// For a whole name, or a category. An entry's importance adds up to 60.
pub(super) const FULL_POINTS: f64 = 40.0;

/// What it costs that a query is not quite the address, in points.
mod cost {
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
#[derive(Clone)]
pub(super) struct Fit {
    pub points: f64,
    pub matched: Match,
    /// No word had to be taken as a beginning, or corrected.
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
        let subject = Subject::new(candidate, houses);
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
        let path = Path::cheapest(self.query, self.readings, subject, name)?;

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

        if !self.is_enough_left(&path, spelling, coverage) {
            return None;
        }
        self.with_skipped(fit, &path.skipped, &subject.candidate.entry)
    }

    /// Leaving words out could make anything of a query. So what is left must be much of a name, in
    /// whole words, and more than "Street" or the letter of a road's number.
    fn is_enough_left(&self, path: &Path<'_>, spelling: &Spelling, coverage: f64) -> bool {
        if path.has_prefix {
            return false;
        }
        if coverage >= 1.0 {
            return true;
        }

        let lacks_only_numbers = path.skipped.iter().all(|&word| self.query.is_numeric(word));
        let least_coverage = if lacks_only_numbers { 0.25 } else { 0.5 };
        let is_telling = path
            .used_words_of(&spelling.words)
            .any(|word| !Customs::get().is_common(word));
        coverage > least_coverage && is_telling && spelling.origin != Origin::RoadNumber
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
}

const fn origin_cost(origin: Origin) -> f64 {
    match origin {
        Origin::Name | Origin::RoadNumber => 0.0,
        Origin::Brand => 1.0,
        Origin::Romanised | Origin::OtherName => 3.0,
        Origin::Operator => 12.0,
    }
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
