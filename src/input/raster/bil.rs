//! ESRI's BIL and FLT: bare cells in rows from the north, described by a `.hdr` file.
//!
//! The header has a key and a value on each line. That of BIL places the centre of the upper left
//! cell, and that of FLT the lower left corner, as an ASCII grid does. BIP and BSQ differ from BIL
//! only if there are several bands.

use std::collections::HashMap;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use tiff::tags::ByteOrder;

use super::geotiff::{Number, Samples};
use super::plain::{Encoding, Plain};
use super::{Description, Placement};
use crate::disk::{Scratch, Spool, Storage};
use crate::error::{At, Error, Parsed, Result};
use crate::input::Item;
use crate::input::item::ending;
use crate::input::open_error::{OpenError, Unsuitable};
use crate::input::sidecars::Sidecars;
use crate::progress::Advance;

pub(crate) fn has_ending(path: &Path) -> bool {
    matches!(ending(path).as_str(), "bil" | "bip" | "bsq" | "flt")
}

/// GTOPO30 and SRTM30 share their ending with other formats.
pub(crate) fn may_have_ending(path: &Path) -> bool {
    ending(path) == "dem"
}

pub(super) fn open(
    item: Item,
    sidecars: &Sidecars,
    scratch: &Arc<Scratch>,
    advance: Advance<'_>,
) -> Result<Description, OpenError> {
    let label = &item.label;
    let Some(text) = &sidecars.header else {
        let cause = "its cells cannot be read without the .hdr file that belongs beside it";
        return Err(Error::input(label, cause).into());
    };
    if text.starts_with("ENVI") {
        let format = "ENVI";
        let command = "gdal_translate FILE heights.tif";
        return Err(Unsuitable::Foreign { format, command }.at(label));
    }

    let header = Header::parse(text);
    let bands = header.count("nbands").at(label)?.unwrap_or(1);
    if bands > 1 {
        return Err(Unsuitable::ColourTiff { bands }.at(label));
    }
    let placement = header.placement(sidecars.world.as_deref()).at(label)?;
    placement.check().at(label)?;

    let file_bytes = item.storage.open().at(label)?.length;
    let rows = header.rows(placement, file_bytes, label).at(label)?;
    if rows.samples.cell_bytes() == 1 {
        return Err(Unsuitable::GreyTiff.at(label));
    }

    let mut remarks = Vec::new();
    if !header.values.contains_key("byteorder") {
        remarks.push("its header names no byte order, so the highest byte was read first".into());
    }
    let nodata = header.either("nodata", "nodata_value").at(label)?;
    let cells = Plain {
        storage: rows.to_floats(&item, placement, scratch, advance)?,
        label: item.label,
        encoding: Encoding::NativeF32,
        columns: placement.columns,
    };
    Ok(Description {
        nodata: nodata.map(|value| value as f32),
        remarks,
        ..Description::of(placement, Box::new(cells))
    })
}

/// The keys and values of a header, in lower case.
struct Header {
    values: HashMap<String, String>,
}

impl Header {
    fn parse(text: &str) -> Self {
        let text = text.to_ascii_lowercase();
        let pairs = text.split(['\n', '\r']).filter_map(|line| {
            let mut words = line.split_whitespace().map(str::to_owned);
            Some((words.next()?, words.next()?))
        });
        Self {
            values: pairs.collect(),
        }
    }

    fn word(&self, key: &str) -> &str {
        self.values.get(key).map_or("", String::as_str)
    }

    fn number(&self, key: &str) -> Parsed<Option<f64>> {
        let value = self.values.get(key);
        let number = value.map(|word| word.replace(',', ".").parse()).transpose();
        number.map_err(|_| format!("the {key} in its header is not a number"))
    }

    fn count(&self, key: &str) -> Parsed<Option<usize>> {
        Ok(self.number(key)?.map(|number| number as usize))
    }

    fn either(&self, key: &str, other_key: &str) -> Parsed<Option<f64>> {
        Ok(self.number(key)?.or(self.number(other_key)?))
    }

