"""Builds, patches, exports, the command, and what goes wrong with them."""

import pickle
import sqlite3
from importlib import metadata
from pathlib import Path

import geopandas
import mortile
import pytest

BOX = (-0.01, -0.01, 0.01, 0.01)
BBOX = "--bbox -0.01,-0.01,0.01,0.01"


def digest(path):
    return sqlite3.connect(path).execute("SELECT digest FROM region").fetchone()


def test_wheel_is_for_the_stable_abi():
    assert "-abi3-" in metadata.distribution("mortile").read_text("WHEEL")
    assert mortile.__version__ == metadata.version("mortile")


def test_command_has_its_statuses_and_the_version_of_the_crate(command, project):
    name, version = command("--version").split()

    assert (
        f'name = "{name}"\nversion = "{version}"'
        in (project / "Cargo.toml").read_text()
    )
    assert "absent.sqlite" in command("info", "absent.sqlite", status=1)
    assert "Usage: mortile route" in command("route", status=2)


def test_build_is_that_of_the_command(command):
    flags = f"{BBOX} --elevation-level 13 --height-unit ft --region town --product own"
    command("build", "sample.osm", "sample.asc", "-o", "theirs.sqlite", *flags.split())

    report = mortile.build(
        Path().glob("sample.[oa]s?"),
        "ours.sqlite",
        bbox=BOX,
        elevation_level=13,
        height_unit="ft",
        region="town",
        product="own",
        threads=1,
        memory=256 << 20,
    )

    assert digest("ours.sqlite") == digest("theirs.sqlite") != digest("sample.sqlite")
    assert [(it.name, it.unit) for it in report.rasters] == [("sample.asc", "ft")]


def test_patch_brings_a_new_street():
    town = Path("sample.osm").read_text()
    Path("new.osm").write_text(town.replace("Mill Lane", "Granary Lane"))
    mortile.build(["new.osm", "sample.asc"], "new.sqlite")

    patch = mortile.diff("sample.sqlite", "new.sqlite", "update.patch")
    applied = mortile.apply("sample.sqlite", "update.patch")

    assert digest("sample.sqlite") == (patch.digest_after,)
    assert "routing" in {it.block for it in patch.changes}
    assert applied == mortile.Applied(Path("sample.sqlite"), 2, False)
    assert mortile.Database("sample.sqlite").search("granary")[0].name == "Granary Lane"

    mortile.build("sample.osm", "other.sqlite")
    with pytest.raises(mortile.WrongPatchError):
        mortile.apply("other.sqlite", "update.patch")


def test_update_takes_a_change_file_and_keeps_the_blocks():
    mortile.build("sample.osm", "poi.sqlite", blocks=["poi"])
    Path("day.osc").write_text(
        '<osmChange><delete><node id="102"/></delete></osmChange>'
    )

    applied = mortile.update("poi.sqlite", ["sample.osm", "day.osc"], patch="day.patch")

    assert applied == mortile.Applied(Path("poi.sqlite"), 2, False)
    mortile.build(["sample.osm", "day.osc"], "fresh.sqlite", blocks=["poi"])
    assert digest("poi.sqlite") == digest("fresh.sqlite")
    assert mortile.verify("day.patch") == []


def test_split_gives_the_regions_of_a_root():
    regions = mortile.split("sample.sqlite", "parts.root", grid=8)

    assert len(regions) == 4 and all(region.exists() for region in regions)
    parts, whole = map(mortile.Database, ["parts.root", "sample.sqlite"])
    names = [hit.name for hit in parts.search("beacon")]
    assert "Beacon Hill" in names
    assert names == [hit.name for hit in whole.search("beacon")]


def test_verify_finds_a_deleted_row():
    assert mortile.verify("sample.sqlite") == []

    sqlite3.connect("sample.sqlite").executescript("DELETE FROM poi")

    assert "digest" in mortile.verify("sample.sqlite")[0].problem


@pytest.mark.parametrize(
    "name", ["format-1.sqlite", "format-2.sqlite", "format-2.root"]
)
def test_every_released_format_is_read(project, name):
    database = mortile.Database(project / "tests/fixtures" / name)

    assert database.route("Mill Lane", (0.012, 0.012)).ascent_m > 100


@pytest.mark.parametrize(
    ("method", "file", "options", "flags"),
    [
        (
            "render",
            "a.png",
            {"size": 300, "grid": 13, "contours": 10},
            "--size 300 --grid 13 --contours 10",
        ),
        (
            "export_garmin",
            "a.img",
            {"name": "Town", "family_id": 7, "feet": True},
            "--name Town --family-id 7 --feet",
        ),
        (
            "export_garmin",
            "a.img",
            {"language": "fr", "no_typ": True},
            "--language fr --no-typ",
        ),
        (
            "export_garmin",
            "a.img",
            {"routable": True, "tile_size": 2},
            "--routable --tile-size 2",
        ),
        ("export_contours", "a.osm.pbf", {"first_id": 70}, "--first-id 70"),
        ("export_geojson", "a.geojson", {"block": "routing"}, "--block routing"),
        (
            "export_contours",
            "a.geojson",
            {"interval": 5, "feet": True},
            "--interval 5 --feet",
        ),
        ("export_geotiff", "a.tif", {"level": 11}, "--level 11"),
    ],
)
def test_export_is_that_of_the_command(database, command, method, file, options, flags):
    command(*method.split("_"), "sample.sqlite", "-o", file, *f"{BBOX} {flags}".split())
    expected = Path(file).read_bytes()
    Path(file).write_text("earlier")

    getattr(database, method)(file, force=True, bbox=BOX, **options)

    assert Path(file).read_bytes() == expected


