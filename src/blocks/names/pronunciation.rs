//! How names are spoken.

use crate::input::Tags;

/// How a name is spoken.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Pronunciation {
    /// A BCP 47 code, or `und` where the source gives none.
    pub language: String,
    /// The name in the International Phonetic Alphabet.
    pub ipa: String,
}

impl From<(String, String)> for Pronunciation {
    fn from((language, ipa): (String, String)) -> Self {
        Self { language, ipa }
    }
}

/// The language and IPA of `name:pronunciation`, `name:LANG:pronunciation` and `name:LANG-fonipa`,
/// by language.
pub(crate) fn phonetics(tags: Tags<'_>) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for &(key, ipa) in tags.0 {
        if let Some(language) = language_of(key) {
            found.push((language.to_owned(), ipa.to_owned()));
        }
    }

    found.sort();
    found.dedup_by(|(language, _), (earlier, _)| language == earlier);
    found
}

fn language_of(key: &str) -> Option<&str> {
    match key.strip_prefix("name:")? {
        "pronunciation" => Some("und"),
        rest => rest
            .strip_suffix("-fonipa")
            .or(rest.strip_suffix(":pronunciation")),
    }
}
