//! The entry points of the benchmarks and fuzz targets.
//!
//! The functions named `read_…` are for fuzzing. They drop all results, since only a panic matters.

use std::io::{self, Cursor};
use std::path::Path;

use crate::blocks::display;
use crate::blocks::elevation::{Field, Interpolation, Window};
use crate::blocks::names::index;
use crate::blocks::routing::RoutingTile;
use crate::disk::Scratch;
use crate::error::Result;
use crate::garmin::img::Img;
use crate::garmin::mdr;
use crate::garmin::tdb::Tdb;
use crate::garmin::tre::Tre;
use crate::garmin::vector::{Census, TileFiles};
use crate::geometry::boundary::Boundary;
use crate::geometry::clip::clip_area;
use crate::geometry::grid::{Grid, Point};
use crate::input::crs::Crs;
use crate::input::osm::{OsmFile, Pass};
use crate::input::raster::{Given, Opener, ascii, xyz};
use crate::input::{Item, gis, unpack};
use crate::nds::{Level, TileId};
use crate::progress::Phase;
use crate::{GarminStyle, Rules};

/// Resamples a square of heights to `factor` times its density.
pub fn resample(heights: Vec<f32>, factor: f64) -> Vec<f32> {
    let side = heights.len().isqrt() as i64;
    let field = Field {
        window: Window {
            x: 0..side,
            y: 0..side,
        },
        values: heights,
    };

    // The kernel needs one sample before each place, and two after it.
    let end = (side - 2) as f64;
    let places = (0..).map(|index| 1.0 + f64::from(index) / factor);
    let places: Vec<f64> = places.take_while(|&place| place < end).collect();

    field.resample(&places, &places, Interpolation::Bicubic)
}

/// Clips a ring, given on the grid of level 13, along the tiles. Returns the number of pieces.
pub fn clip(ring: &[(i32, i32)]) -> usize {
    let ring = ring.iter().map(|&(x, y)| Point::new(x, y)).collect();

    let mut count = 0;
    let every_tile = |_low, _high| true;
    let mut count_piece = |_tile, _parts| count += 1;
    clip_area(vec![ring], Grid::DETAIL, &every_tile, &mut count_piece);
    count
}

/// Reads bytes as an IMG and all its subfiles, as a TRE and as a TDB, and writes each again.
pub fn read_garmin_map(data: &[u8]) {
    if let Ok(img) = Img::read(&mut Cursor::new(data)) {
        let mut sizes = Vec::new();
        for subfile in &img.subfiles {
            let copied = io::copy(&mut img.reader(Cursor::new(data), subfile), &mut io::sink());
            assert_eq!(copied.ok(), Some(subfile.size));
            sizes.push((subfile.name, subfile.size));
        }
        let _ = img.plan(&sizes);
    }

    if let Ok(mut tre) = Tre::read(data) {
        tre.bounds = Tre::widened(tre.bounds);
        tre.write(&mut data.to_vec());
    }

    if let Ok(tdb) = Tdb::read(data) {
        let _ = tdb.to_bytes();
    }

    let _ = crate::garmin::typ::drawn_polygons(data);
}

/// Reads the TRE, RGN, LBL, NET and NOD of a tile with its house numbers, and then an MDR of that
/// tile. Each subfile starts two bytes before its signature, so these may simply follow each other.
pub fn read_garmin_tile(data: &[u8]) {
    let subfile = |kind: &str| {
        let signature = format!("GARMIN {kind}");
        let start =
            (data.windows(signature.len())).position(|bytes| bytes == signature.as_bytes())?;
        Some(&data[start.saturating_sub(2)..])
    };
    let files = TileFiles {
        tre: subfile("TRE").unwrap_or_default(),
        rgn: subfile("RGN").unwrap_or_default(),
        lbl: subfile("LBL").unwrap_or_default(),
        net: subfile("NET"),
        nod: subfile("NOD"),
    };
    let Ok(mut census) = Census::of(files) else {
        return;
    };

    for road in census.graph.roads.values() {
        road.house_numbers();
    }
    let index = subfile("MDR").unwrap_or_default();
    let _ = mdr::check(index, |_| Some(&census.targets), &mut census.breaches);
}

/// Reads bytes as the message of a display tile and of a routing tile, and as a row of the search
/// index.
pub fn read_tile(data: &[u8]) {
    let tile = TileId::from_cell(0, 0, Level::DETAIL);

    for piece in display::decode(data, Level::DETAIL).unwrap_or_default() {
        display::border_vertices(tile, &piece.parts);
    }

    if let Ok(routing) = RoutingTile::decode(tile, data) {
        routing.encode();
    }
    index::decode_any_row(data);
}

/// Reads bytes as an ASCII grid.
pub fn read_ascii_grid(data: &[u8]) {
    let _ = ascii::parse(data, &mut io::sink());
}

/// Reads bytes as an XYZ grid.
pub fn read_xyz_grid(data: &[u8]) {
    let _ = xyz::parse(|| Ok(data), None, &mut io::sink());
}

/// Reads text as a coordinate system, and converts a point from it.
pub fn read_crs(text: &str) {
    if let Ok(crs) = Crs::parse(text) {
        let _ = crs.unproject(&mut [[1.0, 2.0]]);
    }
}

/// Reads text as a boundary, and tests it against its own box.
pub fn read_boundary(text: &str) {
    if let Ok(boundary) = Boundary::parse(text) {
        boundary.touches(boundary.rect());
    }
}

/// Reads text as rules and as a Garmin style.
pub fn read_rules(text: &str) {
    let _ = Rules::parse(text);
    let _ = GarminStyle::parse(text);
}

/// Reads a file as a build does, but makes nothing of it. Of a raster it reads two corners.
pub fn read_input(path: &Path) -> Result<()> {
    const CORNER_CELLS: usize = 32;
    const CACHE_BYTES: u64 = 1 << 20;

    let scratch = Scratch::beside(path)?;
    let items = unpack(path, &scratch, &Phase::default())?.items;
    let (vectors, others): (Vec<Item>, _) =
        items.into_iter().partition(|item| item.format.is_vector());
    vectors.iter().try_for_each(read_vectors)?;

    let given = Given {
        crs: Some(Crs::WGS84),
        ..Given::default()
    };
    for raster in Opener::new(&scratch, given, CACHE_BYTES)
        .items(others, &Phase::default())?
        .rasters
    {
        let columns = raster.placement.columns;
        let rows = raster.placement.rows;
        let first = |count: usize| 0..count.min(CORNER_CELLS);
        let last = |count: usize| count.saturating_sub(CORNER_CELLS)..count;

        raster.read(first(columns), first(rows), |_, _, _| {})?;
        raster.read(last(columns), last(rows), |_, _, _| {})?;
    }
    Ok(())
}

fn read_vectors(item: &Item) -> Result<()> {
    if !item.format.is_osm() {
        return gis::read(item, Some(&Crs::WGS84), &mut |_| Ok(())).map(drop);
    }

    let mut file = OsmFile::open(item, None)?;
    file.read(Pass::NodesAndRelations, &Phase::default(), &|_| Ok(()))?;
    file.read(Pass::Ways, &Phase::default(), &|_| Ok(()))
}
