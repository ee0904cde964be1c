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
const JAPANESE: u16 = 932;
/// Western devices lack these pages, so none is chosen unasked.
const TWO_BYTE_PAGES: [u16; 4] = [JAPANESE, 936, 949, 950];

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
static PAGES: [CodePage; 14] = [
    page(1252, encoding_rs::WINDOWS_1252, [7, 0x8002], "Western European sort"),
    page(1250, encoding_rs::WINDOWS_1250, [12, 0x8001], "Central European sort"),
    page(1251, encoding_rs::WINDOWS_1251, [8, 0x8001], "Cyrillic sort"),
    page(1253, encoding_rs::WINDOWS_1253, [13, 0x8001], "Greek sort"),
    page(1254, encoding_rs::WINDOWS_1254, [14, 0x8001], "Turkish sort"),
    page(1255, encoding_rs::WINDOWS_1255, [15, 0x8001], "Hebrew sort"),
    page(1256, encoding_rs::WINDOWS_1256, [9, 0x8001], "Arabic sort"),
    page(1257, encoding_rs::WINDOWS_1257, [17, 0x8001], "Latin Baltic sort"),
    page(874, encoding_rs::WINDOWS_874, [7, 0x8002], "Default sort"),
    page(JAPANESE, encoding_rs::SHIFT_JIS, [7, 0x8002], "Default sort"),
    page(936, encoding_rs::GBK, [7, 0x8002], "Default sort"),
    page(949, encoding_rs::EUC_KR, [7, 0x8002], "Default sort"),
    page(950, encoding_rs::BIG5, [7, 0x8002], "Default sort"),
    page(UTF_8, encoding_rs::UTF_8, [19, 0x8004], "Unicode sort"),
];

/// For each page's number, the byte of each character beyond ASCII.
static UPPER_HALVES: LazyLock<FxHashMap<(u16, char), u8>> = LazyLock::new(|| {
    let mut bytes = FxHashMap::default();
    for page in CodePage::single_byte_pages() {
        for byte in 0x80..=0xFF {
            if let Some(letter) = page.character(byte) {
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
                "the code page {number} is not one of 874, 932, 936, 949, 950, 1250 to 1257, and {UTF_8} for UTF-8"
            ))
        })
    }

    fn single_byte_pages() -> impl Iterator<Item = &'static Self> {
        PAGES.iter().filter(|page| page.is_single_byte())
    }

    /// Only such a page has a sort table and an index.
    pub fn is_single_byte(&self) -> bool {
        !self.is_utf_8() && !self.has_two_bytes()
    }

    /// The character of a byte in a single-byte page, unless it has none or a control character.
    pub(super) fn character(&self, byte: u8) -> Option<char> {
        let code = [byte];
        let text = (self.encoding).decode_without_bom_handling_and_without_replacement(&code)?;
        text.chars().next().filter(|letter| !letter.is_control())
    }

    /// The IDs of its sort order as an SRT and an MDR have them, without the LBL's top bit.
    pub(super) fn bare_sort_ids(&self) -> [u16; 2] {
        self.sort_ids.map(|id| id & 0x7FFF)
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

    fn has_two_bytes(&self) -> bool {
        TWO_BYTE_PAGES.contains(&self.number)
    }

    /// Whether an LBL calls its coding multi-byte. mkgmap does so for only one of the two-byte pages.
    pub(super) const fn is_coded_as_multi_byte(&self) -> bool {
        matches!(self.number, UTF_8 | JAPANESE)
    }

    fn fits(&self, text: &str) -> bool {
        text.nfc().all(|letter| self.has(letter))
    }

    pub fn has(&self, letter: char) -> bool {
        self.is_utf_8() || self.bytes_for(letter).is_some()
    }

    /// A character's one or two bytes. Old pages write the Romanian letters with a comma with a
    /// cedilla, and the Persian yeh with the Arabic one.
    fn bytes_for(&self, letter: char) -> Option<(u8, Option<u8>)> {
        let letter = match letter {
            '\0'..='\x7F' => return Some((letter as u8, None)),
            'Ș' => 'Ş',
            'ș' => 'ş',
            'Ț' => 'Ţ',
            'ț' => 'ţ',
            '\u{6CC}' => '\u{64A}',
            other => other,
        };
        if !self.has_two_bytes() {
            return Some((*UPPER_HALVES.get(&(self.number, letter))?, None));
        }

        let mut buffer = [0; 4];
        let (bytes, _, is_lacking) = self.encoding.encode(letter.encode_utf8(&mut buffer));
        (!is_lacking).then(|| (bytes[0], bytes.get(1).copied()))
    }

    /// The bytes for a letter with as many of its accents as the page has it with.
    fn bytes_with_fewer_accents(&self, letter: char) -> Option<(u8, Option<u8>)> {
        let parts: Vec<char> = [letter].into_iter().nfd().collect();
        let mut shorter_forms = (1..parts.len()).rev().map(|count| &parts[..count]);
        shorter_forms.find_map(|form| self.bytes_for(form.iter().copied().nfc().next()?))
    }

    /// The bytes of a text in this page. Letters that the page lacks are transliterated.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        if text.is_ascii() || self.is_utf_8() {
            return text.into();
        }

        let mut bytes = Vec::with_capacity(text.len());
        for letter in text.nfc() {
            let own = self.bytes_for(letter);
            match own.or_else(|| self.bytes_with_fewer_accents(letter)) {
                Some((first, second)) => bytes.extend([first].into_iter().chain(second)),
                None => bytes.extend(in_latin_letters(letter)),
            }
        }

        // The spelling of a Chinese character ends with a blank.
        bytes.dedup_by(|next, previous| *next == b' ' && *previous == b' ');
        bytes.trim_ascii().to_vec()
    }
}

/// Printable ASCII that stands for a character. Some letters have signs in their usual spelling,
/// such as @ for the Arabic teh marbuta, which would only puzzle the reader of a map.
pub(crate) fn in_latin_letters(letter: char) -> impl Iterator<Item = u8> {
    let spelling = match letter {
        '\u{629}' => "a",
        _ => deunicode::deunicode_char(letter).unwrap_or_default(),
    };

    let is_letter = letter.is_alphabetic();
    spelling.bytes().filter(move |&byte| match byte {
        b' ' | b'\'' => true,
        _ if is_letter => byte.is_ascii_alphanumeric(),
        _ => !byte.is_ascii_control(),
    })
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
        assert_eq!(encoded(1256, "شیراز"), b"\xD4\xED\xD1\xC7\xD2");
    }

    #[test]
    fn two_byte_labels_are_mkgmaps() {
        assert_eq!(encoded(932, "富士山"), b"\x95\x78\x8E\x6D\x8E\x52");
        assert_eq!(encoded(936, "黄山"), b"\xBB\xC6\xC9\xBD");
        assert_eq!(encoded(949, "한라산"), b"\xC7\xD1\xB6\xF3\xBB\xEA");
        assert_eq!(encoded(950, "玉山"), b"\xA5\xC9\xA4\x73");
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
