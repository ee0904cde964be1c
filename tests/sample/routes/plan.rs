//! Tiny maps, drawn in metres east and north of 10°N 20°E.

use mortile::{Database, Mode, Position, Route, RouteOptions};

use crate::common::Folder;

/// Metres east and north.
pub type At = (i32, i32);

/// The length of a degree there.
const PER_LON_M: f64 = 109_639.0;
const PER_LAT_M: f64 = 110_608.0;

pub fn position((east_m, north_m): At) -> Position {
    Position::new(
        10.0 + f64::from(north_m) / PER_LAT_M,
        20.0 + f64::from(east_m) / PER_LON_M,
    )
}

/// Ways meet where they have a point in common. Tags are written as `key=value key=value`,
/// with `~` for a blank in a value.
#[derive(Default)]
pub struct Plan {
    nodes: Vec<(At, String)>,
    ways: Vec<String>,
    relations: Vec<String>,
}

impl Plan {
    /// From West to East, there are 600 m by Short.
    pub fn with_only_road(tags: &str) -> Self {
        let mut plan = Self::default();
        plan.way("highway=residential name=West", &[(-100, 0), (0, 0)]);
        plan.way(&format!("name=Short {tags}"), &[(0, 0), (200, 0), (400, 0)]);
        plan.way("highway=residential name=East", &[(400, 0), (500, 0)]);
        plan
    }

    /// The same, and 1,400 m by Round.
    pub fn with_short_cut(tags: &str) -> Self {
        let mut plan = Self::with_only_road(tags);
        plan.way(
            "highway=residential name=Round",
            &[(0, 0), (0, 400), (400, 400), (400, 0)],
        );
        plan
    }

    fn node_id(&mut self, at: At) -> usize {
        if self.nodes.iter().all(|(other, _)| *other != at) {
            self.nodes.push((at, String::new()));
        }
        1 + self
            .nodes
            .iter()
            .position(|(other, _)| *other == at)
            .unwrap()
    }

    /// Returns the node's ID.
    pub fn node(&mut self, tags: &str, at: At) -> usize {
        let id = self.node_id(at);
        self.nodes[id - 1].1 = tags_xml(tags);
        id
    }

    /// Returns the way's ID.
    pub fn way(&mut self, tags: &str, points: &[At]) -> usize {
        let mut xml = tags_xml(tags);
        for &at in points {
            xml += &format!("<nd ref='{}'/>", self.node_id(at));
        }
        self.ways.push(xml);
        self.ways.len()
    }

    pub fn restriction(&mut self, value: &str, from: usize, via: At, to: usize) {
        self.tagged_restriction(&format!("restriction={value}"), from, via, to);
    }

    pub fn tagged_restriction(&mut self, tags: &str, from: usize, via: At, to: usize) {
        let via = self.node_id(via);
        let members = [
            ("way", from, "from"),
            ("node", via, "via"),
            ("way", to, "to"),
        ];
        self.relation(&format!("type=restriction {tags}"), &members);
    }

    /// Each member is its type, its ID and its role.
    pub fn relation(&mut self, tags: &str, members: &[(&str, usize, &str)]) {
        let mut xml = tags_xml(tags);
        for (kind, id, role) in members {
            xml += &format!("<member type='{kind}' ref='{id}' role='{role}'/>");
        }
        self.relations.push(xml);
    }

    /// Drops the ways so far. Their nodes stay, and their IDs are not used again.
    pub fn forget_ways(&mut self) {
        self.ways.iter_mut().for_each(String::clear);
    }

    pub fn to_xml(&self) -> String {
        let mut xml = String::from("<osm version='0.6'>");
        for (id, (at, tags)) in (1..).zip(&self.nodes) {
            let Position { lat, lon } = position(*at);
            xml += &format!("<node id='{id}' lat='{lat:.7}' lon='{lon:.7}'>{tags}</node>");
        }
        for (id, way) in (1..).zip(&self.ways) {
            xml += &format!("<way id='{id}'>{way}</way>");
        }
        for (id, relation) in (1..).zip(&self.relations) {
            xml += &format!("<relation id='{id}'>{relation}</relation>");
        }
        xml + "</osm>"
    }

    pub fn build(&self) -> Built {
        let folder = Folder::new();
        folder.write("plan.osm", self.to_xml());
        folder.ok("build plan.osm -o plan.sqlite");
        Built {
            database: folder.open("plan.sqlite"),
            folder,
        }
    }
}

fn tags_xml(tags: &str) -> String {
    let pairs = tags.split(' ').filter_map(|tag| tag.split_once('='));
    let escaped = |value: &str| value.replace('~', " ").replace('\'', "&apos;");
    pairs
        .map(|(key, value)| format!("<tag k='{key}' v='{}'/>", escaped(value)))
        .collect()
}

pub struct Built {
    pub database: Database,
    pub folder: Folder,
}

impl Built {
    pub fn try_route(&self, mode: Mode, from: At, to: At) -> mortile::Result<Route> {
        self.database
            .route(position(from), position(to), options(mode))
    }

    pub fn route(&self, mode: Mode, from: At, to: At) -> Route {
        self.try_route(mode, from, to).unwrap()
    }

    pub fn metres(&self, mode: Mode, from: At, to: At) -> u32 {
        self.route(mode, from, to).distance_m.round() as u32
    }

    /// The arguments of the command for a route from West to East.
    pub fn across(flags: &str) -> String {
        let [west, east] = [(-100, 0), (500, 0)].map(position);
        format!("route plan.sqlite {west} {east} --format json {flags}")
    }

    /// The metres from West to East, to the nearest ten.
    pub fn metres_across(&self, flags: &str) -> u32 {
        let route = self.folder.json(&Self::across(flags));
        10 * (route["distance_m"].as_f64().unwrap() / 10.0).round() as u32
    }

    /// The instructions between the start and the arrival.
    pub fn says(&self, mode: Mode, from: At, to: At) -> Vec<String> {
        instructions(&self.route(mode, from, to))
    }
}

pub fn options(mode: Mode) -> RouteOptions {
    let mut options = RouteOptions::default();
    options.mode = mode;
    options
}

pub fn instructions(route: &Route) -> Vec<String> {
    let between = &route.steps[1..route.steps.len() - 1];
    between
        .iter()
        .map(|step| step.instruction.clone())
        .collect()
}
