//! Predictive delta encoding of a tile's vertices, as `Coordinates` in `schema/common.zs` describes
//! it. The result is small only once zstd has entropy-coded it.
//!
//! Vertices are most of a database. Each step from one vertex to the next is predicted from the
//! step before, and only the error is stored. Its low bits are noise, and go to the array `fine`.
//! Its high bits are mostly near zero, and go to `coarse`, or to `large` if they do not fit a byte.
//! With the three kept apart, zstd's Huffman coder comes close to their entropy.

use crate::error::Parsed;
use crate::geometry::grid::{Grid, Point};
use crate::nds::TileId;
use crate::zserio::{Reader, Writer, checked_point, damaged};

/// The escape code in `coarse`, which says that the value is the next of `large`.
const ESCAPE: i8 = i8::MIN;

/// A byte of `fine` has so many bits for east, and as many for north.
const NIBBLE_BITS: u32 = 4;
const NIBBLE_MASK: i64 = (1 << NIBBLE_BITS) - 1;

/// A value of `large` is held to this, so that a damaged one cannot overflow the arithmetic.
const LARGE_LIMIT: i64 = 1 << 40;

/// A section must be longer than this to repay a Huffman table of its own.
const SHORT_SECTION_BYTES: usize = 200;

/// A step between two vertices, or the error in predicting one.
#[derive(Clone, Copy, Default)]
struct Step {
    east: i64,
    north: i64,
}

impl Step {
    /// Predicts the next step as three quarters of this one, which leads to the vertex at `index`.
    /// The first step only leads to the line, and predicts nothing.
    fn prediction(self, index: usize) -> Self {
        if index == 0 {
            return Self::default();
        }
        Self {
            east: (3 * self.east + 2) >> 2,
            north: (3 * self.north + 2) >> 2,
        }
    }
}

/// The bits of each value that go to `fine`. Steps on the coarser levels are too short to have
/// noisy ones.
fn fine_bits(grid: Grid) -> u32 {
    if grid.shift == Grid::DETAIL.shift {
        NIBBLE_BITS
    } else {
        0
    }
}

/// Whether offsets from a tile's centre lie inside it or on its edges.
pub(super) fn lie_in_tile(offsets: &[Point], tile: TileId) -> bool {
    let half = Grid::of(tile.level()).half_tile();
    let is_inside = |offset: &Point| offset.x.abs() <= half && offset.y.abs() <= half;
    offsets.iter().all(is_inside)
}

/// Moves a reader past one section of a message.
pub(super) type Skip = fn(&mut Reader<'_>) -> Parsed<()>;

/// The offsets at which sections of a message end: the arrays of coordinates, and then each of
/// `further`. A section that is too short to compress on its own joins the next.
pub(super) fn section_ends(message: &[u8], further: &[Skip]) -> Vec<usize> {
    let fine: Skip = |reader| reader.bytes().map(drop);
    let coarse = fine;
    let large: Skip = |reader| reader.list(|reader| reader.signed().map(drop)).map(drop);

    let mut reader = Reader(message);
    let mut ends = Vec::new();
    let mut start = 0;
    for skip in [fine, coarse, large].iter().chain(further) {
        if skip(&mut reader).is_err() {
            break;
        }

        let end = message.len() - reader.remaining();
        if end - start > SHORT_SECTION_BYTES {
            ends.push(end);
            start = end;
        }
    }
    ends
}

/// Collects the vertices of a tile into the three arrays.
pub(super) struct Encoder {
    fine_bits: u32,
    fine: Vec<u8>,
    coarse: Vec<u8>,
    large: Vec<i64>,
}

impl Encoder {
    pub fn new(grid: Grid) -> Self {
        Self {
            fine_bits: fine_bits(grid),
            fine: Vec::new(),
            coarse: Vec::new(),
            large: Vec::new(),
        }
    }

    /// Adds the points of one part. The first step starts at `previous`, which ends up at the last
    /// point.
    pub fn put(&mut self, points: &[Point], previous: &mut Point) {
        let mut expected = Step::default();
        for (index, &point) in points.iter().enumerate() {
            let step = Step {
                east: i64::from(point.x) - i64::from(previous.x),
                north: i64::from(point.y) - i64::from(previous.y),
            };
            self.put_error(Step {
                east: step.east - expected.east,
                north: step.north - expected.north,
            });

            expected = step.prediction(index);
            *previous = point;
        }
    }

    #[inline]
    fn put_error(&mut self, error: Step) {
        self.put_high_bits(error.east >> self.fine_bits);
        self.put_high_bits(error.north >> self.fine_bits);

        if self.fine_bits > 0 {
            let low_bits = (error.east & NIBBLE_MASK) << NIBBLE_BITS | error.north & NIBBLE_MASK;
            self.fine.push(low_bits as u8);
        }
    }

    #[inline]
    fn put_high_bits(&mut self, value: i64) {
        let byte = i8::try_from(value).unwrap_or(ESCAPE);
        self.coarse.push(byte as u8);
        if byte == ESCAPE {
            self.large.push(value);
        }
    }

    /// Starts a message with the three arrays.
    pub fn finish(self) -> Writer {
        let likely_message_bytes = 2 * self.coarse.len() + 64;
        let mut writer = Writer(Vec::with_capacity(likely_message_bytes));

        writer.bytes(&self.fine);
        writer.bytes(&self.coarse);
        writer.list(&self.large, |writer, &value| writer.signed(value));
        writer
    }
}

/// Takes the vertices of a tile out of the three arrays, in the order in which they were put in.
pub(super) struct Decoder<'a> {
    fine_bits: u32,
    fine: &'a [u8],
    coarse: &'a [[u8; 2]],
    large: Vec<i64>,
    next: Cursor,
}

