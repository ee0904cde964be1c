//! Choosing the name that a map shows, by the user's language and by the letters that the map has.
//!
//! The first of these that can be shown counts:
//!
//! 1. the name in the user's language
//! 2. the local name
//! 3. a mapped name in Latin letters: the English one, the international one, a romanisation, any
//! 4. the words of the local name that can be shown, if it is written in several scripts
//! 5. the local name, transliterated

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};
use crate::garmin::code_page::in_latin_letters;

/// What the keys of romanised names end with, as in `name:ja-Latn`.
const ROMANISATIONS: [&str; 3] = ["latn", "_rm", "pinyin"];

/// The names of one map. Threads may share it.
pub(super) struct Naming {
    /// The keys of the name in the user's language, the best first.
    keys: Vec<String>,
    has_letter: Box<dyn Fn(char) -> bool + Send + Sync>,
}

impl Naming {
    pub fn new(
        language: Option<&str>,
        has_letter: impl Fn(char) -> bool + Send + Sync + 'static,
    ) -> Result<Self> {
        let codes = language
            .map(language_codes)
            .transpose()?
            .into_iter()
            .flatten();
        Ok(Self {
            keys: codes.map(|code| format!("name:{code}")).collect(),
            has_letter: Box::new(has_letter),
        })
    }

    /// What to call something with a local name, which may be empty, and with these attributes.
    pub fn pick<'a>(
        &self,
        local: &'a str,
        attributes: impl Iterator<Item = (&'a str, &'a str)> + Clone,
    ) -> Cow<'a, str> {
        let under = |wanted: &String| {
            attributes
                .clone()
                .find(|(key, _)| key.eq_ignore_ascii_case(wanted))
        };
        let translations = self.keys.iter().filter_map(under).map(|(_, name)| name);

        let mapped = (translations.chain([local]).find(|name| self.can_show(name)))
            .or_else(|| self.latin_among(attributes.clone()));
        match mapped {
            Some(name) => self.spelt(name),
            None => self
                .spelt(&self.without_foreign_words(local))
                .into_owned()
                .into(),
        }
    }

    /// What to call something whose other names each come after a language, or after a key such as
    /// `int_name`.
    pub fn pick_translated<'a>(
        &self,
        local: &str,
        others: impl Iterator<Item = (&'a String, &'a String)>,
    ) -> String {
        let as_tag = |(key, name): (&String, &'a String)| match key.contains("name") {
            true => (key.clone(), name),
            false => (format!("name:{key}"), name),
        };
        let tags: Vec<(String, &String)> = others.map(as_tag).collect();

        let tags = tags.iter().map(|(key, name)| (key.as_str(), name.as_str()));
        self.pick(local, tags).into_owned()
    }

    /// Whether it matters what other names something with this local name has.
    pub fn may_prefer_another_to(&self, local: &str) -> bool {
        !self.keys.is_empty() || !self.can_show(local)
    }

    /// A Latin letter that the map lacks only loses its accent, which is better than another name.
    fn can_show(&self, name: &str) -> bool {
        let is_fine =
            |letter: char| !letter.is_alphabetic() || is_latin(letter) || (self.has_letter)(letter);
        name.is_ascii() || name.nfc().all(is_fine)
    }

    fn latin_among<'a>(
        &self,
        attributes: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Option<&'a str> {
        let rank = |key: &str| match key.to_ascii_lowercase().as_str() {
            "name:en" => Some(0),
            "int_name" => Some(1),
            key if !key.starts_with("name:") => None,
            key if ROMANISATIONS.iter().any(|ending| key.ends_with(ending)) => Some(2),
            _ => Some(3),
        };
        let is_in_latin = |name: &str| {
            let mut letters = name
                .chars()
                .filter(|letter| letter.is_alphabetic())
                .peekable();
            letters.peek().is_some() && letters.all(is_latin)
        };

        let ranked = attributes.filter_map(|(key, name)| Some((rank(key)?, name)));
        let best = ranked
            .filter(|(_, name)| is_in_latin(name))
            .min_by_key(|&(rank, _)| rank);
        best.map(|(_, name)| name)
    }

    /// Morocco, Hong Kong and others write a name in two scripts, one after the other. Greek and
    /// Cyrillic words stay, since they read well when they are transliterated.
    fn without_foreign_words(&self, name: &str) -> String {
        let reads_well =
            |word: &&str| self.can_show(word) || word.chars().any(is_greek_or_cyrillic);
        let words: Vec<&str> = name.split_whitespace().filter(reads_well).collect();
        let rest = words.join(" ");

        let rest = rest.trim_matches([' ', '-', '/', ';', ',']);
        let has_word = rest.chars().filter(|letter| letter.is_alphabetic()).count() > 2;
        if has_word { rest } else { name }.to_owned()
    }

    /// A name with Latin letters for those that the map lacks. It is never empty for that.
    fn spelt<'a>(&self, name: &'a str) -> Cow<'a, str> {
        if name.is_ascii() || name.chars().all(&self.has_letter) {
            return name.into();
        }

        let mut spelt = String::new();
        for letter in name.nfc() {
            if (self.has_letter)(letter) {
                spelt.push(letter);
            } else {
                spelt.extend(in_latin_letters(letter).map(char::from));
            }
        }

        // The spelling of a Chinese character ends with a blank.
        let words: Vec<&str> = spelt.split_whitespace().collect();
        if words.is_empty() {
            "?".into()
        } else {
            words.join(" ").into()
        }
    }
}

