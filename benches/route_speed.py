#!/usr/bin/env python3
"""Times routes, matrices and map matching beside Valhalla and OSRM. See docs/performance.md."""

import json
import math
import random
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import mean, median

import valhalla
from osrm_peer import Osrm, osrm_server
from peers import MORTILE, warm_mortile
from routing import (
    COSTINGS,
    EXTRACT,
    METRES_PER_DEGREE,
    Json,
    Point,
    Run,
    journeys,
    our_feature,
    our_line,
    ours,
    request,
    run,
    run_job,
)

DATABASE = Path("map.sqlite")
VALHALLA = Path(valhalla.__file__).parent / "bin/valhalla_service"
# OSRM holds all its data in memory, which for the country's cars is about 700 MB.
LARGE_CACHE_MIB = 1024
ROAD_OPTIONS: list[Json] = [{"height": 3.2}, {"weight": 7.5}, {"avoid": "toll"}]
NOISE_M = 8
SPACINGS_M = [10, 50, 150, 500]
ROUNDS = 5


def heading(*names: str) -> None:
    print("|", " | ".join(names), "|\n|" + "---|" * len(names))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return 1e3 * (time.perf_counter() - start)


def long_journeys(count: int) -> list[tuple[Point, Point]]:
    """Journeys of over 100 km, or of over 40 km in an extract that is too small for those."""
    return journeys(count, 100_000, math.inf) or journeys(count, 40_000, math.inf)


def first_route(query: Json) -> Run:
    """Valhalla's own program, without the Python that its package starts it with."""
    return run(VALHALLA, "valhalla.json", "route", json.dumps(query))


def compare_new_processes(count: int) -> None:
    """Each route is found by a new process, whose files are in the page cache."""
    pairs = long_journeys(count)
    heading("Mode", "Mean", "Valhalla", "Ratio, least", "Memory", "Valhalla", "Exact")

    for mode in COSTINGS:
        own, peer, agreeing = [], [], 0
        for start, goal in pairs:
            exact = ours(start, goal, mode, "--format", "json", "--exact").output
            warm_up = ours(start, goal, mode, "--format", "json").output
            theirs = first_route(request(start, goal, mode)).output
            if not warm_up or '"trip"' not in theirs:
                print(f"({mode} from {start} to {goal} has no route in both)")
                continue

            own.append(ours(start, goal, mode, "--format", "json"))
            peer.append(first_route(request(start, goal, mode)))
            agreeing += json.loads(warm_up)["cost"] == json.loads(exact)["cost"]

        own_s, peer_s = (mean(it.seconds for it in runs) for runs in (own, peer))
        memory = (max(it.mebibytes for it in runs) for runs in (own, peer))
        least = min(b.seconds / a.seconds for a, b in zip(own, peer))
        row(
            mode,
            f"{1e3 * own_s:.0f} ms",
            f"{1e3 * peer_s:.0f} ms",
            f"{peer_s / own_s:.1f}, {least:.1f}",
            *(f"{mebibytes:.0f} MiB" for mebibytes in memory),
            f"{agreeing} of {len(own)}",
        )


def osrm_ms(osrm: Osrm, service: str, points: list[Point], options: str) -> float:
    """OSRM's time, less that of a request that it refuses, which is all HTTP."""
    return osrm.timed(service, points, options)[1] - osrm.timed("none", points)[1]


