//! The TYP file, which says how a viewer draws each type, and in which order it draws polygons.
//!
//! After the header come the [`look`]s of polygons, of lines and of points, each with an index, and
//! then the draw order. A polygon whose type the draw order lacks is not drawn.

mod look;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use self::look::{Bitmap, Font, FontSize, Icon, Look, Paint, Rgb};

use super::FormatError;
use super::bytes::{Bytes, Reader, Writer, append};
use super::code_page::CodePage;
use super::product::{PRODUCT_ID, Product};
use super::subfile::{self, Signature};
use super::vector::{Code, EXTENDED, Shape, is_extended, type_and_subtype};

const SIGNATURE: &Signature = b"GARMIN TYP";
/// A record of the draw order has a type and a mask of its subtypes. One of zeros ends a layer.
const ORDER_RECORD_SIZE: usize = 5;

/// The header, after the part that all subfiles share.
mod header {
    use crate::garmin::bytes::{Span, Unsigned, span_at, u16_at, u32_at};

    pub const SIZE: usize = 156;

    pub const CODE_PAGE: Unsigned = u16_at(0x15);
    pub const FAMILY: Unsigned = u16_at(0x2F);
    pub const PRODUCT: Unsigned = u16_at(0x31);
    /// The looks and the index of each shape.
    pub const POINTS: (Span, List) = (span_at(0x17), list_at(0x33));
    pub const LINES: (Span, List) = (span_at(0x1F), list_at(0x3D));
    pub const POLYGONS: (Span, List) = (span_at(0x27), list_at(0x47));
    pub const DRAW_ORDER: List = list_at(0x51);

    /// Bytes of unknown meaning, by their offsets.
    pub const CONSTANTS: [(usize, u8); 3] = [(0x65, 0x13), (0x7E, 0x1B), (0x8E, 0x1B)];

    /// The place of a table.
    pub struct List {
        pub offset: Unsigned,
        pub record_size: Unsigned,
        pub size: Unsigned,
    }

    const fn list_at(offset: usize) -> List {
        List {
            offset: u32_at(offset),
            record_size: u16_at(offset + 4),
            size: u32_at(offset + 6),
        }
    }
}

/// A TYP file, before it is written.
#[derive(Debug, Clone, Default)]
pub(crate) struct Typ {
    pub polygons: BTreeMap<Code, Look<Paint>>,
    pub lines: BTreeMap<Code, Look<Paint>>,
    pub points: BTreeMap<Code, Look<Icon>>,
    /// The types of polygons in each layer, by its number. The lowest is drawn first.
    pub draw_order: BTreeMap<u8, BTreeSet<Code>>,
}

impl Typ {
    /// The file for a map, dated `created` seconds after 1970.
    pub fn write(&self, product: &Product, created: i64) -> Result<Vec<u8>, FormatError> {
        let page = product.code_page;
        let mut file = vec![0; header::SIZE];
        subfile::write_header(&mut file, SIGNATURE, created)?;
        header::CODE_PAGE.write(&mut file, page.number.into());
        for (offset, byte) in header::CONSTANTS {
            file[offset] = byte;
        }

        append_looks(
            &mut file,
            Shape::Polygon,
            &self.polygons,
            page,
            Look::write_polygon,
        );
        append_looks(&mut file, Shape::Line, &self.lines, page, Look::write_line);
        append_looks(
            &mut file,
            Shape::Point,
            &self.points,
            page,
            Look::write_point,
        );

        let layers: Vec<Vec<u8>> = self.draw_order.values().map(layer_records).collect();
        let order = layers.join(&[0; ORDER_RECORD_SIZE][..]);
        append_list(&mut file, &header::DRAW_ORDER, &order, ORDER_RECORD_SIZE);

        adopt(&mut file, product)?;
        Ok(file)
    }
}

