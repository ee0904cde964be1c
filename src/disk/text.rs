//! Detecting the character encoding of a text file, and decoding it to UTF-8.
//!
//! A text may be UTF-8 or UTF-16, with or without a byte-order mark, or XML in a declared encoding.
//! Its first bytes tell which, and it is turned into UTF-8 as it is read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{At, Error, Result};

/// The most text that is read into memory at once.
const MAX_TEXT_BYTES: u64 = 512 << 20;
const TOO_LONG: &str = "the text is longer than the limit of 512 MiB";

/// Room for an XML declaration.
const HEAD_BYTES: u64 = 256;
const BUFFER_BYTES: usize = 64 << 10;

/// The encoding of a text that starts with `head`.
fn encoding(head: &[u8]) -> &'static Encoding {
    if let Some((encoding, _mark_length)) = Encoding::for_bom(head) {
        return encoding;
    }

    // In UTF-16, every other byte of ASCII text is zero.
    match head {
        [1..=127, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=127, 0, ..] => UTF_16BE,
        _ => declared_encoding(head).unwrap_or(UTF_8),
    }
}

/// The encoding that an XML declaration names, as in `<?xml version="1.0" encoding="latin1"?>`.
fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let rest = head.strip_prefix(b"<?xml")?;
    let declaration = rest.split(|&byte| byte == b'>').next()?;
    let (_, after_key) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = after_key.split(['"', '\'']).nth(1)?;

    // A declaration that can be read as ASCII is not UTF-16, whatever it says.
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
}

/// The start of a file as text, for recognising it.
pub(crate) fn preview(head: &[u8]) -> String {
    let (text, ..) = encoding(head).decode(head);
    text.into_owned()
}

/// A text as UTF-8 without a byte-order mark.
///
/// Bytes that should be UTF-8 already pass unchecked, for the parser to judge.
pub(crate) fn decode(mut source: impl Read) -> io::Result<impl BufRead> {
    let mut head = Vec::new();
    source.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    let other_than_utf8 = Some(encoding(&head)).filter(|&encoding| encoding != UTF_8);

    let decoder = DecodeReaderBytesBuilder::new()
        .encoding(other_than_utf8)
        .utf8_passthru(true)
        .strip_bom(true)
        .bom_override(true)
        .build(Cursor::new(head).chain(source));
    Ok(BufReader::with_capacity(BUFFER_BYTES, decoder))
}

/// Reads a whole text into a string.
///
/// One that is not valid in its encoding is read as Windows-1252, which is what old editors save.
pub(crate) fn read(source: impl Read) -> io::Result<String> {
    Ok(read_with_encoding(source)?.0)
}

/// The text that [`read`] gives, and how to write it back.
pub(crate) fn read_with_encoding(mut source: impl Read) -> io::Result<(String, SavedAs)> {
    let mut head = Vec::new();
    source.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    let saved_as = match Encoding::for_bom(&head) {
        Some(_) => SavedAs::Utf8WithMark,
        None => SavedAs::Utf8,
    };

    match String::from_utf8(read_within_limit(decode(head.chain(source))?)?) {
        Ok(text) => Ok((text, saved_as)),
        Err(invalid) => {
            let (text, ..) = WINDOWS_1252.decode(invalid.as_bytes());
            Ok((text.into_owned(), SavedAs::CodePage))
        }
    }
}

/// How a text was saved.
#[derive(Debug, Clone, Copy)]
pub(crate) enum SavedAs {
    Utf8,
    Utf8WithMark,
    /// Whichever it is, Windows-1252 has a letter for each byte, and so gives the same bytes back.
    CodePage,
}

#[cfg(feature = "build")]
impl SavedAs {
    pub fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf8WithMark => format!("\u{FEFF}{text}").into(),
            Self::CodePage => WINDOWS_1252.encode(text).0.into_owned(),
        }
    }
}

/// All the bytes of a stream, unless they are more than a text may have.
pub(crate) fn read_within_limit(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_TEXT_BYTES {
        return Err(io::Error::other(TOO_LONG));
    }
    Ok(bytes)
}

/// Opens a file, unless it is larger than a text may be.
pub(crate) fn open_within_limit(path: &Path) -> Result<File> {
    let file = File::open(path).at(path)?;
    if file.metadata().at(path)?.len() > MAX_TEXT_BYTES {
        return Err(Error::input(path, TOO_LONG));
    }
    Ok(file)
}

/// The whole text of a file, as [`read`] gives it.
pub(crate) fn read_file(path: &Path) -> Result<String> {
    read(open_within_limit(path)?).at(path)
}

/// Reads a whole text, in UTF-8 or UTF-16 and with or without a byte-order mark.
///
/// `name` stands for it in messages.
///
/// ```
/// let utf16 = b"\xFF\xFEL\0\xF2\0r\0i\0a\0";
///
/// assert_eq!(mortile::read_text(utf16.as_slice(), "town.txt")?, "Lòria");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_text(source: impl Read, name: impl AsRef<Path>) -> Result<String> {
    read(source).at(name.as_ref())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    }

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let text = "<?xml encoding='ISO-8859-15'?>Lòria €";
        let marked = format!("\u{FEFF}{text}");
        let files = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            b"<?xml encoding='ISO-8859-15'?>L\xF2ria \xA4".to_vec(),
        ];

        for bytes in files {
            assert_eq!(read(bytes.as_slice()).unwrap(), text);
        }
    }
}
