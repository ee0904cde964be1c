//! Tokenising and normalisation of text: case folding and the removal of accents (by NFKD), then
//! splitting into words. Scripts without spaces give bigrams.
//!
//! Names and queries must be treated alike. There are two tokenisers: [`words`] for the search
//! index, and [`tokens`] for SQLite's full-text index.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Folds a text to lower case without accents. A letter that people type as two, or as a plain one,
/// is spelt that way.
fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }

    let mut folded = String::with_capacity(text.len());
    for letter in text.nfkd().flat_map(char::to_lowercase) {
        match letter {
            // The dot in the Catalan l·l is within a word.
            '\u{300}'..='\u{36F}' | '·' => {}
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'þ' => folded.push_str("th"),
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' | 'ð' => folded.push('d'),
            'ħ' => folded.push('h'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            _ => folded.push(letter),
        }
    }
    folded.nfc().collect()
}

/// The folded words of a text, as a search compares them.
///
/// `&` is a word. A script without spaces gives each pair of neighbouring letters as one, so that
/// any part of a text has some of its words.
pub(crate) fn words(text: &str) -> Vec<String> {
    let letters: Vec<char> = fold(text)
        .chars()
        .filter(|&letter| !is_vowel_point(letter))
        .collect();

    let mut words = Vec::new();
    for run in letters.chunk_by(|&a, &b| Sign::of(a) == Sign::of(b)) {
        match Sign::of(run[0]) {
            Sign::Separator => {}
            Sign::Unspaced if run.len() > 1 => words.extend(run.windows(2).map(String::from_iter)),
            Sign::Unspaced | Sign::Letter | Sign::Ampersand => words.push(String::from_iter(run)),
        }
    }
    words
}

/// Whether a word is of a script without spaces.
pub(crate) fn is_unspaced(word: &str) -> bool {
    word.starts_with(|letter| Sign::of(letter) == Sign::Unspaced)
}

/// The class of a character, by which a text is split into words.
#[derive(PartialEq)]
enum Sign {
    Letter,
    /// A letter of a script that puts no spaces between words.
    Unspaced,
    Ampersand,
    Separator,
}

impl Sign {
    fn of(letter: char) -> Self {
        match letter {
            '&' => Self::Ampersand,
            'a'..='z' | '0'..='9' => Self::Letter,
            // To Unicode, the apostrophes among these are letters.
            '\0'..='\x7F' | '\u{2B9}'..='\u{2BF}' => Self::Separator,
            _ if !letter.is_alphanumeric() && !is_combining_mark(letter) => Self::Separator,
            // Thai and Lao, Burmese, Khmer, kana, and Han in two planes.
            '\u{E00}'..='\u{EFF}'
            | '\u{1000}'..='\u{109F}'
            | '\u{1780}'..='\u{17FF}'
            | '\u{3005}'..='\u{30FF}'
            | '\u{3400}'..='\u{9FFF}'
            | '\u{20000}'..='\u{3FFFF}' => Self::Unspaced,
            _ => Self::Letter,
        }
    }
}

/// Whether a character is one of the marks of Hebrew and Arabic that people leave out.
const fn is_vowel_point(letter: char) -> bool {
    matches!(letter, '\u{591}'..='\u{5BD}' | '\u{5BF}'..='\u{5C7}' | '\u{640}' | '\u{64B}'..='\u{65F}')
}

/// The folded words of a text, for SQLite's full-text index. None may be two words to SQLite, which
/// also splits at marks and at letters in boxes.
pub(crate) fn tokens(text: &str) -> Vec<String> {
    let is_boxed = |letter: char| ('\u{1F100}'..'\u{1F200}').contains(&letter);
    let separates =
        |letter: char| !letter.is_alphanumeric() || is_combining_mark(letter) || is_boxed(letter);

    fold(text)
        .split(separates)
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// The folded form of a text, unless SQLite's tokenizer arrives at that by itself, as it does for
/// Latin accents.
pub(crate) fn extra_spelling(text: &str) -> Option<String> {
    let is_plain = |letter: char| letter.is_ascii() || ('\u{300}'..='\u{36F}').contains(&letter);
    if text.is_ascii() || text.nfd().all(is_plain) {
        return None;
    }
    Some(fold(text)).filter(|folded| *folded != text.to_lowercase())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn case_accents_and_punctuation_do_not_count() {
        let text = "Sant JULIÀ d'Łódź-Straße \"Ἀθῆναι\" Col·legi";
        let expected = ["sant", "julia", "d", "lodz", "strasse", "αθηναι", "collegi"];

        assert_eq!(tokens(text), expected);
        assert_eq!(words(text), expected);
    }

    #[test]
    fn only_letters_that_sqlite_does_not_fold_need_another_spelling() {
        assert_eq!(extra_spelling("Lòria"), None);
        assert_eq!(extra_spelling("Tromsø"), Some("tromso".into()));
    }

    #[test]
    fn scripts_without_spaces_give_pairs_of_letters() {
        assert_eq!(words("JR東京駅 B&B"), ["jr", "東京", "京駅", "b", "&", "b"]);
    }

    #[test]
    fn vowel_signs_stay_within_their_word() {
        assert_eq!(words("नई दिल्ली"), ["नई", "दिल्ली"]);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        /// The index marks its own keys with punctuation.
        #[test]
        fn words_hold_no_punctuation_but_ampersands(text in "\\PC{0,40}") {
            for word in words(&text) {
                prop_assert!(!word.is_empty());
                prop_assert!(word.chars().all(|sign| sign == '&' || !sign.is_ascii_punctuation()));
            }
        }
    }
}
