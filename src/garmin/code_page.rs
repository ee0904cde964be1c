//! Code pages: the character sets of a map's labels, with transliteration of what they lack.
//!
//! Most devices read only the code pages of Windows, with one byte a character. A letter that the
//! page lacks loses accents until the page has it, or else is spelt in Latin letters.

use std::sync::LazyLock;

use encoding_rs::Encoding;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::FormatError;

const UTF_8: u16 = 65001;

/// A code page, and what an LBL says about its sort order.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct CodePage {
    pub number: u16,
    encoding: &'static Encoding,
    pub(super) sort_ids: [u16; 2],
    pub(super) sort_name: &'static str,
}

const fn page(
    number: u16,
    encoding: &'static Encoding,
    sort_ids: [u16; 2],
    sort_name: &'static str,
) -> CodePage {
    CodePage {
        number,
        encoding,
        sort_ids,
        sort_name,
    }
}

/// The sort orders are those that mkgmap writes. Of pages that fit equally well, the first is used.
#[rustfmt::skip]
static PAGES: [CodePage; 10] = [
    page(1252, encoding_rs::WINDOWS_1252, [7, 0x8002], "Western European sort"),
    page(1250, encoding_rs::WINDOWS_1250, [12, 0x8001], "Central European sort"),
    page(1251, encoding_rs::WINDOWS_1251, [8, 0x8001], "Cyrillic sort"),
    page(1253, encoding_rs::WINDOWS_1253, [13, 0x8001], "Greek sort"),
    page(1254, encoding_rs::WINDOWS_1254, [14, 0x8001], "Turkish sort"),
    page(1255, encoding_rs::WINDOWS_1255, [15, 0x8001], "Hebrew sort"),
    page(1256, encoding_rs::WINDOWS_1256, [9, 0x8001], "Arabic sort"),
    page(1257, encoding_rs::WINDOWS_1257, [17, 0x8001], "Latin Baltic sort"),
    page(874, encoding_rs::WINDOWS_874, [7, 0x8002], "Default sort"),
    page(UTF_8, encoding_rs::UTF_8, [19, 0x8004], "Unicode sort"),
];

/// For each page's number, the byte of each character beyond ASCII.
static UPPER_HALVES: LazyLock<FxHashMap<(u16, char), u8>> = LazyLock::new(|| {
    let mut bytes = FxHashMap::default();
    for page in CodePage::single_byte_pages() {
        for byte in 0x80..=0xFF {
            let code = [byte];
            let decoded = page
                .encoding
                .decode_without_bom_handling_and_without_replacement(&code);
            if let Some(letter) = decoded.and_then(|text| text.chars().next())
                && !letter.is_control()
            {
                bytes.insert((page.number, letter), byte);
            }
        }
    }
    bytes
});

impl CodePage {
    pub fn with_number(number: u16) -> Result<&'static Self, FormatError> {
        let known = PAGES.iter().find(|page| page.number == number);
        known.ok_or_else(|| {
            FormatError::new(format!(
                "the code page {number} is not one of 874, 1250 to 1257, and {UTF_8} for UTF-8"
            ))
        })
    }

    fn single_byte_pages() -> impl Iterator<Item = &'static Self> {
        PAGES.iter().filter(|page| !page.is_utf_8())
    }

    /// The single-byte page in which the most names can be written as they are.
    pub fn fitting_most(names: &[String]) -> &'static Self {
        let misfits = |page: &&Self| names.iter().filter(|name| !page.fits(name)).count();
        let best = Self::single_byte_pages().min_by_key(misfits);
        best.unwrap_or(&PAGES[0])
    }

    pub const fn is_utf_8(&self) -> bool {
        self.number == UTF_8
    }

    fn fits(&self, text: &str) -> bool {
        text.nfc().all(|letter| self.byte_for(letter).is_some())
    }

    /// A character's byte. Romanian letters with a comma are written with a cedilla in old pages.
    fn byte_for(&self, letter: char) -> Option<u8> {
        let letter = match letter {
            '\0'..='\x7F' => return Some(letter as u8),
            'Ș' => 'Ş',
            'ș' => 'ş',
            'Ț' => 'Ţ',
            'ț' => 'ţ',
            other => other,
        };
        UPPER_HALVES.get(&(self.number, letter)).copied()
    }

    /// The byte for a letter with as many of its accents as the page has it with.
    fn byte_with_fewer_accents(&self, letter: char) -> Option<u8> {
        let parts: Vec<char> = [letter].into_iter().nfd().collect();
        let mut shorter_forms = (1..parts.len()).rev().map(|count| &parts[..count]);
        shorter_forms.find_map(|form| self.byte_for(form.iter().copied().nfc().next()?))
    }

    /// The bytes of a text in this page. Letters that the page lacks are transliterated.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        if text.is_ascii() || self.is_utf_8() {
            return text.into();
        }

        let mut bytes = Vec::with_capacity(text.len());
        for letter in text.nfc() {
            let byte = self.byte_for(letter);
            match byte.or_else(|| self.byte_with_fewer_accents(letter)) {
                Some(byte) => bytes.push(byte),
                None => bytes.extend(in_latin_letters(letter)),
            }
        }

        // The spelling of a Chinese character ends with a blank.
        bytes.dedup_by(|next, previous| *next == b' ' && *previous == b' ');
        bytes.trim_ascii().to_vec()
    }
}

/// Printable ASCII that stands for a character.
pub(super) fn in_latin_letters(letter: char) -> impl Iterator<Item = u8> {
    let spelling = deunicode::deunicode_char(letter).unwrap_or("?");
    spelling.bytes().filter(|byte| !byte.is_ascii_control())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn encoded(number: u16, text: &str) -> Vec<u8> {
        CodePage::with_number(number).unwrap().encode(text)
    }

    fn best_for(names: &[&str]) -> u16 {
        let names: Vec<String> = names.iter().map(|&name| name.into()).collect();
        CodePage::fitting_most(&names).number
    }

    #[test]
    fn letters_of_the_page_get_its_bytes() {
        assert_eq!(encoded(1252, "Julià"), b"Juli\xE0");
        assert_eq!(encoded(1252, "Julia\u{300}"), b"Juli\xE0");
        assert_eq!(encoded(1251, "Юг"), b"\xDE\xE3");
        assert_eq!(encoded(1250, "Iași"), b"Ia\xBAi");
    }

    #[test]
    fn other_letters_are_transliterated() {
        assert_eq!(encoded(1252, "Łódź"), b"L\xF3dz");
        assert_eq!(encoded(1252, "Huế"), b"Hu\xEA");
        assert_eq!(encoded(1252, "Москва"), b"Moskva");
        assert_eq!(encoded(1252, "北京 1"), b"Bei Jing 1");
    }

    #[test]
    fn page_is_the_one_that_fits_most_names() {
        assert_eq!(best_for(&[]), 1252);
        assert_eq!(best_for(&["Zürich", "北京"]), 1252);
        assert_eq!(best_for(&["Plzeň", "Třebíč", "Crêperie"]), 1250);
        assert_eq!(best_for(&["София", "Варна", "Café"]), 1251);
        assert_eq!(best_for(&["Rīga", "Liepāja"]), 1257);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn printable_text_never_gives_a_control_byte(text in "\\PC{0,20}", index in 0..PAGES.len()) {
            prop_assert!(PAGES[index].encode(&text).iter().all(|&byte| byte >= b' '));
        }
    }
}
