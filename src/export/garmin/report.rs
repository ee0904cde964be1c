//! What the user is told about a finished map.

use std::collections::BTreeSet;

use super::GarminForm;
use super::job::{DETAIL_BITS, Job};
use super::package::Package;
use crate::blocks::elevation::hgt_name;
use crate::error::Result;
use crate::export::coverage::TerrainCoverage;
use crate::garmin::typ::drawn_polygons;
use crate::nds::{Level, Position};
use crate::store::BuildingBlock;
use crate::wording::{counted, listed};

/// The most tiles that old devices take, of all their maps together.
const TILES_ON_OLD_DEVICES: usize = 2025;
const MAX_LISTED_CLASSES: usize = 30;

/// What [`Database::export_garmin`](crate::Database::export_garmin) wrote.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GarminReport {
    /// Whether it is for a device or for a PC.
    pub form: GarminForm,
    /// The name under which the map is listed.
    pub name: String,
    /// The family ID, which must differ from those of the other installed maps.
    pub family_id: u16,
    /// The code page of the labels.
    pub code_page: u16,
    /// The number of detail tiles.
    pub tiles: usize,
    /// The size of all its files.
    pub bytes: u64,
    /// Whether it has an index to search in.
    pub has_index: bool,
    /// The interval of the contours in the unit of the DEM, if the map has any.
    pub contour_interval: Option<f64>,
    /// The distances of the finest DEM. There are none if no tile has a DEM.
    pub dem_distances: Vec<u32>,
    /// The HGT files that would cover the parts of the map that have no heights.
    pub missing_files: Vec<String>,
    /// Anything else that the user should know.
    pub warnings: Vec<String>,
}

impl GarminReport {
    pub(super) fn new(package: &Package<'_>, form: GarminForm, bytes: u64) -> Result<Self> {
        let Package { job, tiles, .. } = *package;
        let product = &job.identity.product;
        let all_distances = tiles.iter().map(|tile| &tile.dem_distances);
        let finest = all_distances
            .filter(|distances| !distances.is_empty())
            .min();

        let mut warnings = warnings(job, form, tiles.len(), finest.is_some());
        warnings.extend(search_and_route_warnings(package));
        warnings.extend(hidden_areas(package));
        warnings.extend(job.styler.unused_entries()?);

        Ok(Self {
            form,
            name: product.name.clone(),
            family_id: product.family,
            code_page: product.code_page.number,
            tiles: tiles.len(),
            bytes,
            has_index: package.has_index(),
            contour_interval: job.contours.as_ref().map(|contours| contours.interval),
            dem_distances: finest.cloned().unwrap_or_default(),
            missing_files: missing_files(job)?,
            warnings,
        })
    }
}

fn missing_files(job: &Job<'_>) -> Result<Vec<String>> {
    let database = job.database;
    let mut missing = BTreeSet::new();
    for &rect in &job.territory.boxes {
        missing.extend(TerrainCoverage::of(database, rect)?.missing_files());
    }

    // There are no files for the open sea, where no tile is stored.
    if database.has(BuildingBlock::Display) {
        let tiles = database.tile_ids(BuildingBlock::Display, Level::DETAIL, job.rect)?;
        let places = tiles.iter().map(|tile| Position::from(tile.anchor()));
        let file_at =
            |place: Position| hgt_name(place.lon.floor() as i32, place.lat.floor() as i32);
        let with_features: BTreeSet<String> = places.map(file_at).collect();
        missing.retain(|file| with_features.contains(file));
    }
    Ok(missing.into_iter().collect())
}

fn search_and_route_warnings(package: &Package<'_>) -> Vec<String> {
    let job = package.job;
    let mut warnings = Vec::new();

    if job.options.routable && !job.database.has(BuildingBlock::Names) {
        warnings
            .push("the database has no names, so the roads have no towns or house numbers".into());
    }

    let lost: usize = package
        .tiles
        .iter()
        .map(|tile| tile.lost_restrictions)
        .sum();
    if lost > 0 {
        warnings.push(format!(
            "left out {} whose via ways cross the edge of a tile or pass more than six nodes",
            counted(lost as u64, "turn restriction")
        ));
    }
    warnings
}

/// The warning for the areas that a user's TYP keeps a viewer from drawing, if there are any.
fn hidden_areas(package: &Package<'_>) -> Option<String> {
    let path = package.job.options.typ.as_ref()?.display();
    let drawn = match drawn_polygons(package.typ.as_ref()?) {
        Ok(drawn) => drawn,
        Err(cause) => return Some(format!("{path}: its draw order cannot be checked: {cause}")),
    };

    let mut hidden = package.job.styler.area_types();
    hidden.retain(|code, _| !drawn.contains(code));
    let describe =
        |(code, classes): (_, &Vec<&str>)| format!("{code:#04X} ({})", classes.join(", "));

    (!hidden.is_empty()).then(|| {
        let list = listed(hidden.iter().map(describe), MAX_LISTED_CLASSES);
        format!(
            "{path}: its draw order lacks these types of area, so they will not be drawn: {list}"
        )
    })
}

fn warnings(job: &Job<'_>, form: GarminForm, tile_count: usize, has_dem: bool) -> Vec<String> {
    let options = job.options;
    let mut warnings = Vec::new();

    let unstyled = job.styler.unstyled();
    if !unstyled.is_empty() {
        let list = listed(unstyled.iter().map(ToString::to_string), MAX_LISTED_CLASSES);
        warnings.push(format!(
            "left out, since the style has no rule for them: {list}"
        ));
    }

    let wants_terrain = options
        .contour_interval
        .is_some_and(|interval| interval > 0.0)
        || !options.dem.distances.is_empty()
        || options.dem.missing_height.is_some();
    if wants_terrain && !has_dem {
        warnings.push("there are no heights here, so the map has no contours and no DEM".into());
    }

    let level_count = DETAIL_BITS.len();
    if options.dem.distances.len() > level_count {
        warnings.push(format!(
            "the map has {level_count} levels, so further `DemOptions::distances` are not used"
        ));
    }
    if form == GarminForm::Img && tile_count > TILES_ON_OLD_DEVICES {
        warnings.push(format!(
            "the map has {tile_count} tiles, and old devices take only {TILES_ON_OLD_DEVICES}"
        ));
    }
    if form == GarminForm::Gmap && options.overlay {
        warnings.push("BaseCamp shows one map at a time; an overlay is for a device".into());
    }
    warnings
}
