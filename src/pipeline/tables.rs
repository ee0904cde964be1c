//! The last phase: encoding each block in parallel, and handing it to the writer in key order.

use std::path::Path;
use std::sync::PoisonError;
use std::sync::mpsc::SyncSender;

use rayon::prelude::*;

use super::buckets::Buckets;
use super::collector::Collector;
use crate::blocks::display::{self, Piece};
use crate::blocks::elevation::BuiltTerrain;
use crate::blocks::names::{Name, Towns, merge_streets};
use crate::blocks::poi::Poi;
use crate::blocks::routing::RoutingTile;
use crate::blocks::zserio::Reader;
use crate::error::{At, Error, Parsed, Result};
use crate::nds::{Level, Rect, TileId};
use crate::store::{Batch, BuildingBlock};

pub(super) struct Tables<'a> {
    pub collector: &'a Collector<'a>,
    pub output: &'a Path,
    pub writer: SyncSender<Vec<Batch>>,
    pub step: &'a (dyn Fn() + Sync),
}

impl Tables<'_> {
    /// If the writer has stopped, its own error is the one that is reported.
    fn send(&self, batches: Vec<Batch>) -> Result<()> {
        (self.step)();
        self.writer
            .send(batches)
            .map_err(|_| Error::input(self.output, "the writer has stopped"))
    }

    pub fn names(&self) -> Result<()> {
        let (collector, output) = (self.collector, self.output);
        let towns = Towns::new(std::mem::take(
            &mut collector
                .tally
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .settlements,
        ));
        let streets = |_, records: &[u8]| {
            Ok(merge_streets(
                Reader(records).all(Name::read_record).at(output)?,
                &towns,
            ))
        };
        collector.streets.drain(streets, |streets| {
            collector.collect(output, |sink| {
                streets
                    .iter()
                    .flatten()
                    .for_each(|street| sink.name(street));
                Ok(())
            })
        })?;
        let rows = |records: &[u8]| -> Parsed<[Batch; 2]> {
            let mut names = Reader(records).all(Name::read_record)?;
            names.sort_by_key(|name| (name.id(), name.coord));
            names.dedup_by_key(|name| name.id());
            names
                .iter_mut()
                .for_each(|name| name.town = towns.town_of(name).to_owned());
            let (rows, phonetics): (Vec<_>, Vec<_>) =
                names.into_iter().map(Name::into_rows).unzip();
            Ok([
                Batch::new(BuildingBlock::Names, rows)?,
                Batch::new(BuildingBlock::Speech, phonetics.concat())?,
            ])
        };
        collector.names.drain(
            |_, records| rows(records).at(output),
            |batches| self.send(batches.into_iter().flatten().collect()),
        )
    }

    pub fn pois(&self) -> Result<()> {
        let rows = |records: &[u8]| {
            let mut pois = Reader(records).all(Poi::read_record)?;
            Poi::normalise(&mut pois);
            Batch::new(
                BuildingBlock::Poi,
                pois.into_iter().map(Poi::into_row).collect(),
            )
        };
        self.collector.pois.drain(
            |_, records| rows(records).at(self.output),
            |batches| self.send(batches),
        )
    }

    /// Returns the box around the tiles of level 13.
    pub fn display(&self) -> Result<Option<Rect>> {
        let encode = |tile: TileId, records: &[u8]| {
            Ok(display::encode(
                Reader(records).all(Piece::read_record)?,
                tile.level(),
            ))
        };
        self.tiles(BuildingBlock::Display, &self.collector.display, encode)
    }

    /// Returns the box around the tiles of level 13.
    pub fn routing(&self) -> Result<Option<Rect>> {
        let encode = |tile: TileId, records: &[u8]| {
            Ok(RoutingTile::merge(
                tile,
                Reader(records).all(|reader| RoutingTile::decode(tile, reader.bytes()?))?,
            )
            .encode())
        };
        self.tiles(BuildingBlock::Routing, &self.collector.routing, encode)
    }

    fn tiles(
        &self,
        block: BuildingBlock,
        buckets: &Buckets,
        encode: impl Fn(TileId, &[u8]) -> Parsed<Vec<u8>> + Sync,
    ) -> Result<Option<Rect>> {
        let batch = |key: i64, records: &[u8]| -> Parsed<_> {
            let tile = TileId::new(key).map_err(|error| error.to_string())?;
            Ok((
                tile,
                Batch::new(block, vec![vec![key.into(), encode(tile, records)?.into()]])?,
            ))
        };
        let mut extent = None;
        buckets.drain(
            |key, records| batch(key, records).at(self.output),
            |results| {
                let (tiles, batches): (Vec<TileId>, Vec<Batch>) = results.into_iter().unzip();
                let finest = tiles
                    .into_iter()
                    .filter(|tile| tile.level() == Level::DETAIL)
                    .map(|tile| tile.rect().owned());
                extent = extent.into_iter().chain(finest).reduce(Rect::union);
                self.send(batches)
            },
        )?;
        Ok(extent)
    }

    pub fn elevation(&self, terrain: &BuiltTerrain) -> Result<()> {
        let batch = |&chunk: &TileId| {
            let kept = terrain
                .read_chunk(chunk)?
                .into_iter()
                .filter(|(tile, _)| self.collector.keeps(*tile));
            let rows = kept.map(|(tile, block)| {
                vec![
                    tile.get().into(),
                    block.base.into(),
                    block.span.into(),
                    block.flags.into(),
                    block.stream.into(),
                ]
            });
            Batch::new(BuildingBlock::Elevation, rows.collect()).at(self.output)
        };
        terrain
            .chunks()
            .chunks(8)
            .try_for_each(|chunks| self.send(chunks.par_iter().map(batch).collect::<Result<_>>()?))
    }
}
