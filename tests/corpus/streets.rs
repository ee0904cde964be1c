//! Vector blocks, routes, updates and roots.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use mortile::{BuildingBlock, Database, Level, Mode, Objective, Position, RouteOptions};

use crate::common::{Folder, PROJECT, corpus};
use crate::{ANDORRA, andorra};

fn options(mode: Mode, objective: Objective) -> RouteOptions {
    let mut options = RouteOptions::default();
    (options.mode, options.objective) = (mode, objective);
    options
}

fn reference_routes() -> Vec<(Mode, Position, Position, f64)> {
    let case = |line: &str| {
        let (mode, rest) = line.split_once(',').unwrap();
        let n: Vec<f64> = rest
            .split(',')
            .map(|number| number.parse().unwrap())
            .collect();
        (
            mode.parse().unwrap(),
            Position::new(n[0], n[1]),
            Position::new(n[2], n[3]),
            n[4],
        )
    };
    std::fs::read_to_string(corpus("vectors/andorra-routes.csv"))
        .unwrap()
        .lines()
        .skip(1)
        .map(case)
        .collect()
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn routes_agree_with_valhalla_and_upper_levels_cost_little() {
    let folder = andorra();
    let (database, mut close, mut worst) = (
        Database::open(folder.path("andorra.sqlite")).unwrap(),
        HashMap::new(),
        1.0_f64,
    );
    for (mode, from, to, expected) in reference_routes() {
        let route = |objective| database.route(from, to, options(mode, objective)).unwrap();
        *close.entry(mode.name()).or_insert(0) +=
            u32::from((route(Objective::Shortest).distance_m / expected - 1.0).abs() < 0.05);
        worst = worst
            .max(route(Objective::Fastest).duration_s / route(Objective::FastestExact).duration_s);
    }
    eprintln!("within 5%: {close:?}; upper levels at worst {worst:.4} times the exact duration");
    assert!(close.values().all(|&count| count >= 18) && worst < 1.02);
    assert_eq!(
        folder.json("search andorra.sqlite \"sant julia\" --json")[0]["name"],
        "Sant Julià de Lòria"
    );
}

/// The graph comes from osmium's listing of the ways, and knows nothing of tiles or links.
#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shortest_routes_equal_dijkstra_on_the_untiled_graph() {
    let folder = Folder::new();
    folder.tool("osmium", "tags-filter $C/osm/andorra-2021-10.osm.pbf w/highway=primary,secondary,tertiary,residential,unclassified -o roads.opl");
    let (mut places, mut edges, mut plain) = (
        HashMap::new(),
        HashMap::<String, Vec<String>>::new(),
        String::new(),
    );
    for line in folder.text("roads.opl").lines() {
        let field = |letter: char| {
            line.split(' ')
                .skip(1)
                .find_map(|field| field.strip_prefix(letter))
                .unwrap()
        };
        let id = line.split(' ').next().unwrap();
        if id.starts_with('n') {
            places.insert(
                id.to_owned(),
                Position::new(field('y').parse().unwrap(), field('x').parse().unwrap()),
            );
            plain += &format!("{id} x{} y{}\n", field('x'), field('y'));
            continue;
        }
        let one_way = field('T').split(',').any(|tag| tag == "oneway=yes");
        plain += &format!(
            "{id} Thighway=residential,oneway={} N{}\n",
            if one_way { "yes" } else { "no" },
            field('N')
        );
        for pair in field('N').split(',').collect::<Vec<_>>().windows(2) {
            edges
                .entry(pair[0].into())
                .or_default()
                .push(pair[1].into());
            edges
                .entry(pair[1].into())
                .or_default()
                .extend((!one_way).then(|| pair[0].into()));
        }
    }
    folder.write("plain.opl", plain);
    folder.tool("osmium", "cat plain.opl -o plain.osm.pbf");
    folder.ok("build plain.osm.pbf -o plain.sqlite");
    let (database, mut ids, mut compared) = (
        Database::open(folder.path("plain.sqlite")).unwrap(),
        Vec::from_iter(edges.keys()),
        0,
    );
    ids.sort();
    for start in ids.iter().step_by(ids.len() / 10) {
        let (mut done, mut queue) = (HashMap::new(), BinaryHeap::from([Reverse((0, *start))]));
        while let Some(Reverse((micrometres, node))) = queue.pop() {
            if !done.contains_key(node) {
                done.insert(node, micrometres as f64 / 1e6);
                queue.extend(edges[node].iter().map(|next| {
                    Reverse((
                        micrometres + (1e6 * places[node].distance_to(places[next])) as u64,
                        next,
                    ))
                }));
            }
        }
        for goal in ids
            .iter()
            .step_by(ids.len() / 17)
            .filter(|goal| done.len() > 5000 && done.contains_key(*goal))
        {
            let ours = database
                .route(
                    places[*start],
                    places[*goal],
                    options(Mode::Car, Objective::Shortest),
                )
                .unwrap()
                .distance_m;
            // Nodes are stored to 7 cm.
            assert!(
                (ours - done[goal]).abs() < 0.5 + 1e-4 * ours,
                "{start} to {goal}: {ours} against {}",
                done[goal]
            );
            compared += 1;
        }
    }
    assert!(compared > 100);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn exported_pieces_are_valid_and_add_up_to_what_osmium_exports() {
    let folder = andorra();
    folder.ok("export geojson andorra.sqlite -o ours.geojson");
    folder.tool(
        "osmium",
        "export $C/osm/andorra-2021-10.osm.pbf -o theirs.geojson",
    );
    let values = |layer: &str, sums: [(&str, &str); 3]| -> Vec<f64> {
        let sums = sums
            .map(|(measure, condition)| format!("total(CASE WHEN {condition} THEN {measure} END)"))
            .join(", ");
        let text = folder.tool(
            "ogrinfo",
            &format!("-q -dialect sqlite -sql \"SELECT {sums} FROM {layer}\" {layer}.geojson"),
        );
        text.lines()
            .filter_map(|line| line.rsplit_once(" = ")?.1.parse().ok())
            .collect()
    };
    let (length, area) = ("ST_Length(geometry)", "ST_Area(geometry)");
    let ours = values(
        "ours",
        [
            (length, "class = 'secondary'"),
            (area, "class = 'forest'"),
            ("1", "NOT ST_IsValid(geometry)"),
        ],
    );
    let theirs = values(
        "theirs",
        [
            (
                length,
                "highway LIKE 'secondary%' AND ST_Dimension(geometry) = 1",
            ),
            (area, "landuse = 'forest' OR [natural] = 'wood'"),
            ("0", "1"),
        ],
    );
    assert!(
        (0..2).all(|i| (ours[i] / theirs[i] - 1.0).abs() < 1e-3) && ours[2] == 0.0,
        "{ours:?} against {theirs:?}"
    );
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn generated_python_reader_sees_what_ours_does() {
    let folder = andorra();
    let database = Database::open(folder.path("andorra.sqlite")).unwrap();
    let mut expected = Vec::new();
    for level in (6..=13).map(|level| Level::new(level).unwrap()) {
        for tile in database.tiles(BuildingBlock::Display, level, None).unwrap() {
            for feature in database.features(tile).unwrap() {
                let last = match &feature.geometry {
                    mortile::Geometry::Points(points) => points[points.len() - 1],
                    mortile::Geometry::Lines(lines) => *lines.concat().last().unwrap(),
                    mortile::Geometry::Polygons(polygons) => {
                        *polygons.concat().concat().iter().nth_back(1).unwrap()
                    }
                };
                let (last, anchor) = (mortile::nds::Coord::from(last), tile.anchor());
                let (east, north, name) = (
                    last.x() - anchor.x(),
                    last.y() - anchor.y(),
                    feature.name.unwrap_or_default(),
                );
                expected.push(format!(
                    "{tile} {} {} {name} {east} {north}",
                    feature.source_id, feature.class
                ));
            }
        }
        for tile in database.tiles(BuildingBlock::Routing, level, None).unwrap() {
            for link in database.links(tile).unwrap() {
                expected.push(format!(
                    "{tile} {} {} {} {} {:.2}",
                    link.source_id,
                    link.class.name(),
                    link.start.0,
                    link.end.0,
                    link.length_m
                ));
            }
        }
    }
    let output = folder.tool(
        "python3",
        &format!("\"{PROJECT}/tests/corpus/read_tiles.py\" \"{PROJECT}/schema\" andorra.sqlite"),
    );
    let mut theirs: Vec<&str> = output.lines().collect();
    theirs.sort_unstable();
    expected.sort();
    assert!(
        theirs == expected,
        "{:?}",
        theirs.iter().zip(&expected).find(|(a, b)| a != b)
    );
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn threads_memory_format_and_overlap_change_no_row() {
    let folder = andorra();
    folder.ok(&format!(
        "build {ANDORRA} --threads 1 --memory 1M -o small.sqlite"
    ));
    assert_eq!(
        folder.digest("small.sqlite"),
        folder.digest("andorra.sqlite")
    );
    let monaco = "$C/osm/monaco-2023-12.osm.pbf";
    folder.tool("osmium", &format!("cat {monaco} -o m.osm.bz2"));
    folder.tool(
        "osmium",
        &format!("cat {monaco} -o lz4.pbf -f pbf,pbf_compression=lz4"),
    );
    folder.tool(
        "osmium",
        &format!("add-locations-to-ways --ignore-missing-nodes {monaco} -o located.pbf"),
    );
    folder.tool(
        "osmium",
        &format!("extract -b 7.41,43.72,7.43,43.74 {monaco} -o part.pbf"),
    );
    folder.ok(&format!("build {monaco} -o m.sqlite"));
    for inputs in ["m.osm.bz2", "lz4.pbf", "located.pbf", "part.pbf lz4.pbf"] {
        folder.ok(&format!("build {inputs} -o other.sqlite --force"));
        assert_eq!(
            folder.digest("other.sqlite"),
            folder.digest("m.sqlite"),
            "{inputs}"
        );
    }
    for inputs in [
        "london-2020-07.osm.pbf",
        "campo-grande.osm.gz",
        "monaco-lz4.osm.pbf --poly $C/osm/monaco.poly",
    ] {
        folder.ok(&format!("build $C/osm/{inputs} -o other.sqlite --force"));
        folder.ok("verify other.sqlite");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn geopackage_in_another_system_gives_the_same_area_as_geojson() {
    let folder = Folder::new();
    folder.write("a.geojson", r#"{"type":"Feature","properties":{"natural":"sea"},"geometry":{"type":"Polygon","coordinates":[[[7,43],[7.1,43],[7,43.1],[7,43]]]}}"#);
    folder.tool("ogr2ogr", "-t_srs EPSG:32632 b.gpkg a.geojson");
    folder.tool("ogr2ogr", "-t_srs EPSG:3857 c.geojson a.geojson");
    let areas = ["a.geojson", "b.gpkg", "c.geojson"].map(|file| {
        folder.ok(&format!("build {file} -o g.sqlite --force"));
        folder.number(
            "g.sqlite",
            "SELECT sum(area_m2) FROM tile t, features(t.tile_id) WHERE level = 13",
        )
    });
    // Half of 8,154 m by 11,109 m.
    assert!(
        areas.iter().all(|area| (area / 45.28e6 - 1.0).abs() < 1e-3),
        "{areas:?}"
    );
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn patches_are_small_and_lead_to_a_fresh_build() {
    let folder = andorra();
    folder.tool("osmium", "cat $C/osm/andorra-2021-10.osm.pbf -o old.osm");
    folder.write(
        "new.osm",
        folder.text("old.osm").replace(
            "k=\"name\" v=\"Avinguda Meritxell\"",
            "k=\"name\" v=\"Avinguda Nova\"",
        ),
    );
    folder.ok("build new.osm $C/elevation/N42E001.hgt.zip -o renamed.sqlite");
    folder.ok("build $C/osm/liechtenstein-2021-10.osm.pbf -o 2021.sqlite");
    folder.ok("build $C/osm/liechtenstein-2024-03.osm.pbf -o 2024.sqlite");
    for (old, new, share) in [
        ("andorra.sqlite", "renamed.sqlite", 0.05),
        ("2021.sqlite", "2024.sqlite", 0.8),
    ] {
        folder.ok(&format!("diff {old} {new} -o p --force"));
        eprintln!(
            "{new}: patch of {} bytes for {}",
            folder.read("p").len(),
            folder.read(new).len()
        );
        assert!((folder.read("p").len() as f64) < share * folder.read(new).len() as f64);
        assert!(folder.ok(&format!("apply {old} p")).contains("updated"));
        folder.ok(&format!("verify {old}"));
        assert_eq!(folder.digest(old), folder.digest(new));
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn four_regions_answer_like_one_database() {
    let folder = andorra();
    for (name, bbox) in [
        ("sw", "1,42,1.55,42.53"),
        ("se", "1.55,42,2,42.53"),
        ("nw", "1,42.53,1.55,43"),
        ("ne", "1.55,42.53,2,43"),
    ] {
        folder.ok(&format!("build {ANDORRA} --bbox {bbox} -o {name}.sqlite"));
        folder.ok(&format!("root add map.root {name}.sqlite"));
    }
    folder.ok("verify map.root");
    folder.tool(
        "osmium",
        "extract -b 1,42,1.57,43 $C/osm/andorra-2021-10.osm.pbf -o west.pbf",
    );
    folder.tool(
        "osmium",
        "extract -b 1.55,42,2,43 $C/osm/andorra-2021-10.osm.pbf -o east.pbf",
    );
    for line in [
        "build west.pbf -o west.sqlite",
        "build east.pbf -o east.sqlite",
        "root add halves.root west.sqlite east.sqlite",
    ] {
        folder.ok(line);
    }
    let [one, four, halves] = ["andorra.sqlite", "map.root", "halves.root"]
        .map(|name| Database::open(folder.path(name)).unwrap());
    for (mode, from, to, _) in reference_routes() {
        assert!(
            one.route(from, to, options(mode, Objective::Fastest))
                .unwrap()
                == four
                    .route(from, to, options(mode, Objective::Fastest))
                    .unwrap()
        );
        let [whole, joined] = [&one, &halves].map(|database| {
            database
                .route(from, to, options(mode, Objective::Shortest))
                .unwrap()
                .distance_m
        });
        assert!(
            (whole - joined).abs() < 1.0,
            "{from} to {to}: {joined} against {whole}"
        );
    }
    for line in [
        "search DB carrer --limit 500",
        "search DB --near 42.53,1.55 --category fuel",
        "profile DB $C/tracks/andorra.gpx",
    ] {
        assert!(
            folder.ok(&line.replace("DB", "andorra.sqlite"))
                == folder.ok(&line.replace("DB", "map.root")),
            "{line}"
        );
    }
    for name in ["andorra.sqlite", "map.root"] {
        folder.ok(&format!(
            "export dem {name} --bbox 1.41,42.42,1.79,42.66 --dem-dists 8192,9942 -o {name}.DEM"
        ));
    }
    assert!(folder.read("andorra.sqlite.DEM") == folder.read("map.root.DEM"));
}
