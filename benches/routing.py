#!/usr/bin/env python3
"""Compares mortile's steps and bike routes with Valhalla's on one extract. See docs/routes.md."""
import argparse
import json
import math
import os
import random
import shlex
import subprocess
import time
from collections import Counter
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import valhalla

from peers import MORTILE, PROJECT, TOOLS, shell

EXTRACT = Path("extract.osm.pbf")
COSTINGS = {"car": "auto", "bike": "bicycle", "foot": "pedestrian"}
# Valhalla's turns, ramps and forks, by their type.
SIDES = {
    **dict.fromkeys([9, 10, 11, 12, 18, 20, 23], "right"),
    **dict.fromkeys([13, 14, 15, 16, 19, 21, 24], "left"),
    **dict.fromkeys([17, 22], "straight"),
}
U_TURNS = (12, 13)
# Both take the same roads at a manoeuvre if their lines are this near, so far before and after it.
SAME_LINE_M = 1.5
AROUND_M = 30
# A step of ours stands for a manoeuvre within this distance.
SAME_PLACE_M = 30
METRES_PER_DEGREE = 111_200

Json = dict[str, Any]


class Point(NamedTuple):
    lat: float
    lon: float

    def __str__(self) -> str:
        return f"{self.lat:.7f},{self.lon:.7f}"

    def offset(self, other: "Point") -> complex:
        """Metres east and north."""
        east = (other.lon - self.lon) * math.cos(math.radians(self.lat))
        return METRES_PER_DEGREE * complex(east, other.lat - self.lat)


class Run(NamedTuple):
    output: str
    seconds: float
    mebibytes: float


def run(*command: object) -> Run:
    start = time.perf_counter()
    timed = ["/usr/bin/time", "-q", "-o", "usage", "-f", "%M", *map(str, command)]
    output = subprocess.run(timed, text=True, capture_output=True).stdout
    return Run(output, time.perf_counter() - start, float(Path("usage").read_text()) / 1024)


def ours(start: Point, goal: Point, mode: str, *flags: str) -> Run:
    return run(MORTILE, "route", "map.sqlite", start, goal, "--mode", mode, *flags)


def our_feature(start: Point, goal: Point, mode: str, *flags: str) -> Json | None:
    output = ours(start, goal, mode, "--format", "geojson", *flags).output
    return json.loads(output)["features"][0] if output else None


def our_line(feature: Json) -> list[Point]:
    return [Point(lat, lon) for lon, lat, *_ in feature["geometry"]["coordinates"]]


def request(start: Point, goal: Point, mode: str) -> Json:
    return {"locations": [start._asdict(), goal._asdict()], "costing": COSTINGS[mode]}


def their_leg(actor: valhalla.Actor, start: Point, goal: Point, mode: str) -> Json | None:
    try:
        return actor.route(request(start, goal, mode))["trip"]["legs"][0]
    except RuntimeError:
        return None


def their_line(leg: Json) -> list[Point]:
    """Decodes Google's polyline format, with six decimals: signed steps in groups of five bits."""
    steps, value, shift = [], 0, 0
    for code in leg["shape"].encode():
        value |= (code - 63 & 31) << shift
        shift += 5
        if code - 63 < 32:
            steps.append((~(value >> 1) if value & 1 else value >> 1) / 1e6)
            value, shift = 0, 0
    return list(map(Point, accumulate(steps[0::2]), accumulate(steps[1::2])))


def build(extract: Path, terrain: list[Path]) -> None:
    shell(shlex.join(map(str, [MORTILE, "build", extract, *terrain, "-o", "map.sqlite", "--force"])) + " 2>log")
    if Path("valhalla").exists():
        return

    limits = " ".join(f"--service-limits-{it}-max-distance 2000000" for it in ["bicycle", "pedestrian"])
    config = json.loads(shell(f"{TOOLS}/valhalla_build_config --mjolnir-tile-dir {Path.cwd()}/valhalla {limits}"))
    config["logging"] = {"type": ""}
    Path("valhalla.json").write_text(json.dumps(config))
    shell(f"{TOOLS}/valhalla_build_tiles -c valhalla.json {shlex.quote(str(extract))} >log 2>&1")


def journeys(count: int, least_m: float, most_m: float) -> list[tuple[Point, Point]]:
    """Seeded pairs of streets whose straight distance is in a range."""
    query = "SELECT lat, lon FROM name WHERE kind = 'street' AND class = 'residential' ORDER BY lat, lon"
    streets = [Point(**row) for row in json.loads(shell(f'{MORTILE} sql map.sqlite "{query}" --format json'))]

    chance = random.Random(1)
    pairs = (chance.sample(streets, 2) for _ in range(100_000))
    fitting = [(start, goal) for start, goal in pairs if least_m < abs(start.offset(goal)) < most_m]
    return fitting[:count]


