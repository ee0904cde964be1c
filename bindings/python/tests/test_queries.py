"""Heights, tiles, routes, search and SQL, against the sample's sources, shapely and the command."""

import dataclasses
import json
import re
import xml.etree.ElementTree as xml
from datetime import datetime
from pathlib import Path

import geopandas
import mortile
import numpy as np
import pytest
import shapely.geometry

STATION = (-0.004, -0.006)
SUMMIT = (0.012, 0.012)
# The tiles of levels 12 and 13 whose south-west corner is 0°, 0° have the number 0.
TILE_12, TILE_13 = 1 << 28, 1 << 29


def raster():
    """The latitudes, longitudes and heights of the sample's cells, away from its edges."""
    lines = Path("sample.asc").read_text().splitlines()
    header = {
        key.lower(): float(value)
        for key, value in (it.split() for it in lines if it[0].isalpha())
    }
    heights = np.loadtxt(it for it in lines if not it[0].isalpha())
    step = header["cellsize"]
    lats = header["yllcenter"] + step * np.arange(heights.shape[0])[::-1]
    lons = header["xllcenter"] + step * np.arange(heights.shape[1])
    return lats[2:-2, None], lons[2:-2], heights[2:-2, 2:-2]


def test_tile_arithmetic():
    side = 360 / 2**13

    assert mortile.tile_id(0.01, 0.01, 12) == TILE_12
    assert mortile.tile_level(np.int64(TILE_12)) == 12
    assert mortile.tile_bounds(TILE_12) == (0, 0, side, side)
    assert mortile.tile_children(TILE_12) == [TILE_13 + it for it in range(4)]
    assert mortile.tile_children(TILE_12, 14) == [(1 << 30) + it for it in range(16)]
    assert mortile.tile_parent(TILE_13 + 3) == TILE_12
    assert mortile.tile_parent(TILE_13, 0) == 1 << 16
    assert mortile.tile_parent(1 << 16) is None
    assert {TILE_12 + 1, TILE_12 + 2, TILE_12 + 3} < set(
        mortile.tile_neighbours(TILE_12)
    )
    assert mortile.tiles_in_box(0.01, 0.01, 0.05, 0.02, 12) == [TILE_12, TILE_12 + 1]
    assert mortile.morton(0, 90) == 1 << 60


def test_heights_are_those_of_the_raster_in_the_shape_of_the_arguments(database):
    lats, lons, expected = raster()

    heights = database.heights(lats, lons)

    assert heights.shape == expected.shape
    assert np.nanmax(np.abs(heights - expected)[expected > -100]) < 1.5
    assert database.heights(lats, lons[::-3]).tolist() == heights[:, ::-3].tolist()
    assert database.height(lats[7, 0], lons[11]) == heights[7, 11]


def test_heights_take_whatever_numpy_does_and_keep_gaps(database):
    lats = np.ma.array([0.012, np.nan, 0.012, 40], mask=[0, 0, 1, 0], dtype=">f4")

    assert np.isnan(database.heights(lats, 0.012)).tolist() == [False, True, True, True]
    assert database.heights([0], [0]) == database.heights(0, 0) == database.height(0, 0)
    assert database.heights([], []).shape == (0,)
    assert database.height(40, 40) is None
    with pytest.raises(ValueError, match="broadcast"):
        database.heights([0, 0], [0, 0, 0])


def test_elevation_tile_has_north_at_the_top_and_nan_beyond_the_raster(database):
    step = 360 / 2**19

    tile = database.elevation_tile(TILE_12)

    row, column = np.unravel_index(np.nanargmax(tile), (64, 64))
    assert ((63 - row) * step, column * step) == pytest.approx(SUMMIT, abs=step)
    assert np.isnan(tile[0, 63])
    assert database.elevation_tile(mortile.tile_id(40, 40, 12)) is None


def test_shapely_takes_features_with_the_points_of_the_source(database):
    peak = xml.parse("sample.osm").find("node/tag[@v='Beacon Hill']/..")

    features = database.features(TILE_13)

    shapes = {it.name: shapely.geometry.shape(it) for it in features}
    expected = float(peak.get("lon")), float(peak.get("lat"))
    assert shapes["Beacon Hill"].coords[0] == pytest.approx(expected, abs=1e-5)
    assert {"Point", "LineString", "Polygon"} <= {
        shapely.geometry.shape(it).geom_type for it in features
    }
    assert all(it.is_valid for it in shapes.values())


def test_geopandas_takes_links_with_the_columns_of_sql(database):
    rows = database.sql("SELECT * FROM links(?)", [TILE_13])

    frame = geopandas.GeoDataFrame.from_features(database.links(TILE_13), crs=4326)

    assert list(frame.columns) == ["geometry", *rows.columns]
    assert frame.source_id.tolist() == [it[0] for it in rows]
    assert frame.car_forward.dtype == bool
    lengths = frame.to_crs("+proj=aeqd +datum=WGS84").length
    assert lengths.tolist() == pytest.approx(frame.length_m.tolist(), rel=0.01)


