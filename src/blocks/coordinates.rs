//! The vertices of a tile, as `Coordinates` in `schema/common.zs` describes them.
//!
//! They are most of a database. Predicting each step from the last, and keeping the noisy low bits apart from the
//! rest, lets zstd's Huffman coder come close to their entropy.

use super::zserio::{DAMAGED, Reader, Writer};
use crate::error::Parsed;
use crate::nds::grid::{Grid, Point};

/// In `coarse`, the sign that the value is the next of `large`.
const ESCAPE: i8 = i8::MIN;

/// The bits of each value that go to `fine`. Steps on the coarser levels are too short to have noisy ones.
fn fine_bits(grid: Grid) -> u32 {
    if grid.shift == Grid::DETAIL.shift {
        4
    } else {
        0
    }
}

/// What is expected of the step after the one at `index`. A first step only leads to the line, and says nothing.
fn momentum(step: [i64; 2], index: usize) -> [i64; 2] {
    if index == 0 {
        [0; 2]
    } else {
        step.map(|part| (3 * part + 2) >> 2)
    }
}

pub(super) struct Encoder {
    bits: u32,
    fine: Vec<u8>,
    coarse: Vec<u8>,
    large: Vec<i64>,
}

impl Encoder {
    pub fn new(grid: Grid) -> Self {
        Self {
            bits: fine_bits(grid),
            fine: Vec::new(),
            coarse: Vec::new(),
            large: Vec::new(),
        }
    }

    pub fn put(&mut self, points: &[Point], previous: &mut Point) {
        let mut expected = [0; 2];
        for (index, &point) in points.iter().enumerate() {
            let step = [
                i64::from(point.x) - i64::from(previous.x),
                i64::from(point.y) - i64::from(previous.y),
            ];
            let [east, north] = [step[0] - expected[0], step[1] - expected[1]];
            for high in [east >> self.bits, north >> self.bits] {
                let byte = i8::try_from(high).unwrap_or(ESCAPE);
                self.coarse.push(byte as u8);
                if byte == ESCAPE {
                    self.large.push(high);
                }
            }
            if self.bits > 0 {
                self.fine.push(((east & 15) << 4 | north & 15) as u8);
            }
            (expected, *previous) = (momentum(step, index), point);
        }
    }

    /// Starts a message.
    pub fn finish(self) -> Writer {
        let mut writer = Writer(Vec::with_capacity(2 * self.coarse.len() + 64));
        writer.bytes(&self.fine);
        writer.bytes(&self.coarse);
        writer.list(&self.large, |writer, &value| writer.signed(value));
        writer
    }
}

pub(super) struct Decoder<'a> {
    bits: u32,
    fine: &'a [u8],
    coarse: &'a [u8],
    large: std::vec::IntoIter<i64>,
}

impl<'a> Decoder<'a> {
    /// Reads the start of a message, up to and including its shift.
    pub fn new(reader: &mut Reader<'a>, grid: Grid) -> Parsed<Self> {
        let (bits, fine, coarse, large) = (
            fine_bits(grid),
            reader.bytes()?,
            reader.bytes()?,
            reader.list(Reader::signed)?,
        );
        if u32::from(reader.byte()?) != grid.shift
            || fine.len() != if bits > 0 { coarse.len() / 2 } else { 0 }
        {
            return Err("the coordinates do not have the precision of their level".into());
        }
        Ok(Self {
            bits,
            fine,
            coarse,
            large: large.into_iter(),
        })
    }

    /// Appends the next `count` points.
    pub fn take(
        &mut self,
        count: u32,
        previous: &mut Point,
        points: &mut Vec<Point>,
    ) -> Parsed<()> {
        let (pairs, mut expected) = (
            self.coarse.split_off(..2 * count as usize).ok_or(DAMAGED)?,
            [0; 2],
        );
        points.reserve(count as usize + 1);
        for (index, pair) in pairs.chunks_exact(2).enumerate() {
            let (fine, mut step) = (
                self.fine
                    .split_off_first()
                    .map_or(0, |&byte| i64::from(byte)),
                [0; 2],
            );
            for (axis, low) in [fine >> 4, fine & 15].into_iter().enumerate() {
                let high = if pair[axis] as i8 == ESCAPE {
                    self.large.next().ok_or(DAMAGED)?
                } else {
                    (pair[axis] as i8).into()
                };
                step[axis] = (high.clamp(-1 << 40, 1 << 40) << self.bits | low) + expected[axis];
            }
            let (x, y) = (
                i64::from(previous.x) + step[0],
                i64::from(previous.y) + step[1],
            );
            if x.abs().max(y.abs()) >= 1 << 30 {
                return Err(DAMAGED.into());
            }
            (expected, *previous) = (momentum(step, index), Point::new(x as i32, y as i32));
            points.push(*previous);
        }
        Ok(())
    }

    pub fn finish(self) -> Parsed<()> {
        if self.coarse.is_empty() && self.large.len() == 0 {
            Ok(())
        } else {
            Err("coordinates are left over".into())
        }
    }
}
