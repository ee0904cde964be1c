//! Making one detail tile, into scratch space. A tile that breaks the format's limits is halved,
//! and made again as two.

use rayon::prelude::*;

use super::areas::add_area;
use super::contours::contour_elements;
use super::features::features_on;
use super::gazetteer::Gazetteer;
use super::job::{DETAIL_BITS, Job};
use super::points::{poi_elements, shown_pois};
use super::roads::{DisplayLine, Roads};
use super::sheet::Sheet;
use super::split::halve_full;
use crate::disk::{Extent, Scratch};
use crate::error::{Error, Result};
use crate::export::coverage::TerrainCoverage;
use crate::export::dem::{EncodedDem, invalid_request};
use crate::garmin::mdr::Entries;
use crate::garmin::tre::{BACKGROUND, Tre};
use crate::garmin::vector::{
    Conventions, Element, Envelope, MapLevel, Purpose, Subfiles, VectorTile,
};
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
    /// What the map's index is to list of it.
    pub entries: Entries,
    /// How many turn restrictions it lacks, since the format cannot hold them.
    pub lost_restrictions: usize,
}

/// What a tile shows and says, apart from its DEM.
#[derive(Default)]
pub(super) struct Content {
    /// The finest first.
    pub levels: Vec<MapLevel>,
    pub roads: Option<Roads>,
    pub conventions: Conventions,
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
    let (content, dem) = rayon::join(|| detail_content(job, rect), || detail_dem(job, rect));
    let dem = dem?;

    if let Some(mut content) = content? {
        if dem.is_none() && content.levels.iter().all(|level| level.elements.is_empty()) {
            return Ok(Vec::new());
        }

        let mut purpose = Purpose::Overlay;
        if !job.options.overlay {
            purpose = Purpose::Detail;
            for level in &mut content.levels {
                add_background(&mut level.elements, rect, level.bits);
            }
        }
        if let Some(subfiles) = write_vectors(job, purpose, rect, &content)? {
            return Ok(vec![EncodedTile {
                lost_restrictions: content.roads.map_or(0, |roads| roads.lost_restrictions),
                ..store(rect, subfiles, dem, scratch)?
            }]);
        }
    }

    drop(dem);
    let mut tiles = Vec::new();
    for half in halve_full(rect).ok_or_else(|| too_full(rect))? {
        tiles.extend(make_tiles(job, half, scratch)?);
    }
    Ok(tiles)
}

/// `None` if the roads are more than a tile can hold.
fn detail_content(job: &Job<'_>, rect: Rect) -> Result<Option<Content>> {
    let gazetteer = Gazetteer::read(job, rect)?;
    let (levels, road_lines) = detail_levels(job, rect, &gazetteer)?;
    let mut content = Content {
        levels,
        roads: None,
        conventions: gazetteer.conventions,
    };

    if job.options.routable {
        let Some(roads) = Roads::prepare(job, rect, road_lines, &gazetteer)? else {
            return Ok(None);
        };
        content.levels.par_iter_mut().for_each(|level| {
            level
                .elements
                .extend(roads.elements(&Sheet::new(rect, level.bits, None)));
        });
        content
            .conventions
            .set(Conventions::DRIVES_ON_LEFT, roads.network.drives_on_left);
        content.roads = Some(roads);
    }
    Ok(Some(content))
}

/// The levels, and the lines that have been set aside for a routable map's roads.
fn detail_levels(
    job: &Job<'_>,
    rect: Rect,
    gazetteer: &Gazetteer,
) -> Result<(Vec<MapLevel>, Vec<DisplayLine>)> {
    let pois = shown_pois(job, rect)?;
    let contours = match &job.contours {
        Some(contours) => contours.trace(job.database, &job.styler, rect)?,
        None => Vec::new(),
    };

    let level = |bits: u8| {
        let sheet = job.sheet(rect, bits);
        let mut elements = contour_elements(job, &sheet, &contours)?;
        let features = features_on(job, &sheet, gazetteer)?;
        elements.extend(features.elements);
        elements.extend(poi_elements(job, &sheet, gazetteer, &pois));
        Ok((MapLevel { bits, elements }, features.roads))
    };
    let (levels, road_lines): (_, Vec<Vec<DisplayLine>>) = DETAIL_BITS
        .into_par_iter()
        .map(level)
        .collect::<Result<_>>()?;
    Ok((levels, road_lines.into_iter().flatten().collect()))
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

/// Encodes all subfiles but the DEM, or returns `None` if the content is more than a tile can hold.
pub(super) fn write_vectors(
    job: &Job<'_>,
    purpose: Purpose,
    rect: Rect,
    content: &Content,
) -> Result<Option<Subfiles>> {
    let product = &job.identity.product;
    let tile = VectorTile {
        purpose,
        bounds: Envelope::in_map_units(rect),
        levels: &content.levels,
        network: content.roads.as_ref().map(|roads| &roads.network),
        conventions: content.conventions,
        code_page: product.code_page,
        sort: &job.sort,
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
    let mut others = Vec::new();
    for (kind, bytes) in &subfiles.others {
        others.push((*kind, scratch.append(bytes)?));
    }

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
        entries: subfiles.entries,
        lost_restrictions: 0,
    })
}

fn too_full(rect: Rect) -> Error {
    Error::invalid(format!(
        "the box {} holds more than a Garmin tile can: features that `GarminOptions::style` can leave \
         out, or on a routable map a junction of dozens of roads",
        Bounds::from(rect)
    ))
}
