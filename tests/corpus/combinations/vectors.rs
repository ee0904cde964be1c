//! Cafés with names in many scripts, as GDAL writes GIS files.

use mortile::Position;
use serde_json::{Value, json};

use super::sites::SITES;
use super::{Dice, Exit, build, gdal, sweep};
use crate::common::Folder;

/// Datum shifts may differ by this much, as in the test of every EPSG system.
const MAX_ERROR_M: f64 = 10.0;

/// The encodings of a shapefile, each with a name that it can hold. `LDID` is a language driver in
/// the table itself, and the others go into a `.cpg` file.
const ENCODINGS: [(&str, &str); 22] = [
    ("UTF-8", "Café Łódź 東京"),
    ("LDID/87", "Café Müller"),
    ("ISO-8859-1", "Café Müller"),
    ("ISO-8859-2", "Łódź"),
    ("ISO-8859-15", "Œuf à 2 €"),
    ("CP1250", "Łódź"),
    ("CP1251", "Кафе Москва"),
    ("CP1253", "Αθήνα"),
    ("CP1256", "مقهى"),
    ("CP437", "Café Müller"),
    ("CP850", "Søren Müller"),
    ("CP866", "Кафе Москва"),
    ("CP932", "東京カフェ"),
    ("CP936", "北京咖啡"),
    ("KOI8-R", "Кафе Москва"),
    ("CP775", "Rīga"),
    ("LDID/2", "Søren Müller"),
    ("LDID/100", "Łódź"),
    ("LDID/106", "Αθήνα"),
    ("LDID/107", "İğneada"),
    ("LDID/78", "서울 카페"),
    ("LDID/201", "Кафе Москва"),
];

