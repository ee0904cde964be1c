//! The adaptive model that the encoders and decoders share: a cut-down JPEG-LS.
//!
//! Nothing here branches on data, so that a loop over many blocks compiles to vector instructions.

/// `if`, with both values computed beforehand.
#[inline(always)]
pub(super) fn pick<T: Copy>(condition: bool, yes: T, no: T) -> T {
    std::hint::select_unpredictable(condition, yes, no)
}

/// What follows from a block's span.
#[derive(Clone, Copy)]
pub(super) struct Alphabet {
    pub span: i32,
    /// The width of an escaped value.
    pub bits: i32,
    /// So many zeros announce an escaped value.
    pub limit: i32,
}

impl Alphabet {
    pub fn new(span: u16) -> Self {
        let bits = (u16::BITS - span.leading_zeros()) as i32;
        Self {
            span: span.into(),
            bits,
            limit: 2 * (bits.max(2) + bits.max(8)) - bits - 1,
        }
    }

    /// The prediction of a regular sample: the plane through its three neighbours.
    #[inline(always)]
    pub fn guess(self, left: i32, up: i32, diagonal: i32) -> i32 {
        (left + up - diagonal).max(0).min(self.span)
    }

    /// The error of least magnitude that is congruent to `error`.
    #[inline(always)]
    pub fn reduce(self, error: i32) -> i32 {
        let range = self.span + 1;
        let error = pick(error < 0, error + range, error);
        pick(error >= (range + 1) >> 1, error - range, error)
    }
}

/// The running statistics of one kind of sample.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// The sum of error magnitudes. Garmin keeps it in 16 bits, so it wraps.
    pub a: i32,
    /// The sum of errors, or for the end of a run the count of negative ones.
    pub b: i32,
    /// The count of samples.
    pub n: i32,
}

/// Which of the three contexts codes a sample.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// The sample ends a run. Otherwise it is regular.
    pub ends_run: bool,
    /// It ends a run, and the sample above it has the run's value.
    pub same: bool,
}

impl Kind {
    pub const REGULAR: Self = Self {
        ends_run: false,
        same: false,
    };

    pub fn index(self) -> usize {
        usize::from(self.ends_run) + usize::from(self.same)
    }
}

impl Context {
    pub fn new(alphabet: Alphabet) -> Self {
        Self {
            a: ((alphabet.span + 33) / 64).max(2),
            b: 0,
            n: 1,
        }
    }

    /// The Golomb parameter: the least k with `n << k >= a`.
    #[inline(always)]
    pub fn k(self, kind: Kind) -> i32 {
        // The bits of a float are its logarithm to within the mantissa, which is all that the comparison needs.
        let log = |value: i32| (value as f32).to_bits() as i32;
        let target = self.a + pick(kind.same, self.n >> 1, 0);
        ((log(target) - log(self.n) + 0x7F_FFFF) >> 23).max(0)
    }

    /// Whether the shorter of two neighbouring codes goes to the less usual sign.
    #[inline(always)]
    fn flips(self, kind: Kind, k: i32) -> bool {
        (k == 0) & pick(kind.ends_run, 2 * self.b < self.n, 2 * self.b <= -self.n)
    }

    /// Folds a signed error into the number that is written.
    #[inline(always)]
    pub fn fold(self, kind: Kind, k: i32, error: i32) -> i32 {
        let flips = self.flips(kind, k);
        let regular = (error << 1 ^ error >> 31) ^ i32::from(flips);
        let shorter = pick(flips, error > 0, error < 0);
        pick(
            kind.ends_run,
            2 * error.abs() - i32::from(kind.same) - i32::from(shorter),
            regular,
        )
    }

    /// The inverse of [`Context::fold`].
    #[inline(always)]
    pub fn unfold(self, kind: Kind, k: i32, folded: i32) -> i32 {
        let flips = i32::from(self.flips(kind, k));
        let folded = folded + i32::from(kind.same);
        let negative = (folded ^ flips) & 1;
        let magnitude = (folded + pick(kind.ends_run, 1, 2 * negative)) >> 1;
        pick(negative == 1, -magnitude, magnitude)
    }

    /// The statistics after one more error, and whether `a` overflowed.
    #[inline(always)]
    pub fn update(self, kind: Kind, error: i32) -> (Self, bool) {
        let sum = self.a + error.abs() - i32::from(kind.same);
        let (a, b) = (
            sum & 0xFFFF,
            self.b + pick(kind.ends_run, i32::from(error < 0), error),
        );
        let halve = i32::from(self.n == 64);
        let (a, b, n) = (a >> halve, b >> halve, (self.n >> halve) + 1);
        let centred = pick(b <= -n, (b + n).max(1 - n), pick(b > 0, (b - n).min(0), b));
        (
            Self {
                a,
                b: pick(kind.ends_run, b, centred),
                n,
            },
            sum > 0xFFFF,
        )
    }
}

/// The bits that give the rest of a run, for each value of the run index. A one-bit stands for 2 to this power samples.
///
/// This is JPEG-LS's table J. No row is long enough to take the index past 22, where the formula stops matching it.
#[inline(always)]
pub(super) fn run_bits(index: i32) -> i32 {
    pick(index < 16, index >> 2, (index >> 1) - 4)
}

/// A Golomb code as its length and its value, which is preceded by zeros.
#[inline(always)]
pub(super) fn golomb(folded: i32, k: i32, limit: i32, alphabet: Alphabet) -> (i32, i32) {
    let zeros = folded.wrapping_shr(k as u32);
    let escapes = zeros >= limit;
    let width = pick(escapes, alphabet.bits, k);
    let one = 1_i32.wrapping_shl(width as u32);
    (
        zeros.min(limit) + 1 + width,
        one | (folded - i32::from(escapes)) & (one - 1),
    )
}
