//! What is settled about a map before any tile is made.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Mutex;

use super::contours::Contours;
use super::identity::Identity;
use super::style::{List, Look};
use super::territory::Territory;
use super::tile::DETAIL_BITS;
use super::{GarminOptions, GarminStyle};
use crate::error::{Error, Result};
use crate::export::dem::invalid_request;
use crate::export::survey::Survey;
use crate::export::{Area, DemOptions};
use crate::garmin::Layout;
use crate::input::Tags;
use crate::lock::locked;
use crate::nds::{Level, Rect};
use crate::store::{BuildingBlock, Database};

/// 2020-01-01. A map that is made twice from the same data has the same bytes.
const USUAL_DATE: i64 = 1_577_836_800;

pub(super) struct Job<'a> {
    pub database: &'a Database,
    pub options: &'a GarminOptions,
    pub territory: Territory,
    /// The box around the territory, which may cross 180°.
    pub rect: Rect,
    pub identity: Identity,
    pub contours: Option<Contours>,
    /// Those of the user, with the map's boundary and date.
    pub dem: DemOptions,
    /// In seconds since 1970.
    pub created: i64,
    style: GarminStyle,
    /// The classes that have come up, and that no rule of the style fits.
    unstyled: Mutex<BTreeSet<(List, String)>>,
}

impl<'a> Job<'a> {
    pub fn new(
        database: &'a Database,
        area: Area,
        options: &'a GarminOptions,
        output: &Path,
    ) -> Result<Self> {
        if options.overlay {
            database.require(BuildingBlock::Elevation)?;
        }
        for &distance in &options.dem.distances {
            Layout::covering([0, 0, 1, 1], distance).map_err(invalid_request)?;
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

        let created = options.dem.requested_date()?.unwrap_or(USUAL_DATE);
        let mut dem = options.dem.clone();
        dem.created = Some(created);
        dem.boundary = dem.boundary.or_else(|| boundary.cloned());

        Ok(Self {
            database,
            options,
            rect,
            identity: Identity::new(database, &territory, cut, options, output)?,
            territory,
            contours: Contours::plan(database, rect, options)?,
            dem,
            created,
            style: options
                .style
                .clone()
                .map_or_else(GarminStyle::embedded, Ok)?,
            unstyled: Mutex::default(),
        })
    }

    /// How something is drawn, unless it is left off the map.
    pub fn look(&self, list: List, class: &str, attributes: Tags<'_>) -> Option<Look> {
        let rule = self.style.rule(list, class, attributes);
        if rule.is_none() {
            let mut unstyled = locked(&self.unstyled);
            unstyled.insert((list, class.to_owned()));
        }
        rule?.look
    }

    /// What has been left out for want of a rule, such as "line cliff".
    pub fn unstyled(&self) -> Vec<String> {
        let unstyled = locked(&self.unstyled);
        let describe = |(list, class): &(List, String)| format!("{} {class}", list.name());
        unstyled.iter().map(describe).collect()
    }

    /// Whether a tile on the surveyed box gets a DEM.
    pub fn has_dem(&self, survey: &Survey<'_>) -> bool {
        let is_filled = self.dem.missing_height.is_some();
        survey.has_heights() || (is_filled && self.database.has(BuildingBlock::Elevation))
    }

    /// Those of a detail tile on the surveyed box: one for each of its levels, or none.
    pub fn dem_distances(&self, survey: &Survey<'_>) -> Result<Vec<u32>> {
        if !self.has_dem(survey) {
            return Ok(Vec::new());
        }

        let mut distances = self.dem.distances.clone();
        if distances.is_empty() {
            let finest = survey.default_levels()?.next().unwrap_or(Level::OVERVIEW);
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