    fn placement(&self, world_file: Option<&str>) -> Parsed<Placement> {
        let (Some(columns), Some(rows)) = (self.count("ncols")?, self.count("nrows")?) else {
            return Err("its header lacks ncols or nrows".into());
        };

        let width = self.either("xdim", "cellsize")?.unwrap_or(f64::NAN);
        let height = self.either("ydim", "cellsize")?.unwrap_or(f64::NAN);
        let above_lowest = (rows as f64 - 1.0) * height;
        let west = self.either("ulxmap", "xllcenter")?;
        let west = west.or(self.number("xllcorner")?.map(|x| x + width / 2.0));
        let south = self.number("yllcenter")?;
        let south = south.or(self.number("yllcorner")?.map(|y| y + height / 2.0));
        let north = self.number("ulymap")?.or(south.map(|y| y + above_lowest));

        match (west, north, world_file) {
            (Some(west), Some(north), _) => Ok(Placement {
                columns,
                rows,
                origin: [west, north],
                step: [width, -height],
            }),
            (_, _, Some(text)) => Placement::of_world_file(text, columns, rows),
            _ => Err("neither its header nor a world file says where it lies".into()),
        }
    }

    /// How the rows are stored, once it is sure that the file has them all.
    fn rows(&self, placement: Placement, file_bytes: u64, label: &Path) -> Parsed<Rows> {
        let is_flt = ending(label) == "flt";
        let number = match self.word("pixeltype") {
            "float" | "floatingpoint" => Number::Float,
            "unsignedint" => Number::Unsigned,
            "" if is_flt => Number::Float,
            // Old headers leave the sign unsaid, and no height needs the top bit for itself.
            _ => Number::Signed,
        };
        let byte_order = match self.word("byteorder") {
            "i" | "lsbfirst" | "lsb" => ByteOrder::LittleEndian,
            _ => ByteOrder::BigEndian,
        };

        let cell_count = (placement.columns * placement.rows) as u64;
        let bits_by_size = 8 * (file_bytes / cell_count) as usize;
        let unstated_bits = if is_flt { 32 } else { bits_by_size };
        let bits = self.count("nbits")?.unwrap_or(unstated_bits);
        let samples = Samples::plain(number, bits, byte_order)?;

        let used_bytes = samples.row_bytes(placement.columns);
        let stride = self.count("totalrowbytes")?.unwrap_or(0).max(used_bytes) as u64;
        let skipped = self.count("skipbytes")?.unwrap_or(0) as u64;
        let needed = stride.saturating_mul(placement.rows as u64);
        if needed.saturating_add(skipped) > file_bytes {
            return Err(format!(
                "it has {file_bytes} bytes, but its header promises {needed}; \
                the download may be incomplete"
            ));
        }
        Ok(Rows {
            samples,
            skipped,
            stride,
        })
    }
}

struct Rows {
    samples: Samples,
    /// The bytes before the first row.
    skipped: u64,
    /// The bytes from one row to the next.
    stride: u64,
}

impl Rows {
    /// Writes out the cells as [`Encoding::NativeF32`].
    fn to_floats(
        &self,
        item: &Item,
        grid: Placement,
        scratch: &Arc<Scratch>,
        advance: Advance<'_>,
    ) -> Result<Storage> {
        let label = &item.label;
        let mut file = BufReader::new(item.storage.open().at(label)?);
        file.seek(SeekFrom::Start(self.skipped)).at(label)?;

        let mut bytes = vec![0; self.samples.row_bytes(grid.columns)];
        let mut values = vec![0.0_f32; grid.columns];
        let padding = self.stride as i64 - bytes.len() as i64;

        let mut spool = Spool::new(scratch);
        for _ in 0..grid.rows {
            file.read_exact(&mut bytes).at(label)?;
            file.seek_relative(padding).at(label)?;

            self.samples.decode_row(&mut bytes, &mut values);
            spool.push(bytemuck::cast_slice(&values))?;
            advance(self.stride);
        }
        Ok(spool.close()?.into())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const FLT: &str = "NCOLS 4\r\nnrows 3\r\nxllcorner 10\r\nyllcorner 20\r\ncellsize 2\r\n";

    #[test]
    fn corner_and_centre_place_the_same_grid() {
        let bil = "NROWS 3\nNCOLS 4\nULXMAP 11\nULYMAP 25\nXDIM 2\nYDIM 2\n";

        for text in [FLT, bil] {
            let placement = Header::parse(text).placement(None).unwrap();

            assert_eq!(placement.origin, [11.0, 25.0]);
            assert_eq!(placement.step, [2.0, -2.0]);
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn rows_never_reach_past_the_file(
            key in "nbits|skipbytes|totalrowbytes",
            value in "-?[0-9]{1,2}(e[0-9]{1,2})?",
            file_bytes in 0..200_u64,
        ) {
            let header = Header::parse(&format!("{FLT}{key} {value}"));
            let placement = header.placement(None).unwrap();

            if let Ok(rows) = header.rows(placement, file_bytes, Path::new("a.flt")) {
                prop_assert!(rows.skipped + 3 * rows.stride <= file_bytes);
            }
        }
    }
}
