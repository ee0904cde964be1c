//! Garmin maps with just enough in them to attach a DEM to. All numbers are little-endian.
//!
//! A map is a set of tiles, and a tile a set of subfiles. Its TRE has the bounds and the levels.
//! Its RGN and LBL would have the features and their labels, and are filler here.

pub mod img;
pub mod tdb;

/// The units of a DEM and of a TDB, 360° / 2³², in a map unit.
pub const DEM_UNITS_PER_MAP_UNIT: i32 = 256;

/// In map units of 360° / 2²⁴, which are 2.4 m.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub north: i32,
    pub east: i32,
    pub south: i32,
    pub west: i32,
}

impl Bounds {
    /// In the order in which the TRE and the TDB hold them.
    fn edges(self) -> [i32; 4] {
        [self.north, self.east, self.south, self.west]
    }
}

#[derive(Clone, PartialEq)]
pub struct Subfile {
    /// Such as `63240001.TRE`.
    pub name: String,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy)]
pub struct Tile {
    pub number: u32,
    pub bounds: Bounds,
    /// The bits of resolution of each level that has content, finest first.
    pub level_bits: &'static [u8],
    pub has_detail_flag: bool,
}

impl Tile {
    /// The TRE, RGN and LBL.
    pub fn subfiles(&self) -> Vec<Subfile> {
        // More than the 240 blocks that one directory entry of an IMG can list.
        const RGN_BYTES: usize = 130_000;
        const LBL_BYTES: usize = 700;

        vec![
            self.subfile("TRE", self.tre()),
            self.subfile("RGN", self.filler("RGN", RGN_BYTES)),
            self.subfile("LBL", self.filler("LBL", LBL_BYTES)),
        ]
    }

    /// A subfile of this tile, of a kind such as `DEM`.
    pub fn subfile(&self, kind: &str, bytes: Vec<u8>) -> Subfile {
        let name = format!("{}.{kind}", self.number);
        Subfile { name, bytes }
    }

    fn tre(&self) -> Vec<u8> {
        const HEADER_BYTES: u16 = 188;
        let levels = self.level_table();

        let mut tre = common_header("TRE", HEADER_BYTES);
        for edge in self.bounds.edges() {
            tre.extend(&edge.to_le_bytes()[..3]);
        }
        tre.extend(u32::from(HEADER_BYTES).to_le_bytes()); // where the level table starts
        tre.extend((levels.len() as u32).to_le_bytes());

        tre.resize(HEADER_BYTES.into(), 0);
        tre[0x3F] = u8::from(self.has_detail_flag);
        tre[0x40] = 25; // draw priority

        tre.extend(levels);
        tre
    }

    /// The levels, coarsest first. On top stands an empty one, which is marked as inherited.
    fn level_table(&self) -> Vec<u8> {
        const INHERITED: u8 = 0x80;
        const SUBDIVISIONS: u16 = 1;

        let top_number = self.level_bits.len() as u8;
        let top_bits = self.level_bits.last().unwrap() - 1;
        let mut table = vec![top_number | INHERITED, top_bits];
        table.extend(SUBDIVISIONS.to_le_bytes());

        for (number, &bits) in self.level_bits.iter().enumerate().rev() {
            table.extend([number as u8, bits]);
            table.extend(SUBDIVISIONS.to_le_bytes());
        }
        table
    }

    /// A subfile whose bytes differ from block to block and from tile to tile, so that a block in
    /// the wrong place shows.
    fn filler(&self, kind: &str, length: usize) -> Vec<u8> {
        const HEADER_BYTES: u16 = 0x15;

        let counter = (self.number..).flat_map(u32::to_le_bytes);
        let header = common_header(kind, HEADER_BYTES);
        header.into_iter().chain(counter).take(length).collect()
    }
}

/// The 0x15 bytes with which every subfile starts.
fn common_header(kind: &str, header_bytes: u16) -> Vec<u8> {
    let mut header = header_bytes.to_le_bytes().to_vec();
    header.extend(format!("GARMIN {kind}").bytes());
    header.push(1);
    header.push(0); // not locked
    header.extend(2020_u16.to_le_bytes()); // year
    header.extend([1, 2, 3, 4, 5]); // month, day, hour, minute, second
    header
}
