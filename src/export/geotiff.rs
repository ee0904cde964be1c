//! Exporting a level of the terrain as a GeoTIFF.

use std::io::{self, Seek, Write};

use tiff::encoder::{TiffEncoder, colortype::GrayI16};
use tiff::tags::Tag;

use super::{Area, check_size};
use crate::blocks::elevation::{TILE_SAMPLES, Terrain, Window, to_block_heights};
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::garmin::UNKNOWN;
use crate::nds::{Level, Rect, degrees};
use crate::store::{BuildingBlock, Database};

/// Version 1.1.0 with three keys: geographic coordinates, pixels as areas, and WGS 84.
const GEO_KEYS: [u16; 16] = [1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326];
const UNIT: &str =
    r#"<GDALMetadata><Item name="UNITTYPE" sample="0" role="unittype">m</Item></GDALMetadata>"#;

impl Database {
    /// Writes the samples of a level as 16-bit metres in EPSG:4326, each at the centre of its pixel.
    ///
    /// The default level is the finest at which most of the area is stored.
    pub fn export_geotiff(&self, area: Area, level: Option<Level>, output: &Output) -> Result<()> {
        self.require(BuildingBlock::Elevation)?;
        output.spare(self.files())?;
        let rect = area.rect().unwrap_or(Rect::WORLD);
        let finest = self
            .finest_terrain(rect)?
            .ok_or_else(|| Error::input(self.path(), "it has no heights in this area"))?;
        let level = level.map_or_else(|| self.dominant_level(rect), Ok)?;
        if !(Level::OVERVIEW..=finest).contains(&level) {
            return Err(Error::input(
                self.path(),
                format!("it has elevation levels 6 to {finest} here, but not {level}"),
            ));
        }
        let stored = || {
            Ok(self
                .tile_ids(BuildingBlock::Elevation, level, rect)?
                .into_iter()
                .map(|tile| tile.rect().owned())
                .reduce(Rect::union))
        };
        let window = Window::within(
            area.rect()
                .map_or_else(stored, |rect| Ok::<_, Error>(Some(rect)))?
                .unwrap_or(rect),
            level,
        );
        check_size(
            window.area() as u64,
            "choose a coarser --level or a smaller box",
        )?;
        if window.area() == 0 {
            return Err(Error::invalid(format!(
                "the area is too small to hold a sample of level {level}"
            )));
        }
        output.begin()?.write_with(|file| {
            write(&Terrain::of(self), level, &window, file)
                .map_err(|error| match error {
                    tiff::TiffError::IoError(error) => error,
                    other => io::Error::other(other),
                })
                .at(output.path())?
        })
    }
}

/// The outer error is the file's, and the inner one the database's.
fn write(
    terrain: &Terrain<'_>,
    level: Level,
    window: &Window,
    file: impl Write + Seek,
) -> tiff::TiffResult<Result<()>> {
    let (mut encoder, step) = (TiffEncoder::new(file)?, degrees(level.sample_distance()));
    let mut image = encoder.new_image::<GrayI16>(window.width() as u32, window.height() as u32)?;
    let corner = [
        0.0,
        0.0,
        0.0,
        (window.x.start as f64 - 0.5) * step,
        (window.y.end as f64 - 0.5) * step,
        0.0,
    ];
    image
        .encoder()
        .write_tag(Tag::ModelPixelScaleTag, &[step, step, 0.0][..])?;
    image
        .encoder()
        .write_tag(Tag::ModelTiepointTag, &corner[..])?;
    image
        .encoder()
        .write_tag(Tag::GeoKeyDirectoryTag, &GEO_KEYS[..])?;
    image
        .encoder()
        .write_tag(Tag::from_u16_exhaustive(42112), UNIT)?;
    image
        .encoder()
        .write_tag(Tag::GdalNodata, UNKNOWN.to_string().as_str())?;
    image.rows_per_strip(TILE_SAMPLES as u32)?;
    for top in window.y.clone().rev().step_by(TILE_SAMPLES) {
        let strip = Window {
            x: window.x.clone(),
            y: window.y.start.max(top + 1 - TILE_SAMPLES as i64)..top + 1,
        };
        match terrain.window(level, strip.clone()) {
            Ok(field) => image.write_strip(&to_block_heights(&field, &strip, 1.0))?,
            Err(error) => return Ok(Err(error)),
        }
    }
    image.finish().map(Ok)
}
