//! Private code, opened to the benchmarks and fuzz targets. This is not part of the API.

use crate::blocks::display;
use crate::blocks::elevation::{Field, Interpolation, Window};
use crate::blocks::routing::RoutingTile;
use crate::garmin::img::Img;
use crate::garmin::tdb::Tdb;
use crate::garmin::tre::Tre;
use crate::nds::clip::clip_area;
use crate::nds::grid::{Grid, Point};
use crate::nds::{Level, TileId};

/// Resamples a square of heights to `factor` times its density.
pub fn resample(heights: Vec<f32>, factor: f64) -> Vec<f32> {
    let side = heights.len().isqrt() as i64;
    let places: Vec<f64> = (0..)
        .map(|i| 1.0 + f64::from(i) / factor)
        .take_while(|&place| place < (side - 2) as f64)
        .collect();
    Field {
        window: Window {
            x: 0..side,
            y: 0..side,
        },
        values: heights,
    }
    .resample(&places, &places, Interpolation::Bicubic)
}

/// Clips a ring of level-13 steps, and counts the pieces.
pub fn clip(ring: &[(i32, i32)]) -> usize {
    let (ring, mut count) = (ring.iter().map(|&(x, y)| Point::new(x, y)).collect(), 0);
    clip_area(vec![ring], Grid::DETAIL, &|_, _| true, &mut |_, _| {
        count += 1
    });
    count
}

/// Reads bytes as an IMG and all its subfiles, as a TRE and as a TDB.
pub fn read_garmin_map(data: &[u8]) {
    if let Ok(img) = Img::read(&mut std::io::Cursor::new(data)) {
        for subfile in &img.subfiles {
            let copied = std::io::copy(
                &mut img.reader(std::io::Cursor::new(data), subfile),
                &mut std::io::sink(),
            );
            assert_eq!(copied.ok(), Some(subfile.size));
        }
        let _ = img.plan(
            &img.subfiles
                .iter()
                .map(|subfile| (subfile.name, subfile.size))
                .collect::<Vec<_>>(),
        );
    }
    if let Ok(mut tre) = Tre::read(data) {
        tre.widen();
        tre.write(&mut data.to_vec());
    }
    let _ = Tdb::read(data).map(|tdb| tdb.to_bytes());
}

/// Reads bytes as the message of a display tile and of a routing tile.
pub fn read_tile(data: &[u8]) {
    let tile = TileId::from_cell(0, 0, Level::DETAIL);
    for piece in display::decode(data, Level::DETAIL).iter().flatten() {
        display::border_vertices(tile, &piece.parts);
    }
    let _ = RoutingTile::decode(tile, data).map(|tile| tile.encode());
}

/// Reads bytes as an ASCII grid.
pub fn read_ascii_grid(data: &[u8]) {
    let _ = crate::input::raster::ascii::parse(data, &mut std::io::sink());
}

/// Reads text as a boundary, and asks it a question.
pub fn read_boundary(text: &str) {
    let _ = crate::Boundary::parse(text).map(|boundary| boundary.touches(boundary.rect()));
}