def compare_warm(count: int, modes: list[str]) -> None:
    """Each journey is timed when the process first meets it, and again in later rounds."""
    pairs = [list(pair) for pair in long_journeys(count)]
    names = ["Again", "OSRM", "Ratio", "First time", "128 MiB", "Options over plain"]
    heading("Mode", *names)

    for mode in modes:
        jobs: list[Json] = [
            {"kind": "route", "mode": mode, "points": pair} for pair in pairs
        ]
        with warm_mortile(DATABASE) as time_ms:
            by_default = [time_ms(job) for job in 2 * jobs][len(jobs) :]

        with (
            warm_mortile(DATABASE, LARGE_CACHE_MIB) as time_ms,
            osrm_server(EXTRACT, mode) as osrm,
        ):
            first = [time_ms(job) for job in jobs][len(jobs) // 2 :]
            again, theirs = [], []
            for job in ROUNDS * jobs:
                again.append(time_ms(job))
                steps = "steps=true&overview=full"
                theirs.append(osrm_ms(osrm, "route", job["points"], steps))
            ratios = [over_plain(time_ms, jobs, option) for option in ROAD_OPTIONS]

        row(
            mode,
            f"{median(again):.1f} ms",
            f"{median(theirs):.1f} ms",
            f"{median(again) / median(theirs):.1f}",
            f"{median(first):.1f} ms",
            f"{median(by_default):.1f} ms",
            ", ".join(f"{ratio:.2f}" for ratio in ratios),
        )


def over_plain(
    time_ms: Callable[[Json], float], jobs: list[Json], option: Json
) -> float:
    """The time with a road option over that without, each at its third go."""

    def warm_ms(job: Json) -> float:
        return [time_ms(job) for _go in range(3)][-1]

    return median(warm_ms(job | option) / warm_ms(job) for job in jobs)


def unlimited_valhalla() -> valhalla.Actor:
    config = json.loads(Path("valhalla.json").read_text())
    for costing in COSTINGS.values():
        config["service_limits"][costing]["max_matrix_location_pairs"] = 10**6
    return valhalla.Actor(config)


def compare_matrices(count: int) -> None:
    points = [start for start, _goal in journeys(count, 0, math.inf)]
    places = [point._asdict() for point in points]
    actor = unlimited_valhalla()
    heading("Mode", "mortile", "Valhalla", "OSRM")

    for mode, costing in COSTINGS.items():
        query = json.dumps({"sources": places, "targets": places, "costing": costing})
        times = []
        with warm_mortile(DATABASE) as time_ms, osrm_server(EXTRACT, mode) as osrm:
            for _round in range(3):
                own = time_ms({"kind": "matrix", "mode": mode, "points": points})
                theirs = milliseconds(partial(actor.matrix, query))
                table = osrm_ms(osrm, "table", points, "annotations=duration,distance")
                times.append((own, theirs, table))
        row(mode, *(f"{median(column):.0f} ms" for column in zip(*times)))


def noisy_trace(
    line: list[Point], spacing_m: int, chance: random.Random
) -> list[Point]:
    """Evenly spaced points of a line and its end, with Gaussian noise to the east and north."""
    points, ahead_m = [], 0.0
    for a, b in pairwise(line):
        length_m = abs(a.offset(b))
        while ahead_m < length_m:
            share = ahead_m / length_m
            points.append(Point(*(x + (y - x) * share for x, y in zip(a, b))))
            ahead_m += spacing_m
        ahead_m -= length_m

    def blurred(point: Point) -> Point:
        north, east = (chance.gauss(0, NOISE_M / METRES_PER_DEGREE) for _ in "ne")
        east /= math.cos(math.radians(point.lat))
        return Point(point.lat + north, point.lon + east)

    return [blurred(point) for point in [*points, line[-1]]]


def metres_by_way(route: Json) -> Counter[str]:
    metres: Counter[str] = Counter()
    for segment in route["segments"]:
        metres[segment["source_id"]] += segment["distance_m"]
    return metres


def our_match(trace: list[Point], mode: str) -> Counter[str]:
    coordinates = [[point.lon, point.lat] for point in trace]
    track = Path("track.geojson")
    track.write_text(json.dumps({"type": "LineString", "coordinates": coordinates}))

    flags = ["--mode", mode, "--format", "json"]
    output = run(MORTILE, "match", DATABASE, track, *flags).output
    return metres_by_way(json.loads(output)) if output else Counter()


def their_match(actor: valhalla.Actor, trace: list[Point], mode: str) -> Counter[str]:
    query = {
        "shape": [point._asdict() for point in trace],
        "costing": COSTINGS[mode],
        "shape_match": "map_snap",
        "trace_options": {"gps_accuracy": NOISE_M},
        "filters": {"attributes": ["edge.way_id", "edge.length"], "action": "include"},
    }
    try:
        edges = actor.trace_attributes(query)["edges"]
    except RuntimeError:
        edges = []

    metres: Counter[str] = Counter()
    for edge in edges:
        metres[f"w{edge['way_id']}"] += 1000 * edge["length"]
    return metres


def compare_matching(count: int, least_m: float, most_m: float) -> None:
    """The error is Newson and Krumm's: what is missed or added on each way, over the length."""
    actor = unlimited_valhalla()
    heading("Mode", "Spacing", "Error", "Valhalla", "Time", "Valhalla")

    for mode in COSTINGS:
        found = (our_feature(*pair, mode) for pair in journeys(count, least_m, most_m))
        features = [feature for feature in found if feature]
        length_m = sum(feature["properties"]["distance_m"] for feature in features)

        for spacing_m in SPACINGS_M:
            chance = random.Random(spacing_m)
            errors_m, times = [0.0, 0.0], [0.0, 0.0]
            with warm_mortile(DATABASE) as time_ms:
                time_ms(
                    {"kind": "route", "mode": mode, "points": our_line(features[0])[:2]}
                )
                for feature in features:
                    trace = noisy_trace(our_line(feature), spacing_m, chance)
                    truth = metres_by_way(feature["properties"])

                    start = time.perf_counter()
                    theirs = their_match(actor, trace, mode)
                    times[1] += 1e3 * (time.perf_counter() - start)
                    times[0] += time_ms(
                        {"kind": "match", "mode": mode, "points": trace}
                    )

                    for side, matched in enumerate([our_match(trace, mode), theirs]):
                        errors_m[side] += (
                            (truth - matched) + (matched - truth)
                        ).total()
            row(
                mode,
                f"{spacing_m} m",
                *(f"{error_m / length_m:.2%}" for error_m in errors_m),
                *(f"{total / len(features):.1f} ms" for total in times),
            )


if __name__ == "__main__":
    JOBS: dict[str, Callable[[int], None]] = {
        "new": compare_new_processes,
        "warm": partial(compare_warm, modes=list(COSTINGS)),
        "warm-car": partial(compare_warm, modes=["car"]),
        "matrix": compare_matrices,
        "match": partial(compare_matching, least_m=2_000, most_m=30_000),
        "match-short": partial(compare_matching, least_m=500, most_m=2_000),
    }
    run_job(JOBS, __doc__)
