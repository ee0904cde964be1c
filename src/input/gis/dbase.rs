//! The `.dbf` table of a shapefile, in dBASE III.
//!
//! A header of 32 bytes is followed by 32 for each field. Every record then has one byte that marks
//! it as deleted, and each field at a fixed width. A version, a type of field or a code page that is
//! not listed here is an error.
//!
//! The `dbase` crate (0.8) would change values without a word. It reads fields of type F, in which
//! ArcGIS stores its doubles, as `f32`, so the ID 1234567890 becomes 1234568000. It reads type N as
//! `f64`, which rounds IDs of 17 digits.

use std::io::{Read, Seek, SeekFrom};

use encoding_rs::WINDOWS_1252;

use super::code_page::CodePage;
use super::{Property, yes_or_no};
use crate::blocks::display::ColumnType;
use crate::error::{Parsed, TRUNCATED};

const BLOCK_BYTES: usize = 32;
/// The offsets of fields in the header.
const RECORD_COUNT: usize = 4;
const HEADER_SIZE: usize = 8;
const RECORD_SIZE: usize = 10;
const IS_ENCRYPTED: usize = 15;
const LANGUAGE_DRIVER: usize = 29;
/// The offsets of the type, the width and the decimals in the description of a field.
const FIELD_TYPE: usize = 11;
const FIELD_WIDTH: usize = 16;
const FIELD_DECIMALS: usize = 17;
/// A number of more digits may not fit 64 bits.
const MAX_INTEGER_WIDTH: usize = 19;

/// dBASE III, IV and V, and FoxPro, each with and without a memo file. They share one layout.
const VERSIONS: [u8; 8] = [0x03, 0x05, 0x30, 0x31, 0x32, 0x83, 0x8B, 0xF5];
/// The language drivers for Windows-1252. Writers give them whatever they write, UTF-8 too.
const WESTERN_DRIVERS: [u8; 4] = [0x03, 0x57, 0x58, 0x59];

const END_OF_FIELDS: u8 = b'\r';
const DELETED: u8 = b'*';

/// Reads the records of a `.dbf` file in order.
pub(super) struct Table<R> {
    source: R,
    pub record_count: usize,
    fields: Vec<Field>,
    record: Vec<u8>,
    encoding: Encoding,
    /// Some text was not UTF-8, and nothing says what it is.
    pub has_guessed: bool,
}

enum Encoding {
    Declared(CodePage),
    /// One that is declared under this name, but not known. Only ASCII can be read.
    Unknown(String),
    /// Text is UTF-8 where it can be, and else Windows-1252.
    Guessed {
        is_western: bool,
        /// Whether any value is surely UTF-8. If none is, a last byte such as that of "Café" is a
        /// whole letter, and not half of one.
        has_utf8: bool,
    },
}

struct Field {
    name: Vec<u8>,
    kind: Kind,
    width: usize,
    decimals: u8,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Text,
    Number,
    Logical,
    Date,
    /// FoxPro's integer of four bytes.
    Binary,
}

