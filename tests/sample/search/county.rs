//! A small county with every sort of name, boundary and address.
//!
//! The country Testland holds the town Alder in the west and the city Birch in the east. Birch is a
//! county of its own, so it has no boundary at the level of towns. The village Cedar lies just
//! outside it. Long Road runs through both towns, and each has a Mill Street.

use serde_json::Value;

use crate::common::Folder;
use crate::writers::osm::{Map, Member};

type Tags<'a> = &'a [(&'a str, &'a str)];

pub struct County(pub Folder);

impl County {
    /// Built as `county.sqlite`, in a country with this code.
    pub fn in_country(code: &str) -> Self {
        let mut map = Map::default();
        add_boundaries(&mut map, code);
        add_lines(&mut map);
        add_addresses(&mut map);
        add_pois(&mut map);

        let folder = Folder::new();
        folder.write("county.osm", map.to_xml());
        folder.ok("build county.osm -o county.sqlite");
        Self(folder)
    }

    pub fn new() -> Self {
        Self::in_country("DE")
    }

    pub fn search(&self, arguments: &str) -> Vec<Value> {
        let hits = self
            .0
            .json(&format!("search county.sqlite {arguments} --json"));
        hits.as_array().unwrap().clone()
    }

    /// One text field of each result for a query.
    pub fn all(&self, query: &str, field: &str) -> Vec<String> {
        let text = |hit: &Value| hit[field].as_str().unwrap_or_default().to_owned();
        self.search(&format!("\"{query}\""))
            .iter()
            .map(text)
            .collect()
    }

    /// The same of the first, or nothing.
    pub fn first(&self, query: &str, field: &str) -> String {
        self.all(query, field)
            .into_iter()
            .next()
            .unwrap_or_default()
    }
}

fn ring(map: &mut Map, [west, south, east, north]: [f64; 4], tags: Tags<'_>) -> i64 {
    let corners = [(south, west), (south, east), (north, east), (north, west)];
    let mut nodes: Vec<i64> = corners
        .iter()
        .map(|&(lat, lon)| map.node(lat, lon))
        .collect();
    nodes.push(nodes[0]);
    map.way(&nodes, tags)
}

fn add_boundaries(map: &mut Map, code: &str) {
    let mut boundary = |edges: [f64; 4], level: &str, name: &str, more: Tags<'_>| {
        let way = ring(map, edges, &[]);
        let tags = [
            ("type", "boundary"),
            ("boundary", "administrative"),
            ("admin_level", level),
            ("name", name),
        ];
        map.relation(&[Member::new(way, "outer")], &[&tags, more].concat());
    };

    boundary(
        [9.9, 9.9, 10.3, 10.2],
        "2",
        "Testland",
        &[("ISO3166-1", code), ("name:fr", "Testie")],
    );
    boundary([9.95, 9.95, 10.25, 10.15], "4", "Upshire", &[]);
    boundary([9.98, 9.98, 10.05, 10.05], "8", "Alder", &[]);
    boundary([10.05, 9.98, 10.15, 10.05], "6", "Birch", &[]);
    boundary([10.13, 10.02, 10.15, 10.05], "9", "Eastend", &[]);

    map.tagged_node(10.02, 10.01, &[("place", "town"), ("name", "Alder")]);
    map.tagged_node(10.02, 10.07, &[("place", "city"), ("name", "Birch")]);
    map.tagged_node(10.04, 10.152, &[("place", "village"), ("name", "Cedar")]);
    ring(
        map,
        [10.2, 10.1, 10.21, 10.11],
        &[("place", "village"), ("name", "Areaville")],
    );
    ring(
        map,
        [10.2, 10.0, 10.21, 10.01],
        &[("leisure", "nature_reserve"), ("name", "Quiet Moor")],
    );
}

fn add_lines(map: &mut Map) {
    let mut line = |lat: f64, lons: &[f64], tags: Tags<'_>| {
        let nodes: Vec<i64> = lons.iter().map(|&lon| map.node(lat, lon)).collect();
        for pair in nodes.windows(2) {
            map.way(pair, tags);
        }
    };
    let street = |name| [("highway", "residential"), ("name", name)];

    let long_road = [
        ("highway", "primary"),
        ("name", "Long Road"),
        ("ref", "A 99;E-7"),
    ];
    line(10.0, &[10.0, 10.01, 10.02, 10.04, 10.06, 10.07], &long_road);
    line(10.01, &[10.0, 10.002], &street("Mill Street"));
    line(10.04, &[10.146, 10.148], &street("Mill Street"));
    line(10.012, &[10.0, 10.002], &street("Bahnhofstraße"));
    line(10.014, &[10.0, 10.002], &street("улица Ленина"));
    line(
        10.03,
        &[10.0, 10.03, 10.06, 10.1],
        &[("waterway", "river"), ("name", "Testwater")],
    );
}

fn add_addresses(map: &mut Map) {
    let mut house = |lat: f64, lon: f64, street: &str, number: &str, postcode: &str| {
        let tags = [
            ("addr:street", street),
            ("addr:housenumber", number),
            ("addr:postcode", postcode),
        ];
        let stated = if postcode.is_empty() {
            &tags[..2]
        } else {
            &tags
        };
        map.tagged_node(lat, lon, stated);
    };

    house(10.0001, 10.001, "Long Road", "3", "9998");
    house(10.0001, 10.002, "Long Road", "3 a", "9998");
    house(10.0001, 10.003, "Long Road", "7", "");
    house(10.0001, 10.009, "Long Road", "152", "9998");
    house(10.0001, 10.065, "Long Road", "3", "9999");
    house(10.0101, 10.001, "Mill Street", "12-16", "9998");
}

fn add_pois(map: &mut Map) {
    let cafes: [Tags<'_>; 10] = [
        &[("name", "Marlowe&apos;s Diner")],
        &[("name", "Müllerhof")],
        &[("name", "Goethes")],
        &[("name", "Ёлочная лавка")],
        &[("name", "Οδός Αθηνάς")],
        &[("name", "東京試験大学")],
        &[("name", "Fish &amp; Chips")],
        &[
            ("name", "Zed"),
            ("alt_name", "Secret Cove;Hidden Bay"),
            ("old_name:en", "Liberty"),
        ],
        &[("name", "Birck")],
        &[("name", "Long Rd")],
    ];
    for (index, tags) in cafes.into_iter().enumerate() {
        let lon = 10.02 + index as f64 / 1000.0;
        map.tagged_node(10.02, lon, &[&[("amenity", "cafe")], tags].concat());
    }

    map.tagged_node(
        10.001,
        10.004,
        &[("amenity", "fuel"), ("brand", "Acmefuel")],
    );
    map.tagged_node(
        10.001,
        10.066,
        &[("amenity", "fuel"), ("name", "Uno"), ("operator", "Opco")],
    );
}
