//! A spatial index of boundaries and places: R-trees over their boxes, and point-in-polygon tests.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{Envelope, RTree, RTreeObject};

use super::input::{Division, Place, Settlement};
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{AreaIndex, double_area, envelope};
use crate::nds::{Coord, Position, Rect};

/// No larger area is taken for a city just because it has the city's name. Moscow has 2,560 km².
const LARGEST_CITY_KM2: f64 = 3000.0;

/// The box of a thing in units, with its index.
type IndexedBox = GeomWithData<Rectangle<[f64; 2]>, usize>;
type Boxes = RTree<IndexedBox>;

/// The areas and places that may bear on the points in a box. Neighbours share the search for them.
pub(in crate::pipeline) struct Vicinity {
    pub(super) areas: Vec<IndexedBox>,
    places: Vec<IndexedBox>,
}

/// A division, ready for point-in-polygon tests.
pub(super) struct Area {
    pub division: Division,
    pub rect: Rect,
    /// How good a claim it has to be the town of what lies in it. Less is better.
    pub town_rank: Option<u8>,
    pub size_km2: f64,
    rings: AreaIndex,
}

/// All areas and places, each known by its index.
pub(super) struct Map {
    /// The areas, from the smallest.
    pub areas: Vec<Area>,
    pub places: Vec<Place>,
    /// For each place, the area that is its town.
    pub towns_of_places: Vec<Option<usize>>,
    area_boxes: Boxes,
    place_boxes: Boxes,
}

impl Map {
    pub fn new(divisions: Vec<Division>, mut places: Vec<Place>) -> Self {
        let mut areas: Vec<Area> = divisions.into_iter().filter_map(Area::new).collect();
        areas.sort_by(|a, b| {
            let by_size = a.size_km2.total_cmp(&b.size_km2);
            by_size.then(a.division.source.cmp(&b.division.source))
        });
        places.sort();

        let reach = |place: &Place| Rect::around(place.centre.into(), place.settlement.reach_m());
        let mut map = Self {
            area_boxes: boxes(areas.iter().map(|area| area.rect)),
            place_boxes: boxes(places.iter().map(reach)),
            areas,
            places,
            towns_of_places: Vec::new(),
        };

        map.find_cities();
        let centres = map.places.iter().map(|place| place.centre);
        map.towns_of_places = centres
            .map(|centre| map.town_among(&map.areas_at(centre)))
            .collect();
        map
    }

    /// A city that is also a county or a state, such as Munich or Berlin, has no boundary at the
    /// level of towns. It is known by the node of the same name that lies in it.
    fn find_cities(&mut self) {
        for place in self
            .places
            .iter()
            .filter(|place| place.settlement <= Settlement::Town)
        {
            for index in self.areas_at(place.centre) {
                let area = &mut self.areas[index];
                let has_same_name = area.name() == Some(&place.named.name);
                if has_same_name && area.size_km2 <= LARGEST_CITY_KM2 {
                    area.town_rank.get_or_insert(Area::NAMED_AFTER_PLACE);
                }
            }
        }
    }

    pub fn vicinity(&self, rect: Rect) -> Vicinity {
        Vicinity {
            areas: boxes_touching(&self.area_boxes, rect),
            places: boxes_touching(&self.place_boxes, rect),
        }
    }

    /// The areas that hold a point, from the smallest.
    pub fn areas_at(&self, coord: Coord) -> Vec<usize> {
        self.areas_among(&boxes_touching(&self.area_boxes, Rect::at(coord)), coord)
    }

    pub fn areas_among(&self, boxes: &[IndexedBox], coord: Coord) -> Vec<usize> {
        let around = indices_at(boxes, coord);
        around
            .filter(|&index| self.areas[index].holds(coord))
            .collect()
    }

    /// Which of some areas has the best claim to be the town.
    pub fn town_among(&self, areas: &[usize]) -> Option<usize> {
        let ranked = areas
            .iter()
            .filter_map(|&index| Some((self.areas[index].town_rank?, index)));
        ranked.min().map(|(_, index)| index)
    }

