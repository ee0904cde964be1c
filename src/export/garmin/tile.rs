//! Making one detail tile, into scratch space. A tile that breaks the format's limits is halved,
//! and made again as two.

use rayon::prelude::*;

use super::areas::add_area;
use super::contours::contour_elements;
use super::features::{feature_elements, poi_elements};
use super::job::{DETAIL_BITS, Job};
use super::sheet::Sheet;
use super::split::halve_full;
use super::style::{List, Symbol};
use crate::blocks::Tags;
use crate::blocks::poi::Poi;
use crate::disk::{Extent, Scratch};
use crate::error::{Error, Result};
use crate::export::coverage::TerrainCoverage;
use crate::export::dem::{EncodedDem, invalid_request};
use crate::garmin::tre::{BACKGROUND, MAP_UNIT, Tre};
use crate::garmin::vector::{Element, Envelope, MapLevel, Purpose, Subfiles, VectorTile};
use crate::nds::{Bounds, Rect};

/// The encoded subfiles of a tile, which still lacks its number.
pub(super) struct EncodedTile {
    /// The box that its features are cropped to.
    pub rect: Rect,
    /// The bounds in its TRE, which are a little wider than `rect` if it has a DEM.
    pub bounds: Rect,
    pub tre: Vec<u8>,
    /// The type of each other subfile, and its place in scratch space.
    pub others: Vec<(&'static str, Extent)>,
    /// The sample distance of each level of its DEM. This is empty if it has no DEM.
    pub dem_distances: Vec<u32>,
}

impl EncodedTile {
    /// The type and size of each subfile.
    pub fn sizes(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let others = self
            .others
            .iter()
            .map(|&(kind, extent)| (kind, extent.length));
        [("TRE", self.tre.len())].into_iter().chain(others)
    }

    pub fn bytes(&self) -> u64 {
        self.sizes().map(|(_, size)| size as u64).sum()
    }
}

/// Makes the tile on a box. The result is several tiles if one cannot hold it all, and none if the
/// box is empty.
pub(super) fn make_tiles(job: &Job<'_>, rect: Rect, scratch: &Scratch) -> Result<Vec<EncodedTile>> {
    let (levels, dem) = rayon::join(|| detail_levels(job, rect), || detail_dem(job, rect));
    let mut levels = levels?;
    let dem = dem?;
    if dem.is_none() && levels.iter().all(|level| level.elements.is_empty()) {
        return Ok(Vec::new());
    }

    let purpose = if job.options.overlay {
        Purpose::Overlay
    } else {
        for level in &mut levels {
            add_background(&mut level.elements, rect, level.bits);
        }
        Purpose::Detail
    };
    if let Some(subfiles) = write_vectors(job, purpose, rect, &levels)? {
        return Ok(vec![store(rect, subfiles, dem, scratch)?]);
    }

    drop((levels, dem));
    let mut tiles = Vec::new();
    for half in halve_full(rect).ok_or_else(|| too_full(rect))? {
        tiles.extend(make_tiles(job, half, scratch)?);
    }
    Ok(tiles)
}

fn detail_levels(job: &Job<'_>, rect: Rect) -> Result<Vec<MapLevel>> {
    let pois = shown_pois(job, rect)?;
    let contours = match &job.contours {
        Some(contours) => contours.trace(job.database, &job.styler, rect)?,
        None => Vec::new(),
    };

    let level = |bits: u8| {
        let sheet = job.sheet(rect, bits);
        let mut elements = contour_elements(job, &sheet, &contours)?;
        elements.extend(feature_elements(job, &sheet)?);
        elements.extend(poi_elements(job, &sheet, &pois));
        Ok(MapLevel { bits, elements })
    };
    DETAIL_BITS.into_par_iter().map(level).collect()
}

/// The POIs that the style shows in a box.
fn shown_pois<'a>(job: &'a Job<'_>, rect: Rect) -> Result<Vec<(Poi, &'a Symbol)>> {
    let mut pois = Vec::new();
    if job.options.overlay {
        return Ok(pois);
    }

    job.database.for_each_poi(rect, &mut |poi| {
        let attributes: Vec<(&str, &str)> = poi.attributes.iter().collect();
        if let Some(symbol) = job
            .styler
            .symbol(List::Poi, &poi.category, Tags(&attributes))
        {
            pois.push((poi, symbol));
        }
        Ok(())
    })?;
    Ok(pois)
}

fn detail_dem(job: &Job<'_>, rect: Rect) -> Result<Option<EncodedDem>> {
    let coverage = TerrainCoverage::of(job.database, widened(rect))?;
    let distances = job.dem_distances(&coverage)?;
    if distances.is_empty() {
        return Ok(None);
    }

    let dem = EncodedDem::sample(&coverage, &distances, &[], &job.dem)?;
    Ok((dem.has_terrain || dem.has_missing_height).then_some(dem))
}

/// Encodes the TRE, RGN and LBL, or returns `None` if the levels are more than a tile can hold.
pub(super) fn write_vectors(
    job: &Job<'_>,
    purpose: Purpose,
    rect: Rect,
    levels: &[MapLevel],
) -> Result<Option<Subfiles>> {
    let product = &job.identity.product;
    let [west, south, east, north] = rect.edges().map(|edge| (edge / MAP_UNIT) as i32);

    let tile = VectorTile {
        purpose,
        bounds: Envelope {
            low: [west, south],
            high: [east, north],
        },
        levels,
        code_page: product.code_page,
        notice: &product.notice,
        copyrights: &product.copyrights,
        created: job.created,
    };
    tile.write().map_err(invalid_request)
}

/// Adds the background polygon, which covers the whole tile on one level.
pub(super) fn add_background(elements: &mut Vec<Element>, rect: Rect, bits: u8) {
    let border = Sheet::new(rect, bits, None).border();
    add_area(elements, BACKGROUND.into(), "", &[border]);
}

/// The bounds of a tile with a DEM.
pub(super) fn widened(rect: Rect) -> Rect {
    Rect::from_edges(Tre::widened(rect.edges()))
}

/// Moves a tile's subfiles to scratch space. The TRE stays in memory, since it still needs the
/// tile's number.
pub(super) fn store(
    rect: Rect,
    mut subfiles: Subfiles,
    dem: Option<EncodedDem>,
    scratch: &Scratch,
) -> Result<EncodedTile> {
    let mut bounds = rect;
    let mut dem_distances = Vec::new();
    let mut others = vec![
        ("RGN", scratch.append(&subfiles.rgn)?),
        ("LBL", scratch.append(&subfiles.lbl)?),
    ];

    if let Some(dem) = dem {
        bounds = widened(rect);
        Tre::write_bounds(bounds.edges(), &mut subfiles.tre);
        others.push(("DEM", scratch.append(&dem.bytes)?));
        dem_distances = dem.report.distances;
    }

    Ok(EncodedTile {
        rect,
        bounds,
        tre: subfiles.tre,
        others,
        dem_distances,
    })
}

fn too_full(rect: Rect) -> Error {
    Error::invalid(format!(
        "the box {} holds more than a Garmin tile can; leave some of it out with `GarminOptions::style`",
        Bounds::from(rect)
    ))
}
