//! The index and the addresses of our Garmin maps, against mkgmap's index and against OSM.

use mortile::Position;
use serde_json::Value;

use crate::common::garmin_index::{Index, Streets};
use crate::common::{Dice, Folder};
use crate::garmin_maps::export;
use crate::garmin_writers::img;

const LIECHTENSTEIN: &str = "$CORPUS/osm/liechtenstein-2024-03.osm.pbf";
/// A subfile's header ends its date here.
const AFTER_DATE: usize = 0x15;

fn index_in(folder: &Folder, container: &str) -> Index {
    let subfiles = img::read(&folder.read(container));
    Index(
        subfiles
            .into_iter()
            .find(|it| it.name.ends_with("MDR"))
            .unwrap()
            .bytes,
    )
}

/// Exports `map.gmap` and `map.img`, and has mkgmap index the tiles. Returns our index for a PC and
/// its.
fn export_and_index(folder: &Folder, arguments: &str) -> [Index; 2] {
    let arguments = format!("{arguments} --family-id 6324");
    let tiles = export(folder, &arguments).details;
    folder.ok(&format!("export garmin {arguments} -o map.img"));
    folder.tool(
        "mkgmap",
        &format!("--index --gmapsupp --tdbfile --code-page=1252 --lower-case {tiles}"),
    );

    assert_eq!(
        folder.read("map.gmap/osmmap.mdx"),
        folder.read("osmmap.mdx")
    );
    let ours = Index(folder.read("map.gmap/osmmap_mdr/00OSMMAP.MDR"));
    [ours, index_in(folder, "osmmap_mdr.img")]
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn mkgmaps_index_of_our_tiles_has_the_same_entries_as_ours() {
    for (options, least) in [("", 1000), ("--routable --tile-size 8", 3000)] {
        let folder = Folder::new();
        folder.ok(&format!("build {LIECHTENSTEIN} -o map.sqlite"));

        let [ours, theirs] = export_and_index(&folder, &format!("map.sqlite {options}"));

        let entries = ours.entries();
        let differences: Vec<String> = entries
            .symmetric_difference(&theirs.entries())
            .cloned()
            .collect();
        assert_eq!(differences, [""; 0]);
        assert!(entries.len() > least);
        assert!(
            entries
                .iter()
                .any(|it| it.contains("Schloss Vaduz in Vaduz"))
        );
        assert_eq!(ours.outline(), theirs.outline());
    }
}

/// 300 towns in three countries, each with a street, and with so many POIs that the index samples
/// them. The names have only letters and digits, which mkgmap sorts as we do.
fn plainly_named_towns() -> String {
    let dice = Dice::seeded(7);
    let syllable = || dice.pick(&["al", "Bor", "ka", "Ka", "mi", "sun", "ü", "z9"]);
    let name = || [syllable(), syllable(), syllable()].concat();
    let mut nodes = String::new();
    let mut ways = String::new();
    let mut id = 0;

    for town in 0..300_u32 {
        let [lat, lon] = [
            47.0 + 0.02 * f64::from(town / 20),
            9.0 + 0.03 * f64::from(town % 20),
        ];
        let (country, state) =
            [("AT", "Tirol"), ("CH", "Uri"), ("CH", "Zug"), ("DE", "")][town as usize / 75];
        let [town_name, street] = [format!("{}{town}", name()), name()];
        let mut node = |east: i32, north: i32, tags: &[(&str, &str)]| {
            id += 1;
            let [lat, lon] = [
                lat + 0.0001 * f64::from(north),
                lon + 0.0001 * f64::from(east),
            ];
            let tags: String = tags
                .iter()
                .map(|(key, value)| format!("<tag k='{key}' v='{value}'/>"))
                .collect();
            nodes += &format!("<node id='{id}' lat='{lat:.7}' lon='{lon:.7}'>{tags}</node>");
            id
        };

        node(0, 5, &[("place", "village"), ("name", &town_name)]);
        for house in 1..37 {
            let tags = [
                ("amenity", dice.pick(&["cafe", "bank", "police", "theatre"])),
                ("name", &name()),
                ("addr:street", &street),
                ("addr:housenumber", &house.to_string()),
                ("addr:postcode", &(1000 + town).to_string()),
                ("addr:city", &town_name),
                ("addr:state", state),
                ("addr:country", country),
            ];
            node(house, 1, &tags);
        }
        let ends = [node(0, 0, &[]), node(40, 0, &[])]
            .map(|id| format!("<nd ref='{id}'/>"))
            .concat();
        ways += &format!(
            "<way id='{}'>{ends}<tag k='highway' v='residential'/><tag k='name' v='{street}'/></way>",
            town + 1
        );
    }
    format!("<osm>{nodes}{ways}</osm>")
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn index_for_a_device_is_mkgmaps_byte_for_byte_where_names_sort_alike() {
    let folder = Folder::new();
    folder.write("towns.osm", plainly_named_towns());
    folder.ok("build towns.osm -o map.sqlite");

    let [ours, theirs] = export_and_index(&folder, "map.sqlite --routable --tile-size 40");
    assert_eq!(ours.outline(), theirs.outline());
    assert!(ours.entries() == theirs.entries());

    let [ours, theirs] = ["map.img", "gmapsupp.img"].map(|map| index_in(&folder, map));
    assert_eq!(ours.outline(), theirs.outline());
    let first_difference = (AFTER_DATE..ours.0.len()).find(|&it| ours.0[it] != theirs.0[it]);
    assert_eq!(first_difference, None);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn house_numbers_lead_to_where_osm_has_them() {
    let folder = Folder::new();
    folder.ok(&format!("build {LIECHTENSTEIN} -o map.sqlite"));
    folder.ok("export garmin map.sqlite --routable --tile-size 8 -o map.gmap");
    let streets = Streets::open(&folder.path("map.gmap"));

    folder.tool(
        "osmium",
        &format!("tags-filter {LIECHTENSTEIN} addr:housenumber -o houses.pbf"),
    );
    let houses = folder.tool(
        "osmium",
        "export houses.pbf -f geojson --geometry-types point,polygon",
    );
    let houses: Value = serde_json::from_str(&houses).unwrap();

    let mut errors_m = Vec::new();
    for house in houses["features"].as_array().unwrap().iter().step_by(10) {
        let tag = |key: &str| house["properties"][key].as_str();
        let number = tag("addr:housenumber").and_then(|text| text.parse().ok());
        let Some((street, number)) = tag("addr:street").zip(number) else {
            continue;
        };
        let mut corner = &house["geometry"]["coordinates"];
        while corner[0].is_array() {
            corner = &corner[0];
        }
        let truth = Position::new(corner[1].as_f64().unwrap(), corner[0].as_f64().unwrap());

        let places = streets.find_house(street, number).into_iter();
        errors_m.push(
            places
                .map(|(place, _)| place.distance_to(truth))
                .fold(f64::INFINITY, f64::min),
        );
    }

    // A house stands some way back from its street, and some spell that otherwise than any road.
    errors_m.sort_by(f64::total_cmp);
    let share_within =
        |metres: f64| errors_m.partition_point(|&it| it < metres) as f64 / errors_m.len() as f64;
    let median_m = errors_m[errors_m.len() / 2];
    println!(
        "of {} houses, {:.3} within 60 m and {:.3} within 200 m; median {median_m:.0} m",
        errors_m.len(),
        share_within(60.0),
        share_within(200.0)
    );
    assert!(errors_m.len() > 1000 && median_m < 30.0 && share_within(200.0) > 0.96);
}
