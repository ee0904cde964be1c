//! Routes and searches whose answers can be read off the plan of the sample town.

use crate::common::Folder;

/// The length of a shortest route in thousandths of a degree, which are about 111 m.
fn blocks(folder: &Folder, database: &str, ends: &str, mode: &str) -> f64 {
    (folder.json(&format!(
        "route {database} {ends} --mode {mode} --shortest --format json"
    ))["distance_m"]
        .as_f64()
        .unwrap()
        / 111.0)
        .round()
}

#[test]
fn one_way_streets_restrictions_and_barriers_bind_only_whom_they_concern() {
    let folder = Folder::with_sample();
    for (ends, by_car, by_bike) in [
        ("-0.002,-0.003 -0.002,-0.006", 7.0, 3.0),
        ("-0.005,-0.003 -0.004,-0.004", 8.0, 2.0),
    ] {
        assert_eq!(
            ["car", "bike"].map(|mode| blocks(&folder, "sample.sqlite", ends, mode)),
            [by_car, by_bike],
            "{ends}"
        );
    }
    folder.fails("route sample.sqlite 1,1 0,0", &["5 km"]);
    let steps = folder.ok("route sample.sqlite -0.006,-0.003 -0.010,-0.002 --format json");
    assert!(
        steps.contains("\"distance_m\": 221."),
        "the bollard ends the car's route: {steps}"
    );
}

#[test]
fn restriction_by_way_forbids_only_the_whole_sequence() {
    let folder = Folder::new();
    let nodes = [(0, 0), (0, 1), (1, 1), (1, 0), (0, 3), (1, 3)]
        .iter()
        .zip(1..)
        .map(|((y, x), id)| format!("<node id='{id}' lat='0.00{y}' lon='0.00{x}'/>"));
    let way = |(id, (a, b))| {
        format!("<way id='{id}'><nd ref='{a}'/><nd ref='{b}'/><tag k='highway' v='primary'/></way>")
    };
    let ways = (1..)
        .zip([(1, 2), (2, 3), (3, 4), (2, 5), (5, 6), (6, 3)])
        .map(way);
    let members = [(1, "from"), (2, "via"), (3, "to")]
        .map(|(id, role)| format!("<member type='way' ref='{id}' role='{role}'/>"))
        .concat();
    let rule = format!(
        "<relation id='1'>{members}<tag k='type' v='restriction'/><tag k='restriction' v='no_u_turn'/></relation>"
    );
    folder.write(
        "u.osm",
        format!("<osm>{}{rule}</osm>", nodes.chain(ways).collect::<String>()),
    );
    folder.ok("build u.osm -o u.sqlite");
    assert_eq!(
        ["0,0 0.001,0", "0,0.002 0.001,0", "0.001,0 0,0"]
            .map(|ends| blocks(&folder, "u.sqlite", ends, "car")),
        [7.0, 3.0, 3.0]
    );
}

#[test]
fn tunnel_of_two_ways_runs_evenly_under_the_hill_also_with_terrain_from_another_product() {
    let folder = Folder::with_sample();
    let climb = folder.number(
        "sample.sqlite",
        "SELECT abs(height(0.011, 0.021) - height(0.002, 0.009))",
    );
    let route =
        folder.json("route sample.sqlite 0.002,0.009 0.011,0.021 --mode bike --format json");
    assert!(
        (route["ascent_m"].as_f64().unwrap() + route["descent_m"].as_f64().unwrap() - climb).abs()
            < 0.3
    );
    folder.ok("build data/sample.osm --product streets -o streets.sqlite");
    folder.ok("build data/sample.asc --product terrain -o terrain.sqlite");
    folder.ok("root add map.root streets.sqlite terrain.sqlite");
    assert_eq!(
        folder.json("route map.root 0.002,0.009 0.011,0.021 --mode bike --format json"),
        route
    );
    folder.ok("root add map.root sample.sqlite");
    folder.fails("height map.root 0,0", &["--product"]);
    folder.ok("height map.root 0,0 --product terrain");
}

#[test]
fn search_ignores_accents_and_operators_and_carries_pronunciations() {
    let folder = Folder::with_sample();
    let street = folder.json("search sample.sqlite \"RUE EGL\" --json");
    assert_eq!(
        (
            street.as_array().unwrap().len(),
            &street[0]["town"],
            &street[0]["phonetics"][0]["language"]
        ),
        (1, &"Nullwick".into(), &"fr".into())
    );
    assert_eq!(
        folder.ok("search sample.sqlite \"दिल्ली กรุงเทพ\" --json"),
        "[]\n"
    );
    assert_eq!(
        folder.json("search sample.sqlite nullstadt --json")[0]["name"],
        "Nullwick"
    );
    assert_eq!(
        folder.json("search sample.sqlite \"fill* (n) go: ^co'\" --json")[0]["name"],
        "Fill \"n\" Go & Co"
    );
    assert_eq!(
        folder.json("search sample.sqlite --near -0.0001,0.0001 --category fuel --json")[0]["name"],
        "Meridian Fuel"
    );
    assert!(
        folder
            .ok("route sample.sqlite -0.002,-0.006 -0.002,0.001")
            .contains("ˈmɑːkɪt striːt")
    );
}

#[test]
fn long_routes_on_all_upper_levels_are_nearly_as_fast_as_exact_ones() {
    // A grid 440 km across, in which every 2nd line is tertiary, every 8th primary and every 24th a trunk road.
    let (folder, side) = (Folder::new(), 100);
    let node = |i: usize| {
        format!(
            "<node id='{}' lat='{}' lon='{}'/>",
            i + 1,
            (i / side) as f64 * 0.04,
            (i % side) as f64 * 0.04
        )
    };
    let way = |id: usize| {
        let line = id / 2;
        let class = [
            (24, "trunk"),
            (8, "primary"),
            (2, "tertiary"),
            (1, "residential"),
        ]
        .iter()
        .find(|class| line.is_multiple_of(class.0))
        .unwrap()
        .1;
        let nodes: String = (0..side)
            .map(|i| {
                format!(
                    "<nd ref='{}'/>",
                    1 + [line * side + i, i * side + line][id % 2]
                )
            })
            .collect();
        format!(
            "<way id='{}'>{nodes}<tag k='highway' v='{class}'/></way>",
            id + 1
        )
    };
    folder.write(
        "grid.osm",
        format!(
            "<osm>{}</osm>",
            (0..side * side)
                .map(node)
                .chain((0..2 * side).map(way))
                .collect::<String>()
        ),
    );
    folder.ok("build grid.osm -o grid.sqlite");
    folder.ok("verify grid.sqlite");
    let database = mortile::Database::open(folder.path("grid.sqlite")).unwrap();
    let ratios = (0..20).map(|i| {
        let (i, mut options) = (f64::from(i), mortile::RouteOptions::default());
        let (from, to) = (
            mortile::Position::new(0.19 * i, 0.03 * i),
            mortile::Position::new(3.9 - 0.17 * i, 3.9 - 0.02 * i),
        );
        let pruned = database.route(from, to, options).unwrap().duration_s;
        options.objective = mortile::Objective::FastestExact;
        pruned / database.route(from, to, options).unwrap().duration_s
    });
    let worst = ratios.fold(1.0, f64::max);
    eprintln!("upper levels on the grid: at worst {worst:.4} times the exact duration");
    assert!(worst < 1.05);
}