/// Appends the looks of one shape, and their index.
fn append_looks<P>(
    file: &mut Vec<u8>,
    shape: Shape,
    looks: &BTreeMap<Code, Look<P>>,
    page: &CodePage,
    write: impl Fn(&Look<P>, &mut Writer<'_>, &CodePage),
) {
    let mut records = Vec::new();
    let mut offsets = Vec::new();
    for look in looks.values() {
        offsets.push(records.len());
        write(look, &mut Writer::new(&mut records), page);
    }

    let offset_width = match records.len() {
        0 => return,
        1..0x100 => 1,
        0x100..0x1_0000 => 2,
        _ => 3,
    };
    let mut index = Vec::new();
    for (&code, offset) in looks.keys().zip(offsets) {
        let mut record = Writer::new(&mut index);
        record.u16(index_key(shape, code));
        record.unsigned(offset_width, offset);
    }

    let (span, list) = match shape {
        Shape::Point => header::POINTS,
        Shape::Line => header::LINES,
        Shape::Polygon => header::POLYGONS,
    };
    let place = append(file, &records);
    span.write(file, place);
    append_list(file, &list, &index, size_of::<u16>() + offset_width);
}

fn append_list(file: &mut Vec<u8>, list: &header::List, records: &[u8], record_size: usize) {
    if !records.is_empty() {
        let place = append(file, records);
        list.offset.write(file, place.start);
        list.record_size.write(file, record_size);
        list.size.write(file, place.len());
    }
}

/// The type, and then five bits for the subtype.
const fn index_key(shape: Shape, code: Code) -> u16 {
    let has_subtype = matches!(shape, Shape::Point) || is_extended(code);
    let code = if has_subtype { code } else { code << 8 };
    ((code >> 8) << 5 | code & 0x1F) as u16
}

/// The records of one layer. The extended codes of one type share a record.
fn layer_records(codes: &BTreeSet<Code>) -> Vec<u8> {
    let codes = Vec::from_iter(codes.iter().copied());
    let mut records = Vec::new();
    let mut writer = Writer::new(&mut records);

    for alike in codes.chunk_by(|&a, &b| is_extended(a) && a >> 8 == b >> 8) {
        if is_extended(alike[0]) {
            let subtypes = alike.iter().map(|&code| type_and_subtype(code)[1]);
            writer.u8(type_and_subtype(alike[0])[0]);
            writer.u32(subtypes.fold(0, |mask, subtype| mask | 1 << subtype));
        } else {
            writer.u8(alike[0] as u8);
            writer.u32(0);
        }
    }
    records
}

/// Makes any TYP file belong to a map.
pub(crate) fn adopt(file: &mut [u8], product: &Product) -> Result<(), FormatError> {
    check_signature(file)?;
    header::PRODUCT.read(Bytes::new(file, "TYP"))?;

    header::FAMILY.write(file, product.family.into());
    header::PRODUCT.write(file, PRODUCT_ID.into());
    Ok(())
}

/// The types of polygons that any TYP file lets a viewer draw.
pub(crate) fn drawn_polygons(file: &[u8]) -> Result<BTreeSet<Code>, FormatError> {
    check_signature(file)?;
    let file = Bytes::new(file, "TYP");
    let list = header::DRAW_ORDER;
    let records = file.part(list.offset.read(file)?, list.size.read(file)?)?;

    let mut codes = BTreeSet::new();
    for record in records.records(list.record_size.read(file)?.max(ORDER_RECORD_SIZE)) {
        let mut record = Reader::new(record);
        let (kind, mask) = (Code::from(record.u8()?), record.u32()?);

        let subtypes = (0..u32::BITS).filter(|subtype| mask >> subtype & 1 == 1);
        codes.extend(subtypes.map(|subtype| EXTENDED | kind << 8 | subtype));
        codes.extend((mask == 0 && kind != 0).then_some(kind));
    }
    Ok(codes)
}

fn check_signature(file: &[u8]) -> Result<(), FormatError> {
    if !subfile::has_signature(file, SIGNATURE) {
        return Err(FormatError::new(
            "this is not a compiled TYP file; `mkgmap FILE.txt` compiles one from its text",
        ));
    }
    Ok(())
}
