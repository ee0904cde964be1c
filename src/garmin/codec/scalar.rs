//! The scalar JPEG-LS codec, which takes one block at a time. It handles every size and span, and
//! is the reference for the vector lanes.
//!
//! Encoder and decoder walk a row in the same way. Where a run starts they pass over it, and then
//! they code one sample against its [`Prediction`]. Both keep a [`Model`], which sees the same
//! errors on either side, and so stays the same.

use super::bits::{BitReader, BitWriter};
use super::model::{Alphabet, Code, Context, Kind, PerKind, golomb, run_bits};
use super::{CodedBlock, Plain, Size, Stream};
use crate::garmin::FormatError;

/// What stands above the first row.
const ROW_OF_ZEROS: &[u16] = &[0; Size::MAX_SIDE];

/// The bit that stands for a segment of a run.
const SEGMENT: Code = Code {
    length: 1,
    value: 1,
};

pub(super) fn encode(block: Plain<'_>, size: Size) -> Stream {
    let mut encoder = Encoder {
        model: Model::new(block.span),
        writer: BitWriter::default(),
        overflowed: false,
    };

    let mut above = ROW_OF_ZEROS;
    for row in block.values.chunks_exact(size.width()) {
        encoder.put_row(row, above);
        above = row;
    }

    Stream {
        bytes: encoder.writer.finish(),
        overflowed: encoder.overflowed,
    }
}

/// Decodes a block's values. Bytes after the end of the block are ignored.
pub(super) fn decode(block: &CodedBlock) -> Result<Vec<u16>, FormatError> {
    let mut decoder = Decoder {
        model: Model::new(block.span),
        reader: BitReader::new(&block.stream),
    };

    let mut values = vec![0; block.size.samples()];
    let mut above = ROW_OF_ZEROS;
    for row in values.chunks_exact_mut(block.size.width()) {
        decoder.take_row(row, above)?;
        above = row;
    }
    Ok(values)
}

/// The sample to the left of column `x`. For the first column that is the sample above it, so every
/// row starts with a run.
fn left_of(x: usize, row: &[u16], above: &[u16]) -> u16 {
    if x == 0 { above[0] } else { row[x - 1] }
}

/// The adaptive state of one block.
struct Model {
    alphabet: Alphabet,
    contexts: PerKind<Context>,
    /// Selects the length of a run's segments, through [`run_bits`]. It carries over from row to
    /// row.
    run_index: i32,
}

/// What both encoder and decoder know about a sample before it is coded.
struct Prediction {
    kind: Kind,
    predicted: i32,
    /// The error is the prediction less the sample, and not the other way round.
    negated: bool,
    /// This many zeros announce an escaped value.
    escape_zeros: i32,
}

impl Model {
    fn new(span: u16) -> Self {
        let alphabet = Alphabet::new(span);
        Self {
            alphabet,
            contexts: PerKind::all(Context::new(alphabet)),
            run_index: 0,
        }
    }

    fn context(&mut self, kind: Kind) -> &mut Context {
        match (kind.ends_run, kind.up_matches_run) {
            (false, _) => &mut self.contexts.regular,
            (true, false) => &mut self.contexts.run_end_different,
            (true, true) => &mut self.contexts.run_end_same,
        }
    }

    /// The samples in the next segment of a run.
    fn segment_length(&self) -> usize {
        1 << run_bits(self.run_index)
    }

    /// The bits of a run's terminator: a zero, and the rest of the run.
    fn terminator_bits(&self) -> i32 {
        1 + run_bits(self.run_index)
    }

    fn predict_regular(&self, left: u16, up: u16, diagonal: u16) -> Prediction {
        Prediction {
            kind: Kind::REGULAR,
            predicted: self
                .alphabet
                .predict(left.into(), up.into(), diagonal.into()),
            negated: left > up,
            escape_zeros: self.alphabet.escape_zeros,
        }
    }

    /// Lowers the run index after a terminator, and predicts the sample that ended the run.
    fn end_run(&mut self, run_value: u16, up: u16) -> Prediction {
        // The terminator counts towards the length of the sample's code.
        let escape_zeros = self.alphabet.escape_zeros - self.terminator_bits();
        self.run_index = (self.run_index - 1).max(0);

        Prediction {
            kind: Kind {
                ends_run: true,
                up_matches_run: up == run_value,
            },
            predicted: up.into(),
            negated: run_value > up,
            escape_zeros,
        }
    }
}

