//! The SIMD JPEG-LS codec: many blocks of one size side by side, one in each vector lane.
//!
//! The adaptive state makes each block serial, but blocks are independent. So every block gets a
//! vector lane, and all advance by one sample a step. Runs become a small state machine, so that a
//! step is the same work in every lane: each computes what every case needs, and selects its own.
//!
//! The compiler turns each `for lane in 0..LANES` into vector instructions, as long as:
//!
//! - the body has no branch, and all that it calls is inlined;
//! - state is one array for each field, and flags are numbers as wide as their neighbours;
//! - no number has more than 32 bits, or else each vector holds only half as many lanes;
//! - nothing can panic. Shifts wrap, since a lane may compute nonsense for a case it discards.

mod decoder;
mod encoder;

pub(super) use decoder::decode;
pub(super) use encoder::encode;

use super::Size;
use super::model::{Alphabet, Context, Kind, PerKind, select};

pub(super) const LANES: usize = 32;
/// Up to this span the longest code has 52 bits, and fits a word beside 7 that are left over.
pub(super) const MAX_SPAN: u16 = 8191;
/// The pairs of columns in the widest block.
const MAX_PAIRS: usize = Size::MAX_SIDE.div_ceil(2);

/// One value for each lane.
type Lanes<T = i32> = [T; LANES];
/// A row of samples of every block, by column and then by lane.
type Row = [Lanes; 2 * MAX_PAIRS];

const ROW_OF_ZEROS: Row = [[0; LANES]; _];

/// A row on its way into or out of the lanes. Samples must be moved there one lane at a time, so
/// two are moved at once: the even column in the low half of a word, and the odd one above it.
type PairedRow = [Lanes<u32>; MAX_PAIRS];

const PAIRS_OF_ZEROS: PairedRow = [[0; LANES]; _];

/// A block for each lane. Spare lanes repeat the first.
#[inline(always)]
fn fill_lanes<T: Copy>(blocks: &[T]) -> Lanes<T> {
    std::array::from_fn(|lane| *blocks.get(lane).unwrap_or(&blocks[0]))
}

/// The neighbours of the sample that each lane is at.
struct Neighbours<'a> {
    left: &'a Lanes,
    up: &'a Lanes,
    diagonal: &'a Lanes,
}

/// The adaptive state of every lane, as a structure of arrays that is aligned to the widest vector.
#[repr(align(64))]
struct Models {
    // The fields of each lane's `Alphabet`.
    span: Lanes,
    value_bits: Lanes,
    escape_zeros: Lanes,

    /// Each lane's three contexts, [`packed`].
    contexts: PerKind<Lanes>,

    /// Selects the length of a run's segments, through [`run_bits`](super::model::run_bits).
    run_index: Lanes,

    /// −1, which the compiler must not know. It would then store each context through a mask, and
    /// with AVX2 that takes AMD's processors longer than all the rest of a step.
    all_bits: i32,
}

impl Models {
    fn new(spans: Lanes<u16>) -> Self {
        let alphabets = spans.map(Alphabet::new);
        let contexts = alphabets.map(Context::new);
        Self {
            span: alphabets.map(|alphabet| alphabet.span),
            value_bits: alphabets.map(|alphabet| alphabet.value_bits),
            escape_zeros: alphabets.map(|alphabet| alphabet.escape_zeros),
            contexts: PerKind::all(contexts.map(packed)),
            run_index: [0; LANES],
            all_bits: std::hint::black_box(-1),
        }
    }

    #[inline(always)]
    fn alphabet(&self, lane: usize) -> Alphabet {
        Alphabet {
            span: self.span[lane],
            value_bits: self.value_bits[lane],
            escape_zeros: self.escape_zeros[lane],
        }
    }

    #[inline(always)]
    fn context(&self, lane: usize, kind: Kind) -> Context {
        unpacked(self.contexts.load(lane, kind))
    }

    /// Stores a context, in the lanes where a sample was `coded` and not just part of a run.
    #[inline(always)]
    fn store(&mut self, lane: usize, kind: Kind, context: Context, coded: bool) {
        let coded = select(coded, self.all_bits, 0);
        let mask = PerKind {
            regular: select(kind.ends_run, 0, coded),
            run_end_different: select(kind.ends_run & !kind.up_matches_run, coded, 0),
            run_end_same: select(kind.up_matches_run, coded, 0),
        };
        self.contexts.store(lane, &mask, packed(context));
    }

    /// Raises or lowers a lane's run index, but not below 0.
    #[inline(always)]
    fn move_run_index(&mut self, lane: usize, change: i32) {
        self.run_index[lane] = (self.run_index[lane] + change).max(0);
    }
}

/// A context in one word, which is quicker to load and store than three. Its count and its bias
/// are at most 64 in magnitude, and take a byte each above the 16 bits of its sum.
#[inline(always)]
fn packed(context: Context) -> i32 {
    context.bias << 24 | context.count << 16 | context.magnitudes
}

#[inline(always)]
fn unpacked(word: i32) -> Context {
    Context {
        magnitudes: word & 0xFFFF,
        count: word >> 16 & 0xFF,
        bias: word >> 24,
    }
}

impl PerKind<Lanes> {
    /// Loads a lane's three contexts and selects one, since an index that differs between lanes
    /// does not vectorise.
    #[inline(always)]
    fn load(&self, lane: usize, kind: Kind) -> i32 {
        let regular = self.regular[lane];
        let different = self.run_end_different[lane];
        let same = self.run_end_same[lane];
        select(
            kind.up_matches_run,
            same,
            select(kind.ends_run, different, regular),
        )
    }

    /// Stores a lane's three contexts: `value` where the mask is set, and the old value elsewhere.
    #[inline(always)]
    fn store(&mut self, lane: usize, mask: &PerKind<i32>, value: i32) {
        let blend = |old: &mut i32, mask: i32| *old ^= (*old ^ value) & mask;
        blend(&mut self.regular[lane], mask.regular);
        blend(&mut self.run_end_different[lane], mask.run_end_different);
        blend(&mut self.run_end_same[lane], mask.run_end_same);
    }
}