/// A language's code, and its primary part, as `de` is of `de-CH`.
pub(super) fn language_codes(code: &str) -> Result<[String; 2]> {
    let primary = code.split(['-', '_']).next().unwrap_or_default();
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);

    if !(2..=3).contains(&primary.len()) || !code.chars().all(is_allowed) {
        return Err(Error::invalid(format!(
            "\"{code}\" is not the code of a language, such as en, de or zh-Hant"
        )));
    }
    Ok([code.to_owned(), primary.to_ascii_lowercase()])
}

/// The Latin blocks of Unicode, with the modifier letters such as the Hawaiian okina.
pub(super) const fn is_latin(letter: char) -> bool {
    matches!(letter, '\0'..='\u{2FF}' | '\u{1E00}'..='\u{1EFF}')
}

const fn is_greek_or_cyrillic(letter: char) -> bool {
    matches!(letter, '\u{370}'..='\u{52F}')
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The name on a map that has only Latin letters.
    fn picked(language: Option<&str>, local: &str, attributes: &[(&str, &str)]) -> String {
        let naming = Naming::new(language, is_latin).unwrap();
        naming.pick(local, attributes.iter().copied()).into()
    }

    #[test]
    fn language_comes_first_if_it_can_be_shown() {
        let others = [("name:it", "Monaco di Baviera"), ("name:ru", "Мюнхен")];

        assert_eq!(picked(Some("it"), "München", &others), "Monaco di Baviera");
        assert_eq!(
            picked(Some("IT-ch"), "München", &others),
            "Monaco di Baviera"
        );
        assert_eq!(picked(Some("ru"), "München", &others), "München");
        assert_eq!(picked(None, "München", &others), "München");
    }

    #[test]
    fn mapped_latin_name_comes_before_a_transliteration() {
        let others = [
            ("name:de", "Tokio"),
            ("name:en", "Tokyo"),
            ("name:ja-Latn", "Tōkyō"),
        ];

        assert_eq!(picked(None, "東京", &others), "Tokyo");
        assert_eq!(picked(None, "東京", &[others[0], others[2]]), "Tōkyō");
        assert_eq!(picked(None, "東京", &others[..1]), "Tokio");
        assert_eq!(picked(None, "Москва", &[("ref", "M 1")]), "Moskva");
    }

    #[test]
    fn name_in_several_scripts_keeps_the_one_that_can_be_shown() {
        assert_eq!(picked(None, "Témara ⵜⵎⴰⵔⴰ تمارة", &[]), "Témara");
        assert_eq!(picked(None, "九龍 - Kowloon", &[]), "Kowloon");
        assert_eq!(picked(None, "Café Москва", &[]), "Café Moskva");
        assert_eq!(picked(None, "北京 1", &[]), "Bei Jing 1");
    }

    #[test]
    fn language_must_be_a_code() {
        for code in ["", "german", "d\"e"] {
            assert!(language_codes(code).is_err(), "{code}");
        }
    }
}
