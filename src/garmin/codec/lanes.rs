//! The codec for many blocks of one size, side by side.
//!
//! The adaptive state makes each block serial, but blocks are independent. So every block gets a vector lane, and all
//! advance by one sample a step. Runs become a small state machine, so that a step is the same work in every lane.

use std::array::from_fn;

use super::model::{Alphabet, Context, Kind, golomb, pick, run_bits};
use super::scalar::window;
use super::{Size, Stream};
use crate::simd::vectorised;

pub(super) const LANES: usize = 32;
/// Up to this span the longest code has 52 bits, and fits a word beside the 7 that may be left over.
pub(super) const MAX_SPAN: u16 = 8191;

type Lanes<T = i32> = [T; LANES];
type Row = [Lanes; Size::MAX_SIDE];

/// The adaptive state of every lane.
#[repr(align(64))]
struct Models {
    span: Lanes,
    bits: Lanes,
    limit: Lanes,
    a: [Lanes; 3],
    b: [Lanes; 3],
    n: [Lanes; 3],
    run_index: Lanes,
}

impl Models {
    fn new(spans: Lanes<u16>) -> Self {
        let alphabets = spans.map(Alphabet::new);
        let contexts = alphabets.map(Context::new);
        Self {
            span: alphabets.map(|alphabet| alphabet.span),
            bits: alphabets.map(|alphabet| alphabet.bits),
            limit: alphabets.map(|alphabet| alphabet.limit),
            a: [contexts.map(|context| context.a); 3],
            b: [contexts.map(|context| context.b); 3],
            n: [contexts.map(|context| context.n); 3],
            run_index: [0; LANES],
        }
    }

    #[inline(always)]
    fn alphabet(&self, i: usize) -> Alphabet {
        Alphabet {
            span: self.span[i],
            bits: self.bits[i],
            limit: self.limit[i],
        }
    }

    #[inline(always)]
    fn context(&self, i: usize, kind: Kind) -> Context {
        let of = |field: &[Lanes; 3]| {
            pick(
                kind.same,
                field[2][i],
                pick(kind.ends_run, field[1][i], field[0][i]),
            )
        };
        Context {
            a: of(&self.a),
            b: of(&self.b),
            n: of(&self.n),
        }
    }

    /// Stores a context, in the lanes where a sample was `coded` and not just part of a run.
    #[inline(always)]
    fn store(&mut self, i: usize, kind: Kind, context: Context, coded: bool) {
        let chosen = [
            coded & !kind.ends_run,
            coded & kind.ends_run & !kind.same,
            coded & kind.same,
        ];
        for (index, chosen) in chosen.into_iter().enumerate() {
            self.a[index][i] = pick(chosen, context.a, self.a[index][i]);
            self.b[index][i] = pick(chosen, context.b, self.b[index][i]);
            self.n[index][i] = pick(chosen, context.n, self.n[index][i]);
        }
    }
}

vectorised! {
    /// Encodes up to [`LANES`] blocks, each given as its values and its span.
    pub(super) fn encode(blocks: &[(&[u16], u16)], size: Size) -> Vec<Stream> {
        // Spare lanes repeat the first block.
        let inputs: Lanes<(&[u16], u16)> = from_fn(|i| *blocks.get(i).unwrap_or(&blocks[0]));
        let mut models = Models::new(inputs.map(|input| input.1));
        let mut writers = Writers::new(size);
        let mut overflowed: Lanes = [0; LANES];
        let (mut above, mut row): (Row, Row) = ([[0; LANES]; Size::MAX_SIDE], [[0; LANES]; Size::MAX_SIDE]);
        let width = size.width();
        for y in 0..size.height() {
            for (i, (values, _)) in inputs.iter().enumerate() {
                for (lanes, &value) in row.iter_mut().zip(&values[y * width..][..width]) {
                    lanes[i] = value.into();
                }
            }
            let (mut lefts, mut diagonals) = (above[0], above[0]);
            // The samples of the current run that no bit stands for yet, or −1 outside a run.
            let mut runs: Lanes = [-1; LANES];
            for x in 0..width {
                let (values, ups, row_ends) = (row[x], above[x], x + 1 == width);
                let (mut lengths, mut codes): (Lanes, Lanes<u64>) = ([0; LANES], [0; LANES]);
                for i in 0..LANES {
                    let (value, left, up, alphabet) = (values[i], lefts[i], ups[i], models.alphabet(i));
                    let in_run = (runs[i] >= 0) | (left == up);
                    let continues = in_run & (value == left);
                    let (run, bits) = (runs[i].max(0), run_bits(models.run_index[i]));
                    let full = run + 1 == 1_i32.wrapping_shl(bits as u32);

                    let kind = Kind { ends_run: in_run, same: left == up };
                    let difference = value - pick(in_run, up, alphabet.guess(left, up, diagonals[i]));
                    let error = alphabet.reduce(pick(left > up, -difference, difference));
                    let (context, prefix) = (models.context(i, kind), pick(in_run, bits + 1, 0));
                    let k = context.k(kind);
                    let (length, code) = golomb(context.fold(kind, k, error), k, alphabet.limit - prefix, alphabet);
                    let (updated, overflow) = context.update(kind, error);
                    models.store(i, kind, updated, !continues);
                    overflowed[i] |= i32::from(overflow & !continues);

                    let one = i32::from(full | row_ends);
                    lengths[i] = pick(continues, one, prefix + length);
                    let count = u64::from(pick(continues, 0, run) as u32).wrapping_shl(length as u32);
                    codes[i] = count | u64::from(pick(continues, one, code) as u32);
                    let step = pick(continues, i32::from(full), -i32::from(in_run));
                    models.run_index[i] = (models.run_index[i] + step).max(0);
                    runs[i] = pick(continues, pick(full, 0, run + 1), -1);
                }
                writers.put(&lengths, &codes);
                (lefts, diagonals, above[x]) = (values, ups, values);
            }
        }
        writers.finish();
        (0..blocks.len()).map(|i| Stream { bytes: writers.bytes(i).to_vec(), overflowed: overflowed[i] != 0 }).collect()
    }
}

