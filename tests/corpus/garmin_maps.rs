//! Whole Garmin maps, as mkgmap reads them, against OSM as osmium reads it.

use geo::{
    Area, BoundingRect, Contains, Distance, Euclidean, Geometry, InteriorPoint, LineString, Point,
    Polygon,
};
use serde_json::Value;

use crate::common::{Folder, PROJECT, assert_near};
use crate::garmin_writers::{Subfile, img};
use crate::{ANDORRA_HGT, ANDORRA_OSM, andorra};

const MAP_UNITS_PER_DEGREE: f64 = (1 << 24) as f64 / 360.0;
const METRES_PER_FOOT: f64 = 0.3048;
/// Rounding moves a vertex by 0.7 map units at most, and simplifying by 0.4.
const TOLERANCE_UNITS: f64 = 1.2;

/// Garmin's types.
const PEAK: u32 = 0x6616;
const LAKE: u32 = 0x3C;
const SEASONAL_LAKE: u32 = 0x4C;
const SEA: u32 = 0x32;
const FOREST: u32 = 0x50;
const TILE_OUTLINE: u32 = 0x4A;
const HIKING_ROUTES: std::ops::RangeInclusive<u32> = 0x1_0E00..=0x1_0E03;
const CONTOURS: [u32; 3] = [0x20, 0x21, 0x22];

/// What mkgmap's reader finds, in map units.
struct Element {
    code: u32,
    label: String,
    geometry: Geometry,
}

impl Element {
    fn parse(line: &str) -> Self {
        let fields: Vec<&str> = line.split('\t').collect();
        let vertex = |field: &&str| -> (f64, f64) {
            let (x, y) = field.split_once(' ').unwrap();
            (x.parse().unwrap(), y.parse().unwrap())
        };
        let vertices: LineString = fields[3..].iter().map(vertex).collect();

        Self {
            code: fields[1].parse().unwrap(),
            label: fields[2].to_owned(),
            geometry: match fields[0] {
                "point" => Point::from(vertices[0]).into(),
                "line" => vertices.into(),
                _ => Polygon::new(vertices, Vec::new()).into(),
            },
        }
    }

    fn is_near(&self, point: Point) -> bool {
        Euclidean.distance(&self.geometry, &Geometry::from(point)) < TOLERANCE_UNITS
    }

    fn is_contour(&self) -> bool {
        CONTOURS.contains(&self.code) && matches!(self.geometry, Geometry::LineString(_))
    }

    fn is_area_at(&self, code: u32, point: Point) -> bool {
        self.code == code
            && matches!(&self.geometry, Geometry::Polygon(polygon) if polygon.contains(&point))
    }
}

/// The IMGs into which the tiles of a map have been packed.
pub struct Tiles {
    pub details: String,
    overview: String,
}

/// Exports `map.gmap`, and packs each of its tiles into an IMG of its own.
pub fn export(folder: &Folder, arguments: &str) -> Tiles {
    folder.ok(&format!("export garmin {arguments} -o map.gmap"));
    folder.ok("verify map.gmap");

    let mut tiles = Tiles {
        details: String::new(),
        overview: String::new(),
    };
    for tile in folder.json("info map.gmap --json")["tiles"]
        .as_array()
        .unwrap()
    {
        let number = tile["name"].as_str().unwrap();
        let tre = tile["file"].as_str().unwrap();
        let subfile = |kind_and_size: &Value| {
            let kind = kind_and_size[0].as_str().unwrap();
            Subfile {
                name: format!("{number}.{kind}"),
                bytes: folder.read(&tre.replace("TRE", kind)),
            }
        };
        let subfiles: Vec<Subfile> = tile["subfiles"]
            .as_array()
            .unwrap()
            .iter()
            .map(subfile)
            .collect();
        folder.write(&format!("{number}.img"), img::write(&subfiles));

        if tile["is_overview"] == true {
            tiles.overview = format!("{number}.img");
        } else {
            tiles.details += &format!(" {number}.img");
        }
    }
    tiles
}

