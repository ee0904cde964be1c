//! Choosing an object's [`Listing`]: the kind, class and importance by which a search shows and
//! ranks it.

use crate::blocks::Tags;
use crate::blocks::display::Shape;
use crate::blocks::names::NameKind;
use crate::blocks::routing::RoadClass;
use crate::pipeline::Rules;
use crate::pipeline::names::{HOUSE_NAME, Listing, admin_level};
use crate::pipeline::rules::FeatureRule;

/// The importance of a POI whose category is given none, on the rules' scale from 0 to 100.
const POI_IMPORTANCE: u8 = 15;
/// The importance of a house that has a name.
const HOUSE_IMPORTANCE: u8 = 10;
/// The importance of a motorway. Each lesser class of road has one less.
const MOTORWAY_IMPORTANCE: u8 = 34;
/// An area that is a place of this importance is listed as that, whatever else it is.
const SETTLEMENT_IMPORTANCE: u8 = 30;
/// What a Wikipedia or Wikidata tag adds to the importance. A settlement gets nothing, since those
/// all have articles.
const NOTABLE_IMPORTANCE: u8 = 8;

/// The listing of a point or an area. `rule` is the one that draws it.
pub(super) fn of_point_or_area<'a>(
    tags: Tags<'_>,
    shape: Shape,
    rule: Option<&'a FeatureRule>,
    category: Option<&'a str>,
    rules: &'a Rules,
) -> Option<Listing<'a>> {
    let mut listing = choose(tags, shape, rule, category, rules)?;

    let is_notable = tags.get("wikidata").or(tags.get("wikipedia")).is_some();
    if is_notable && (listing.kind == NameKind::Poi || listing.importance < SETTLEMENT_IMPORTANCE) {
        listing.importance = (listing.importance + NOTABLE_IMPORTANCE).min(100);
    }
    Some(listing)
}

/// A point or an area is listed once, as the first of these that it is: a place, a POI, a drawn
/// area, an administrative area, a house with a name.
fn choose<'a>(
    tags: Tags<'_>,
    shape: Shape,
    rule: Option<&'a FeatureRule>,
    category: Option<&'a str>,
    rules: &'a Rules,
) -> Option<Listing<'a>> {
    let poi = category.map(|class| Listing {
        kind: NameKind::Poi,
        class,
        importance: *rules.poi_importances.get(class).unwrap_or(&POI_IMPORTANCE),
    });
    let house = |kind: NameKind| {
        tags.get(HOUSE_NAME).map(|_| Listing {
            kind,
            class: "house",
            importance: HOUSE_IMPORTANCE,
        })
    };
    if shape == Shape::Points {
        let place = rule.map(|rule| by_rule(NameKind::Place, rule));
        return place.or(poi).or(house(NameKind::Place));
    }

    let place = of_place_area(tags, rules);
    place
        .filter(|place| place.importance >= SETTLEMENT_IMPORTANCE)
        .or(poi)
        .or(rule.map(|rule| by_rule(NameKind::Area, rule)))
        .or(admin_level(tags).map(of_admin_level))
        .or(place)
        .or(house(NameKind::Area))
}

/// The listing of a place that is mapped as an area. It is listed as its node would be, and a
/// settlement ranks just below its node.
pub(super) fn of_place_area<'a>(tags: Tags<'_>, rules: &'a Rules) -> Option<Listing<'a>> {
    tags.get("place").and(tags.get("name"))?;

    let mut listing = by_rule(NameKind::Place, rules.feature(tags, Shape::Points)?);
    if listing.importance > SETTLEMENT_IMPORTANCE {
        listing.importance -= 1;
    }
    Some(listing)
}

const fn of_admin_level(level: u8) -> Listing<'static> {
    let (class, importance) = match level {
        ..=2 => ("country", 65),
        3..=6 => ("region", 40),
        7..=8 => ("municipality", 34),
        9.. => ("district", 20),
    };
    Listing {
        kind: NameKind::Area,
        class,
        importance,
    }
}

/// The listing of a line, which has one only if its rule states an importance.
pub(super) fn of_line(rule: &FeatureRule) -> Option<Listing<'_>> {
    rule.states_importance
        .then(|| by_rule(NameKind::Line, rule))
}

pub(super) fn of_street(class: RoadClass) -> Listing<'static> {
    Listing {
        kind: NameKind::Street,
        class: class.name(),
        importance: MOTORWAY_IMPORTANCE - class as u8,
    }
}

fn by_rule(kind: NameKind, rule: &FeatureRule) -> Listing<'_> {
    Listing {
        kind,
        class: &rule.class,
        importance: rule.importance,
    }
}
