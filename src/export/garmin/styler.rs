//! Applying a style, and noting the classes for which it has no rule.

use std::collections::BTreeSet;
use std::sync::Mutex;

use super::style::{GarminStyle, List, Symbol};
use crate::blocks::Tags;
use crate::error::Result;
use crate::lock::locked;

/// The style of one export. All threads share it.
pub(super) struct Styler {
    style: GarminStyle,
    /// The classes that have come up, and that no rule of the style fits.
    unstyled: Mutex<BTreeSet<(List, String)>>,
}

impl Styler {
    /// Uses the embedded style if the user gives none.
    pub fn new(style: Option<&GarminStyle>) -> Result<Self> {
        Ok(Self {
            style: style.cloned().map_or_else(GarminStyle::embedded, Ok)?,
            unstyled: Mutex::default(),
        })
    }

    /// How something is drawn, unless it is left off the map.
    pub fn symbol(&self, list: List, class: &str, attributes: Tags<'_>) -> Option<Symbol> {
        let rule = self.style.rule(list, class, attributes);
        if rule.is_none() {
            let mut unstyled = locked(&self.unstyled);
            unstyled.insert((list, class.to_owned()));
        }
        rule?.symbol
    }

    /// What has been left out for want of a rule, such as "line cliff".
    pub fn unstyled(&self) -> Vec<String> {
        let unstyled = locked(&self.unstyled);
        let describe = |(list, class): &(List, String)| format!("{} {class}", list.name());
        unstyled.iter().map(describe).collect()
    }
}