class Corridor:
    """Answers whether a point lies on a line."""

    CELL_M = 50

    def __init__(self, line: list[Point]) -> None:
        self.origin = line[0]
        self.cells: dict[tuple[int, int], list[tuple[complex, complex]]] = {}
        offsets = [self.origin.offset(point) for point in line]
        for a, b in zip(offsets, offsets[1:]):
            (west, south), (east, north) = self.cell(a), self.cell(b)
            for x in range(min(west, east) - 1, max(west, east) + 2):
                for y in range(min(south, north) - 1, max(south, north) + 2):
                    self.cells.setdefault((x, y), []).append((a, b))

    def cell(self, offset: complex) -> tuple[int, int]:
        return int(offset.real // self.CELL_M), int(offset.imag // self.CELL_M)

    def __contains__(self, point: Point) -> bool:
        offset = self.origin.offset(point)
        for a, b in self.cells.get(self.cell(offset), []):
            share = min(1, max(0, ((offset - a) / (b - a)).real)) if a != b else 0
            if abs(a + share * (b - a) - offset) < SAME_LINE_M:
                return True
        return False


def shares_roads(line: list[Point], index: int, other: Corridor) -> bool:
    """Whether a line runs along another before and after one of its vertices."""
    for side in (line[index::-1], line[index:]):
        for point in side:
            if point not in other:
                return False
            if abs(line[index].offset(point)) > AROUND_M:
                break
    return True


def has_step(steps: list[Json], place: Point, kind: int) -> bool:
    for step in steps:
        fits = SIDES[kind] in step["turn"] or (kind in U_TURNS and step["turn"] == "u_turn")
        if fits and abs(place.offset(Point(step["lat"], step["lon"]))) < SAME_PLACE_M:
            return True
    return False


def compare_steps(count: int) -> None:
    actor = valhalla.Actor("valhalla.json")
    print("| Mode | Valhalla's turns, ramps and forks | With a step of ours | Our steps to its |\n|---|---|---|---|")

    for mode in COSTINGS:
        tally: Counter[str] = Counter()
        for start, goal in journeys(count, 300, 30_000 if mode == "car" else 5_000):
            feature, leg = our_feature(start, goal, mode), their_leg(actor, start, goal, mode)
            if not feature or not leg:
                continue
            steps, line, theirs = feature["properties"]["steps"], our_line(feature), their_line(leg)
            on_ours, on_theirs = Corridor(line), Corridor(theirs)

            for manoeuvre in leg["maneuvers"][1:-1]:
                index, kind = manoeuvre["begin_shape_index"], manoeuvre["type"]
                if shares_roads(theirs, index, on_ours):
                    tally["theirs"] += 1
                    tally["turns"] += kind in SIDES
                    tally["matched"] += kind in SIDES and has_step(steps, theirs[index], kind)
            for step in steps[1:-1]:
                place = Point(step["lat"], step["lon"])
                index = min(range(len(line)), key=lambda it: abs(place.offset(line[it])))
                tally["ours"] += shares_roads(line, index, on_theirs)

        matched, ratio = tally["matched"] / tally["turns"], tally["ours"] / tally["theirs"]
        print(f"| {mode} | {tally['turns']} | {matched:.1%} | {ratio:.2f} |", flush=True)


def compare_bikes(count: int) -> None:
    """Valhalla's map matching says on which class of road each line runs."""
    actor = valhalla.Actor("valhalla.json")
    kilometres: dict[str, Counter[str]] = {name: Counter() for name in ["mortile", "--shortest", "Valhalla"]}

    for start, goal in journeys(count, 2_000, 30_000):
        features = [our_feature(start, goal, "bike", *flags) for flags in ([], ["--shortest"])]
        leg = their_leg(actor, start, goal, "bike")
        if not leg or not all(features):
            continue

        lines = [our_line(feature) for feature in features if feature] + [their_line(leg)]
        for tally, line in zip(kilometres.values(), lines):
            tally["all"] += sum(abs(a.offset(b)) for a, b in zip(line, line[1:])) / 1000
            trace = {"shape": [point._asdict() for point in line], "costing": "bicycle", "shape_match": "map_snap"}
            for edge in actor.trace_attributes(trace)["edges"]:
                tally[edge["road_class"]] += edge["length"]

    print("| Bike routes | Distance | On primary roads |\n|---|---|---|")
    for name, tally in kilometres.items():
        print(f"| {name} | {tally['all']:.0f} km | {tally['primary'] / tally['all']:.1%} |")


def run_job(jobs: dict[str, Callable[[int], None]], description: str | None) -> None:
    """Builds the extract that the command line names, and runs one job in its folder."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("extract", type=lambda path: Path(path).resolve(), help="an OSM PBF file")
    parser.add_argument("terrain", type=lambda path: Path(path).resolve(), nargs="*", help="rasters for mortile")
    parser.add_argument("--count", type=int, default=60, help="the number of journeys")
    parser.add_argument("--work", type=Path, default=PROJECT / "target/peers", help="where inputs and outputs go")
    parser.add_argument("--reuse", action="store_true", help="take the program and database of the last run")
    arguments = parser.parse_args()

    folder = arguments.work / arguments.extract.name
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    EXTRACT.unlink(missing_ok=True)
    EXTRACT.symlink_to(arguments.extract)
    # pyvalhalla finds its own programs through the path.
    os.environ["PATH"] = f"{TOOLS}{os.pathsep}{os.environ['PATH']}"
    if not arguments.reuse:
        subprocess.run(["cargo", "build", "--release", "-q"], cwd=PROJECT, check=True)
        build(arguments.extract, arguments.terrain)
    jobs[arguments.job](arguments.count)


if __name__ == "__main__":
    run_job({"steps": compare_steps, "bikes": compare_bikes}, __doc__)
