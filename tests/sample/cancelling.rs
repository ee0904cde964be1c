//! Requests that are cancelled, or pass their deadline.

use std::fs;
use std::time::{Duration, Instant};

use mortile::{
    Area, BuildingBlock, CancelToken, Database, ErrorKind, Level, Objective, Output, Position,
    Progress, Result, RouteOptions,
};

use crate::common::{Folder, PROJECT};
use crate::routes::dense_grid;

const STATION: Position = Position::new(-0.004, -0.006);
const SUMMIT: Position = Position::new(0.012, 0.012);

const ENDLESS_ROWS: &str = "WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n)";

type Job = fn(&Database, &Output) -> Result<()>;

/// The requests that report progress, with a name for the output of each.
const LONG_JOBS: [(&str, Job); 9] = [
    ("route", |database, _| {
        database
            .route(STATION, SUMMIT, Default::default())
            .map(drop)
    }),
    ("map.png", |database, output| {
        database.render(Area::All, &Default::default(), output)
    }),
    ("map.img", |database, output| {
        database
            .export_garmin(Area::All, &Default::default(), output)
            .map(drop)
    }),
    ("Map.gmap", |database, output| {
        database
            .export_garmin(Area::All, &Default::default(), output)
            .map(drop)
    }),
    ("map.DEM", |database, output| {
        database
            .export_dem(Area::All, &Default::default(), output)
            .map(drop)
    }),
    ("map.tif", |database, output| {
        database.export_geotiff(Area::All, None, output)
    }),
    ("map.gpkg", |database, output| {
        database
            .export_geopackage(Level::DETAIL, Area::All, output)
            .map(drop)
    }),
    ("contours.gpkg", |database, output| {
        database
            .export_contours(Area::All, &Default::default(), output)
            .map(drop)
    }),
    ("roads.geojson", |database, output| {
        let roads = BuildingBlock::Routing;
        database
            .export_geojson(roads, Level::DETAIL, Area::All, output)
            .map(drop)
    }),
];

#[track_caller]
fn assert_cancelled<T>(outcome: Result<T>, name: &str) {
    assert_eq!(
        outcome.err().map(|error| error.kind()),
        Some(ErrorKind::Cancelled),
        "{name}"
    );
}

/// Cancels a token as soon as a job reports that it has begun.
fn cancelling(token: &CancelToken) -> Progress {
    let token = token.clone();
    Progress::overall(move |_, _| token.cancel())
}

#[test]
fn jobs_that_are_cancelled_midway_fail_and_leave_nothing() {
    let folder = Folder::with_sample();
    let database = folder.open("sample.sqlite");
    fs::create_dir(folder.path("out")).unwrap();

    for (name, job) in LONG_JOBS {
        let output = Output::new(folder.path("out").join(name));
        let token = CancelToken::new();

        let outcome = cancelling(&token).watch(|| job(&database.cancellable(&token), &output));

        assert_cancelled(outcome, name);
        assert_eq!(
            fs::read_dir(folder.path("out")).unwrap().count(),
            0,
            "{name}"
        );
    }
}

#[test]
fn passed_deadline_refuses_requests_even_if_all_is_cached_and_harms_no_other() {
    let folder = Folder::with_sample();
    let database = folder.open("sample.sqlite");
    let late = database.cancellable(&CancelToken::new().with_deadline(Instant::now()));

    type Request = fn(&Database) -> Result<()>;
    let requests: [(&str, Request); 5] = [
        ("route", |database| {
            database
                .route(STATION, SUMMIT, Default::default())
                .map(drop)
        }),
        ("search", |database| {
            database.locate("mill lane", None).map(drop)
        }),
        ("reverse", |database| database.reverse(STATION).map(drop)),
        ("height", |database| database.height(SUMMIT).map(drop)),
        ("sql", |database| {
            database.sql_rows("SELECT 1", []).map(drop)
        }),
    ];

    for (name, request) in requests {
        assert_cancelled(request(&late), name);
        request(&database).unwrap();
        assert_cancelled(request(&late), name);
    }
}

