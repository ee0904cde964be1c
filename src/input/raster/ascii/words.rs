//! A tokeniser that splits a text into words at white space, however its lines are broken.
//!
//! A whole grid may be one line, so the text is taken a buffer at a time and never a line at a
//! time. A word that runs past the end of the buffer is completed from the next.

use std::io::BufRead;

use crate::error::Parsed;

/// Room for the largest `f64` written out in full, which has 309 digits.
const MAX_WORD_BYTES: usize = 400;
/// DOS ends a text with this.
const CTRL_Z: u8 = 0x1A;

/// A cursor that stands at one word of a text.
pub(super) struct Words<R> {
    text: R,
    /// Empty at the end.
    word: Vec<u8>,
    /// The number of the word's line, for messages.
    line: usize,
}

impl<R: BufRead> Words<R> {
    /// A cursor at the first word.
    pub fn new(text: R) -> Parsed<Self> {
        let mut words = Self {
            text,
            word: Vec::new(),
            line: 1,
        };
        words.advance()?;
        Ok(words)
    }

    /// Moves to the next word, or to the end.
    pub fn advance(&mut self) -> Parsed<()> {
        self.word.clear();

        loop {
            let buffer = self.text.fill_buf().map_err(|error| error.to_string())?;
            let start = if self.word.is_empty() {
                leading_blanks(buffer)
            } else {
                0
            };
            let end = start + leading_non_blanks(&buffer[start..]);
            let is_complete = end < buffer.len() || buffer.is_empty();

            self.line += line_breaks(&buffer[..start]);
            self.word.extend_from_slice(&buffer[start..end]);
            self.text.consume(end);

            if self.word.len() > MAX_WORD_BYTES {
                let line = self.line;
                return Err(format!("line {line}: this is too long to be a number"));
            }
            if is_complete {
                return Ok(());
            }
        }
    }

    pub fn is_at_end(&self) -> bool {
        self.word.is_empty()
    }

    /// Whether the word is `key`, in any case.
    pub fn is_at(&self, key: &str) -> bool {
        self.word.eq_ignore_ascii_case(key.as_bytes())
    }

    /// The word as a number.
    pub fn number(&self) -> Parsed<f64> {
        let word = String::from_utf8_lossy(&self.word);
        // Values are separated by blanks, so a comma within one can only be a decimal comma, as
        // ArcGIS writes in Europe.
        let number = word.parse().or_else(|_| word.replacen(',', ".", 1).parse());
        number.map_err(|_| format!("line {}: \"{word}\" is not a number", self.line))
    }
}

const fn is_blank(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == CTRL_Z
}

fn leading_blanks(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| is_blank(byte)).count()
}

fn leading_non_blanks(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| !is_blank(byte)).count()
}

fn line_breaks(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'\n').count()
}
