//! The NET subfile. It has a record for each road, with its labels, its length, its lines and its
//! address, and then a list of the roads by name.

use super::{Context, GraphRoad, Lines, Network, Road, house_numbers, limits, nod};
use crate::garmin::FormatError;
use crate::garmin::bytes::{Reader, Writer, append, pointer_table};
use crate::garmin::mdr::StreetEntry;
use crate::garmin::subfile::{self, Signature};
use crate::garmin::vector::ElementNumber;
use crate::garmin::vector::lbl::{Label, POINTER};
use crate::garmin::vector::localities::{Localities, Numbering};

pub(super) const SIGNATURE: &Signature = b"GARMIN NET";

/// The header, after the part that all subfiles share.
pub(super) mod header {
    use crate::garmin::bytes::{Span, Table, Unsigned, span_at, table_at, u8_at, u16_at};

    pub const SIZE: usize = 55;

    pub const ROADS: Span = span_at(0x15);
    /// A pointer is an offset into the roads, shifted right by this.
    pub const POINTER_SHIFT: Unsigned = u8_at(0x1D);
    pub const UNUSED: Span = span_at(0x1E);
    pub const BY_NAME: Table = table_at(0x27, 3);
    pub const UNKNOWN: (Unsigned, usize) = (u16_at(0x35), 1);
}

/// In the list by name, the label's place among the road's stands so many bits up.
pub(super) const PLACE_SHIFT: u32 = 22;
/// The bits of a road's labels. We write none with a pointer to further ones.
const IS_LAST_LABEL: usize = 1 << 23;
const HAS_FURTHER_LABELS: usize = 1 << 22;

/// The bits of a road's flags.
const IS_ONE_WAY: u8 = 0x02;
const ALWAYS_SET: u8 = 0x04;
const HAS_ADDRESS: u8 = 0x10;
const IS_IN_NOD: u8 = 0x40;
/// The bit that marks the last count of lines.
const IS_LAST_LEVEL: u8 = 0x80;

/// An address starts with the count of stops, and the forms of its three fields, so many bits up.
const FORM_SHIFTS: [u32; 3] = [10, 12, 14];
/// The forms of a field. Below them, 0 and 1 are a list whose length takes one or two bytes.
const SINGLE: usize = 2;
const ABSENT: usize = 3;

/// The subfile, and what the rest of the map needs to know of it.
pub(in crate::garmin) struct Net {
    pub bytes: Vec<u8>,
    /// Where each road's record starts.
    pub offsets: Vec<usize>,
    pub streets: Vec<StreetEntry>,
}

/// Writes the subfile, unless it would be too large.
pub(super) fn write<'a>(
    network: &'a Network,
    lines: &[Lines],
    context: Context<'a, '_>,
) -> Result<Option<Net>, FormatError> {
    let Context {
        labels,
        numbering,
        sort,
        created,
    } = context;
    let mut records = Vec::new();
    let mut offsets = Vec::new();
    let mut by_name = Vec::new();
    let mut nod_offset = 0;

    for (road, lines) in network.roads.iter().zip(lines) {
        let offset = records.len();
        let pointers: Vec<Label> = road.labels.iter().map(|it| labels.pointer_to(it)).collect();
        let record = &mut Writer::new(&mut records);
        write_labels(record, &pointers);
        write_record(record, road, lines, numbering, nod_offset);
        offsets.push(offset);
        nod_offset += nod::record_size(road);

        let city = numbering.city(&road.address);
        for (place, label) in pointers.into_iter().enumerate().filter(|_| road.is_listed) {
            by_name.push((StreetEntry { label, city }, offset | place << PLACE_SHIFT));
        }
    }
    if records.len() > limits::NET_BYTES {
        return Ok(None);
    }

    by_name
        .sort_by_cached_key(|(street, _)| (sort.key(labels.texts.get(street.label)), street.city));
    let (streets, pointers): (Vec<StreetEntry>, Vec<usize>) = by_name.into_iter().unzip();
    Ok(Some(Net {
        bytes: subfile(&records, &pointers, created)?,
        offsets,
        streets,
    }))
}

fn subfile(records: &[u8], by_name: &[usize], created: i64) -> Result<Vec<u8>, FormatError> {
    let mut file = vec![0; header::SIZE];
    subfile::write_header(&mut file, SIGNATURE, created)?;
    header::UNKNOWN.0.write(&mut file, header::UNKNOWN.1);

    let place = append(&mut file, records);
    let end = place.end;
    header::ROADS.write(&mut file, place);
    header::UNUSED.write(&mut file, end..end);

    header::BY_NAME.append(&mut file, &pointer_table(by_name));
    Ok(file)
}

fn write_labels(record: &mut Writer<'_>, labels: &[Label]) {
    let (last, others) = labels.split_last().unwrap_or((&0, &[]));
    for &label in others {
        record.unsigned(3, label);
    }
    record.unsigned(3, last | IS_LAST_LABEL);
}

