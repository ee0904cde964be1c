"""The extension in the system's SQLite. MORTILE and MORTILE_EXTENSION name the builds."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from osgeo import ogr

PROJECT = Path(__file__).resolve().parents[3]
MORTILE = os.environ["MORTILE"]
EXTENSION = os.environ["MORTILE_EXTENSION"]

PAGE = (PROJECT / "docs/sql.md").read_text()
COOKBOOK = re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL)
SUMMIT = "SELECT 10 * round(height(0.012, 0.012) / 10)"


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def connect(path=":memory:"):
    connection = sqlite3.connect(path, isolation_level=None)
    connection.enable_load_extension(True)
    connection.load_extension(EXTENSION)
    return connection


def value(connection, query):
    return connection.execute(query).fetchall()[0][0]


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The sample town, a root over it, and a patch that renames Mill Lane."""
    folder = tmp_path_factory.mktemp("built")
    town = (PROJECT / "data/sample.osm").read_text()
    heights = PROJECT / "data/sample.asc"

    for name, street in ("sample", "Mill Lane"), ("new", "Granary Lane"):
        source = folder / f"{name}.osm"
        source.write_text(town.replace("Mill Lane", street))
        run(MORTILE, "build", source, heights, "-o", folder / f"{name}.sqlite")

    old, new = folder / "sample.sqlite", folder / "new.sqlite"
    run(MORTILE, "diff", old, new, "-o", folder / "update.patch")
    run(MORTILE, "root", "add", folder / "map.root", old)
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(built, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(built, tmp_path / "copy"))


@pytest.mark.parametrize("query", [it for it in COOKBOOK if "EXPLAIN" not in it])
def test_shell_gives_what_the_command_does(query):
    command = run(MORTILE, "sql", "sample.sqlite", query, "--format", "json")
    shell = run("sqlite3", "-json", "sample.sqlite", f".load '{EXTENSION}'", query)

    expected = [pytest.approx(row, rel=1e-12) for row in json.loads(command)]
    assert expected
    assert json.loads(shell) == expected


def test_it_has_every_function_of_the_manual():
    rows = [row for row in PAGE.splitlines() if row.startswith("| `")]
    names = {it for row in rows for it in re.findall(r"`(\w+)[(`]", row.split("|")[1])}
    query = "SELECT name FROM pragma_function_list UNION SELECT name FROM pragma_module_list"

    known = {name for (name,) in connect().execute(query)}

    assert len(names) > 20
    assert names <= known


@pytest.mark.parametrize("file", ["sample.sqlite", "map.root"])
def test_file_may_be_the_main_one_or_attached(file):
    other = connect("own.db")
    other.execute("ATTACH ? AS [a map]", [file])

    assert value(connect(file), SUMMIT) == value(other, SUMMIT) == 300


@pytest.mark.parametrize("number", [1, 2])
def test_every_released_format_is_read(number):
    connection = connect(PROJECT / f"tests/fixtures/format-{number}.sqlite")

    assert value(connection, SUMMIT) == 300
    assert value(connection, "SELECT name FROM search('mill lane')") == "Mill Lane"


def test_only_arithmetic_works_with_several_files_or_none():
    connection = connect()
    with pytest.raises(sqlite3.OperationalError, match="no mortile database"):
        value(connection, SUMMIT)

    connection.executescript("ATTACH 'sample.sqlite' AS a; ATTACH 'new.sqlite' AS b")
    with pytest.raises(sqlite3.OperationalError, match=r"several .* \(a, b\)"):
        value(connection, "SELECT * FROM pois(268435456)")

    assert value(connection, "SELECT tile_id(0.01, 0.01, 12)") == 268435456
    assert value(connection, "SELECT count(*) FROM tile_children(268435456)") == 4


def test_functions_follow_a_patch_as_tables_do():
    def has_new_street(connection):
        queries = "search('granary lane')", "name"
        condition = "WHERE name = 'Granary Lane'"
        count = "SELECT count(*) > 0 FROM {} " + condition
        return [value(connection, count.format(it)) for it in queries]

    main, attaching = connect("sample.sqlite"), connect()
    attaching.execute("ATTACH 'sample.sqlite' AS map")
    assert has_new_street(attaching) == [0, 0]

    run(MORTILE, "apply", "sample.sqlite", "update.patch")

    assert has_new_street(main) == has_new_street(attaching) == [0, 0]
    attaching.executescript("DETACH map; ATTACH 'sample.sqlite' AS map")
    assert has_new_street(attaching) == [1, 1]


