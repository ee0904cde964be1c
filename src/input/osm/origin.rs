//! How fresh an OSM file is, and where its changes are published.

use std::path::Path;

use jiff::Timestamp;

use crate::disk::text;
use crate::error::Result;
use crate::input::item::without_compression;

/// What a file says about the state of OpenStreetMap that it shows.
#[derive(Debug, Clone, Default)]
pub(crate) struct Origin {
    pub time: Option<Timestamp>,
    /// The address of the replication server.
    pub url: Option<String>,
    /// The number of the last change on that server that the file includes.
    pub sequence: Option<i64>,
}

impl Origin {
    /// Reads `123.state.txt`, which a replication server has beside `123.osc.gz`, if it is there.
    pub(super) fn beside(change_file: &Path) -> Result<Self> {
        let path = without_compression(change_file).with_extension("state.txt");
        if !path.is_file() {
            return Ok(Self::default());
        }

        // It is in the format of Java's properties, which escapes colons.
        let text = text::read_file(&path)?.replace('\\', "");
        let value_of = |key: &str| {
            let mut pairs = text.lines().filter_map(|line| line.split_once('='));
            pairs.find_map(|(own, value)| (own.trim() == key).then_some(value.trim()))
        };
        Ok(Self {
            time: value_of("timestamp").and_then(parse_time),
            url: None,
            sequence: value_of("sequenceNumber").and_then(|number| number.parse().ok()),
        })
    }
}

/// The time so many seconds after 1970 began. Writers that know none give 0.
pub(super) fn time_at(seconds: i64) -> Option<Timestamp> {
    Timestamp::from_second(seconds).ok().filter(|_| seconds > 0)
}

/// A time such as `2024-03-01T21:21:02Z`. No row depends on it, so a malformed one counts as none.
pub(super) fn parse_time(text: &str) -> Option<Timestamp> {
    time_at(text.parse::<Timestamp>().ok()?.as_second())
}