/// Writes what follows a road's labels. `nod_offset` is that of its record in the NOD.
fn write_record(
    record: &mut Writer<'_>,
    road: &Road,
    lines: &Lines,
    numbering: &Numbering<'_>,
    nod_offset: usize,
) {
    let address = address(road, numbering);
    let direction = u8::from(road.attributes.is_one_way) * IS_ONE_WAY;
    let has_address = u8::from(!address.is_empty()) * HAS_ADDRESS;
    record.u8(ALWAYS_SET | IS_IN_NOD | direction | has_address);
    record.unsigned(3, road.links.iter().map(|link| link.ticks).sum());

    for (following, of_level) in (0..lines.len()).rev().zip(lines) {
        record.u8(of_level.len() as u8 | (u8::from(following == 0) * IS_LAST_LEVEL));
    }
    for line in lines.iter().flatten() {
        record.unsigned(3, line.field());
    }
    record.bytes(&address);

    let width = if nod_offset < 0x7FFF { 2 } else { 3 };
    record.unsigned(1, width - 1);
    record.unsigned(width, nod_offset);
}

/// The part of a record with a road's postcode, city and house numbers. It is empty without any.
fn address(road: &Road, numbering: &Numbering<'_>) -> Vec<u8> {
    let localities = &numbering.localities;
    let singles = [
        (
            numbering.postcode(&road.address),
            localities.postcode_width(),
        ),
        (numbering.city(&road.address), localities.city_width()),
    ];
    let numbers = house_numbers::encode(&road.numbers);

    let [postcode_form, city_form] =
        singles.map(|(number, _)| if number == 0 { ABSENT } else { SINGLE });
    let numbers_form = match numbers.len() {
        0 => ABSENT,
        length => usize::from(length > 0xFF),
    };
    let forms = [postcode_form, city_form, numbers_form];
    if forms == [ABSENT; 3] {
        return Vec::new();
    }

    let mut bytes = Vec::new();
    let mut part = Writer::new(&mut bytes);
    let forms = forms
        .iter()
        .zip(FORM_SHIFTS)
        .map(|(form, shift)| form << shift);
    part.unsigned(2, (road.stops.len() - 2) | forms.sum::<usize>());
    for (number, width) in singles.into_iter().filter(|&(number, _)| number != 0) {
        part.unsigned(width, number);
    }
    if numbers_form != ABSENT {
        part.unsigned(1 + numbers_form, numbers.len());
        part.bytes(&numbers);
    }
    bytes
}

/// Reads a road's record.
pub(super) fn read_record(
    record: &mut Reader<'_>,
    localities: &Localities,
) -> Result<GraphRoad, FormatError> {
    let mut road = GraphRoad {
        labels: read_labels(record)?,
        ..GraphRoad::default()
    };
    let flags = record.u8()?;
    road.is_one_way = flags & IS_ONE_WAY != 0;
    let _ticks = record.unsigned(3)?;

    let mut line_count = 0;
    loop {
        let count = record.u8()?;
        line_count += usize::from(count & !IS_LAST_LEVEL);
        if count & IS_LAST_LEVEL != 0 {
            break;
        }
    }
    for _ in 0..line_count {
        road.lines
            .push(ElementNumber::from_field(record.unsigned(3)?));
    }

    if flags & HAS_ADDRESS != 0 {
        read_address(record, localities, &mut road)?;
    }
    if flags & IS_IN_NOD != 0 {
        let width = 1 + (record.unsigned(1)? & 3);
        road.nod_offset = Some(record.unsigned(width)?);
    }
    Ok(road)
}

fn read_labels(record: &mut Reader<'_>) -> Result<Vec<Label>, FormatError> {
    let mut labels = Vec::new();
    while labels.len() < limits::LABELS_OF_A_ROAD {
        let field = record.unsigned(3)?;
        if field & HAS_FURTHER_LABELS == 0 {
            labels.push(field & POINTER);
        }
        if field & IS_LAST_LABEL != 0 {
            return Ok(labels);
        }
    }
    Err(FormatError::new("a road in the NET has more than 4 labels"))
}

/// Reads the address part. A list of postcodes or cities that change along the road is skipped.
fn read_address(
    record: &mut Reader<'_>,
    localities: &Localities,
    road: &mut GraphRoad,
) -> Result<(), FormatError> {
    let start = record.unsigned(2)?;
    let [postcode_form, city_form, numbers_form] = FORM_SHIFTS.map(|shift| start >> shift & 3);
    road.inner_stops = Some(start & ((1 << FORM_SHIFTS[0]) - 1));

    let mut field = |form: usize, width: usize| match form {
        ABSENT => Ok((0, &[][..])),
        SINGLE => Ok((record.unsigned(width)?, &[][..])),
        _ => {
            let length = record.unsigned(1 + form)?;
            Ok::<_, FormatError>((0, record.bytes(length)?.data))
        }
    };
    (road.postcode, _) = field(postcode_form, localities.postcode_width())?;
    (road.city, _) = field(city_form, localities.city_width())?;
    road.house_numbers = field(numbers_form, 0)?.1.to_vec();
    Ok(())
}
