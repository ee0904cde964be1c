//! GeoTIFF.
//!
//! A TIFF's [`tags`] tell how its cells are cut into chunks ([`layout`]), and how each chunk is
//! packed ([`compression`], [`samples`]). GeoTIFF adds tags that place the cells, and [`keys`] that
//! name the coordinate system. GDAL adds the unit, the scale and the mark for voids.
//!
//! The `tiff` crate reads the tags. The cells are read in [`chunks`], which says why.

mod chunks;
mod compression;
mod keys;
mod layout;
mod samples;
mod tags;

use std::io::{Read, Seek};
use std::path::Path;
use std::sync::Arc;

use tiff::tags::Tag;

use self::chunks::{Chunks, Coding};
use self::keys::GeoKeys;
use self::layout::Layout;
use self::tags::Tags;
use super::cache::ChunkCache;
use super::metres::Scaling;
use super::{Description, HeightUnit, Placement};
use crate::disk::Scratch;
use crate::error::{At, Parsed, Result};
use crate::input::Item;
use crate::input::open_error::{OpenError, Unsuitable};

/// The tag in which GDAL keeps, as XML, what TIFF has no tag for.
const GDAL_METADATA: u16 = 42112;
/// The photometric interpretations up to this one are shades of grey.
const BLACK_IS_ZERO: usize = 1;

pub(super) fn open(
    item: Item,
    cache: &Arc<ChunkCache>,
    scratch: &Arc<Scratch>,
) -> Result<Description, OpenError> {
    let label = &item.label;
    let file = item.storage.open().at(label)?;
    let file_bytes = file.length;
    let mut tags = Tags::read(file).at(label)?;
    let keys = GeoKeys::read(&mut tags).at(label)?;

    refuse_colours(&mut tags, label)?;
    let coding = Coding::read(&mut tags, file_bytes).at(label)?;

    let metadata = tags.text(Tag::from_u16_exhaustive(GDAL_METADATA));
    let unit = height_unit(&metadata, &keys).at(label)?;
    let scaling = scaling(&metadata, &mut tags, &keys);
    // One band of bytes is a hillshade or another grey picture, unless a unit or scale says
    // otherwise.
    if coding.samples.cell_bytes == 1 && unit.is_none() && scaling == Scaling::NONE {
        return Err(Unsuitable::GreyTiff.at(label));
    }

    let placement = placement(&mut tags, &keys, &coding.layout).at(label)?;
    let nodata = number(&tags.text(Tag::GdalNodata)).map(|value| value as f32);
    drop(tags);

    let chunks = Chunks::new(item, coding, cache);
    Ok(Description {
        placement,
        crs: keys.crs(),
        unit,
        scaling,
        nodata,
        datum: keys.vertical_datum(),
        cells: chunks.into_cells(scratch)?,
    })
}

/// Refuses a TIFF whose cells are colours.
fn refuse_colours(tags: &mut Tags<impl Read + Seek>, label: &Path) -> Result<(), OpenError> {
    let bands = tags.integer_or(Tag::SamplesPerPixel, 1).at(label)?;
    let interpretation = tags.integer_or(Tag::PhotometricInterpretation, BLACK_IS_ZERO);
    let has_palette = interpretation.at(label)? > BLACK_IS_ZERO;

    if bands > 1 {
        Err(Unsuitable::ColourTiff { bands }.at(label))
    } else if has_palette {
        Err(Unsuitable::PaletteTiff.at(label))
    } else {
        Ok(())
    }
}

/// The unit that GDAL's metadata names, or else the one in the GeoKeys.
fn height_unit(metadata: &str, keys: &GeoKeys) -> Parsed<Option<HeightUnit>> {
    match metadata_item(metadata, "unittype") {
        None | Some("") => Ok(keys.height_unit()),
        Some(name) => match name.parse::<HeightUnit>() {
            Ok(unit) => Ok(Some(unit)),
            Err(error) => Err(error.to_string()),
        },
    }
}

/// The scale and offset in GDAL's metadata, or else those of the georeferencing.
fn scaling(metadata: &str, tags: &mut Tags<impl Read + Seek>, keys: &GeoKeys) -> Scaling {
    let scale = metadata_item(metadata, "scale").and_then(number);
    let offset = metadata_item(metadata, "offset").and_then(number);
    let fallback = third_axis_scaling(tags, keys).unwrap_or(Scaling::NONE);

    Scaling {
        scale: scale.unwrap_or(fallback.scale),
        offset: offset.unwrap_or(fallback.offset),
    }
}

/// With a vertical system, the third axis of the georeferencing scales the heights.
fn third_axis_scaling(tags: &mut Tags<impl Read + Seek>, keys: &GeoKeys) -> Option<Scaling> {
    let [_, _, scale] = tags.reals(Tag::ModelPixelScaleTag)[..] else {
        return None;
    };
    let [_, _, tied_value, _, _, tied_height] = tags.reals(Tag::ModelTiepointTag)[..] else {
        return None;
    };

    let offset = tied_height - tied_value * scale;
    (scale != 0.0 && keys.has_vertical_system()).then_some(Scaling { scale, offset })
}

/// The text of the item with this role in GDAL's metadata, as in `<Item role="scale">0.5</Item>`.
fn metadata_item<'a>(metadata: &'a str, role: &str) -> Option<&'a str> {
    let (_, after_role) = metadata.split_once(&format!("role=\"{role}\""))?;
    let (_, after_tag) = after_role.split_once('>')?;
    let (text, _) = after_tag.split_once('<')?;
    Some(text)
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok()
}

/// Where the cells lie, from a cell size and one tie point, or else from a matrix.
fn placement(
    tags: &mut Tags<impl Read + Seek>,
    keys: &GeoKeys,
    layout: &Layout,
) -> Parsed<Placement> {
    let cell_size = tags.reals(Tag::ModelPixelScaleTag);
    let tie_points = tags.reals(Tag::ModelTiepointTag);
    let matrix = tags.reals(Tag::ModelTransformationTag);

    // The position of column 0 and row 0, and the steps from there.
    let ([x, y], [step_x, step_y]) = match (&cell_size[..], &tie_points[..], &matrix[..]) {
        (&[width, height, ..], &[column, row, _, x, y, _], _) => {
            ([x - column * width, y + row * height], [width, -height])
        }
        // The first two rows of a 4 × 4 matrix. The zeros mean that it does not rotate.
        (_, _, &[step_x, 0.0, _, x, 0.0, step_y, _, y, ..]) => ([x, y], [step_x, step_y]),
        (_, [], []) => return Err(NOT_GEOREFERENCED.into()),
        _ => return Err(NOT_STRAIGHT.into()),
    };

    let cells_to_centre = if keys.pixel_is_point() { 0.0 } else { 0.5 };
    Ok(Placement {
        columns: layout.columns,
        rows: layout.rows,
        origin: [x + cells_to_centre * step_x, y + cells_to_centre * step_y],
        step: [step_x, step_y],
    })
}

const NOT_GEOREFERENCED: &str =
    "this TIFF is not georeferenced; give it a position with gdal_translate";
const NOT_STRAIGHT: &str =
    "the raster is rotated or placed by control points; straighten it with gdalwarp";
