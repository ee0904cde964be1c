//! Reading elevation rasters in GeoTIFF and BigTIFF, in strips or tiles.
//!
//! A TIFF's [`tags`] tell how its cells are cut into chunks ([`layout`]), and how each chunk is
//! packed ([`compression`], [`samples`]). GeoTIFF adds tags that place the cells, and [`keys`] that
//! name the coordinate [`system`]. GDAL adds the unit, the scale and the mark for voids. Voids may also
//! be marked by an alpha band, or by a mask in a later image or in a file of its own.
//!
//! The `tiff` crate reads the tags. The cells are read in [`chunks`], which says why.

mod chunks;
mod compression;
mod keys;
mod layout;
mod lerc;
mod samples;
mod system;
mod tags;

use std::io::{Read, Seek};
use std::path::Path;
use std::sync::Arc;

use tiff::tags::Tag;

pub(super) use self::samples::{SampleFormat, Samples};

use self::chunks::{Chunks, Coding};
use self::keys::{GeoKeys, key};
use self::layout::Layout;
use self::samples::Band;
use self::tags::Tags;
use super::auxiliary::Auxiliary;
use super::cache::ChunkCache;
use super::mask::Masked;
use super::metres::Scaling;
use super::placement::NOT_STRAIGHT;
use super::{Bytes, Description, Placement};
use crate::disk::{Scratch, Storage};
use crate::error::{At, Error, Parsed, Result};
use crate::input::Item;
use crate::input::open_error::{OpenError, Unsuitable};
use crate::input::sidecars::Sidecars;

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
    bytes: Bytes,
    cache: &Arc<ChunkCache>,
    scratch: &Arc<Scratch>,
) -> Result<Description, OpenError> {
    let label = &item.label;
    let file = item.storage.open().at(label)?;
    let file_bytes = file.length;
    let mut tags = Tags::read(file).at(label)?;
    let keys = GeoKeys::read(&mut tags).at(label)?;

    let count = count_bands(&mut tags, label)?;
    let metadata = tags
        .text(Tag::from_u16_exhaustive(GDAL_METADATA))
        .at(label)?;
    let unit_name = metadata_item(&metadata, "unittype").filter(|name| !name.is_empty());
    let vertical = keys.vertical().at(label)?;
    let scaling = scaling(&metadata, &mut tags, &keys).at(label)?;

    let has_unit = unit_name.is_some() || vertical.unit_m.is_some();
    let has_heights = has_unit || scaling != Scaling::NONE || bytes == Bytes::AreHeights;
    if tags.integer_or(Tag::BitsPerSample, 1).at(label)? <= 8 && !has_heights {
        return Err(Unsuitable::GreyTiff.at(label));
    }

    let mut coding = Coding::read(&mut tags, file_bytes, Band { index: 0, count }).at(label)?;
    let placement = place(&mut tags, &keys, &coding.layout, sidecars, auxiliary).at(label)?;
    let placement = placement.ok_or_else(|| Unsuitable::Failed(NOT_PLACED.into()).at(label))?;

    // As in GDAL, what a sparse file leaves out is a void only if voids have a mark.
    let nodata = nodata(&mut tags).at(label)?;
    if nodata.is_none() && !auxiliary.has_nodata() {
        coding.absent = 0.0;
    }

    let mut cells = Chunks::new(&item.storage, label, coding, cache).into_cells(scratch, item)?;
    if let Some((storage, mask)) = find_mask(item, sidecars, count)? {
        if [mask.layout.columns, mask.layout.rows] != [placement.columns, placement.rows] {
            return Err(Error::input(label, "its mask is of another size").into());
        }
        cells = Box::new(Masked {
            values: cells,
            mask: Chunks::new(storage, label, mask, cache).into_cells(scratch, item)?,
        });
    }

    Ok(Description {
        crs: system::read(&keys),
        vertical,
        unit_name: unit_name.map(str::to_owned),
        scaling,
        nodata,
        ..Description::of(placement, cells)
    })
}

