//! Locale rules from `data/search.toml`: abbreviations and synonyms, stop words, digraphs,
//! transliteration into Latin letters, and address formats.
//!
//! The rules of all languages apply to every query, whose language is unknown.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

/// How people write names and addresses. Threads share the one instance.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LocaleRules {
    /// Groups of words that stand for each other.
    abbreviations: Vec<Vec<String>>,
    /// Groups of endings that stand for each other in a compound word.
    endings: Vec<Vec<String>>,
    /// Stop words, which a query may have only to make a phrase.
    fillers: Vec<String>,
    /// What stands between two streets to name their junction.
    pub junction_words: Vec<String>,
    /// What stands between a thing and the place that it is to be near.
    pub near_words: Vec<String>,
    digraphs: BTreeMap<String, String>,
    latin: Vec<Romanisation>,
    address: Vec<AddressForm>,
}

/// One scheme of transliteration. A letter that it lacks is taken from the first scheme.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Romanisation {
    letters: Letters,
}

/// The Latin letters for each letter, or pair of letters, of other scripts.
#[derive(Deserialize)]
#[serde(from = "String")]
struct Letters(BTreeMap<String, String>);

impl From<String> for Letters {
    fn from(list: String) -> Self {
        let pairs = list
            .split_whitespace()
            .filter_map(|pair| pair.split_once('='));
        Self(pairs.map(|(from, to)| (from.into(), to.into())).collect())
    }
}

/// The order of an address in some countries.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AddressForm {
    #[serde(default)]
    countries: Vec<String>,
    #[serde(default)]
    words: Vec<String>,
    pub street: String,
    pub place: String,
    #[serde(default)]
    pub is_largest_first: bool,
}

impl LocaleRules {
    pub const TEXT: &'static str = include_str!("../../../data/search.toml");

    pub fn get() -> &'static Self {
        static RULES: LazyLock<LocaleRules> = LazyLock::new(|| {
            toml::from_str(LocaleRules::TEXT).expect("the embedded file is valid")
        });
        &RULES
    }

    /// The words that a folded word may stand for.
    pub fn equivalents(&self, word: &str) -> Vec<String> {
        let mut found = Vec::new();

        for group in &self.abbreviations {
            if group.iter().any(|member| member == word) {
                found.extend_from_slice(group);
            }
        }

        for group in &self.endings {
            let stems = group.iter().filter_map(|ending| word.strip_suffix(ending));
            for stem in stems.filter(|stem| !stem.is_empty()) {
                found.extend(group.iter().map(|ending| format!("{stem}{ending}")));
            }
        }

        found.retain(|other| other != word);
        found
    }

    /// Whether a folded word is so common that it is abbreviated.
    pub fn is_common(&self, word: &str) -> bool {
        self.abbreviations
            .iter()
            .flatten()
            .any(|member| member == word)
    }

    /// Whether a folded word may be there only to make a phrase.
    pub fn is_filler(&self, word: &str) -> bool {
        self.fillers.iter().any(|filler| filler == word)
    }

    /// A folded word with single letters for its digraphs: for each one, and for all.
    pub fn without_digraphs(&self, word: &str) -> Vec<String> {
        let mut found = Vec::new();
        let mut without_any = word.to_owned();

        for (digraph, letter) in &self.digraphs {
            for (start, _) in word.match_indices(digraph) {
                let rest = &word[start + digraph.len()..];
                found.push(format!("{}{letter}{rest}", &word[..start]));
            }
            without_any = without_any.replace(digraph, letter);
        }

        if found.len() > 1 {
            found.push(without_any);
        }
        found
    }

    /// A text with digraphs for its umlauts, if it has any.
    pub fn with_digraphs(text: &str) -> Option<String> {
        const UMLAUTS: [(char, &str); 5] = [
            ('ä', "ae"),
            ('ö', "oe"),
            ('ü', "ue"),
            ('ø', "oe"),
            ('å', "aa"),
        ];

        let plain = text.to_lowercase();
        let mut spelt = plain.clone();
        for (umlaut, digraph) in UMLAUTS {
            spelt = spelt.replace(umlaut, digraph);
        }
        (spelt != plain).then_some(spelt)
    }

    /// The Latin spellings of a text that has letters of another script.
    pub fn romanise(&self, text: &str) -> Vec<String> {
        if !text.chars().any(is_foreign_letter) {
            return Vec::new();
        }

        let letters: Vec<char> = text.to_lowercase().chars().collect();
        let mut spellings: Vec<String> = (self.latin.iter())
            .map(|scheme| self.spell(&letters, scheme))
            .collect();
        spellings.sort();
        spellings.dedup();
        spellings
    }

    fn spell(&self, mut letters: &[char], scheme: &Romanisation) -> String {
        let look_up = |letters: &[char]| {
            let key = String::from_iter(letters);
            scheme
                .letters
                .0
                .get(&key)
                .or(self.latin[0].letters.0.get(&key))
        };

        let mut spelling = String::new();
        while let Some(&first) = letters.first() {
            if let Some(latin) = letters.get(..2).and_then(look_up) {
                spelling += latin;
                letters = &letters[2..];
                continue;
            }

            spelling += match look_up(&[first]) {
                Some(latin) => latin,
                None => deunicode::deunicode_char(first).unwrap_or(" "),
            };
            letters = &letters[1..];
        }
        spelling
    }

    /// The form of an address in a country, or else on a street with these words.
    pub fn address_form(&self, country_code: Option<&str>, street: &[String]) -> &AddressForm {
        let fits = |form: &&AddressForm| match country_code {
            Some(code) => form.countries.iter().any(|country| country == code),
            None => form.words.iter().any(|word| street.contains(word)),
        };
        self.address.iter().find(fits).unwrap_or(&self.address[0])
    }
}

/// Whether a letter lies outside Unicode's Latin blocks.
fn is_foreign_letter(letter: char) -> bool {
    letter.is_alphabetic() && !matches!(letter, '\0'..='\u{36F}' | '\u{1E00}'..='\u{1EFF}')
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::names::words;

    #[test]
    fn abbreviations_are_written_as_folded_words() {
        for word in LocaleRules::get().abbreviations.iter().flatten() {
            assert_eq!(words(word), [word.as_str()]);
        }
    }

    #[test]
    fn names_get_their_usual_latin_spellings() {
        let known = [
            ("Новый Уренгой", "novyy urengoy"),
            ("Новый Уренгой", "novyj urengoj"),
            ("Харків", "kharkiv"),
            ("Чернігів", "chernihiv"),
            ("Θεσσαλονίκη", "thessaloniki"),
            ("Ναύπλιο", "navplio"),
        ];

        for (name, latin) in known {
            let spellings = LocaleRules::get().romanise(name);
            assert!(
                spellings.iter().any(|spelling| spelling == latin),
                "{spellings:?}"
            );
        }
    }
}
