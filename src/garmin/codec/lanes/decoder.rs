//! SIMD decoding of JPEG-LS, with one block in each vector lane.
//!
//! A step has two halves. The first [peeks](Decoder::peek) at each lane's window of bits, and
//! changes nothing, so it can be repeated after a refill if some window proves too short. The
//! second [advances](Decoder::advance) over those bits, and gives one sample in each lane. A lane
//! that has read the length of a run counts it down, and reads nothing meanwhile.
//!
//! No lane can stop at an error. It only notes that its stream is unusual, and the block is then
//! left to the scalar decoder, which names the fault if there is one.

use super::{
    LANES, Lanes, MAX_PAIRS, Models, Neighbours, PAIRS_OF_ZEROS, ROW_OF_ZEROS, Row, fill_lanes,
};
use crate::garmin::codec::bits::{WINDOW_BITS, window};
use crate::garmin::codec::model::{Kind, run_bits, select};
use crate::garmin::codec::{CodedBlock, Size};
use crate::simd::vectorised;

/// In place of a mapped error, for a sample that is part of a run.
const NOT_CODED: i32 = -1;

vectorised! {
    /// Decodes the values of up to [`LANES`] blocks of one size.
    ///
    /// A stream that is damaged, or merely unusual, gives `None`.
    pub(in crate::garmin::codec) fn decode(
        blocks: &[&CodedBlock],
        size: Size,
    ) -> Vec<Option<Vec<u16>>> {
        let mut decoder = Decoder::new(fill_lanes(blocks));
        let mut outputs: Vec<Vec<u16>> = (0..blocks.len())
            .map(|_| Vec::with_capacity(size.samples()))
            .collect();

        let width = size.width();
        let mut row = ROW_OF_ZEROS;
        let mut pairs = PAIRS_OF_ZEROS;
        let pairs = &mut pairs[..width.div_ceil(2)];
        for _ in 0..size.height() {
            decoder.take_row(&mut row[..width]);
            join_pairs(&row, pairs);
            scatter_pairs(pairs, width, &mut outputs);
        }

        let by_lane = outputs.into_iter().enumerate();
        by_lane.map(|(lane, values)| decoder.is_sound(lane).then_some(values)).collect()
    }
}

/// Packs each two neighbouring columns of a row into one word, the even one in the low half.
#[inline(always)]
fn join_pairs(row: &Row, pairs: &mut [Lanes<u32>]) {
    for (words, [evens, odds]) in pairs.iter_mut().zip(row.as_chunks().0) {
        for lane in 0..LANES {
            words[lane] = evens[lane] as u32 | (odds[lane] as u32) << u16::BITS;
        }
    }
}

/// Appends the row in each lane to the values of its block.
#[inline(always)]
fn scatter_pairs(pairs: &[Lanes<u32>], width: usize, outputs: &mut [Vec<u16>]) {
    for (lane, output) in outputs.iter_mut().enumerate() {
        let mut values = [[0; 2]; MAX_PAIRS];
        for (pair, words) in values.iter_mut().zip(pairs) {
            *pair = [words[lane] as u16, (words[lane] >> u16::BITS) as u16];
        }
        output.extend_from_slice(&values.as_flattened()[..width]);
    }
}

struct Decoder<'a> {
    models: Models,
    readers: Readers<'a>,
    runs: Runs,
    /// 1 once a lane has met something that only the scalar decoder can judge.
    unusual: Lanes,
}

/// Where each lane stands in a run.
#[derive(Default)]
struct Runs {
    /// 1 while a run goes on.
    open: Lanes,
    /// The samples still to come that bits already read stand for.
    ahead: Lanes,
    /// Once the run's terminator has been read, its length; else 0.
    terminator_bits: Lanes,
}

/// What the next bits of each lane say.
#[derive(Default)]
struct Step {
    /// The bits used.
    length: Lanes,
    /// 1 if the bits start with a run's segment bit or terminator.
    reads_run: Lanes,
    /// The samples of a run from this one on, as far as they are known.
    run: Lanes,
    /// The length of the run's terminator, if that has been read; else 0.
    terminator_bits: Lanes,
    /// The Golomb parameter.
    k: Lanes,
    /// The mapped error, or [`NOT_CODED`].
    mapped: Lanes,
}

impl<'a> Decoder<'a> {
    #[inline(always)]
    fn new(blocks: Lanes<&'a CodedBlock>) -> Self {
        Self {
            models: Models::new(blocks.map(|block| block.span)),
            readers: Readers::new(blocks.map(|block| block.stream.as_slice())),
            runs: Runs::default(),
            unusual: [0; LANES],
        }
    }