def test_every_result_with_a_place_is_plain_geojson(database):
    route = database.route(STATION, SUMMIT)
    results = [
        route,
        route.steps[0],
        route.waypoints[0],
        *database.pois(TILE_13),
        *database.reverse(*STATION),
    ]

    for result in results:
        assert json.loads(json.dumps(result.__geo_interface__))["type"] == "Feature"
        assert shapely.geometry.shape(result).within(
            shapely.box(-0.01, -0.005, 0.03, 0.03)
        )


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        ({"mode": "bike", "shortest": True}, "--mode bike --shortest"),
        (
            {"mode": "foot", "sac_scale": "T1", "exact": True},
            "--mode foot --sac-scale T1 --exact",
        ),
        ({"via": ["Overhill"]}, "--via Overhill"),
        (
            {"avoid": ["toll", "ford"], "height": 3.2, "weight": 7.5},
            "--avoid toll,ford --height 3.2 --weight 7.5",
        ),
        (
            {"depart": datetime.fromisoformat("2027-01-15T08:00"), "language": "fr"},
            "--depart 2027-01-15T08:00 --language fr",
        ),
    ],
)
def test_route_is_that_of_the_command(database, command, options, flags):
    printed = command(
        "route",
        "sample.sqlite",
        "-0.004,-0.006",
        "Beacon Hill",
        "--format",
        "json",
        *flags.split(),
    )

    route = dataclasses.asdict(database.route(STATION, "Beacon Hill", **options))

    del route["geometry"]
    for segment in route["segments"]:
        segment["class"], segment["from"] = segment.pop("class_"), segment.pop("from_")
    assert route == json.loads(printed)


def test_places_may_be_given_in_any_form(database):
    (peak,) = database.search("beacon hill", limit=1)
    goals = [peak, "Beacon Hill", "0.012, 0.012", list(SUMMIT), np.array(SUMMIT)]

    distances = [database.route(STATION, it).distance_m for it in goals]

    assert distances == pytest.approx([distances[0]] * len(goals), abs=1)
    with pytest.raises(TypeError, match=r"a place is \(lat, lon\)"):
        database.route(STATION, shapely.Point(SUMMIT))
    with pytest.warns(mortile.DataWarning, match="is taken for Beacon Hill"):
        database.route(STATION, "Baecon Hill")


def test_search_is_that_of_the_command(database, command):
    flags = "--category fuel --near 0,0 --radius 500 --json"

    hits = database.search(category="fuel", near=(0, 0), radius=500)

    assert [it.name for it in hits] == ["Meridian Fuel"]
    assert list(map(dataclasses.asdict, hits)) == json.loads(
        command("search", "sample.sqlite", *flags.split())
    )
    assert database.search("xyzzy") == []
    assert database.reverse(-0.0005, -0.001)[-1].name == "Nullwick"


def test_sql_gives_each_value_back(database):
    values = (None, 1 << 62, 0.5, "Zéro'; --", b"\0\xff")

    rows = database.sql("SELECT ? AS a, ? AS b, ? AS c, ? AS d, ? AS e", values)

    assert rows.columns == tuple("abcde")
    assert list(rows) == [values]
    assert list(rows) == []
    named = {"n": np.int32(16), "x": np.float32(0.5), "unused": 1}
    assert list(database.sql("SELECT sqrt(:n), @x, typeof(:n)", named)) == [
        (4, 0.5, "integer")
    ]


def test_sql_is_lazy_and_fails_where_the_query_does(database):
    rows = database.sql("""
        WITH RECURSIVE n(i) AS (VALUES (0) UNION ALL SELECT i + 1 FROM n)
        SELECT tile_id(0, 0, i) FROM n
    """)

    assert [next(rows) for _ in range(3)] == [(1 << 16,), (1 << 17,), (1 << 18,)]
    with pytest.raises(mortile.InvalidError, match="level"):
        list(rows)


@pytest.mark.parametrize(
    ("query", "parameters"),
    [
        ("SELEC 1", ()),
        ("DELETE FROM poi", ()),
        ("SELECT ?", ()),
        ("SELECT :a", {"b": 1}),
        ("SELECT 1; SELECT 2", ()),
    ],
)
def test_mistake_in_sql_is_raised_at_once(database, query, parameters):
    with pytest.raises(mortile.InvalidError):
        database.sql(query, parameters)


def test_examples_of_the_manual_run(project):
    page = (project / "docs/python.md").read_text()
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    Path("data").mkdir()
    for name in "sample.osm", "sample.asc", "sample.prj":
        Path(name).rename(Path("data") / name)

    exec("\n".join(examples), {})  # noqa: S102

    assert Path("town.png").read_bytes().startswith(b"\x89PNG")


def test_matrix_has_the_single_routes_and_nan_for_none(database):
    matrix = database.matrix(np.array([STATION, SUMMIT]), [SUMMIT, (0.5, 0.5)], "foot")

    route = database.route(STATION, SUMMIT, "foot")
    assert matrix.distance_m[:, 0].tolist() == [route.distance_m, 0]
    assert matrix.duration_s[0, 0] == route.duration_s
    assert np.isnan(matrix.duration_s[:, 1]).all()


def test_match_takes_points_or_a_file(database):
    beside_market_street = [(-0.00205, -0.0055), (-0.00196, -0.0035)]
    line = shapely.geometry.LineString([point[::-1] for point in beside_market_street])
    Path("track.geojson").write_text(json.dumps(line.__geo_interface__))

    matched = database.match(beside_market_street)

    assert [segment.name for segment in matched.segments] == ["Market Street"]
    assert [round(point.offset_m) for point in matched.points] == [6, 4]
    assert database.match("track.geojson") == matched
    assert json.loads(json.dumps(matched.__geo_interface__))["properties"]["gaps"] == []
