//! Delta encoding with bit packing, for the vertices of a line or polygon. Unlike in a DEM, bits
//! fill each byte from its lowest.
//!
//! A byte of two *bases* gives the width of the x and of the y of every delta. Then each axis says
//! whether all its deltas have one sign, in which case only their magnitudes are stored. The deltas
//! follow.

use super::element::{Code, is_extended};

/// Up to this base, a magnitude has two bits more than the base says. Each base above adds two
/// bits.
const LAST_DENSE_BASE: u32 = 9;
const LEAST_WIDTH: u32 = 2;

/// The difference in x and y from one vertex to the next, in steps.
pub(super) type Delta = [i32; 2];

/// How one axis is stored.
#[derive(Clone, Copy)]
struct Axis {
    base: u32,
    signs: Signs,
}

#[derive(Clone, Copy, PartialEq)]
enum Signs {
    Positive,
    Negative,
    /// In two's complement, with one more bit.
    Mixed,
}

impl Axis {
    fn narrowest_for(values: impl Iterator<Item = i32>) -> Self {
        let mut least = 0;
        let mut greatest = 0;
        for value in values {
            least = value.min(least);
            greatest = value.max(greatest);
        }

        let signs = match (least < 0, greatest > 0) {
            (false, _) => Signs::Positive,
            (true, false) => Signs::Negative,
            (true, true) => Signs::Mixed,
        };
        let needed_bits = i32::BITS - greatest.max(-least).leading_zeros();
        let mut axis = Self { base: 0, signs };
        while axis.magnitude_bits() < needed_bits {
            axis.base += 1;
        }
        axis
    }

    const fn magnitude_bits(self) -> u32 {
        LEAST_WIDTH + self.base + self.base.saturating_sub(LAST_DENSE_BASE)
    }

    fn width(self) -> u32 {
        self.magnitude_bits() + u32::from(self.signs == Signs::Mixed)
    }

    fn write(self, bits: &mut BitWriter, value: i32) {
        let stored = match self.signs {
            Signs::Positive | Signs::Mixed => value,
            Signs::Negative => -value,
        };
        bits.write(stored as u32, self.width());
    }

    /// Reads one value. With mixed signs, the least value is an escape, which adds to the magnitude
    /// of the next.
    fn read(self, bits: &mut BitReader<'_>) -> Option<i32> {
        let sign_bit = 1 << self.magnitude_bits();
        let mut carried: i32 = 0;

        loop {
            let stored = bits.read(self.width())?;
            match self.signs {
                Signs::Positive => return Some(stored),
                Signs::Negative => return Some(-stored),
                Signs::Mixed if stored < sign_bit => return Some(stored.saturating_add(carried)),
                Signs::Mixed if stored > sign_bit => {
                    return Some((stored - 2 * sign_bit).saturating_sub(carried));
                }
                Signs::Mixed => carried = carried.saturating_add(sign_bit - 1),
            }
        }
    }
}

/// Encodes deltas as the byte of the bases and the stream.
pub(super) fn encode(deltas: impl ExactSizeIterator<Item = Delta> + Clone, form: Form) -> Vec<u8> {
    let [x, y] = [0, 1].map(|axis| Axis::narrowest_for(deltas.clone().map(|delta| delta[axis])));

    let bit_count = deltas.len() * (x.width() + y.width()) as usize;
    let mut bits = BitWriter::with_room_for(bit_count);
    bits.write(x.base, 4);
    bits.write(y.base, 4);
    for axis in [x, y] {
        match axis.signs {
            Signs::Positive => bits.write(0b01, 2),
            Signs::Negative => bits.write(0b11, 2),
            Signs::Mixed => bits.write(0, 1),
        }
    }

    bits.write(0, form.leading_bits());

    for [east, north] in deltas {
        x.write(&mut bits, east);
        y.write(&mut bits, north);
    }
    bits.finish()
}

/// Which bits a stream has beside its deltas.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Plain,
    /// One for each vertex, with which a routable map marks the junctions of a road. These are only
    /// read.
    WithNodeBits,
    /// One before the first delta.
    Extended,
}

impl Form {
    pub const fn of(code: Code) -> Self {
        if is_extended(code) {
            Self::Extended
        } else {
            Self::Plain
        }
    }

    fn leading_bits(self) -> u32 {
        u32::from(self != Self::Plain)
    }
}

