//! Applying a style, and noting what it leaves out and which of its entries fit nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use super::GarminOptions;
use super::style::{GarminStyle, List, Role, Rule, Symbol};
use crate::blocks::Tags;
use crate::error::Result;
use crate::garmin::typ::Typ;
use crate::garmin::vector::{Code, is_extended};
use crate::lock::locked;

/// The style of one export. All threads share it.
pub(super) struct Styler {
    style: GarminStyle,
    /// A user's TYP knows nothing of the embedded style's extended types, and may use their codes
    /// for something else.
    omits_extended: bool,
    /// The classes that have come up, and that no rule of the style fits.
    unstyled: Mutex<BTreeSet<(List, String)>>,
}

impl Styler {
    /// Uses the embedded style if the user gives none.
    pub fn new(options: &GarminOptions) -> Result<Self> {
        Ok(Self {
            style: options
                .style
                .clone()
                .map_or_else(GarminStyle::embedded, Ok)?,
            omits_extended: options.style.is_none() && options.typ.is_some(),
            unstyled: Mutex::default(),
        })
    }

    /// How something is drawn, unless it is left off the map. If no rule fits it, that is noted.
    pub fn symbol(&self, list: List, class: &str, attributes: Tags<'_>) -> Option<&Symbol> {
        let Some(rule) = self.style.rule(list, class, attributes) else {
            self.note_unstyled(list, class);
            return None;
        };
        self.apply(rule, class)
    }

    /// The same for what needs no rule: a waymark, or a road that is drawn in any case.
    pub fn symbol_if_any(&self, list: List, class: &str, attributes: Tags<'_>) -> Option<&Symbol> {
        self.apply(self.style.rule(list, class, attributes)?, class)
    }

    pub fn has_rule(&self, list: List, class: &str, attributes: Tags<'_>) -> bool {
        self.style.rule(list, class, attributes).is_some()
    }

    pub fn note_unstyled(&self, list: List, class: &str) {
        locked(&self.unstyled).insert((list, class.to_owned()));
    }

    fn apply<'a>(&self, rule: &'a Rule, class: &str) -> Option<&'a Symbol> {
        self.style.note_use(rule, class);
        let symbol = rule.symbol.as_ref()?;
        (!self.omits_extended || !is_extended(symbol.code)).then_some(symbol)
    }

    pub fn is_water(&self, class: &str, attributes: Tags<'_>) -> bool {
        let rule = self.style.rule(List::Area, class, attributes);
        rule.and_then(|rule| rule.symbol.as_ref()?.role) == Some(Role::Water)
    }

    /// The style's own TYP, if it has one.
    pub fn typ(&self) -> Option<&Typ> {
        self.style.typ()
    }

    /// The types of the areas that have come up, each with its classes.
    pub fn area_types(&self) -> BTreeMap<Code, Vec<&str>> {
        let mut types = self.style.used_area_types();
        types.retain(|&code, _| !self.omits_extended || !is_extended(code));
        types
    }

    /// What has been left out for want of a rule, such as "line cliff".
    pub fn unstyled(&self) -> Vec<String> {
        let unstyled = locked(&self.unstyled);
        let describe = |(list, class): &(List, String)| format!("{} {class}", list.name());
        unstyled.iter().map(describe).collect()
    }

    pub fn unused_entries(&self) -> Result<Vec<String>> {
        self.style.warnings()
    }
}
