//! Text files as people save them: UTF-8 or UTF-16, with or without a byte-order mark, or XML in a declared encoding.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{At, Error, Result};
use crate::nds::Position;

/// The most text that is read into memory at once.
const MAX_TEXT_BYTES: u64 = 512 << 20;

/// The encoding of a text that starts with `head`, unless it is UTF-8.
fn encoding(head: &[u8]) -> Option<&'static Encoding> {
    let found = match head {
        _ if Encoding::for_bom(head).is_some() => Encoding::for_bom(head)?.0,
        [1..=127, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=127, 0, ..] => UTF_16BE,
        _ => {
            let declaration = head
                .strip_prefix(b"<?xml")?
                .split(|&byte| byte == b'>')
                .next()?;
            let label = str::from_utf8(declaration)
                .ok()?
                .split_once("encoding")?
                .1
                .split(['"', '\''])
                .nth(1)?;
            // A declaration that can be read as ASCII is not UTF-16, whatever it says.
            Encoding::for_label(label.as_bytes())
                .filter(|encoding| encoding.is_ascii_compatible())?
        }
    };
    (found != UTF_8).then_some(found)
}

/// The start of a file as text, for recognising it.
pub(super) fn preview(head: &[u8]) -> String {
    encoding(head).unwrap_or(UTF_8).decode(head).0.into_owned()
}

/// A text as UTF-8 without a byte-order mark. Bytes that should be UTF-8 pass unchecked, for the parser to judge.
pub(super) fn decode(mut source: impl Read) -> io::Result<impl BufRead> {
    let mut head = Vec::new();
    source.by_ref().take(256).read_to_end(&mut head)?;
    let mut builder = DecodeReaderBytesBuilder::new();
    builder
        .encoding(encoding(&head))
        .utf8_passthru(true)
        .strip_bom(true)
        .bom_override(true);
    Ok(BufReader::with_capacity(
        1 << 16,
        builder.build(Cursor::new(head).chain(source)),
    ))
}

/// A whole text. One that is not valid in its encoding is read as Windows-1252, which is what old editors save.
pub(crate) fn read(source: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    if decode(source)?
        .take(MAX_TEXT_BYTES + 1)
        .read_to_end(&mut bytes)? as u64
        > MAX_TEXT_BYTES
    {
        return Err(io::Error::other(TOO_LONG));
    }
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()))
}

const TOO_LONG: &str = "the text is longer than the limit of 512 MiB";

pub(crate) fn read_file(path: &Path) -> Result<String> {
    let file = File::open(path).at(path)?;
    if file.metadata().at(path)?.len() > MAX_TEXT_BYTES {
        return Err(Error::input(path, TOO_LONG));
    }
    read(file).at(path)
}

/// Reads a whole text, in UTF-8 or UTF-16 and with or without a byte-order mark. `name` stands for it in messages.
pub fn read_text(source: impl Read, name: impl AsRef<Path>) -> Result<String> {
    read(source).at(name.as_ref())
}

/// Reads a list with one `LAT,LON` a line. It may have blank lines, `# ` comments and a `lat,lon` heading.
///
/// `name` stands for the list in messages.
pub fn read_points(source: impl Read, name: impl AsRef<Path>) -> Result<Vec<Position>> {
    let (text, mut points) = (read_text(source, &name)?.replace("\r\n", "\n"), Vec::new());
    for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
        // A spreadsheet's #N/A is no comment. Skipping it would give every later point the wrong line.
        let is_comment = |&(at, _): &(usize, &str)| {
            !line[at + 1..].starts_with(|c: char| c.is_ascii_uppercase())
        };
        let end = line
            .match_indices('#')
            .find(is_comment)
            .map_or(line.len(), |found| found.0);
        let line = line[..end].trim().trim_end_matches([',', ';']);
        let is_heading = points.is_empty()
            && line
                .to_ascii_lowercase()
                .trim_start_matches('"')
                .starts_with("lat");
        if !line.is_empty() && !is_heading {
            points.push(
                line.parse()
                    .map_err(|cause| format!("line {number}: {cause}"))
                    .at(name.as_ref())?,
            );
        }
    }
    Ok(points)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let text = "<?xml encoding='ISO-8859-15'?>Lòria €";
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        let marked = format!("\u{FEFF}{text}");
        for bytes in [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            b"<?xml encoding='ISO-8859-15'?>L\xF2ria \xA4".to_vec(),
        ] {
            assert_eq!(read(bytes.as_slice()).unwrap(), text);
        }
    }

    #[test]
    fn spreadsheet_error_is_no_comment() {
        assert_eq!(
            read_points("# Peaks\n1,2,\n,\n".as_bytes(), "list").unwrap(),
            [Position::new(1.0, 2.0)]
        );
        assert!(read_points("#N/A,2\n".as_bytes(), "list").is_err());
    }

    #[test]
    fn bad_point_is_reported_with_its_line() {
        let error = read_points("lat,lon\r\n1.5,2\r\n\r\n42,5;1,5\r\n".as_bytes(), "list")
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with("list: line 4:") && error.contains("decimal commas"),
            "{error}"
        );
    }
}
