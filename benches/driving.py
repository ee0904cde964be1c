#!/usr/bin/env python3
"""Checks car routes from outside: lanes against OSRM, and limits and times against Valhalla.

It needs pyvalhalla, osrm-bindings and osmium. See docs/routes.md.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
from collections import Counter
from pathlib import Path

import valhalla
from osrm_peer import Osrm, osrm_server
from peers import PROJECT, TOOLS
from routing import (
    SAME_PLACE_M,
    Corridor,
    Json,
    Point,
    build,
    journeys,
    our_feature,
    our_line,
    request,
    shares_roads,
    their_leg,
    their_line,
)

HEIGHT_M = 3.2
WEIGHT_T = 3.5
TRUCK = ["--height", str(HEIGHT_M), "--weight", str(WEIGHT_T)]
METRES_PER_INCH = 0.0254


def osrm_route(osrm: Osrm, start: Point, goal: Point) -> Json | None:
    options = "steps=true&overview=full&geometries=geojson"
    routes: list[Json] = osrm.ask("route", [start, goal], options).get("routes", [])
    return routes[0] if routes else None


def valid(lanes: list[Json]) -> str:
    return "".join("x" if lane["valid"] else "-" for lane in lanes)


def compare_lanes(extract: Path, pairs: list[tuple[Point, Point]]) -> None:
    """Counts OSRM's steps as journeys pass them, and again with each distinct one once."""
    turns: Counter[tuple[Point, str, str, str, str]] = Counter()
    with osrm_server(extract, "car") as osrm:
        for start, goal in pairs:
            feature = our_feature(start, goal, "car")
            route = osrm_route(osrm, start, goal)
            if not feature or not route:
                continue
            on_ours = Corridor(our_line(feature))
            line = our_line(route)

            for step in route["legs"][0]["steps"][1:-1]:
                manoeuvre = step["maneuver"]
                place = Point(*reversed(manoeuvre["location"]))
                has_lanes = "lanes" in step["intersections"][0]
                if has_lanes and shares_roads(line, line.index(place), on_ours):
                    kind = f"{manoeuvre['type']} {manoeuvre.get('modifier')}"
                    turns[place, kind, *both_lanes(step, feature)] += 1

    differing = Counter({turn: n for turn, n in turns.items() if turn[2] != turn[3]})
    for title, is_straight in [("turns", False), ("steps straight on", True)]:
        own = [turn for turn in turns if turn[1].endswith("straight") == is_straight]
        agreeing = [turn for turn in own if turn not in differing]
        agree, passed = (sum(turns[turn] for turn in it) for it in (agreeing, own))
        distinct = f"{len(agreeing)} of {len(own)} distinct ones"
        print(f"Lanes agree at {agree} of OSRM's {passed} {title}, {distinct}")
        there = sum(turns[turn] for turn in own if turn[3] == turn[4])
        print(f"  At the intersection where our step is, {there} agree")
    for (place, kind, theirs, ours, _), count in differing.most_common():
        print(f"  {count} × {place} {kind}: OSRM {theirs}, mortile {ours}")


def both_lanes(step: Json, feature: Json) -> tuple[str, str, str]:
    """OSRM's valid lanes, those of our nearest step, and OSRM's at the very place of ours.

    OSRM makes one step of a wide junction, and puts it at the first intersection.
    """
    place = Point(*reversed(step["maneuver"]["location"]))
    steps = {Point(it["lat"], it["lon"]): it for it in feature["properties"]["steps"]}
    ours = min(steps, key=lambda it: abs(place.offset(it)))

    marked = [it for it in step["intersections"] if "lanes" in it]
    theirs = {Point(*reversed(it["location"])): valid(it["lanes"]) for it in marked}
    there = min(theirs, key=lambda it: abs(ours.offset(it)))

    is_near = abs(place.offset(ours)) < SAME_PLACE_M
    return (
        theirs[place],
        valid(steps[ours]["lanes"]) if is_near else "no step",
        theirs[there],
    )


def amount(text: str) -> float | None:
    """The metres or tonnes of a limit."""
    if feet := re.fullmatch(r"(\d+)'(?:(\d+)\")?", text):
        return METRES_PER_INCH * (12 * int(feet[1]) + int(feet[2] or 0))
    metric = re.fullmatch(r"([\d.]+) ?[mt]?", text)
    return float(metric[1]) if metric else None


