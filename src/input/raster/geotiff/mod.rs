//! GeoTIFF.
//!
//! A TIFF's [`tags`] tell how its cells are cut into chunks ([`layout`]), and how each chunk is
//! packed ([`compression`], [`samples`]). GeoTIFF adds tags that place the cells, and [`keys`] that
//! name the coordinate system. GDAL adds the unit, the scale and the mark for voids. Voids may also
//! be marked by an alpha band, or by a mask in a later image or in a file of its own.
//!
//! The `tiff` crate reads the tags. The cells are read in [`chunks`], which says why.

mod chunks;
mod compression;
mod keys;
mod layout;
mod lerc;
mod samples;
mod tags;

use std::io::{Read, Seek};
use std::path::Path;
use std::sync::Arc;

use tiff::tags::Tag;

pub(super) use self::samples::{Number, Samples};

use self::chunks::{Chunks, Coding};
use self::keys::GeoKeys;
use self::layout::Layout;
use self::samples::Band;
use self::tags::Tags;
use super::auxiliary::Auxiliary;
use super::cache::ChunkCache;
use super::mask::Masked;
use super::metres::Scaling;
use super::placement::NOT_STRAIGHT;
use super::{Description, Placement};
use crate::disk::{Scratch, Storage};
use crate::error::{At, Error, Parsed, Result};
use crate::input::Item;
use crate::input::open_error::{OpenError, Unsuitable};
use crate::input::sidecars::Sidecars;
use crate::progress::Advance;

/// The tag in which GDAL keeps, as XML, what TIFF has no tag for.
const GDAL_METADATA: u16 = 42112;
/// The photometric interpretations up to this one are shades of grey.
const BLACK_IS_ZERO: usize = 1;
/// The value of the tag NewSubfileType for a mask at full resolution.
const IS_MASK: usize = 4;
/// A mask is looked for among this many images. The others are overviews.
const MAX_IMAGES: usize = 64;

pub(super) fn open(
    item: &Item,
    sidecars: &Sidecars,
    auxiliary: &Auxiliary,
    cache: &Arc<ChunkCache>,
    scratch: &Arc<Scratch>,
    advance: Advance<'_>,
) -> Result<Description, OpenError> {
    let label = &item.label;
    let file = item.storage.open().at(label)?;
    let file_bytes = file.length;
    let mut tags = Tags::read(file).at(label)?;
    let keys = GeoKeys::read(&mut tags).at(label)?;

    let count = count_bands(&mut tags, label)?;
    let metadata = tags.text(Tag::from_u16_exhaustive(GDAL_METADATA));
    let unit_name = metadata_item(&metadata, "unittype").filter(|name| !name.is_empty());
    let vertical = keys.vertical();
    let scaling = scaling(&metadata, &mut tags, &keys);

    // One band of bytes is a hillshade or another grey picture, unless a unit or scale says
    // otherwise.
    let has_unit = unit_name.is_some() || vertical.unit_m.is_some();
    let has_heights = has_unit || scaling != Scaling::NONE || auxiliary.tells_of_heights();
    if tags.integer_or(Tag::BitsPerSample, 1).at(label)? <= 8 && !has_heights {
        return Err(Unsuitable::GreyTiff.at(label));
    }

    let mut coding = Coding::read(&mut tags, file_bytes, Band { index: 0, count }).at(label)?;
    let placement = place(&mut tags, &keys, &coding.layout, sidecars, auxiliary).at(label)?;
    let placement = placement.ok_or_else(|| Unsuitable::Failed(NOT_PLACED.into()).at(label))?;

    // As in GDAL, what a sparse file leaves out is a void only if voids have a mark.
    let nodata = number(&tags.text(Tag::GdalNodata)).map(|value| value as f32);
    if nodata.is_none() && !auxiliary.has_nodata() {
        coding.absent = 0.0;
    }

    let mut cells =
        Chunks::new(&item.storage, label, coding, cache).into_cells(scratch, advance)?;
    if let Some((storage, mask)) = find_mask(item, sidecars, count)? {
        if [mask.layout.columns, mask.layout.rows] != [placement.columns, placement.rows] {
            return Err(Error::input(label, "its mask is of another size").into());
        }
        cells = Box::new(Masked {
            values: cells,
            mask: Chunks::new(storage, label, mask, cache).into_cells(scratch, advance)?,
        });
    }

    Ok(Description {
        crs: keys.crs(),
        vertical,
        unit_name: unit_name.map(str::to_owned),
        scaling,
        nodata,
        ..Description::of(placement, cells)
    })
}

