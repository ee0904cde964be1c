//! Counting and checking the points, lines and polygons of any classic tile.
//!
//! The TRE gives the levels and where the data of each subdivision lies. That is split into its
//! groups, and each group into its records. Damage that hides the rest is an error. A broken limit
//! or a stray pointer is only noted. Elements of [`extended`] types are found through a table of
//! their own.

use super::element::{ElementNumber, Group};
use super::index::subdivision;
use super::lbl::POINTER;
use super::path::{Frame, Path};
use super::stream::Form;
use super::{Envelope, Targets, extended, lbl, limits, rgn};
use crate::garmin::breaches::Breaches;
use crate::garmin::bytes::{Bytes, Reader};
use crate::garmin::routing::{self, DrawnLine, Graph};
use crate::garmin::tre::{BACKGROUND, header, level};
use crate::garmin::{FormatError, subfile};

/// The subfiles of a tile. Only one with roads has a NET, and only a routable one a NOD.
#[derive(Clone, Copy)]
pub(crate) struct TileFiles<'a> {
    pub tre: &'a [u8],
    pub rgn: &'a [u8],
    pub lbl: &'a [u8],
    pub net: Option<&'a [u8]>,
    pub nod: Option<&'a [u8]>,
}

/// What a tile holds.
#[derive(Debug, Default)]
pub(crate) struct Census {
    /// The counts for each level that is not inherited, from the finest.
    pub levels: Vec<LevelCensus>,
    /// The code page of the labels, or 0 if the LBL names none.
    pub code_page: u16,
    /// Its roads and nodes, unless they are damaged.
    pub graph: Graph,
    pub targets: Targets,
    pub breaches: Breaches,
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

    /// Takes in the box around a background polygon.
    fn add_background(&mut self, path: &Path, frame: Frame) {
        let own = Envelope {
            low: frame.in_units(path.envelope.low),
            high: frame.in_units(path.envelope.high),
        };
        self.background = Some(self.background.map_or(own, |so_far| so_far.union(own)));
    }
}

impl Census {
    /// Whether a TRE has any subdivisions, and so can have elements.
    pub fn is_possible(tre: &[u8]) -> bool {
        let table = header::SUBDIVISIONS.read(Bytes::new(tre, "TRE"));
        !table.is_ok_and(|table| table.data.is_empty())
    }

    pub fn of(files: TileFiles<'_>) -> Result<Self, FormatError> {
        let tre = Bytes::new(files.tre, "TRE");
        let rgn = Bytes::new(files.rgn, "RGN");
        let lbl = Bytes::new(files.lbl, "LBL");
        subfile::check_header(rgn, rgn::SIGNATURE)?;

        let mut walk = Walk::default();
        walk.census.targets = Targets::read(lbl, &mut walk.census.breaches)?;
        let lbl_header = lbl.part(0, subfile::HEADER_SIZE.read(lbl)?)?;
        walk.census.code_page = lbl::header::CODE_PAGE.read(lbl_header).unwrap_or(0) as u16;
        for file in [tre, rgn, lbl] {
            let of_what = format!("bytes in the {}", file.format());
            walk.limit(file.data.len(), limits::SUBFILE_BYTES, &of_what);
        }
        walk.tile(tre, rgn)?;

        let mut census = walk.census;
        let breaches = &mut census.breaches;
        census.targets.check_localities(breaches);
        census.targets.check_pois(lbl, &walk.pois, breaches)?;
        census.graph = routing::read_and_check(files, walk.lines, &census.targets, breaches);
        Ok(census)
    }
}

/// A subdivision's record, and the index of its level in the TRE's table.
struct Listed<'a> {
    record: Bytes<'a>,
    depth: usize,
}

/// The state of one pass through a tile.
#[derive(Default)]
struct Walk {
    census: Census,
    /// The pointers to POI records.
    pois: Vec<usize>,
    /// The lines that are roads, or have a type that only roads may have.
    lines: Vec<DrawnLine>,
}

impl Walk {
    fn limit(&mut self, count: usize, limit: usize, of_what: &str) {
        self.census.breaches.limit(count, limit, of_what);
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
            let level = rows.len() - 1 - entry.depth;
            let counts = &mut levels[entry.depth];
            self.subdivision(entry.record, data.part(start, length)?, level, counts)?;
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
            let path = Path::of_stream([0, 0], record.stream, Form::Extended);
            path.check(&mut self.census.breaches);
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
            self.census
                .breaches
                .note("a subdivision's first child is on no finer level");
        }
        Ok(())
    }

    fn subdivision(
        &mut self,
        record: Bytes<'_>,
        data: Bytes<'_>,
        level: usize,
        counts: &mut LevelCensus,
    ) -> Result<(), FormatError> {
        let frame = Frame::of(record, counts.bits)?;
        let subdivision = self.census.targets.points.len() + 1;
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
                        lines += 1;
                        let number = ElementNumber {
                            subdivision,
                            number: lines,
                        };
                        let path = self.path(&mut records)?;
                        self.note_line(path, number, level, frame);
                    }
                    Group::Polygons => {
                        let path = self.path(&mut records)?;
                        counts.polygons += 1;
                        if path.kind == BACKGROUND {
                            counts.add_background(&path, frame);
                        }
                    }
                }
            }
        }
        self.census.targets.points.push(points);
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

        match pointer & rgn::HAS_MORE {
            0 => self.label(pointer),
            _ => self.pois.push(pointer & POINTER),
        }
        Ok(())
    }

    fn path(&mut self, record: &mut Reader<'_>) -> Result<Path, FormatError> {
        let path = Path::read(record)?;
        path.check(&mut self.census.breaches);
        if path.pointer & rgn::IS_ROAD == 0 {
            self.label(path.pointer);
        }
        Ok(path)
    }

    /// Keeps a line for the check of the roads, if it concerns that.
    fn note_line(&mut self, mut path: Path, number: ElementNumber, level: usize, frame: Frame) {
        let road = (path.pointer & rgn::IS_ROAD != 0).then_some(path.pointer & POINTER);
        let code = path.kind & !rgn::IS_ONE_WAY;
        if road.is_none() && (level > 0 || !routing::is_reserved(code.into())) {
            return;
        }

        // Only at the full resolution do the stops lie exactly on their nodes.
        if level > 0 || frame.shift > 0 {
            path.vertices = Vec::new();
        }
        for vertex in &mut path.vertices {
            vertex.position = frame.in_units(vertex.position);
        }
        self.lines.push(DrawnLine {
            road,
            number,
            level,
            vertices: path.vertices,
        });
    }

    fn label(&mut self, pointer: usize) {
        let Census {
            targets, breaches, ..
        } = &mut self.census;
        targets.check_label(pointer, breaches);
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
