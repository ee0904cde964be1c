#!/usr/bin/env python3
"""Looks up unsorted points with gdallocationinfo, and with the command, the extension and Python.

All jobs but one are a whole process that reads the points as text, and prints a height for each. Run it with
a Python that has the package installed. See docs/performance.md.
"""

import argparse
import math
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import mortile
import numpy as np

PYTHON_JOB = """
import mortile, numpy
lat, lon = numpy.loadtxt("points.csv", delimiter=",", unpack=True)
heights = mortile.Database("terrain.sqlite").heights(lat, lon)
print("\\n".join(map(str, heights.round(1).tolist())))
"""


def write_points(hgt: Path, count: int, folder: Path) -> None:
    """Scatters points over a tile, with latitude first for mortile and last for GDAL."""
    name = re.match(r"([NS])(\d\d)([EW])(\d{3})", hgt.name)
    if not name:
        sys.exit(f"{hgt} is not named like N42E001.hgt")
    south = int(name[2]) * (1 if name[1] == "N" else -1)
    west = int(name[4]) * (1 if name[3] == "E" else -1)

    share = random.Random(1).random
    points = [(south + share(), west + share()) for _ in range(count)]
    (folder / "points.csv").write_text(
        "".join(f"{lat:.6f},{lon:.6f}\n" for lat, lon in points)
    )
    (folder / "points.txt").write_text(
        "".join(f"{lon:.6f} {lat:.6f}\n" for lat, lon in points)
    )


def run(command: list[str], stdin: Path) -> tuple[float, list[float]]:
    """The seconds that a job takes, and the heights that it prints."""
    folder = stdin.parent
    with stdin.open() as points, (folder / "heights").open("w") as heights:
        start = time.perf_counter()
        subprocess.run(command, stdin=points, stdout=heights, cwd=folder, check=True)
        seconds = time.perf_counter() - start

    lines = (folder / "heights").read_text().splitlines()
    return seconds, [float(line.replace("unknown", "") or "nan") for line in lines]


def call(folder: Path) -> tuple[float, list[float]]:
    """The same for a program that has the points in an array, and opens the database anew."""
    lat, lon = np.loadtxt(folder / "points.csv", delimiter=",", unpack=True)

    start = time.perf_counter()
    heights = mortile.Database(folder / "terrain.sqlite").heights(lat, lon)
    return time.perf_counter() - start, heights.tolist()


def compare(
    hgt: Path, program: str, extension: str, count: int, runs: int, folder: Path
) -> None:
    write_points(hgt, count, folder)
    build = [program, "build", str(hgt), "-o", "terrain.sqlite", "--force"]
    subprocess.run(build, cwd=folder, check=True, capture_output=True)

    statements = [
        f".load '{extension}'",
        "CREATE TEMP TABLE point (lat REAL, lon REAL)",
        ".import --csv --schema temp points.csv point",
        "SELECT height(lat, lon) FROM point",
    ]
    gdal = ["gdallocationinfo", "-valonly", "-wgs84", str(hgt)]
    points = folder / "points.csv"
    jobs: dict[str, Callable[[], tuple[float, list[float]]]] = {
        "gdallocationinfo": lambda: run(gdal, folder / "points.txt"),
        "command": lambda: run([program, "height", "terrain.sqlite"], points),
        "extension": lambda: run(["sqlite3", "terrain.sqlite", *statements], points),
        "Python's call": lambda: call(folder),
        "Python's process": lambda: run([sys.executable, "-c", PYTHON_JOB], points),
    }

    # The jobs take turns, since the speed of a shared machine drifts.
    times: dict[str, list[float]] = {name: [] for name in jobs}
    heights: dict[str, list[float]] = {}
    for _ in range(runs):
        for name, job in jobs.items():
            seconds, heights[name] = job()
            times[name].append(seconds)

    print(
        f"{hgt}: median of {runs} runs, its ratio to GDAL's, and the median gap to its heights"
    )
    for name in jobs:
        seconds = statistics.median(times[name])
        ratio = seconds / statistics.median(times["gdallocationinfo"])
        pairs = zip(heights[name], heights["gdallocationinfo"], strict=True)
        gaps = [abs(ours - theirs) for ours, theirs in pairs]
        gap = statistics.median(it for it in gaps if not math.isnan(it))
        print(f"  {name:18}{seconds:6.3f} s {ratio:5.2f} {gap:5.1f} m")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hgt", type=Path, nargs="+")
    parser.add_argument("--command", type=Path, default="target/release/mortile")
    parser.add_argument(
        "--extension", type=Path, default="bindings/sqlite/target/release/libmortile.so"
    )
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--runs", type=int, default=15)
    given = parser.parse_args()

    program, extension = str(given.command.resolve()), str(given.extension.resolve())
    for hgt in given.hgt:
        with tempfile.TemporaryDirectory() as folder:
            compare(
                hgt.resolve(), program, extension, given.count, given.runs, Path(folder)
            )


if __name__ == "__main__":
    main()
