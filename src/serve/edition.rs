//! Hot reloading. An *edition* is the database as it was opened once, with the tiles made from it.
//!
//! `apply` replaces a file, and an open database goes on reading the old one. So a thread looks at the
//! files several times a second, and opens a new edition when one has changed. Requests keep the
//! edition that they have started with.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use super::tiles::TileCache;
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::lock::locked;
use crate::store::{Database, DatabaseOptions};

const POLL_INTERVAL: Duration = Duration::from_millis(200);

pub(super) struct Edition {
    pub database: Database,
    pub tiles: TileCache,
    /// 1 for the first that the server has opened.
    pub number: u64,
    stamps: Vec<Stamp>,
}

/// What tells that a file has been replaced.
#[derive(PartialEq)]
struct Stamp {
    path: PathBuf,
    length_and_time: Option<(u64, SystemTime)>,
}

impl Stamp {
    fn of(path: &Path) -> Self {
        let metadata = fs::metadata(path).ok();
        Self {
            path: path.to_owned(),
            length_and_time: metadata
                .and_then(|metadata| Some((metadata.len(), metadata.modified().ok()?))),
        }
    }
}

impl Edition {
    fn open(path: &Path, options: &DatabaseOptions, number: u64) -> Result<Self> {
        // Each file is stamped before it is read, so that no change falls between the two.
        let mut stamps = vec![Stamp::of(path)];
        let database = Database::open_with(path, options)?;
        stamps.extend(database.files().filter(|file| *file != path).map(Stamp::of));

        Ok(Self {
            database,
            tiles: TileCache::new(),
            number,
            stamps,
        })
    }

    fn is_stale(&self) -> bool {
        self.stamps
            .iter()
            .any(|stamp| *stamp != Stamp::of(&stamp.path))
    }
}

/// The current edition. Threads share it.
pub(super) struct Editions {
    options: DatabaseOptions,
    current: Mutex<Arc<Edition>>,
    /// Held while a new one is opened.
    renewal: Mutex<()>,
}

impl Editions {
    pub fn open(path: &Path, options: &DatabaseOptions) -> Result<Self> {
        Ok(Self {
            options: options.clone(),
            current: Mutex::new(Arc::new(Edition::open(path, options, 1)?)),
            renewal: Mutex::default(),
        })
    }

    pub fn current(&self) -> Arc<Edition> {
        locked(&self.current).clone()
    }

    /// The current edition, once that fits the files.
    pub fn renewed(&self) -> Result<Arc<Edition>> {
        let _alone = locked(&self.renewal);
        let current = self.current();
        if !current.is_stale() {
            return Ok(current);
        }

        let next = Arc::new(Edition::open(
            current.database.path(),
            &self.options,
            current.number + 1,
        )?);
        *locked(&self.current) = next.clone();
        Ok(next)
    }

    /// Keeps the edition current until `stop` ends, and tells of each change once.
    pub fn watch(&self, stop: &CancelToken, tell: impl Fn(&str)) {
        let mut last = Ok(1);
        while !stop.is_cancelled() {
            std::thread::sleep(POLL_INTERVAL);

            let outcome = self
                .renewed()
                .map(|edition| edition.number)
                .map_err(|error| error.to_string());
            match &outcome {
                _ if outcome == last => {}
                Ok(_) => tell(&format!(
                    "{} has changed, and is served as it is now",
                    self.current().database.path().display()
                )),
                Err(cause) => tell(&format!(
                    "{cause}; the earlier file is still served, unless it has been overwritten in place"
                )),
            }
            last = outcome;
        }
    }
}
