//! The elements and attributes of an XML document, which is all that OSM and GPX need.

use std::borrow::Cow;
use std::io::BufRead;
use std::str::FromStr;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use crate::error::{Parsed, TRUNCATED};

const MAX_DEPTH: usize = 64;
const MAX_TOKEN_BYTES: u64 = 16 << 20;

pub(super) enum Token<'a> {
    Open(Element<'a>),
    /// The end of an element at this depth.
    Close(usize),
    Text(&'a str),
}

pub(super) struct Element<'a> {
    start: &'a BytesStart<'a>,
    /// 0 for the document's root.
    pub depth: usize,
}

impl Element<'_> {
    pub fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    /// The values of some attributes, found in one pass.
    pub fn attributes<const N: usize>(&self, keys: [&str; N]) -> Parsed<[Option<Cow<'_, str>>; N]> {
        let mut values = [const { None }; N];
        for attribute in self.start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| error.to_string())?;
            if let Some(index) = keys
                .iter()
                .position(|&key| key == attribute.key.into_inner())
            {
                values[index] = Some(
                    attribute
                        .normalized_value(XmlVersion::Implicit1_0)
                        .map_err(|e| e.to_string())?,
                );
            }
        }
        Ok(values)
    }
}

/// The value of an attribute that must be a number.
pub(super) fn number<T: FromStr>(value: Option<Cow<'_, str>>, key: &str) -> Parsed<T> {
    let value = value.ok_or_else(|| format!("the attribute {key} is missing"))?;
    let hint = if value.contains(',') {
        "; write a decimal point, not a decimal comma"
    } else {
        ""
    };
    value
        .trim()
        .parse()
        .map_err(|_| format!("{key}=\"{value}\" is not a number{hint}"))
}

/// Hands each token of a UTF-8 document to `visit`. An error gets the place where it arose.
pub(super) fn parse(
    source: impl BufRead,
    mut visit: impl FnMut(Token<'_>) -> Parsed<()>,
) -> Parsed<()> {
    let mut reader = quick_xml::Reader::from_reader(source.take(0));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0_usize);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(MAX_TOKEN_BYTES);
        let event = reader.read_event_into(&mut buffer);
        let result = match event {
            _ if reader.get_ref().limit() == 0 => {
                Err("one tag or text is longer than the limit of 16 MiB".into())
            }
            Ok(Event::Start(_)) if depth == MAX_DEPTH => Err(format!(
                "elements nest deeper than the limit of {MAX_DEPTH}"
            )),
            Ok(Event::Start(start)) => {
                depth += 1;
                visit(Token::Open(Element {
                    start: &start,
                    depth: depth - 1,
                }))
            }
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                visit(Token::Close(depth))
            }
            Ok(Event::Text(text)) => visit(Token::Text(&text.into_inner())),
            Ok(Event::Eof) if depth == 0 => return Ok(()),
            Ok(Event::Eof) | Err(quick_xml::Error::Syntax(_)) if at_end(reader.get_mut()) => {
                return Err(TRUNCATED.into());
            }
            Ok(_) => Ok(()),
            Err(quick_xml::Error::Encoding(_)) => {
                Err("the text is not UTF-8, and declares no other encoding".into())
            }
            Err(error) => Err(format!("the XML is malformed: {error}")),
        };
        result.map_err(|cause| format!("near byte {}: {cause}", reader.buffer_position()))?;
    }
}

fn at_end(source: &mut impl BufRead) -> bool {
    source.fill_buf().is_ok_and(<[u8]>::is_empty)
}
