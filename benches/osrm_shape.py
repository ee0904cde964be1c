#!/usr/bin/env python3
"""Compares the fields and the error codes of `mortile serve` with osrm-routed's. See docs/serving.md."""

import argparse
import json
from collections.abc import Iterator
from http.client import HTTPConnection
from itertools import pairwise
from pathlib import Path
from typing import Any

import peers
from osrm_peer import osrm_server
from serving import serving, streets

JSON_TYPES = {str: "text", int: "number", float: "number", bool: "boolean"}
DETAILS = (
    "steps=true&overview=full&annotations=duration,distance,speed,weight,datasources"
)


def fields(value: Any, path: str = "") -> Iterator[str]:
    """The path and the type of each field that is not null. Of an error, only its code."""
    if isinstance(value, dict) and value.get("code", "Ok") != "Ok":
        yield f"code = {value['code']}"
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from fields(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from fields(inner, f"{path}[]")
    elif value is not None:
        yield f"{path}: {JSON_TYPES[type(value)]}"


def ask(connection: HTTPConnection, path: str) -> Any:
    connection.close()
    connection.request("GET", path)
    return json.load(connection.getresponse())


def requests(places: list[str], osrm: HTTPConnection) -> dict[str, list[str]]:
    """Some paths for each subject. Traces follow OSRM's own routes."""
    pairs = [f"driving/{a};{b}" for a, b in pairwise(places)]
    lines = [
        ask(osrm, f"/route/v1/{pair}?overview=full&geometries=geojson")
        for pair in pairs
    ]
    shapes = [line["routes"][0]["geometry"]["coordinates"] for line in lines]
    traces = [
        ";".join(f"{lon},{lat}" for lon, lat in shape[:300:4])
        for shape in shapes
        if len(shape) > 20
    ]
    faults = [
        f"/route/v2/{pairs[0]}",
        f"/fly/v1/{pairs[0]}",
        f"/route/v1/driving/{places[0]}",
        f"/route/v1/driving/{places[0]};200,100",
        f"/route/v1/{pairs[0]}?steps=perhaps",
        f"/route/v1/{pairs[0]}?unknown=1",
        f"/route/v1/{pairs[0]}?radiuses=5",
        f"/route/v1/{pairs[0]}?exclude=dragons",
        f"/table/v1/{pairs[0]}?sources=7",
        "/nearest/v1/driving/0,0?radiuses=10",
    ]
    return {
        "route": [f"/route/v1/{pair}?{DETAILS}" for pair in pairs],
        "route as GeoJSON": [f"/route/v1/{pairs[0]}?geometries=geojson"],
        "nearest": [f"/nearest/v1/driving/{place}?number=3" for place in places],
        "table": [
            f"/table/v1/driving/{';'.join(places)}?annotations=duration,distance"
        ],
        "match": [f"/match/v1/driving/{trace}?{DETAILS}" for trace in traces],
    } | {fault: [fault] for fault in faults}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", type=Path)
    parser.add_argument(
        "--work", type=Path, default=peers.PROJECT / "target/osrm-shape"
    )
    arguments = parser.parse_args()

    extract, database = arguments.extract.resolve(), Path("shape.sqlite")
    peers.enter_work_folder(arguments.work)
    peers.shell(f"{peers.MORTILE} build {extract} -o {database} --force")
    places = [
        f"{lon:.6f},{lat:.6f}" for lat, lon, _ in sorted(streets(database))[::23][:40]
    ]

    with serving(database) as (address, _), osrm_server(extract, "car") as osrm:
        for subject, paths in requests(places, osrm.connection).items():
            ours, theirs = (
                {field for path in paths for field in fields(ask(server, path))}
                for server in (HTTPConnection(address), osrm.connection)
            )
            print(f"{subject}: {len(ours & theirs)} alike")
            for owner, own in [("mortile", ours - theirs), ("OSRM", theirs - ours)]:
                for field in sorted(own):
                    print(f"  only {owner}: {field}")


if __name__ == "__main__":
    main()