/// A bit writer for each lane. Bits gather in a word, and all lanes write theirs out when any word is full.
struct Writers {
    pending: Lanes<u64>,
    count: Lanes,
    end: Lanes<usize>,
    stride: usize,
    buffer: Vec<u8>,
}

impl Writers {
    fn new(size: Size) -> Self {
        let stride = 7 * size.samples() + 72;
        let end = from_fn(|i| i * stride);
        Self {
            pending: [0; LANES],
            count: [0; LANES],
            end,
            stride,
            buffer: vec![0; LANES * stride],
        }
    }

    #[inline(always)]
    fn put(&mut self, lengths: &Lanes, codes: &Lanes<u64>) {
        if (0..LANES).fold(0, |any, i| any | (self.count[i] + lengths[i])) >= 64 {
            self.drain();
        }
        for i in 0..LANES {
            self.pending[i] = self.pending[i].wrapping_shl(lengths[i] as u32) | codes[i];
            self.count[i] += lengths[i];
        }
    }

    #[inline(always)]
    fn drain(&mut self) {
        for i in 0..LANES {
            let word = self.pending[i].wrapping_shl(64 - self.count[i] as u32);
            self.buffer[self.end[i]..][..8].copy_from_slice(&word.to_be_bytes());
            self.end[i] += self.count[i] as usize / 8;
            self.count[i] &= 7;
        }
    }

    fn finish(&mut self) {
        self.put(&[7; LANES], &[0; LANES]);
        self.drain();
    }

    fn bytes(&self, i: usize) -> &[u8] {
        &self.buffer[i * self.stride..self.end[i]]
    }
}

vectorised! {
    /// Decodes up to [`LANES`] blocks, each given as its stream and its span.
    ///
    /// A stream that is damaged, or merely unusual, gives `None` and is left to the scalar decoder.
    pub(super) fn decode(blocks: &[(&[u8], u16)], size: Size) -> Vec<Option<Vec<u16>>> {
        let inputs: Lanes<(&[u8], u16)> = from_fn(|i| *blocks.get(i).unwrap_or(&blocks[0]));
        let mut models = Models::new(inputs.map(|input| input.1));
        let mut readers = Readers::new(inputs.map(|input| input.0));
        let mut outputs: Vec<Vec<u16>> = blocks.iter().map(|_| Vec::with_capacity(size.samples())).collect();
        let mut unusual: Lanes = [0; LANES];
        let mut above: Row = [[0; LANES]; Size::MAX_SIDE];
        let width = size.width();
        for _ in 0..size.height() {
            let (mut lefts, mut diagonals) = (above[0], above[0]);
            let mut runs = Runs::default();
            for (x, ups) in above[..width].iter_mut().enumerate() {
                let room = (width - x) as i32;
                let mut step = Step::read(&models, &readers, &runs, &lefts, ups);
                if (0..LANES).fold(0, |any, i| any | (readers.count[i] - step.length[i])) < 0 {
                    readers.refill();
                    step = Step::read(&models, &readers, &runs, &lefts, ups);
                }
                let mut values: Lanes = [0; LANES];
                for i in 0..LANES {
                    let (left, up, alphabet) = (lefts[i], ups[i], models.alphabet(i));
                    let (opens, run, coded) = (step.opens[i] != 0, step.run[i], step.folded[i] >= 0);
                    let closes = step.prefix[i] > 0;
                    let kind = Kind { ends_run: closes, same: closes & (left == up) };
                    let context = models.context(i, kind);
                    let error = context.unfold(kind, step.k[i], step.folded[i]);
                    models.store(i, kind, context.update(kind, error).0, coded);

                    let value = pick(closes, up, alphabet.guess(left, up, diagonals[i])) + pick(left > up, -error, error);
                    let range = alphabet.span + 1;
                    let value = pick(coded, value + pick(value < 0, range, pick(value >= range, -range, 0)), left);
                    values[i] = value.max(0).min(alphabet.span);

                    let index_step = pick(opens, pick(closes, -1, i32::from(run <= room)), 0);
                    models.run_index[i] = (models.run_index[i] + index_step).max(0);
                    runs.ahead[i] = (run - 1).max(0);
                    runs.prefix[i] = pick(coded, 0, step.prefix[i]);
                    runs.open[i] = i32::from(!coded);
                    readers.window[i] = readers.window[i].wrapping_shl(step.length[i] as u32);
                    readers.count[i] -= step.length[i];
                    unusual[i] |= i32::from((values[i] != value) | (closes & (run >= room)) | (readers.count[i] < 0));
                }
                (lefts, diagonals, *ups) = (values, *ups, values);
            }
            for (i, output) in outputs.iter_mut().enumerate() {
                output.extend(above[..width].iter().map(|lanes| lanes[i] as u16));
            }
        }
        let whole = |i: usize| unusual[i] == 0 && readers.position(i) <= 8 * readers.streams[i].len();
        outputs.into_iter().enumerate().map(|(i, values)| whole(i).then_some(values)).collect()
    }
}

