//! What makes the server fit to leave running.

use std::io::Read;
use std::time::{Duration, Instant};

use crate::common::served::Response;
use crate::common::{Folder, PROJECT};
use crate::patches::folder_with_patch;

const ENDLESS: &str =
    "WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i FROM n) SELECT max(i) FROM n";
const TOWN_TILE: &str = "/tiles/14/8191/8192.mvt";

#[test]
fn foreign_host_is_refused_on_the_loopback_address() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");
    let status = |host: &str| {
        server
            .ask("GET /tiles.json", &[&format!("host: {host}")], b"")
            .status
    };

    assert!(server.address.starts_with("127.0.0.1:"));
    assert_eq!(
        [
            "localhost:1",
            "[::1]",
            "example.org",
            "localhost@example.org"
        ]
        .map(status),
        [200, 200, 403, 400]
    );
}

#[test]
fn cors_is_off_unless_asked_for_and_a_star_does_not_open_sql() {
    let folder = Folder::with_sample();
    let origin = ["origin: https://example.org"];

    for (options, allowed, sql_status) in [
        ("", None, 403),
        ("--cors https://other.example", None, 403),
        (
            "--cors https://EXAMPLE.org/",
            Some("https://example.org"),
            200,
        ),
        ("--cors *", Some("*"), 403),
    ] {
        let server = folder.serve(&format!("sample.sqlite {options}"));

        for path in ["GET /api?q=mill", "GET /api", "OPTIONS /api"] {
            let headers = server.ask(path, &origin, b"").headers;
            assert_eq!(
                headers
                    .get("access-control-allow-origin")
                    .map(String::as_str),
                allowed,
                "{options}"
            );
        }
        assert_eq!(
            server.ask("POST /data/sql", &origin, b"SELECT 1").status,
            sql_status,
            "{options}"
        );
    }
    folder.fails("serve sample.sqlite --cors example.org", &["not an origin"]);
}

#[test]
fn bad_input_gets_a_status_and_a_reason() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    for (request, status, reason) in [
        ("GET /nds/5", 400, "5"),
        ("GET /nds/%FF", 400, "a tile's ID"),
        ("GET /tiles/3/8/0.mvt", 400, "no tile 3/8/0"),
        ("GET /tiles/15/0/0.mvt", 400, "end at zoom 14"),
        ("GET /tiles/-1/0/0.mvt", 400, "z cannot be"),
        ("GET /map/1/0/0.png?size=100000", 400, "256 or 512"),
        ("GET /map/1/0/0.jpg", 404, ".png"),
        ("GET /data/height?lat=NaN&lon=0", 400, "NaN"),
        ("GET /data/inspect?lat=0&lon=0&radius=1e9", 400, "radius"),
        (
            "GET /data/tiles?block=display&level=15&bbox=0,0,50,50",
            400,
            "20000 tiles",
        ),
        (
            "GET /data/download/gmapsupp.img?bbox=-50,-50,50,50",
            400,
            "square degrees",
        ),
        ("GET /viewer/..%2F..%2FCargo.toml", 404, "no such file"),
        ("GET /sample.sqlite", 404, "nothing at this path"),
        ("DELETE /nds/536870912", 405, "takes GET"),
        ("GET /data/sql", 405, "takes POST"),
    ] {
        let response = server.ask(request, &[], b"");

        assert_eq!(response.status, status, "{request}");
        let message = response.json()["message"].take();
        assert!(
            message.as_str().unwrap().contains(reason),
            "{request}: {message}"
        );
    }
}

#[test]
fn requests_have_a_limit_on_their_size() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    let long_path = server.get(&format!("/api?q={}", "a".repeat(70_000)));
    let long_body = server.ask("POST /data/match", &[], &vec![b' '; (16 << 20) + 1]);

    assert_eq!([long_path.status, long_body.status], [414, 413]);
}

#[test]
fn work_stops_when_the_client_leaves_and_too_much_at_once_gets_503() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    // There is room for 256 requests, of which two are worked on.
    let begin = |_| server.begin("POST /data/sql", &[], ENDLESS.as_bytes());
    let clients: Vec<_> = (0..256).map(begin).collect();
    let refused = std::iter::repeat_with(|| server.get("/tiles.json"))
        .take(1000)
        .find(|response| response.status != 200);
    let refused = refused.unwrap();
    assert_eq!(
        (refused.status, refused.headers["retry-after"].as_str()),
        (503, "1")
    );

    // If the queries went on, this one would wait for 128 of their time limits.
    drop(clients);
    let answered = std::iter::repeat_with(|| server.sql("SELECT 1"))
        .take(1000)
        .find(|response| !response.text().contains("too much"));
    assert_eq!(answered.unwrap().status, 200);
}

