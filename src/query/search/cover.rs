//! The sets of entries in which the words of a query have a reading.
//!
//! They may hold too much, since a bitmap does not say in which name or in what order an entry has
//! its words. The [fit](super::fit) sorts that out.

use roaring::{MultiOps, RoaringBitmap};

use super::path::LEAST_LETTERS_OF_PLACE;
use super::query::{Meaning, Query, Reading};
use crate::blocks::names::index::{Index, Key, Postings};

pub(super) struct Cover<'a> {
    index: &'a Index<'a>,
    query: &'a Query,
    /// For each word, the entries that have a reading of it.
    by_word: Vec<RoaringBitmap>,
    /// Those that have a reading in a name or as their category, by its first word.
    named_by_word: Vec<RoaringBitmap>,
    /// Those that have some reading as a house number.
    numbered: RoaringBitmap,
}

impl<'a> Cover<'a> {
    pub fn new<'r>(
        index: &'a Index<'a>,
        query: &'a Query,
        readings: impl Iterator<Item = &'r Reading>,
    ) -> rusqlite::Result<Self> {
        let mut cover = Self {
            index,
            query,
            by_word: vec![RoaringBitmap::new(); query.words.len()],
            named_by_word: vec![RoaringBitmap::new(); query.words.len()],
            numbered: RoaringBitmap::new(),
        };

        for reading in readings {
            let Postings { named, located } = postings(index, &reading.meaning)?;
            for set in &mut cover.by_word[reading.span.clone()] {
                *set |= &named;
                *set |= &located;
            }

            cover.named_by_word[reading.span.start] |= named;
            if let Meaning::HouseNumber(_) = reading.meaning {
                cover.numbered |= located;
            }
        }
        Ok(cover)
    }

    /// The entries that have all words, and one of them in a name.
    pub fn whole(&self) -> RoaringBitmap {
        self.without(&[])
    }

    /// The entries that have all words, in a name or not.
    pub fn anywhere(&self) -> RoaringBitmap {
        self.by_word.iter().intersection()
    }

    /// For any of some choices of words to leave out, the entries that have the rest. Then the
    /// streets that lack a postcode too, and then those that lack the house number.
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

    /// The ways to leave out so many words: all that no entry has, and neighbouring others.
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
                .map(|it| [it, &unknown].concat())
                .collect(),
        }
    }

    fn without(&self, left_out: &[usize]) -> RoaringBitmap {
        let kept = || (0..self.by_word.len()).filter(|word| !left_out.contains(word));

        let with_all = kept().map(|word| &self.by_word[word]).intersection();
        kept()
            .map(|word| &with_all & &self.named_by_word[word])
            .union()
    }
}

fn postings(index: &Index<'_>, meaning: &Meaning) -> rusqlite::Result<Postings> {
    Ok(match meaning {
        Meaning::Words(words) => {
            let each = words.iter().map(|word| index.postings(Key::Word(word)));
            let each = each.collect::<rusqlite::Result<Vec<_>>>()?;
            Postings {
                named: each.iter().map(|it| &it.named).intersection(),
                located: each.iter().map(|it| &it.located).intersection(),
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
