//! A point, line or polygon of a map, with its vertices already encoded for the RGN.

use super::stream::{self, Form, Move};
use super::{Address, Envelope};
use crate::garmin::bytes::Writer;
use crate::garmin::routing::Attributes;

/// A record has at most so many bytes besides its stream.
const RECORD_BYTES: usize = 11;

/// The types of the points that are towns and villages.
pub(crate) const PLACES: std::ops::RangeInclusive<Code> = 0x0100..=0x1100;

/// A Garmin type. A plain line or polygon has one byte. A plain point has its type in the high byte
/// and a subtype in the low one. An extended code of any shape is like that, plus [`EXTENDED`].
pub(crate) type Code = u32;

pub(crate) const EXTENDED: Code = 0x1_0000;

pub(crate) const fn is_extended(code: Code) -> bool {
    code >= EXTENDED
}

/// The type and the subtype of a point, or of an extended code.
pub(crate) const fn type_and_subtype(code: Code) -> [u8; 2] {
    (code as u16).to_be_bytes()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Point,
    Line,
    /// One ring, which closes by itself.
    Polygon,
}

/// The groups of a subdivision, in their order. The discriminant is the group's bit in the
/// subdivision's record.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Group {
    Points = 0x10,
    Places = 0x20,
    Lines = 0x40,
    Polygons = 0x80,
}

impl Group {
    pub const ALL: [Self; 4] = [Self::Points, Self::Places, Self::Lines, Self::Polygons];
}

/// What an element stands for, where that is more than its label says.
#[derive(Debug, Clone)]
pub(super) enum Subject {
    Point(Box<Address>),
    Road(RoadLine),
    Other,
}

/// The line of a road on one level.
#[derive(Debug, Clone, Copy)]
pub(super) struct RoadLine {
    /// The road's index in the tile's network.
    pub road: usize,
    pub is_one_way: bool,
    pub has_stop_flags: bool,
}

/// How other subfiles refer to a point or line of a plain type. Both numbers count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::garmin) struct ElementNumber {
    pub subdivision: usize,
    /// Its place among the subdivision's lines, or among its places and then its points.
    pub number: usize,
}

impl ElementNumber {
    /// Its field of three bytes.
    pub const fn field(self) -> usize {
        self.subdivision << 8 | self.number
    }

    pub const fn from_field(field: usize) -> Self {
        Self {
            subdivision: field >> 8,
            number: field & 0xFF,
        }
    }
}

/// A point, line or polygon on one level.
#[derive(Debug, Clone)]
pub(crate) struct Element {
    pub(super) group: Group,
    pub(super) code: Code,
    pub(super) label: String,
    pub(super) subject: Subject,
    /// The first vertex, in steps.
    pub(super) first: [i32; 2],
    /// The box around the vertices, in steps.
    pub(super) envelope: Envelope,
    /// The byte of the bases and the deltas, as [`stream`] encodes them. This is empty for a point.
    pub(super) stream: Vec<u8>,
}

impl Element {
    /// Makes an element from vertices in steps. There must be at least one, and they must keep the
    /// [`limits`](super::limits).
    pub fn new(shape: Shape, code: Code, label: &str, vertices: &[[i32; 2]]) -> Self {
        let group = match shape {
            Shape::Point if PLACES.contains(&code) => Group::Places,
            Shape::Point => Group::Points,
            Shape::Line => Group::Lines,
            Shape::Polygon => Group::Polygons,
        };

        let stream = match shape {
            Shape::Point => Vec::new(),
            Shape::Line | Shape::Polygon => stream::encode(moves(vertices), Form::of(code)),
        };
        Self::of_stream(group, code, label, vertices, stream)
    }

    /// Makes the line of the road with an index. `stops` says for each vertex whether it is a stop,
    /// and is empty on all levels but the finest.
    pub fn of_road(
        index: usize,
        attributes: Attributes,
        code: Code,
        vertices: &[[i32; 2]],
        stops: &[bool],
    ) -> Self {
        // The ends are always stops, and have no flag.
        let between = stops.get(1..vertices.len() - 1).unwrap_or_default();
        let has_stop_flags = between.contains(&true);

        let flagged = moves(vertices).enumerate().map(|(index, step)| Move {
            is_stop: between.get(index) == Some(&true),
            ..step
        });
        let form = match has_stop_flags {
            true => Form::WithStopFlags,
            false => Form::Plain,
        };
        let stream = stream::encode(flagged, form);

        Self {
            subject: Subject::Road(RoadLine {
                road: index,
                is_one_way: attributes.is_one_way,
                has_stop_flags,
            }),
            ..Self::of_stream(Group::Lines, code, "", vertices, stream)
        }
    }

    fn of_stream(
        group: Group,
        code: Code,
        label: &str,
        vertices: &[[i32; 2]],
        stream: Vec<u8>,
    ) -> Self {
        let first = vertices[0];
        let corners = vertices.iter().copied().map(Envelope::at);
        Self {
            group,
            code,
            label: label.to_owned(),
            subject: Subject::Other,
            first,
            envelope: corners.fold(Envelope::at(first), Envelope::union),
            stream,
        }
    }

    /// Gives a point its address, if it has one. That of a place says which region it lies in.
    pub fn with_address(mut self, address: Address) -> Self {
        if address != Address::default() {
            self.subject = Subject::Point(Box::new(address));
        }
        self
    }

    /// The most bytes that its record takes.
    pub const fn size(&self) -> usize {
        RECORD_BYTES + self.stream.len()
    }

    /// Writes its first vertex, in steps from the centre of its subdivision.
    pub(super) fn write_position(&self, record: &mut Writer<'_>, centre: [i32; 2]) {
        record.signed(2, (self.first[0] - centre[0]).into());
        record.signed(2, (self.first[1] - centre[1]).into());
    }

    /// Its vertices, as a reader finds them.
    #[cfg(test)]
    pub fn vertices(&self) -> Vec<[i32; 2]> {
        let mut vertices = vec![self.first];
        for step in stream::decode(&self.stream, Form::of(self.code)) {
            let [east, north] = step.delta;
            let [x, y] = vertices[vertices.len() - 1];
            vertices.push([x + east, y + north]);
        }
        vertices
    }
}

fn moves(vertices: &[[i32; 2]]) -> impl ExactSizeIterator<Item = Move> + Clone {
    let pairs = vertices.array_windows();
    pairs.map(|[from, to]| Move::from([to[0] - from[0], to[1] - from[1]]))
}
