//! Reading the index of a Garmin map for a PC, and looking up an address as a device is said to.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use mortile::Position;
use mortile::internals::{Graph, garmin_graphs};

use super::garmin_router::position_of;
use super::lines::along;
use super::number;

/// The text that some bytes start with, in Latin-1.
fn text(bytes: &[u8]) -> String {
    let letters = bytes.iter().take_while(|&&byte| byte != 0);
    letters.map(|&byte| char::from(byte)).collect()
}

/// The label that a pointer into an LBL stands for.
pub fn label(lbl: &[u8], pointer: usize) -> String {
    text(&lbl[number(&lbl[0x15..0x19]) + 2 * pointer..])
}

/// An MDR of fewer than 256 tiles, whose strings take under 16 MiB.
pub struct Index(pub Vec<u8>);

impl Index {
    /// The header's entry for a section.
    fn entry(&self, section: usize) -> &[u8] {
        let size = |section: usize| match section {
            10 | 17 => 12,
            15 => 9,
            _ => 14,
        };
        &self.0[0x1D + (1..section).map(size).sum::<usize>()..][..size(section)]
    }

    pub fn section(&self, section: usize) -> &[u8] {
        let entry = self.entry(section);
        &self.0[number(&entry[..4])..][..number(&entry[4..8])]
    }

    /// The size, the record size and the flags of each section.
    pub fn outline(&self) -> Vec<&[u8]> {
        (1..=30).map(|section| &self.entry(section)[4..]).collect()
    }

    fn records(&self, section: usize) -> Vec<&[u8]> {
        let size = number(&self.entry(section)[8..10]);
        self.section(section).chunks(size).collect()
    }

    fn string(&self, offset: &[u8]) -> String {
        text(&self.section(15)[number(&offset[..3])..])
    }

    /// The name in the record of a city, and the record of its first street.
    fn city(&self, record: &[u8]) -> (String, usize) {
        let string = 1 + usize::from(self.entry(5)[10] & 3) + 1 + 3 + 2;
        (
            self.string(&record[string..]),
            number(&record[string + 3..]),
        )
    }

    /// Every entry in words, whatever the order. A line has what the entry is, its tile and its
    /// names.
    pub fn entries(&self) -> BTreeSet<String> {
        let cities = self.records(5);
        let streets = self.records(7);
        let street = |record: &[u8]| format!("{} {}", record[0], self.string(&record[4..]));
        let mut entries = BTreeSet::new();

        for (section, what) in [(6, "postcode"), (13, "region"), (14, "country")] {
            let line =
                |it: &&[u8]| format!("{what} {} {}", it[0], self.string(&it[it.len() - 3..]));
            entries.extend(self.records(section).iter().map(line));
        }
        entries.extend(
            cities
                .iter()
                .map(|it| format!("city {} {}", it[0], self.city(it).0)),
        );
        entries.extend(streets.iter().map(|it| format!("street {}", street(it))));

        for record in self.records(11) {
            let (location, string) = record[7..].split_at(record.len() - 10);
            let is_city = 1 << (8 * location.len() - 1);
            let city = number(location)
                .checked_sub(is_city + 1)
                .map(|index| self.city(cities[index]).0);
            let [tile, point] = [number(&record[..1]), number(&record[1..4])];
            entries.insert(format!(
                "poi {tile} {} in {} at {point}",
                self.string(string),
                city.unwrap_or_default()
            ));
        }

        let mut firsts: Vec<(String, usize)> = cities.iter().map(|it| self.city(it)).collect();
        firsts.retain(|&(_, first)| first > 0);
        for (record, bytes) in (1..).zip(self.records(20)) {
            let (city, _) = &firsts[firsts.partition_point(|&(_, first)| first <= record) - 1];
            entries.insert(format!(
                "street {} in {city}",
                street(streets[number(bytes) / 2 - 1])
            ));
        }
        entries
    }
}

/// The roads of each tile of a `.gmap`, with the LBL that has their names.
pub struct Streets(Vec<(Graph, Vec<u8>)>);

impl Streets {
    pub fn open(map: &Path) -> Self {
        let entries = std::fs::read_dir(map.join("Product1")).unwrap();
        let mut tiles: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
        tiles.sort();

        let file = |tile: &Path, kind| tile.join(tile.file_name().unwrap()).with_extension(kind);
        tiles.retain(|tile| file(tile, "NET").exists());
        let graphs = garmin_graphs(map).unwrap();
        assert_eq!(graphs.len(), tiles.len(), "each detail tile has a NET");

        let lbls = tiles
            .iter()
            .map(|tile| std::fs::read(file(tile, "LBL")).unwrap());
        Self(graphs.into_iter().zip(lbls).collect())
    }

    /// Every place at which the roads have a house number, each with whether it is on their right.
    pub fn find_house(&self, street: &str, house: u32) -> Vec<(Position, bool)> {
        let in_tile = |(graph, lbl): &(Graph, Vec<u8>)| find_in_tile(graph, lbl, street, house);
        self.0.iter().flat_map(in_tile).collect()
    }
}

fn find_in_tile(graph: &Graph, lbl: &[u8], street: &str, house: u32) -> Vec<(Position, bool)> {
    let numbered = graph
        .roads
        .values()
        .filter_map(|road| Some((road, road.house_numbers()?)));
    let mut places = Vec::new();

    for (road, stretches) in
        numbered.filter(|(road, _)| road.labels.iter().any(|&it| label(lbl, it) == street))
    {
        let stops: Vec<usize> = (0..road.vertices.len())
            .filter(|&it| road.vertices[it].is_stop)
            .collect();
        for (&[from, to], sides) in stops.array_windows().zip(stretches) {
            let line: Vec<Position> = road.vertices[from..=to]
                .iter()
                .map(|it| position_of(it.position))
                .collect();
            for (range, is_right) in sides.into_iter().zip([false, true]) {
                let holding = range.filter(|range| range.contains(house));
                places.extend(holding.map(|range| (along(&line, range.share_of(house)), is_right)));
            }
        }
    }
    places
}
