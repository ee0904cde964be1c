//! The code page of a dBASE table, from its `.cpg` file or from the language driver in its header.
//!
//! `encoding_rs` has those of Windows and ISO, and `yore` those of DOS.

use encoding_rs::{DecoderResult, Encoding, UTF_8};
use yore::code_pages as dos;

#[derive(Clone, Copy)]
pub(super) enum CodePage {
    Web(&'static Encoding),
    Dos(&'static dyn yore::CodePage),
}

impl CodePage {
    pub const UTF_8: Self = Self::Web(UTF_8);

    /// The code page that a `.cpg` file names. It has a name such as `UTF-8`, or a number such as
    /// `1251`, `OEM 850` or `88591`.
    pub fn named(text: &str) -> Option<Self> {
        let name = text.trim().to_ascii_lowercase();
        if let Some(encoding) = Encoding::for_label_no_replacement(name.as_bytes()) {
            return encoding
                .is_ascii_compatible()
                .then_some(Self::Web(encoding));
        }

        let number = name.trim_start_matches(|letter: char| !letter.is_ascii_digit());
        match number.strip_prefix("8859") {
            Some(part) => Self::web(&format!("iso-8859-{}", part.trim_start_matches(['-', '_']))),
            None => Self::numbered(number.parse().ok()?),
        }
    }

    /// The code page of a number that Windows has for it.
    pub fn numbered(number: u16) -> Option<Self> {
        Some(Self::Dos(match number {
            437 => &dos::CP437,
            737 => &dos::CP737,
            850 => &dos::CP850,
            852 => &dos::CP852,
            855 => &dos::CP855,
            857 => &dos::CP857,
            860 => &dos::CP860,
            861 => &dos::CP861,
            862 => &dos::CP862,
            863 => &dos::CP863,
            864 => &dos::CP864,
            865 => &dos::CP865,
            866 => &dos::CP866,
            869 => &dos::CP869,
            932 => return Self::web("shift_jis"),
            936 => return Self::web("gbk"),
            949 => return Self::web("euc-kr"),
            950 => return Self::web("big5"),
            10000 => return Self::web("macintosh"),
            10007 => return Self::web("x-mac-cyrillic"),
            28591..=28605 => return Self::web(&format!("iso-8859-{}", number - 28590)),
            65001 => return Some(Self::UTF_8),
            _ => return Self::web(&format!("windows-{number}")),
        }))
    }

    /// The code page that a language driver ID stands for, other than Windows-1252.
    pub fn of_driver(id: u8) -> Option<Self> {
        Self::numbered(match id {
            0x01 | 0x09 | 0x0B | 0x0D | 0x0F | 0x11 | 0x15 | 0x18 | 0x19 | 0x1B => 437,
            0x02 | 0x0A | 0x0E | 0x10 | 0x12 | 0x14 | 0x16 | 0x1A | 0x1D | 0x25 | 0x37 => 850,
            0x04 => 10000,
            0x08 | 0x17 | 0x66 => 865,
            0x13 | 0x7B => 932,
            0x1C | 0x6C => 863,
            0x1F | 0x22 | 0x23 | 0x40 | 0x64 | 0x87 => 852,
            0x24 => 860,
            0x26 | 0x65 => 866,
            0x4D | 0x7A => 936,
            0x4E | 0x79 => 949,
            0x4F | 0x78 => 950,
            0x50 | 0x7C => 874,
            0x67 => 861,
            0x6A | 0x86 => 737,
            0x6B | 0x88 => 857,
            0x7D => 1255,
            0x7E => 1256,
            0x96 => 10007,
            0xC8 => 1250,
            0xC9 => 1251,
            0xCA => 1254,
            0xCB => 1253,
            0xCC => 1257,
            _ => return None,
        })
    }

    fn web(label: &str) -> Option<Self> {
        Encoding::for_label(label.as_bytes()).map(Self::Web)
    }

    /// Bytes as text, unless they are none in this code page. A writer may cut the last letter in
    /// half to fit the field, and that half is dropped.
    pub fn decode(self, bytes: &[u8]) -> Option<String> {
        const MORE_MAY_FOLLOW: bool = false;

        match self {
            Self::Dos(page) => page.decode(bytes).ok().map(Into::into),
            Self::Web(encoding) => {
                let mut decoder = encoding.new_decoder_without_bom_handling();
                let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len())?;
                let mut text = String::with_capacity(room);
                let (outcome, _) =
                    decoder.decode_to_string_without_replacement(bytes, &mut text, MORE_MAY_FOLLOW);
                (outcome == DecoderResult::InputEmpty).then_some(text)
            }
        }
    }
}
