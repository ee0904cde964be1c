//! Escaping control characters, against the injection of terminal escape sequences.
//!
//! Names, tags and file names come from other people. All that mortile prints passes through here,
//! and a control character is written as its escape, such as `\u001b`. In JSON that is the same
//! string. Tabs and line feeds stay, since tables need them.

use std::io::{self, Write};

/// In UTF-8, the control characters U+0080 to U+009F are this byte and then their own number.
const C1_LEAD: u8 = 0xC2;

/// Who reads what is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Audience {
    /// On a terminal, a carriage return would overwrite the line.
    People,
    /// A cell of CSV may hold a carriage return.
    Programs,
}

/// A writer of UTF-8 that escapes control characters.
pub struct EscapingWriter<W> {
    inner: W,
    audience: Audience,
    /// The last write ended in [`C1_LEAD`], which is held back until its character is known.
    holds_lead: bool,
}

impl<W: Write> EscapingWriter<W> {
    pub fn new(inner: W, audience: Audience) -> Self {
        Self {
            inner,
            audience,
            holds_lead: false,
        }
    }

    fn write_escape(&mut self, character: u8) -> io::Result<()> {
        write!(self.inner, "\\u{character:04x}")
    }
}

/// Whether a byte is a control character to escape, or may begin one.
fn needs_a_look(byte: u8, audience: Audience) -> bool {
    let is_layout = matches!(
        (byte, audience),
        (b'\t' | b'\n', _) | (b'\r', Audience::Programs)
    );
    byte == C1_LEAD || (byte.is_ascii_control() && !is_layout)
}

impl<W: Write> Write for EscapingWriter<W> {
    /// Takes either a run of harmless bytes, or one byte that needs a look.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(&first) = bytes.first() else {
            return Ok(0);
        };

        if std::mem::take(&mut self.holds_lead) {
            match first {
                0x80..=0x9F => self.write_escape(first)?,
                _ => self.inner.write_all(&[C1_LEAD, first])?,
            }
            return Ok(1);
        }

        match bytes
            .iter()
            .position(|&byte| needs_a_look(byte, self.audience))
        {
            Some(0) if first == C1_LEAD => self.holds_lead = true,
            Some(0) => self.write_escape(first)?,
            end => return self.inner.write(&bytes[..end.unwrap_or(bytes.len())]),
        }
        Ok(1)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_escaped_wherever_the_writes_are_cut() {
        let text = "a\u{1b}[31m\t§\u{9b}é\u{7f}\r\n";

        for chunk_size in 1..=text.len() {
            let mut out = EscapingWriter::new(Vec::new(), Audience::People);
            for chunk in text.as_bytes().chunks(chunk_size) {
                out.write_all(chunk).unwrap();
            }

            assert_eq!(
                out.inner,
                "a\\u001b[31m\t§\\u009bé\\u007f\\u000d\n".as_bytes()
            );
        }
    }
}
