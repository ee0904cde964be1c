//! GeoTIFF. The `tiff` crate reads the tags; chunks are decoded here, so that many threads can read one file by window.

mod chunks;
mod keys;

use std::io::{BufReader, Read, Seek};
use std::sync::Arc;

use tiff::decoder::{Decoder, Limits};
use tiff::tags::Tag;

use self::chunks::{Chunks, Coding};
use self::keys::GeoKeys;
use super::{ChunkCache, Description, HeightUnit, Placement};
use crate::disk::Scratch;
use crate::error::{At, Parsed, Result, TRUNCATED};
use crate::input::Item;

pub(super) const PICTURE: &str = "this is a picture";
const GDAL_METADATA: u16 = 42112;

pub(super) fn open(
    item: Item,
    cache: &Arc<ChunkCache>,
    number: usize,
    scratch: &Arc<Scratch>,
) -> Result<Description> {
    let label = &item.label;
    let file = item.storage.open().at(label)?;
    let length = file.length;
    let mut tags = Tags::read(BufReader::new(file)).at(label)?;
    let keys = GeoKeys::read(&mut tags).at(label)?;
    let metadata = tags.text(Tag::from_u16_exhaustive(GDAL_METADATA));
    let coding = Coding::read(&mut tags, length).at(label)?;
    let item_number =
        |role: &str| band_item(&metadata, role).and_then(|text| text.trim().parse::<f64>().ok());
    let unit = match band_item(&metadata, "unittype").filter(|name| !name.is_empty()) {
        Some(name) => Some(
            name.parse::<HeightUnit>()
                .map_err(|error| error.to_string())
                .at(label)?,
        ),
        None => keys.height_unit(),
    };
    let (pixel_scale, tie) = (
        tags.reals(Tag::ModelPixelScaleTag),
        tags.reals(Tag::ModelTiepointTag),
    );
    // With a vertical system, the third axis of the georeferencing scales the heights.
    let (z_scale, z_offset) = match (&pixel_scale[..], &tie[..]) {
        (&[_, _, scale], &[_, _, from, _, _, to]) if scale != 0.0 && keys.has_vertical_system() => {
            (scale, to - from * scale)
        }
        _ => (1.0, 0.0),
    };
    let (scale, offset) = (
        item_number("scale").unwrap_or(z_scale),
        item_number("offset").unwrap_or(z_offset),
    );
    coding
        .refuse_pictures(unit.is_some() || scale != 1.0 || offset != 0.0)
        .at(label)?;
    let placement = placement(&mut tags, &keys, &coding).at(label)?;
    let nodata = tags
        .text(Tag::GdalNodata)
        .trim()
        .parse::<f64>()
        .ok()
        .map(|value| value as f32);
    drop(tags);
    let cells = Chunks {
        label: item.label,
        storage: item.storage,
        coding,
        cache: cache.clone(),
        number,
    }
    .into_cells(scratch)?;
    Ok(Description {
        placement,
        crs: keys.crs(),
        unit,
        scale,
        offset,
        nodata,
        datum: keys.vertical_datum(),
        cells,
    })
}

/// The text of the item with this role in GDAL's XML metadata.
fn band_item<'a>(metadata: &'a str, role: &str) -> Option<&'a str> {
    Some(
        metadata
            .split_once(&format!("role=\"{role}\""))?
            .1
            .split_once('>')?
            .1
            .split_once('<')?
            .0,
    )
}

fn placement(
    tags: &mut Tags<impl Read + Seek>,
    keys: &GeoKeys,
    coding: &Coding,
) -> Parsed<Placement> {
    let matrix = tags.reals(Tag::ModelTransformationTag);
    let (corner, step) =
        match (
            &tags.reals(Tag::ModelPixelScaleTag)[..],
            &tags.reals(Tag::ModelTiepointTag)[..],
            &matrix[..],
        ) {
            (&[dx, dy, ..], &[column, row, _, x, y, _], _) => {
                ([x - column * dx, y + row * dy], [dx, -dy])
            }
            (_, _, &[dx, 0.0, _, x, 0.0, dy, _, y, ..]) => ([x, y], [dx, dy]),
            (_, [], []) => {
                return Err(
                    "this TIFF is not georeferenced; give it a position with gdal_translate".into(),
                );
            }
            _ => return Err(
                "the raster is rotated or placed by control points; straighten it with gdalwarp"
                    .into(),
            ),
        };
    let to_centre = if keys.pixel_is_point() { 0.0 } else { 0.5 };
    let origin = [0, 1].map(|axis| corner[axis] + to_centre * step[axis]);
    Ok(Placement {
        columns: coding.columns,
        rows: coding.rows,
        origin,
        step,
    })
}

/// The tags of the first image, which is the one at full resolution.
struct Tags<R: Read + Seek>(Decoder<R>);

impl<R: Read + Seek> Tags<R> {
    fn read(file: R) -> Parsed<Self> {
        let mut limits = Limits::default();
        limits.ifd_value_size = 256 << 20;
        Ok(Self(
            Decoder::new(file).map_err(unreadable)?.with_limits(limits),
        ))
    }

    /// Empty if the tag is absent.
    fn integers(&mut self, tag: Tag) -> Parsed<Vec<u64>> {
        Ok(self
            .0
            .find_tag_unsigned_vec(tag)
            .map_err(unreadable)?
            .unwrap_or_default())
    }

    fn integer(&mut self, tag: Tag, default: usize) -> Parsed<usize> {
        Ok(self
            .integers(tag)?
            .first()
            .map_or(default, |&value| value as usize))
    }

    fn reals(&mut self, tag: Tag) -> Vec<f64> {
        self.0.get_tag_f64_vec(tag).unwrap_or_default()
    }

    fn text(&mut self, tag: Tag) -> String {
        self.0.get_tag_ascii_string(tag).unwrap_or_default()
    }
}

fn unreadable(error: tiff::TiffError) -> String {
    match error {
        tiff::TiffError::IoError(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            TRUNCATED.into()
        }
        _ => format!("the TIFF cannot be read: {error}"),
    }
}
