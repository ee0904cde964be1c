//! The GIS phase: the features of GIS files.
//!
//! One thread parses a file. Whenever a round of features has gathered, all threads classify them
//! by their [tags](tagged), as they do OSM objects. If no rule fits any feature of a layer, the file
//! is read again, and that layer is stored as the user's [`own`].

mod geofabrik;
mod identity;
mod own;
mod shapes;
mod tagged;

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::path::Path;

use rayon::prelude::*;

pub(super) use self::geofabrik::is_from_osm;

use self::geofabrik::Theme;
use self::identity::Twins;
use self::own::Plan;
use self::shapes::{coord, has_size, oriented_rings, vertices};
use super::collector::{Collector, Sink};
use super::display::sea::{Frame, Side};
use super::extent::Extent;
use super::job::Job;
use super::state::BuildState;
use crate::blocks::SourceId;
use crate::error::{At, Result};
use crate::input::crs::{Choice, Crs};
use crate::input::gis::GisFeature;
use crate::input::{Item, Unused, gis};
use crate::lock::locked;
use crate::nds::degrees;
use crate::progress::Phase;
use crate::wording::counted;

/// Features wait until they have this many points between them.
const POINTS_PER_ROUND: usize = 100_000;
/// A feature counts as this many points more than it has, for its properties.
const POINTS_FOR_PROPERTIES: usize = 10;
const FEATURES_PER_TASK: usize = 32;

const UNMATCHED: &str = "some of its features were skipped, since no rule fits them; \
    give them OSM tags such as highway=path, or use `BuildOptions::rules` with rules for their tags or their `layer`";

/// Collects the features of every GIS file. `with_rasters` has the archives that also hold rasters.
pub(super) fn read_features<'a>(
    items: &'a [Item],
    with_rasters: &BTreeSet<&Path>,
    collector: &Collector<'_>,
    state: &mut BuildState<'a>,
) -> Result<()> {
    let phase = collector.job.features_phase(items);

    // Polygons of the whole world come last, when it is known where they are needed.
    let mut items: Vec<&Item> = items.iter().collect();
    items.sort_by_key(|item| Side::of_file(&item.name()).is_some());

    for item in items {
        let file = File {
            item,
            collector,
            stem: item.stem(),
            worldwide: Worldwide::of(item, collector.job, state),
            is_beside_rasters: with_rasters.contains(item.file.as_path()),
        };
        file.read(state, &phase)?;
    }
    Ok(())
}

/// A file with the sea or the land of the whole world, and where that is needed.
struct Worldwide {
    side: Side,
    frames: Vec<Frame>,
}

impl Worldwide {
    fn of(item: &Item, job: &Job<'_>, state: &BuildState<'_>) -> Option<Self> {
        let side = Side::of_file(&item.name())?;
        let mut frames = state.frames();
        if frames.is_empty() {
            frames.extend(job.cut().map(|cut| Frame::of_cut(cut.rect())));
        }
        Some(Self { side, frames })
    }
}

/// How many features a layer has, and how many of them are stored.
#[derive(Default)]
struct Tally {
    features: u64,
    stored: u64,
}

/// What the first pass over a file has found.
#[derive(Default)]
struct Census {
    layers: BTreeMap<String, Tally>,
    extent: Extent,
}

/// One file that is being read.
struct File<'a, 'job> {
    item: &'a Item,
    collector: &'job Collector<'job>,
    /// The name of its layer, unless it gives one itself.
    stem: String,
    worldwide: Option<Worldwide>,
    /// Rasters are often shipped with a shapefile of their footprints, which nobody wants on a map.
    is_beside_rasters: bool,
}