#[test]
fn endless_sql_ends_at_its_deadline_in_a_region_and_in_a_root() {
    let folder = Folder::with_sample();
    folder.ok("root add map.root sample.sqlite");

    for file in ["sample.sqlite", "map.root"] {
        for query in [
            "SELECT max(i) FROM n",
            "SELECT max(height(0.01, i / 1e9)) FROM n",
            "SELECT count(*) FROM n, features(tile_id(0.01, i / 1e9, 13))",
        ] {
            let token = CancelToken::new().with_timeout(Duration::from_millis(100));
            let database = folder.open(file).cancellable(&token);

            assert_cancelled(
                database.sql_rows(&format!("{ENDLESS_ROWS} {query}"), []),
                query,
            );
        }
    }
}

#[test]
fn search_for_a_route_stops_short_of_the_goal_on_tiles_that_are_cached() {
    let folder = Folder::new();
    folder.write("grid.osm", dense_grid().to_xml());
    folder.ok("build grid.osm -o grid.sqlite");
    let database = folder.open("grid.sqlite");
    let [from, to] = [Position::new(0.0, 0.0), Position::new(0.099, 0.099)];
    let mut options = RouteOptions::default();
    options.objective = Objective::FastestExact;
    database.route(from, to, options).unwrap();

    let token = CancelToken::new();
    let cancellable = database.cancellable(&token);
    let progress = Progress::new(move |phase, percent, _| {
        if phase == "searching" {
            token.cancel();
            assert!(percent < 5, "{percent}");
        }
    });

    assert_cancelled(
        progress.watch(|| cancellable.route(from, to, options)),
        "route",
    );
}

#[test]
fn later_deadline_does_not_extend_an_earlier_one_and_clones_cancel_together() {
    let parent = CancelToken::new();
    let expired = parent.with_timeout(Duration::ZERO);
    let patient = parent.with_timeout(Duration::MAX);

    assert!(
        expired
            .with_timeout(Duration::from_secs(3600))
            .is_cancelled()
    );
    assert!(!parent.is_cancelled() && !patient.is_cancelled());

    parent.cancel();
    assert!(patient.is_cancelled());
}

#[test]
fn jobs_without_a_database_stop_midway_and_change_nothing() {
    let folder = Folder::with_sample();
    let inputs = ["sample.osm", "sample.asc"].map(|name| format!("{PROJECT}/data/{name}"));
    let [old, new, patch] =
        ["old.sqlite", "sample.sqlite", "a.patch"].map(|name| folder.path(name));
    mortile::build(&inputs[..1], &Output::new(&old), &Default::default()).unwrap();
    mortile::diff(&old, &new, &Output::new(&patch)).unwrap();
    let before = fs::read(&old).unwrap();
    fs::create_dir(folder.path("out")).unwrap();
    let output = Output::new(folder.path("out").join("result"));

    let jobs: [(&str, &dyn Fn() -> Result<()>); 4] = [
        ("build", &|| {
            mortile::build(&inputs, &output, &Default::default()).map(drop)
        }),
        ("verify", &|| mortile::verify(&new).map(drop)),
        ("diff", &|| mortile::diff(&old, &new, &output).map(drop)),
        ("apply", &|| mortile::apply(&old, &patch).map(drop)),
    ];
    for (name, job) in jobs {
        for share in [0.0, 0.05, 0.1] {
            let token = CancelToken::new();
            let canceller = token.clone();
            let progress = Progress::overall(move |_, done| {
                if done >= share {
                    canceller.cancel();
                }
            });

            assert_cancelled(progress.watch(|| token.run(job)), name);
            assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 0);
            assert!(fs::read(&old).unwrap() == before);
        }
    }
    assert_eq!(mortile::verify(&new).unwrap(), []);
}
