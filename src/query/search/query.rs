//! Query parsing and expansion: the ways in which the words of a query may be meant.
//!
//! The text is tokenised and normalised by [`words`], as the names in the index are. Each run of
//! words then gets its *interpretations*: as typed, as a prefix (prefix search, for autocomplete),
//! as an abbreviation or synonym, transliterated, joined or split, as a house number, or as a
//! category. Fuzzy matching generates every word within an edit distance of 1 (Damerau-Levenshtein)
//! and looks it up, so a word with two typing errors is not found.

use std::ops::{Range, RangeInclusive};

use super::category::Category;
use crate::blocks::names::index::{Index, Key};
use crate::blocks::names::{LocaleRules, house_number_key, tokens, with_plain_digits, words};
use crate::error::{Error, Result};

const MAX_WORDS: usize = 32;
const MAX_LETTERS: usize = 256;
/// The most words that are joined into one, or that one is split into.
const MAX_JOINED: usize = 3;
/// A typing error in a shorter word makes another word.
const LEAST_LETTERS_FOR_TYPO: usize = 5;
/// A postcode of so many digits may be written with a blank. A shorter number may not.
const LEAST_DIGITS_WITH_BLANK: usize = 5;
/// The letters that a typing error may have lost: Latin, Greek, Cyrillic, Hebrew and Arabic.
const ALPHABETS: [RangeInclusive<char>; 5] =
    ['a'..='z', 'α'..='ω', 'а'..='џ', 'א'..='ת', 'ء'..='ي'];

/// Query relaxation: how much a pass of the search forgives. Each level includes the ones before.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Relaxation {
    Strict,
    Typos,
    ExtraWords,
}

/// How an interpretation differs from what was typed, from the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    None,
    Abbreviation,
    Spelling,
    Typo,
}

/// What some words of a query are taken to stand for.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Meaning {
    /// Whole words, one after the other.
    Words(Vec<String>),
    /// The beginning of a word.
    Prefix(String),
    /// The key of a house number.
    HouseNumber(String),
    Category(Category),
    /// A stop word such as "in", which may mean nothing.
    Filler,
}

/// One way to take some neighbouring words of a query.
#[derive(Debug)]
pub(super) struct Interpretation {
    /// The indices of those words.
    pub span: Range<usize>,
    pub meaning: Meaning,
    pub change: Change,
}

/// The text of a search, as normalised words.
pub(super) struct Query {
    pub words: Vec<String>,
    /// The words with digraphs in place of umlauts, if the text has any umlauts.
    with_digraphs: Option<Vec<String>>,
}

impl Query {
    pub fn new(text: &str) -> Result<Self> {
        let letters = text
            .chars()
            .filter(|letter| letter.is_alphanumeric() || *letter == '&');
        if letters.count() > MAX_LETTERS || tokens(text).len() > MAX_WORDS {
            let cause = format!("a search has at most {MAX_WORDS} words and {MAX_LETTERS} letters");
            return Err(Error::invalid(cause));
        }

        Ok(Self {
            words: query_words(text),
            with_digraphs: LocaleRules::with_digraphs(text).map(|text| query_words(&text)),
        })
    }

    /// Whether a word may be a house number or a piece of a postcode.
    pub fn is_numeric(&self, word: usize) -> bool {
        has_digit(&self.words[word])
    }

    /// How many words may match nothing: half of them, and two at most.
    pub fn most_extra_words(&self) -> usize {
        (self.words.len() / 2).min(2)
    }

    /// The interpretations that need no index, in the order of their first words.
    pub fn plain_interpretations(&self) -> Vec<Interpretation> {
        let mut interpretations = Interpretations::default();
        for span in self.spans() {
            self.interpret_span(span, &mut interpretations);
        }
        interpretations.finish()
    }

