//! Exporting a level of the terrain as a GeoTIFF.
//!
//! The image is written from the north, in strips of one tile's height, so only one strip for each
//! thread is in memory. The `tiff` crate writes the file. It compresses only whole images, and of
//! GeoTIFF it has only the numbers of the tags, so both are done here.
//!
//! The crates for GeoTIFF itself do not fit. `geotiff` 0.1 only reads. `geotiff-writer` 0.10 cannot
//! write GDAL's metadata tag, which gives the heights their unit, and it streams only tiles: for
//! strips it needs the whole image in memory.

use std::io::{self, Seek, Write};
use std::mem;
use std::path::Path;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;
use tiff::encoder::{DirectoryEncoder, TiffEncoder, TiffKindStandard};
use tiff::tags::{CompressionMethod, PhotometricInterpretation, Predictor, SampleFormat, Tag};
use tiff::{TiffError, TiffResult};

use super::coverage::TerrainCoverage;
use super::{Area, check_size};
use crate::blocks::elevation::{TILE_SAMPLES, Terrain, Window, to_block_heights};
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::garmin::UNKNOWN;
use crate::nds::{Level, Rect, degrees};
use crate::progress::for_each_with_progress;
use crate::store::{BuildingBlock, Database};

/// The GeoKeyDirectory: a header, and then for each key its ID, 0 for a value in place, a count of
/// 1, and the value.
const GEO_KEY_DIRECTORY: [[u16; 4]; 4] = [
    [1, 1, 0, 3],       // version 1.1.0, with three keys
    [1024, 0, 1, 2],    // model type: geographic coordinates
    [1025, 0, 1, 1],    // raster type: pixels are areas
    [2048, 0, 1, 4326], // coordinate system: WGS 84
];

/// Higher levels take much longer, and gain little on differences of heights.
const DEFLATE_LEVEL: Compression = Compression::new(4);

/// GDAL's tag for metadata in XML.
const GDAL_METADATA_TAG: u16 = 42112;
const HEIGHTS_ARE_METRES: &str =
    r#"<GDALMetadata><Item name="UNITTYPE" sample="0" role="unittype">m</Item></GDALMetadata>"#;

impl Database {
    /// Writes the samples of a level as 16-bit metres in EPSG:4326, each at the centre of its
    /// pixel.
    ///
    /// The default level is the finest at which most of the area is stored.
    pub fn export_geotiff(&self, area: Area, level: Option<Level>, output: &Output) -> Result<()> {
        self.require(BuildingBlock::Elevation)?;
        output.ensure_not_input(self.files())?;

        let coverage = TerrainCoverage::of(self, area.rect().unwrap_or(Rect::WORLD))?;
        let level = choose_level(&coverage, level)?;
        let rect = match area.rect() {
            Some(rect) => rect,
            None => self.extent_of_terrain(level)?,
        };

        let window = Window::within(rect, level);
        check_size(
            window.area() as u64,
            "choose a coarser `Level` or a smaller box",
        )?;
        if window.area() == 0 {
            return Err(Error::invalid(format!(
                "the area is too small to hold a sample of level {level}"
            )));
        }

        let terrain = Terrain::of(self);
        let pending = output.begin()?;
        pending.write_with(|file| write_image(&terrain, level, &window, file, output.path()))
    }

    /// The box around all elevation tiles of a level.
    fn extent_of_terrain(&self, level: Level) -> Result<Rect> {
        let tiles = self.tile_ids(BuildingBlock::Elevation, level, Rect::WORLD)?;
        let boxes = tiles.into_iter().map(|tile| tile.rect().owned());
        Ok(boxes.reduce(Rect::union).unwrap_or(Rect::WORLD))
    }
}

/// The given level, or else the dominant one. It must be stored in the box of the coverage.
fn choose_level(coverage: &TerrainCoverage<'_>, given: Option<Level>) -> Result<Level> {
    let path = coverage.database.path();
    let Some(finest) = coverage.finest else {
        return Err(Error::input(path, "it has no heights in this area"));
    };

    let level = match given {
        Some(level) => level,
        None => coverage.dominant_level()?,
    };
    if !(Level::OVERVIEW..=finest).contains(&level) {
        let cause = format!("it has elevation levels 6 to {finest} here, but not {level}");
        return Err(Error::input(path, cause));
    }
    Ok(level)
}

