//! Whatever a build accepts passes `verify`, however its OSM input repeats, lacks and shuffles objects.

use mortile::{BuildOptions, Output};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::common::Folder;

/// Objects draw their IDs from so few that many come twice, and many are missing.
const NODE_IDS: std::ops::Range<i64> = -2..14;
const WAY_IDS: std::ops::Range<i64> = -1..8;

const NODE_TAGS: &[&str] = &[
    "",
    "",
    "amenity=cafe name=Linde",
    "place=town name=Ash",
    "barrier=gate",
    "highway=traffic_signals",
    "addr:housenumber=3 addr:street=High",
];
const WAY_TAGS: &[&str] = &[
    "",
    "highway=residential name=High",
    "highway=primary oneway=yes ref=7",
    "highway=motorway bridge=yes",
    "highway=path tunnel=yes",
    "natural=water name=Pond",
    "natural=coastline",
    "building=yes addr:housenumber=5 addr:street=High",
    "boundary=administrative admin_level=8 name=Ash",
];
const RELATION_TAGS: &[&str] = &[
    "type=multipolygon landuse=forest name=Wood",
    "type=multipolygon natural=water",
    "type=boundary boundary=administrative admin_level=8 name=Elm",
    "type=restriction restriction=no_left_turn",
    "type=restriction restriction=only_straight_on",
];

fn tags(choices: &'static [&str]) -> impl Strategy<Value = String> {
    select(choices).prop_map(|pairs| {
        let pairs = pairs
            .split_whitespace()
            .filter_map(|pair| pair.split_once('='));
        pairs
            .map(|(key, value)| format!("<tag k='{key}' v='{value}'/>"))
            .collect()
    })
}

fn version() -> impl Strategy<Value = &'static str> {
    select(
        &[
            "",
            "",
            "version='1'",
            "version='2'",
            "version='3'",
            "version='2' action='delete'",
        ][..],
    )
}

/// Nodes lie on a coarse lattice around the corner of four tiles, so some share a place or an edge.
fn node() -> impl Strategy<Value = String> {
    let degrees = || (-3..=3).prop_map(|step| f64::from(step) * 0.011);
    (NODE_IDS, version(), degrees(), degrees(), tags(NODE_TAGS)).prop_map(
        |(id, version, lat, lon, tags)| {
            format!("<node id='{id}' {version} lat='{lat}' lon='{lon}'>{tags}</node>\n")
        },
    )
}

fn way() -> impl Strategy<Value = String> {
    (
        WAY_IDS,
        version(),
        vec(NODE_IDS, 0..6),
        any::<bool>(),
        tags(WAY_TAGS),
    )
        .prop_map(|(id, version, mut nodes, is_closed, tags)| {
            nodes.extend(nodes.first().copied().filter(|_| is_closed));
            let nodes: String = nodes.iter().map(|id| format!("<nd ref='{id}'/>")).collect();
            format!("<way id='{id}' {version}>{nodes}{tags}</way>\n")
        })
}

fn relation() -> impl Strategy<Value = String> {
    let roles = [
        ("way", "outer"),
        ("way", "inner"),
        ("way", "from"),
        ("way", "to"),
        ("way", "via"),
        ("node", "via"),
    ];
    let member = (select(roles.to_vec()), WAY_IDS)
        .prop_map(|((kind, role), id)| format!("<member type='{kind}' ref='{id}' role='{role}'/>"));

    (1..4, version(), vec(member, 0..5), tags(RELATION_TAGS)).prop_map(
        |(id, version, members, tags)| {
            format!(
                "<relation id='{id}' {version}>{}{tags}</relation>\n",
                members.concat()
            )
        },
    )
}

fn file() -> impl Strategy<Value = String> {
    let bounds = select(
        &[
            "",
            "<bounds minlat='-0.02' minlon='-0.02' maxlat='0.02' maxlon='0.025'/>",
        ][..],
    );
    let object = prop_oneof![6 => node(), 4 => way(), 1 => relation()];
    (bounds, vec(object, 0..50))
        .prop_map(|(bounds, objects)| format!("<osm>{bounds}\n{}</osm>", objects.concat()))
}

proptest! {
    #![proptest_config(Config {
        // `PROPTEST_CASES` asks for more.
        cases: std::env::var("PROPTEST_CASES").map_or(64, |text| text.parse().unwrap()),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn accepted_input_passes_verify(files in vec(file(), 1..3)) {
        let folder = Folder::new();
        let mut inputs = Vec::new();
        for (number, text) in files.iter().enumerate() {
            folder.write(&format!("{number}.osm"), text);
            inputs.push(folder.path(&format!("{number}.osm")));
        }
        let output = Output::new(folder.path("map.sqlite"));

        match mortile::build(&inputs, &output, &BuildOptions::default()) {
            Ok(_) => {
                let faults = mortile::verify(output.path()).unwrap();
                prop_assert!(faults.is_empty(), "{faults:?}");
            }
            Err(refusal) => prop_assert!(refusal.to_string().contains("nothing that the rules keep")),
        }
    }
}