impl<R: Read + Seek> Table<R> {
    /// Reads the header. `code_page` is the text of the `.cpg` file.
    pub fn open(mut source: R, code_page: Option<&str>) -> Parsed<Self> {
        let mut header = [0; BLOCK_BYTES];
        fill(&mut source, &mut header)?;
        if !VERSIONS.contains(&header[0]) || header[IS_ENCRYPTED] == 1 {
            let version = header[0];
            return Err(format!(
                "it is encrypted, or its dBASE version {version:#04x} is not supported"
            ));
        }
        let size_at = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));

        let mut descriptions = vec![0; size_at(HEADER_SIZE).saturating_sub(BLOCK_BYTES)];
        fill(&mut source, &mut descriptions)?;
        let (descriptions, _) = descriptions.as_chunks::<BLOCK_BYTES>();
        let listed = descriptions
            .iter()
            .take_while(|description| description[0] != END_OF_FIELDS);
        let fields: Vec<Field> = listed.map(Field::read).collect::<Parsed<_>>()?;

        // Clipper keeps the high byte of a width elsewhere, so a surplus that large is no padding.
        let used_bytes = 1 + fields.iter().map(|field| field.width).sum::<usize>();
        if !(used_bytes..used_bytes + 256).contains(&size_at(RECORD_SIZE)) {
            return Err("its fields do not add up to its records".into());
        }

        let mut table = Self {
            source,
            record_count: size_at(RECORD_COUNT) | size_at(RECORD_COUNT + 2) << 16,
            fields,
            record: vec![0; size_at(RECORD_SIZE)],
            encoding: Encoding::Declared(CodePage::UTF_8),
            has_guessed: false,
        };
        table.encoding = table.find_encoding(code_page, header[LANGUAGE_DRIVER])?;
        Ok(table)
    }

    fn find_encoding(&mut self, code_page: Option<&str>, driver: u8) -> Parsed<Encoding> {
        let is_western = WESTERN_DRIVERS.contains(&driver);
        let (page, name) = match code_page.map(str::trim).filter(|name| !name.is_empty()) {
            Some(name) => (
                CodePage::named(name),
                format!("\"{name:.40}\" in its .cpg file"),
            ),
            None if driver == 0 || is_western => {
                let has_utf8 = self.has_utf8()?;
                return Ok(Encoding::Guessed {
                    is_western,
                    has_utf8,
                });
            }
            None => (
                CodePage::of_driver(driver),
                format!("of its language driver {driver:#04x}"),
            ),
        };
        Ok(page.map_or(Encoding::Unknown(name), Encoding::Declared))
    }

    /// Looks ahead for a whole letter of several bytes in UTF-8.
    fn has_utf8(&mut self) -> Parsed<bool> {
        let start = self
            .source
            .stream_position()
            .map_err(|error| error.to_string())?;

        let mut is_found = false;
        for _ in 0..self.record_count {
            if is_found || fill(&mut self.source, &mut self.record).is_err() {
                break;
            }
            is_found = self
                .record
                .utf8_chunks()
                .any(|chunk| !chunk.valid().is_ascii());
        }

        self.source
            .seek(SeekFrom::Start(start))
            .map_err(|error| error.to_string())?;
        Ok(is_found)
    }

    /// The properties of the next record, or `None` if it is deleted.
    pub fn next_record(&mut self) -> Parsed<Option<Vec<Property>>> {
        fill(&mut self.source, &mut self.record)?;
        if self.record[0] == DELETED {
            return Ok(None);
        }

        let mut decode = |bytes: &[u8]| self.encoding.decode(bytes, &mut self.has_guessed);
        let mut properties = Vec::new();
        let mut rest = &self.record[1..];
        for field in &self.fields {
            let (bytes, after) = rest.split_at(field.width);
            rest = after;

            let text = match (field.kind, bytes.first_chunk()) {
                (Kind::Binary, Some(&bytes)) => i32::from_le_bytes(bytes).to_string(),
                // With its padding, half a letter passes only at the end of a full field.
                _ => decode(up_to_nul(bytes))?.trim_ascii().to_owned(),
            };
            let value = field.value(text)?;
            properties.push(Property::new(
                decode(&field.name)?,
                value,
                field.column_type(),
            ));
        }
        Ok(Some(properties))
    }
}

impl Encoding {
    fn decode(&self, bytes: &[u8], has_guessed: &mut bool) -> Parsed<String> {
        const WAY_OUT: &str = "name the right one in the .cpg file, such as UTF-8 or 1251";

        let shown = || String::from_utf8_lossy(bytes);
        match *self {
            _ if bytes.is_ascii() => Ok(shown().into_owned()),
            Self::Declared(page) => page.decode(bytes).ok_or_else(|| {
                format!(
                    "the text \"{}\" is not in the declared code page; {WAY_OUT}",
                    shown().trim()
                )
            }),
            Self::Unknown(ref name) => Err(format!("the code page {name} is not known; {WAY_OUT}")),
            Self::Guessed {
                is_western,
                has_utf8,
            } => {
                let as_utf8 = CodePage::UTF_8.decode(bytes).filter(|_| has_utf8);
                *has_guessed |= as_utf8.is_none() && !is_western;
                Ok(as_utf8.unwrap_or_else(|| WINDOWS_1252.decode(bytes).0.into_owned()))
            }
        }
    }
}

