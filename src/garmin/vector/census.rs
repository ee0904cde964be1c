//! Counting and checking the points, lines and polygons of any classic tile.
//!
//! The TRE gives the levels and where the data of each subdivision lies. That is split into its
//! groups, and each group into its records. Damage that hides the rest is an error. A broken limit
//! is only noted. Elements of [`extended`] types are found through a table of their own.

use std::collections::BTreeMap;

use super::element::Group;
use super::index::subdivision;
use super::stream::{self, Form};
use super::{Envelope, UNIT_BITS, extended, lbl, limits, rgn};
use crate::garmin::bytes::{Bytes, Reader};
use crate::garmin::tre::{BACKGROUND, header, level};
use crate::garmin::{FormatError, subfile};

/// The bits of a label pointer that hold the pointer itself.
const POINTER: usize = (1 << 22) - 1;
/// In the pointer of a point, this bit means that it leads to a POI's details. In that of a line,
/// it means that each vertex has a bit for routing.
const HAS_MORE: usize = 1 << 22;
/// The bit of a line's pointer which means that it leads into the NET subfile.
const IS_ROAD: usize = 1 << 23;

/// What a tile holds.
#[derive(Debug, Default)]
pub(crate) struct Census {
    /// The counts for each level that is not inherited, from the finest.
    pub levels: Vec<LevelCensus>,
    /// The code page of the labels, or 0 if the LBL names none.
    pub code_page: u16,
    /// Each way in which a limit is broken, and how often.
    pub breaches: BTreeMap<String, usize>,
    /// Some elements of extended types are in a form that is not known, and were not counted.
    pub is_partial: bool,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct LevelCensus {
    pub bits: u8,
    pub subdivisions: usize,
    pub points: usize,
    pub lines: usize,
    pub polygons: usize,
    /// The box around its background polygons, in map units, if it has any.
    pub background: Option<Envelope>,
}

impl LevelCensus {
    const fn count_of(&mut self, group: Group) -> &mut usize {
        match group {
            Group::Points | Group::Places => &mut self.points,
            Group::Lines => &mut self.lines,
            Group::Polygons => &mut self.polygons,
        }
    }

    /// Takes in the box around a background polygon, in steps from the centre of its subdivision.
    fn add_background(&mut self, steps: Envelope, record: Bytes<'_>) -> Result<(), FormatError> {
        let [x, y] = subdivision::CENTRE;
        let centre = [x.read(record)?, y.read(record)?];
        let shift = UNIT_BITS.saturating_sub(self.bits);

        let in_units = |corner: [i32; 2]| {
            let units = [0, 1].map(|axis| centre[axis] + (i64::from(corner[axis]) << shift));
            units.map(|units| units.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
        };
        let own = Envelope {
            low: in_units(steps.low),
            high: in_units(steps.high),
        };
        self.background = Some(self.background.map_or(own, |so_far| so_far.union(own)));
        Ok(())
    }
}

impl Census {
    /// Whether a TRE has any subdivisions, and so can have elements.
    pub fn is_possible(tre: &[u8]) -> bool {
        let table = header::SUBDIVISIONS.read(Bytes::new(tre, "TRE"));
        !table.is_ok_and(|table| table.data.is_empty())
    }

    pub fn of(tre: &[u8], rgn: &[u8], lbl: &[u8]) -> Result<Self, FormatError> {
        let tre = Bytes::new(tre, "TRE");
        let rgn = Bytes::new(rgn, "RGN");
        let lbl = Bytes::new(lbl, "LBL");
        subfile::check_header(rgn, rgn::SIGNATURE)?;
        subfile::check_header(lbl, lbl::SIGNATURE)?;

        let label_bytes = lbl::header::LABELS.read(lbl)?.data.len();
        let pointer_shift = lbl::header::POINTER_SHIFT.read(lbl)? as u32;
        let lbl_header = lbl.part(0, subfile::HEADER_SIZE.read(lbl)?)?;
        let mut walk = Walk {
            census: Self {
                code_page: lbl::header::CODE_PAGE.read(lbl_header).unwrap_or(0) as u16,
                ..Self::default()
            },
            last_pointer: label_bytes.checked_shr(pointer_shift).unwrap_or(0),
        };

        for file in [tre, rgn, lbl] {
            let name = file.format();
            walk.limit(
                file.data.len(),
                limits::SUBFILE_BYTES,
                &format!("bytes in the {name}"),
            );
        }
        walk.limit(label_bytes, limits::LABEL_BYTES, "bytes of labels");
        walk.tile(tre, rgn)?;
        Ok(walk.census)
    }
}

/// A subdivision's record, and the index of its level in the TRE's table.
struct Listed<'a> {
    record: Bytes<'a>,
    depth: usize,
}

/// The state of one pass through a tile.
struct Walk {
    census: Census,
    /// A greater pointer leads past the labels.
    last_pointer: usize,
}

impl Walk {
    fn breach(&mut self, problem: impl Into<String>) {
        *self.census.breaches.entry(problem.into()).or_default() += 1;
    }

