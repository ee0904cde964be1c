//! Aligns the words of a query with a candidate, by dynamic programming over the lattice of
//! interpretations. Only the best alignment up to each word is kept, so the result may not be
//! optimal.
//!
//! A word may be one of a candidate's name, its category, where it lies, or a house number. An
//! interpretation that is any of these is a step from one position in the query to a later one, at
//! a cost. So is leaving a word out.

use super::Match;
use super::candidate::Candidate;
use super::query::{Change, Interpretation, Meaning, Query};
use crate::blocks::names::Origin;
use crate::blocks::names::index::HouseNumber;

/// What the words of a query cost, in points.
mod cost {
    pub const ABBREVIATION: f64 = 1.0;
    pub const SPELLING: f64 = 2.0;
    pub const TYPO: f64 = 12.0;
    pub const PREFIX: f64 = 4.0;
    pub const OUT_OF_ORDER: f64 = 2.0;
    pub const CATEGORY: f64 = 1.0;
    pub const FILLER: f64 = 3.0;
    /// The word is in the candidate's suburb, town, region, country, postcode or own address.
    pub const OWN_PLACE: f64 = 2.5;
    /// The word is in another name of those places, in an area around, or the country code.
    pub const FURTHER_PLACE: f64 = 4.5;
    /// It costs this much more if the word is only a prefix of a place's word.
    pub const PLACE_PREFIX: f64 = 8.0;
}

/// A prefix needs this many letters to match a place. Fewer begin some word of any locality.
pub(super) const LEAST_LETTERS_OF_PLACE: usize = 3;
/// The words of a name are told apart by the bits of a `u128`.
pub(super) const MAX_NAME_WORDS: usize = u128::BITS as usize;
/// What counts against an alignment for leaving a word out. It is more than any interpretation
/// costs.
const SKIP_COST: f64 = 30.0;

const fn change_cost(change: Change) -> f64 {
    match change {
        Change::None => 0.0,
        Change::Abbreviation => cost::ABBREVIATION,
        Change::Spelling => cost::SPELLING,
        Change::Typo => cost::TYPO,
    }
}

/// A candidate, with what does not depend on which of its names is tried.
pub(super) struct Subject<'a> {
    pub candidate: &'a Candidate,
    postal_words: Vec<String>,
    house_numbers: Vec<String>,
}

/// A way to account for the first words of a query, or for all of them.
#[derive(Clone)]
pub(super) struct Alignment<'a> {
    pub cost: f64,
    /// A bit for each word of the name, which is set if the query has matched it.
    pub used_words: u128,
    /// How many letters of the name are matched. Those that a prefix leaves out count half.
    pub covered_letters: f64,
    /// The greatest change of any interpretation that is used.
    pub change: Change,
    pub has_prefix: bool,
    has_filler: bool,
    pub house_number: Option<&'a str>,
    pub category: Option<&'a str>,
    /// The indices of the query's words that are left out.
    pub skipped: Vec<usize>,
}

impl<'a> Alignment<'a> {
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

