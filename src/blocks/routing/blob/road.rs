//! The records `Road` and `RoadNote`. A tile refers to their strings by index, and scratch space
//! has them in place, so each function is told how to write or read a string.

use crate::blocks::routing::{Flags, Marks, Modes, Notes, Road, RoadClass, SacScale, Traits};
use crate::error::Parsed;
use crate::zserio::{DAMAGED, Reader, Writer};

pub(super) fn write_road<'a>(
    writer: &mut Writer,
    road: &'a Road,
    previous_way: &mut i64,
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    writer.step(road.way, previous_way);
    writer.byte(road.class as u8);
    writer.byte(road.flags.bits());
    for modes in road.access {
        writer.byte(modes.0);
    }
    for speed in road.speed {
        writer.byte(speed);
    }

    string(writer, &road.name);
    string(writer, &road.number);
    writer.size(road.phonetics.len());
    for (language, ipa) in &road.phonetics {
        string(writer, language);
        string(writer, ipa);
    }
}

/// Reads a road as format 1 has it, without what later formats add.
#[inline]
pub(super) fn read_road<'a>(
    reader: &mut Reader<'a>,
    previous_way: &mut i64,
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<Road<&'a str>> {
    Ok(Road {
        way: reader.step(previous_way)?,
        class: reader.item_of(&RoadClass::ALL)?.0,
        flags: Flags::from_bits_retain(reader.byte()?),
        access: [Modes(reader.byte()?), Modes(reader.byte()?)],
        speed: [reader.byte()?, reader.byte()?],
        name: string(reader)?,
        number: string(reader)?,
        phonetics: reader.list(|reader| Ok((string(reader)?, string(reader)?)))?,
        traits: Traits::empty(),
        notes: Notes::default(),
        marks: Marks::empty(),
        speed_limit: [0; 2],
        regulation: None,
        signage: None,
    })
}

pub(super) fn write_notes<'a>(
    writer: &mut Writer,
    notes: &'a Notes,
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    writer.byte(notes.difficulty.map_or(0, |grade| grade as u8));
    writer.unsigned(notes.seconds_per_km.into());
    for destination in &notes.destination {
        string(writer, destination);
    }
    string(writer, &notes.exit_number);
}

pub(super) fn read_notes<'a>(
    reader: &mut Reader<'a>,
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<Notes<&'a str>> {
    let difficulty = match usize::from(reader.byte()?) {
        0 => None,
        grade => Some(SacScale::ALL.get(grade - 1).ok_or(DAMAGED)?.0),
    };

    Ok(Notes {
        difficulty,
        seconds_per_km: reader.u32()?,
        destination: [string(reader)?, string(reader)?],
        exit_number: string(reader)?,
    })
}
