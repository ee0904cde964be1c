//! Text without case and accents.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Lower case, without accents, and with the letters that people type as two, or as a plain one, spelt that way.
pub(crate) fn fold(text: &str) -> String {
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

/// The folded words of a text. None may be two words to SQLite, which also splits at marks and at letters in boxes.
pub(crate) fn tokens(text: &str) -> Vec<String> {
    let separates = |c: char| {
        !c.is_alphanumeric() || is_combining_mark(c) || ('\u{1F100}'..'\u{1F200}').contains(&c)
    };
    fold(text)
        .split(separates)
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// The folded form of a text, unless SQLite's tokenizer arrives at that by itself, as it does for Latin accents.
pub(super) fn extra_spelling(text: &str) -> Option<String> {
    let is_plain = |letter: char| letter.is_ascii() || ('\u{300}'..='\u{36F}').contains(&letter);
    (!text.is_ascii() && !text.nfd().all(is_plain))
        .then(|| fold(text))
        .filter(|folded| *folded != text.to_lowercase())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_accents_and_punctuation_do_not_count() {
        assert_eq!(
            tokens("Sant JULIÀ d'Łódź-Straße \"Ἀθῆναι\" Col·legi"),
            ["sant", "julia", "d", "lodz", "strasse", "αθηναι", "collegi"]
        );
        assert_eq!(
            [extra_spelling("Lòria"), extra_spelling("Tromsø")],
            [None, Some("tromso".into())]
        );
    }
}
