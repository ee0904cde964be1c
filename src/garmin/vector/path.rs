//! Reading a line or a polygon of any classic tile.

use std::iter::once;

use super::index::subdivision;
use super::stream::{self, Form, Move};
use super::{Envelope, UNIT_BITS, limits, rgn};
use crate::garmin::FormatError;
use crate::garmin::breaches::Breaches;
use crate::garmin::bytes::{Bytes, Reader};
use crate::garmin::routing::Vertex;

/// What the positions in a subdivision count from.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    centre: [i64; 2],
    /// A step is 2 to this power map units.
    pub shift: u8,
}

impl Frame {
    pub fn of(record: Bytes<'_>, bits: u8) -> Result<Self, FormatError> {
        let [x, y] = subdivision::CENTRE;
        Ok(Self {
            centre: [x.read(record)?, y.read(record)?],
            shift: UNIT_BITS.saturating_sub(bits),
        })
    }

    pub fn in_units(self, steps: [i32; 2]) -> [i32; 2] {
        let units = [0, 1].map(|axis| self.centre[axis] + (i64::from(steps[axis]) << self.shift));
        units.map(|units| units.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
    }
}

/// A line or a polygon, in steps from the centre of its subdivision.
pub(super) struct Path {
    /// Its plain type, with a line's bit for one-way roads.
    pub kind: u8,
    pub pointer: usize,
    pub vertices: Vec<Vertex>,
    pub envelope: Envelope,
}

impl Path {
    /// Reads a record of a plain type.
    pub fn read(record: &mut Reader<'_>) -> Result<Self, FormatError> {
        let kind = record.u8()?;
        let is_long = kind & rgn::HAS_LONG_STREAM != 0;
        let pointer = record.unsigned(3)?;
        let start = [record.u16()?, record.u16()?].map(|steps| i32::from(steps.cast_signed()));
        let length = record.unsigned(1 + usize::from(is_long))?;
        let form = match pointer & rgn::HAS_MORE {
            0 => Form::Plain,
            _ => Form::WithStopFlags,
        };

        Ok(Self {
            kind: kind & !rgn::HAS_LONG_STREAM,
            pointer,
            ..Self::of_stream(start, record.bytes(1 + length)?.data, form)
        })
    }

    /// A path with only its vertices.
    pub fn of_stream(start: [i32; 2], stream: &[u8], form: Form) -> Self {
        // Clamping keeps the sums of a damaged stream within 32 bits.
        const REACH: i32 = 4 * limits::EXTENT;

        let mut position = start;
        let moves = once(Move::from([0, 0])).chain(stream::decode(stream, form));
        let reach_next = |Move { delta, is_stop }| {
            let along = |axis: usize| position[axis].saturating_add(delta[axis]);
            position = [0, 1].map(|axis| along(axis).clamp(-REACH, REACH));
            Vertex { position, is_stop }
        };
        let vertices: Vec<Vertex> = moves.map(reach_next).collect();

        let corners = vertices.iter().map(|vertex| Envelope::at(vertex.position));
        Self {
            kind: 0,
            pointer: 0,
            envelope: corners.fold(Envelope::at(start), Envelope::union),
            vertices,
        }
    }

    /// Notes the limits that it breaks.
    pub fn check(&self, breaches: &mut Breaches) {
        let count = self.vertices.len();
        breaches.limit(count, limits::VERTICES, "vertices in a line or polygon");

        let extent = self.envelope.longer_side() as usize;
        let max_extent = limits::EXTENT as usize;
        breaches.limit(extent, max_extent, "steps across a line or polygon");
    }
}
