//! The `HeaderBlock` of a PBF file: its bounds, its origin, and the features that a reader must know.

use super::protobuf::Wire;
use crate::error::Parsed;
use crate::input::osm::origin::time_at;
use crate::input::osm::{HISTORY, Origin};
use crate::nds::Bounds;

pub(super) const NANODEGREES_PER_DEGREE: f64 = 1e9;

#[derive(Default)]
pub(super) struct Header {
    pub bounds: Option<Bounds>,
    pub origin: Origin,
    /// Whether ways carry the locations of their nodes, as `osmium add-locations-to-ways` writes.
    pub has_locations_on_ways: bool,
}

impl Header {
    /// Takes in a `HeaderBlock`. Files that were joined end to end have several.
    pub fn add(&mut self, message: &[u8]) -> Parsed<()> {
        const BBOX: u64 = 1;
        const REQUIRED_FEATURE: u64 = 4;
        const OPTIONAL_FEATURE: u64 = 5;
        const REPLICATION_TIMESTAMP: u64 = 32;
        const REPLICATION_SEQUENCE: u64 = 33;
        const REPLICATION_URL: u64 = 34;

        let mut message = Wire::new(message);
        while let Some(mut field) = message.field()? {
            match (field.number, field.value.bytes()) {
                (BBOX, _) => self.bounds = read_bounds(field.value)?,
                (REQUIRED_FEATURE | OPTIONAL_FEATURE, b"LocationsOnWays") => {
                    self.has_locations_on_ways = true;
                }
                (REQUIRED_FEATURE, feature) => check_feature(feature)?,
                (REPLICATION_TIMESTAMP, _) => {
                    self.origin.time = time_at(field.value.twos_complement()?)
                }
                (REPLICATION_SEQUENCE, _) => {
                    self.origin.sequence = Some(field.value.twos_complement()?)
                }
                (REPLICATION_URL, url @ [_, ..]) => {
                    self.origin.url = Some(String::from_utf8_lossy(url).into())
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// Reads a `HeaderBBox`. One that makes no box is ignored.
fn read_bounds(message: Wire<'_>) -> Parsed<Option<Bounds>> {
    const LEFT: u64 = 1;
    const RIGHT: u64 = 2;
    const TOP: u64 = 3;
    const BOTTOM: u64 = 4;
    let edges = message.fields([LEFT, BOTTOM, RIGHT, TOP])?;

    let degrees = |mut edge: Wire<'_>| edge.signed().unwrap_or(0) as f64 / NANODEGREES_PER_DEGREE;
    let [west, south, east, north] = edges.map(degrees);
    Ok(Bounds::new(west, south, east, north).ok())
}

/// Fails unless we can read files that require this feature.
fn check_feature(feature: &[u8]) -> Parsed<()> {
    match feature {
        b"OsmSchema-V0.6" | b"DenseNodes" => Ok(()),
        b"HistoricalInformation" => Err(HISTORY.into()),
        unknown => {
            let name = String::from_utf8_lossy(unknown);
            Err(format!("it needs the PBF feature {name}"))
        }
    }
}
