//! Making one tile, into scratch space.

use rayon::prelude::*;

use super::areas::add_area;
use super::contours::contour_elements;
use super::job::Job;
use super::sheet::Sheet;
use super::split::halve_full;
use super::style::{List, Look};
use super::territory::EDGE_STEP;
use crate::blocks::poi::Poi;
use crate::disk::{Extent, Scratch};
use crate::error::{Error, Result};
use crate::export::dem::{MadeDem, invalid_request};
use crate::export::survey::Survey;
use crate::garmin::tre::{BACKGROUND, MAP_UNIT, Tre};
use crate::garmin::vector::{Element, Envelope, MapLevel, Purpose, Subfiles, VectorTile};
use crate::input::Tags;
use crate::nds::{Bounds, Rect};

/// The levels of a detail tile, the finest first.
pub(super) const DETAIL_BITS: [u8; 4] = [24, 22, 20, 18];

/// A tile that still lacks its number.
pub(super) struct MadeTile {
    /// What its features are cropped to.
    pub rect: Rect,
    /// Those in its TRE, which are a little wider if it has a DEM.
    pub bounds: Rect,
    pub tre: Vec<u8>,
    /// The type of each other subfile, and its place in scratch space.
    pub others: Vec<(&'static str, Extent)>,
    /// None if it has no DEM.
    pub dem_distances: Vec<u32>,
}

impl MadeTile {
    /// The type and size of each subfile.
    pub fn sizes(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let others = self.others.iter().map(|&(kind, it)| (kind, it.length));
        [("TRE", self.tre.len())].into_iter().chain(others)
    }

    pub fn bytes(&self) -> u64 {
        self.sizes().map(|(_, size)| size as u64).sum()
    }
}

impl Job<'_> {
    /// The tile on a box. There are several if one cannot hold it all, and none if it is empty.
    pub fn make_tiles(&self, rect: Rect, scratch: &Scratch) -> Result<Vec<MadeTile>> {
        let (levels, dem) = rayon::join(|| self.detail_levels(rect), || self.detail_dem(rect));
        let mut levels = levels?;
        let dem = dem?;
        if dem.is_none() && levels.iter().all(|level| level.elements.is_empty()) {
            return Ok(Vec::new());
        }

        let purpose = if self.options.overlay {
            Purpose::Overlay
        } else {
            for level in &mut levels {
                add_background(&mut level.elements, rect, level.bits);
            }
            Purpose::Detail
        };
        if let Some(subfiles) = self.write_vectors(purpose, rect, &levels)? {
            return Ok(vec![store(rect, subfiles, dem, scratch)?]);
        }

        drop((levels, dem));
        let mut tiles = Vec::new();
        for half in halve_full(rect).ok_or_else(|| too_full(rect))? {
            tiles.extend(self.make_tiles(half, scratch)?);
        }
        Ok(tiles)
    }

    fn detail_levels(&self, rect: Rect) -> Result<Vec<MapLevel>> {
        let pois = self.shown_pois(rect)?;
        let contours = self.trace_contours(rect)?;

        let level = |bits: u8| {
            let sheet = self.sheet(rect, bits);
            let mut elements = contour_elements(&sheet, &contours);
            elements.extend(self.feature_elements(&sheet)?);
            elements.extend(self.poi_elements(&sheet, &pois));
            Ok(MapLevel { bits, elements })
        };
        DETAIL_BITS.into_par_iter().map(level).collect()
    }

    pub fn sheet(&self, rect: Rect, bits: u8) -> Sheet<'_> {
        Sheet::new(rect, bits, self.options.boundary.as_ref())
    }

    /// The POIs that the style shows in a box, and just outside it, from where they may be rounded
    /// into it.
    fn shown_pois(&self, rect: Rect) -> Result<Vec<(Poi, Look)>> {
        let mut pois = Vec::new();
        if self.options.overlay {
            return Ok(pois);
        }

        self.database
            .for_each_poi(rect.grown(EDGE_STEP), &mut |poi| {
                if let Some(look) = self.look(List::Poi, &poi.category, Tags(&[])) {
                    pois.push((poi, look));
                }
                Ok(())
            })?;
        Ok(pois)
    }

    fn detail_dem(&self, rect: Rect) -> Result<Option<MadeDem>> {
        let survey = Survey::of(self.database, widened(rect))?;
        let distances = self.dem_distances(&survey)?;
        if distances.is_empty() {
            return Ok(None);
        }

        let dem = MadeDem::sample(&survey, &distances, &[], &self.dem)?;
        Ok((dem.has_terrain || dem.has_missing_height).then_some(dem))
    }

    /// The TRE, RGN and LBL, unless the levels are more than a tile can hold.
    pub fn write_vectors(
        &self,
        purpose: Purpose,
        rect: Rect,
        levels: &[MapLevel],
    ) -> Result<Option<Subfiles>> {
        let product = &self.identity.product;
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
            created: self.created,
        };
        tile.write().map_err(invalid_request)
    }
}

pub(super) fn add_background(elements: &mut Vec<Element>, rect: Rect, bits: u8) {
    let border = Sheet::new(rect, bits, None).border();
    add_area(elements, BACKGROUND.into(), "", &[border]);
}

/// The bounds of a tile with a DEM.
pub(super) fn widened(rect: Rect) -> Rect {
    Rect::from_edges(Tre::widened(rect.edges()))
}

pub(super) fn store(
    rect: Rect,
    mut subfiles: Subfiles,
    dem: Option<MadeDem>,
    scratch: &Scratch,
) -> Result<MadeTile> {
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

    Ok(MadeTile {
        rect,
        bounds,
        tre: subfiles.tre,
        others,
        dem_distances,
    })
}

fn too_full(rect: Rect) -> Error {
    Error::invalid(format!(
        "the box {} holds more than a Garmin tile can; leave some of it out with --style",
        Bounds::from(rect)
    ))
}
