//! How names are spoken.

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
