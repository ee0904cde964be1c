//! An LRU cache of the open regions of a database.
//!
//! An export passes over all regions many times, which is the worst case for an LRU cache that is too
//! small. So regions stay open as long as the process has files to spare. Only the most recently used
//! keep their pages in memory.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use crate::error::{Error, Result};
use crate::lock::locked;
use crate::nds::Rect;
use crate::store::root::{self, Listing};
use crate::store::{Catalog, Region};

/// So many regions of a database stay open in any case, with SQLite's cache of their pages. It is well
/// below the usual limits on open files, 256 and 1,024.
const RECENT_REGIONS: usize = 48;

/// The most regions that a process keeps open, however many files it may have. Each takes up to
/// 250 kB for its schema and statements.
const MAX_OPEN_REGIONS: u64 = 1024;

/// How many regions all databases of the process have open.
static OPEN_REGIONS: AtomicUsize = AtomicUsize::new(0);

/// All the regions of a database, open or not. Threads share it.
pub(super) struct Members {
    /// The members, sorted by product and name. A member's number is its place here.
    members: Vec<Member>,
    /// The open regions, with the most recently used last.
    open: Mutex<Vec<OpenRegion>>,
    catalog: &'static Catalog,
}

/// What is known of a region while it is closed.
pub(super) struct Member {
    pub listing: Listing,
    pub extent: Rect,
    /// The digest that the file had when it was first opened.
    first_digest: OnceLock<String>,
}

struct OpenRegion {
    number: usize,
    region: Arc<Region>,
}

impl OpenRegion {
    fn new(number: usize, region: Region) -> Self {
        OPEN_REGIONS.fetch_add(1, Ordering::Relaxed);
        Self {
            number,
            region: Arc::new(region),
        }
    }
}

impl Drop for OpenRegion {
    fn drop(&mut self) {
        OPEN_REGIONS.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Whether the open regions take more than a quarter of the files that the process may have.
fn are_too_many_open() -> bool {
    #[cfg(unix)]
    let files = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    #[cfg(not(unix))]
    let files: Option<u64> = None;

    let allowed = files.map_or(MAX_OPEN_REGIONS, |files| (files / 4).min(MAX_OPEN_REGIONS));
    OPEN_REGIONS.load(Ordering::Relaxed) as u64 > allowed
}

impl Members {
    pub fn of_root(root: &Path, catalog: &'static Catalog) -> Result<Self> {
        Ok(Self {
            members: root::read(root, catalog)?
                .into_iter()
                .map(Member::new)
                .collect(),
            open: Mutex::default(),
            catalog,
        })
    }

    /// The members of a region on its own: just that one, which stays open.
    pub fn of_region(region: Region) -> Result<Self> {
        let member = Member::new(Listing::of(&region)?);
        member
            .first_digest
            .get_or_init(|| region.metadata.digest.clone());
        let open = OpenRegion::new(0, region);

        Ok(Self {
            members: vec![member],
            catalog: open.region.catalog,
            open: Mutex::new(vec![open]),
        })
    }

    pub fn all(&self) -> &[Member] {
        &self.members
    }

    /// The digest of a member. The root does not know it if the region was patched on its own, so
    /// the file is asked, once. If that cannot be opened, it is an error only for those who need it.
    pub fn digest(&self, number: usize, root: &Path) -> &str {
        let member = &self.members[number];
        if member.first_digest.get().is_none() {
            let _ = self.open(number, root);
        }
        member.first_digest.get().unwrap_or(&member.listing.digest)
    }

    /// The region of a member, which is opened if need be. `root` is named in messages.
    pub fn open(&self, number: usize, root: &Path) -> Result<Arc<Region>> {
        let mut open = locked(&self.open);
        let place = open.iter().rposition(|entry| entry.number == number);
        let was_recent = place.is_some_and(|place| open.len() - place <= RECENT_REGIONS);

        let entry = match place {
            Some(place) => open.remove(place),
            None => {
                let mut region = self.members[number].open(root, self.catalog)?;
                region.member = number;
                OpenRegion::new(number, region)
            }
        };
        let region = entry.region.clone();
        open.push(entry);

        if !was_recent && let Some(displaced) = open.len().checked_sub(RECENT_REGIONS + 1) {
            open[displaced].region.release_pages();
            if are_too_many_open() {
                open.remove(0);
            }
        }
        Ok(region)
    }
}

impl Member {
    fn new(listing: Listing) -> Self {
        Self {
            extent: listing.extent.into(),
            listing,
            first_digest: OnceLock::new(),
        }
    }

    pub fn product(&self) -> &str {
        &self.listing.product
    }

    /// Opens the file, and makes sure that it is the one that the root means.
    fn open(&self, root: &Path, catalog: &'static Catalog) -> Result<Region> {
        let path = &self.listing.path;
        let root = root.display();
        if !path.exists() {
            let cause = format!("this region of {root} is missing; restore it or `root remove` it");
            return Err(Error::input(path, cause));
        }

        let region = Region::open(path, catalog)?;
        let metadata = &region.metadata;
        if !self.listing.is_named(&metadata.product, &metadata.name) {
            let cause = format!("this is not the region that {root} lists; `root add` it again");
            return Err(Error::input(path, cause));
        }

        // A region may be closed and opened again. Its old tiles may still be cached, and must not
        // mix with new ones.
        if *self.first_digest.get_or_init(|| metadata.digest.clone()) != metadata.digest {
            let cause = "the region was updated while it was being read; open the database again";
            return Err(Error::input(path, cause));
        }
        Ok(region)
    }
}
