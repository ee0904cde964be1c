//! The codec for one block at a time. It handles every size and span, and is the reference for the vector lanes.

use super::model::{Alphabet, Context, Kind, golomb, run_bits};
use super::{Size, Stream};
use crate::garmin::FormatError;

/// Encodes values from 0 to `span`, row by row.
pub(super) fn encode(values: &[u16], size: Size, span: u16) -> Stream {
    let alphabet = Alphabet::new(span);
    let mut contexts = [Context::new(alphabet); 3];
    let (mut writer, mut run_index, mut overflowed) = (BitWriter::default(), 0, false);
    let mut above: &[u16] = &[0; Size::MAX_SIDE];
    for row in values.chunks_exact(size.width()) {
        let mut x = 0;
        while x < row.len() {
            let left = if x == 0 { above[0] } else { row[x - 1] };
            let (kind, guess, limit) = if left == above[x] {
                let length = row[x..].iter().take_while(|&&value| value == left).count();
                x += length;
                let mut rest = length as i32;
                while rest >= 1 << run_bits(run_index) {
                    writer.put(1, 1);
                    rest -= 1 << run_bits(run_index);
                    run_index += 1;
                }
                if x == row.len() {
                    writer.put(rest.min(1), rest.min(1));
                    break;
                }
                let prefix = run_bits(run_index) + 1;
                writer.put(prefix, rest);
                run_index = (run_index - 1).max(0);
                (
                    Kind {
                        ends_run: true,
                        same: above[x] == left,
                    },
                    above[x].into(),
                    alphabet.limit - prefix,
                )
            } else {
                (
                    Kind::REGULAR,
                    alphabet.guess(left.into(), above[x].into(), above[x - 1].into()),
                    alphabet.limit,
                )
            };
            let difference = i32::from(row[x]) - guess;
            let error = alphabet.reduce(if left > above[x] {
                -difference
            } else {
                difference
            });
            let context = &mut contexts[kind.index()];
            let k = context.k(kind);
            let (length, code) = golomb(context.fold(kind, k, error), k, limit, alphabet);
            writer.put(length, code);
            let (updated, overflow) = context.update(kind, error);
            (*context, overflowed) = (updated, overflowed | overflow);
            x += 1;
        }
        above = row;
    }
    Stream {
        bytes: writer.finish(),
        overflowed,
    }
}

/// Decodes values from 0 to `span`. Bytes after the end of the block are ignored.
pub(super) fn decode(stream: &[u8], size: Size, span: u16) -> Result<Vec<u16>, FormatError> {
    let alphabet = Alphabet::new(span);
    let mut contexts = [Context::new(alphabet); 3];
    let (mut reader, mut run_index) = (
        BitReader {
            stream,
            position: 0,
        },
        0,
    );
    let mut values = vec![0_u16; size.samples()];
    let mut above: &[u16] = &[0; Size::MAX_SIDE];
    for row in values.chunks_exact_mut(size.width()) {
        let mut x = 0;
        'row: while x < row.len() {
            let left = if x == 0 { above[0] } else { row[x - 1] };
            let (kind, guess, limit) = if left == above[x] {
                while reader.take(1)? == 1 {
                    let end = x + (1 << run_bits(run_index));
                    run_index += i32::from(end <= row.len());
                    if end >= row.len() {
                        row[x..].fill(left);
                        break 'row;
                    }
                    row[x..end].fill(left);
                    x = end;
                }
                let bits = run_bits(run_index);
                let end = x + reader.take(bits)? as usize;
                if end >= row.len() {
                    return Err(FormatError::new("a run passes the end of its row"));
                }
                row[x..end].fill(left);
                (x, run_index) = (end, (run_index - 1).max(0));
                (
                    Kind {
                        ends_run: true,
                        same: above[x] == left,
                    },
                    above[x].into(),
                    alphabet.limit - bits - 1,
                )
            } else {
                (
                    Kind::REGULAR,
                    alphabet.guess(left.into(), above[x].into(), above[x - 1].into()),
                    alphabet.limit,
                )
            };
            let context = &mut contexts[kind.index()];
            let (k, zeros) = (context.k(kind), reader.zeros()?);
            let folded = if zeros >= limit {
                reader.take(alphabet.bits)? + 1
            } else {
                zeros << k | reader.take(k)?
            };
            let error = context.unfold(kind, k, folded);
            row[x] = (guess + if left > above[x] { -error } else { error })
                .rem_euclid(alphabet.span + 1) as u16;
            *context = context.update(kind, error).0;
            x += 1;
        }
        above = row;
    }
    Ok(values)
}

#[derive(Default)]
struct BitWriter {
    bytes: Vec<u8>,
    pending: u128,
    count: i32,
}

impl BitWriter {
    fn put(&mut self, length: i32, code: i32) {
        self.pending = self.pending << length | code as u128;
        self.count += length;
        if self.count >= 32 {
            self.drain();
        }
    }

    fn drain(&mut self) {
        while self.count >= 8 {
            self.count -= 8;
            self.bytes.push((self.pending >> self.count) as u8);
        }
    }

    fn finish(mut self) -> Vec<u8> {
        self.put(7, 0);
        self.drain();
        self.bytes
    }
}

struct BitReader<'a> {
    stream: &'a [u8],
    position: usize,
}

impl BitReader<'_> {
    fn take(&mut self, count: i32) -> Result<i32, FormatError> {
        let value = window(self.stream, self.position) >> 1 >> (63 - count);
        self.skip(count as usize)?;
        Ok(value as i32)
    }

    /// Counts the zeros before the next one-bit, and skips that too.
    fn zeros(&mut self) -> Result<i32, FormatError> {
        let zeros = window(self.stream, self.position).leading_zeros();
        self.skip(zeros as usize + 1)?;
        if zeros > 56 {
            return Err(FormatError::new("a code is longer than the format allows"));
        }
        Ok(zeros as i32)
    }

    fn skip(&mut self, count: usize) -> Result<(), FormatError> {
        self.position += count;
        if self.position > 8 * self.stream.len() {
            return Err(FormatError::new("the bit stream ends too early"));
        }
        Ok(())
    }
}

/// At least 57 bits from a bit position, at the top of a word. Zeros follow the end of the stream.
#[inline(always)]
pub(super) fn window(stream: &[u8], position: usize) -> u64 {
    let rest = stream.get(position / 8..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(&bytes) => u64::from_be_bytes(bytes),
        None => rest
            .iter()
            .zip((0..8).rev())
            .map(|(&byte, place)| u64::from(byte) << (8 * place))
            .sum(),
    };
    word << (position % 8)
}
