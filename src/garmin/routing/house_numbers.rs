//! The house numbers of a road, as a delta-coded bit stream.
//!
//! Each side of each stretch between two stops may have a range of numbers, along which a device
//! interpolates. A range is stored as two differences: from the side's *base* to its first number,
//! and from that to the next base, which lies just beyond its last number.
//!
//! mkgmap has further short forms, which are neither written nor read here.

use crate::garmin::bit_stream::{BitReader, BitWriter};

/// The fewest bits for the magnitude of each of the two differences.
const LEAST_WIDTHS: [u32; 2] = [5, 2];
/// The parities that a stream starts with, left and right.
const FIRST_PARITIES: [u32; 2] = [Parity::Odd as u32, Parity::Even as u32];

/// The codes, each a value and its count of bits.
type Prefix = (u32, u32);
const WIDTH: Prefix = (0b10, 2);
const SKIP: Prefix = (0b110, 3);
const PARITIES: Prefix = (0b00, 2);
const RANGES: Prefix = (0b1, 1);
const SIDES_DIFFER: Prefix = (0b00, 2);
const STARTS_AT_BASE: Prefix = (0b01, 2);
const STARTS_ELSEWHERE: Prefix = (0b00, 2);

/// Which numbers of a range there are. The discriminant is its code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parity {
    Even = 1,
    Odd = 2,
    Both = 3,
}

/// The numbers on one side of a stretch, as they are passed going forward. They may fall.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NumberRange {
    pub parity: Parity,
    pub first: u32,
    pub last: u32,
}

/// The ranges on the left and on the right of a stretch.
pub type Sides = [Option<NumberRange>; 2];

impl NumberRange {
    pub fn contains(self, number: u32) -> bool {
        let has_parity = self.parity == Parity::Both || number % 2 == self.first % 2;
        has_parity && (self.first.min(self.last)..=self.first.max(self.last)).contains(&number)
    }

    /// How far along its stretch one of its numbers lies, from 0 to 1. A lone one is in the middle.
    pub fn share_of(self, number: u32) -> f64 {
        match self.first.abs_diff(self.last) {
            0 => 0.5,
            span => f64::from(self.first.abs_diff(number)) / f64::from(span),
        }
    }

    /// The base for the next range.
    const fn beyond(self) -> i32 {
        self.last as i32 + if self.last < self.first { -1 } else { 1 }
    }
}

/// Moves the bases past a stretch. A range on only one side moves both.
fn advance(bases: &mut [i32; 2], [left, right]: Sides) {
    for (base, range) in bases.iter_mut().zip([left.or(right), right.or(left)]) {
        *base = range.map_or(*base, NumberRange::beyond);
    }
}

/// Encodes the ranges of a road's stretches. Without any there are no bytes.
pub(super) fn encode(stretches: &[Sides]) -> Vec<u8> {
    let Some(initial) = stretches.iter().flatten().flatten().next() else {
        return Vec::new();
    };
    let differences = differences(stretches, initial.first);
    let widths = [0, 1].map(|which| {
        let magnitudes = differences.iter().map(|pair| pair[which].unsigned_abs());
        bit_count(magnitudes.max().unwrap_or(0)).max(LEAST_WIDTHS[which])
    });

    let mut bits = BitWriter::default();
    for (width, least) in widths.into_iter().zip(LEAST_WIDTHS) {
        put(&mut bits, WIDTH);
        bits.write(width - least, 4);
    }
    write_initial(&mut bits, initial.first);

    let mut differences = differences.into_iter();
    let mut parities = FIRST_PARITIES;
    let mut skipped = 0;
    for sides in stretches {
        let count = sides.iter().flatten().count();
        if count == 0 {
            skipped += 1;
            continue;
        }

        write_skip(&mut bits, std::mem::take(&mut skipped));
        let own = sides.map(|range| range.map_or(0, |range| range.parity as u32));
        if own != std::mem::replace(&mut parities, own) {
            put(&mut bits, PARITIES);
            bits.write(own[0] | own[1] << 2, 4);
        }
        write_ranges(&mut bits, differences.by_ref().take(count), widths);
    }
    bits.finish()
}

/// The two differences of each range.
fn differences(stretches: &[Sides], initial: u32) -> Vec<[i32; 2]> {
    let mut bases = [initial as i32; 2];
    let mut differences = Vec::new();
    for &sides in stretches {
        for (range, base) in sides.into_iter().zip(bases) {
            differences.extend(range.map(|range| {
                let first = range.first as i32;
                [first - base, range.beyond() - first]
            }));
        }
        advance(&mut bases, sides);
    }
    differences
}

const fn bit_count(number: u32) -> u32 {
    u32::BITS - number.leading_zeros()
}

fn put(bits: &mut BitWriter, (value, width): Prefix) {
    bits.write(value, width);
}

/// Writes the number at which both bases start.
fn write_initial(bits: &mut BitWriter, number: u32) {
    let width = bit_count(number).max(5);
    bits.write((width == 5).into(), 1);
    if width > 5 {
        bits.write(width - 5, 4);
    }
    bits.write(number, width);
}

/// Passes over stretches without numbers.
fn write_skip(bits: &mut BitWriter, count: u32) {
    if let Some(further) = count.checked_sub(1) {
        let is_long = further >= 32;
        put(bits, SKIP);
        bits.write(is_long.into(), 1);
        bits.write(further, if is_long { 10 } else { 5 });
    }
}

