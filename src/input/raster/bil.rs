//! ESRI's BIL and FLT: raw cells in rows from the north, described by a `.hdr` file.
//!
//! The header has a key and a value on each line. That of BIL places the centre of the upper left
//! cell, and that of FLT the lower left corner, as an ASCII grid does. BIP and BSQ differ from BIL
//! only if there are several bands.
//!
//! A line that is no key and value is a comment. An unknown key or value is an error.

use std::collections::HashMap;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use tiff::tags::ByteOrder;

use super::geotiff::{SampleFormat, Samples};
use super::raw::{Encoding, RawCells};
use super::{Bytes, Description, Placement};
use crate::disk::{Scratch, Spool, Storage};
use crate::error::{At, Error, Parsed, Result};
use crate::input::Item;
use crate::input::item::ending;
use crate::input::open_error::{OpenError, Unsuitable};
use crate::input::sidecars::Sidecars;
use crate::wording::is_among;

const HANDLED: &str = "nrows ncols nbands nbits pixeltype byteorder skipbytes bandrowbytes \
    totalrowbytes ulxmap ulymap xdim ydim xllcorner yllcorner xllcenter yllcenter cellsize nodata \
    nodata_value zunits";
/// The keys for several bands, for statistics, and for notes. Those for the coordinate system, which
/// WorldClim has, do no harm since a system is never guessed.
const HARMLESS: &str = "layout interleaving bandgapbytes min_value max_value minvalue maxvalue minx \
    maxx miny maxy variable month model version creator created projection datum spheroid zone \
    units mapunits xshift yshift";

pub(crate) fn has_ending(path: &Path) -> bool {
    matches!(ending(path).as_str(), "bil" | "bip" | "bsq" | "flt")
}

/// Whether a file ends in `.dem`, as the BIL files of GTOPO30 and SRTM30 do, but other formats too.
pub(crate) fn may_have_ending(path: &Path) -> bool {
    ending(path) == "dem"
}

pub(super) fn open(
    item: Item,
    sidecars: &Sidecars,
    bytes: Bytes,
    scratch: &Arc<Scratch>,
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

    let header = Header::parse(text).at(label)?;
    let bands = header.count("nbands").at(label)?.unwrap_or(1);
    if bands > 1 {
        return Err(Unsuitable::ColourTiff { bands }.at(label));
    }
    let placement = header.placement(sidecars.world.as_deref()).at(label)?;
    placement.check().at(label)?;

    let file_bytes = item.storage.open().at(label)?.length;
    let rows = header.rows(placement, file_bytes, label).at(label)?;
    let unit_name = header.values.get("zunits").filter(|name| *name != "no");
    if rows.samples.cell_bytes() == 1 && bytes == Bytes::ArePicture && unit_name.is_none() {
        return Err(Unsuitable::GreyTiff.at(label));
    }

    let mut remarks = Vec::new();
    if !header.values.contains_key("byteorder") {
        remarks.push("its header names no byte order, so the highest byte was read first".into());
    }
    let nodata = header.nodata().at(label)?.map(|value| value as f32);

    // An old header may leave a sign unsaid, and then the depths are lost as voids.
    let has_no_sign = header.word("pixeltype").is_empty() && rows.samples.cell_bytes() == 2;
    let mut seems_signed = false;
    let storage = rows.to_floats(&item, placement, scratch, |values| {
        let is_depth = |value: &f32| *value > LEAST_DEPTH_IF_SIGNED && Some(*value) != nodata;
        seems_signed |= has_no_sign && values.iter().any(is_depth);
    })?;
    if seems_signed {
        remarks.push(SIGN_SUSPECTED.into());
    }

    let cells = RawCells {
        storage,
        label: item.label,
        encoding: Encoding::NativeF32,
        columns: placement.columns,
    };
    Ok(Description {
        nodata,
        unit_name: unit_name.cloned(),
        remarks,
        ..Description::of(placement, Box::new(cells))
    })
}

/// As a signed number of 16 bits, this would be the depth of the deepest trench.
const LEAST_DEPTH_IF_SIGNED: f32 = 65536.0 - 11_200.0;
const SIGN_SUSPECTED: &str = "its header has no PIXELTYPE, so its cells were read as unsigned; \
    if some lie below sea level, add the line PIXELTYPE SIGNEDINT";

/// The keys and values of a header, in lower case.
struct Header {
    values: HashMap<String, String>,
}

impl Header {
    fn parse(text: &str) -> Parsed<Self> {
        let mut values = HashMap::new();
        for line in text.to_ascii_lowercase().split(['\n', '\r']) {
            let words: Vec<&str> = line.split_whitespace().collect();
            let [key, value, rest @ ..] = &words[..] else {
                continue;
            };

            let is_prose = !rest.is_empty() && value.parse::<f64>().is_err();
            if is_among(key, HANDLED) {
                let earlier = values.insert(key.to_string(), value.to_string());
                if earlier.is_some_and(|earlier| earlier != *value) {
                    return Err(format!("its header has two values for {key}"));
                }
            } else if key.starts_with(char::is_alphabetic) && !is_among(key, HARMLESS) && !is_prose
            {
                return Err(format!("the key {key} in its header is not known"));
            }
        }
        Ok(Self { values })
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
        match self.number(key)? {
            Some(number) if number < 0.0 || number.fract() != 0.0 => {
                Err(format!("the {key} in its header is not a count"))
            }
            number => Ok(number.map(|number| number as usize)),
        }
    }

