//! OpenStreetMap data, put together object by object, and its XML form.

use crate::common::Folder;

/// Keys with their values.
pub type Tags = Vec<(String, String)>;

/// Objects of each kind are numbered from 1, in the order in which they are added.
#[derive(Default)]
pub struct Map {
    pub nodes: Vec<Node>,
    pub ways: Vec<Way>,
    pub relations: Vec<Relation>,
}

pub struct Node {
    pub id: i64,
    pub lat: f64,
    pub lon: f64,
    pub tags: Tags,
}

pub struct Way {
    pub id: i64,
    pub nodes: Vec<i64>,
    pub tags: Tags,
}

pub struct Relation {
    pub id: i64,
    pub members: Vec<Member>,
    pub tags: Tags,
}

/// A way in a relation.
#[derive(Clone, Copy)]
pub struct Member {
    pub way: i64,
    pub role: &'static str,
}

impl Member {
    pub fn new(way: i64, role: &'static str) -> Self {
        Self { way, role }
    }
}

impl Map {
    /// Adds a node without tags, and returns its ID.
    pub fn node(&mut self, lat: f64, lon: f64) -> i64 {
        self.tagged_node(lat, lon, &[])
    }

    /// Adds a node, and returns its ID.
    pub fn tagged_node(&mut self, lat: f64, lon: f64, tags: &[(&str, &str)]) -> i64 {
        let id = self.nodes.len() as i64 + 1;
        let tags = owned(tags);
        self.nodes.push(Node { id, lat, lon, tags });
        id
    }

    /// Adds a way, and returns its ID.
    pub fn way(&mut self, nodes: &[i64], tags: &[(&str, &str)]) -> i64 {
        let id = self.ways.len() as i64 + 1;
        let nodes = nodes.to_vec();
        let tags = owned(tags);
        self.ways.push(Way { id, nodes, tags });
        id
    }

    /// Adds a square from its south-west corner, and returns the ID of its way.
    pub fn square(&mut self, lat: f64, lon: f64, side: f64, tags: &[(&str, &str)]) -> i64 {
        let corners = [(0.0, 0.0), (0.0, side), (side, side), (side, 0.0)];
        let [a, b, c, d] = corners.map(|(north, east)| self.node(lat + north, lon + east));
        self.way(&[a, b, c, d, a], tags)
    }

    pub fn relation(&mut self, members: &[Member], tags: &[(&str, &str)]) {
        let id = self.relations.len() as i64 + 1;
        let members = members.to_vec();
        let tags = owned(tags);
        self.relations.push(Relation { id, members, tags });
    }

    /// A folder with the map as `map.osm`, and built as `map.sqlite`.
    pub fn built(&self) -> Folder {
        let folder = Folder::new();
        folder.write("map.osm", self.to_xml());
        folder.ok("build map.osm -o map.sqlite");
        folder
    }

    /// The map as OSM XML, with the usual seven decimals. Tags are not escaped.
    pub fn to_xml(&self) -> String {
        let mut xml = String::from("<osm version='0.6'>\n");

        for Node { id, lat, lon, tags } in &self.nodes {
            xml += &format!("<node id='{id}' lat='{lat:.7}' lon='{lon:.7}'>");
            xml += &tags_xml(tags);
            xml += "</node>\n";
        }

        for Way { id, nodes, tags } in &self.ways {
            xml += &format!("<way id='{id}'>");
            for node in nodes {
                xml += &format!("<nd ref='{node}'/>");
            }
            xml += &tags_xml(tags);
            xml += "</way>\n";
        }

        for Relation { id, members, tags } in &self.relations {
            xml += &format!("<relation id='{id}'>");
            for Member { way, role } in members {
                xml += &format!("<member type='way' ref='{way}' role='{role}'/>");
            }
            xml += &tags_xml(tags);
            xml += "</relation>\n";
        }

        xml + "</osm>\n"
    }
}

fn owned(tags: &[(&str, &str)]) -> Tags {
    tags.iter()
        .map(|&(key, value)| (key.to_owned(), value.to_owned()))
        .collect()
}

fn tags_xml(tags: &Tags) -> String {
    tags.iter()
        .map(|(key, value)| format!("<tag k='{key}' v='{value}'/>"))
        .collect()
}
