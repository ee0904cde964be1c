//! Classifying an object by the rules. They are asked once, however many things the object becomes.

use super::listing;
use crate::blocks::Tags;
use crate::blocks::display::Shape;
use crate::pipeline::Rules;
use crate::pipeline::names::{Airports, is_gazetteer_area, is_house, with_translations};
use crate::pipeline::rules::{Defaults, FeatureRule};

/// An object's tags, and what the rules make of them as a road, a POI and a map feature.
pub(in crate::pipeline) struct Classified<'a> {
    pub tags: Tags<'a>,
    pub road: Option<Defaults>,
    /// The object's POI categories.
    pub(super) categories: Vec<&'a str>,
    /// For each shape, the rule that would draw the object.
    features: [Option<&'a FeatureRule>; Shape::ALL.len()],
    /// The attributes of a feature that is stored as it is.
    columns: Option<Tags<'a>>,
    rules: &'a Rules,
}

impl<'a> Classified<'a> {
    pub fn new(tags: Tags<'a>, rules: &'a Rules) -> Self {
        Self {
            tags,
            road: rules.road(tags),
            categories: rules.categories(tags),
            features: rules.features(tags),
            columns: None,
            rules,
        }
    }

    /// A feature that is stored as it is. `tags` has its names, and `by_shape` its layer's rules.
    pub fn as_it_is(
        tags: Tags<'a>,
        columns: Tags<'a>,
        by_shape: &'a [FeatureRule; Shape::ALL.len()],
        rules: &'a Rules,
    ) -> Self {
        Self {
            tags,
            road: None,
            categories: Vec::new(),
            features: by_shape.each_ref().map(Some),
            columns: Some(columns),
            rules,
        }
    }

    /// The attributes with which one of its rules draws it, in the order of their keys.
    pub(super) fn attributes(&self, rule: &FeatureRule) -> Vec<(&'a str, &'a str)> {
        let kept = match self.columns {
            Some(columns) => columns.0.to_vec(),
            None => self.rules.attributes(rule, self.tags),
        };
        with_translations(kept, self.tags)
    }

    /// The rule that draws it, if it has this shape.
    pub const fn rule(&self, shape: Shape) -> Option<&'a FeatureRule> {
        self.features[shape as usize]
    }

    /// Whether anything would come of it, if it has this shape.
    pub fn is_wanted_as(&self, shape: Shape) -> bool {
        self.would_show_as(shape)
            || (shape == Shape::Area && (self.is_place_area() || Airports::is_terminal(self.tags)))
    }

    /// Whether the object would be drawn, or be an address or a POI, if it has this shape. An area
    /// that is only a place or a boundary does not count: an extract cuts off many of those, which
    /// is no fault.
    pub fn would_show_as(&self, shape: Shape) -> bool {
        self.rule(shape).is_some() || (shape != Shape::Lines && self.is_address_or_poi())
    }

    /// Whether a part of the area may stand for it. A part of a town's boundary may not, since all
    /// that lies in it would take its name.
    pub fn may_be_truncated(&self) -> bool {
        self.rule(Shape::Area).is_some() && !is_gazetteer_area(self.tags)
    }

    pub(super) fn is_address_or_poi(&self) -> bool {
        !self.categories.is_empty() || is_house(self.tags)
    }

    /// Whether an area is something that one goes into by a door or gate. A wood or a town is not.
    pub(super) fn has_entrance(&self) -> bool {
        !self.categories.is_empty()
            || self.tags.affirms("building")
            || Airports::is_terminal(self.tags)
    }

    fn is_place_area(&self) -> bool {
        is_gazetteer_area(self.tags) || listing::of_place_area(self.tags, self.rules).is_some()
    }
}