    /// Notes a breach if a count passes its limit.
    fn limit(&mut self, count: usize, limit: usize, of_what: &str) {
        if count > limit {
            self.breach(format!("more than {limit} {of_what}"));
        }
    }

    fn tile(&mut self, tre: Bytes<'_>, rgn: Bytes<'_>) -> Result<(), FormatError> {
        let data = rgn::DATA.read(rgn)?;
        let rows: Vec<Bytes<'_>> = header::LEVELS.read(tre)?.records(level::SIZE).collect();
        let listed = list_subdivisions(&rows, header::SUBDIVISIONS.read(tre)?)?;
        self.limit(listed.len(), limits::SUBDIVISIONS, "subdivisions");

        let mut levels = Vec::new();
        for &row in &rows {
            let bits = level::RESOLUTION_BITS.read(row)? as u8;
            levels.push(LevelCensus {
                bits,
                ..LevelCensus::default()
            });
        }
        for (index, entry) in listed.iter().enumerate() {
            let start = subdivision::START.read(entry.record)?;
            let end = match listed.get(index + 1) {
                Some(next) => subdivision::START.read(next.record)?,
                None => data.data.len(),
            };
            let length = end.checked_sub(start).ok_or_else(out_of_order)?;

            self.links(entry, &listed)?;
            self.subdivision(
                entry.record,
                data.part(start, length)?,
                &mut levels[entry.depth],
            )?;
        }

        self.extended(tre, rgn, &listed, &mut levels)?;

        for (row, counts) in rows.into_iter().zip(levels).rev() {
            if level::NUMBER_AND_FLAGS.read(row)? & level::INHERITED == 0 {
                self.census.levels.push(counts);
            }
        }
        let level_count = self.census.levels.len();
        self.limit(level_count, limits::LEVELS_WITH_DATA, "levels with data");
        Ok(())
    }

    /// Counts and checks the elements of extended types.
    fn extended(
        &mut self,
        tre: Bytes<'_>,
        rgn: Bytes<'_>,
        listed: &[Listed<'_>],
        levels: &mut [LevelCensus],
    ) -> Result<(), FormatError> {
        let table = header::EXTENDED_STARTS;
        if subfile::HEADER_SIZE.read(tre)? <= table.record_size.offset
            || subfile::HEADER_SIZE.read(rgn)? < extended::LEAST_HEADER_SIZE
        {
            return Ok(());
        }
        let rows = table.span.read(tre)?;
        let row_size = table.record_size.read(tre)?;

        // Garmin's own maps may leave out some subdivisions, in a way that is not known.
        let is_known = row_size >= 4 * extended::GROUPS.len()
            && rows.data.len() == row_size * (listed.len() + 1);
        let starts: Vec<[usize; 3]> = match is_known {
            true => rows
                .records(row_size)
                .map(extended::read_starts)
                .collect::<Result<_, _>>()?,
            false => Vec::new(),
        };

        for (index, group) in extended::GROUPS.into_iter().enumerate() {
            let section = extended::SECTIONS[index].read(rgn)?;
            self.census.is_partial |= !is_known && !section.data.is_empty();

            for (entry, [start, end]) in listed.iter().zip(starts.array_windows()) {
                let length = end[index]
                    .checked_sub(start[index])
                    .ok_or_else(out_of_order)?;
                let count = self.extended_records(section.part(start[index], length)?, group)?;
                *levels[entry.depth].count_of(group) += count;
            }
        }
        Ok(())
    }

    /// Checks the extended records of one group of a subdivision, and returns their number.
    fn extended_records(&mut self, records: Bytes<'_>, group: Group) -> Result<usize, FormatError> {
        let mut records = Reader::new(records);
        let mut count = 0;

        while !records.is_at_end() {
            let record = extended::Record::read(&mut records, group)?;
            self.vertices(record.stream, Form::Extended);
            self.label(record.label);
            count += 1;

            if record.has_further_fields {
                self.census.is_partial = true;
                break;
            }
        }
        Ok(count)
    }

    /// Checks that a subdivision's first child, if it names one, is on a finer level.
    fn links(&mut self, parent: &Listed<'_>, all: &[Listed<'_>]) -> Result<(), FormatError> {
        if parent.record.data.len() == subdivision::LEAF_SIZE {
            return Ok(());
        }

        let number = subdivision::FIRST_CHILD.read(parent.record)?;
        if let Some(index) = number.checked_sub(1)
            && all
                .get(index)
                .is_none_or(|child| child.depth <= parent.depth)
        {
            self.breach("a subdivision's first child is on no finer level");
        }
        Ok(())
    }

