//! SRTM's HGT: one degree square of big-endian heights, in rows from the north.
//!
//! The file has no header. Its position is only in its name, and its size tells the number of
//! samples. The outermost samples lie on the edges of the square.

use std::path::Path;

use super::raw::{Encoding, RawCells};
use super::{Description, Placement, bil};
use crate::disk::file_name;
use crate::error::{At, Error, Parsed, Result};
use crate::input::Item;
use crate::input::crs::{Crs, Vertical, VerticalDatum};
use crate::input::item::ending;
use crate::nds::{Rect, units};

/// The limit on a tile's unpacked size. It has room for 10801 × 10801 samples, which is 1/3″.
pub(crate) const MAX_BYTES: u64 = 256 << 20;

/// The sizes of tiles at 3″ and at 1″.
const USUAL_BYTES: [u64; 2] = [2_884_802, 25_934_402];

const SAMPLE_BYTES: u64 = 2;
const VOID: i16 = i16::MIN;
const CORNER_LETTERS: usize = "N38E050".len();

/// The one size that is not square: 2″ between columns and 1″ between rows, for high latitudes.
const NARROW_COLUMNS: u64 = 1801;
const NARROW_ROWS: u64 = 3601;

pub(super) fn open(item: Item) -> Result<Description> {
    let Some(corner) = Corner::in_name(&item.name()) else {
        let cause = "an HGT file is placed by its name, \
            and this one has no corner such as N42E001 in it; rename it";
        return Err(Error::input(&item.label, cause));
    };
    if let Some(part) = part_in_name(&item.name()) {
        let cause = format!(
            "the {part} after its corner may mean that it holds only a part of that degree; \
            if it holds all of it, rename it"
        );
        return Err(Error::input(&item.label, cause));
    }
    let file_bytes = item.storage.open().at(&item.label)?.length;
    let placement = placement(corner, file_bytes).at(&item.label)?;

    let cells = RawCells {
        label: item.label,
        storage: item.storage,
        encoding: Encoding::BigEndianI16,
        columns: placement.columns,
    };
    Ok(Description {
        crs: Ok(Some(Crs::WGS84)),
        vertical: Vertical {
            unit_m: Some(1.0),
            ..Vertical::above(VerticalDatum::Named("EGM96".into()))
        },
        nodata: Some(VOID.into()),
        ..Description::of(placement, Box::new(cells))
    })
}

/// The grid of a tile whose file has this size.
fn placement(corner: Corner, file_bytes: u64) -> Parsed<Placement> {
    let side = (file_bytes / SAMPLE_BYTES).isqrt();
    let (columns, rows) = if file_bytes == SAMPLE_BYTES * NARROW_COLUMNS * NARROW_ROWS {
        (NARROW_COLUMNS, NARROW_ROWS)
    } else if side >= 2 && file_bytes == SAMPLE_BYTES * side * side {
        (side, side)
    } else {
        return Err(format!(
            "it has {file_bytes} bytes, but a 3″ tile has 2,884,802 and a 1″ tile 25,934,402; \
            the download may be incomplete"
        ));
    };

    Ok(Placement {
        columns: columns as usize,
        rows: rows as usize,
        origin: [corner.lon.into(), (corner.lat + 1).into()],
        step: [1.0 / (columns - 1) as f64, -1.0 / (rows - 1) as f64],
    })
}

/// Whether a file has both the name and the size of a tile.
pub(crate) fn is_whole_tile(path: &Path, file_bytes: Option<u64>) -> bool {
    let Some(corner) = Corner::in_name(&file_name(path)) else {
        return false;
    };

    if has_ending(path) {
        file_bytes.is_none_or(|bytes| placement(corner, bytes).is_ok())
    } else {
        // Browsers and people change endings, but these ones belong to other formats.
        let is_usual_size = file_bytes.is_some_and(|bytes| USUAL_BYTES.contains(&bytes));
        is_usual_size && !bil::has_ending(path) && ending(path) != "hgts"
    }
}

/// Whether a file of no known format is meant to be a tile, though its size may be wrong.
pub(crate) fn is_named_like_a_tile(path: &Path) -> bool {
    let has_corner = Corner::in_name(&file_name(path)).is_some();
    has_ending(path) || (has_corner && ending(path).is_empty())
}