impl Field {
    fn read(description: &[u8; BLOCK_BYTES]) -> Parsed<Self> {
        let name = up_to_nul(&description[..FIELD_TYPE]).to_vec();
        let width = description[FIELD_WIDTH].into();

        let kind = match (description[FIELD_TYPE], width) {
            (b'C', _) => Kind::Text,
            (b'N' | b'F', _) => Kind::Number,
            (b'L', _) => Kind::Logical,
            (b'D', _) => Kind::Date,
            (b'I', 4) => Kind::Binary,
            (other, _) => {
                let (name, kind) = (String::from_utf8_lossy(&name), other.escape_ascii());
                return Err(format!(
                    "the type {kind} of its field {name} is not supported"
                ));
            }
        };
        Ok(Self {
            name,
            kind,
            width,
            decimals: description[FIELD_DECIMALS],
        })
    }

    const fn column_type(&self) -> ColumnType {
        match self.kind {
            Kind::Text => ColumnType::Text,
            Kind::Number if self.decimals > 0 || self.width > MAX_INTEGER_WIDTH => ColumnType::Real,
            Kind::Number | Kind::Binary => ColumnType::Integer,
            Kind::Logical => ColumnType::Boolean,
            Kind::Date => ColumnType::Date,
        }
    }

    /// A value as OSM would write it, unless it is null.
    fn value(&self, text: String) -> Parsed<Option<String>> {
        let is_all = |letter: char| text.chars().all(|own| own == letter);

        let value = match (self.kind, text.as_str()) {
            (_, "") | (Kind::Logical, "?") => return Ok(None),
            (Kind::Text | Kind::Binary, _) => return Ok(Some(text)),
            (Kind::Number, _) if is_all('*') => return Ok(None),
            (Kind::Date, _) if is_all('0') => return Ok(None),

            (Kind::Logical, "T" | "t" | "Y" | "y" | "1") => Some(yes_or_no(true)),
            (Kind::Logical, "F" | "f" | "N" | "n" | "0") => Some(yes_or_no(false)),
            (Kind::Logical, _) => None,
            (Kind::Number, _) => number(&text),
            (Kind::Date, _) if text.len() == 8 && text.is_ascii() => {
                Some(format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..]))
            }
            (Kind::Date, _) => None,
        };

        let name = String::from_utf8_lossy(&self.name);
        value
            .map(Some)
            .ok_or_else(|| format!("\"{text}\" does not fit the type of the field {name}"))
    }
}

/// A number in its shortest form. A long ID stays exact, and 2.000 is written as 2.
fn number(text: &str) -> Option<String> {
    if text.parse::<i128>().is_ok() {
        return Some(text.to_owned());
    }
    Some(text.replace(',', ".").parse::<f64>().ok()?.to_string())
}

/// Some writers end a value as C does, and leave old bytes after it.
fn up_to_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

