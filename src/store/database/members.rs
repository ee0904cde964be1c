//! The regions of a database. They are opened on demand, and those that have been unused for the
//! longest are closed again.

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use crate::error::{Error, Result};
use crate::lock::locked;
use crate::nds::Rect;
use crate::store::Region;
use crate::store::root::{self, Listing};

/// Well below the usual limits on open files, 256 and 1,024.
const MAX_OPEN_REGIONS: usize = 48;

pub(super) struct Members {
    /// By product and name. A member's number is its place here.
    members: Vec<Member>,
    /// The most recently used last.
    open: Mutex<Vec<OpenRegion>>,
}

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

impl Members {
    pub fn of_root(root: &Path) -> Result<Self> {
        Ok(Self {
            members: root::read(root)?.into_iter().map(Member::new).collect(),
            open: Mutex::default(),
        })
    }

    /// One member, which stays open.
    pub fn of_region(region: Region) -> Result<Self> {
        let member = Member::new(Listing::of(&region)?);
        let open = OpenRegion {
            number: 0,
            region: Arc::new(region),
        };

        Ok(Self {
            members: vec![member],
            open: Mutex::new(vec![open]),
        })
    }

    pub fn all(&self) -> &[Member] {
        &self.members
    }

    /// The region of a member. `root` is named in messages.
    pub fn open(&self, number: usize, root: &Path) -> Result<Arc<Region>> {
        let mut open = locked(&self.open);
        let region = match open.iter().rposition(|entry| entry.number == number) {
            Some(place) => open.remove(place).region,
            None => Arc::new(self.members[number].open(root)?),
        };

        if open.len() >= MAX_OPEN_REGIONS {
            open.remove(0);
        }
        open.push(OpenRegion {
            number,
            region: region.clone(),
        });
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
    fn open(&self, root: &Path) -> Result<Region> {
        let path = &self.listing.path;
        let root = root.display();
        if !path.exists() {
            let cause = format!("this region of {root} is missing; restore it or `root remove` it");
            return Err(Error::input(path, cause));
        }

        let region = Region::open(path)?;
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
