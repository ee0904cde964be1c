//! Finds the index that fits a database, and reads its rows through the caches.

use std::sync::Arc;

use super::rows::{BOUNDS, COMPRESSION, JUNCTIONS, Page, Table, decode_numbers, page_key};
use super::{Potentials, VERSION, made_from};
use crate::blocks::routing::Mode;
use crate::error::{Error, Parsed, Result};
use crate::nds::TileId;
use crate::store::{BuildingBlock, CacheShare, Database, IndexFile};
use crate::zserio::DAMAGED;

/// The bounds of one mode. Threads may share it.
pub(crate) struct RouteIndex<'a> {
    database: &'a Database,
    file: IndexFile<'a>,
    mode: Mode,
    junction_count: u32,
}

impl<'a> RouteIndex<'a> {
    /// The index that was made from just the roads and the terrain that the database reads, if there
    /// is one. A region's own does not hold beside other regions, through which a better route may
    /// lead.
    pub fn open(database: &'a Database, mode: Mode) -> Result<Option<Self>> {
        let sql =
            "SELECT junctions FROM route_summary WHERE mode = ? AND version = ? AND made_from = ?";
        let made_from = made_from(database, mode)?;

        for file in database.index_files(BuildingBlock::Routing)? {
            let wanted = (mode.name(), VERSION, &made_from);
            if let Some(junction_count) = file.query(sql, wanted, |row| row.get(0))?.pop() {
                return Ok(Some(Self {
                    database,
                    file,
                    mode,
                    junction_count,
                }));
            }
        }
        Ok(None)
    }

    /// The numbers of the junctions at the nodes of a tile's message, which has `node_count`.
    pub fn numbers(&self, tile: TileId, node_count: usize) -> Result<Arc<[u32]>> {
        let decode = |bytes: &[u8]| {
            let numbers = decode_numbers(bytes, self.junction_count)?;
            let fits = numbers.len() == node_count;
            fits.then(|| numbers.into()).ok_or_else(|| DAMAGED.into())
        };

        // The modes share these rows, but may have found them in different files.
        let cache = self.database.cache(CacheShare::JunctionNumbers);
        cache.get_or_make(&(self.mode, tile), || {
            self.read(JUNCTIONS, tile.get().into(), decode)
        })
    }

    /// The potentials for a goal that is reached from some junctions, each at a further cost.
    pub fn potentials(&self, goal: &[(u32, u32)]) -> Result<Potentials<'_>> {
        Potentials::new(Box::new(|junction| self.page(junction)), goal)
    }

    fn page(&self, junction: u32) -> Result<Arc<Page>> {
        let key = page_key(self.mode, junction);
        let decode =
            |bytes: &[u8]| Page::decode(bytes, junction, self.junction_count).map(Arc::new);

        let cache = self.database.cache(CacheShare::Bounds);
        cache.get_or_make(&key, || self.read(BOUNDS, key, decode))
    }

    fn read<T>(&self, table: Table, key: i64, decode: impl Fn(&[u8]) -> Parsed<T>) -> Result<T> {
        let sql = format!("SELECT data FROM {} WHERE {} = ?", table.name, table.key);
        let blob = self.file.query(&sql, [key], |row| row.get(0))?.pop();

        let decoded = (blob.ok_or_else(|| "the row is missing".to_owned()))
            .and_then(|blob| decode(&COMPRESSION.unpack(blob)?));
        decoded.map_err(|cause| {
            let table = table.name;
            let cause = format!("{table} {key}: {cause}; `Objective::FastestExact` needs no index");
            Error::damaged(self.file.path(), cause)
        })
    }
}
