//! Listing all entries in a box, for an export that has an index of its own.

use super::candidate::Candidate;
use super::format_1;
use crate::blocks::names::index::Index;
use crate::error::Result;
use crate::nds::{Level, Rect};
use crate::store::{BuildingBlock, Database, Format};

/// So many entries and their houses are read at a time.
const BATCH: usize = 1024;

impl Database {
    /// Hands over the entries in and near a box, and the addresses in `with_houses`. Regions that
    /// overlap may both have one. `visit` may itself ask the database.
    pub(crate) fn for_each_entry(
        &self,
        rect: Rect,
        with_houses: Option<Rect>,
        mut visit: impl FnMut(Candidate) -> Result<()>,
    ) -> Result<()> {
        let is_wanted = |candidate: &Candidate| match candidate.entry.is_address() {
            true => with_houses.is_some_and(|rect| rect.contains(candidate.entry.coord)),
            false => rect.contains(candidate.entry.coord),
        };
        let mut hand_over =
            |batch: Vec<Candidate>| batch.into_iter().filter(is_wanted).try_for_each(&mut visit);

        for region in self.regions(BuildingBlock::Names, rect.grown(Level::DETAIL.tile_size()))? {
            let region = region?;
            if region.format == Format::FIRST {
                hand_over(format_1::candidates_in(&region, rect)?)?;
                continue;
            }

            for ids in Index::with(self, &region, |index| index.ids_near(rect))?.chunks(BATCH) {
                hand_over(Index::with(self, &region, |index| {
                    let mut batch = Vec::new();
                    for &id in ids {
                        add_with_houses(
                            index,
                            Candidate::read(index, id)?,
                            with_houses,
                            &mut batch,
                        )?;
                    }
                    Ok(batch)
                })?)?;
            }
        }
        Ok(())
    }
}

fn add_with_houses(
    index: &Index<'_>,
    candidate: Candidate,
    with_houses: Option<Rect>,
    batch: &mut Vec<Candidate>,
) -> rusqlite::Result<()> {
    if let Some(rect) = with_houses.filter(|_| candidate.entry.has_addresses()) {
        for house in index.houses_in(candidate.entry.id, rect)? {
            batch.push(candidate.address(index, &house)?);
        }
    }
    batch.push(candidate);
    Ok(())
}
