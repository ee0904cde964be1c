"""OSRM's and Photon's APIs through routingpy and geopy. $MORTILE names the program."""

import json
import os
import subprocess
from pathlib import Path

import pytest
import routingpy
from geopy.geocoders import Photon

MORTILE = os.environ["MORTILE"]
SAMPLE = Path(__file__).resolve().parents[2] / "data/sample.osm"
STATION, SUMMIT, MILL = [-0.006, -0.004], [0.012, 0.012], [0.0, -0.006]


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    path = tmp_path_factory.mktemp("served") / "sample.sqlite"
    subprocess.run([MORTILE, "build", SAMPLE, "-o", path], check=True)
    return path


@pytest.fixture(scope="module")
def address(database):
    command = [MORTILE, "serve", database, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip().removeprefix("http://").rstrip("/")
        server.terminate()


def by_command(database, start, goal, mode):
    points = [f"{lat},{lon}" for lon, lat in (start, goal)]
    command = [MORTILE, "route", database, *points, "--mode", mode, "--format", "json"]
    return json.loads(subprocess.check_output(command))


@pytest.mark.parametrize("geometries", ["polyline", "polyline6", "geojson"])
@pytest.mark.parametrize(("profile", "mode"), [("driving", "car"), ("walking", "foot")])
def test_routingpy_gets_the_route(database, address, profile, mode, geometries):
    client = routingpy.OSRM(base_url=f"http://{address}")

    route = client.directions(
        [STATION, SUMMIT], profile, geometries=geometries, overview="full", steps=True
    )

    expected = by_command(database, STATION, SUMMIT, mode)
    assert route.distance == pytest.approx(expected["distance_m"], abs=1)
    assert route.duration == pytest.approx(expected["duration_s"], abs=1)
    assert list(route.geometry[-1]) == pytest.approx(SUMMIT, abs=2e-5)


def test_routingpy_gets_a_matrix_and_our_errors(database, address):
    client = routingpy.OSRM(base_url=f"http://{address}")

    matrix = client.matrix(
        [STATION, SUMMIT, MILL], "driving", sources=[2], destinations=[0, 1]
    )

    routes = [by_command(database, MILL, goal, "car") for goal in (STATION, SUMMIT)]
    assert matrix.distances[0] == pytest.approx(
        [it["distance_m"] for it in routes], abs=0.1
    )
    with pytest.raises(routingpy.exceptions.RouterApiError, match="NoSegment"):
        client.directions([STATION, [5, 5]], "driving")


def test_geopy_finds_places(address):
    photon = Photon(domain=address, scheme="http", timeout=30)

    assert photon.geocode("Café Zéro").point[:2] == pytest.approx(
        (0.0028, -0.004), abs=1e-6
    )
    assert photon.geocode("Nullwick", language="de").address.startswith("Nullstädt")
    assert photon.geocode("fuel", location_bias=(-0.006, 0.003)).address.startswith(
        "Fill"
    )
    assert photon.geocode("fuel", bbox=[(0, -0.001), (0.001, 0)]).address.startswith(
        "Meridian"
    )
    assert photon.geocode("beacon", osm_tag="natural:peak").address.startswith(
        "Beacon Hill"
    )
    assert len(photon.geocode("avenue", exactly_one=False, limit=3)) == 3
    assert photon.geocode("Xanadu") is None


def test_geopy_finds_the_address_at_a_point(address):
    photon = Photon(domain=address, scheme="http", timeout=30)

    found = photon.reverse((-0.0055, -0.0072)).raw["properties"]

    assert [found[key] for key in ("housenumber", "street")] == ["1", "Mill Lane"]
