//! Boolean retrieval: intersections and unions of posting lists give the sets of entries in which
//! the words of a query have an interpretation.
//!
//! The sets may hold too much, since the inverted index does not say in which name or in what order
//! an entry has its words. [Scoring](super::scoring) sorts that out.

use roaring::{MultiOps, RoaringBitmap};

use super::alignment::LEAST_LETTERS_OF_PLACE;
use super::query::{Interpretation, Meaning, Query};
use crate::blocks::names::index::{Index, Key, Postings};

/// The posting lists for each word of a query, merged over its interpretations.
pub(super) struct CandidateSets<'a> {
    index: &'a Index<'a>,
    query: &'a Query,
    /// For each word, the entries that have an interpretation of it.
    by_word: Vec<RoaringBitmap>,
    /// For each word, the entries that have an interpretation that starts there, in a name or as
    /// their category.
    named_by_word: Vec<RoaringBitmap>,
    /// The entries that have some interpretation as a house number.
    numbered: RoaringBitmap,
}

impl<'a> CandidateSets<'a> {
    pub fn new<'r>(
        index: &'a Index<'a>,
        query: &'a Query,
        interpretations: impl Iterator<Item = &'r Interpretation>,
    ) -> rusqlite::Result<Self> {
        let mut sets = Self {
            index,
            query,
            by_word: vec![RoaringBitmap::new(); query.words.len()],
            named_by_word: vec![RoaringBitmap::new(); query.words.len()],
            numbered: RoaringBitmap::new(),
        };

        for interpretation in interpretations {
            let Postings { named, located } = postings(index, &interpretation.meaning)?;
            for set in &mut sets.by_word[interpretation.span.clone()] {
                *set |= &named;
                *set |= &located;
            }

            sets.named_by_word[interpretation.span.start] |= named;
            if let Meaning::HouseNumber(_) = interpretation.meaning {
                sets.numbered |= located;
            }
        }
        Ok(sets)
    }

    /// The entries that have all words, and one of them in a name.
    pub fn whole(&self) -> RoaringBitmap {
        self.without(&[])
    }

    /// The entries that have all words, in a name or not.
    pub fn anywhere(&self) -> RoaringBitmap {
        self.by_word.iter().intersection()
    }

    /// Three sets, from the best, for any of some choices of words to leave out: the entries that
    /// have the other words, the streets that have a house number but may lack a postcode, and the
    /// streets that may lack all the numbers.
    pub fn leaving_out(&self, choices: &[Vec<usize>]) -> rusqlite::Result<[RoaringBitmap; 3]> {
        let words = 0..self.by_word.len();
        let numeric: Vec<usize> = words.filter(|&word| self.query.is_numeric(word)).collect();

        let mut streets = RoaringBitmap::new();
        if !numeric.is_empty() {
            let without_numbers =
                |words: &Vec<usize>| self.without(&[&words[..], &numeric].concat());
            streets = choices.iter().map(without_numbers).union();
            streets &= &self.index.postings(Key::Street)?.named;
        }

        let with_rest = choices.iter().map(|words| self.without(words)).union();
        Ok([with_rest, &streets & &self.numbered, streets])
    }

    /// The ways to leave out `count` words. Each has all the words that no entry has, and a run of
    /// neighbouring others.
    pub fn choices(&self, count: usize) -> Vec<Vec<usize>> {
        let is_unknown =
            |&word: &usize| self.by_word[word].is_empty() && !self.query.is_numeric(word);
        let (unknown, known): (Vec<usize>, Vec<usize>) =
            (0..self.by_word.len()).partition(is_unknown);

        match count.checked_sub(unknown.len()) {
            None => Vec::new(),
            Some(0) => vec![unknown],
            Some(more) => known
                .windows(more)
                .map(|run| [run, &unknown].concat())
                .collect(),
        }
    }

    /// The entries that have all words but those left out, and one of them in a name.
    fn without(&self, left_out: &[usize]) -> RoaringBitmap {
        let kept = || (0..self.by_word.len()).filter(|word| !left_out.contains(word));

        let with_all = kept().map(|word| &self.by_word[word]).intersection();
        kept()
            .map(|word| &with_all & &self.named_by_word[word])
            .union()
    }
}

/// The posting lists of the entries that have a meaning.
fn postings(index: &Index<'_>, meaning: &Meaning) -> rusqlite::Result<Postings> {
    Ok(match meaning {
        Meaning::Words(words) => {
            let each = words.iter().map(|word| index.postings(Key::Word(word)));
            let each = each.collect::<rusqlite::Result<Vec<_>>>()?;
            Postings {
                named: each.iter().map(|postings| &postings.named).intersection(),
                located: each.iter().map(|postings| &postings.located).intersection(),
            }
        }
        Meaning::Prefix(prefix) => {
            let mut postings = Postings::clone(&*index.postings_of_prefix(prefix)?);
            if prefix.chars().count() < LEAST_LETTERS_OF_PLACE {
                postings.located.clear();
            }
            postings
        }
        Meaning::HouseNumber(number) => {
            Postings::clone(&*index.postings(Key::HouseNumber(number))?)
        }
        Meaning::Filler => Postings {
            named: RoaringBitmap::new(),
            located: index.all(),
        },
        Meaning::Category(category) => Postings {
            named: category.entries(index)?,
            located: RoaringBitmap::new(),
        },
    })
}