fn fill(source: &mut impl Read, bytes: &mut [u8]) -> Parsed<()> {
    source
        .read_exact(bytes)
        .map_err(|error| match error.kind() {
            std::io::ErrorKind::UnexpectedEof => TRUNCATED.into(),
            _ => error.to_string(),
        })
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use proptest::prelude::*;

    use super::*;
    use crate::input::gis::Value;

    /// A table with one field of this type, and a record for each value.
    fn table(kind: u8, driver: u8, values: &[&[u8]]) -> Vec<u8> {
        let width = values[0].len() as u8;
        let mut bytes = vec![0; 2 * BLOCK_BYTES];
        bytes[0] = 3;
        bytes[RECORD_COUNT] = values.len() as u8;
        bytes[HEADER_SIZE] = 65;
        bytes[RECORD_SIZE] = 1 + width;
        bytes[LANGUAGE_DRIVER] = driver;
        bytes[BLOCK_BYTES..][..4].copy_from_slice(b"NAME");
        bytes[BLOCK_BYTES + FIELD_TYPE] = kind;
        bytes[BLOCK_BYTES + FIELD_WIDTH] = width;

        bytes.push(END_OF_FIELDS);
        for value in values {
            bytes.push(b' ');
            bytes.extend(*value);
        }
        bytes
    }

    fn first_value(table: Vec<u8>, code_page: Option<&str>) -> Parsed<String> {
        let record = Table::open(Cursor::new(table), code_page)?.next_record()?;
        Ok(
            match record
                .unwrap_or_default()
                .pop()
                .map(|property| property.value)
            {
                Some(Value::Tag(text)) => text,
                _ => String::new(),
            },
        )
    }

    #[test]
    fn half_a_letter_before_the_padding_is_refused() {
        let cause = first_value(table(b'C', 0, &[b"Zo\xE9 "]), Some("UTF-8")).unwrap_err();

        assert!(cause.contains("not in the declared code page"), "{cause}");
    }

    #[test]
    fn text_is_read_in_its_code_page() {
        for (bytes, driver, code_page, expected) in [
            (b"Z\xC3\xA9 ", 0, None, "Zé"),
            (b"Caf\xE9", 0, None, "Café"),
            (b"Z\xE9  ", 0, Some("88591"), "Zé"),
            (b"Z\xE9  ", 0x57, Some("ANSI 1251\r\n"), "Zй"),
            (b"Z\x82  ", 0, Some("OEM 850"), "Zé"),
            (b"\x9D\xA2d\xAB", 0x64, None, "Łódź"),
            (b"Z\0ab", 0, Some("EBCDIC"), "Z"),
        ] {
            let value = first_value(table(b'C', driver, &[bytes]), code_page);

            assert_eq!(value.as_deref(), Ok(expected));
        }
    }

    #[test]
    fn half_a_letter_is_dropped_if_any_record_shows_utf8() {
        let bytes = table(b'C', 0, &[b"Caf\xC3", b"Z\xC3\xA9 "]);

        assert_eq!(first_value(bytes, None).unwrap(), "Caf");
    }

    #[test]
    fn values_are_written_as_in_osm() {
        for (kind, bytes, expected) in [
            (b'N', &b" 2.000"[..], "2"),
            (b'N', b"90071992547409931", "90071992547409931"),
            (b'F', b"1.23456789000e+09", "1234567890"),
            (b'N', b"****", ""),
            (b'D', b"20240229", "2024-02-29"),
            (b'L', b"T", "yes"),
            (b'I', b"\x00\x01\x00\x00", "256"),
        ] {
            assert_eq!(
                first_value(table(kind, 0, &[bytes]), None).unwrap(),
                expected
            );
        }
    }

    #[test]
    fn what_is_not_understood_is_named() {
        for (kind, driver, code_page, phrase) in [
            (b'M', 0, None, "type M"),
            (b'N', 0, None, "field NAME"),
            (b'C', 0x69, None, "0x69"),
            (b'C', 0, Some("Mazovia"), "Mazovia"),
            (b'C', 0, Some("UTF-8"), "declared code page"),
        ] {
            let cause = first_value(table(kind, driver, &[b"\xE9t\xE9"]), code_page).unwrap_err();

            assert!(cause.contains(phrase), "{cause}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn damage_is_survived(place in 0..70_usize, noise: u8) {
            let mut bytes = table(b'C', 0, &[b"Zero"]);
            bytes[place] = noise;

            let value = first_value(bytes, None).unwrap_or_default();

            prop_assert!(value.chars().count() <= 11);
        }
    }
}