    /// Replaces a row by the next one.
    #[inline(always)]
    fn take_row(&mut self, row: &mut [Lanes]) {
        self.runs = Runs::default();
        // To the left of the first sample stands the one above it.
        let mut lefts = row[0];
        let mut diagonals = row[0];

        let width = row.len();
        for (x, ups) in row.iter_mut().enumerate() {
            let neighbours = Neighbours {
                left: &lefts,
                up: ups,
                diagonal: &diagonals,
            };
            let mut step = self.peek(&neighbours);
            if self.readers.any_has_fewer_bits_than(&step.length) {
                self.readers.refill();
                step = self.peek(&neighbours);
            }
            let values = self.advance(&step, &neighbours, (width - x) as i32);

            lefts = values;
            diagonals = *ups;
            *ups = values;
        }
    }

    /// Parses the bits for the next sample of every lane, without consuming them.
    #[inline(always)]
    fn peek(&self, neighbours: &Neighbours<'_>) -> Step {
        let runs = &self.runs;

        let mut step = Step::default();
        for lane in 0..LANES {
            let window = self.readers.window(lane);
            let is_flat = neighbours.left[lane] == neighbours.up[lane];
            let alphabet = self.models.alphabet(lane);

            // A lane reads about a run if one is open or starts here, and all it knows is used up.
            let is_used_up = (runs.ahead[lane] == 0) & (runs.terminator_bits[lane] == 0);
            let reads_run = is_used_up & ((runs.open[lane] != 0) | is_flat);

            // A one-bit stands for a segment. A zero-bit starts the terminator, with the rest.
            let top = window.high as i32;
            let is_segment = top < 0;
            let rest_bits = run_bits(self.models.run_index[lane]);
            let segment = 1_i32.wrapping_shl(rest_bits as u32);
            let rest = top.wrapping_shr(31 - rest_bits as u32);
            let run = select(
                reads_run,
                select(is_segment, segment, rest),
                runs.ahead[lane],
            );
            let terminates = reads_run & !is_segment;
            let terminator_bits = select(terminates, rest_bits + 1, runs.terminator_bits[lane]);
            let run_code_bits = select(reads_run, terminator_bits.max(1), 0);

            // The Golomb code after that: zeros, a one-bit and a tail.
            let kind = Kind {
                ends_run: terminator_bits > 0,
                up_matches_run: (terminator_bits > 0) & is_flat,
            };
            let k = self.models.context(lane, kind).golomb_parameter(kind);
            let zeros = window.zeros_from(run_code_bits);
            let escapes = zeros >= alphabet.escape_zeros - terminator_bits;
            let tail_bits = select(escapes, alphabet.value_bits, k);
            let after_one_bit = window.bits_from(run_code_bits + zeros) as i32 & i32::MAX;
            let tail = after_one_bit.wrapping_shr(31 - tail_bits as u32);
            let mapped = tail + select(escapes, 1, zeros.wrapping_shl(k as u32));

            // That code is there only if no run covers this sample.
            let coded = run == 0;
            step.length[lane] = run_code_bits + select(coded, zeros + 1 + tail_bits, 0);
            step.mapped[lane] = select(coded, mapped, NOT_CODED);
            step.reads_run[lane] = reads_run.into();
            step.run[lane] = run;
            step.terminator_bits[lane] = terminator_bits;
            step.k[lane] = k;
        }
        step
    }

    /// Consumes a step, and returns its samples. The row has `remaining` samples left, these
    /// included.
    #[inline(always)]
    fn advance(&mut self, step: &Step, neighbours: &Neighbours<'_>, remaining: i32) -> Lanes {
        let mut values = [0; LANES];
        for (lane, value) in values.iter_mut().enumerate() {
            let left = neighbours.left[lane];
            let up = neighbours.up[lane];
            let diagonal = neighbours.diagonal[lane];
            let alphabet = self.models.alphabet(lane);
            let run = step.run[lane];
            let coded = step.mapped[lane] > NOT_CODED;
            let terminated = step.terminator_bits[lane] > 0;

            // The error, and the statistics after it.
            let kind = Kind {
                ends_run: terminated,
                up_matches_run: terminated & (left == up),
            };
            let context = self.models.context(lane, kind);
            let error = context.unmap_error(kind, step.k[lane], step.mapped[lane]);
            let update = context.update(kind, error);
            self.models.store(lane, kind, update.context, coded);

            // The sample. One wrap brings it into range, unless the error is unusually large.
            let predicted = select(terminated, up, alphabet.predict(left, up, diagonal));
            let sum = predicted + select(left > up, -error, error);
            let range = alphabet.range();
            let wrapped = sum + select(sum < 0, range, select(sum >= range, -range, 0));
            let sample = select(coded, wrapped, left);
            *value = sample.max(0).min(alphabet.span);

            // A terminator lowers the run index, and a segment that fits the row raises it.
            let reads_run = step.reads_run[lane] != 0;
            let index_change = select(
                reads_run,
                select(terminated, -1, i32::from(run <= remaining)),
                0,
            );
            self.models.move_run_index(lane, index_change);
            self.runs.ahead[lane] = (run - 1).max(0);
            self.runs.terminator_bits[lane] = select(coded, 0, step.terminator_bits[lane]);
            self.runs.open[lane] = i32::from(!coded);

            self.readers.consume(lane, step.length[lane]);

            let out_of_range = *value != sample;
            let run_passes_row = terminated & (run >= remaining);
            let code_passes_window = self.readers.window_bits[lane] < 0;
            self.unusual[lane] |= i32::from(out_of_range | run_passes_row | code_passes_window);
        }
        values
    }