def test_version_that_is_gone_is_not_answered_from_the_next():
    connection = connect()
    connection.execute("ATTACH 'sample.sqlite' AS map")

    run(MORTILE, "apply", "sample.sqlite", "update.patch")

    with pytest.raises(sqlite3.OperationalError, match="has been updated"):
        value(connection, SUMMIT)


def test_only_arithmetic_may_be_stored_in_a_schema():
    connection = connect("own.db")
    connection.executescript("""
        PRAGMA trusted_schema = OFF;
        ATTACH 'sample.sqlite' AS map;
        CREATE TABLE hut (lat, lon);
        CREATE INDEX by_tile ON hut (tile_id(lat, lon, 13));
        CREATE VIEW children AS SELECT * FROM tile_children(268435456);
        CREATE VIEW summit AS SELECT height(0.012, 0.012);
        CREATE VIEW places AS SELECT * FROM pois(268435456);
        PRAGMA trusted_schema = ON;
    """)

    assert value(connection, "SELECT count(*) FROM children") == 4
    for query in "SELECT * FROM summit", "SELECT * FROM places":
        with pytest.raises(sqlite3.OperationalError, match="unsafe use"):
            value(connection, query)
    with pytest.raises(sqlite3.OperationalError):
        connection.execute("CREATE INDEX by_height ON hut (height(lat, lon))")


def test_host_keeps_its_progress_handler():
    connection = sqlite3.connect("sample.sqlite")
    calls = []
    connection.set_progress_handler(lambda: calls.append(1), 1)
    connection.enable_load_extension(True)
    connection.load_extension(EXTENSION)
    value(connection, SUMMIT)
    calls.clear()

    value(connection, "SELECT count(*) FROM poi")

    assert calls


def test_host_keeps_its_lock():
    connection = connect()
    connection.executescript("ATTACH 'sample.sqlite' AS map; BEGIN IMMEDIATE")

    value(connection, SUMMIT)

    rival = (
        "import sqlite3; sqlite3.connect('sample.sqlite', 0).execute('BEGIN IMMEDIATE')"
    )
    with pytest.raises(subprocess.CalledProcessError) as failure:
        run(sys.executable, "-c", rival)
    assert "locked" in failure.value.stderr


def test_interrupt_ends_a_query_of_routes():
    connection = connect("sample.sqlite")
    endless = """
        WITH RECURSIVE start(lat) AS (SELECT -0.004 UNION ALL SELECT lat FROM start)
        SELECT sum(distance_m) FROM start, route(lat, -0.006, 0.012, 0.012)
    """
    is_over = threading.Event()

    def keep_interrupting():
        while not is_over.is_set():
            time.sleep(0.1)
            connection.interrupt()

    thread = threading.Thread(target=keep_interrupting)
    thread.start()
    try:
        with pytest.raises(sqlite3.OperationalError, match="interrupted"):
            value(connection, endless)
    finally:
        is_over.set()
        thread.join()

    assert value(connection, SUMMIT) == 300


def test_gdal_reads_the_same_shape_from_wkb_and_geojson():
    query = """
        SELECT geometry, wkb FROM tiles_in_box(-0.03, -0.03, 0.03, 0.03, 13), features(tile_id)
        UNION ALL SELECT geometry, wkb FROM route(-0.004, -0.006, 0.012, 0.012)
    """
    kinds = set()

    for text, binary in connect("sample.sqlite").execute(query):
        shapes = ogr.CreateGeometryFromJson(text), ogr.CreateGeometryFromWkb(binary)
        one, other = (it.ExportToJson(["COORDINATE_PRECISION=5"]) for it in shapes)
        assert one == other
        kinds.add(shapes[1].GetGeometryName())

    assert {"POINT", "LINESTRING", "POLYGON"} <= kinds


@pytest.mark.parametrize(
    "call", ["* FROM search", "* FROM features", "polyline_decode"]
)
def test_text_that_is_not_utf_8_is_an_error_and_no_crash(call):
    with pytest.raises(sqlite3.OperationalError, match="utf-8"):
        value(connect("sample.sqlite"), f"SELECT {call}(CAST(x'4dfc686c65' AS TEXT))")
