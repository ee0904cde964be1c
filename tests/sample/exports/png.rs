//! `mortile render`, against the plan of the sample.
//!
//! The tests ask only what any reader of a map expects, such as that water is blue. So the style
//! can change without them.

use tiny_skia::Pixmap;

use crate::common::Folder;
use crate::writers::osm::Map;

/// The edges of the picture, in thousandths of a degree. It is off centre and wider than high, so
/// that a mirrored or transposed picture fails.
const WEST: f64 = -27.0;
const SOUTH: f64 = -21.0;
const EAST: f64 = 23.0;
const NORTH: f64 = 19.0;

const WIDTH_PIXELS: u32 = 1000;

struct Picture(Pixmap);

#[derive(Debug, Clone, Copy, PartialEq)]
struct Colour {
    red: i32,
    green: i32,
    blue: i32,
}

impl Picture {
    /// Renders `sample.sqlite`.
    fn of(folder: &Folder, options: &str) -> Self {
        let edges = [WEST, SOUTH, EAST, NORTH].map(|edge| (edge / 1000.0).to_string());
        let view = format!("--bbox {} --size {WIDTH_PIXELS}", edges.join(","));
        folder.ok(&format!(
            "render sample.sqlite {view} {options} -o map.png --force"
        ));
        Self(Pixmap::decode_png(&folder.read("map.png")).unwrap())
    }

    fn of_sample() -> Self {
        Self::of(&Folder::with_sample(), "")
    }

    /// The colour at a point of the plan.
    fn at(&self, lat: f64, lon: f64) -> Colour {
        let x = (lon - WEST) / (EAST - WEST) * f64::from(self.0.width());
        let y = (NORTH - lat) / (NORTH - SOUTH) * f64::from(self.0.height());
        let pixel = self.0.pixel(x as u32, y as u32).unwrap();

        Colour {
            red: pixel.red().into(),
            green: pixel.green().into(),
            blue: pixel.blue().into(),
        }
    }
}

impl Colour {
    /// By how much of 255 a channel must lead to give a colour its name.
    const LEAD: i32 = 20;

    fn is_red(self) -> bool {
        self.red > self.green.max(self.blue) + Self::LEAD
    }

    fn is_green(self) -> bool {
        self.green > self.red.max(self.blue) + Self::LEAD
    }

    fn is_blue(self) -> bool {
        self.blue > self.red.max(self.green) + Self::LEAD
    }

    fn brightness(self) -> i32 {
        (self.red + self.green + self.blue) / 3
    }
}

#[test]
fn picture_has_the_given_size_and_the_shape_of_the_box() {
    let Picture(pixmap) = Picture::of_sample();

    // The box is 50 by 40, and at the equator a degree is as wide as it is high.
    assert_eq!(pixmap.width(), WIDTH_PIXELS);
    assert_eq!(pixmap.height(), WIDTH_PIXELS * 40 / 50);
}

#[test]
fn lake_is_blue_but_its_island_and_shore_are_not() {
    let picture = Picture::of_sample();

    // Lake Zero has a radius of 4.5 around -15, 0, and its island one of 1.3 around -15, 0.3.
    let lake = picture.at(-15.0, 4.2);
    let shore = picture.at(-15.0, 4.8);
    let island = picture.at(-15.0, 0.3);

    assert!(lake.is_blue(), "{lake:?}");
    assert!(!shore.is_blue(), "{shore:?}");
    assert!(!island.is_blue(), "{island:?}");
}

#[test]
fn area_has_no_seam_at_a_tile_edge() {
    let picture = Picture::of_sample();

    // Longitude 0 cuts the lake. A pixel is 0.05 wide.
    let inside = picture.at(-18.0, 1.0);
    let west_of_edge = picture.at(-18.0, -0.025);
    let east_of_edge = picture.at(-18.0, 0.025);

    assert!(inside.is_blue(), "{inside:?}");
    assert_eq!(west_of_edge, inside);
    assert_eq!(east_of_edge, inside);
}

#[test]
fn forest_is_green_and_open_land_is_not() {
    let picture = Picture::of_sample();

    let westwood = picture.at(12.0, -17.0);
    let open_land = picture.at(-12.0, -20.0);

    assert!(westwood.is_green(), "{westwood:?}");
    assert!(!open_land.is_green(), "{open_land:?}");
}

