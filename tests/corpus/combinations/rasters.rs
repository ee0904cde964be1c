//! A tilted plane with a void, as GDAL writes rasters.

use mortile::Position;

use super::sites::SITES;
use super::{Dice, Exit, build, gdal, sweep, transform};
use crate::common::Folder;

const SIDE: usize = 40;
const VOID: usize = 255;
/// The columns and rows that are compared. The last lies in the void.
const PROBES: [[usize; 2]; 7] = [
    [1, 2],
    [38, 1],
    [19, 20],
    [20, 20],
    [2, 38],
    [38, 37],
    [30, 10],
];

/// A shift by a cell changes the stored value by 2 or 3. This allows for whole metres, and for a
/// datum shift that differs by a few metres.
const TOLERANCE: f64 = 0.7;

/// Systems with the upper left and lower right corner of a raster that goes round the world.
const WORLDS: [(&str, &str); 8] = [
    ("EPSG:4326", "-180 90 180 -90"),
    ("EPSG:4326", "0 -40 360 -50"),
    ("EPSG:4326", "-184.5 10 184.5 0"),
    ("EPSG:4283", "-180 -30 180 -40"),
    ("EPSG:4283", "0 -30 360 -40"),
    ("EPSG:3857", "-20037508.34 6000000 20037508.34 5000000"),
    ("EPSG:3832", "-20037508.34 6000000 20037508.34 5000000"),
    ("EPSG:6933", "-17367530.45 5000000 17367530.45 4000000"),
];

fn plane() -> String {
    let mut text = format!("ncols {SIDE}\nnrows {SIDE}\nxllcorner 0\nyllcorner 0\ncellsize 1\n");
    text += &format!("nodata_value {VOID}\n");
    for row in 0..SIDE {
        for column in 0..SIDE {
            let is_void = (26..35).contains(&column) && (6..15).contains(&row);
            text += &format!(
                "{} ",
                if is_void {
                    VOID
                } else {
                    10 + 2 * column + 3 * row
                }
            );
        }
        text += "\n";
    }
    text
}

/// The corners of a raster with cells of about 100 m, around a longitude and latitude.
fn corners(folder: &Folder, system: &str, [lon, lat]: [f64; 2]) -> Result<String, Exit> {
    let line = format!(r#"-s_srs EPSG:4326 -t_srs "{system}""#);
    let [[x, y], [north_x, north_y]] =
        transform(folder, &line, &[[lon, lat], [lon, lat + 0.018]])?[..]
    else {
        return Err(Exit::NoReference);
    };

    let half = (north_x - x).hypot(north_y - y);
    Ok(format!(
        "{} {} {} {}",
        x - half,
        y + half,
        x + half,
        y - half
    ))
}

/// A file's name, and the options that make GDAL write it.
fn form(dice: &Dice) -> (&'static str, String) {
    let cell_type = dice.pick(&[
        "Byte", "Int16", "UInt16", "Int32", "UInt32", "Float32", "Float64",
    ]);
    let (file, options) = match dice.below(10) {
        0 => ("dem.asc", "-of AAIGrid".to_owned()),
        1 if cell_type != "Float64" => ("dem.bil", "-of EHdr".to_owned()),
        2 => ("dem.tif", "-of COG".to_owned()),
        _ => {
            let choices: [&[&str]; 6] = [
                &["", "-co ENDIANNESS=BIG"],
                &[
                    "",
                    "-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16",
                    "-co BIGTIFF=YES",
                ],
                &[
                    "",
                    "-co COMPRESS=LZW -co PREDICTOR=2",
                    "-co COMPRESS=DEFLATE",
                    "-co COMPRESS=ZSTD",
                    "-co COMPRESS=PACKBITS",
                    "-co COMPRESS=LERC",
                ],
                &["", "-mo AREA_OR_POINT=Point"],
                &["", "-co GEOTIFF_VERSION=1.0", "-co GEOTIFF_VERSION=1.1"],
                &[
                    "",
                    "",
                    "",
                    "-co GEOTIFF_KEYS_FLAVOR=ESRI_PE",
                    "-co PROFILE=BASELINE",
                ],
            ];
            ("dem.tif", choices.map(|some| dice.pick(some)).join(" "))
        }
    };
    (file, format!("-ot {cell_type} {options}"))
}

fn compare(number: usize, dice: &Dice, description: &mut String) -> Result<(), Exit> {
    let folder = Folder::new();
    folder.write("plane.asc", plane());
    let (system, corners) = match SITES.get(number % (SITES.len() + WORLDS.len())) {
        Some(&(system, place)) => (system, corners(&folder, system, place)?),
        None => {
            let (system, corners) = WORLDS[number % (SITES.len() + WORLDS.len()) - SITES.len()];
            (system, corners.to_owned())
        }
    };

    let (file, form) = form(dice);
    let [scale, offset] = dice.pick(&[[5.0, 0.0], [10.0, -300.0]]);
    let (unit, unit_m) = if system.contains("+5") || system.contains("+7") {
        ("m", 1.0)
    } else {
        dice.pick(&[("m", 1.0), ("ft", 0.3048)])
    };
    let options = format!(
        r#"{form} -a_srs "{system}" -a_ullr {corners} -a_scale {scale} -a_offset {offset}"#
    );
    *description += &format!("{file} {options}");
    gdal(
        &folder,
        "gdal_translate",
        &format!("{options} plane.asc {file}"),
        "",
    )?;

    // What GDAL reads back counts, since a format may not hold all that it was given.
    let cells: String = PROBES
        .iter()
        .map(|[column, row]| format!("{column} {row}\n"))
        .collect();
    let values = gdal(
        &folder,
        "gdallocationinfo",
        &format!("-valonly {file}"),
        &cells,
    )?;
    let centres = PROBES.map(|cell| cell.map(|index| index as f64 + 0.5));
    let places = transform(&folder, &format!("-t_srs EPSG:4326 {file}"), &centres)?;
    let info = gdal(&folder, "gdalinfo", &format!("-json {file}"), "")?;
    let info: serde_json::Value = serde_json::from_str(&info).unwrap();
    // With ESRI's keys and a vertical system, GDAL does not find the scale that it has written.
    if info["bands"][0]["scale"].as_f64() != Some(scale) {
        return Err(Exit::NoReference);
    }
    assert_eq!(
        (places.len(), values.lines().count()),
        (PROBES.len(), PROBES.len())
    );

    build(
        &folder,
        file,
        &format!("--keep-voids --height-unit {unit} --threads 1"),
    )?;
    let database = folder.open("out.sqlite");
    for ([lon, lat], value) in places.into_iter().zip(values.lines()) {
        let value: f64 = value.parse().unwrap();
        let expected_m = (value != VOID as f64).then_some((value * scale + offset) * unit_m);
        let lon = (lon + 180.0).rem_euclid(360.0) - 180.0;

        match (
            database.height(Position::new(lat, lon)).unwrap(),
            expected_m,
        ) {
            (None, None) => {}
            (Some(ours), Some(theirs))
                if (ours - theirs).abs() <= (TOLERANCE * scale * unit_m).max(0.6) => {}
            (ours, _) => {
                return Err(Exit::Differs(format!(
                    "at {lat},{lon}: {ours:?} against {expected_m:?}"
                )));
            }
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_raster_agrees_with_gdal_or_is_refused() {
    sweep("rasters", 3 * (SITES.len() + WORLDS.len()), 0.12, compare);
}
