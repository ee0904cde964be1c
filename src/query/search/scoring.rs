//! Scoring: the text relevance of a candidate to a query, in points.
//!
//! For each of the candidate's names, the cheapest [`Alignment`] accounts for the words of the
//! query. The points are those for how much of the name it covers, less its cost, and less a
//! penalty for any words that it leaves out.

use std::cmp::Reverse;

use super::Match;
use super::alignment::{Alignment, MAX_NAME_WORDS, Subject};
use super::candidate::Candidate;
use super::query::{Change, Interpretation, Query, Relaxation};
use crate::blocks::names::index::HouseNumber;
use crate::blocks::names::{LocaleRules, Origin, Spelling, StoredEntry};

/// The points for matching a whole name, or a category. Importance adds up to 60 more.
pub(super) const FULL_POINTS: f64 = 40.0;

/// The penalties for a query that is not quite the address, in points.
mod cost {
    /// The house number is one of several that an address has.
    pub const SHARED_NUMBER: f64 = 0.5;
    /// The house number is not mapped, but lies between two that are.
    pub const INTERPOLATED: f64 = 1.0;
    /// The street has no such house number.
    pub const MISSING_NUMBER: f64 = 12.0;
    /// A number may be the postcode of an address for which none is known.
    pub const UNCHECKED_POSTCODE: f64 = 4.0;
    /// A word matches nothing.
    pub const EXTRA_WORD: f64 = 20.0;
}

/// The coverage of a query that names only the place where something of the options' category lies.
const COVERAGE_OF_PLACE_ALONE: f64 = 0.35;
/// A longer number is a postcode, unless it leads the query.
const LONGEST_HOUSE_NUMBER: usize = 4;

/// How well the text of a query matches a candidate, and what the match has found.
#[derive(Clone)]
pub(super) struct TextScore {
    pub points: f64,
    pub matched: Match,
    /// No word had to be taken as a prefix, or corrected.
    pub has_whole_words: bool,
    /// The key of the house number in the query, if the candidate has it.
    pub house_number: Option<String>,
    /// The house number in the query, if the candidate is a street that lacks it.
    pub missing_number: Option<String>,
    /// The road number by which the candidate was found.
    pub road_number: Option<String>,
    /// The category that was asked for, as the candidate spells it.
    pub category: Option<String>,
}

impl TextScore {
    /// The score of every result of a search without text.
    pub const NEARBY: Self = Self {
        points: 0.0,
        matched: Match::Nearby,
        has_whole_words: true,
        house_number: None,
        missing_number: None,
        road_number: None,
        category: None,
    };

    /// This score for an address that is interpolated.
    pub fn interpolated(mut self) -> Self {
        self.points -= cost::INTERPOLATED;
        if self.house_number.is_some() {
            self.matched = Match::Interpolated;
        }
        self
    }
}

/// Scores candidates against one query.
pub(super) struct Scorer<'a> {
    pub query: &'a Query,
    /// The query's interpretations, in the order of their first words.
    pub interpretations: &'a [Interpretation],
    pub relaxation: Relaxation,
    /// The options name a category, so the query may say only where.
    pub has_category: bool,
}