    fn nodata(&self) -> Parsed<Option<f64>> {
        self.either("nodata", "nodata_value")
    }

    /// The number of the first key, or else of the other.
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
        const PADDED_BYTES: u64 = 512;

        let is_flt = ending(label) == "flt";
        let unknown =
            |key: &str| format!("the {key} {} in its header is not known", self.word(key));
        let format = match self.word("pixeltype") {
            "float" | "floatingpoint" => SampleFormat::Float,
            "signedint" => SampleFormat::Signed,
            "unsignedint" => SampleFormat::Unsigned,
            "" if is_flt => SampleFormat::Float,
            // As in GDAL, only a negative mark for voids tells of a sign that is left unsaid.
            "" if self.nodata()?.is_some_and(|value| value < 0.0) => SampleFormat::Signed,
            "" => SampleFormat::Unsigned,
            _ => return Err(unknown("pixeltype")),
        };
        let byte_order = match self.word("byteorder") {
            "i" | "intel" | "lsbfirst" | "lsb" => ByteOrder::LittleEndian,
            "" | "m" | "motorola" | "msbfirst" | "msb" => ByteOrder::BigEndian,
            _ => return Err(unknown("byteorder")),
        };

        let cell_count = (placement.columns * placement.rows) as u64;
        let bits_by_size = 8 * (file_bytes / cell_count) as usize;
        let unstated_bits = if is_flt { 32 } else { bits_by_size };
        let bits = self.count("nbits")?.unwrap_or(unstated_bits);
        let samples = Samples::plain(format, bits, byte_order)?;

        let used_bytes = samples.row_bytes(placement.columns);
        let stated_bytes = self.count("totalrowbytes")?.or(self.count("bandrowbytes")?);
        let stride = stated_bytes.unwrap_or(0).max(used_bytes) as u64;
        let skipped = self.count("skipbytes")?.unwrap_or(0) as u64;
        let needed = stride.saturating_mul(placement.rows as u64);
        if needed.saturating_add(skipped) > file_bytes {
            return Err(format!(
                "it has {file_bytes} bytes, but its header promises {needed}; \
                the download may be incomplete"
            ));
        }
        // Some writers pad a file, but this is a sign of larger cells or more bands.
        if (file_bytes - skipped) / 2 >= needed.max(PADDED_BYTES) {
            return Err(format!(
                "it has {file_bytes} bytes, but its header accounts for only {needed}"
            ));
        }
        Ok(Rows {
            samples,
            skipped,
            stride,
        })
    }
}

/// How the rows of cells are stored in the file.
struct Rows {
    samples: Samples,
    /// The bytes before the first row.
    skipped: u64,
    /// The bytes from one row to the next.
    stride: u64,
}

impl Rows {
    /// Writes out the cells as [`Encoding::NativeF32`], and shows each row to `inspect`.
    fn to_floats(
        &self,
        item: &Item,
        grid: Placement,
        scratch: &Arc<Scratch>,
        mut inspect: impl FnMut(&[f32]),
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
            inspect(&values);
            spool.push(bytemuck::cast_slice(&values))?;
            item.note_read(self.stride)?;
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
            let placement = Header::parse(text).unwrap().placement(None).unwrap();

            assert_eq!(placement.origin, [11.0, 25.0]);
            assert_eq!(placement.step, [2.0, -2.0]);
        }
    }

    fn first_cell(lines: &str) -> Parsed<f32> {
        let header = Header::parse(&format!("{FLT}{lines}"))?;
        let rows = header.rows(header.placement(None)?, 24, Path::new("a.bil"))?;

        let mut value = [0.0];
        rows.samples.decode_row(&mut [0xFF, 0xFF], &mut value);
        Ok(value[0])
    }

    #[test]
    fn cells_are_unsigned_unless_the_header_tells_of_a_sign() {
        assert_eq!(first_cell("NODATA 65535"), Ok(65535.0));
        assert_eq!(first_cell("NODATA -9999"), Ok(-1.0));
        assert_eq!(
            first_cell("PIXELTYPE SIGNEDINT\nMade by the survey"),
            Ok(-1.0)
        );
    }

    #[test]
    fn unknown_key_or_value_is_named() {
        for (line, name) in [
            ("ROTATION 30", "rotation"),
            ("BYTEORDER VMS_FFLOAT", "vms_ffloat"),
            ("PIXELTYPE COMPLEX", "complex"),
            ("CELLSIZE 3", "cellsize"),
        ] {
            assert!(first_cell(line).unwrap_err().contains(name), "{line}");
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
            let header = Header::parse(&format!("{FLT}{key} {value}")).unwrap();
            let placement = header.placement(None).unwrap();

            if let Ok(rows) = header.rows(placement, file_bytes, Path::new("a.flt")) {
                prop_assert!(rows.skipped + 3 * rows.stride <= file_bytes);
            }
        }
    }
}