/// Writes a window of a level's samples to `file`, which messages call `name`.
fn write_image(
    terrain: &Terrain<'_>,
    level: Level,
    window: &Window,
    file: impl Write + Seek,
    name: &Path,
) -> Result<()> {
    let mut encoder = in_file(TiffEncoder::new(file), name)?;
    let mut image = in_file(encoder.image_directory(), name)?;
    in_file(write_image_tags(&mut image, window), name)?;
    in_file(write_geo_tags(&mut image, level, window), name)?;

    let mut offsets = Vec::new();
    let mut sizes = Vec::new();
    let strips = strips(window);
    let batches = strips.chunks(rayon::current_num_threads());
    for_each_with_progress("writing heights", batches, |batch| -> Result<()> {
        let pack = |strip: &Window| {
            let field = terrain.window(level, strip.clone())?;
            compress(to_block_heights(&field, strip, 1.0), strip.width()).at(name)
        };
        let packed: Vec<Vec<u8>> = batch.par_iter().map(pack).collect::<Result<_>>()?;

        for bytes in packed {
            let offset = in_file(image.write_data(bytes.as_slice()), name)?;
            offsets.push(in_file(u32::try_from(offset).map_err(Into::into), name)?);
            sizes.push(bytes.len() as u32);
        }
        Ok(())
    })?;

    in_file(image.write_tag(Tag::StripOffsets, offsets.as_slice()), name)?;
    in_file(
        image.write_tag(Tag::StripByteCounts, sizes.as_slice()),
        name,
    )?;
    in_file(image.finish(), name)
}

/// The strips of an image, from the north.
fn strips(image: &Window) -> Vec<Window> {
    let strip_below = |top_row: i64| {
        let end = top_row + 1;
        let start = image.y.start.max(end - TILE_SAMPLES as i64);
        Window {
            x: image.x.clone(),
            y: start..end,
        }
    };
    let top_rows = image.y.clone().rev().step_by(TILE_SAMPLES);
    top_rows.map(strip_below).collect()
}

/// Deflates rows of heights. As TIFF's horizontal predictor has it, each is first replaced by its
/// difference from the one to the west.
fn compress(mut heights_m: Vec<i16>, width: usize) -> io::Result<Vec<u8>> {
    for row in heights_m.chunks_exact_mut(width) {
        let mut western_m = 0;
        for height_m in row {
            let difference_m = height_m.wrapping_sub(western_m);
            western_m = mem::replace(height_m, difference_m);
        }
    }

    // The `tiff` crate declares the machine's own byte order.
    let mut deflater = ZlibEncoder::new(Vec::new(), DEFLATE_LEVEL);
    deflater.write_all(bytemuck::cast_slice(&heights_m))?;
    deflater.finish()
}

/// Says how the samples are stored.
fn write_image_tags(
    tags: &mut DirectoryEncoder<'_, impl Write + Seek, TiffKindStandard>,
    window: &Window,
) -> TiffResult<()> {
    let grey = PhotometricInterpretation::BlackIsZero;

    tags.write_tag(Tag::ImageWidth, window.width() as u32)?;
    tags.write_tag(Tag::ImageLength, window.height() as u32)?;
    tags.write_tag(Tag::RowsPerStrip, TILE_SAMPLES as u32)?;
    tags.write_tag(Tag::SamplesPerPixel, 1_u16)?;
    tags.write_tag(Tag::BitsPerSample, i16::BITS as u16)?;
    tags.write_tag(Tag::SampleFormat, SampleFormat::Int.to_u16())?;
    tags.write_tag(Tag::PhotometricInterpretation, grey.to_u16())?;
    tags.write_tag(Tag::Compression, CompressionMethod::Deflate.to_u16())?;
    tags.write_tag(Tag::Predictor, Predictor::Horizontal.to_u16())
}

/// Says where on Earth the image lies, and what its values mean.
fn write_geo_tags(
    tags: &mut DirectoryEncoder<'_, impl Write + Seek, TiffKindStandard>,
    level: Level,
    window: &Window,
) -> TiffResult<()> {
    // The image's corner lies half a pixel beyond the north-west sample.
    let pixel_size = degrees(level.sample_distance());
    let west = (window.x.start as f64 - 0.5) * pixel_size;
    let north = (window.y.end as f64 - 0.5) * pixel_size;

    // Each is an x, a y and a z.
    let pixel_scale = [pixel_size, pixel_size, 0.0];
    let corner_in_image = [0.0, 0.0, 0.0];
    let corner_on_earth = [west, north, 0.0];
    let tie_point = [corner_in_image, corner_on_earth];

    tags.write_tag(Tag::ModelPixelScaleTag, pixel_scale.as_slice())?;
    tags.write_tag(Tag::ModelTiepointTag, tie_point.as_flattened())?;
    tags.write_tag(Tag::GeoKeyDirectoryTag, GEO_KEY_DIRECTORY.as_flattened())?;
    tags.write_tag(
        Tag::from_u16_exhaustive(GDAL_METADATA_TAG),
        HEIGHTS_ARE_METRES,
    )?;
    tags.write_tag(Tag::GdalNodata, UNKNOWN.to_string().as_str())
}

/// Names the file in which the encoder failed.
fn in_file<T>(result: TiffResult<T>, name: &Path) -> Result<T> {
    let to_io_error = |error| match error {
        TiffError::IoError(error) => error,
        other => io::Error::other(other),
    };
    result.map_err(to_io_error).at(name)
}