def test_dem_has_the_levels_asked_for(database):
    report = database.export_dem(
        "a.DEM", bbox=BOX, dem_dists=[3312, 13248], dem_interpolation="bilinear"
    )

    assert report.distances == [3312, 13248]
    assert Path("a.DEM").read_bytes()[2:12] == b"GARMIN DEM"
    with pytest.raises(TypeError, match="dem_dist"):
        database.export_dem("b.DEM", dem_dist=3312)


def test_attach_gives_relief_to_a_flat_map(database):
    mortile.build("sample.osm", "flat.sqlite")
    with pytest.warns(mortile.DataWarning, match="N00E000"):
        flat = mortile.Database("flat.sqlite").export_garmin("flat.img", bbox=BOX)

    reports = database.attach("flat.img", "relief.img")

    assert len(reports) == flat.tiles
    assert b"GARMIN DEM" in Path("relief.img").read_bytes()
    assert b"GARMIN DEM" not in Path("flat.img").read_bytes()


def test_gdal_reads_the_geopackage(database):
    count = database.export_geopackage("town.gpkg")

    # The table of styles has no type of geometry.
    layers = geopandas.list_layers("town.gpkg").dropna().name
    assert (
        count
        == sum(len(geopandas.read_file("town.gpkg", layer=it)) for it in layers)
        > 0
    )


def test_picture_may_stay_in_memory_and_show_a_route(database, command):
    ends = "Mill Lane", "Beacon Hill"
    Path("route.geojson").write_text(
        command("route", "sample.sqlite", *ends, "--format", "geojson")
    )
    command(
        "render",
        "sample.sqlite",
        "--size",
        300,
        "--route",
        "route.geojson",
        "-o",
        "a.png",
    )

    picture = database.render(size=300, route=database.route(*ends))

    assert (
        picture
        == database.render(size=300, route="route.geojson")
        == Path("a.png").read_bytes()
    )
    assert picture != database.render(size=300)


def cut_short():
    Path("half.sqlite").write_bytes(Path("sample.sqlite").read_bytes()[:10_000])
    return "half.sqlite"


def from_the_future():
    sqlite3.connect("sample.sqlite").executescript("PRAGMA user_version = 99")
    return "sample.sqlite"


@pytest.mark.parametrize(
    ("kind", "words", "call"),
    [
        (
            FileNotFoundError,
            "absent.sqlite",
            lambda _: mortile.Database("absent.sqlite"),
        ),
        (
            FileNotFoundError,
            "absent.osm",
            lambda _: mortile.build("absent.osm", "a.sqlite"),
        ),
        (
            FileExistsError,
            "use `force`",
            lambda _: mortile.build("sample.osm", "sample.sqlite"),
        ),
        (
            mortile.InputError,
            "also an input",
            lambda it: it.render("sample.sqlite", force=True),
        ),
        (mortile.DamagedError, "half.sqlite", lambda _: mortile.Database(cut_short())),
        (mortile.NewerFormatError, "99", lambda _: mortile.Database(from_the_future())),
        (mortile.NoRouteError, "road", lambda it: it.route((0, 0), (40, 40))),
        (mortile.NotFoundError, "xyzzy", lambda it: it.route((0, 0), "xyzzy")),
        (ValueError, "latitude", lambda it: it.height(91, 0)),
        (ValueError, "latitude", lambda it: it.heights([0, 91], 0)),
        (ValueError, "bike", lambda it: it.route((0, 0), (0, 0), "boat")),
        (ValueError, "tile", lambda it: it.features(5)),
        (ValueError, "not both", lambda it: it.render(bbox=BOX, tile=1 << 28)),
        (ValueError, "coarser level", lambda _: mortile.tile_children(1 << 16, 15)),
        (ValueError, "utf-8", lambda it: list(it.sql("SELECT CAST(x'ff' AS TEXT)"))),
        (ValueError, "closed", lambda it: it.close() or it.height(0, 0)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the name ends in")
def test_failure_has_its_kind_and_names_the_cause(database, kind, words, call):
    with pytest.raises(kind, match=words) as failure:
        call(database)

    assert isinstance(pickle.loads(pickle.dumps(failure.value)), mortile.Error)


def test_swapped_point_gets_a_warning():
    Path("alps.asc").write_text(
        "ncols 2\nnrows 2\nxllcorner 9\nyllcorner 47\ncellsize 0.01\n5 5\n5 5\n"
    )
    mortile.build("alps.asc", "alps.sqlite", crs="EPSG:4326")
    database = mortile.Database("alps.sqlite")

    assert database.height(47.01, 9.01) == 5
    with pytest.warns(mortile.DataWarning, match="swapped") as caught:
        assert database.height(9.01, 47.01) is None
    assert caught[0].filename == __file__


def test_export_warns_if_its_name_promises_another_format(database, tmp_path):
    with pytest.warns(mortile.DataWarning, match="writes a GeoPackage"):
        database.export_contours(tmp_path / "contours.shp")
