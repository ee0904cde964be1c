//! Reading pronunciations from tags, for names and for roads.

use crate::blocks::Tags;

/// An object's pronunciations as pairs of a language and IPA, one for each language and sorted by
/// it. They come from `name:pronunciation`, `name:LANG:pronunciation` and `name:LANG-fonipa`.
pub(super) fn phonetics(tags: Tags<'_>) -> Vec<(String, String)> {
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

/// The language of a key that holds a pronunciation. It is `und`, for undetermined, if the key
/// names none.
fn language_of(key: &str) -> Option<&str> {
    match key.strip_prefix("name:")? {
        "pronunciation" => Some("und"),
        rest => rest
            .strip_suffix("-fonipa")
            .or(rest.strip_suffix(":pronunciation")),
    }
}