    /// All interpretations, with those that only an index can suggest: split words, categories and
    /// corrected typing errors.
    pub fn interpretations(
        &self,
        index: &Index<'_>,
        relaxation: Relaxation,
    ) -> rusqlite::Result<Vec<Interpretation>> {
        let plain = self.plain_interpretations();
        let mut interpretations = Interpretations::default();

        for interpretation in &plain {
            if let Meaning::Words(words) = &interpretation.meaning
                && let [word] = &words[..]
                && interpretation.span.len() == 1
            {
                for parts in splits(word, MAX_JOINED, index)? {
                    interpretations.add(
                        &interpretation.span,
                        Meaning::Words(parts),
                        Change::Spelling,
                    );
                }
            }
        }

        for span in self.spans() {
            for category in Category::called(&self.words[span.clone()], index)? {
                interpretations.add(&span, Meaning::Category(category), Change::None);
            }
            if relaxation >= Relaxation::Typos && span.len() == 1 {
                add_typo_corrections(&self.words[span.start], &span, index, &mut interpretations)?;
            }
        }

        interpretations.0.extend(plain);
        Ok(interpretations.finish())
    }

    /// Every run of up to [`MAX_JOINED`] neighbouring words.
    fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        let count = self.words.len();
        (0..count).flat_map(move |start| {
            (start + 1..=count.min(start + MAX_JOINED)).map(move |end| start..end)
        })
    }

    /// Adds the interpretations of one run of words that need no index.
    fn interpret_span(&self, span: Range<usize>, interpretations: &mut Interpretations) {
        let typed = &self.words[span.clone()];
        let joined = typed.concat();
        let locale = LocaleRules::get();

        if has_digit(&typed[0]) {
            interpretations.add(
                &span,
                Meaning::HouseNumber(house_number_key(typed)),
                Change::None,
            );
        }

        if span.len() > 1 {
            // Joined, "1 2" would be another number.
            let is_number = |word: &String| word.bytes().all(|byte| byte.is_ascii_digit());
            let changes_number =
                typed.iter().all(is_number) && joined.len() < LEAST_DIGITS_WITH_BLANK;
            if !changes_number {
                for word in locale.equivalents(&joined).into_iter().chain([joined]) {
                    interpretations.add_word(&span, word, Change::Spelling);
                }
            }
            return;
        }

        if locale.is_filler(&joined) {
            interpretations.add(&span, Meaning::Filler, Change::None);
        }

        let mut respelt = locale.without_digraphs(&joined);
        respelt.extend(
            self.with_digraphs
                .as_ref()
                .and_then(|spelt| spelt.get(span.start))
                .cloned(),
        );
        respelt.extend(Some(with_plain_digits(&joined)).filter(|plain| *plain != joined));
        for word in respelt {
            interpretations.add_typed(&span, word, Change::Spelling);
        }
        for latin in locale.romanise(&joined) {
            interpretations.add(&span, Meaning::Words(words(&latin)), Change::Spelling);
        }
        interpretations.add_typed(&span, joined, Change::None);
    }
}

/// Collects the interpretations of a query.
#[derive(Default)]
struct Interpretations(Vec<Interpretation>);

impl Interpretations {
    fn add(&mut self, span: &Range<usize>, meaning: Meaning, change: Change) {
        if meaning != Meaning::Words(Vec::new()) {
            let span = span.clone();
            self.0.push(Interpretation {
                span,
                meaning,
                change,
            });
        }
    }

    fn add_word(&mut self, span: &Range<usize>, word: String, change: Change) {
        self.add(span, Meaning::Words(vec![word]), change);
    }

    /// Adds a word as a whole, as an abbreviation, and unless it is a number as a prefix.
    fn add_typed(&mut self, span: &Range<usize>, word: String, change: Change) {
        for equivalent in LocaleRules::get().equivalents(&word) {
            self.add_word(span, equivalent, change.max(Change::Abbreviation));
        }
        if word.contains(char::is_alphabetic) {
            self.add(span, Meaning::Prefix(word.clone()), change);
        }
        self.add_word(span, word, change);
    }

    /// Sorts the interpretations, and keeps the least changed of those that mean the same.
    fn finish(mut self) -> Vec<Interpretation> {
        self.0.sort_by(|a, b| {
            let key = |interpretation: &Interpretation| {
                (interpretation.span.start, interpretation.span.end)
            };
            (key(a), &a.meaning, a.change).cmp(&(key(b), &b.meaning, b.change))
        });
        self.0
            .dedup_by(|a, b| a.span == b.span && a.meaning == b.meaning);
        self.0
    }
}