/// Decodes a byte of bases and a stream. Deltas of no length are left out, since the padding looks
/// like one.
pub(super) fn decode(bytes: &[u8], form: Form) -> Vec<Delta> {
    let mut deltas = Vec::new();
    // Running out of bits is the only way in which a stream ends.
    let _: Option<()> = read_deltas(&mut BitReader { bytes, position: 0 }, form, &mut deltas);

    deltas.retain(|&step| step != [0, 0]);
    deltas
}

fn read_deltas(bits: &mut BitReader<'_>, form: Form, deltas: &mut Vec<Delta>) -> Option<()> {
    let x_base = bits.read(4)?;
    let y_base = bits.read(4)?;
    let x = read_axis(bits, x_base)?;
    let y = read_axis(bits, y_base)?;

    let node_bit_count = u32::from(form == Form::WithNodeBits);
    bits.read(form.leading_bits())?;
    loop {
        let step = [x.read(bits)?, y.read(bits)?];
        bits.read(node_bit_count)?;
        deltas.push(step);
    }
}

fn read_axis(bits: &mut BitReader<'_>, base: i32) -> Option<Axis> {
    let has_one_sign = bits.read(1)? == 1;
    let signs = match has_one_sign {
        false => Signs::Mixed,
        true if bits.read(1)? == 0 => Signs::Positive,
        true => Signs::Negative,
    };
    let base = base as u32;
    Some(Axis { base, signs })
}

struct BitWriter {
    bytes: Vec<u8>,
    /// The bits that do not fill a byte yet.
    pending: u64,
    pending_count: u32,
}

impl BitWriter {
    /// Reserves room for the deltas' bits, and three more bytes for the bases, the signs and the
    /// padding.
    fn with_room_for(bit_count: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(bit_count / 8 + 3),
            pending: 0,
            pending_count: 0,
        }
    }

    /// Appends the low bits of a value.
    fn write(&mut self, value: u32, width: u32) {
        self.pending |= (u64::from(value) & ((1 << width) - 1)) << self.pending_count;
        self.pending_count += width;

        while self.pending_count >= 8 {
            self.bytes.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_count -= 8;
        }
    }

    fn finish(mut self) -> Vec<u8> {
        if self.pending_count > 0 {
            self.bytes.push(self.pending as u8);
        }
        self.bytes
    }
}

struct BitReader<'a> {
    bytes: &'a [u8],
    /// How many bits have been read.
    position: usize,
}

impl BitReader<'_> {
    /// The next bits, of which there are at most 24.
    fn read(&mut self, width: u32) -> Option<i32> {
        let end = self.position + width as usize;
        let touched = self.bytes.get(self.position / 8..end.div_ceil(8))?;
        let highest_first = touched.iter().rev();
        let word = highest_first.fold(0, |word, &byte| word << 8 | u32::from(byte));

        let value = word >> (self.position % 8) & ((1 << width) - 1);
        self.position = end;
        Some(value as i32)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn stream_is_mkgmaps() {
        let deltas = [[932, 466], [1398, -233]];
        let bytes = [0x79, 0x21, 0x9D, 0x74, 0x76, 0xBD, 0x18];

        assert_eq!(encode(deltas.into_iter(), Form::Plain), bytes);
        assert_eq!(decode(&bytes, Form::Plain), deltas);
    }

    #[test]
    fn escape_adds_to_the_magnitude_that_follows() {
        // With bases of 0 and mixed signs, each value has 3 bits, and the escape stands for 3.
        let mut bits = BitWriter::with_room_for(0);
        bits.write(0, 10);
        for value in [-4, -4, 2, -4, -1] {
            bits.write(value as u32, 3);
        }

        assert_eq!(decode(&bits.finish(), Form::Plain), [[8, -4]]);
    }

    fn deltas() -> impl Strategy<Value = Vec<Delta>> {
        (0..16_u32).prop_flat_map(|bits| {
            let value = || 1 - (1 << bits)..=(1 << bits) - 1;
            prop::collection::vec([value(), value()], 1..9)
        })
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn deltas_come_back(mut deltas in deltas(), is_extended: bool) {
            let form = if is_extended { Form::Extended } else { Form::Plain };
            let bytes = encode(deltas.iter().copied(), form);

            deltas.retain(|&step| step != [0, 0]);
            prop_assert_eq!(decode(&bytes, form), deltas);
        }

        #[test]
        fn noise_gives_no_more_deltas_than_it_has_room_for(bytes: Vec<u8>) {
            prop_assert!(decode(&bytes, Form::WithNodeBits).len() <= 2 * bytes.len());
        }
    }
}
