//! The codec for many blocks of one size, side by side.
//!
//! The adaptive state makes each block serial, but blocks are independent. So every block gets a
//! vector lane, and all advance by one sample a step. Runs become a small state machine, so that a
//! step is the same work in every lane: each computes what every case needs, and picks its own.
//!
//! The compiler turns each `for lane in 0..LANES` into vector instructions, as long as:
//!
//! - the body has no branch, and all that it calls is inlined;
//! - state is one array for each field, and flags are numbers as wide as their neighbours;
//! - nothing can panic. Shifts wrap, since a lane may compute nonsense for a case it does not pick.

mod decoder;
mod encoder;

pub(super) use decoder::decode;
pub(super) use encoder::encode;

use super::Size;
use super::model::{Alphabet, Context, Kind, PerKind, pick};

pub(super) const LANES: usize = 32;
/// Up to this span the longest code has 52 bits, and fits a word beside 7 that are left over.
pub(super) const MAX_SPAN: u16 = 8191;

/// One value for each lane.
type Lanes<T = i32> = [T; LANES];
/// A row of samples of every block, by column and then by lane.
type Row = [Lanes; Size::MAX_SIDE];

const ROW_OF_ZEROS: Row = [[0; LANES]; Size::MAX_SIDE];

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

/// The adaptive state of every lane, aligned to the widest vector.
#[repr(align(64))]
struct Models {
    // The fields of each lane's `Alphabet`.
    span: Lanes,
    value_bits: Lanes,
    escape_zeros: Lanes,

    // The fields of each lane's three `Context`s.
    magnitudes: PerKind<Lanes>,
    bias: PerKind<Lanes>,
    count: PerKind<Lanes>,

    /// See [`run_bits`](super::model::run_bits).
    run_index: Lanes,
}

impl Models {
    fn new(spans: Lanes<u16>) -> Self {
        let alphabets = spans.map(Alphabet::new);
        let contexts = alphabets.map(Context::new);
        Self {
            span: alphabets.map(|alphabet| alphabet.span),
            value_bits: alphabets.map(|alphabet| alphabet.value_bits),
            escape_zeros: alphabets.map(|alphabet| alphabet.escape_zeros),
            magnitudes: PerKind::all(contexts.map(|context| context.magnitudes)),
            bias: PerKind::all(contexts.map(|context| context.bias)),
            count: PerKind::all(contexts.map(|context| context.count)),
            run_index: [0; LANES],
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
        Context {
            magnitudes: self.magnitudes.load(lane, kind),
            bias: self.bias.load(lane, kind),
            count: self.count.load(lane, kind),
        }
    }

    /// Stores a context, in the lanes where a sample was `coded` and not just part of a run.
    #[inline(always)]
    fn store(&mut self, lane: usize, kind: Kind, context: Context, coded: bool) {
        let mask = PerKind {
            regular: coded & !kind.ends_run,
            run_end_different: coded & kind.ends_run & !kind.up_matches_run,
            run_end_same: coded & kind.up_matches_run,
        };
        self.magnitudes.store(lane, &mask, context.magnitudes);
        self.bias.store(lane, &mask, context.bias);
        self.count.store(lane, &mask, context.count);
    }

    /// Raises or lowers a lane's run index, but not below 0.
    #[inline(always)]
    fn move_run_index(&mut self, lane: usize, change: i32) {
        self.run_index[lane] = (self.run_index[lane] + change).max(0);
    }
}

impl PerKind<Lanes> {
    /// Loads all three and picks one, since an index that differs between lanes does not vectorise.
    #[inline(always)]
    fn load(&self, lane: usize, kind: Kind) -> i32 {
        let regular = self.regular[lane];
        let different = self.run_end_different[lane];
        let same = self.run_end_same[lane];
        pick(
            kind.up_matches_run,
            same,
            pick(kind.ends_run, different, regular),
        )
    }

    /// Stores all three: `value` where the mask is set, and the old value elsewhere.
    #[inline(always)]
    fn store(&mut self, lane: usize, mask: &PerKind<bool>, value: i32) {
        let regular = &mut self.regular[lane];
        let different = &mut self.run_end_different[lane];
        let same = &mut self.run_end_same[lane];
        *regular = pick(mask.regular, value, *regular);
        *different = pick(mask.run_end_different, value, *different);
        *same = pick(mask.run_end_same, value, *same);
    }
}
