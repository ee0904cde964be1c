//! What the phases find out about the input, and the last phase, which writes that down.
//!
//! A region has two boxes. Its *bounds* are what it is meant to cover: the cut, else what the
//! vector files declare, else its extent. Its *extent* is the cut, else the box around all data.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use super::display::sea::{FileBox, Frame, OpenSea, Sea};
use super::extent::Extent;
use super::job::Job;
use super::recipe::Recipe;
use super::remarks::Remarks;
use super::sources::VectorFile;
use super::{BuildReport, Cut};
use crate::blocks::display::OwnLayer;
use crate::disk::file_stem;
use crate::error::{Error, Result};
use crate::input::Item;
use crate::input::crs::Crs;
use crate::input::osm::Origin;
use crate::nds::{Level, Rect};
use crate::store::{Draft, Metadata, Source, Writer};
use crate::wording::counted;

const DEFAULT_PRODUCT: &str = "default";

/// What is known of the input so far. Each phase fills in its part.
#[derive(Default)]
pub(super) struct BuildState<'a> {
    pub vector_files: Vec<VectorFile<'a>>,
    /// What each vector file declares, or else what its points cover.
    vector_bounds: Vec<Rect>,
    /// The box around every point of the vector files.
    point_extent: Extent,
    pub node_count: usize,
    osm_boxes: Vec<FileBox>,
    gis_boxes: Vec<FileBox>,
    /// The schemas of the layers that are stored as they are, by their names.
    pub own_layers: BTreeMap<String, OwnLayer>,
    pub open_sea: OpenSea,
    sea_extent: Option<Rect>,

    pub sources: Vec<Source>,
    pub raster_extent: Option<Rect>,
    pub terrain_level: Option<Level>,
    /// The terrain is that of the region that is being updated.
    pub keeps_terrain: bool,

    /// The box around the display and routing tiles of level 13.
    pub tile_extent: Option<Rect>,
    pub remarks: Remarks,
    pub report: BuildReport,
}

impl<'a> BuildState<'a> {
    /// Notes a vector file, with the bounds that it declares and the box around its points.
    pub fn add_vectors(
        &mut self,
        item: &'a Item,
        crs: Crs,
        declared: Option<Rect>,
        points: Extent,
    ) -> &mut VectorFile<'a> {
        self.point_extent = self.point_extent.union(points);

        if let Some(bounds) = declared.or(points.rect()) {
            self.vector_bounds.push(bounds);
        }

        let boxes = if item.format.is_osm() {
            &mut self.osm_boxes
        } else {
            &mut self.gis_boxes
        };
        boxes.extend(points.rect().map(|data| FileBox { declared, data }));

        self.vector_files.push_mut(VectorFile {
            item,
            crs,
            extent: points.rect(),
            origin: Origin::default(),
        })
    }

    /// The boxes to which the sea reaches: the frames of the OSM files so far, or else of the GIS
    /// files.
    pub fn frames(&self) -> Vec<Frame> {
        if self.osm_boxes.is_empty() {
            Frame::of_files(&self.gis_boxes)
        } else {
            Frame::of_files(&self.osm_boxes)
        }
    }

    /// Names each vector file that adds nothing. `matched` has those with an object that a rule fits.
    pub fn note_idle_files(&mut self, matched: &HashSet<PathBuf>, job: &Job<'_>) {
        const UNMATCHED: &str = "it adds no feature, road or name: no rule fits its objects, or \
            other inputs have them too; see `BuildOptions::rules`";

        for VectorFile { item, extent, .. } in &self.vector_files {
            if extent.is_some_and(|extent| !extent.intersects(job.reach())) {
                self.remarks.note(&item.label, "it lies outside the region");
            } else if item.format.is_osm()
                && !item.is_osm_change()
                && !matched.contains(&item.label)
            {
                self.remarks.note(&item.label, UNMATCHED);
            }
        }
    }

    /// The schema of an own layer, which the layers of that name in all files share.
    pub fn own_layer(&mut self, name: &str) -> &mut OwnLayer {
        let new = || OwnLayer {
            name: name.to_owned(),
            ..OwnLayer::default()
        };
        self.own_layers.entry(name.to_owned()).or_insert_with(new)
    }

    pub fn add_sea(&mut self, sea: Sea) {
        self.open_sea = sea.open;
        self.sea_extent = sea.extent;
        self.report.warnings.extend(sea.warnings);
    }

    /// The box around the bounds of all vector files.
    pub fn vector_region(&self) -> Option<Rect> {
        self.vector_bounds.iter().copied().reduce(Rect::union)
    }

    fn data_extent(&self) -> Option<Rect> {
        let point_extent = self.point_extent.rect();
        let boxes = [
            self.tile_extent,
            point_extent,
            self.sea_extent,
            self.raster_extent,
        ];
        boxes.into_iter().flatten().reduce(Rect::union)
    }
}

/// Writes the tables `region` and `source`, and makes the route index.
pub(super) fn describe_region(
    writer: Writer,
    job: &Job<'_>,
    mut state: BuildState<'_>,
) -> Result<(Draft, BuildReport)> {
    state.remarks.add_to(&mut state.report);
    if !state.vector_files.is_empty() {
        state.report.warnings.extend(job.rules.warnings()?);
    }

    let cut = job.cut().map(Cut::rect);
    let extent = match cut.or(state.data_extent()) {
        Some(extent) if !writer.is_empty() => extent,
        _ => return Err(nothing_to_store(job, &state)),
    };
    let bounds = cut.or(state.vector_region()).unwrap_or(extent);

    let product = job.options.product.as_deref().unwrap_or(DEFAULT_PRODUCT);
    let metadata = Metadata {
        product: product.into(),
        name: region_name(job),
        version: 1,
        // The writer fills this in.
        digest: String::new(),
        is_cut: cut.is_some(),
        terrain_level: state.terrain_level,
        bounds: bounds.into(),
        extent: extent.into(),
    };

    let draft = writer.finish(metadata, &state.sources, &Recipe::of(job.options).to_json())?;
    if job.previous.is_none() {
        state.report.warnings.extend(job.indexing().run(&draft)?);
    }
    Ok((draft, state.report))
}

/// The name that was given, or else the output's file name without its ending.
fn region_name(job: &Job<'_>) -> String {
    if let Some(name) = &job.options.region {
        return name.clone();
    }

    file_stem(job.output)
}

/// The error for a build that came to nothing. It repeats the warnings, which may tell why.
fn nothing_to_store(job: &Job<'_>, state: &BuildState<'_>) -> Error {
    let report = &state.report;
    let Some(first_input) = job.paths.first() else {
        return Error::invalid("a build needs at least one input");
    };

    let mut cause = if job.cut().is_some() {
        "nothing in the input lies in the region; check `Cut::Bounds` (W,S,E,N) or `Cut::Boundary`"
            .to_owned()
    } else if job.options.blocks.is_some() {
        "the input holds nothing for the blocks of `BuildOptions::blocks`".to_owned()
    } else {
        "the input holds no heights, and nothing that the rules keep".to_owned()
    };
    if report.faults.areas_skipped > 0 {
        cause += &format!(
            " ({} skipped)",
            counted(report.faults.areas_skipped, "area")
        );
    }

    let mut data = state
        .data_extent()
        .into_iter()
        .chain(state.remarks.outside());
    if let Some(cut) = job.cut()
        && data.any(|extent| cut.rect().is_swapped_for(extent))
    {
        cause.push_str("; latitude and longitude seem to be swapped");
    }
    for warning in &report.warnings {
        cause.push_str("; ");
        cause.push_str(warning);
    }
    Error::input(first_input, cause)
}
