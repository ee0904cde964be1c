//! Compares the inputs of an update with the sources of its region. An update replaces all that the
//! region holds, so a forgotten file must not go unnoticed.

use crate::error::{Error, Result};
use crate::input::format::Format;
use crate::nds::Rect;
use crate::store::{BuildingBlock, Region, Source};
use crate::wording::listed;

const MAX_NAMED_FILES: usize = 4;

/// Fails if the inputs cannot be meant for the region, and warns if some seem to be missing.
pub(super) fn check(old: &Region, new: &Region) -> Result<Vec<String>> {
    let [before, after] = [old.sources()?, new.sources()?];

    let is_vector = |source: &Source| !source.is_raster();
    for is_of_kind in [is_extract, is_vector] {
        if let Some(source) = before.iter().find(|source| is_of_kind(source))
            && !after.iter().any(is_of_kind)
        {
            let cause = format!(
                "it was built from {} too; give all that it is made of but the rasters",
                source.name
            );
            return Err(Error::input(&old.path, cause));
        }
    }
    if lies_elsewhere(old, new, &before, &after)? {
        let cause = "some inputs lie elsewhere; to replace it with them, run `mortile build`";
        return Err(Error::input(&old.path, cause));
    }

    let mut warnings = Vec::new();
    if let Some((old_time, new_time)) =
        Source::newest_time(&before).zip(Source::newest_time(&after))
        && new_time < old_time
    {
        warnings.push(format!(
            "the data goes back in time, from {old_time} to {new_time}"
        ));
    }

    let missing = missing(&before, &after);
    if !missing.is_empty() {
        let names = listed(
            missing.into_iter().map(|source| source.name.clone()),
            MAX_NAMED_FILES,
        );
        warnings.push(format!(
            "the inputs no longer include the earlier {names}; what only they held is undone"
        ));
    }
    Ok(warnings)
}

/// Whether the new vectors or the new rasters miss the region altogether.
fn lies_elsewhere(old: &Region, new: &Region, before: &[Source], after: &[Source]) -> Result<bool> {
    // A cut keeps its bounds wherever the inputs lie, but then loses their blocks.
    let kinds = |region: &Region| -> Result<[bool; 2]> {
        let blocks = region.blocks()?;
        let is_terrain = |block: &BuildingBlock| *block == BuildingBlock::Elevation;
        Ok([
            blocks.iter().any(is_terrain),
            !blocks.iter().all(is_terrain),
        ])
    };
    let loses_a_kind = kinds(old)?
        .into_iter()
        .zip(kinds(new)?)
        .any(|(had, has)| had && !has);

    let region = Rect::from(old.metadata.bounds);
    let rasters = Vec::from_iter(after.iter().filter_map(|source| source.bounds));
    let has_raster_here = rasters
        .iter()
        .any(|&raster| region.intersects(raster.into()));
    let had_these_rasters = before
        .iter()
        .any(|old| old.is_raster() && after.contains(old));

    Ok(loses_a_kind
        || !region.intersects(new.metadata.bounds.into())
        || !(rasters.is_empty() || has_raster_here || had_these_rasters))
}

/// The earlier sources that are not given again, and have no successor. New extracts succeed as many
/// old ones, with all their changes. A GIS file or a raster is succeeded by one of its name.
fn missing<'a>(before: &'a [Source], after: &[Source]) -> Vec<&'a Source> {
    let is_among = |source: &Source, others: &[Source]| {
        others.iter().any(|other| other.digest == source.digest)
    };
    let gone = Vec::from_iter(before.iter().filter(|old| !is_among(old, after)));

    let new_extracts = after
        .iter()
        .filter(|new| is_extract(new) && !is_among(new, before));
    let old_extracts = gone.iter().filter(|old| is_extract(old));
    let are_extracts_renewed = (1..=new_extracts.count()).contains(&old_extracts.count());

    let has_successor = |old: &Source| {
        if is_extract(old) || old.format == Format::OsmChange.name() {
            are_extracts_renewed
        } else {
            after.iter().any(|new| new.name == old.name)
        }
    };
    gone.into_iter().filter(|old| !has_successor(old)).collect()
}

fn is_extract(source: &Source) -> bool {
    [Format::OsmPbf, Format::OsmXml, Format::OsmJson]
        .map(Format::name)
        .contains(&source.format.as_str())
}
