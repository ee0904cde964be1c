//! GeoTIFFs as input. Each holds the tilted plane.

use crate::plane::{self, assert_holds_the_plane};
use crate::writers::geotiff::{Anchor, Chunks, Compression, GeoTiff, NODATA, Sample, System};

#[test]
fn heights_lie_at_the_centres_of_their_pixels() {
    let folder = plane::folder();

    assert_holds_the_plane(&folder);
}

#[test]
fn tie_point_at_the_centre_of_a_pixel_shifts_nothing() {
    let raster = GeoTiff {
        anchor: Anchor::Centre,
        ..plane::raster()
    };

    let folder = plane::folder_from(&raster);

    assert_holds_the_plane(&folder);
}

#[test]
fn every_way_to_store_the_pixels_gives_the_same_tiles() {
    let folder = plane::folder();
    let expected = folder.digest("plane.sqlite");
    let forms = [
        (Chunks::Strips, Compression::None, Sample::Float32),
        (Chunks::Strips, Compression::Lzw, Sample::Int16Differences),
        (Chunks::Strips, Compression::Deflate, Sample::Int16),
        (Chunks::Tiles, Compression::None, Sample::Int16),
        (Chunks::Tiles, Compression::Lzw, Sample::Float32),
        (
            Chunks::Tiles,
            Compression::Deflate,
            Sample::Int16Differences,
        ),
        (Chunks::Tiles, Compression::Zstd, Sample::Float32),
    ];

    for (chunks, compression, sample) in forms {
        let raster = GeoTiff {
            chunks,
            compression,
            sample,
            ..plane::raster()
        };
        folder.write("other.tif", raster.to_bytes());

        let digest = folder.digest_of_build("other.tif");

        assert_eq!(digest, expected, "{chunks:?}, {compression:?}, {sample:?}");
    }
}

#[test]
fn projected_raster_is_put_in_its_place() {
    /// Web Mercator projects a sphere of this radius.
    const RADIUS_M: f64 = 6_378_137.0;
    let in_metres = GeoTiff::sampled(100, 90.0, |x, y| {
        let lon = (x / RADIUS_M).to_degrees();
        let lat = (y / RADIUS_M).sinh().atan().to_degrees();
        plane::height_m(lat, lon)
    });
    let raster = GeoTiff {
        system: System::WebMercator,
        sample: Sample::Float32,
        ..in_metres
    };

    let folder = plane::folder_from(&raster);

    assert_holds_the_plane(&folder);
}

#[test]
fn declared_nodata_is_unknown() {
    let mut raster = plane::raster();
    let northern_half = raster.values.len() / 2;
    raster.values[..northern_half].fill(NODATA);

    let folder = plane::folder_from(&raster);

    assert_eq!(folder.ok("height plane.sqlite 0.02,0.01"), "unknown\n");
    let southern_m = folder.height_m("plane.sqlite", "-0.02,0.01");
    plane::assert_height(-0.02, 0.01, southern_m);
}