    /// The places that reach a point and lie in the same town boundary, or like it in none. The one
    /// that reaches it most easily comes first.
    pub fn places_at(&self, vicinity: &Vicinity, coord: Coord, town: Option<usize>) -> Vec<usize> {
        let mut found = Vec::new();
        for index in indices_at(&vicinity.places, coord) {
            if self.towns_of_places[index] != town {
                continue;
            }

            let place = &self.places[index];
            let (east_m, north_m) = Position::from(place.centre).offset_to(coord.into());
            let share = (east_m * east_m + north_m * north_m).sqrt() / place.settlement.reach_m();
            if share <= 1.0 {
                found.push((share, index));
            }
        }

        found.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        found.into_iter().map(|(_, index)| index).collect()
    }
}

impl Area {
    /// The town rank of an area that says itself that it is a city. It may have boroughs at the
    /// level of towns.
    const CITY: u8 = 0;
    /// The level at which most countries have their municipalities.
    const LEVEL_8: u8 = 1;
    const SETTLEMENT: u8 = 2;
    /// The town rank of an area that has the name of a city or town whose node lies in it.
    const NAMED_AFTER_PLACE: u8 = 3;
    const LEVEL_7: u8 = 4;

    fn new(division: Division) -> Option<Self> {
        let (low, high) = envelope(division.rings.iter().flatten())?;
        let (step_east_m, step_north_m) = Grid::DETAIL.step_m(Position::from(division.inside).lat);
        let steps: f64 = division
            .rings
            .iter()
            .map(|ring| double_area(ring).abs() as f64 / 2.0)
            .sum();

        let town_rank = match (division.settlement, division.admin_level) {
            _ if division.named.is_none() => None,
            (Some(Settlement::City), _) => Some(Self::CITY),
            (_, Some(8)) => Some(Self::LEVEL_8),
            (Some(Settlement::Town | Settlement::Village), None | Some(..8)) => {
                Some(Self::SETTLEMENT)
            }
            (_, Some(7)) => Some(Self::LEVEL_7),
            _ => None,
        };

        Some(Self {
            rect: Grid::DETAIL.rect(low, high),
            town_rank,
            size_km2: steps * step_east_m * step_north_m / 1e6,
            rings: AreaIndex::new(&division.rings),
            division,
        })
    }

    pub fn name(&self) -> Option<&String> {
        self.division.named.as_ref().map(|named| &named.name)
    }

    /// Whether the area is an island. Only islands have a name without being administrative or a
    /// settlement.
    pub fn is_island(&self) -> bool {
        let division = &self.division;
        division.admin_level.is_none() && division.settlement.is_none() && division.named.is_some()
    }

    /// Whether a point lies in the area. The rings of an area across 180° go on beyond it.
    fn holds(&self, coord: Coord) -> bool {
        let point = Grid::DETAIL.snap(coord);
        let is_beyond = i64::from(coord.x()) < self.rect.west;
        let turn = if is_beyond { Grid::DETAIL.world() } else { 0 };

        self.rings.holds(Point::new(point.x + turn, point.y))
    }
}

fn boxes(rects: impl Iterator<Item = Rect>) -> Boxes {
    let mut items = Vec::new();
    for (index, rect) in rects.enumerate() {
        for side in rect.split_at_180() {
            let rectangle = Rectangle::from(side.envelope());
            items.push(GeomWithData::new(rectangle, index));
        }
    }
    RTree::bulk_load(items)
}

/// The boxes that touch another, in the order of their indices.
fn boxes_touching(boxes: &Boxes, rect: Rect) -> Vec<IndexedBox> {
    let mut found = Vec::new();
    // A point has no area, and so would have no side.
    for side in rect.grown(1).split_at_180() {
        found.extend(boxes.locate_in_envelope_intersecting(side.envelope()));
    }

    found.sort_unstable_by_key(|indexed: &IndexedBox| indexed.data);
    found
}

fn indices_at(boxes: &[IndexedBox], coord: Coord) -> impl Iterator<Item = usize> {
    let point = [coord.x().into(), coord.y().into()];
    let around = boxes
        .iter()
        .filter(move |indexed| indexed.envelope().contains_point(&point));
    around.map(|indexed| indexed.data)
}
