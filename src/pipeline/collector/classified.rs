//! What the rules say of an object. They are asked once, however many things it becomes.

use super::listing;
use crate::blocks::display::Shape;
use crate::blocks::names::is_landmark_area;
use crate::blocks::routing::tags::Defaults;
use crate::input::Tags;
use crate::pipeline::Rules;
use crate::pipeline::rules::FeatureRule;

pub(in crate::pipeline) struct Classified<'a> {
    pub tags: Tags<'a>,
    pub road: Option<Defaults>,
    /// As a POI.
    pub(super) categories: Vec<&'a str>,
    /// By shape.
    features: [Option<&'a FeatureRule>; Shape::ALL.len()],
    rules: &'a Rules,
}

impl<'a> Classified<'a> {
    pub fn new(tags: Tags<'a>, rules: &'a Rules) -> Self {
        Self {
            tags,
            road: rules.road(tags),
            categories: rules.categories(tags),
            features: rules.features(tags),
            rules,
        }
    }

    /// The rule that draws it, if it has this shape.
    pub const fn rule(&self, shape: Shape) -> Option<&'a FeatureRule> {
        self.features[shape as usize]
    }

    /// Whether anything would come of it, if it has this shape.
    pub fn is_wanted_as(&self, shape: Shape) -> bool {
        self.would_show_as(shape) || (shape == Shape::Area && self.is_place_area())
    }

    /// The same, but for areas that are only a place or a boundary. An extract cuts off many of
    /// those, which is no fault.
    pub fn would_show_as(&self, shape: Shape) -> bool {
        self.rule(shape).is_some() || (shape != Shape::Lines && self.is_address_or_poi())
    }

    pub(super) fn is_address_or_poi(&self) -> bool {
        !self.categories.is_empty() || self.tags.get("addr:housenumber").is_some()
    }

    fn is_place_area(&self) -> bool {
        is_landmark_area(self.tags) || listing::of_place_area(self.tags, self.rules).is_some()
    }
}
