//! Exporting contour lines: to a callback, a GeoPackage, GeoJSON or [OSM data](osm). The tracing itself is in
//! [`crate::query::contours`].

mod osm;
mod pbf;

use std::io::Write;
use std::path::Path;

use super::Area;
use super::coverage::TerrainCoverage;
use super::geopackage::{GeoPackage, LayerDefinition, Look};
use crate::blocks::display::{Geometry, GeometryType};
use crate::disk::{Output, Pending};
use crate::error::{At, Error, Result};
use crate::geometry::HeightUnit;
use crate::nds::{Level, Rect};
use crate::query::contours::{BlockSize, Contour, Request};
use crate::store::{BuildingBlock, Database};

/// Finer terrain in a part of the area sets the level for all of it, as long as that takes no more
/// samples than this.
const MAX_REFINED_SAMPLES: u64 = 1 << 24;
const SAMPLES_PER_TILE: u64 = 64 * 64;

/// The settings of contours. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct ContourOptions {
    /// The height from one line to the next. The default is 20 m, or 50 ft.
    pub interval: Option<f64>,
    /// The interval and the heights are in feet, and not in metres.
    pub feet: bool,
    /// The first ID of the nodes and of the ways in an OSM file. The default is 100,000,000,000,
    /// which is far above OSM's own.
    pub first_id: Option<u64>,
}

impl Database {
    /// Hands each contour of an area to `visit`.
    ///
    /// Lines never cross, and end only at the edge of the area, at unknown ground, and at 180°.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # mortile::build(&["data/sample.asc"], &mortile::Output::new(&path), &Default::default())?;
    /// use mortile::{Area, ContourOptions, Database};
    ///
    /// let mut highest_m = 0.0;
    /// Database::open(&path)?.contours(Area::All, &ContourOptions::default(), |contour| {
    ///     highest_m = contour.height.max(highest_m);
    ///     Ok(())
    /// })?;
    /// assert!((280.0..=300.0).contains(&highest_m));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn contours(
        &self,
        area: Area,
        options: &ContourOptions,
        visit: impl FnMut(Contour) -> Result<()>,
    ) -> Result<()> {
        self.require(BuildingBlock::Elevation)?;
        let (unit, usual_interval) = if options.feet {
            (HeightUnit::Foot, 50.0)
        } else {
            (HeightUnit::Metre, 20.0)
        };

        let rect = self.box_for_contours(area)?;
        let level = self.level_for_contours(rect)?;
        let request = Request {
            rect,
            level,
            source_level: level,
            interval: options.interval.unwrap_or(usual_interval),
            unit,
            block_size: BlockSize::Large,
        };
        self.trace_contours(request, visit)
    }

    /// Writes the contours of an area with their heights in `ele`, and returns their number.
    ///
    /// The file is GeoJSON if its name ends in `.geojson` or `.json`, OSM data for mkgmap if it ends
    /// in `.pbf`, and else a GeoPackage.
    pub fn export_contours(
        &self,
        area: Area,
        options: &ContourOptions,
        output: &Output,
    ) -> Result<u64> {
        output.ensure_not_input(self.files())?;
        let pending = output.begin()?;

        let extension = output
            .path()
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase();
        match extension.to_str() {
            Some("geojson" | "json") => {
                pending.write_with(|file| self.write_contours(area, options, file, output.path()))
            }
            Some("pbf") => osm::write(self, area, options, pending),
            _ => self.write_contours_as_layer(area, options, pending),
        }
    }

    fn write_contours_as_layer(
        &self,
        area: Area,
        options: &ContourOptions,
        pending: Pending,
    ) -> Result<u64> {
        let credits = self.credits(
            &[BuildingBlock::Elevation],
            area.rect().unwrap_or(Rect::WORLD),
        )?;
        let credit = Vec::from_iter(credits).join("; ");
        let definition = LayerDefinition::new(
            "contours",
            GeometryType::LineString,
            &[&[("ele", "REAL")]],
            Look::Contours,
            &credit,
        );

        let package = GeoPackage::create(pending, self.cancel_token())?;
        let mut layer = package.layer(definition)?;
        self.contours(area, options, |contour| {
            layer.add(
                &Geometry::Lines(vec![contour.points]),
                [contour.height.into()],
            )
        })?;
        let count = layer.finish()?;

        package.commit()?;
        Ok(count)
    }

    /// Writes the contours of an area into a stream as GeoJSON, and returns their number. `name`
    /// stands for the stream in messages.
    ///
    /// [`Database::export_contours`] writes a file.
    pub fn write_contours(
        &self,
        area: Area,
        options: &ContourOptions,
        stream: &mut dyn Write,
        name: &Path,
    ) -> Result<u64> {
        let mut collection = super::geojson::Collection::begin(stream, name)?;
        self.contours(area, options, |contour| {
            collection.add_text(&feature_text(&contour).at(name)?)
        })?;
        collection.end()
    }

    fn box_for_contours(&self, area: Area) -> Result<Rect> {
        match area {
            Area::All => self.coverage(BuildingBlock::Elevation),
            Area::Bounds(bounds) => Ok(bounds.into()),
            Area::Tile(tile) => Ok(tile.rect()),
        }
    }

    /// The level on which to trace a box: that at which most of it is stored, or a finer one that
    /// is stored in a part of it.
    pub(super) fn level_for_contours(&self, rect: Rect) -> Result<Level> {
        let coverage = TerrainCoverage::of(self, rect)?;
        let Some(finest) = coverage.finest else {
            return Err(Error::input(self.path(), "it has no heights in this area"));
        };

        let dominant = coverage.dominant_level()?;
        let tiles = self
            .tile_ids(BuildingBlock::Elevation, dominant, rect)?
            .len() as u64;
        let is_affordable = |level: &Level| {
            let tiles = tiles << (2 * (level.get() - dominant.get()));
            tiles * SAMPLES_PER_TILE <= MAX_REFINED_SAMPLES
        };
        let mut finer = finest
            .up_to_overview()
            .take_while(|&level| level > dominant);
        Ok(finer.find(is_affordable).unwrap_or(dominant))
    }
}

/// A contour as a GeoJSON feature. Contours have so many points that building a `serde_json::Value`
/// of each would take most of the time.
fn feature_text(contour: &Contour) -> std::io::Result<Vec<u8>> {
    let height = contour.height;
    let mut text = Vec::new();
    write!(
        text,
        r#"{{"type":"Feature","properties":{{"ele":{height:?}}},"#
    )?;
    write!(text, r#""geometry":{{"type":"LineString","coordinates":"#)?;

    let points: Vec<[f64; 2]> = contour.points.iter().map(Geometry::geojson_point).collect();
    serde_json::to_writer(&mut text, &points)?;
    text.extend(b"}}");
    Ok(text)
}
