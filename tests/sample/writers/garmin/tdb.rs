//! The TDB, version 4.07, by which PC programs know the tiles of a map.
//!
//! It is a series of records, each a type, a length and a body. The last holds a checksum.

use super::{DEM_UNITS_PER_MAP_UNIT, Subfile, Tile};

/// The types of records.
const HEADER: u8 = 0x50;
const COPYRIGHT: u8 = 0x44;
const OVERVIEW: u8 = 0x42;
const DETAIL: u8 = 0x4C;
const CHECKSUM: u8 = 0x54;

/// A detail tile, and the subfiles whose names and sizes the TDB lists for it.
pub struct Detail {
    pub tile: Tile,
    pub subfiles: Vec<Subfile>,
}

pub fn write(overview: &Tile, details: &[Detail]) -> Vec<u8> {
    let mut tdb = Vec::new();
    push_record(&mut tdb, HEADER, &header_body());
    push_record(&mut tdb, COPYRIGHT, b"\x06\x03\0\0Nobody's map\0");
    push_record(&mut tdb, OVERVIEW, &map_body(overview, 0));
    for detail in details {
        push_record(&mut tdb, DETAIL, &detail_body(detail, overview));
    }

    let checksum = checksum_body(&tdb);
    push_record(&mut tdb, CHECKSUM, &checksum);
    tdb
}

fn push_record(tdb: &mut Vec<u8>, kind: u8, body: &[u8]) {
    tdb.push(kind);
    tdb.extend((body.len() as u16).to_le_bytes());
    tdb.extend(body);
}

fn header_body() -> Vec<u8> {
    let mut body = Vec::new();
    body.extend(1_u16.to_le_bytes()); // product
    body.extend(6324_u16.to_le_bytes()); // family
    body.extend(407_u16.to_le_bytes()); // version of the format
    body.extend(b"Series\0");
    body.extend(100_u16.to_le_bytes()); // version of the map
    body.extend(b"Family\0");
    body
}

/// The whole record of an overview map, and the start of that of a detail tile.
fn map_body(tile: &Tile, parent_number: u32) -> Vec<u8> {
    let mut body = Vec::new();
    body.extend(tile.number.to_le_bytes());
    body.extend(parent_number.to_le_bytes());
    for edge in tile.bounds.edges() {
        body.extend((edge * DEM_UNITS_PER_MAP_UNIT).to_le_bytes());
    }
    body.extend(b"Description\0");
    body
}

fn detail_body(Detail { tile, subfiles }: &Detail, overview: &Tile) -> Vec<u8> {
    /// What mkgmap writes here. Its meaning is unknown.
    const RESERVED: [u8; 7] = [0x01, 0xC3, 0x00, 0xFF, 0x00, 0x00, 0x00];
    let count = subfiles.len() as u16;

    let mut body = map_body(tile, overview.number);
    body.extend((count + 1).to_le_bytes());
    body.extend(count.to_le_bytes());
    for subfile in subfiles {
        body.extend((subfile.bytes.len() as u32).to_le_bytes());
    }
    body.extend(RESERVED);
    for subfile in subfiles {
        body.extend(subfile.name.bytes());
        body.push(0);
    }
    body
}

/// The CRC-32 of all that comes before, scattered over 20 bytes with its highest byte first.
fn checksum_body(before: &[u8]) -> [u8; 20] {
    const PLACES: [usize; 4] = [2, 9, 12, 17];
    let crc = crc32fast::hash(before);

    let mut body = [0; 20];
    for (place, byte) in PLACES.into_iter().zip(crc.to_be_bytes()) {
        body[place] = byte;
    }
    body
}