    /// Whether a lane has met nothing unusual, and has stayed within its stream.
    fn is_sound(&self, lane: usize) -> bool {
        let stream_bits = 8 * self.readers.streams[lane].len();
        self.unusual[lane] == 0 && self.readers.position(lane) <= stream_bits
    }
}

/// The next 64 bits of a stream. They are kept in halves, since a single wider value would halve the
/// number of lanes in each vector.
#[derive(Clone, Copy)]
struct Window {
    high: u32,
    low: u32,
}

impl Window {
    /// The 32 bits from an offset on.
    #[inline(always)]
    fn bits_from(self, offset: i32) -> u32 {
        // A shift by a negative number counts as too long, and leaves nothing.
        let from_high = self.high.unbounded_shl(offset as u32);
        let from_low = self.low.unbounded_shr((32 - offset) as u32);
        from_high | from_low | self.low.unbounded_shl((offset - 32) as u32)
    }

    /// The number of zeros from an offset on. If that is more than any code has, the result is
    /// more than a window has.
    ///
    /// AVX2 cannot count them. But a float holds 24 bits exactly, and its exponent tells where the
    /// first one-bit is.
    #[inline(always)]
    fn zeros_from(self, offset: i32) -> i32 {
        const BITS: i32 = f32::MANTISSA_DIGITS as i32;
        const EXPONENT_OF_ONE: i32 = f32::MAX_EXP - 1;

        let near = self.bits_from(offset) >> (32 - BITS);
        let far = self.bits_from(offset + BITS) >> (32 - BITS);
        let float = select(near == 0, far, near) as i32 as f32;

        let highest_bit = (float.to_bits() >> (BITS - 1)) as i32 - EXPONENT_OF_ONE;
        select(near == 0, BITS, 0) + BITS - 1 - highest_bit
    }
}

/// A bit reader for each lane. All lanes refill their window when any runs short.
struct Readers<'a> {
    streams: Lanes<&'a [u8]>,
    // The fields of each lane's `Window`.
    high: Lanes<u32>,
    low: Lanes<u32>,

    /// The bits left in the window.
    window_bits: Lanes,
    /// The bit position at which the window ends.
    window_end: Lanes<usize>,
}

impl<'a> Readers<'a> {
    fn new(streams: Lanes<&'a [u8]>) -> Self {
        Self {
            streams,
            high: [0; LANES],
            low: [0; LANES],
            window_bits: [0; LANES],
            window_end: [0; LANES],
        }
    }

    #[inline(always)]
    fn window(&self, lane: usize) -> Window {
        Window {
            high: self.high[lane],
            low: self.low[lane],
        }
    }

    /// The bits that a lane has consumed.
    #[inline(always)]
    fn position(&self, lane: usize) -> usize {
        self.window_end[lane].wrapping_sub(self.window_bits[lane] as usize)
    }

    #[inline(always)]
    fn any_has_fewer_bits_than(&self, lengths: &Lanes) -> bool {
        // The OR of the differences is negative exactly if one of them is.
        let spare_bits = (0..LANES).map(|lane| self.window_bits[lane] - lengths[lane]);
        spare_bits.fold(0, |any, bits| any | bits) < 0
    }

    #[inline(always)]
    fn consume(&mut self, lane: usize, bits: i32) {
        self.high[lane] = self.window(lane).bits_from(bits);
        self.low[lane] = self.low[lane].unbounded_shl(bits as u32);
        self.window_bits[lane] -= bits;
    }

    #[inline(always)]
    fn refill(&mut self) {
        for lane in 0..LANES {
            let position = self.position(lane);
            let word = window(self.streams[lane], position);
            self.high[lane] = (word >> u32::BITS) as u32;
            self.low[lane] = word as u32;
            self.window_bits[lane] = WINDOW_BITS;
            self.window_end[lane] = position + WINDOW_BITS as usize;
        }
    }
}