#[test]
fn main_road_is_a_thin_reddish_line() {
    let picture = Picture::of_sample();

    // The A 1 runs along latitude 1 here.
    let road = picture.at(1.0, 4.5);
    let beside_it = picture.at(1.4, 4.5);

    assert!(road.is_red(), "{road:?}");
    assert!(!beside_it.is_red(), "{beside_it:?}");
}

#[test]
fn hill_is_lit_from_the_north_west() {
    let picture = Picture::of_sample();

    // A bare hill stands at -14, 19.
    let north_west = picture.at(-11.0, 16.0).brightness();
    let south_east = picture.at(-17.0, 22.0).brightness();

    assert!(north_west > south_east + 10, "{north_west}, {south_east}");
}

#[test]
fn town_is_labelled_above_its_point() {
    let picture = Picture::of_sample();

    // Nullwick's point is -0.5, -1, inside a block without dark features.
    let across_label = (-20..20).map(|step| picture.at(0.0, -1.0 + f64::from(step) * 0.05));
    let darkest = across_label.map(Colour::brightness).min().unwrap();

    assert!(darkest < 80, "{darkest}");
}

#[test]
fn track_is_drawn_over_the_map() {
    let folder = Folder::with_sample();
    let track = r#"{"type": "LineString", "coordinates": [[-0.024, -0.01], [-0.016, -0.014]]}"#;
    folder.write("track.geojson", track);

    let without = Picture::of(&folder, "");
    let with = Picture::of(&folder, "--route track.geojson");

    assert!(!without.at(-12.0, -20.0).is_blue());
    assert!(with.at(-12.0, -20.0).is_blue(), "the middle of the track");
    assert_eq!(with.at(-11.0, -20.0), without.at(-11.0, -20.0), "beside it");
}

#[test]
fn grid_is_drawn_on_the_tile_edges() {
    let folder = Folder::with_sample();
    // The width of a level-13 tile, in thousandths of a degree.
    let tile_width = 1000.0 * 180.0 / 8192.0;

    let without = Picture::of(&folder, "");
    let with = Picture::of(&folder, "--grid 13");

    assert!(!without.at(-12.0, -tile_width).is_red());
    assert!(with.at(-12.0, -tile_width).is_red(), "on an edge");
    assert_eq!(with.at(-12.0, -20.0), without.at(-12.0, -20.0), "beside it");
}

#[test]
fn route_is_framed_unless_a_box_is_given() {
    let folder = Folder::with_sample();
    let track = r#"{"type": "LineString", "coordinates": [[-0.024, -0.01], [-0.016, -0.014]]}"#;
    folder.write("track.geojson", track);

    folder.ok("render sample.sqlite --route track.geojson --size 400 -o map.png");

    let pixmap = Pixmap::decode_png(&folder.read("map.png")).unwrap();
    let is_blue_in = |x: &u32| {
        let mut pixels = (0..pixmap.height()).filter_map(|y| pixmap.pixel(*x, y));
        pixels.any(|pixel| pixel.blue() > 200 && pixel.red() < 60)
    };
    let columns = (0..pixmap.width()).filter(is_blue_in).count();
    assert!((280..400).contains(&columns), "{columns}");
}

#[test]
fn town_in_a_script_that_the_font_lacks_is_labelled_as_in_english() {
    let picture = |names: &[(&str, &str)], options: &str| {
        let mut map = Map::default();
        map.tagged_node(0.0, 0.0, &[&[("place", "city")], names].concat());
        let folder = map.built();
        folder.ok(&format!(
            "render map.sqlite --bbox -0.1,-0.1,0.1,0.1 --size 300 {options} -o map.png"
        ));
        folder.read("map.png")
    };
    let names = [("name", "東京"), ("name:en", "Tokyo"), ("name:de", "Tokio")];

    let [english, german] = ["Tokyo", "Tokio"].map(|name| picture(&[("name", name)], ""));

    assert!(english != german);
    assert!(picture(&names, "") == english);
    assert!(picture(&names, "--language de") == german);
}

#[test]
fn points_of_an_own_layer_are_drawn() {
    let folder = Folder::new();
    let well = r#"{"type": "Feature", "properties": {"depth": 3},
        "geometry": {"type": "Point", "coordinates": [-0.02, -0.012]}}"#;
    folder.write("wells.geojson", well);
    folder.ok("build wells.geojson -o sample.sqlite");

    let picture = Picture::of(&folder, "");

    assert!(picture.at(-12.0, -20.0).brightness() < picture.at(-10.0, -20.0).brightness() - 50);
}