    /// The best alignment of a whole query with one name. `interpretations` are in the order of
    /// their first words.
    pub fn cheapest(
        query: &Query,
        interpretations: &'a [Interpretation],
        subject: &'a Subject<'_>,
        name: &[String],
    ) -> Option<Self> {
        let mut alignments: Vec<Option<Alignment<'_>>> = vec![None; query.words.len() + 1];
        alignments[0] = Some(Alignment::START);

        let mut interpretations = interpretations.iter().peekable();
        for word in 0..query.words.len() {
            let alignment = alignments[word].take()?;
            let mut offer = |end: usize, next: Alignment<'a>| {
                if alignments[end]
                    .as_ref()
                    .is_none_or(|best| next.merit() > best.merit())
                {
                    alignments[end] = Some(next);
                }
            };

            while let Some(interpretation) =
                interpretations.next_if(|interpretation| interpretation.span.start == word)
            {
                let steps = [
                    alignment.through_name(interpretation, name),
                    alignment.beside_name(interpretation, subject),
                ];
                for mut next in steps.into_iter().flatten() {
                    next.change = next.change.max(interpretation.change);
                    next.cost += change_cost(interpretation.change);
                    offer(interpretation.span.end, next);
                }
            }
            offer(word + 1, alignment.skipping(word));
        }
        alignments.pop()?
    }

    /// The value by which alignments up to one position are compared. A letter is worth about a
    /// point.
    fn merit(&self) -> f64 {
        self.covered_letters - self.cost - SKIP_COST * self.skipped.len() as f64
    }

    fn skipping(&self, word: usize) -> Self {
        let mut next = self.clone();
        next.skipped.push(word);
        next
    }

    /// Extends the alignment by finding an interpretation among the unused words of the name.
    fn through_name(&self, interpretation: &Interpretation, name: &[String]) -> Option<Self> {
        let (start, count) = occurrences(&interpretation.meaning, name)
            .find(|&(start, count)| self.used_words & bits(start, count) == 0)?;
        let letters = name[start..start + count]
            .iter()
            .map(|word| word.chars().count())
            .sum::<usize>() as f64;

        let mut next = self.clone();
        next.used_words |= bits(start, count);
        if self.used_words >> start != 0 {
            next.cost += cost::OUT_OF_ORDER;
        }

        if let Meaning::Prefix(prefix) = &interpretation.meaning {
            next.covered_letters += letters.midpoint(prefix.chars().count() as f64);
            next.cost += cost::PREFIX;
            next.has_prefix = true;
        } else {
            next.covered_letters += letters;
        }
        Some(next)
    }

    /// Extends the alignment by finding an interpretation in anything but the name.
    fn beside_name(
        &self,
        interpretation: &'a Interpretation,
        subject: &'a Subject<'_>,
    ) -> Option<Self> {
        let mut next;
        match &interpretation.meaning {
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
                let cost = subject.place_cost(&interpretation.meaning)?;
                next = self.clone();
                next.cost += cost;
            }
            Meaning::Prefix(prefix) => {
                let is_telling = prefix.chars().count() >= LEAST_LETTERS_OF_PLACE;
                let cost = subject
                    .place_cost(&interpretation.meaning)
                    .filter(|_| is_telling)?;
                next = self.clone();
                next.cost += cost + cost::PLACE_PREFIX;
                next.has_prefix = true;
            }
        }
        Some(next)
    }

    pub fn used_words_of<'b>(&self, name: &'b [String]) -> impl Iterator<Item = &'b String> {
        let numbered = name.iter().take(MAX_NAME_WORDS).enumerate();
        numbered
            .filter(|&(index, _)| self.used_words & bits(index, 1) != 0)
            .map(|(_, word)| word)
    }

    /// The kind of match that this alignment makes.
    pub fn matched(&self, name: &[String], origin: Origin) -> Match {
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

impl<'a> Subject<'a> {
    pub fn new(candidate: &'a Candidate, houses: &[HouseNumber]) -> Self {
        Self {
            candidate,
            postal_words: candidate.entry.postal_words(),
            house_numbers: houses.iter().flat_map(HouseNumber::keys).collect(),
        }
    }

    /// What it costs to take a meaning for a part of where the candidate lies, if it is one.
    fn place_cost(&self, meaning: &Meaning) -> Option<f64> {
        let context = &self.candidate.context;
        let is_in = |words: &[String]| occurrences(meaning, words).next().is_some();

        if is_in(&context.own_words) || is_in(&self.postal_words) {
            Some(cost::OWN_PLACE)
        } else {
            is_in(&context.further_words).then_some(cost::FURTHER_PLACE)
        }
    }
}

/// Each occurrence of a meaning among some words, as the index of its first word and their number.
fn occurrences(meaning: &Meaning, words: &[String]) -> impl Iterator<Item = (usize, usize)> {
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