def low_limits(extract: Path) -> dict[str, list[Point]]:
    """The ways and nodes that the truck does not fit, with their points, as osmium reads them."""
    sorting = ["osmium", "sort", str(extract), "-O", "-o", "sorted.osm.pbf"]
    subprocess.run(sorting, check=True)
    export = ["osmium", "export", "sorted.osm.pbf", "-f", "geojson", "-u", "type_id"]
    export.append("--geometry-types=point,linestring")
    text = subprocess.run(export, check=True, capture_output=True).stdout

    found = {}
    for feature in json.loads(text)["features"]:
        tags, geometry = feature["properties"], feature["geometry"]
        heights = [tags.get(key, "") for key in ["maxheight", "maxheight:physical"]]
        is_low = any((amount(height) or HEIGHT_M) < HEIGHT_M for height in heights)
        if is_low or (amount(tags.get("maxweight", "")) or WEIGHT_T) < WEIGHT_T:
            points = geometry["coordinates"]
            points = [points] if geometry["type"] == "Point" else points
            found[feature["id"]] = [Point(lat, lon) for lon, lat in points]
    return found


def passes_low_limit(feature: Json, limits: dict[str, list[Point]]) -> bool:
    inner = our_line(feature)[1:-1]
    ways = {segment["source_id"] for segment in feature["properties"]["segments"]}
    nodes = [points[0] for source, points in limits.items() if source[0] == "n"]
    is_at_node = (abs(node.offset(point)) < 0.2 for node in nodes for point in inner)
    return not ways.isdisjoint(limits) or any(is_at_node)


def compare_limits(extract: Path, pairs: list[tuple[Point, Point]]) -> None:
    """Few journeys meet a limit by chance, so some lead right past each one."""
    limits = low_limits(extract)
    past = [(points[0], points[-1]) for points in limits.values() if len(points) > 1]
    to_each = [(pairs[0][0], points[len(points) // 2]) for points in limits.values()]
    truck = {
        "truck": {"height": HEIGHT_M, "weight": WEIGHT_T, "width": 1.7, "length": 4.5}
    }
    actor = valhalla.Actor("valhalla.json")

    tally: Counter[str] = Counter()
    for start, goal in pairs + past + to_each:
        car, ours = (our_feature(start, goal, "car", *it) for it in ([], TRUCK))
        tally["journeys"] += 1
        tally["by car pass a lower limit"] += bool(
            car and passes_low_limit(car, limits)
        )
        tally["by truck pass one"] += bool(ours and passes_low_limit(ours, limits))
        try:
            query = request(start, goal, "car") | {
                "costing": "truck",
                "costing_options": truck,
            }
            theirs = actor.route(query)["trip"]["legs"][0]
        except RuntimeError:
            continue
        arrives = abs(goal.offset(their_line(theirs)[-1])) < SAME_PLACE_M
        tally["that Valhalla's truck makes are refused"] += arrives and not ours
    print("Limits:", ", ".join(f"{count} {what}" for what, count in tally.items()))


def compare_times(pairs: list[tuple[Point, Point]]) -> None:
    actor = valhalla.Actor("valhalla.json")
    ratios = []
    for start, goal in pairs:
        feature = our_feature(start, goal, "car")
        leg = their_leg(actor, start, goal, "car")
        if feature and leg:
            ratios.append(feature["properties"]["duration_s"] / leg["summary"]["time"])

    low, median, high = statistics.quantiles(ratios)
    print(
        f"Times over Valhalla's: {median:.2f}, with quartiles {low:.2f} and {high:.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", type=Path, help="an OSM PBF file")
    parser.add_argument("--count", type=int, default=500, help="the number of journeys")
    parser.add_argument("--work", type=Path, default=PROJECT / "target/peers")
    given = parser.parse_args()

    extract = given.extract.resolve()
    folder = given.work / extract.name
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    # pyvalhalla finds its own programs through the path.
    os.environ["PATH"] = f"{TOOLS}{os.pathsep}{os.environ['PATH']}"

    build(extract, [])
    pairs = journeys(given.count, 300, 30_000)
    compare_lanes(extract, pairs)
    compare_limits(extract, pairs)
    compare_times(pairs)


if __name__ == "__main__":
    main()
