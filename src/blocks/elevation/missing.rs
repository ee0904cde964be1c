//! Naming the terrain that is missing, by squares of one degree, and where it can be had.

use crate::wording::counted;

/// The Copernicus DEM GLO-30 on AWS Open Data, which needs no account.
const COPERNICUS: &str = "https://copernicus-dem-30m.s3.amazonaws.com";
/// The most tiles that get a line of their own.
const MAX_LISTED: usize = 12;

/// The name of the SRTM file for the degree square with this south-west corner. Reports name
/// missing terrain by it.
pub(crate) fn hgt_name(lon: i32, lat: i32) -> String {
    let lon = (lon + 180).rem_euclid(360) - 180;
    let north_south = if lat < 0 { 'S' } else { 'N' };
    let east_west = if lon < 0 { 'W' } else { 'E' };
    format!(
        "{north_south}{:02}{east_west}{:03}.hgt",
        lat.abs(),
        lon.abs()
    )
}

/// Lines for a message, with an address to download each of the `missing_files` of a report from. A
/// long list is summed up.
///
/// ```
/// let lines = mortile::terrain_downloads(&["N46E009.hgt".to_owned()]);
///
/// assert_eq!(lines, "  N46E009.hgt, or https://copernicus-dem-30m.s3.amazonaws.com/\
///     Copernicus_DSM_COG_10_N46_00_E009_00_DEM/Copernicus_DSM_COG_10_N46_00_E009_00_DEM.tif");
/// ```
pub fn terrain_downloads(missing_files: &[String]) -> String {
    let line = |name: &String| {
        let lat = name.get(..3).unwrap_or_default();
        let lon = name.get(3..7).unwrap_or_default();
        let tile = format!("Copernicus_DSM_COG_10_{lat}_00_{lon}_00_DEM");
        format!("  {name}, or {COPERNICUS}/{tile}/{tile}.tif")
    };

    let (listed, rest) = missing_files.split_at(missing_files.len().min(MAX_LISTED));
    let mut lines: Vec<String> = listed.iter().map(line).collect();
    if let Some(last) = rest.last() {
        let more = counted(rest.len() as u64, "more tile");
        lines.push(format!(
            "  and {more}, up to {last}; an address goes by the south-west corner"
        ));
    }
    lines.join("\n")
}