impl Scorer<'_> {
    /// The best score over the names of a candidate, or `None` if none matches. `houses` are its
    /// addresses.
    pub fn score(&self, candidate: &Candidate, houses: &[HouseNumber]) -> Option<TextScore> {
        let subject = Subject::new(candidate, houses);
        let best = |spellings: Vec<Spelling>, so_far: Option<TextScore>| {
            let scores = spellings
                .iter()
                .filter_map(|spelling| self.score_spelling(&subject, spelling));
            scores
                .chain(so_far)
                .max_by(|a, b| a.points.total_cmp(&b.points))
        };

        let mut spellings = candidate.entry.own_spellings();
        spellings.push(Spelling::new("", Origin::Name));
        let own = best(spellings, None);

        // A city has hundreds of other names, and none of them can do better.
        if own
            .as_ref()
            .is_some_and(|text_score| text_score.points >= FULL_POINTS)
        {
            return own;
        }
        best(candidate.entry.other_spellings(), own)
    }

    /// Scores one name. A spelling without words stands for being found by the category alone.
    fn score_spelling(&self, subject: &Subject<'_>, spelling: &Spelling) -> Option<TextScore> {
        let name = &spelling.words[..spelling.words.len().min(MAX_NAME_WORDS)];
        let alignment = Alignment::cheapest(self.query, self.interpretations, subject, name)?;

        let letters: usize = name.iter().map(|word| word.chars().count()).sum();
        let coverage = match name {
            [] if alignment.category.is_some() => 1.0,
            [] if self.has_category && alignment.skipped.is_empty() => COVERAGE_OF_PLACE_ALONE,
            _ if alignment.used_words == 0 => return None,
            _ => alignment.covered_letters / letters as f64,
        };

        let text_score = TextScore {
            points: FULL_POINTS * coverage - alignment.cost - origin_cost(spelling.origin),
            matched: alignment.matched(name, spelling.origin),
            has_whole_words: !alignment.has_prefix && alignment.change < Change::Typo,
            house_number: alignment.house_number.map(str::to_owned),
            missing_number: None,
            road_number: (spelling.origin == Origin::RoadNumber).then(|| spelling.text.clone()),
            category: alignment.category.map(str::to_owned),
        };
        if alignment.skipped.is_empty() {
            return Some(text_score);
        }

        if !self.is_enough_left(&alignment, spelling, coverage) {
            return None;
        }
        self.with_skipped(text_score, &alignment.skipped, &subject.candidate.entry)
    }

    /// Whether enough matches, although words were left out. That could make anything of a query,
    /// so what is left must be much of a name, in whole words, and more than "Street" or the letter
    /// of a road's number.
    fn is_enough_left(
        &self,
        alignment: &Alignment<'_>,
        spelling: &Spelling,
        coverage: f64,
    ) -> bool {
        if alignment.has_prefix {
            return false;
        }
        if coverage >= 1.0 {
            return true;
        }

        let lacks_only_numbers = alignment
            .skipped
            .iter()
            .all(|&word| self.query.is_numeric(word));
        let least_coverage = if lacks_only_numbers { 0.25 } else { 0.5 };
        let is_telling = alignment
            .used_words_of(&spelling.words)
            .any(|word| !LocaleRules::get().is_common(word));
        coverage > least_coverage && is_telling && spelling.origin != Origin::RoadNumber
    }

    /// Charges for the words that match nothing, or gives `None` if they are not to be forgiven.
    ///
    /// On a street, numbers are always forgiven. Unless it has one of them, the shortest is taken
    /// for the house number, and the rest for a postcode.
    fn with_skipped(
        &self,
        mut text_score: TextScore,
        skipped: &[usize],
        entry: &StoredEntry,
    ) -> Option<TextScore> {
        let is_street_number = |&word: &usize| entry.is_street() && self.query.is_numeric(word);
        let (mut numbers, extra): (Vec<usize>, Vec<usize>) =
            skipped.iter().copied().partition(is_street_number);

        let most_extra = match self.relaxation {
            Relaxation::Strict | Relaxation::Typos => 0,
            Relaxation::ExtraWords => self.query.most_extra_words(),
        };
        if extra.len() > most_extra {
            return None;
        }
        text_score.matched = Match::ExtraWord;
        text_score.points -= cost::EXTRA_WORD * extra.len() as f64;

        numbers.sort_by_key(|&word| Reverse(self.query.words[word].len()));
        if text_score.house_number.is_none()
            && let Some(word) = numbers.pop_if(|&mut word| {
                word == 0 || self.query.words[word].len() <= LONGEST_HOUSE_NUMBER
            })
        {
            text_score.missing_number = Some(self.query.words[word].clone());
            text_score.matched = Match::MissingNumber;
            text_score.points -= cost::MISSING_NUMBER;
        }

        let postcode_cost = match entry.postcode {
            Some(_) => cost::EXTRA_WORD,
            None => cost::UNCHECKED_POSTCODE,
        };
        text_score.points -= postcode_cost * numbers.len() as f64;
        Some(text_score)
    }
}

/// The penalty for matching another name than an entry's own.
const fn origin_cost(origin: Origin) -> f64 {
    match origin {
        Origin::Name | Origin::RoadNumber => 0.0,
        Origin::Brand => 1.0,
        Origin::Romanised | Origin::OtherName => 3.0,
        Origin::Operator => 12.0,
    }
}

/// The addresses that have a house number, each with its penalty if it has other numbers too.
pub(super) fn houses_numbered<'a>(
    key: &str,
    houses: &'a [HouseNumber],
) -> impl Iterator<Item = (&'a HouseNumber, f64)> {
    houses.iter().filter_map(move |house| {
        let keys = house.keys();
        let cost = if keys.len() > 1 {
            cost::SHARED_NUMBER
        } else {
            0.0
        };
        keys.iter()
            .any(|own_key| own_key == key)
            .then_some((house, cost))
    })
}