    fn subdivision(
        &mut self,
        record: Bytes<'_>,
        data: Bytes<'_>,
        counts: &mut LevelCensus,
    ) -> Result<(), FormatError> {
        let mut points = 0;
        let mut lines = 0;
        for (group, records) in split_into_groups(subdivision::GROUPS.read(record)?, data)? {
            let mut records = Reader::new(records);
            while !records.is_at_end() {
                match group {
                    Group::Points | Group::Places => {
                        self.point(&mut records)?;
                        points += 1;
                    }
                    Group::Lines => {
                        self.path(&mut records)?;
                        lines += 1;
                    }
                    Group::Polygons => {
                        let (kind, envelope) = self.path(&mut records)?;
                        counts.polygons += 1;
                        if kind == BACKGROUND {
                            counts.add_background(envelope, record)?;
                        }
                    }
                }
            }
        }
        counts.subdivisions += 1;
        counts.points += points;
        counts.lines += lines;

        let half_height = subdivision::HALF_HEIGHT.read(record)?;
        let bytes = data.data.len();
        let of_a_kind = limits::ELEMENTS_OF_A_KIND;
        self.limit(points, of_a_kind, "points in a subdivision");
        self.limit(lines, of_a_kind, "lines in a subdivision");
        self.limit(bytes, limits::SUBDIVISION_BYTES, "bytes in a subdivision");
        self.limit(
            half_height,
            limits::HALF_SIDE,
            "steps in half a subdivision",
        );
        Ok(())
    }

    fn point(&mut self, record: &mut Reader<'_>) -> Result<(), FormatError> {
        let _kind = record.u8()?;
        let pointer = record.unsigned(3)?;
        let _position = record.bytes(4)?;
        if pointer & rgn::HAS_SUBTYPE != 0 {
            let _subtype = record.u8()?;
        }

        if pointer & HAS_MORE == 0 {
            self.label(pointer);
        }
        Ok(())
    }

    /// Reads a line or a polygon, and returns its type and the box around it, in steps from the centre
    /// of its subdivision.
    fn path(&mut self, record: &mut Reader<'_>) -> Result<(u8, Envelope), FormatError> {
        let kind = record.u8()?;
        let is_long = kind & rgn::HAS_LONG_STREAM != 0;
        let pointer = record.unsigned(3)?;
        let start = [record.u16()?, record.u16()?].map(|steps| i32::from(steps.cast_signed()));
        let length = record.unsigned(1 + usize::from(is_long))?;
        let form = match pointer & HAS_MORE {
            0 => Form::Plain,
            _ => Form::WithNodeBits,
        };
        let envelope = self.vertices(record.bytes(1 + length)?.data, form);
        if pointer & IS_ROAD == 0 {
            self.label(pointer);
        }

        let [low, high] = [envelope.low, envelope.high]
            .map(|corner| [0, 1].map(|axis| start[axis] + corner[axis]));
        Ok((kind & !rgn::HAS_LONG_STREAM, Envelope { low, high }))
    }

    /// Checks the vertices in a stream, and returns the box around them, in steps from the first.
    fn vertices(&mut self, stream: &[u8], form: Form) -> Envelope {
        let deltas = stream::decode(stream, form);

        // Clamping keeps the sums of a damaged stream within 32 bits.
        let reach = 2 * limits::EXTENT;
        let mut vertex: [i32; 2] = [0, 0];
        let mut envelope = Envelope::at(vertex);
        for step in &deltas {
            vertex =
                [0, 1].map(|axis| vertex[axis].saturating_add(step[axis]).clamp(-reach, reach));
            envelope = envelope.union(Envelope::at(vertex));
        }

        let extent = envelope.longer_side() as usize;
        let max_extent = limits::EXTENT as usize;
        let vertices = 1 + deltas.len();
        self.limit(vertices, limits::VERTICES, "vertices in a line or polygon");
        self.limit(extent, max_extent, "steps across a line or polygon");
        envelope
    }

    fn label(&mut self, pointer: usize) {
        if pointer & POINTER > self.last_pointer {
            self.breach("a label lies outside the LBL");
        }
    }
}

/// The subdivisions in a table, for the rows of the table of levels.
fn list_subdivisions<'a>(
    rows: &[Bytes<'_>],
    table: Bytes<'a>,
) -> Result<Vec<Listed<'a>>, FormatError> {
    let mut table = Reader::new(table);
    let mut listed = Vec::new();

    for (depth, &row) in rows.iter().enumerate() {
        let size = if depth + 1 < rows.len() {
            subdivision::SIZE
        } else {
            subdivision::LEAF_SIZE
        };
        for _ in 0..level::SUBDIVISION_COUNT.read(row)? {
            let record = table.bytes(size)?;
            listed.push(Listed { record, depth });
        }
    }
    Ok(listed)
}

/// The records of each group whose bit is set.
fn split_into_groups(bits: usize, data: Bytes<'_>) -> Result<Vec<(Group, Bytes<'_>)>, FormatError> {
    let is_present = |group: &Group| bits & *group as usize != 0;
    let present: Vec<Group> = Group::ALL.into_iter().filter(is_present).collect();

    let mut offsets = Reader::new(data);
    let mut start = 2 * present.len().saturating_sub(1);
    let mut groups = Vec::new();
    for (index, &group) in present.iter().enumerate() {
        let end = if index + 1 < present.len() {
            offsets.u16()?.into()
        } else {
            data.data.len()
        };
        let length = end.checked_sub(start).ok_or_else(out_of_order)?;
        groups.push((group, data.part(start, length)?));
        start = end;
    }
    Ok(groups)
}

fn out_of_order() -> FormatError {
    FormatError::new(
        "the RGN is damaged or does not belong to its TRE: a part of it ends before it starts",
    )
}