fn write_ranges(
    bits: &mut BitWriter,
    differences: impl ExactSizeIterator<Item = [i32; 2]>,
    widths: [u32; 2],
) {
    put(bits, RANGES);
    if differences.len() == 2 {
        put(bits, SIDES_DIFFER);
    }

    for [to_first, to_next_base] in differences {
        if to_first == 0 {
            put(bits, STARTS_AT_BASE);
        } else {
            put(bits, STARTS_ELSEWHERE);
            bits.write(to_first as u32, widths[0] + 1);
        }
        bits.write(to_next_base as u32, widths[1] + 1);
    }
}

/// Decodes a stream up to its last stretch with numbers, if it has only the forms that we write.
pub(super) fn decode(bytes: &[u8]) -> Option<Vec<Sides>> {
    /// A road has no more stretches.
    const MAX_STRETCHES: usize = 1024;

    let bits = &mut BitReader::new(bytes);
    let mut widths = LEAST_WIDTHS;
    for width in &mut widths {
        expect(bits, WIDTH)?;
        *width += bits.read(4)? as u32;
    }
    let is_short = bits.read(1)? == 1;
    let width = if is_short { 5 } else { 5 + bits.read(4)? };
    let mut bases = [bits.read(width as u32)?; 2];

    let mut stretches = Vec::new();
    let mut parities = FIRST_PARITIES;
    // The padding looks like the start of new parities.
    while !bits.has_only_padding() && stretches.len() < MAX_STRETCHES {
        if bits.read(1)? == 1 {
            let sides = read_ranges(bits, parities, bases, widths)?;
            advance(&mut bases, sides);
            stretches.push(sides);
        } else if bits.read(1)? == 0 {
            parities = [bits.read(2)? as u32, bits.read(2)? as u32];
        } else {
            expect(bits, (1, 1))?;
            let width = if bits.read(1)? == 1 { 10 } else { 5 };
            stretches.resize(stretches.len() + 1 + bits.read(width)? as usize, [None; 2]);
        }
    }
    Some(stretches)
}

fn expect(bits: &mut BitReader<'_>, (value, width): Prefix) -> Option<()> {
    (bits.read(width)? as u32 == value).then_some(())
}

fn read_ranges(
    bits: &mut BitReader<'_>,
    parities: [u32; 2],
    bases: [i32; 2],
    widths: [u32; 2],
) -> Option<Sides> {
    let read_signed = |bits: &mut BitReader<'_>, width: u32| {
        let unused = i32::BITS - (width + 1);
        Some(bits.read(width + 1)? << unused >> unused)
    };
    if !parities.contains(&0) {
        expect(bits, SIDES_DIFFER)?;
    }

    let mut sides = [None; 2];
    for side in [0, 1] {
        let parity = match parities[side] {
            0 => continue,
            1 => Parity::Even,
            2 => Parity::Odd,
            _ => Parity::Both,
        };
        let first = match (bits.read(2)? as u32, 2) {
            STARTS_AT_BASE => bases[side],
            STARTS_ELSEWHERE => bases[side] + read_signed(bits, widths[0])?,
            _ => return None,
        };
        let to_next_base = read_signed(bits, widths[1])?;
        let last = first + to_next_base - to_next_base.signum();

        let checked = |number: i32| {
            u32::try_from(number)
                .ok()
                .filter(|&it| it <= super::limits::HOUSE_NUMBER)
        };
        sides[side] = Some(NumberRange {
            parity,
            first: checked(first)?,
            last: checked(last)?,
        });
    }
    Some(sides)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn range(parity: Parity, first: u32, last: u32) -> Option<NumberRange> {
        Some(NumberRange {
            parity,
            first,
            last,
        })
    }

    #[test]
    fn stream_is_the_known_one() {
        let stretches = [
            [range(Parity::Odd, 1, 9), range(Parity::Even, 2, 10)],
            [None, None],
            [None, range(Parity::Even, 20, 14)],
        ];
        let bytes = [0x82, 0x32, 0xA4, 0x44, 0x90, 0x0C, 0x40, 0x49, 0x32];

        assert_eq!(encode(&stretches), bytes);
        assert_eq!(decode(&bytes).unwrap(), stretches);
    }

    fn side() -> impl Strategy<Value = Option<NumberRange>> {
        let number = || prop_oneof![1..20_u32, 1..=99_999_u32];
        let parity = prop::sample::select(&[Parity::Even, Parity::Odd, Parity::Both]);
        let some = (parity, number(), number()).prop_map(|(parity, a, b)| range(parity, a, b));
        prop_oneof![Just(None), some]
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn ranges_come_back(
            skipped in 0..70_usize,
            sides in prop::collection::vec([side(), side()], 0..6),
            last in 1..40_u32,
        ) {
            let last = [None, range(Parity::Both, last, last)];
            let stretches = [vec![[None; 2]; skipped], sides, vec![last]].concat();

            prop_assert_eq!(decode(&encode(&stretches)), Some(stretches));
        }

        #[test]
        fn noise_gives_no_more_stretches_than_two_roads_have(noise: Vec<u8>) {
            let bytes = [&[0x82, 0x32], &noise[..]].concat();

            prop_assert!(decode(&bytes).map_or(0, |stretches| stretches.len()) <= 2048);
        }
    }
}