#[test]
fn endless_query_ends_at_its_limit_and_does_not_hold_up_the_map() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");
    let clients = [0, 1].map(|_| server.begin("POST /data/sql", &[], ENDLESS.as_bytes()));

    assert_eq!(server.get(TOWN_TILE).status, 200);
    clients[0].set_nonblocking(true).unwrap();
    assert!(
        (&clients[0]).read(&mut [0]).is_err(),
        "the query is still running"
    );

    let [_, second] = clients;
    let response = Response::read(second);
    assert_eq!(response.status, 503);
    assert!(response.text().contains("limit of 10 s"));
}

#[test]
fn sql_cannot_write_attach_or_starve_the_process() {
    let folder = Folder::with_sample();
    let before = folder.read("sample.sqlite");
    let server = folder.serve("sample.sqlite");

    for query in [
        "DELETE FROM poi",
        "VACUUM INTO 'copy.sqlite'",
        "ATTACH 'other.sqlite' AS other",
        "PRAGMA hard_heap_limit = 1",
        "PRAGMA journal_mode = WAL",
        "SELECT load_extension('x')",
        "SELECT randomblob(1000000000)",
        "SELECT 1; DROP TABLE poi",
    ] {
        let response = server.sql(query);
        assert!(response.status >= 400, "{query}: {}", response.text());
    }

    assert_eq!(
        server.sql("SELECT count(*) FROM poi").json()["rows"][0][0],
        6
    );
    assert!(folder.read("sample.sqlite") == before);
    assert!(!folder.path("copy.sqlite").exists() && !folder.path("other.sqlite").exists());
}

#[cfg(unix)]
#[test]
fn patch_is_served_without_a_failed_request_and_only_its_tiles_get_new_etags() {
    const FOREST_TILE: &str = "/tiles/14/8190/8191.mvt";

    for database in ["sample.sqlite", "map.root"] {
        let folder = folder_with_patch();
        folder.ok("root add map.root sample.sqlite");
        let server = folder.serve(database);
        let etags =
            [TOWN_TILE, FOREST_TILE].map(|path| (path, server.get(path).headers["etag"].clone()));

        let mut apply = folder.mortile(&format!("apply {database} update.patch"));
        std::thread::scope(|scope| {
            scope.spawn(move || assert!(apply.output().unwrap().status.success()));

            let start = Instant::now();
            while server.json("/api?q=granary")["features"][0].is_null() {
                assert_eq!(server.get(TOWN_TILE).status, 200);
                assert!(
                    start.elapsed() < Duration::from_secs(120),
                    "the patch never shows"
                );
            }
        });

        let statuses = etags.map(|(path, etag)| {
            server
                .ask(
                    &format!("GET {path}"),
                    &[&format!("if-none-match: {etag}")],
                    b"",
                )
                .status
        });
        assert_eq!(statuses, [200, 304], "{database}");
    }
}

#[cfg(unix)]
#[test]
fn earlier_version_is_served_while_the_file_is_damaged() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    folder.write("damaged", "not a database");
    std::fs::rename(folder.path("damaged"), folder.path("sample.sqlite")).unwrap();
    std::thread::sleep(Duration::from_millis(500));

    assert_eq!(
        server.json("/api?q=mill")["features"][0]["properties"]["name"],
        "Mill Lane"
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_it_cleanly_even_during_a_query() {
    let folder = Folder::with_sample();
    let mut server = folder.serve("sample.sqlite");
    let _client = server.begin("POST /data/sql", &[], ENDLESS.as_bytes());
    server.json("/tiles.json");

    folder.tool("sh", &format!(r#"-c "kill -INT {}""#, server.child.id()));

    assert_eq!(server.child.wait().unwrap().code(), Some(0));
}

#[test]
fn port_in_use_and_missing_file_are_named() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");
    let (_, port) = server.address.split_once(':').unwrap();

    folder.fails(
        &format!("serve sample.sqlite --port {port}"),
        &[&server.address, "--port"],
    );
    folder.fails("serve nothing.sqlite --port 0", &["nothing.sqlite"]);
}

#[test]
fn regions_and_roots_of_every_format_are_served() {
    let folder = Folder::new();

    for name in [
        "format-1.sqlite",
        "format-1.root",
        "format-2.sqlite",
        "format-2.root",
    ] {
        let server = folder.serve(&format!(r#""{PROJECT}/tests/fixtures/{name}""#));

        for path in [
            "/route/v1/driving/-0.006,-0.004;0.012,0.012?steps=true",
            "/api?q=lane&osm_tag=highway&bbox=-1,-1,1,1",
            "/reverse?lat=-0.004&lon=-0.006&limit=5",
            "/nds/536870912",
            "/data/inspect?lat=-0.004&lon=-0.006&radius=50",
            "/style.json",
            "/map/14/8191/8192.png",
            "/terrain/12/2048/2047.png",
            TOWN_TILE,
        ] {
            let response = server.get(path);
            assert_eq!(response.status, 200, "{name} {path}: {}", response.text());
        }
    }
}