fn elements_in(folder: &Folder, level: u8, tiles: &str) -> Vec<Element> {
    let reader = format!(
        r#"-ea -cp /usr/share/mkgmap/mkgmap.jar "{PROJECT}/tests/corpus/ListElements.java""#
    );
    let listing = folder.tool("java", &format!("{reader} {level} {tiles}"));
    listing.lines().map(Element::parse).collect()
}

fn at(lat: f64, lon: f64) -> Point {
    Point::new(lon, lat) * MAP_UNITS_PER_DEGREE
}

fn vertices_of(positions: &Value) -> LineString {
    let vertex = |pair: &Value| at(pair[1].as_f64().unwrap(), pair[0].as_f64().unwrap());
    positions.as_array().unwrap().iter().map(vertex).collect()
}

/// The named objects of Andorra with a tag, as GeoJSON features of one geometry type.
fn named_in_osm(folder: &Folder, filter: &str, geometry_type: &str) -> Vec<Value> {
    folder.tool(
        "osmium",
        &format!("tags-filter {ANDORRA_OSM} {filter} -O -o some.pbf"),
    );
    let export = format!("export some.pbf -f geojson --geometry-types {geometry_type}");
    let collection: Value = serde_json::from_str(&folder.tool("osmium", &export)).unwrap();

    let (key, _) = filter[2..].split_once('=').unwrap();
    let is_wanted = |feature: &&Value| {
        [key, "name"]
            .iter()
            .all(|key| feature["properties"][key].is_string())
    };
    let features = collection["features"].as_array().unwrap().iter();
    features.filter(is_wanted).cloned().collect()
}

fn name_of(feature: &Value) -> &str {
    feature["properties"]["name"].as_str().unwrap()
}

