//! Streaming (SAX-style) XML parsing: the elements, attributes and text of a document, which is all
//! that OSM and GPX need.
//!
//! `quick-xml` does the parsing, one tag or text at a time. This module adds the limits that keep
//! memory bounded, the depth of each element, and messages that say what went wrong and where.

use std::borrow::Cow;
use std::io::BufRead;
use std::str::FromStr;

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use crate::error::{Parsed, TRUNCATED};

/// The most elements that may be open at once. The parser remembers the name of each.
const MAX_DEPTH: usize = 64;

/// The longest tag or text. The parser holds one whole in memory.
const MAX_TOKEN_BYTES: u64 = 16 << 20;
const TOKEN_TOO_LONG: &str = "one tag or text is longer than the limit of 16 MiB";

/// A piece of a document. An empty element, `<a/>`, opens and closes like any other.
pub(super) enum Token<'a> {
    Open(Element<'a>),
    /// The end of an element at this depth.
    Close(usize),
    /// A text, or a part of one.
    Text(&'a str),
}

/// The start tag of an element.
pub(super) struct Element<'a> {
    start: &'a BytesStart<'a>,
    /// 0 for the document's root.
    pub depth: usize,
}

impl Element<'_> {
    /// The name without its namespace prefix.
    pub fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    /// The values of some attributes, found in one pass. Of one that is repeated, the last counts.
    pub fn attributes<const N: usize>(&self, keys: [&str; N]) -> Parsed<[Option<Cow<'_, str>>; N]> {
        let mut values = [const { None }; N];
        for attribute in self.start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| error.to_string())?;
            let name = attribute.key.into_inner();

            if let Some(index) = keys.iter().position(|&key| key == name) {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                values[index] = Some(value.map_err(|error| error.to_string())?);
            }
        }
        Ok(values)
    }
}

/// The value of an attribute that must be a number. `key` names it in messages.
pub(super) fn number<T: FromStr>(value: Option<Cow<'_, str>>, key: &str) -> Parsed<T> {
    let value = value.ok_or_else(|| format!("the attribute {key} is missing"))?;

    value.trim().parse().map_err(|_| {
        let hint = if value.contains(',') {
            "; write a decimal point, not a decimal comma"
        } else {
            ""
        };
        format!("{key}=\"{value}\" is not a number{hint}")
    })
}

/// Hands each token of a UTF-8 document to `visit`. An error gets the place where it arose.
pub(super) fn parse(
    source: impl BufRead,
    mut visit: impl FnMut(Token<'_>) -> Parsed<()>,
) -> Parsed<()> {
    let mut reader = quick_xml::Reader::from_reader(source.take(0));
    reader.config_mut().expand_empty_elements = true;

    let mut buffer = Vec::new();
    let mut depth = 0_usize;
    loop {
        // The parser has no limit of its own, so the source gives it an allowance for each token.
        buffer.clear();
        reader.get_mut().set_limit(MAX_TOKEN_BYTES);
        let event = reader.read_event_into(&mut buffer);
        let is_too_long = reader.get_ref().limit() == 0;

        let outcome = match event {
            _ if is_too_long => Err(TOKEN_TOO_LONG.into()),
            Ok(Event::Start(_)) if depth == MAX_DEPTH => Err(format!(
                "elements nest deeper than the limit of {MAX_DEPTH}"
            )),
            Ok(Event::Start(ref start)) => {
                let element = Element { start, depth };
                depth += 1;
                visit(Token::Open(element))
            }
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                visit(Token::Close(depth))
            }
            Ok(Event::Text(text)) => visit(Token::Text(&text.into_inner())),
            Ok(Event::GeneralRef(name)) => visit(Token::Text(
                resolve_predefined_entity(&name).unwrap_or_default(),
            )),
            Ok(Event::Eof) if depth == 0 => return Ok(()),
            // The text stops inside an element, or inside a tag.
            Ok(Event::Eof) | Err(quick_xml::Error::Syntax(_)) if is_at_end(reader.get_mut()) => {
                return Err(TRUNCATED.into());
            }
            // Declarations, comments and the like.
            Ok(_) => Ok(()),
            Err(error) => Err(explain(&error)),
        };

        outcome.map_err(|cause| format!("near byte {}: {cause}", reader.buffer_position()))?;
    }
}

fn is_at_end(source: &mut impl BufRead) -> bool {
    source.fill_buf().is_ok_and(|rest| rest.is_empty())
}

/// The cause of a failure, for the user.
fn explain(error: &quick_xml::Error) -> String {
    match error {
        quick_xml::Error::Encoding(_) => {
            "the text is not UTF-8, and declares no other encoding".into()
        }
        _ => format!("the XML is malformed: {error}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(text: &str) -> Parsed<()> {
        parse(text.as_bytes(), |_| Ok(()))
    }

    #[test]
    fn nesting_ends_at_64() {
        let nested = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);

        assert_eq!(check(&nested(64)), Ok(()));
        assert!(check(&nested(65)).unwrap_err().contains("limit of 64"));
    }

    #[test]
    fn text_past_16_mib_is_refused() {
        let document = format!("<a>{}</a>", "x".repeat(17 << 20));

        let cause = check(&document).unwrap_err();

        assert!(cause.contains("limit of 16 MiB"), "{cause}");
    }

    #[test]
    fn decimal_comma_is_pointed_out() {
        let cause = number::<f64>(Some("42,5".into()), "lat").unwrap_err();

        assert!(cause.contains("not a decimal comma"), "{cause}");
    }
}