/// What a file of this name covers, if the name is surely that of an HGT tile or of its archive.
pub(crate) fn footprint(path: &Path) -> Option<Rect> {
    let name = file_name(path);
    if !name.to_ascii_lowercase().contains(".hgt") {
        return None;
    }

    let Corner { lon, lat } = Corner::in_name(&name)?;
    Some(Rect {
        west: units(lon.into()),
        south: units(lat.into()),
        east: units((lon + 1).into()),
        north: units((lat + 1).into()),
    })
}

pub(crate) fn has_ending(path: &Path) -> bool {
    ending(path) == "hgt"
}

/// The letters and digits that go on from the corner in a name, as in `N45W074T86.hgt`. The name of a
/// product or of a copy is set off from it, as in `N38E050.SRTMGL1.hgt` and `N38E050 (2).hgt`.
fn part_in_name(name: &str) -> Option<String> {
    let name = name.to_ascii_uppercase();
    let mut candidates = name.as_bytes().windows(CORNER_LETTERS);
    let start = candidates.position(|code| Corner::parse(code).is_some())?;

    let rest = name[start + CORNER_LETTERS..].chars();
    let part: String = rest.take_while(char::is_ascii_alphanumeric).collect();
    let is_product =
        part.starts_with("SRTM") || !part.contains(|letter: char| letter.is_ascii_digit());
    (!is_product).then_some(part)
}

/// The south-west corner of a tile, in whole degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Corner {
    lon: i32,
    lat: i32,
}

impl Corner {
    /// The first corner in a name such as `N38E050.SRTMGL1.hgt`. Folders before it do not count.
    fn in_name(path: &str) -> Option<Self> {
        let name = path.rsplit(['/', '\\']).next()?.to_ascii_uppercase();
        let mut candidates = name.as_bytes().windows(CORNER_LETTERS);
        candidates.find_map(Self::parse)
    }

    /// Reads seven letters such as `N38E050`.
    fn parse(code: &[u8]) -> Option<Self> {
        let (latitude, longitude) = code.split_at("N38".len());
        let lat = match latitude {
            [b'N', digits @ ..] => decimal(digits)?,
            [b'S', digits @ ..] => -decimal(digits)?,
            _ => return None,
        };
        let lon = match longitude {
            [b'E', digits @ ..] => decimal(digits)?,
            [b'W', digits @ ..] => -decimal(digits)?,
            _ => return None,
        };

        let is_on_earth = (-90..90).contains(&lat) && (-180..180).contains(&lon);
        is_on_earth.then_some(Self { lon, lat })
    }
}

/// The number that some digits spell. Unlike `str::parse`, it takes no sign.
fn decimal(digits: &[u8]) -> Option<i32> {
    let mut number = 0;
    for &digit in digits {
        number = 10 * number + char::from(digit).to_digit(10)? as i32;
    }
    Some(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corner_is_found_in_any_usual_name() {
        let with_product = Corner::in_name("N38E050.SRTMGL1.hgt");
        let in_folder = Corner::in_name("N01E001/s17w069.HGT");
        let on_windows = Corner::in_name(r"C:\N01E001\s17w069.hgt");

        assert_eq!(with_product, Some(Corner { lon: 50, lat: 38 }));
        assert_eq!(in_folder, Some(Corner { lon: -69, lat: -17 }));
        assert_eq!(on_windows, in_folder);
    }

    #[test]
    fn number_that_goes_on_from_the_corner_is_a_part() {
        assert_eq!(part_in_name("N45W074T86.hgt").as_deref(), Some("T86"));
        for name in ["N38E050.SRTMGL1.hgt", "N38E050 (2).hgt", "n38e050dem.hgt"] {
            assert_eq!(part_in_name(name), None, "{name}");
        }
    }

    #[test]
    fn name_without_a_place_on_earth_has_no_corner() {
        assert_eq!(Corner::in_name("N90E000.hgt"), None);
        assert_eq!(Corner::in_name("terrain.hgt"), None);
    }
}