/// Whether a point lies in the bounds of the extract, to which the map is cropped.
fn is_in_andorra(point: &Point) -> bool {
    geo::Rect::new(at(42.4276, 1.4124), at(42.6571, 1.7874)).contains(point)
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn mkgmap_finds_the_streets_peaks_and_lakes_where_osm_has_them() {
    let folder = andorra();
    let elements = elements_in(&folder, 0, &export(&folder, "andorra.sqlite").details);

    let streets = named_in_osm(&folder, "w/highway=residential,secondary", "linestring");
    assert!(streets.len() > 500);
    for street in &streets {
        let namesakes = elements
            .iter()
            .filter(|element| element.label.ends_with(name_of(street)));
        let namesakes: Vec<&Element> = namesakes.collect();
        let vertices = vertices_of(&street["geometry"]["coordinates"]);
        for vertex in vertices.points().filter(is_in_andorra) {
            assert!(
                namesakes.iter().any(|element| element.is_near(vertex)),
                "{street}"
            );
        }
    }

    let peaks = named_in_osm(&folder, "n/natural=peak", "point");
    assert!(peaks.len() > 100);
    for peak in &peaks {
        let summit = vertices_of(&[peak["geometry"]["coordinates"].clone()].into())[0].into();
        let is_wanted =
            |element: &&Element| element.code == PEAK && element.label.starts_with(name_of(peak));
        let found = elements
            .iter()
            .filter(is_wanted)
            .find(|element| element.is_near(summit));
        assert_eq!(found.is_some(), is_in_andorra(&summit), "{peak}");

        let height_m = peak["properties"]["ele"]
            .as_str()
            .and_then(|text| text.parse().ok());
        if let (Some(found), Some(height_m)) = (found, height_m) {
            let feet: f64 = found.label.split_once('\x1F').unwrap().1.parse().unwrap();
            assert_near(feet * METRES_PER_FOOT, height_m, 0.16);
        }
    }

    let lakes = named_in_osm(&folder, "a/natural=water", "polygon");
    assert!(lakes.len() > 50);
    for lake in &lakes {
        let rings = lake["geometry"]["coordinates"][0].as_array().unwrap();
        let islands = rings[1..].iter().map(vertices_of).collect();
        let water = Polygon::new(vertices_of(&rings[0]), islands);
        let middle = water.interior_point().unwrap();
        let is_in_the_open = lake["properties"]["tunnel"].is_null();
        if is_in_the_open && water.unsigned_area() > 100.0 && is_in_andorra(&middle) {
            let is_seasonal = lake["properties"]["intermittent"] == "yes";
            let code = if is_seasonal { SEASONAL_LAKE } else { LAKE };
            let is_wanted =
                |element: &&Element| element.code == code && element.label == name_of(lake);
            assert!(
                elements
                    .iter()
                    .filter(is_wanted)
                    .any(|element| element.is_near(middle)),
                "{lake}"
            );
            assert!(
                !elements
                    .iter()
                    .any(|element| element.is_area_at(FOREST, middle)),
                "{lake}"
            );
        }
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn contours_lie_at_the_heights_that_gdal_reads() {
    let folder = Folder::new();
    folder.ok("build $CORPUS/elevation/N43E006.hgt -o terrain.sqlite");
    let elements = elements_in(&folder, 0, &export(&folder, "terrain.sqlite").details);

    let contours = elements.iter().filter(|element| element.is_contour());
    let mut errors_m = Vec::new();
    for contour in contours.step_by(250) {
        let vertex = contour.geometry.interior_point().unwrap() / MAP_UNITS_PER_DEGREE;
        let query = format!(
            "-valonly -wgs84 $CORPUS/elevation/N43E006.hgt {} {}",
            vertex.x(),
            vertex.y()
        );
        let ground_m: f64 = folder
            .tool("gdallocationinfo", &query)
            .trim()
            .parse()
            .unwrap();
        let feet: f64 = contour.label.parse().unwrap();
        errors_m.push((feet * METRES_PER_FOOT - ground_m).abs());
    }

    // GDAL gives the nearest sample, which is up to 60 m away on a slope.
    errors_m.sort_by(f64::total_cmp);
    assert!(errors_m.len() > 30);
    assert!(errors_m[errors_m.len() / 2] < 8.0, "{errors_m:?}");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn kiribati_has_its_atolls_cut_out_of_the_sea_on_both_sides_of_180_degrees() {
    let folder = Folder::new();
    folder.ok("build $CORPUS/osm/kiribati-2023-12.osm.pbf -o kiribati.sqlite");
    let tiles = export(&folder, "kiribati.sqlite");

    for level in [0, 2] {
        let elements = elements_in(&folder, level, &tiles.details);
        let is_sea = |point: Point| {
            elements
                .iter()
                .any(|element| element.is_area_at(SEA, point))
        };

        assert!(!is_sea(at(-0.857, 169.536)), "Banaba");
        assert!(!is_sea(at(1.986, -157.35)), "Kiritimati's airport");
        assert!(is_sea(at(1.01, 175.01)) && is_sea(at(-5.01, -165.01)));
    }

    let overview = elements_in(&folder, 0, &tiles.overview);
    let outlines = overview
        .iter()
        .filter(|element| element.code == TILE_OUTLINE);
    let mut outlined: Vec<&str> = outlines
        .map(|element| &element.label["map\x1D".len()..])
        .collect();
    outlined.sort_unstable();
    assert_eq!(format!(" {}.img", outlined.join(".img ")), tiles.details);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn mkgmap_builds_a_gmapsupp_from_our_tiles() {
    let folder = andorra();
    let tiles = export(&folder, "andorra.sqlite --routable").details;

    folder.tool("mkgmap", &format!("--gmapsupp --index --latin1 {tiles}"));

    folder.ok("verify gmapsupp.img");
    let theirs = folder.json("info gmapsupp.img --json");
    let ours = folder.json("info map.gmap --json");
    assert_eq!(theirs["tiles"][0]["vectors"], ours["tiles"][0]["vectors"]);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn info_counts_what_mkgmap_finds_in_its_own_maps_and_in_our_gmapsupp() {
    let folder = andorra();
    folder.ok("export garmin andorra.sqlite -o gmapsupp.img");
    folder.tool("mkgmap", "--route $CORPUS/osm/monaco-2023-12.osm.pbf");

    for map in ["gmapsupp.img", "63240001.img"] {
        folder.ok(&format!("verify {map}"));
        let info = folder.json(&format!("info {map} --json"));
        let counts = &info["tiles"][0]["vectors"]["levels"][0];

        let total: u64 = ["points", "lines", "polygons"]
            .iter()
            .map(|kind| counts[kind].as_u64().unwrap())
            .sum();
        assert_eq!(total, elements_in(&folder, 0, map).len() as u64, "{map}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn mkgmap_finds_the_hiking_routes_along_their_ways() {
    let folder = andorra();
    let mut routes = elements_in(&folder, 0, &export(&folder, "andorra.sqlite").details);
    routes.retain(|element| HIKING_ROUTES.contains(&element.code));

    folder.tool(
        "osmium",
        &format!("tags-filter {ANDORRA_OSM} r/route=hiking -o routes.pbf"),
    );
    let ways = folder.tool(
        "osmium",
        "export routes.pbf -f geojson --geometry-types linestring",
    );
    let ways: Value = serde_json::from_str(&ways).unwrap();
    let ways = ways["features"].as_array().unwrap();

    assert!(ways.len() > 300);
    for way in ways {
        let vertices = vertices_of(&way["geometry"]["coordinates"]);
        for vertex in vertices.points().step_by(20).filter(is_in_andorra) {
            assert!(
                routes.iter().any(|route| route.is_near(vertex)),
                "{}",
                way["properties"]
            );
        }
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn contours_bend_gently_and_stay_out_of_the_lakes() {
    let folder = andorra();
    let elements = elements_in(&folder, 0, &export(&folder, "andorra.sqlite").details);
    let contours = elements
        .iter()
        .filter_map(|element| match &element.geometry {
            Geometry::LineString(line) if element.is_contour() => Some(line),
            _ => None,
        });
    let contours: Vec<&LineString> = contours.collect();

    let bend = |[a, b, c]: &[geo::Coord; 3]| {
        let [before, after] = [*b - *a, *c - *b];
        let cross = before.x * after.y - before.y * after.x;
        cross
            .atan2(before.x * after.x + before.y * after.y)
            .abs()
            .to_degrees()
    };
    let bends: Vec<f64> = contours
        .iter()
        .flat_map(|line| line.0.array_windows().map(bend))
        .collect();
    let sharp_share =
        bends.iter().filter(|&&degrees| degrees > 45.0).count() as f64 / bends.len() as f64;
    println!(
        "{:.1}% of the contours' bends are over 45°",
        100.0 * sharp_share
    );
    assert!(sharp_share < 0.03);

    let lakes = elements
        .iter()
        .filter_map(|element| match &element.geometry {
            Geometry::Polygon(lake) if element.code == LAKE => Some(lake),
            _ => None,
        });
    for lake in lakes {
        let frame = lake.bounding_rect().unwrap();
        let vertices = contours.iter().flat_map(|line| line.points());
        for vertex in vertices.filter(|vertex| frame.contains(vertex) && lake.contains(vertex)) {
            assert!(
                Euclidean.distance(&vertex, lake.exterior()) < 2.0,
                "{vertex:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn way_of_the_manual_leads_through_splitter_and_mkgmap_to_a_routable_map_with_contours() {
    let manual = include_str!("../../docs/garmin.md");
    let (_, section) = manual.split_once("## A routable map with mkgmap").unwrap();
    let script = section.split("```").nth(1).unwrap();
    let script = script.replace("andorra-latest.osm.pbf", ANDORRA_OSM);
    let script = script.replace("N42E001.hgt.zip", ANDORRA_HGT);
    let folder = Folder::new();

    for line in script.lines().skip(1) {
        match line.split_once(' ').unwrap() {
            ("mortile", arguments) => folder.ok(arguments),
            (program, arguments) => folder.tool(program, arguments),
        };
    }

    folder.tool("osmium", "check-refs contours.osm.pbf");
    folder.ok("verify gmapsupp.img");
    let tile = &folder.json("info gmapsupp.img --json")["tiles"][0];
    assert!(tile["dem"].is_object());
    assert!(tile["subfiles"].to_string().contains("NOD"));

    // Coma Pedrosa has 2,942 m, and mkgmap labels in feet.
    let elements = elements_in(&folder, 0, "plain/63240001.img");
    let contours = elements.iter().filter(|element| element.is_contour());
    let highest_feet = contours
        .map(|contour| contour.label.parse::<u32>().unwrap())
        .max();
    assert_near(
        f64::from(highest_feet.unwrap()) * METRES_PER_FOOT,
        2900.0,
        25.0,
    );
}
