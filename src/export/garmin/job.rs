//! The settings of a map that are fixed before any tile is made.

use std::path::Path;

use super::GarminOptions;
use super::contours::Contours;
use super::identity::Identity;
use super::sheet::Sheet;
use super::styler::Styler;
use super::territory::Territory;
use crate::disk::garmin_map::read_limited;
use crate::error::{At, Error, Result};
use crate::export::coverage::TerrainCoverage;
use crate::export::dem::{check_sample_count, invalid_request};
use crate::export::naming::{Naming, is_latin};
use crate::export::{Area, DemOptions};
use crate::garmin::sort::SortTable;
use crate::garmin::typ;
use crate::nds::{Level, Rect};
use crate::store::{BuildingBlock, Database};

/// The resolution of each level of a detail tile, in bits, the finest first.
pub(super) const DETAIL_BITS: [u8; 4] = [24, 22, 20, 18];

/// The default date, 2020-01-01. It is fixed so that the same data always gives the same bytes.
const USUAL_DATE: i64 = 1_577_836_800;

/// The settings of one export, with all defaults filled in. All threads share it.
pub(super) struct Job<'a> {
    pub database: &'a Database,
    pub options: &'a GarminOptions,
    pub territory: Territory,
    /// The box around the territory, which may cross 180°.
    pub rect: Rect,
    pub identity: Identity,
    pub contours: Option<Contours>,
    /// The user's DEM options, completed with the map's boundary and date.
    pub dem: DemOptions,
    /// The map's date, in seconds since 1970.
    pub created: i64,
    pub styler: Styler,
    pub naming: Naming,
    pub sort: SortTable,
}

impl<'a> Job<'a> {
    pub fn new(
        database: &'a Database,
        area: Area,
        options: &'a GarminOptions,
        output: &Path,
    ) -> Result<Self> {
        options.check()?;
        if options.overlay {
            database.require(BuildingBlock::Elevation)?;
        }
        if options.routable {
            database.require(BuildingBlock::Routing)?;
        }
        let wanted = match area {
            Area::All => Rect::WORLD,
            Area::Bounds(bounds) => bounds.into(),
            Area::Tile(tile) => tile.rect(),
        };
        let boundary = options.boundary.as_ref();
        let territory = Territory::new(database, options.blocks(), wanted, boundary)?;
        let rect = territory.rect().ok_or_else(|| nothing_to_show(database))?;
        let cut = (area != Area::All || boundary.is_some()).then_some(rect);

        // The default distances follow the stored levels, so only chosen ones can make too many samples.
        let distances = &options.dem.distances;
        check_sample_count(
            &territory.boxes,
            &distances[..distances.len().min(DETAIL_BITS.len())],
        )?;

        let created = options.dem.requested_date()?.unwrap_or(USUAL_DATE);
        let mut dem = options.dem.clone();
        dem.created = Some(created);
        dem.boundary = dem.boundary.or_else(|| boundary.cloned());

        let identity = Identity::new(database, &territory, cut, options, output)?;
        // The code page drops the accents that it lacks.
        let page = identity.product.code_page;
        let has_letter = |letter: char| is_latin(letter) || page.has(letter);

        Ok(Self {
            database,
            options,
            rect,
            identity,
            territory,
            contours: Contours::plan(database, rect, options)?,
            dem,
            created,
            styler: Styler::new(options)?,
            naming: Naming::new(options.language.as_deref(), has_letter)?,
            sort: SortTable::of(page),
        })
    }

    /// The map's TYP: the user's, changed to belong to this map, or else that of the style.
    pub fn typ(&self) -> Result<Option<Vec<u8>>> {
        let product = &self.identity.product;
        if let Some(path) = &self.options.typ {
            let mut bytes = read_limited(path)?;
            typ::adopt(&mut bytes, product).at(path)?;
            return Ok(Some(bytes));
        }

        let own = self.styler.typ().filter(|_| !self.options.no_typ);
        own.map(|own| own.write(product, self.created).map_err(invalid_request))
            .transpose()
    }

    /// The grid of one level of a tile, cropped to the map's boundary.
    pub fn sheet(&self, rect: Rect, bits: u8) -> Sheet<'_> {
        Sheet::new(rect, bits, self.options.boundary.as_ref())
    }

    /// Whether the roads of a level are made from the routing block. Those of an overview never
    /// are.
    pub fn is_routable_at(&self, bits: u8) -> bool {
        self.options.routable && DETAIL_BITS.contains(&bits)
    }

    /// Whether a tile with this terrain gets a DEM.
    pub fn has_dem(&self, coverage: &TerrainCoverage<'_>) -> bool {
        let is_filled = self.dem.missing_height.is_some();
        coverage.has_heights() || (is_filled && self.database.has(BuildingBlock::Elevation))
    }

    /// The sample distances of the DEM of a detail tile with this terrain: one for each map level,
    /// or none if it gets no DEM.
    pub fn dem_distances(&self, coverage: &TerrainCoverage<'_>) -> Result<Vec<u32>> {
        if !self.has_dem(coverage) {
            return Ok(Vec::new());
        }

        let mut distances = self.dem.distances.clone();
        if distances.is_empty() {
            let finest = coverage.default_levels()?.next().unwrap_or(Level::OVERVIEW);
            distances.push(finest.sample_distance() as u32);
        }
        while distances.len() < DETAIL_BITS.len() {
            distances.push(distances[distances.len() - 1].saturating_mul(2));
        }
        distances.truncate(DETAIL_BITS.len());
        Ok(distances)
    }
}

pub(super) fn nothing_to_show(database: &Database) -> Error {
    Error::input(
        database.path(),
        "it has nothing to put on a map of this area",
    )
}
