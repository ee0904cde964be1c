//! `mortile export geotiff`, against the tilted plane.

use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use crate::common::assert_near;
use crate::{DEGREES_PER_UNIT, plane};

/// A box well inside the plane. It is wider than high, and spans several tiles each way.
const BOX: &str = "--bbox -0.03,-0.02,0.025,0.03";

/// What a GIS finds in an exported file.
struct Raster {
    /// The outer corner of the first pixel.
    west: f64,
    north: f64,
    step_degrees: f64,
    columns: usize,
    heights: Vec<i16>,
    nodata: i16,
    geo_keys: Vec<u16>,
}

/// The centre of a pixel, and its value.
struct Pixel {
    lat: f64,
    lon: f64,
    height: i16,
}

impl Raster {
    /// Exports the plane, and reads the file.
    fn exported(options: &str) -> Self {
        let folder = plane::folder();
        folder.ok(&format!("export geotiff plane.sqlite {options} -o out.tif"));
        Self::decode(folder.read("out.tif"))
    }

    fn decode(file: Vec<u8>) -> Self {
        let mut decoder = Decoder::new(Cursor::new(file)).unwrap();

        let tie_point = decoder.get_tag_f64_vec(Tag::ModelTiepointTag).unwrap();
        let [0.0, 0.0, _, west, north, _] = tie_point[..] else {
            panic!("the first pixel is not the one that is tied: {tie_point:?}");
        };
        let scale = decoder.get_tag_f64_vec(Tag::ModelPixelScaleTag).unwrap();
        assert_eq!(scale[0], scale[1], "pixels must be square");

        let (columns, _) = decoder.dimensions().unwrap();
        let nodata = decoder.get_tag_ascii_string(Tag::GdalNodata).unwrap();
        let DecodingResult::I16(heights) = decoder.read_image().unwrap() else {
            panic!("the heights are not signed 16-bit integers");
        };

        Self {
            west,
            north,
            step_degrees: scale[0],
            columns: columns as usize,
            heights,
            nodata: nodata.parse().unwrap(),
            geo_keys: decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap(),
        }
    }

    fn pixels(&self) -> Vec<Pixel> {
        let mut pixels = Vec::new();
        for (row, heights) in self.heights.chunks(self.columns).enumerate() {
            for (column, &height) in heights.iter().enumerate() {
                let lat = self.north - (row as f64 + 0.5) * self.step_degrees;
                let lon = self.west + (column as f64 + 0.5) * self.step_degrees;
                pixels.push(Pixel { lat, lon, height });
            }
        }
        assert!(!pixels.is_empty());
        pixels
    }

    /// The value of a GeoTIFF key. After a header, each key is its ID, two numbers that say where
    /// its value is, and that value.
    fn geo_key(&self, id: u16) -> u16 {
        let (keys, _) = self.geo_keys.as_chunks::<4>();
        let [.., value] = keys[1..].iter().find(|key| key[0] == id).unwrap();
        *value
    }
}

#[test]
fn file_declares_wgs_84_and_pixels_that_are_areas() {
    const MODEL_TYPE: u16 = 1024;
    const RASTER_TYPE: u16 = 1025;
    const GEOGRAPHIC_TYPE: u16 = 2048;

    let raster = Raster::exported(BOX);

    assert_eq!(raster.geo_key(MODEL_TYPE), 2, "geographic");
    assert_eq!(raster.geo_key(RASTER_TYPE), 1, "PixelIsArea");
    assert_eq!(raster.geo_key(GEOGRAPHIC_TYPE), 4326);
}

#[test]
fn each_pixel_has_the_height_at_its_centre() {
    let raster = Raster::exported(BOX);

    assert_eq!(raster.step_degrees, 8192.0 * DEGREES_PER_UNIT, "level 12");
    for Pixel { lat, lon, height } in raster.pixels() {
        plane::assert_height(lat, lon, height.into());
    }
}

#[test]
fn coarser_level_has_larger_pixels_on_the_same_terrain() {
    let raster = Raster::exported(&format!("{BOX} --level 11"));

    assert_eq!(raster.step_degrees, 16_384.0 * DEGREES_PER_UNIT);
    for Pixel { lat, lon, height } in raster.pixels() {
        plane::assert_height(lat, lon, height.into());
    }
}

#[test]
fn pixels_fill_the_box() {
    let raster = Raster::exported(BOX);

    let pixels = raster.pixels();
    let north_west = pixels.first().unwrap();
    let south_east = pixels.last().unwrap();

    assert_near(north_west.lon, -0.03, raster.step_degrees);
    assert_near(south_east.lat, -0.02, raster.step_degrees);
    assert_near(south_east.lon, 0.025, raster.step_degrees);
    assert_near(north_west.lat, 0.03, raster.step_degrees);
}

#[test]
fn pixels_beyond_the_terrain_and_only_those_have_the_declared_nodata() {
    // The box runs from the middle of the plane to twice its reach.
    let raster = Raster::exported("--bbox 0,0,0.08,0.01");

    let (unknown, known): (Vec<Pixel>, Vec<Pixel>) = raster
        .pixels()
        .into_iter()
        .partition(|pixel| pixel.height == raster.nodata);

    let last_known_lon = known.iter().map(|pixel| pixel.lon).reduce(f64::max);
    let first_unknown_lon = unknown.iter().map(|pixel| pixel.lon).reduce(f64::min);
    let rim_degrees = 2.0 * raster.step_degrees;
    assert_near(last_known_lon.unwrap(), plane::REACH_DEGREES, rim_degrees);
    assert_near(
        first_unknown_lon.unwrap(),
        plane::REACH_DEGREES,
        rim_degrees,
    );
}
