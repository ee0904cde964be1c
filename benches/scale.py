#!/usr/bin/env python3
"""Builds a whole country next to Valhalla, and runs every other long job on it. See docs/performance.md."""
import argparse
import itertools
import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import country
import osrm_peer
from peers import MORTILE, PROJECT, enter_work_folder, measure, measure_in_turns, megabytes, row, shell, valhalla_command

EXPORTS = {
    "export garmin": "country.gmap",
    "export garmin --routable": "routable.img",
    "export dem": "country.DEM",
    "export geotiff": "country.tif",
    "export contours": "contours.gpkg",
    "export geojson": "country.geojson",
    "export geojson --block routing": "roads.geojson",
    "export geopackage": "country.gpkg",
    "render": "country.png",
}


def make_country(extract: Path, columns: int, rows: int) -> str:
    name = f"country-{columns}x{rows}.osm.pbf"
    if not Path(name).exists():
        country.make(extract, columns, rows, Path("unfinished.osm.pbf"))
        os.rename("unfinished.osm.pbf", name)
    return name


def make_terrain(hgt: Path, lats: range, lons: range) -> str:
    """One tile of heights under every name in a box."""
    folder = Path(f"hgt-{len(lons)}x{len(lats)}")
    folder.mkdir(exist_ok=True)
    for lat, lon in itertools.product(lats, lons):
        shutil.copy(hgt, folder / f"N{lat}E{lon:03}.hgt")
    return str(folder)


def build_command(inputs: str, output: str, memory: str = "512M") -> str:
    return f"{MORTILE} build {inputs} -o {output} --force --memory {memory}"


def against_valhalla(extract: Path, terrain: str, runs: int) -> None:
    whole = make_country(extract, 20, 8)
    commands = [
        build_command(f"{whole} {terrain}", "country.sqlite"),
        build_command(f"{make_country(extract, 4, 4)} {terrain}", "tenth.sqlite"),
        build_command(f"{whole} {terrain} --blocks routing", "roads.sqlite"),
        valhalla_command(whole),
    ]
    ours, tenth, roads, valhalla = measure_in_turns(commands, runs)

    row(f"Build ({ours.cores:.1f} cores busy)", "s", ours.seconds, "Valhalla", valhalla.seconds)
    row("Peak memory", "MiB", ours.mebibytes, "Valhalla", valhalla.mebibytes)
    row("File", "MB", megabytes("country.sqlite"), "Valhalla", megabytes("valhalla"))
    row("Build of a tenth", "s", tenth.seconds, "the whole", ours.seconds)
    row("Build of the roads alone", "s", roads.seconds, "Valhalla", valhalla.seconds)


def against_osrm(extract: Path, terrain: str) -> None:
    whole = make_country(extract, 20, 8)
    roads = measure(build_command(f"{whole} {terrain} --blocks routing", "roads.sqlite"), 1)

    start = time.perf_counter()
    osrm_peer.prepare(Path(whole), "car")
    row("Build of the roads alone", "s", roads.seconds, "OSRM, for cars,", time.perf_counter() - start)


def other_jobs(extract: Path, terrain: str) -> None:
    def report(job: str, command: str, output: str) -> None:
        timing = measure(f"{MORTILE} {command}", 1)
        print(f"| `{job}` | {timing.seconds:.3g} s | {timing.mebibytes:.0f} MiB | {megabytes(output):.4g} MB |", flush=True)

    whole = make_country(extract, 20, 8)
    if not Path("country.sqlite").exists():
        measure(build_command(f"{whole} {terrain}", "country.sqlite"), 1)

    report("verify", "verify country.sqlite", "country.sqlite")
    for job, output in EXPORTS.items():
        report(job, f"{job} country.sqlite -o {output} --force", output)
        if "--routable" in job:
            report("verify of that map", f"verify {output}", output)
        shell(f"rm -r {output}")


def germany(extract: Path, hgt: Path) -> None:
    """Scratch files have no names, so their size is told from how full the disk gets."""
    inputs = f"{make_country(extract, 60, 22)} {make_terrain(hgt, range(46, 52), range(9, 18))}"
    Path("germany.sqlite").unlink(missing_ok=True)
    used_before = most_used = shutil.disk_usage(".").used

    start = time.perf_counter()
    with subprocess.Popen(f"/usr/bin/time -o usage -f %M {build_command(inputs, 'germany.sqlite', '2G')}", shell=True) as build:
        while build.poll() is None:
            most_used = max(most_used, shutil.disk_usage(".").used)
            time.sleep(0.2)

    size = megabytes("germany.sqlite")
    mebibytes = int(Path("usage").read_text()) / 1024
    scratch = (most_used - used_before) / 1e6 - size
    print(f"{time.perf_counter() - start:.0f} s, {mebibytes:.0f} MiB, a file of {size:.0f} MB and {scratch:.0f} MB more on disk")
    route_across("germany.sqlite")


def route_across(database: str) -> None:
    """From the town in the south-west corner to that in the north-east one, in a new process."""
    def town(order: str) -> str:
        query = f"SELECT lat, lon FROM name WHERE class = 'town' ORDER BY lat + lon {order} LIMIT 1"
        return shell(f'{MORTILE} sql {database} "{query}" --format csv').split()[-1]

    ends = f"{town('ASC')} {town('DESC')}"
    for mode in ["car", "bike", "foot"]:
        timing = measure(f"{MORTILE} route {database} {ends} --mode {mode} --format json >route.json", 3)
        kilometres = json.loads(Path("route.json").read_text())["distance_m"] / 1000
        print(f"| {mode} | {kilometres:.0f} km | {timing.seconds:.2f} s | {timing.mebibytes:.0f} MiB |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["build", "osrm", "others", "germany"])
    parser.add_argument("liechtenstein", type=lambda path: Path(path).resolve(), help="an OSM PBF extract of Liechtenstein")
    parser.add_argument("hgt", type=lambda path: Path(path).resolve(), help="N42E001.hgt at 3 arc seconds")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--work", type=Path, default=PROJECT / "target/peers", help="where inputs and outputs go")
    arguments = parser.parse_args()
    enter_work_folder(arguments.work)

    terrain = make_terrain(arguments.hgt, range(46, 49), range(9, 13))
    if arguments.job == "build":
        against_valhalla(arguments.liechtenstein, terrain, arguments.runs)
    elif arguments.job == "osrm":
        against_osrm(arguments.liechtenstein, terrain)
    elif arguments.job == "others":
        other_jobs(arguments.liechtenstein, terrain)
    else:
        germany(arguments.liechtenstein, arguments.hgt)


if __name__ == "__main__":
    main()
