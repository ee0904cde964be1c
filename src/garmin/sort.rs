//! Collation: the order of names in a map's tables and index, and the SRT subfile that tells a
//! device that order.
//!
//! As in the Unicode Collation Algorithm, each byte has three weights: for its letter, its accent
//! and its case. Names are compared by all their letters first, then by accents, and last by case.
//! The weights are derived from the characters of the code page. Unlike mkgmap's tables, ours sort
//! no character as several, so ß is a kind of s and not ss.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::FormatError;
use super::bytes::{Span, Writer, append, span_at};
use super::code_page::CodePage;
use super::subfile::{self, Signature};

const SIGNATURE: &Signature = b"GARMIN SRT";
const HEADER_SIZE: usize = 29;
/// Where the header's last fields start, which point to the two spans after it.
const HEADER_TAIL: usize = 0x15;
const SPANS_SIZE: usize = 16;
const NAME: Span = span_at(0x1D);
const BODY: Span = span_at(0x25);
const BODY_HEADER_SIZE: usize = 52;

/// The bytes that draw a road's number on a shield. They count only as a kind of case.
pub(super) const SHIELDS: std::ops::RangeInclusive<u8> = 1..=7;
/// The bytes that part a label, and sort as spaces.
const SEPARATORS: [u8; 2] = [0x1E, 0x1F];
/// The modifier letters of our code pages, which an SRT does not flag as letters.
const MODIFIERS: [char; 4] = ['\u{2C6}', '\u{2C7}', '\u{640}', '\u{E46}'];

/// The primary, secondary and tertiary weight of a byte. A weight of 0 is ignored.
type Weights = [u8; 3];

/// The weights of each byte of a code page.
pub(crate) struct SortTable {
    page: &'static CodePage,
    weights: [Weights; 256],
}

/// A sort key: a name's primary, secondary and tertiary weights, with a zero between the lists.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key(Vec<u8>);

impl Key {
    /// Whether two names differ at most in case.
    pub fn is_like(&self, other: &Self) -> bool {
        self.without_case() == other.without_case()
    }

    fn without_case(&self) -> &[u8] {
        let end = self.0.iter().rposition(|&weight| weight == 0);
        &self.0[..end.unwrap_or(0)]
    }
}

/// A character as it is sorted. The fields are in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Character {
    category: Category,
    /// The letter without its accent, in lower case.
    base: char,
    is_accented: bool,
    lower_case: char,
    is_upper_case: bool,
    byte: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Category {
    Space,
    Sign,
    Digit,
    Letter,
}

impl Category {
    /// `None` for control and format characters, which are ignored.
    fn of(letter: char) -> Option<Self> {
        match letter {
            '\u{AD}' | '\u{200C}'..='\u{200F}' => None,
            '0'..='9' | '๐'..='๙' => Some(Self::Digit),
            _ if letter.is_control() => None,
            _ if letter.is_whitespace() => Some(Self::Space),
            _ if letter.is_alphabetic() || is_combining_mark(letter) => Some(Self::Letter),
            _ => Some(Self::Sign),
        }
    }
}

impl Character {
    fn of(page: &CodePage, byte: u8) -> Option<Self> {
        let letter = match byte {
            _ if SEPARATORS.contains(&byte) => '\u{A0}',
            _ => page.character(byte)?,
        };
        let lower_case = match Category::of(letter)? {
            Category::Space => ' ',
            _ => letter.to_lowercase().next()?,
        };
        let base = match [lower_case].into_iter().nfd().next()? {
            'æ' => 'a',
            'œ' | 'ø' => 'o',
            'ð' | 'đ' => 'd',
            'ł' => 'l',
            'ı' => 'i',
            'ß' => 's',
            'ς' => 'σ',
            other => other,
        };

        Some(Self {
            category: Category::of(base)?,
            base,
            is_accented: lower_case != base,
            lower_case,
            is_upper_case: letter != lower_case,
            byte,
        })
    }
}

impl SortTable {
    /// The table of a code page. One with several bytes to a character has no SRT, and is sorted by
    /// its bytes.
    pub fn of(page: &'static CodePage) -> Self {
        if !page.is_single_byte() {
            let weights = std::array::from_fn(|byte| [byte as u8, 1, 1]);
            return Self { page, weights };
        }

        let mut weights = [[0; 3]; 256];
        for shield in SHIELDS {
            weights[usize::from(shield)] = [0, 0, shield + 4];
        }

        let characters = (0..=u8::MAX).filter_map(|byte| Character::of(page, byte));
        let mut characters: Vec<Character> = characters.collect();
        characters.sort_unstable();

        let mut primary = 1;
        for of_base in characters.chunk_by(|a, b| a.base == b.base) {
            let forms = of_base.chunk_by(|a, b| a.lower_case == b.lower_case);
            for (secondary, form) in (1..).zip(forms.clone()) {
                for (tertiary, character) in (1..).zip(form) {
                    weights[usize::from(character.byte)] = [primary, secondary, tertiary];
                }
            }
            // mkgmap's tables leave such gaps.
            primary += forms.count() as u8;
        }
        Self { page, weights }
    }