/// The number of bands: one, or two if the second is alpha. A TIFF whose cells are colours is
/// refused.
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
fn scaling(metadata: &str, tags: &mut Tags<impl Read + Seek>, keys: &GeoKeys) -> Parsed<Scaling> {
    let item = |role: &str| {
        metadata_item(metadata, role)
            .map(|text| number(text, role))
            .transpose()
    };
    let fallback = third_axis_scaling(tags, keys)?;

    Ok(Scaling {
        scale: item("scale")?.unwrap_or(fallback.scale),
        offset: item("offset")?.unwrap_or(fallback.offset),
    })
}

/// With a vertical system, the third axis of the georeferencing scales the heights.
fn third_axis_scaling(tags: &mut Tags<impl Read + Seek>, keys: &GeoKeys) -> Parsed<Scaling> {
    let cell_size = tags.reals(Tag::ModelPixelScaleTag)?;
    let tie_points = tags.reals(Tag::ModelTiepointTag)?;
    let has_vertical_system = keys.number(key::VERTICAL_SYSTEM).is_some();

    Ok(match (&cell_size[..], &tie_points[..]) {
        (&[_, _, scale], &[_, _, value, _, _, height]) if scale != 0.0 && has_vertical_system => {
            let offset = height - value * scale;
            Scaling { scale, offset }
        }
        _ => Scaling::NONE,
    })
}

/// The stored value that marks a void.
fn nodata(tags: &mut Tags<impl Read + Seek>) -> Parsed<Option<f32>> {
    match tags.text(Tag::GdalNodata)?.trim() {
        "" => Ok(None),
        // This is how C on Windows prints NaN and infinity, which are voids in any case.
        text if text.contains("1.#") => Ok(Some(f32::NAN)),
        text => Ok(Some(number(text, "nodata value")? as f32)),
    }
}

/// The text of the item with this role in GDAL's metadata, as in `<Item role="scale">0.5</Item>`.
fn metadata_item<'a>(metadata: &'a str, role: &str) -> Option<&'a str> {
    let (_, after_role) = metadata.split_once(&format!("role=\"{role}\""))?;
    let (_, after_tag) = after_role.split_once('>')?;
    let (text, _) = after_tag.split_once('<')?;
    Some(text)
}

/// A number, also with a decimal comma. `what` names it in messages.
fn number(text: &str, what: &str) -> Parsed<f64> {
    let number = text.trim().replace(',', ".").parse();
    number.map_err(|_| format!("its {what} \"{text}\" is not a number"))
}

/// Where the cells lie. As in GDAL, the `.aux.xml` file overrides the tags, and the tags override a
/// world file.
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
    let cell_size = tags.reals(Tag::ModelPixelScaleTag)?;
    let tie_points = tags.reals(Tag::ModelTiepointTag)?;
    let matrix = tags.reals(Tag::ModelTransformationTag)?;

    // The position of column 0 and row 0, and the steps from there.
    let ([x, y], [step_x, step_y]) = match (&cell_size[..], &tie_points[..], &matrix[..]) {
        // By the standard the rows then run from the south, but GDAL takes it for a writer's slip.
        (&[_, height, ..], [_, ..], _) if height < 0.0 => return Err(NEGATIVE_HEIGHT.into()),
        (&[width, height, ..], &[column, row, _, x, y, _], _) => {
            ([x - column * width, y + row * height], [width, -height])
        }
        // The first two rows of a 4 × 4 matrix. The zeros mean that it does not rotate.
        (_, _, &[step_x, 0.0, _, x, 0.0, step_y, _, y, ..]) => ([x, y], [step_x, step_y]),
        (_, [], []) => return Ok(None),
        _ => return Err(NOT_STRAIGHT.into()),
    };

    let cells_to_centre = if keys.pixel_is_point()? { 0.0 } else { 0.5 };
    Ok(Some(Placement {
        columns: layout.columns,
        rows: layout.rows,
        origin: [x + cells_to_centre * step_x, y + cells_to_centre * step_y],
        step: [step_x, step_y],
    }))
}

const NOT_PLACED: &str =
    "this TIFF is not georeferenced; put its world file beside it, or place it with gdal_translate";
const NEGATIVE_HEIGHT: &str = "its ModelPixelScaleTag has a negative height, so its rows may run \
    either way; look at it in a GIS, and rewrite it with gdal_translate";
