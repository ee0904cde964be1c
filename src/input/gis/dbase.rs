//! The `.dbf` table of a shapefile, in dBase III.
//!
//! A header of 32 bytes is followed by 32 for each field. Every record then has one byte that marks
//! it as deleted, and each field as text of a fixed width.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::yes_or_no;

const BLOCK_BYTES: usize = 32;
/// In the header.
const HEADER_SIZE: usize = 8;
const RECORD_SIZE: usize = 10;
const LANGUAGE_DRIVER: usize = 29;
/// In the description of a field, after its name.
const FIELD_TYPE: usize = 11;
const FIELD_WIDTH: usize = 16;

const END_OF_FIELDS: u8 = b'\r';
const DELETED: u8 = b'*';

pub(super) struct Table<R> {
    source: R,
    fields: Vec<Field>,
    record: Vec<u8>,
    /// If none is declared, text is UTF-8 where it can be, and else Windows-1252.
    encoding: Option<&'static Encoding>,
}

struct Field {
    name: Vec<u8>,
    kind: u8,
    width: usize,
}

impl<R: Read> Table<R> {
    /// Reads the header. `code_page` is the text of the `.cpg` file.
    pub fn open(mut source: R, code_page: Option<&str>) -> io::Result<Self> {
        let mut header = [0; BLOCK_BYTES];
        source.read_exact(&mut header)?;
        let size_at = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));

        let mut descriptions = vec![0; size_at(HEADER_SIZE).saturating_sub(BLOCK_BYTES)];
        source.read_exact(&mut descriptions)?;
        let (descriptions, _) = descriptions.as_chunks::<BLOCK_BYTES>();
        let listed = descriptions.iter().take_while(|it| it[0] != END_OF_FIELDS);
        let fields: Vec<Field> = listed.map(Field::read).collect();

        let used_bytes: usize = fields.iter().map(|field| field.width).sum();
        if used_bytes >= size_at(RECORD_SIZE) {
            return Err(io::Error::other("its fields do not fit its records"));
        }

        let by_driver = || encoding_of_driver(header[LANGUAGE_DRIVER]);
        Ok(Self {
            source,
            fields,
            record: vec![0; size_at(RECORD_SIZE)],
            encoding: code_page.and_then(encoding_of_code_page).or_else(by_driver),
        })
    }

    /// The keys and values of the next record, or `None` if it is deleted.
    pub fn next_record(&mut self) -> io::Result<Option<Vec<(String, String)>>> {
        self.source.read_exact(&mut self.record)?;
        if self.record[0] == DELETED {
            return Ok(None);
        }

        let mut properties = Vec::new();
        let mut rest = &self.record[1..];
        for field in &self.fields {
            let (bytes, after) = rest.split_at(field.width);
            rest = after;

            let text = self.decode(bytes);
            if let Some(value) = field.value(text.trim_matches([' ', '\0'])) {
                properties.push((self.decode(&field.name), value));
            }
        }
        Ok(Some(properties))
    }

    fn decode(&self, bytes: &[u8]) -> String {
        // A writer may cut the last letter in half to fit the field.
        let is_utf8 = str::from_utf8(bytes).is_ok();
        let guess = if is_utf8 { UTF_8 } else { WINDOWS_1252 };

        let (text, _) = self
            .encoding
            .unwrap_or(guess)
            .decode_without_bom_handling(bytes);
        text.into_owned()
    }
}

impl Field {
    fn read(description: &[u8; BLOCK_BYTES]) -> Self {
        let name = description[..FIELD_TYPE]
            .iter()
            .take_while(|&&byte| byte != 0);
        Self {
            name: name.copied().collect(),
            kind: description[FIELD_TYPE],
            width: description[FIELD_WIDTH].into(),
        }
    }

    /// A value as OSM would write it, unless it is null.
    fn value(&self, text: &str) -> Option<String> {
        match (self.kind, text) {
            (_, "") => None,
            (b'L', "T" | "t" | "Y" | "y") => Some(yes_or_no(true)),
            (b'L', "F" | "f" | "N" | "n") => Some(yes_or_no(false)),
            (b'L', _) => None,
            // A long ID must stay exact, and 2.000 is written as 2.
            (b'N' | b'F', _) if text.parse::<i64>().is_ok() => Some(text.to_owned()),
            (b'N' | b'F', _) => Some(text.parse::<f64>().ok()?.to_string()),
            _ => Some(text.to_owned()),
        }
    }
}

/// A `.cpg` file has a name such as `UTF-8`, or a number such as `1251` or `88591`.
fn encoding_of_code_page(text: &str) -> Option<&'static Encoding> {
    let name = text.trim().to_ascii_lowercase();
    let number = name.trim_start_matches(|letter: char| !letter.is_ascii_digit());

    let label = match number {
        "65001" => "utf-8".into(),
        "932" => "shift_jis".into(),
        "936" => "gbk".into(),
        "949" => "euc-kr".into(),
        "950" => "big5".into(),
        "866" => "ibm866".into(),
        _ => match number.strip_prefix("8859") {
            Some(part) => format!("iso-8859-{}", part.trim_start_matches(['-', '_'])),
            None => format!("windows-{number}"),
        },
    };
    Encoding::for_label(name.as_bytes()).or(Encoding::for_label(label.as_bytes()))
}

/// Writers give the code of Windows-1252 whatever they write, so that one says nothing.
fn encoding_of_driver(code: u8) -> Option<&'static Encoding> {
    encoding_of_code_page(match code {
        0x13 | 0x7B => "932",
        0x26 | 0x65 => "866",
        0x4D | 0x7A => "936",
        0x4E | 0x79 => "949",
        0x4F | 0x78 => "950",
        0x50 | 0x7C => "874",
        0x7D => "1255",
        0x7E => "1256",
        0xC8 => "1250",
        0xC9 => "1251",
        0xCA => "1254",
        0xCB => "1253",
        0xCC => "1257",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A table with the fields NAME and LEVEL, and one record.
    fn table(name: &[u8; 4]) -> Vec<u8> {
        let mut bytes = [0; 3 * BLOCK_BYTES];
        bytes[HEADER_SIZE] = 97;
        bytes[RECORD_SIZE] = 9;
        for (at, name, kind) in [(32, "NAME", b'C'), (64, "LEVEL", b'N')] {
            bytes[at..at + name.len()].copy_from_slice(name.as_bytes());
            bytes[at + FIELD_TYPE] = kind;
            bytes[at + FIELD_WIDTH] = 4;
        }
        [&bytes[..], b"\r ", name, b" 2.0"].concat()
    }

    #[test]
    fn text_is_read_in_its_code_page() {
        for (bytes, code_page, expected) in [
            (b"Z\xC3\xA9 ", None, "Zé"),
            (b"Z\xE9  ", None, "Zé"),
            (b"Z\xE9  ", Some("88591"), "Zé"),
            (b"Z\xE9  ", Some("ANSI 1251\r\n"), "Zй"),
        ] {
            let bytes = table(bytes);

            let record = Table::open(&bytes[..], code_page).unwrap().next_record();

            let expected = [("NAME", expected), ("LEVEL", "2")].map(|(k, v)| (k.into(), v.into()));
            assert_eq!(record.unwrap().unwrap(), expected);
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn damage_is_survived(place in 0..106_usize, noise: u8) {
            let mut bytes = table(b"Zero");
            bytes[place] = noise;

            let record = Table::open(&bytes[..], None).and_then(|mut it| it.next_record());

            prop_assert!(record.unwrap_or_default().unwrap_or_default().len() <= 2);
        }
    }
}