/// One band, or two if the second is alpha. A TIFF whose cells are colours is refused.
fn count_bands(tags: &mut Tags<impl Read + Seek>, label: &Path) -> Result<usize, OpenError> {
    let bands = tags.integer_or(Tag::SamplesPerPixel, 1).at(label)?;
    // Alpha is of kind 1 or 2, as the colours are multiplied by it or not.
    let has_alpha = matches!(tags.integers(Tag::ExtraSamples).at(label)?[..], [1 | 2]);
    let interpretation = tags.integer_or(Tag::PhotometricInterpretation, BLACK_IS_ZERO);
    let has_palette = interpretation.at(label)? > BLACK_IS_ZERO;

    match bands {
        1 if has_palette => Err(Unsuitable::PaletteTiff.at(label)),
        1 => Ok(1),
        2 if has_alpha && !has_palette => Ok(2),
        _ => Err(Unsuitable::ColourTiff { bands }.at(label)),
    }
}

/// The file that has the mask or alpha band of a TIFF, and how it is stored there.
fn find_mask<'a>(
    item: &'a Item,
    sidecars: &'a Sidecars,
    bands: usize,
) -> Result<Option<(&'a Storage, Coding)>> {
    let label = &item.label;
    let storage = sidecars.mask.as_ref().unwrap_or(&item.storage);
    let file = storage.open().at(label)?;
    let file_bytes = file.length;
    let mut tags = Tags::read(file).at(label)?;

    let band = if sidecars.mask.is_some() {
        Band::ONLY
    } else if bands == 2 {
        Band { index: 1, count: 2 }
    } else if move_to_mask(&mut tags).at(label)? {
        Band::ONLY
    } else {
        return Ok(None);
    };
    let coding = Coding::read(&mut tags, file_bytes, band).at(label)?;
    Ok(Some((storage, coding)))
}

/// Moves on to the image that is the mask, and tells whether there is one.
fn move_to_mask(tags: &mut Tags<impl Read + Seek>) -> Parsed<bool> {
    for _ in 1..MAX_IMAGES {
        if !tags.next_image()? {
            break;
        }
        if tags.integer_or(Tag::NewSubfileType, 0)? == IS_MASK {
            return Ok(true);
        }
    }
    Ok(false)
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

/// Where the cells lie. As in GDAL, the `.aux.xml` file counts first, and a world file last.
fn place(
    tags: &mut Tags<impl Read + Seek>,
    keys: &GeoKeys,
    layout: &Layout,
    sidecars: &Sidecars,
    auxiliary: &Auxiliary,
) -> Parsed<Option<Placement>> {
    if let Some(placement) = auxiliary.placement(layout.columns, layout.rows)? {
        return Ok(Some(placement));
    }

    match (place_by_tags(tags, keys, layout)?, &sidecars.world) {
        (None, Some(text)) => Placement::of_world_file(text, layout.columns, layout.rows).map(Some),
        (placement, _) => Ok(placement),
    }
}

/// Where the cells lie, from a cell size and one tie point, or else from a matrix.
fn place_by_tags(
    tags: &mut Tags<impl Read + Seek>,
    keys: &GeoKeys,
    layout: &Layout,
) -> Parsed<Option<Placement>> {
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
        (_, [], []) => return Ok(None),
        _ => return Err(NOT_STRAIGHT.into()),
    };

    let cells_to_centre = if keys.pixel_is_point() { 0.0 } else { 0.5 };
    Ok(Some(Placement {
        columns: layout.columns,
        rows: layout.rows,
        origin: [x + cells_to_centre * step_x, y + cells_to_centre * step_y],
        step: [step_x, step_y],
    }))
}

const NOT_PLACED: &str =
    "this TIFF is not georeferenced; put its world file beside it, or place it with gdal_translate";
