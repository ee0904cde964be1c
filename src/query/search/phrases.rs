//! Queries of two parts with a word between them: a junction, as in "Main St & Oak Ave", or a thing
//! near a place, as in "restaurant near 47.14,9.52".

use crate::blocks::names::LocaleRules;
use crate::nds::Position;

/// The two streets of a junction, if a text may name one.
pub(super) fn two_streets(text: &str) -> Option<[String; 2]> {
    let text = text.to_lowercase();
    let parts = split(
        &text.trim_start_matches("corner of ").replace('&', " & "),
        &LocaleRules::get().junction_words,
    )?;
    let has_letters = |part: &String| part.contains(char::is_alphabetic);
    parts.iter().all(has_letters).then_some(parts)
}

/// A thing and what it is to be near, if a text may name them.
pub(super) fn thing_and_place(text: &str) -> Option<[String; 2]> {
    split(text, &LocaleRules::get().near_words)
}

/// A thing and the point that it is to be near.
pub(super) fn thing_and_point(text: &str) -> Option<(String, Position)> {
    let [thing, place] = thing_and_place(text)?;
    Some((thing, Position::pasted(&place)?.ok()?))
}

/// What stands before and after the first of some phrases that has words on both sides.
fn split(text: &str, phrases: &[String]) -> Option<[String; 2]> {
    let words: Vec<&str> = text.split_whitespace().collect();

    for phrase in phrases {
        let length = phrase.split(' ').count();
        for start in 1..words.len().saturating_sub(length) {
            let end = start + length;
            if words[start..end].join(" ").to_lowercase() == *phrase {
                return Some([words[..start].join(" "), words[end..].join(" ")]);
            }
        }
    }
    None
}
