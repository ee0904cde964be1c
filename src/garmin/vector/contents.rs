//! Writing all that the RGN of a tile points to: labels, cities, POI records and roads.
//!
//! These point back to the RGN's points and lines by number. The numbers follow from the tree of
//! subdivisions alone, so the RGN can be written last.

use super::element::{Element, Group, Subject, is_extended};
use super::lbl::{self, Label, Labels};
use super::localities::{Numbering, Place};
use super::rgn::{HAS_MORE, IS_ROAD};
use super::tree::{Numbered, Tree};
use super::{Address, Code, Purpose, VectorTile, limits, poi};
use crate::garmin::FormatError;
use crate::garmin::mdr::{Entries, PoiEntry, StreetEntry};
use crate::garmin::routing::{self, RoadFiles};

/// The types of the places that are cities.
const CITIES: std::ops::RangeInclusive<Code> = 0x0100..=0x10FF;

/// The LBL, NET and NOD of a tile that is being written.
pub(super) struct Contents<'a> {
    labels: Labels<'a>,
    pub copyrights: Vec<Label>,
    numbering: Numbering<'a>,
    pois: poi::Records<'a>,
    /// The points and places of the finest level.
    points: Vec<Numbered<'a>>,
    pub roads: Option<RoadFiles>,
}

impl<'a> Contents<'a> {
    /// `None` if there is more than a tile can hold.
    pub fn new(tile: &VectorTile<'a>, tree: &Tree<'a>) -> Result<Option<Self>, FormatError> {
        let mut labels = Labels::new(tile.code_page);
        let copyrights = tile.copyrights.iter().map(|text| labels.pointer_to(text));
        let copyrights = copyrights.collect();

        let mut points = tree.numbered(&[Group::Places, Group::Points]);
        let pois = points.iter().filter_map(|point| poi_address(point.element));
        let mut addresses: Vec<&Address> = pois.collect();
        let pois = poi::Records::new(&addresses);

        // Nothing is searched for in an overview.
        points.retain(|point| point.level == 0 && tile.purpose != Purpose::Overview);
        let places: Vec<Place<'a>> = points.iter().filter_map(as_city).collect();
        let roads = tile.network.iter().flat_map(|network| &network.roads);
        addresses.extend(roads.map(|road| &road.address));
        let numbering = Numbering::new(&places, &addresses, &mut labels, tile.sort);
        if !numbering.localities.keep_the_limits() {
            return Ok(None);
        }

        let mut roads = None;
        if let Some(network) = tile.network {
            let lines = routing::lines_of_roads(network, road_lines(tree));
            let context = routing::Context {
                labels: &mut labels,
                numbering: &numbering,
                sort: tile.sort,
                created: tile.created,
            };
            roads = routing::write(network, &lines, context)?;
            if roads.is_none() {
                return Ok(None);
            }
        }

        Ok(Some(Self {
            labels,
            copyrights,
            numbering,
            pois,
            points,
            roads,
        }))
    }

    /// The pointer in an element's record, with the flags that say what it points to.
    pub fn pointer_of(&mut self, element: &'a Element) -> usize {
        if let (Subject::Road(line), Some(roads)) = (&element.subject, &self.roads) {
            let flag = if line.has_stop_flags { HAS_MORE } else { 0 };
            return roads.net.offsets[line.road] | IS_ROAD | flag;
        }

        let label = self.labels.pointer_to(&element.label);
        match poi_address(element) {
            Some(address) => {
                HAS_MORE | (self.pois).offset_of(label, address, &mut self.labels, &self.numbering)
            }
            None => label,
        }
    }

    pub const fn keep_the_limits(&self) -> bool {
        self.labels.size() <= limits::LABEL_BYTES && self.pois.bytes.len() <= limits::POI_BYTES
    }

    pub fn lbl(&self, created: i64) -> Result<Vec<u8>, FormatError> {
        let localities = &self.numbering.localities;
        lbl::write(&self.labels, localities, &self.pois, created)
    }

    /// What the map's index is to list of the tile.
    pub fn into_entries(mut self, streets: Vec<StreetEntry>) -> Entries {
        let poi = |point: &Numbered<'a>| PoiEntry {
            code: point.element.code,
            point: point.number,
            label: self.labels.pointer_to(&point.element.label),
            city: poi_address(point.element).map_or(0, |address| self.numbering.city(address)),
        };
        let pois = self.points.iter().map(poi).collect();
        Entries::new(self.labels.texts, self.numbering.localities, pois, streets)
    }
}

/// The address for an element's POI record. Places and points of extended types have none.
fn poi_address(element: &Element) -> Option<&Address> {
    let may_have_record = element.group == Group::Points && !is_extended(element.code);
    match &element.subject {
        Subject::Point(address) if may_have_record => Some(address),
        _ => None,
    }
}

fn as_city<'a>(point: &Numbered<'a>) -> Option<Place<'a>> {
    let element = point.element;
    let Subject::Point(address) = &element.subject else {
        return None;
    };

    let place = Place {
        name: &element.label,
        within: address.city.as_deref()?,
        point: point.number,
    };
    (CITIES.contains(&element.code) && !place.name.is_empty()).then_some(place)
}

/// The lines that are roads, each after the index of its road.
fn road_lines<'a>(tree: &Tree<'a>) -> impl Iterator<Item = (usize, Numbered<'a>)> {
    let lines = tree.numbered(&[Group::Lines]).into_iter();
    lines.filter_map(|line| match &line.element.subject {
        Subject::Road(road_line) => Some((road_line.road, line)),
        Subject::Point(_) | Subject::Other => None,
    })
}