impl<'a> File<'a, '_> {
    fn read(&self, state: &mut BuildState<'a>, phase: &Phase) -> Result<()> {
        let item = self.item;
        let has_region = state.vector_region().is_some();

        item.report_to(phase);
        let mut census = Census::default();
        let choices = match self.classify(&mut census) {
            // A member that has given nothing yet can still be left out whole.
            Err(error) if item.is_member() && census.layers.is_empty() => {
                state
                    .remarks
                    .pass_over([Unused::for_failure(error, &item.label)?]);
                return Ok(());
            }
            outcome => outcome?,
        };
        self.store_own_layers(&mut census, state)?;

        let count: u64 = census.layers.values().map(|tally| tally.features).sum();
        let stored: u64 = census.layers.values().map(|tally| tally.stored).sum();
        locked(&self.collector.faults).features_unmatched += count - stored;
        if stored < count {
            state.remarks.note(&item.label, UNMATCHED);
        } else if count == 0 {
            state.remarks.note(&item.label, "it has no features");
        }

        let crs = note_systems(choices, census.extent, item, state);
        let is_idle_member = item.is_member() && stored == 0;
        if is_idle_member || (self.worldwide.is_some() && has_region) {
            census.extent = Extent::default();
        }
        state.add_vectors(item, crs, None, census.extent);
        Ok(())
    }

    fn layer_of<'f>(&'f self, feature: &'f GisFeature) -> &'f str {
        feature.layer.as_deref().unwrap_or(&self.stem)
    }

    /// The first pass: adds the features that the rules want, and counts them.
    fn classify(&self, census: &mut Census) -> Result<Vec<Choice>> {
        let rules = &self.collector.job.rules;
        let mut twins = Twins::default();

        self.for_each_round(|round| {
            let added = self.add_round(
                round,
                &mut twins,
                tagged::source_of,
                |source, feature, sink| {
                    let layer = self.layer_of(feature);
                    if let Some(Worldwide { side, frames }) = &self.worldwide {
                        sink.shore
                            .add_worldwide(*side, oriented_rings(&feature.shapes), frames);
                        return Ok(true);
                    }
                    let is_own = rules.layer(layer).is_some();
                    Ok(!is_own
                        && tagged::add_feature(source, feature, Theme::of_layer(layer), sink)?)
                },
            );

            for feature in round.iter() {
                let extent = Extent::of(vertices(&feature.shapes).map(coord));
                census.extent = census.extent.union(extent);
                census
                    .layers
                    .entry(self.layer_of(feature).to_owned())
                    .or_default()
                    .features += 1;
            }
            for (feature, is_stored) in round.iter().zip(added?) {
                if let Some(tally) = census.layers.get_mut(self.layer_of(feature)) {
                    tally.stored += u64::from(is_stored);
                }
            }
            Ok(())
        })
    }

    /// How to store each layer that the rules name, or of which they want nothing.
    fn plans(&self, census: &Census) -> BTreeMap<String, Plan> {
        let mut plans = BTreeMap::new();
        for (name, tally) in &census.layers {
            let rule = self.collector.job.rules.layer(name);
            let is_by_product = self.is_beside_rasters || Theme::of_layer(name).is_some();

            if tally.stored == 0 && (rule.is_some() || !is_by_product) {
                plans.insert(name.clone(), Plan::new(name, tally.features, rule));
            }
        }
        plans
    }

    /// The second pass, if there is a layer to store as it is.
    fn store_own_layers(&self, census: &mut Census, state: &mut BuildState<'_>) -> Result<()> {
        let plans = self.plans(census);
        if plans.is_empty() {
            return Ok(());
        }

        let rules = &self.collector.job.rules;
        let label = &self.item.label;
        let mut twins = Twins::default();
        let mut with_blobs = BTreeSet::new();

        self.for_each_round(|round| {
            round.retain(|feature| plans.contains_key(self.layer_of(feature)));
            round.retain(|feature| has_size(&feature.shapes));
            for feature in round.iter() {
                own::admit(
                    feature,
                    state.own_layer(self.layer_of(feature)),
                    &mut with_blobs,
                )
                .at(label)?;
            }

            let plan_of = |feature: &GisFeature| &plans[self.layer_of(feature)];
            let source_of = |feature: &GisFeature| plan_of(feature).source_of(feature);
            self.add_round(round, &mut twins, source_of, |source, feature, sink| {
                plan_of(feature).add_feature(source, feature, rules, sink)
            })?;

            for feature in round.iter() {
                if let Some(tally) = census.layers.get_mut(self.layer_of(feature)) {
                    tally.stored += 1;
                }
            }
            Ok(())
        })?;

        for column in with_blobs {
            state.remarks.note(
                label,
                format!("the BLOBs in its column {column} are not stored"),
            );
        }
        for (name, plan) in &plans {
            self.report_own_layer(name, plan, census, state);
        }
        Ok(())
    }

    /// Tells of a layer that has been stored as it is. What it has left out has no size.
    fn report_own_layer(
        &self,
        name: &str,
        plan: &Plan,
        census: &mut Census,
        state: &mut BuildState<'_>,
    ) {
        let label = &self.item.label;
        let Some(tally) = census.layers.get_mut(name) else {
            return;
        };

        if tally.stored < tally.features {
            let shapeless = counted(tally.features - tally.stored, "feature");
            state.remarks.note(
                label,
                format!(
                    "the layer {name} has {shapeless} without geometry or under 7 cm in size, which cannot be stored"
                ),
            );
            tally.features = tally.stored;
        }
        let rules = &self.collector.job.rules;
        rules.note_own_layer(name);
        if rules.has_class(name) {
            let remark = format!(
                "the layer {name} has the name of a class in the rules, and is drawn as that"
            );
            state.remarks.note(label, remark);
        }
        if let Some(schema) = state.own_layers.get(name) {
            if let Some(column) = plan.missing_label(schema) {
                state.remarks.note(
                    label,
                    format!("the layer {name} has no column {column} for its `label`"),
                );
            }
            *state.report.own_layers.entry(name.to_owned()).or_default() += tally.stored;
        }
    }

    /// Reads the file, and hands over its features in rounds. Returns its coordinate systems.
    fn for_each_round(
        &self,
        mut visit: impl FnMut(&mut Vec<GisFeature>) -> Result<()>,
    ) -> Result<Vec<Choice>> {
        let mut waiting = Vec::new();
        // The first feature goes alone, so that a file which fails after it has given something.
        let mut waiting_points = POINTS_PER_ROUND;

        let choices = gis::read(self.item, self.collector.job.crs.as_ref(), &mut |feature| {
            waiting_points += POINTS_FOR_PROPERTIES + vertices(&feature.shapes).count();
            waiting.push(feature);

            if waiting_points >= POINTS_PER_ROUND {
                visit(&mut mem::take(&mut waiting))?;
                waiting_points = 0;
            }
            Ok(())
        })?;

        visit(&mut waiting)?;
        Ok(choices)
    }

    /// Gives each feature its source ID, and then adds them all in parallel.
    fn add_round<T: Send>(
        &self,
        round: &[GisFeature],
        twins: &mut Twins,
        source_of: impl Fn(&GisFeature) -> SourceId + Sync + Send,
        add: impl Fn(SourceId, &GisFeature, &mut Sink<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let sources: Vec<SourceId> = round.par_iter().map(source_of).collect();
        let identified: Vec<(SourceId, &GisFeature)> = (sources.into_iter().zip(round))
            .map(|(source, feature)| (twins.distinguish(source, feature), feature))
            .collect();

        let add_task = |task: &[(SourceId, &GisFeature)]| {
            self.collector.collect(&self.item.label, |sink| {
                task.iter()
                    .map(|&(source, feature)| add(source, feature, sink))
                    .collect()
            })
        };
        let outcomes: Result<Vec<Vec<T>>> = identified
            .par_chunks(FEATURES_PER_TASK)
            .map(add_task)
            .collect();
        Ok(outcomes?.into_iter().flatten().collect())
    }
}

/// Notes what there is to say of the coordinate systems of a file's layers, and returns the last.
fn note_systems(
    choices: Vec<Choice>,
    extent: Extent,
    item: &Item,
    state: &mut BuildState<'_>,
) -> Crs {
    let centre = extent.rect().map(|rect| {
        [
            rect.west.midpoint(rect.east),
            rect.south.midpoint(rect.north),
        ]
        .map(degrees)
    });

    let mut remarks = BTreeSet::new();
    let mut last = Crs::WGS84;
    for choice in choices {
        let crs = choice.crs;
        remarks.extend(choice.remarks);
        remarks.extend(centre.and_then(|centre| crs.remark_at(centre)));
        last = crs;
    }

    for remark in remarks {
        state.remarks.note(&item.label, remark);
    }
    last
}
