//! JPEG-LS (LOCO-I) context modelling with adaptive Golomb-Rice codes, cut down as Garmin has it:
//! the predictor is a plane and not the median edge detector, one context serves all regular
//! samples, and predictions get no bias correction. The encoders and decoders share this model.
//!
//! Samples are coded in rows, each from its neighbours to the left, up and diagonally between them.
//!
//! - Where left and up differ, the sample is *regular*. It is predicted from all three, and the
//!   prediction error is written.
//! - Where they are equal, a *run* of samples with that value starts, and only its length is
//!   written (see [`run_bits`]). The sample that ends a run, which JPEG-LS calls the *run
//!   interruption sample*, is predicted to equal the one above it.
//!
//! An error is negated if left is greater than up, [reduced](Alphabet::reduce) to the least
//! magnitude, [mapped](Context::map_error) to a number without a sign, and written as a
//! [Golomb-Rice code](golomb). The code's parameter `k` follows the errors so far, which a
//! [`Context`] sums up for each [`Kind`] of sample.
//!
//! Nothing here branches on data, so that a loop over many blocks compiles to vector instructions.
//! That is why conditions are joined by `&` and `|`, and choices are made by [`select`].

/// When a context has counted this many samples, its sums are halved, so that old errors fade.
/// JPEG-LS calls it RESET.
const HALVING_COUNT: i32 = 64;
/// Garmin keeps the sum of magnitudes in 16 bits, so it wraps.
const MAGNITUDES_MASK: i32 = 0xFFFF;
/// The bits of an `f32` below its exponent.
const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// A branchless select: `if`, with both values computed beforehand.
#[inline(always)]
pub(super) fn select<T: Copy>(condition: bool, yes: T, no: T) -> T {
    std::hint::select_unpredictable(condition, yes, no)
}

/// The values that a block can hold, and the limits of their codes.
#[derive(Clone, Copy)]
pub(super) struct Alphabet {
    /// The greatest value.
    pub span: i32,
    /// The width of an escaped value.
    pub value_bits: i32,
    /// This many zeros announce an escaped value.
    pub escape_zeros: i32,
}

impl Alphabet {
    pub fn new(span: u16) -> Self {
        let value_bits = (u16::BITS - span.leading_zeros()) as i32;

        // JPEG-LS defines bpp = max(2, bits) and LIMIT = 2 · (bpp + max(8, bpp)). An escape fills
        // that limit with zeros, a one and the value.
        let bits_per_sample = value_bits.max(2);
        let longest_code = 2 * (bits_per_sample + bits_per_sample.max(8));

        Self {
            span: span.into(),
            value_bits,
            escape_zeros: longest_code - value_bits - 1,
        }
    }

    /// The number of values. Samples and errors count modulo this.
    #[inline(always)]
    pub fn range(self) -> i32 {
        self.span + 1
    }

    /// The prediction of a regular sample: the plane through its three neighbours.
    #[inline(always)]
    pub fn predict(self, left: i32, up: i32, diagonal: i32) -> i32 {
        (left + up - diagonal).max(0).min(self.span)
    }

    /// Modulo reduction: the error of least magnitude that is congruent to `error`.
    #[inline(always)]
    pub fn reduce(self, error: i32) -> i32 {
        let range = self.range();
        let positive = select(error < 0, error + range, error);
        select(positive >= (range + 1) >> 1, positive - range, positive)
    }
}

/// Which of the three contexts codes a sample.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// The sample ends a run. Otherwise it is regular.
    pub ends_run: bool,
    /// The sample ends a run, and the one above it has the run's value. So its error cannot be 0.
    pub up_matches_run: bool,
}

impl Kind {
    pub const REGULAR: Self = Self {
        ends_run: false,
        up_matches_run: false,
    };

    /// The least magnitude that the error can have. Codes and sums leave it out.
    #[inline(always)]
    fn least_error(self) -> i32 {
        i32::from(self.up_matches_run)
    }
}

/// One of something for each [`Kind`] of sample.
pub(super) struct PerKind<T> {
    pub regular: T,
    pub run_end_different: T,
    pub run_end_same: T,
}

impl<T: Copy> PerKind<T> {
    pub fn all(value: T) -> Self {
        Self {
            regular: value,
            run_end_different: value,
            run_end_same: value,
        }
    }
}

/// The running statistics of one kind of sample. JPEG-LS calls them A, B and N.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// The sum of the errors' magnitudes.
    pub magnitudes: i32,
    /// The sum of the errors, or for the end of a run the count of negative ones.
    pub bias: i32,
    /// The count of samples.
    pub count: i32,
}

/// A context after one more error.
pub(super) struct Update {
    pub context: Context,
    /// The context's sum of magnitudes has wrapped.
    pub overflowed: bool,
}

impl Context {
    /// The statistics at the start of a block, which expect errors of a 64th of the range.
    pub fn new(alphabet: Alphabet) -> Self {
        Self {
            magnitudes: ((alphabet.range() + 32) / 64).max(2),
            bias: 0,
            count: 1,
        }
    }

