//! SRTM's HGT: one degree square of big-endian heights, with the position only in the file's name.

use super::plain::{Encoding, Plain};
use super::{Description, HeightUnit, Placement, VerticalDatum};
use crate::error::{At, Error, Result};
use crate::input::Item;
use crate::input::crs::Crs;
use crate::nds::{Rect, units};

/// Room for 10801 × 10801, which is 1/3″.
pub(crate) const MAX_BYTES: u64 = 256 << 20;

/// The longitude and latitude of the south-west corner, from a name such as `N38E050.SRTMGL1.hgt`.
pub(crate) fn corner(name: &str) -> Option<(i32, i32)> {
    let name = name.rsplit('/').next()?.to_ascii_uppercase();
    name.as_bytes().windows(7).find_map(|code| {
        let [north @ (b'N' | b'S'), _, _, east @ (b'E' | b'W'), ..] = code else {
            return None;
        };
        let number = |digits: &[u8]| {
            digits.iter().try_fold(0, |sum, digit| {
                Some(10 * sum + char::from(*digit).to_digit(10)? as i32)
            })
        };
        let lat = number(&code[1..3])? * if *north == b'N' { 1 } else { -1 };
        let lon = number(&code[4..])? * if *east == b'E' { 1 } else { -1 };
        ((-90..90).contains(&lat) && (-180..180).contains(&lon)).then_some((lon, lat))
    })
}

/// The name of the tile with this south-west corner.
pub(crate) fn name(lon: i32, lat: i32) -> String {
    let (north, east) = (
        if lat < 0 { 'S' } else { 'N' },
        if lon < 0 { 'W' } else { 'E' },
    );
    format!("{north}{:02}{east}{:03}.hgt", lat.abs(), lon.abs())
}

/// What an HGT tile of this name covers.
pub(super) fn footprint(name: &str) -> Option<Rect> {
    let (lon, lat) = corner(name).filter(|_| name.to_ascii_lowercase().contains(".hgt"))?;
    let [west, south, east, north] = [lon, lat, lon + 1, lat + 1].map(|edge| units(edge.into()));
    Some(Rect {
        west,
        south,
        east,
        north,
    })
}

pub(super) fn open(item: Item) -> Result<Description> {
    let unplaced = "an HGT file is placed by its name, and this one has no corner such as N42E001 in it; rename it";
    let (lon, lat) = corner(&item.name()).ok_or_else(|| Error::input(&item.label, unplaced))?;
    let bytes = item.storage.open().at(&item.label)?.length;
    let (columns, rows) = match (bytes / 2).isqrt() {
        _ if bytes == 2 * 1801 * 3601 => (1801, 3601),
        side @ 2.. if bytes == 2 * side * side => (side as usize, side as usize),
        _ => {
            let sizes =
                "a 3″ tile has 2,884,802 and a 1″ tile 25,934,402; the download may be incomplete";
            return Err(Error::input(
                &item.label,
                format!("it has {bytes} bytes, but {sizes}"),
            ));
        }
    };
    let step = [1.0 / (columns - 1) as f64, -1.0 / (rows - 1) as f64];
    Ok(Description {
        placement: Placement {
            columns,
            rows,
            origin: [lon.into(), (lat + 1).into()],
            step,
        },
        crs: Ok(Some(Crs::WGS84)),
        unit: Some(HeightUnit::Metre),
        scale: 1.0,
        offset: 0.0,
        nodata: Some(i16::MIN.into()),
        datum: VerticalDatum::Named("EGM96".into()),
        cells: Box::new(Plain {
            label: item.label,
            storage: item.storage,
            encoding: Encoding::BigEndianI16,
            columns,
        }),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corner_is_found_in_any_usual_name() {
        assert_eq!(corner("N38E050.SRTMGL1.hgt"), Some((50, 38)));
        assert_eq!(corner("N01E001/s17w069.HGT"), Some((-69, -17)));
        assert_eq!([corner("N90E000.hgt"), corner("terrain.hgt")], [None, None]);
    }
}
