//! SIMD encoding of JPEG-LS, with one block in each vector lane.
//!
//! A lane cannot look ahead for the end of its run. So it counts the run's samples as they come,
//! and writes a one-bit whenever they fill a segment. The first sample that differs writes the
//! terminator and its own code together. So each step gives each lane one code, perhaps of no bits.

use super::{
    LANES, Lanes, Models, Neighbours, PAIRS_OF_ZEROS, PairedRow, ROW_OF_ZEROS, Row, fill_lanes,
};
use crate::garmin::codec::bits::PADDING_BITS;
use crate::garmin::codec::model::{Kind, golomb, run_bits, select};
use crate::garmin::codec::{Plain, Size, Stream};
use crate::simd::vectorised;

/// In place of the count of a run's samples, for a lane that is not in a run.
const NO_RUN: i32 = -1;

vectorised! {
    /// Encodes up to [`LANES`] blocks of one size.
    pub(in crate::garmin::codec) fn encode(blocks: &[Plain<'_>], size: Size) -> Vec<Stream> {
        let inputs = fill_lanes(blocks);
        let mut encoder = Encoder {
            models: Models::new(inputs.map(|input| input.span)),
            runs: [NO_RUN; LANES],
            overflowed: [0; LANES],
        };
        let mut writers = Writers::new(size);

        let width = size.width();
        let mut pairs = PAIRS_OF_ZEROS;
        let mut row = ROW_OF_ZEROS;
        let mut above = ROW_OF_ZEROS;
        for y in 0..size.height() {
            gather_pairs(&inputs, y, width, &mut pairs);
            split_pairs(&pairs, &mut row[..width]);
            encoder.put_row(&row[..width], &mut above, &mut writers);
        }
        let stream = |(bytes, overflowed): (Vec<u8>, i32)| Stream {
            bytes,
            overflowed: overflowed != 0,
        };
        let by_lane = writers.finish().into_iter().zip(encoder.overflowed);
        by_lane.take(blocks.len()).map(stream).collect()
    }
}

/// Copies row `y` of each block into its lane.
#[inline(always)]
fn gather_pairs(inputs: &Lanes<Plain<'_>>, y: usize, width: usize, pairs: &mut PairedRow) {
    for (lane, input) in inputs.iter().enumerate() {
        let (whole_pairs, rest) = input.values[y * width..][..width].as_chunks();
        for (words, &[even, odd]) in pairs.iter_mut().zip(whole_pairs) {
            words[lane] = u32::from(even) | u32::from(odd) << u16::BITS;
        }
        if let &[last] = rest {
            pairs[width / 2][lane] = last.into();
        }
    }
}

/// Unpacks each word into two neighbouring columns of a row.
#[inline(always)]
fn split_pairs(pairs: &PairedRow, row: &mut [Lanes]) {
    for (x, column) in row.iter_mut().enumerate() {
        let shift = u16::BITS * (x % 2) as u32;
        for (value, word) in column.iter_mut().zip(pairs[x / 2]) {
            *value = (word >> shift & u32::from(u16::MAX)) as i32;
        }
    }
}

struct Encoder {
    models: Models,
    /// The samples of the current run that no bit stands for yet, or [`NO_RUN`].
    runs: Lanes,
    /// 1 once the model's 16-bit sum has overflowed.
    overflowed: Lanes,
}

/// What each lane writes in one step: a value, after as many zeros as make up its length.
///
/// The value may pass 32 bits. It is kept in two parts, since a single wider number in a step would
/// halve the lanes in each vector.
#[derive(Default)]
struct Codes {
    lengths: Lanes,
    terminators: Lanes,
    /// How many bits follow the terminator.
    tail_lengths: Lanes,
    tails: Lanes,
}

impl Codes {
    #[inline(always)]
    fn value(&self, lane: usize) -> u64 {
        let terminator = u64::from(self.terminators[lane] as u32);
        terminator.wrapping_shl(self.tail_lengths[lane] as u32) | u64::from(self.tails[lane] as u32)
    }
}

impl Encoder {
    /// Writes a row, and leaves it in `above` for the next.
    #[inline(always)]
    fn put_row(&mut self, row: &[Lanes], above: &mut Row, writers: &mut Writers) {
        self.runs = [NO_RUN; LANES];
        // To the left of the first sample stands the one above it.
        let mut lefts = above[0];
        let mut diagonals = above[0];

        for (x, (&values, ups)) in row.iter().zip(above).enumerate() {
            let neighbours = Neighbours {
                left: &lefts,
                up: ups,
                diagonal: &diagonals,
            };
            writers.put(&self.step(&values, &neighbours, row.len() - x));

            lefts = values;
            diagonals = *ups;
            *ups = values;
        }
    }

    /// Codes one sample in every lane. The row has `remaining` samples left, this one included.
    #[inline(always)]
    fn step(&mut self, values: &Lanes, neighbours: &Neighbours<'_>, remaining: usize) -> Codes {
        let row_ends = remaining == 1;

        let mut codes = Codes::default();
        for (lane, &value) in values.iter().enumerate() {
            let left = neighbours.left[lane];
            let up = neighbours.up[lane];
            let diagonal = neighbours.diagonal[lane];
            let alphabet = self.models.alphabet(lane);

            // Where the lane stands in a run.
            let in_run = (self.runs[lane] > NO_RUN) | (left == up);
            let continues = in_run & (value == left);
            let run = self.runs[lane].max(0);
            let rest_bits = run_bits(self.models.run_index[lane]);
            let fills_segment = run + 1 == 1_i32.wrapping_shl(rest_bits as u32);

            // The sample's own code, in case it continues no run.
            let kind = Kind {
                ends_run: in_run,
                up_matches_run: left == up,
            };
            let difference = value - select(in_run, up, alphabet.predict(left, up, diagonal));
            let error = alphabet.reduce(select(left > up, -difference, difference));
            let context = self.models.context(lane, kind);
            let terminator_bits = select(in_run, rest_bits + 1, 0);
            let k = context.golomb_parameter(kind);
            let mapped = context.map_error(kind, k, error);
            let code = golomb(mapped, k, alphabet.escape_zeros - terminator_bits, alphabet);

            // Only such a sample changes the statistics.
            let update = context.update(kind, error);
            self.models.store(lane, kind, update.context, !continues);
            self.overflowed[lane] |= i32::from(update.overflowed & !continues);

            // A run that continues writes a one-bit or nothing. Any other lane writes the
            // terminator of its run, if it has one, and the sample's code.
            let segment_bit = i32::from(fills_segment | row_ends);
            codes.lengths[lane] = select(continues, segment_bit, terminator_bits + code.length);
            codes.terminators[lane] = select(continues, 0, run);
            codes.tail_lengths[lane] = code.length;
            codes.tails[lane] = select(continues, segment_bit, code.value);

            // A whole segment raises the run index, and a terminator lowers it.
            let index_change = select(continues, i32::from(fills_segment), -i32::from(in_run));
            self.models.move_run_index(lane, index_change);
            self.runs[lane] = select(continues, select(fills_segment, 0, run + 1), NO_RUN);
        }
        codes
    }
}

/// A bit writer for each lane. Bits gather in a word, and all lanes write theirs out when any word
/// is full.
struct Writers {
    /// The lowest `pending_bits` bits of each word are not in its stream yet.
    pending: Lanes<u64>,
    pending_bits: Lanes,
    streams: Lanes<Vec<u8>>,
}

impl Writers {
    /// The capacity to reserve for a stream. It is enough for all but rugged terrain.
    const USUAL_BITS_PER_SAMPLE: usize = 3;

    fn new(size: Size) -> Self {
        let usual_bytes = Self::USUAL_BITS_PER_SAMPLE * size.samples() / 8;
        Self {
            pending: [0; LANES],
            pending_bits: [0; LANES],
            streams: std::array::from_fn(|_| Vec::with_capacity(usual_bytes)),
        }
    }

    #[inline(always)]
    fn put(&mut self, codes: &Codes) {
        // The OR of the sums reaches 64 exactly if one of them does.
        let bits_needed = (0..LANES).map(|lane| self.pending_bits[lane] + codes.lengths[lane]);
        if bits_needed.fold(0, |any, bits| any | bits) >= 64 {
            self.drain();
        }

        for lane in 0..LANES {
            let shifted = self.pending[lane].wrapping_shl(codes.lengths[lane] as u32);
            self.pending[lane] = shifted | codes.value(lane);
            self.pending_bits[lane] += codes.lengths[lane];
        }
    }

    /// Writes out the whole bytes among the pending bits. It is quickest to append a full word, and
    /// to cut off the excess.
    #[inline(always)]
    fn drain(&mut self) {
        for (lane, stream) in self.streams.iter_mut().enumerate() {
            let word = self.pending[lane].wrapping_shl(64 - self.pending_bits[lane] as u32);
            let end = stream.len() + self.pending_bits[lane] as usize / 8;
            stream.extend_from_slice(&word.to_be_bytes());
            stream.truncate(end);
            self.pending_bits[lane] &= 7;
        }
    }

    /// Pads each stream with zeros to whole bytes.
    fn finish(mut self) -> Lanes<Vec<u8>> {
        self.put(&Codes {
            lengths: [PADDING_BITS; LANES],
            ..Codes::default()
        });
        self.drain();
        self.streams
    }
}
