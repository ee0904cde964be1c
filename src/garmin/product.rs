//! What names a map as a whole, and the small files that say so: the MPS for a device, and
//! `Info.xml` and the MDX for a PC.

use super::FormatError;
use super::bytes::Writer;
use super::code_page::CodePage;

/// A family of maps may have several products. Ours have only this one.
pub(super) const PRODUCT_ID: u16 = 1;
/// The version of the map, in hundredths.
pub(super) const VERSION: u16 = 100;

/// The folder of the product in a `.gmap`, and in it the overview's folder and the TDB.
pub(crate) const PRODUCT_FOLDER: &str = "Product1";
pub(crate) const OVERVIEW_FOLDER: &str = "osmmap";
pub(crate) const TDB_FILE: &str = "osmmap.tdb";
/// Beside `Info.xml`: the list of the indexed tiles, and the folder and the stem of the index.
pub(crate) const MDX_FILE: &str = "osmmap.mdx";
pub(crate) const INDEX_FOLDER: &str = "osmmap_mdr";
pub(crate) const INDEX_STEM: &str = "00OSMMAP";

/// The kinds of record in an MPS.
mod mps {
    pub const TILE: u8 = 0x4C;
    pub const PRODUCT: u8 = 0x46;
    pub const MAP_SET: u8 = 0x56;
}

/// The identity of a map as a whole, which all its tiles share.
pub(crate) struct Product {
    /// The map's name, which is short and has no control characters.
    pub name: String,
    pub family: u16,
    pub code_page: &'static CodePage,
    /// The licence of the data.
    pub notice: String,
    /// The copyright lines: one for the program, and then the data's credits.
    pub copyrights: Vec<String>,
}

impl Product {
    /// The subfile from which a device takes its list of maps.
    pub fn mps(&self, tile_numbers: impl Iterator<Item = u32>) -> Result<Vec<u8>, FormatError> {
        let name = self.code_page.encode(&self.name);
        let mut file = Vec::new();

        for number in tile_numbers {
            append_record(&mut file, mps::TILE, |record| {
                record.u16(PRODUCT_ID);
                record.u16(self.family);
                record.u32(number);
                record.text(&name); // of the series
                record.text(&name); // of the tile
                record.text(format!("Area {number}").as_bytes());
                record.u32(number); // the map ID
                record.u32(0);
            })?;
        }
        append_record(&mut file, mps::PRODUCT, |record| {
            record.u16(PRODUCT_ID);
            record.u16(self.family);
            record.text(&name);
        })?;
        append_record(&mut file, mps::MAP_SET, |record| {
            record.text(&name);
            record.u8(0);
        })?;
        Ok(file)
    }

    /// The file that lists the tiles of a PC's index. Their numbers must rise.
    pub fn mdx(&self, tile_numbers: &[u32]) -> Vec<u8> {
        const RECORD_SIZE: u32 = 12;

        let mut bytes = Vec::new();
        let mut file = Writer::new(&mut bytes);
        file.bytes(b"Midx");
        file.u16(100); // the version of the format
        file.u32(RECORD_SIZE);
        file.unsigned(4, tile_numbers.len());
        for &number in tile_numbers {
            file.u32(number); // the map ID
            file.u16(PRODUCT_ID);
            file.u16(self.family);
            file.u32(number);
        }
        bytes
    }

    /// The file by which PC programs find the parts of a `.gmap`. `beside` has the files and
    /// folders that lie beside it, each after its element.
    pub fn info_xml(&self, beside: &[(&str, String)]) -> String {
        let name = quick_xml::escape::escape(&self.name);
        let family = self.family;
        let element = |(tag, file): &(&str, String)| format!("  <{tag}>{file}</{tag}>\n");
        let files: String = beside.iter().map(element).collect();

        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<MapProduct xmlns="http://www.garmin.com/xmlschemas/MapProduct/v1">
  <Name>{name}</Name>
  <DataVersion>{VERSION}</DataVersion>
  <DataFormat>Original</DataFormat>
  <ID>{family}</ID>
{files}  <SubProduct>
    <Name>{name}</Name>
    <ID>{PRODUCT_ID}</ID>
    <BaseMap>{OVERVIEW_FOLDER}</BaseMap>
    <TDB>{TDB_FILE}</TDB>
    <Directory>{PRODUCT_FOLDER}</Directory>
  </SubProduct>
</MapProduct>
"#
        )
    }
}

/// Appends a record of an MPS or a TDB: its kind, its length, and the body that `fill` writes.
pub(super) fn append_record(
    file: &mut Vec<u8>,
    kind: u8,
    fill: impl FnOnce(&mut Writer<'_>),
) -> Result<(), FormatError> {
    let mut body = Vec::new();
    fill(&mut Writer::new(&mut body));
    let size = u16::try_from(body.len())
        .map_err(|_| FormatError::new("a record of the TDB or MPS is too long"))?;

    let mut record = Writer::new(file);
    record.u8(kind);
    record.u16(size);
    record.bytes(&body);
    Ok(())
}