impl Prediction {
    /// Turns a sample's difference from the prediction into its error, or the reverse.
    fn oriented(&self, difference: i32) -> i32 {
        if self.negated {
            -difference
        } else {
            difference
        }
    }
}

struct Encoder {
    model: Model,
    writer: BitWriter,
    overflowed: bool,
}

impl Encoder {
    fn put_row(&mut self, row: &[u16], above: &[u16]) {
        let mut x = 0;
        while x < row.len() {
            let left = left_of(x, row, above);
            let prediction = if left == above[x] {
                x += self.put_run(&row[x..], left);
                if x == row.len() {
                    break;
                }
                self.model.end_run(left, above[x])
            } else {
                self.model.predict_regular(left, above[x], above[x - 1])
            };

            self.put_sample(row[x], &prediction);
            x += 1;
        }
    }

    /// Writes the run with which the rest of a row starts, and returns its length, which may be 0.
    fn put_run(&mut self, rest_of_row: &[u16], run_value: u16) -> usize {
        let run = rest_of_row.iter().take_while(|&&value| value == run_value);
        let length = run.count();

        let mut rest = length;
        while rest >= self.model.segment_length() {
            self.writer.put(SEGMENT);
            rest -= self.model.segment_length();
            self.model.run_index += 1;
        }

        if length < rest_of_row.len() {
            self.writer.put(Code {
                length: self.model.terminator_bits(),
                value: rest as i32,
            });
        } else if rest > 0 {
            self.writer.put(SEGMENT);
        }
        length
    }

    fn put_sample(&mut self, value: u16, prediction: &Prediction) {
        let alphabet = self.model.alphabet;
        let kind = prediction.kind;
        let context = self.model.context(kind);

        let difference = i32::from(value) - prediction.predicted;
        let error = alphabet.reduce(prediction.oriented(difference));
        let k = context.golomb_parameter(kind);
        let mapped = context.map_error(kind, k, error);
        let code = golomb(mapped, k, prediction.escape_zeros, alphabet);
        self.writer.put(code);

        let update = context.update(kind, error);
        *context = update.context;
        self.overflowed |= update.overflowed;
    }
}

struct Decoder<'a> {
    model: Model,
    reader: BitReader<'a>,
}

impl Decoder<'_> {
    fn take_row(&mut self, row: &mut [u16], above: &[u16]) -> Result<(), FormatError> {
        let mut x = 0;
        while x < row.len() {
            let left = left_of(x, row, above);
            let prediction = if left == above[x] {
                let length = self.take_run(row.len() - x)?;
                row[x..x + length].fill(left);
                x += length;
                if x == row.len() {
                    break;
                }
                self.model.end_run(left, above[x])
            } else {
                self.model.predict_regular(left, above[x], above[x - 1])
            };

            row[x] = self.take_sample(&prediction)?;
            x += 1;
        }
        Ok(())
    }

    /// Reads the length of a run, in a row that has `remaining` samples left.
    fn take_run(&mut self, remaining: usize) -> Result<usize, FormatError> {
        let mut length = 0;
        while self.reader.take(SEGMENT.length)? == SEGMENT.value {
            length += self.model.segment_length();
            // A segment that the end of the row cuts short leaves the index as it is.
            if length <= remaining {
                self.model.run_index += 1;
            }
            if length >= remaining {
                return Ok(remaining);
            }
        }

        length += self.reader.take(run_bits(self.model.run_index))? as usize;
        if length >= remaining {
            return Err(FormatError::new("a run passes the end of its row"));
        }
        Ok(length)
    }

    fn take_sample(&mut self, prediction: &Prediction) -> Result<u16, FormatError> {
        let alphabet = self.model.alphabet;
        let kind = prediction.kind;
        let context = self.model.context(kind);

        let k = context.golomb_parameter(kind);
        let zeros = self.reader.zeros()?;
        let mapped = if zeros >= prediction.escape_zeros {
            self.reader.take(alphabet.value_bits)? + 1
        } else {
            zeros << k | self.reader.take(k)?
        };

        // The error is not reduced again, since other encoders may pick another congruent one.
        let error = context.unmap_error(kind, k, mapped);
        *context = context.update(kind, error).context;

        let value = prediction.predicted + prediction.oriented(error);
        Ok(value.rem_euclid(alphabet.range()) as u16)
    }
}