    /// The least `k` with `count << k >= magnitudes`: about the bits of a mean error. For a sum of
    /// 20 over 3 samples it is 3, since 3 · 4 < 20 ≤ 3 · 8.
    ///
    /// Where the sum leaves out the [least error](Kind::least_error), half of it is put back.
    #[inline(always)]
    pub fn golomb_parameter(self, kind: Kind) -> i32 {
        let target = self.magnitudes + select(kind.up_matches_run, self.count >> 1, 0);

        // Doubling a float adds one to its exponent, which lies above the mantissa in its bits. So
        // the difference of the bits, rounded up to whole exponents, counts the doublings.
        let float_bits = |value: i32| (value as f32).to_bits() as i32;
        let difference = float_bits(target) - float_bits(self.count);
        let round_up = (1 << MANTISSA_BITS) - 1;
        ((difference + round_up) >> MANTISSA_BITS).max(0)
    }

    /// Whether the signs swap places in the order of codes, so that the more frequent comes first.
    #[inline(always)]
    fn flips(self, kind: Kind, k: i32) -> bool {
        let negative_count = self.bias;
        let mostly_positive = 2 * negative_count < self.count;

        let error_sum = self.bias;
        let leans_negative = 2 * error_sum <= -self.count;

        (k == 0) & select(kind.ends_run, mostly_positive, leans_negative)
    }

    /// Error mapping: turns a signed error into the number that is written. These errors become 0,
    /// 1, 2, 3, …:
    ///
    /// | Sample | Plain | [Flipped](Context::flips) |
    /// |---|---|---|
    /// | Regular | 0, −1, 1, −2 | −1, 0, −2, 1 |
    /// | Ends a run | 0, −1, 1, −2 | 0, 1, −1, 2 |
    ///
    /// Where the error cannot be 0, the others move up to take its place.
    #[inline(always)]
    pub fn map_error(self, kind: Kind, k: i32, error: i32) -> i32 {
        let error = self.flipped(kind, k, error);
        let zigzag = (error << 1) ^ (error >> 31);
        zigzag - kind.least_error()
    }

    /// The inverse of [`Context::map_error`].
    #[inline(always)]
    pub fn unmap_error(self, kind: Kind, k: i32, mapped: i32) -> i32 {
        let zigzag = mapped + kind.least_error();
        let error = (zigzag >> 1) ^ -(zigzag & 1);
        self.flipped(kind, k, error)
    }

    /// The error that takes the place of this one in the order of codes, and the other way round.
    #[inline(always)]
    fn flipped(self, kind: Kind, k: i32, error: i32) -> i32 {
        let opposite = -error - i32::from(!kind.ends_run);
        select(self.flips(kind, k), opposite, error)
    }

    /// The statistics after one more error.
    #[inline(always)]
    pub fn update(self, kind: Kind, error: i32) -> Update {
        let unwrapped = self.magnitudes + error.abs() - kind.least_error();
        let magnitudes = unwrapped & MAGNITUDES_MASK;
        let bias = self.bias + select(kind.ends_run, i32::from(error < 0), error);

        let halvings = i32::from(self.count == HALVING_COUNT);
        let magnitudes = magnitudes >> halvings;
        let bias = bias >> halvings;
        let count = (self.count >> halvings) + 1;

        Update {
            context: Self {
                magnitudes,
                bias: select(kind.ends_run, bias, centred(bias, count)),
                count,
            },
            overflowed: unwrapped > MAGNITUDES_MASK,
        }
    }
}

/// Brings the bias of regular samples into `1 - count ..= 0`, by a step of `count` or more.
#[inline(always)]
fn centred(bias: i32, count: i32) -> i32 {
    let raised = (bias + count).max(1 - count);
    let lowered = (bias - count).min(0);
    select(bias <= -count, raised, select(bias > 0, lowered, bias))
}

/// The base-2 logarithm of the length of a run's *segments*, which grows with the run index.
///
/// Each whole segment is written as a one-bit, and raises the index. If the run reaches the end of
/// the row, one more one-bit stands for any rest. Otherwise its *terminator* follows, a zero-bit
/// and the rest in this many bits, and lowers the index.
///
/// This is JPEG-LS's table J. The formula matches it up to an index of 24, and no row is long
/// enough to take the index past 22.
#[inline(always)]
pub(super) fn run_bits(run_index: i32) -> i32 {
    select(run_index < 16, run_index >> 2, (run_index >> 1) - 4)
}

/// Bits to write: `value`, with as many zeros before it as make up `length`.
#[derive(Clone, Copy)]
pub(super) struct Code {
    pub length: i32,
    pub value: i32,
}

/// The limited-length Golomb-Rice code of a mapped error: `mapped >> k` zeros, a one, and the low
/// `k` bits.
///
/// If that takes `escape_zeros` or more, the code is that many zeros, a one, and `mapped - 1`
/// whole. The end of a run has a lower limit than the alphabet's, since its terminator counts
/// towards it.
#[inline(always)]
pub(super) fn golomb(mapped: i32, k: i32, escape_zeros: i32, alphabet: Alphabet) -> Code {
    let zeros = mapped.wrapping_shr(k as u32);
    let escapes = zeros >= escape_zeros;

    let tail_bits = select(escapes, alphabet.value_bits, k);
    let one_bit = 1_i32.wrapping_shl(tail_bits as u32);
    let tail = (mapped - i32::from(escapes)) & (one_bit - 1);

    Code {
        length: zeros.min(escape_zeros) + 1 + tail_bits,
        value: one_bit | tail,
    }
}
