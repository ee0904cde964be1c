//! Bringing a region up to date: a build without indexes, a `diff` and an `apply`, in one go.
//!
//! Only the last step touches the region, so it is as safe as `apply`. The patch gets its name before
//! that, so the region never moves on without it.

mod sources;

use std::path::Path;

use super::recipe::Recipe;
use super::{BuildOptions, BuildReport, begin, inputs, run, start_threads};
use crate::blocks::CATALOG;
use crate::disk::{Output, ensure_writable};
use crate::error::{Error, Result};
use crate::progress::Meter;
use crate::store::file::Kind;
use crate::store::patch::{self, Applied, Patch, PatchInfo};
use crate::store::{Claim, Closed, Region, UpdateOptions};

/// What [`update`] did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Updated {
    /// What the build read, mended and left out, with all warnings of the update.
    pub build: BuildReport,
    /// What has changed.
    pub patch: PatchInfo,
    /// The region's version now. If nothing has changed, it counts as already applied.
    pub applied: Applied,
}

/// Builds a region again from some inputs, with the options that it records, and brings its file up
/// to date. The inputs are all that a build needs, such as the extract and every change file since.
/// If they hold no rasters, the stored terrain is kept.
///
/// The patch, which does the same for copies of the region, is written to `patch`.
///
/// ```
/// use mortile::{BuildOptions, Output, UpdateOptions};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// # let day = folder.path().join("day.osc");
/// let inputs = ["data/sample.osm", "data/sample.asc"];
/// mortile::build(&inputs, &Output::new(&path), &BuildOptions::default())?;
///
/// let cafe = r#"<node id="9000" lat="0" lon="0"><tag k="amenity" v="cafe"/></node>"#;
/// std::fs::write(&day, format!("<osmChange><create>{cafe}</create></osmChange>"))?;
/// let updated = mortile::update(&path, &["data/sample.osm".into(), day], None, &UpdateOptions::default())?;
///
/// assert_eq!(updated.applied.version, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn update(
    database: impl AsRef<Path>,
    inputs: &[impl AsRef<Path>],
    patch: Option<&Output>,
    options: &UpdateOptions,
) -> Result<Updated> {
    let database = database.as_ref();
    let paths: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    let in_place = Output::replacing(database);
    let old = open_for_update(database)?;

    inputs::ensure_not_replaced(&paths, &in_place)?;
    if let Some(patch) = patch {
        patch.ensure_not_input(paths.iter().chain([&database]))?;
        // If its name is taken, the user hears of it before the work.
        begin(patch)?;
    }

    let (built, mut report) = build_again(&old, &paths, &in_place, options)?;
    let new = Region::open(built.pending.temporary(), &CATALOG)?;
    report.warnings.extend(sources::check(&old, &new)?);
    let drafted = patch::draft_patch(&old, &new, patch.unwrap_or(&in_place))?;
    drop((old, new, built));

    let info = Patch::open(drafted.pending.temporary(), &CATALOG)?.info()?;
    let mut applied = match patch {
        Some(patch) if !is_repeat(&info, patch.path()) => {
            drafted.commit()?;
            patch::apply(database, patch.path(), options, &CATALOG)?
        }
        _ => patch::apply(database, drafted.pending.temporary(), options, &CATALOG)?,
    };

    report.warnings.append(&mut applied.warnings);
    Ok(Updated {
        build: report,
        patch: info,
        applied,
    })
}

fn open_for_update(path: &Path) -> Result<Region> {
    if Kind::of(path, &CATALOG)? == Kind::Root {
        let cause =
            "this is a root; update one of its regions, and then run `mortile root add` with that";
        return Err(Error::input(path, cause));
    }
    ensure_writable(path)?;

    // That takes in what a journal or log beside the file holds.
    Claim::take(path)?;
    Region::open(path, &CATALOG)
}

/// Builds the rows of a region anew, beside it.
fn build_again(
    old: &Region,
    paths: &[&Path],
    output: &Output,
    options: &UpdateOptions,
) -> Result<(Closed, BuildReport)> {
    let recipe = Recipe::read(old)?;
    if recipe.is_none() && old.metadata.is_cut {
        let cause = "it is a cut of an older format, which does not record its box or polygon; \
            run `mortile build`, `diff` and `apply` once";
        return Err(Error::input(&old.path, cause));
    }
    let warning = recipe.is_none().then(|| {
        format!(
            "{} is of an older format, which records no options; the default ones were used",
            old.path.display()
        )
    });

    let options = BuildOptions {
        memory: options.memory,
        ..recipe.unwrap_or_default().into_options(old)?
    };
    let meter = Meter::expecting(0.0);
    let (draft, mut report) =
        start_threads(None)?.install(|| run(paths, output, &options, Some(old), &meter))?;

    report.warnings.extend(warning);
    Ok((draft.close()?, report))
}

/// Whether an update has been run before, so that its empty patch must not replace the real one.
fn is_repeat(patch: &PatchInfo, earlier: &Path) -> bool {
    let read_earlier = || Patch::open(earlier, &CATALOG).and_then(|earlier| earlier.info());
    let is_empty =
        patch.digest_before == patch.digest_after && patch.format_before == patch.format_after;
    is_empty && read_earlier().is_ok_and(|earlier| earlier.digest_after == patch.digest_after)
}