    pub(super) fn key(&self, name: &[u8]) -> Key {
        let mut key = Vec::with_capacity(3 * name.len() + 2);
        key.extend(self.primary_weights(name));
        for strength in [1, 2] {
            key.push(0);
            key.extend(self.weights_of(name, strength));
        }
        Key(key)
    }

    pub(super) fn primary_weights(&self, name: &[u8]) -> impl Iterator<Item = u8> {
        self.weights_of(name, 0)
    }

    fn weights_of(&self, name: &[u8], strength: usize) -> impl Iterator<Item = u8> {
        let weight = move |&byte: &u8| self.weights[usize::from(byte)][strength];
        name.iter().map(weight).filter(|&weight| weight != 0)
    }

    /// The SRT subfile, dated `created` seconds after 1970.
    pub fn srt(&self, created: i64) -> Result<Vec<u8>, FormatError> {
        let mut file = vec![0; HEADER_SIZE];
        subfile::write_header(&mut file, SIGNATURE, created)?;

        file.truncate(HEADER_TAIL);
        let mut header = Writer::new(&mut file);
        header.u16(1);
        header.unsigned(4, HEADER_SIZE);
        header.unsigned(2, SPANS_SIZE);
        header.bytes(&[0; SPANS_SIZE]);

        let name = append(&mut file, &[self.page.sort_name.as_bytes(), &[0]].concat());
        NAME.write(&mut file, name);
        let body = append(&mut file, &self.body());
        BODY.write(&mut file, body);
        Ok(file)
    }

    /// The code page, the weights of the bytes from 1, and an empty table of expansions.
    fn body(&self) -> Vec<u8> {
        const CHARACTER_SIZE: usize = 3;
        const EXPANSION_SIZE: usize = 2;
        const CHARACTERS_SIZE: usize = 255 * CHARACTER_SIZE;

        let mut bytes = Vec::new();
        let mut body = Writer::new(&mut bytes);
        body.unsigned(2, BODY_HEADER_SIZE);
        for id in self.page.bare_sort_ids() {
            body.u16(id);
        }
        body.u16(self.page.number);
        body.u32(0x2002); // of unknown meaning

        let characters = [BODY_HEADER_SIZE, CHARACTERS_SIZE, CHARACTER_SIZE];
        let expansions = [BODY_HEADER_SIZE + CHARACTERS_SIZE, 0, EXPANSION_SIZE];
        for [offset, size, record_size] in [characters, expansions] {
            body.unsigned(4, offset);
            body.unsigned(4, size);
            body.unsigned(2, record_size);
            body.bytes(&[0; 6]);
        }
        body.unsigned(4, BODY_HEADER_SIZE);
        body.u32(0);

        for (byte, [primary, secondary, tertiary]) in (0..=u8::MAX).zip(self.weights).skip(1) {
            body.u8(self.page.character(byte).map_or(0, flags));
            body.u8(primary);
            body.u8(secondary | tertiary << 4);
        }
        bytes
    }
}

/// What an SRT says of a character: 1 for a letter, and 2 for a digit.
fn flags(letter: char) -> u8 {
    match Category::of(letter) {
        Some(Category::Letter) if !is_combining_mark(letter) && !MODIFIERS.contains(&letter) => 1,
        Some(Category::Digit) => 2,
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(number: u16) -> SortTable {
        SortTable::of(CodePage::with_number(number).unwrap())
    }

    #[test]
    fn weights_in_1252_are_the_known_ones() {
        let known = [
            (b' ', [1, 1, 1]),
            (b'-', [14, 1, 1]),
            (b'0', [81, 1, 1]),
            (b'a', [91, 1, 1]),
            (b'A', [91, 1, 2]),
            (0xE1, [91, 3, 1]), // á
            (0xE6, [91, 8, 1]), // æ
            (b'b', [99, 1, 1]),
            (0xDF, [134, 2, 1]), // ß
            (b'z', [149, 1, 1]),
        ];

        let weights = table(1252).weights;
        for (byte, expected) in known {
            assert_eq!(weights[usize::from(byte)], expected, "{byte:#X}");
        }
    }

    #[test]
    fn weights_of_every_page_fit_their_fields() {
        for number in [874].into_iter().chain(1250..=1257) {
            for [primary, secondary, tertiary] in table(number).weights {
                assert!(primary <= 190 && secondary.max(tertiary) <= 11, "{number}");
            }
        }
    }

    #[test]
    fn letters_count_before_accents_and_accents_before_case() {
        let table = table(1252);
        let key = |name: &str| table.key(&table.page.encode(name));
        let sorted = ["Au", "Au Weg", "aue", "Aue", "\x04Aue", "Äue", "Auf", "b"];

        assert!(sorted.map(key).is_sorted_by(|a, b| a < b));
        assert!(key("aue").is_like(&key("\x04AUE")));
        assert!(!key("Aue").is_like(&key("Äue")));
    }
}