/// The words of a text, with a house number parted from its street, as in "Mainstreet38".
fn query_words(text: &str) -> Vec<String> {
    /// Fewer letters before a number make a postcode or a road number.
    const LEAST_LETTERS: usize = 4;

    let mut found = Vec::new();
    for mut word in words(text) {
        let first_digit = word.find(|letter: char| letter.is_ascii_digit());
        let start = first_digit.filter(|&at| word[..at].chars().count() >= LEAST_LETTERS);
        let number = start.map(|at| word.split_off(at));

        found.push(word);
        found.extend(number);
    }
    found
}

fn has_digit(word: &str) -> bool {
    word.contains(char::is_numeric)
}

/// Decompounding: the ways to cut a word into two or more that the index has.
fn splits(word: &str, most_parts: usize, index: &Index<'_>) -> rusqlite::Result<Vec<Vec<String>>> {
    let mut found = Vec::new();

    for (at, _) in word.char_indices().skip(1) {
        let (head, tail) = word.split_at(at);
        let is_digit = |letter: char| letter.is_ascii_digit();
        let cuts_short_number = head.ends_with(is_digit)
            && tail.starts_with(is_digit)
            && word.len() < LEAST_DIGITS_WITH_BLANK;
        if cuts_short_number || !index.has(Key::Word(head))? {
            continue;
        }

        if index.has(Key::Word(tail))? {
            found.push(vec![head.to_owned(), tail.to_owned()]);
        }
        if most_parts > 2 {
            for rest in splits(tail, most_parts - 1, index)? {
                found.push([vec![head.to_owned()], rest].concat());
            }
        }
    }
    Ok(found)
}

/// Fuzzy matching: adds the words of the index that are one typing error from a word.
fn add_typo_corrections(
    word: &str,
    span: &Range<usize>,
    index: &Index<'_>,
    interpretations: &mut Interpretations,
) -> rusqlite::Result<()> {
    if word.chars().count() < LEAST_LETTERS_FOR_TYPO || has_digit(word) {
        return Ok(());
    }

    // An error may be in the stem of a word whose ending is abbreviated.
    let mut spellings = LocaleRules::get().equivalents(word);
    spellings.retain(|longer| longer.starts_with(word));
    spellings.push(word.to_owned());

    for word in &spellings {
        for edited in edits(word) {
            if index.has(Key::Word(&edited))? {
                interpretations.add_word(span, edited, Change::Typo);
            }
        }
    }
    Ok(())
}

/// Every word within an edit distance of 1: with one letter left out, added, replaced, or swapped
/// with the next.
fn edits(word: &str) -> Vec<String> {
    let letters: Vec<char> = word.chars().collect();
    let is_used =
        |alphabet: &RangeInclusive<char>| letters.iter().any(|letter| alphabet.contains(letter));
    let alphabet: Vec<char> = ALPHABETS
        .into_iter()
        .find(is_used)
        .into_iter()
        .flatten()
        .collect();

    let mut found = Vec::new();
    for at in 0..=letters.len() {
        let (before, after) = letters.split_at(at);
        let mut add = |middle: &[char], rest: &[char]| {
            found.push(String::from_iter([before, middle, rest].concat()))
        };

        for &letter in &alphabet {
            add(&[letter], after);
        }
        if let [_, rest @ ..] = after {
            add(&[], rest);
            for &letter in &alphabet {
                add(&[letter], rest);
            }
        }
        if let [first, second, rest @ ..] = after {
            add(&[*second, *first], rest);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn edits_are_the_words_within_one_error(word in "[abc]{1,5}", other in "[abc]{1,6}") {
            let is_near = strsim::osa_distance(&word, &other) <= 1;

            prop_assert_eq!(edits(&word).contains(&other), is_near);
        }

        #[test]
        fn every_word_of_any_text_has_an_interpretation(text in "\\PC{0,30}") {
            let query = Query::new(&text).unwrap();

            let interpretations = query.plain_interpretations();

            for word in 0..query.words.len() {
                prop_assert!(interpretations.iter().any(|found| found.span == (word..word + 1)));
            }
        }
    }
}