/// A place in those arrays.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    vertex: u32,
    large: u32,
}

impl<'a> Decoder<'a> {
    /// Reads the start of a message, up to and including its shift.
    pub fn new(reader: &mut Reader<'a>, grid: Grid) -> Parsed<Self> {
        let fine = reader.bytes()?;
        let coarse = reader.bytes()?;
        let large = reader.list(Reader::signed)?;
        let shift = u32::from(reader.byte()?);

        let fine_bits = fine_bits(grid);
        let (coarse, odd_byte) = coarse.as_chunks();
        let fine_length = if fine_bits > 0 { coarse.len() } else { 0 };
        if shift != grid.shift || fine.len() != fine_length || !odd_byte.is_empty() {
            return Err("the coordinates do not have the precision of their level".into());
        }

        Ok(Self {
            fine_bits,
            fine,
            coarse,
            large,
            next: Cursor::default(),
        })
    }

    /// Appends the `count` points of one part. The first step starts at `previous`, which ends up
    /// at the last point.
    pub fn take(
        &mut self,
        count: u32,
        previous: &mut Point,
        points: &mut Vec<Point>,
    ) -> Parsed<()> {
        self.next = self.take_from(self.next, count, previous, points)?;
        Ok(())
    }

    /// Passes over `count` points, and returns the place from which they can be taken later.
    #[inline]
    pub fn skip(&mut self, count: u32) -> Parsed<Cursor> {
        let start = self.next;
        let bytes = self.coarse_from(start, count)?.as_flattened();

        self.next.vertex += count;
        self.next.large += bytes.iter().filter(|&&byte| byte as i8 == ESCAPE).count() as u32;
        Ok(start)
    }

    #[inline]
    fn coarse_from(&self, start: Cursor, count: u32) -> Parsed<&'a [[u8; 2]]> {
        let rest = &self.coarse[start.vertex as usize..];
        rest.get(..count as usize).ok_or_else(damaged)
    }

    /// Does what [`Decoder::take`] does from any place, and returns the place after the points.
    pub fn take_from(
        &self,
        mut cursor: Cursor,
        count: u32,
        previous: &mut Point,
        points: &mut Vec<Point>,
    ) -> Parsed<Cursor> {
        let coarse = self.coarse_from(cursor, count)?;
        // The routing block adds a node after the points.
        points.reserve(coarse.len() + 1);

        let mut expected = Step::default();
        for (index, &bytes) in coarse.iter().enumerate() {
            let error = self.take_error(bytes, &mut cursor)?;
            let step = Step {
                east: expected.east + error.east,
                north: expected.north + error.north,
            };

            let x = i64::from(previous.x) + step.east;
            let y = i64::from(previous.y) + step.north;
            *previous = checked_point(x, y)?;
            points.push(*previous);
            expected = step.prediction(index);
        }
        Ok(cursor)
    }

    /// The error of the next vertex, given its two bytes of `coarse`.
    #[inline]
    fn take_error(&self, [east, north]: [u8; 2], cursor: &mut Cursor) -> Parsed<Step> {
        let low_bits = i64::from(self.fine.get(cursor.vertex as usize).copied().unwrap_or(0));
        cursor.vertex += 1;

        Ok(Step {
            east: self.high_bits(east, cursor)? << self.fine_bits | low_bits >> NIBBLE_BITS,
            north: self.high_bits(north, cursor)? << self.fine_bits | low_bits & NIBBLE_MASK,
        })
    }

    #[inline]
    fn high_bits(&self, byte: u8, cursor: &mut Cursor) -> Parsed<i64> {
        if byte as i8 != ESCAPE {
            return Ok(i64::from(byte as i8));
        }

        let &value = self.large.get(cursor.large as usize).ok_or_else(damaged)?;
        cursor.large += 1;
        Ok(value.clamp(-LARGE_LIMIT, LARGE_LIMIT))
    }

    /// Fails unless every vertex has been taken or passed over.
    pub fn finish(&self) -> Parsed<()> {
        if self.next.vertex as usize != self.coarse.len()
            || self.next.large as usize != self.large.len()
        {
            return Err("coordinates are left over".into());
        }
        Ok(())
    }
}
