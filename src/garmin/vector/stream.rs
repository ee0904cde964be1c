//! Delta encoding with bit packing, for the vertices of a line or polygon.
//!
//! A byte of two *bases* gives the width of the x and of the y of every delta. Then each axis says
//! whether all its deltas have one sign, in which case only their magnitudes are stored. The deltas
//! follow.

use super::element::{Code, is_extended};
use crate::garmin::bit_stream::{BitReader, BitWriter};

/// Up to this base, a magnitude has two bits more than the base says. Each base above adds two
/// bits.
const LAST_DENSE_BASE: u32 = 9;
const LEAST_WIDTH: u32 = 2;
/// The bases, the signs and the bit before the first delta take at most so many bits.
const HEAD_BITS: usize = 13;

/// The difference in x and y from one vertex to the next, in steps.
pub(super) type Delta = [i32; 2];

/// The way to a line's next vertex.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Move {
    pub delta: Delta,
    /// The vertex is a stop of a road. Only [`Form::WithStopFlags`] stores this.
    pub is_stop: bool,
}

impl From<Delta> for Move {
    fn from(delta: Delta) -> Self {
        let is_stop = false;
        Self { delta, is_stop }
    }
}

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

/// Encodes moves as the byte of the bases and the stream.
pub(super) fn encode(moves: impl ExactSizeIterator<Item = Move> + Clone, form: Form) -> Vec<u8> {
    let [x, y] = [0, 1].map(|axis| Axis::narrowest_for(moves.clone().map(|step| step.delta[axis])));

    let move_bits = x.width() + y.width() + form.flag_bits();
    let mut bits = BitWriter::with_room_for(HEAD_BITS + moves.len() * move_bits as usize);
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

    for Move { delta, is_stop } in moves {
        x.write(&mut bits, delta[0]);
        y.write(&mut bits, delta[1]);
        bits.write(is_stop.into(), form.flag_bits());
    }
    bits.finish()
}

/// Which bits a stream has beside its deltas.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    Plain,
    /// One for each vertex, with which a road marks its stops.
    WithStopFlags,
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

    fn flag_bits(self) -> u32 {
        u32::from(self == Self::WithStopFlags)
    }
}

/// Decodes a byte of bases and a stream. Moves of no length to no stop are left out, since the
/// padding looks like one.
pub(super) fn decode(bytes: &[u8], form: Form) -> Vec<Move> {
    let mut moves = Vec::new();
    // Running out of bits is the only way in which a stream ends.
    let _: Option<()> = read_moves(&mut BitReader::new(bytes), form, &mut moves);

    moves.retain(|&step| step != Move::from([0, 0]));
    moves
}

fn read_moves(bits: &mut BitReader<'_>, form: Form, moves: &mut Vec<Move>) -> Option<()> {
    let x_base = bits.read(4)?;
    let y_base = bits.read(4)?;
    let x = read_axis(bits, x_base)?;
    let y = read_axis(bits, y_base)?;

    bits.read(form.leading_bits())?;
    loop {
        let delta = [x.read(bits)?, y.read(bits)?];
        let is_stop = bits.read(form.flag_bits())? == 1;
        moves.push(Move { delta, is_stop });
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn stream_is_mkgmaps() {
        let deltas = [[932, 466], [1398, -233]].map(Move::from);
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

        assert_eq!(decode(&bits.finish(), Form::Plain), [Move::from([8, -4])]);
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
        fn moves_come_back(
            deltas in deltas(),
            stops: u8,
            form in prop::sample::select(&[Form::Plain, Form::WithStopFlags, Form::Extended]),
        ) {
            let is_stop = |index: usize| form == Form::WithStopFlags && stops >> index & 1 == 1;
            let to_move = |(index, delta)| Move { delta, is_stop: is_stop(index) };
            let mut moves: Vec<Move> = deltas.into_iter().enumerate().map(to_move).collect();
            let bytes = encode(moves.iter().copied(), form);

            moves.retain(|step| step.delta != [0, 0] || step.is_stop);
            prop_assert_eq!(decode(&bytes, form), moves);
        }

        #[test]
        fn noise_gives_no_more_deltas_than_it_has_room_for(bytes: Vec<u8>) {
            prop_assert!(decode(&bytes, Form::WithStopFlags).len() <= 2 * bytes.len());
        }
    }
}
