//! The TDB of a new map.
//!
//! Bytes of unknown meaning are those that mkgmap writes.

use super::{CHECKSUM_RECORD_SIZE, Detail, ListedSubfile, RESERVED_SIZE, Record, Tdb, kind};
use crate::garmin::bytes::Writer;
use crate::garmin::product::{PRODUCT_ID, Product, VERSION};

const FORMAT_VERSION: u16 = 407;
/// Detail tiles take over from the overview at this many bits of resolution.
const COARSEST_DETAIL_BITS: u8 = 18;
const BEFORE_A_COPYRIGHT: [u8; 4] = [6, 3, 0, 0];
const RESERVED: [u8; RESERVED_SIZE] = [0x01, 0xC3, 0x00, 0xFF, 0, 0, 0];

/// A tile or the overview, as a TDB lists it.
pub(crate) struct Listing {
    pub number: u32,
    /// West, south, east and north, in DEM units.
    pub bounds: [i64; 4],
    /// The type and size of each subfile.
    pub subfiles: Vec<(&'static str, usize)>,
}

impl Tdb {
    pub fn new(product: &Product, overview: &Listing, tiles: &[Listing]) -> Self {
        let name = product.code_page.encode(&product.name);

        let mut records = vec![
            header(product, &name),
            copyrights(product),
            record(kind::PREVIEW, |body| {
                body.u8(0xC3);
                body.text(&name);
            }),
            overview_record(overview),
        ];
        for tile in tiles {
            records.push(Record::Detail(detail(tile, overview, &name)));
        }
        records.push(record(kind::CHECKSUM, |body| {
            body.bytes(&[0; CHECKSUM_RECORD_SIZE]);
        }));
        Self { records }
    }
}

fn record(kind: u8, fill: impl FnOnce(&mut Writer<'_>)) -> Record {
    let mut body = Vec::new();
    fill(&mut Writer::new(&mut body));
    Record::Other { kind, body }
}

fn header(product: &Product, name: &[u8]) -> Record {
    record(kind::HEADER, |body| {
        body.u16(PRODUCT_ID);
        body.u16(product.family);
        body.u16(FORMAT_VERSION);
        body.text(name); // of the series
        body.u16(VERSION);
        body.text(name); // of the family
        body.bytes(&[0, COARSEST_DETAIL_BITS, 1, 1, 1]);
        body.bytes(&[0, 0, 0, 0, 0, 0x18]);
        body.bytes(&[0; 19]);
        body.u32(product.code_page.number.into());
        body.u32(10000);
        body.u8(1);
        body.u8(1); // height profiles may be shown
        body.u8(0);
    })
}

fn copyrights(product: &Product) -> Record {
    record(kind::COPYRIGHTS, |body| {
        for text in [&product.notice].into_iter().chain(&product.copyrights) {
            body.bytes(&BEFORE_A_COPYRIGHT);
            body.text(&product.code_page.encode(text));
        }
    })
}

fn overview_record(overview: &Listing) -> Record {
    let [west, south, east, north] = overview.bounds.map(|edge| edge as i32);
    record(kind::OVERVIEW, |body| {
        body.u32(overview.number);
        body.u32(0); // it has no parent
        body.i32(north);
        body.i32(east);
        body.i32(south);
        body.i32(west);
        body.text(b"Overview Map");
    })
}

fn detail(tile: &Listing, overview: &Listing, name: &[u8]) -> Detail {
    let number = tile.number;
    let listed = |&(kind, size): &(&str, usize)| ListedSubfile {
        name: format!("{number}.{kind}").into(),
        size: size as u32,
    };

    Detail {
        number,
        parent: overview.number,
        bounds: tile.bounds.map(|edge| edge as i32),
        description: [name, format!(" ({number})").as_bytes()].concat(),
        reserved: RESERVED.to_vec(),
        subfiles: tile.subfiles.iter().map(listed).collect(),
        padding: 0,
    }
}