fn cafes(name: &str, places: &[[f64; 2]]) -> String {
    let cafe = |(number, place): (usize, &[f64; 2])| {
        json!({
            "type": "Feature",
            "properties": {"amenity": "cafe", "name": format!("{number} {name}")},
            "geometry": {"type": "Point", "coordinates": place},
        })
    };
    let features: Vec<Value> = places.iter().enumerate().map(cafe).collect();
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

fn compare(number: usize, dice: &Dice, description: &mut String) -> Result<(), Exit> {
    let (system, [lon, lat]) = SITES[number % SITES.len()];
    let mut places = vec![
        [lon - 0.01, lat],
        [(lon + 180.01).rem_euclid(360.0) - 180.0, lat + 0.01],
    ];
    if system == "EPSG:4326" || system == "EPSG:3857" {
        places.extend([[-179.9, -80.0], [179.9, 80.0], [0.0, 0.0]]);
    }

    let (encoding, name) = dice.pick(&ENCODINGS);
    let (file, mut options) = match dice.below(6) {
        0 => ("cafes.gpkg", String::new()),
        // GeoJSON can name a system only by its code.
        1 if system.starts_with("EPSG") => ("cafes.geojson", String::new()),
        2 => ("cafes.shp.zip", format!("-lco ENCODING={encoding}")),
        _ => ("cafes.shp", format!("-lco ENCODING={encoding}")),
    };
    let dimensions = dice.pick(&["XY", "XYZ", "XYM", "XYZM"]);
    let kind = dice.pick(&["POINT", "MULTIPOINT"]);
    options += &format!(r#" -t_srs "{system}" -dim {dimensions} -nlt {kind}"#);
    *description += &format!("{file} {options}");

    let folder = Folder::new();
    folder.write("source.geojson", cafes(name, &places));
    gdal(
        &folder,
        "ogr2ogr",
        &format!("{options} {file} source.geojson"),
        "",
    )?;
    let read_back = format!("-f GeoJSON -t_srs EPSG:4326 -explodecollections /vsistdout/ {file}");
    let theirs: Value = serde_json::from_str(&gdal(&folder, "ogr2ogr", &read_back, "")?).unwrap();
    let theirs = theirs["features"].as_array().unwrap();

    build(&folder, file, "")?;
    let ours =
        folder.json(r#"sql out.sqlite "SELECT name, lat, lon FROM poi ORDER BY 1" --format json"#);
    let ours = ours.as_array().unwrap();
    assert_eq!(
        (ours.len(), theirs.len()),
        (places.len(), places.len()),
        "{description}"
    );

    for (our, their) in ours.iter().zip(theirs) {
        let position =
            |lat: &Value, lon: &Value| Position::new(lat.as_f64().unwrap(), lon.as_f64().unwrap());
        let point = &their["geometry"]["coordinates"];
        let error_m =
            position(&our["lat"], &our["lon"]).distance_to(position(&point[1], &point[0]));

        if our["name"] != their["properties"]["name"] || error_m > MAX_ERROR_M {
            return Err(Exit::Differs(format!(
                "{our} against {their}, {error_m:.0} m"
            )));
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_gis_file_agrees_with_gdal_or_is_refused() {
    sweep("GIS files", 2 * SITES.len(), 0.15, compare);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_proj_string_agrees_with_gdal_or_is_refused() {
    let compare = |number: usize, _: &Dice, description: &mut String| {
        let (system, place) = SITES[number];
        let folder = Folder::new();
        let text = match system {
            text if text.starts_with('+') => text.to_owned(),
            code => gdal(&folder, "gdalsrsinfo", &format!("-o proj4 {code}"), "")?
                .trim()
                .to_owned(),
        };
        *description += &text;
        let own = super::transform(
            &folder,
            &format!(r#"-s_srs EPSG:4326 -t_srs "{text}""#),
            &[place],
        )?;

        let crs = json!({"type": "name", "properties": {"name": text}});
        let line = json!({"type": "LineString", "crs": crs, "coordinates": own});
        let ours = mortile::parse_track(&line.to_string());
        let ours = ours.map_err(|refusal| Exit::Refused(refusal.to_string()))?;

        // A shift from a sphere does not lead back to quite the same place, in GDAL either.
        let back = format!(r#"-s_srs "{text}" -t_srs EPSG:4326"#);
        let [lon, lat] = super::transform(&folder, &back, &own)?[0];
        match ours[0].distance_to(Position::new(lat, lon)) {
            ..MAX_ERROR_M => Ok(()),
            error_m => Err(Exit::Differs(format!("{error_m:.0} m"))),
        }
    };
    sweep("PROJ strings", SITES.len(), 0.1, compare);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shapefile_that_was_edited_in_place_gives_what_it_does_once_repacked() {
    let folder = Folder::new();
    folder.write(
        "cafes.geojson",
        cafes("Café", &[[8.0, 46.0], [8.1, 46.0], [8.2, 46.0]]),
    );
    folder.tool("ogr2ogr", "-nlt MULTIPOINT edited.shp cafes.geojson");
    for edit in [
        "UPDATE edited SET geometry = ST_GeomFromText('MULTIPOINT(9 47, 9.1 47)') WHERE rowid = 0",
        "DELETE FROM edited WHERE rowid = 1",
    ] {
        folder.tool(
            "ogrinfo",
            &format!(r#"-oo AUTO_REPACK=NO edited.shp -dialect SQLITE -sql "{edit}""#),
        );
    }
    folder.tool("ogr2ogr", "packed.shp edited.shp");

    assert_eq!(
        folder.digest_of_build("edited.shp"),
        folder.digest_of_build("packed.shp")
    );
    assert_eq!(
        folder.number("digested.sqlite", "SELECT count(*) FROM poi"),
        3.0
    );
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn geopackage_in_wal_mode_leaves_no_files_behind() {
    let folder = Folder::new();
    folder.write("cafes.geojson", cafes("Café", &[[8.0, 46.0]]));
    folder.tool("ogr2ogr", "cafes.gpkg cafes.geojson");
    folder.tool("sqlite3", r#"cafes.gpkg "PRAGMA journal_mode = WAL""#);
    folder.tool("gzip", "--keep cafes.gpkg");
    let count_files = || std::fs::read_dir(folder.path("")).unwrap().count();
    let before = count_files();

    folder.ok("build cafes.gpkg cafes.gpkg.gz -o out.sqlite");

    assert_eq!(count_files(), before + 1);
}