/// Where each lane of the decoder stands in a run.
#[derive(Default)]
struct Runs {
    /// 1 while a run goes on.
    open: Lanes,
    /// The samples that bits already read stand for.
    ahead: Lanes,
    /// Once the end of the run has been announced, the length of that announcement; else 0.
    prefix: Lanes,
}

/// What the next bits of each lane say.
#[derive(Default)]
struct Step {
    /// The bits used.
    length: Lanes,
    /// 1 if they start with a bit that extends or ends a run.
    opens: Lanes,
    /// The samples of a run from this one on.
    run: Lanes,
    /// As in [`Runs`].
    prefix: Lanes,
    k: Lanes,
    /// The folded error, or −1 if the sample is part of a run.
    folded: Lanes,
}

impl Step {
    #[inline(always)]
    fn read(
        models: &Models,
        readers: &Readers<'_>,
        runs: &Runs,
        lefts: &Lanes,
        ups: &Lanes,
    ) -> Self {
        let mut step = Self::default();
        for i in 0..LANES {
            let (window, level, alphabet) =
                (readers.window[i], lefts[i] == ups[i], models.alphabet(i));
            let opens =
                (runs.ahead[i] == 0) & (runs.prefix[i] == 0) & ((runs.open[i] != 0) | level);
            let (top, bits) = ((window >> 32) as i32, run_bits(models.run_index[i]));
            let announced = pick(
                top < 0,
                1_i32.wrapping_shl(bits as u32),
                top.wrapping_shr(31 - bits as u32),
            );
            let run = pick(opens, announced, runs.ahead[i]);
            let prefix = pick(opens & (top >= 0), bits + 1, runs.prefix[i]);
            let skipped = pick(opens, prefix.max(1), 0);

            let kind = Kind {
                ends_run: prefix > 0,
                same: (prefix > 0) & level,
            };
            let k = models.context(i, kind).k(kind);
            let rest = window.wrapping_shl(skipped as u32);
            let zeros = (rest | 1).leading_zeros() as i32;
            let escapes = zeros >= alphabet.limit - prefix;
            let width = pick(escapes, alphabet.bits, k);
            let tail = (rest.wrapping_shl(zeros as u32) >> 32) as i32 & i32::MAX;
            let tail = tail.wrapping_shr(31 - width as u32);

            step.length[i] = skipped + pick(run == 0, zeros + 1 + width, 0);
            step.folded[i] = pick(
                run == 0,
                tail + pick(escapes, 1, zeros.wrapping_shl(k as u32)),
                -1,
            );
            (step.opens[i], step.run[i], step.prefix[i], step.k[i]) =
                (opens.into(), run, prefix, k);
        }
        step
    }
}

/// A bit reader for each lane. All lanes refill their word when any runs short.
struct Readers<'a> {
    streams: Lanes<&'a [u8]>,
    window: Lanes<u64>,
    /// The bits left in the window.
    count: Lanes,
    /// The bit position at which the window ends.
    end: Lanes<usize>,
}

impl<'a> Readers<'a> {
    fn new(streams: Lanes<&'a [u8]>) -> Self {
        Self {
            streams,
            window: [0; LANES],
            count: [0; LANES],
            end: [0; LANES],
        }
    }

    #[inline(always)]
    fn position(&self, i: usize) -> usize {
        self.end[i].wrapping_sub(self.count[i] as usize)
    }

    #[inline(always)]
    fn refill(&mut self) {
        for i in 0..LANES {
            let position = self.position(i);
            self.window[i] = window(self.streams[i], position);
            self.count[i] = 57;
            self.end[i] = position + 57;
        }
    }
}
