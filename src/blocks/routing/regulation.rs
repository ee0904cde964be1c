//! What a road or node allows, for whichever vehicle and time. `schema/routing.zs` has the stored
//! form.
//!
//! OSM's conditional restrictions are stored as a *decision table*: a few conditions, and a *case*
//! for each combination of them. In case n, the conditions hold whose bits are set in n. So the
//! build has settled which tag overrides which, and a route has only to judge the conditions.

use super::{Mode, Modes, Size};

/// A table has at most so many conditions, and so at most 64 cases.
pub(crate) const MAX_CONDITIONS: usize = 6;

/// Something that holds at some times or for some vehicles.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Condition {
    /// In OSM's syntax, such as `Nov-May` or `weight>3.5`. It is empty if the tag has none that can
    /// be told from its value.
    pub text: String,
    /// The tag that it is from, as `key=value`.
    pub tag: String,
}

/// What holds for one direction of travel, in one case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Terms {
    pub open: Modes,
    /// Who may pass only to reach or leave a place on this private road.
    pub private: Modes,
    /// Cars may not pass through.
    pub is_for_destination: bool,
    pub limits: Size,
}

impl Terms {
    /// Terms that have no limits, and are not private.
    pub const fn plain(open: Modes, is_for_destination: bool) -> Self {
        Self {
            open,
            private: Modes(0),
            is_for_destination: is_for_destination && open.has(Mode::Car),
            limits: Size([0; 4]),
        }
    }
}

/// The decision table of a road or node. Where there is one, it alone says who may pass.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Regulation {
    pub conditions: Vec<Condition>,
    /// The terms forward and backward in each case. For a node, the two are the same.
    pub cases: Vec<[Terms; 2]>,
}

impl Regulation {
    /// The terms while no condition holds.
    pub fn usual(&self) -> &[Terms; 2] {
        &self.cases[0]
    }
}

/// The decision table of a turn restriction that is not always in force.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Validity {
    pub conditions: Vec<Condition>,
    /// A bit for each case in which the restriction is in force.
    pub cases: u64,
}

impl Validity {
    pub const fn is_in_force(&self, case: usize) -> bool {
        self.cases >> case & 1 == 1
    }
}

/// The tags that some conditions are from, each once, parted by ` | `. A value may have semicolons.
pub(crate) fn tags_of<'a>(conditions: impl IntoIterator<Item = &'a Condition>) -> String {
    let mut tags: Vec<&str> = Vec::new();
    for condition in conditions {
        if !tags.contains(&condition.tag.as_str()) {
            tags.push(&condition.tag);
        }
    }
    tags.join(" | ")
}
