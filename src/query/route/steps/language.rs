//! The languages of turn-by-turn instructions, each of which is a file in `data/languages`.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::sync::OnceLock;

use crate::error::Error;

/// A language for the instructions of a route. As text it is a code such as `de` or `de-CH`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Language {
    English,
    German,
    French,
    Spanish,
}

/// The templates of one language, by their table and their key.
type Phrases = BTreeMap<String, BTreeMap<String, String>>;

impl Language {
    /// Each language with its code and its file, in the order of their declaration.
    const ALL: [(Self, &'static str, &'static str); 4] = [
        (
            Self::English,
            "en",
            include_str!("../../../../data/languages/en.toml"),
        ),
        (
            Self::German,
            "de",
            include_str!("../../../../data/languages/de.toml"),
        ),
        (
            Self::French,
            "fr",
            include_str!("../../../../data/languages/fr.toml"),
        ),
        (
            Self::Spanish,
            "es",
            include_str!("../../../../data/languages/es.toml"),
        ),
    ];

    /// The code of ISO 639-1, as in OSM's `name:de`.
    pub const fn code(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    fn phrases(self) -> &'static Phrases {
        static PARSED: [OnceLock<Phrases>; Language::ALL.len()] = [const { OnceLock::new() }; _];

        let (_, _, text) = Self::ALL[self as usize];
        PARSED[self as usize]
            .get_or_init(|| toml::from_str(text).expect("the embedded file is valid"))
    }

    /// A phrase that has no names in braces.
    pub(super) fn phrase(self, table: &str, key: &str) -> &'static str {
        &self.phrases()[table][key]
    }

    /// A phrase with values for its names in braces. Braces in a value stay as they are.
    pub(super) fn fill(self, table: &str, key: &str, values: &[(&str, &str)]) -> String {
        let value_of = |name: &str| values.iter().find(|(own, _)| *own == name);

        // Text and names take turns.
        let mut filled = String::new();
        for (index, piece) in self.phrase(table, key).split(['{', '}']).enumerate() {
            filled += match value_of(piece) {
                Some((_, value)) if index % 2 == 1 => value,
                _ => piece,
            };
        }
        filled
    }
}

impl FromStr for Language {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (primary, _region) = text.split_once(['-', '_']).unwrap_or((text, ""));
        for (language, code, _) in Self::ALL {
            if primary.eq_ignore_ascii_case(code) {
                return Ok(language);
            }
        }

        let codes = Self::ALL.map(|(_, code, _)| code).join(", ");
        Err(Error::invalid(format!(
            "there are no instructions in \"{text}\", only in {codes}"
        )))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Each key of a language, with the names in its braces.
    fn outline(language: Language) -> Vec<(&'static str, &'static str, BTreeSet<&'static str>)> {
        let mut outline = Vec::new();
        for (table, phrases) in language.phrases() {
            for (key, phrase) in phrases {
                let names = phrase.split(['{', '}']).skip(1).step_by(2);
                outline.push((table.as_str(), key.as_str(), names.collect()));
            }
        }
        outline
    }

    #[test]
    fn every_language_has_the_keys_and_names_of_english() {
        for (language, code, _) in Language::ALL {
            assert_eq!(outline(language), outline(Language::English), "{code}");
        }
    }

    #[test]
    fn braces_in_a_name_are_text() {
        let values = [("action", "go {road}"), ("road", "{action}")];

        assert_eq!(
            Language::English.fill("sentence", "onto", &values),
            "go {road} onto {action}"
        );
    }
}
