#!/usr/bin/env python3
"""Runs mortile and its peers on the same inputs, and prints medians and ratios. See docs/performance.md."""
import argparse
import itertools
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

PROJECT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target"))
MORTILE = Path(os.environ.get("MORTILE", TARGET / "release/mortile"))
TOOLS = Path(sys.executable).parent
BOX = "--bbox 6.01,43.01,6.99,43.99"
DISTANCES = "3312,13248,26512,53024"
TILEMAKER = "/usr/share/doc/tilemaker/examples"


class Timing(NamedTuple):
    seconds: float
    mebibytes: float
    cores: float


def shell(command: str) -> str:
    return subprocess.run(command, shell=True, check=True, text=True, stdout=subprocess.PIPE).stdout


@contextmanager
def warm_mortile(database: Path, cache_mib: int = 128) -> Iterator[Callable[[dict[str, object]], float]]:
    """Starts benches/routes.rs, and gives a function that returns the milliseconds of a job."""
    command = ["cargo", "bench", "-q", "--bench", "routes", "--", str(database.resolve()), str(cache_mib)]
    with subprocess.Popen(command, cwd=PROJECT, text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def time_ms(job: dict[str, object]) -> float:
            assert process.stdin and process.stdout
            print(json.dumps(job), file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield time_ms


def measure(command: str, runs: int) -> Timing:
    results = []
    for _ in range(runs):
        start = time.perf_counter()
        shell(f"/usr/bin/time -o usage -f '%M %U %S' sh -c '{command}' >log 2>&1")
        seconds = time.perf_counter() - start
        kibibytes, user, system = map(float, Path("usage").read_text().split())
        results.append((seconds, kibibytes / 1024, (user + system) / seconds))
    return Timing(*map(statistics.median, zip(*results)))


def measure_in_turns(commands: list[str], runs: int) -> list[Timing]:
    """The jobs take turns, since the speed of a shared machine drifts."""
    rounds = [[measure(command, 1) for command in commands] for _ in range(runs)]
    return [Timing(*map(statistics.median, zip(*job))) for job in zip(*rounds)]


def replicate(source: Path, side: int) -> str:
    """Lays out side × side unconnected copies of an extract, with IDs spread as widely as the planet's."""
    target = f"streets-{side}.osm.pbf"
    if Path(target).exists():
        return target
    reference = re.compile(r"(?:^|(?<= [NM])|(?<=,))([nwr])(\d+)(?=[ ,@]|$)")
    lines = shell(f"osmium cat '{source}' -f opl,add_metadata=false").splitlines()
    found = {match for line in lines for match in reference.findall(line)}
    parts = []
    for kind, largest in [("n", 12e9), ("w", 1.4e9), ("r", 19e6)]:
        numbers = sorted(int(number) for letter, number in found if letter == kind)
        parts.append((kind, {str(number): rank for rank, number in enumerate(numbers, 1)}, max(1, int(largest / side**2 / (len(numbers) + 1)))))
    ranks = {kind: (rank, len(rank) * gap, gap) for kind, rank, gap in parts}
    with subprocess.Popen(f"osmium cat -F opl -f pbf,add_metadata=false -o {target}", shell=True, stdin=subprocess.PIPE, text=True) as osmium:
        assert osmium.stdin
        for kind in "nwr":
            objects = [line.split(" ") for line in lines if line[0] == kind]
            for copy, (row, column) in enumerate(itertools.product(range(side), repeat=2)):
                def new(letter: str, number: str) -> str:
                    rank, per_copy, gap = ranks[letter]
                    return f"{letter}{copy * per_copy + rank[number] * gap}"

                for name, tags, *rest in objects:
                    if kind == "n":
                        rest = [f"x{float(rest[0][1:]) + 0.9 * column:.7f} y{float(rest[1][1:]) + 0.5 * row:.7f}"]
                    else:
                        rest = [reference.sub(lambda match: new(*match.groups()), " " + rest[0])[1:]]
                    osmium.stdin.write(f"{new(kind, name[1:])} {tags} {rest[0]}\n")
    return target


def megabytes(path: str) -> float:
    files = [Path(path)] if Path(path).is_file() else [file for file in Path(path).rglob("*") if file.is_file()]
    return sum(file.stat().st_size for file in files) / 1e6


def row(job: str, unit: str, ours: float, peer: str, theirs: float) -> None:
    print(f"| {job} | {ours:.3g} {unit} | {peer} {theirs:.4g} {unit} | {theirs / ours:.2f} |", flush=True)


def terrain(hgt: Path, runs: int) -> None:
    half = 0.5 / 3600
    shell(f"gdalwarp -q -overwrite -r cubic -ts 3601 3601 -te {6 - half} {43 - half} {7 + half} {44 + half} '{hgt}' fine.tif")
    shell("mkdir -p hgt hundred && gdal_translate -q -of SRTMHGT fine.tif hgt/N43E006.hgt")
    bounds = "<bounds minlat='43.01' minlon='6.01' maxlat='43.99' maxlon='6.99'/>"
    Path("box.osm").write_text(f"<osm version='0.6'>{bounds}<node id='1' lat='43.5' lon='6.5'><tag k='place' v='town'/></node></osm>")
    build, export = f"{MORTILE} build hgt/N43E006.hgt -o t.sqlite --force", f"{MORTILE} export dem t.sqlite {BOX} -o t.DEM --force"
    commands = [f"mkgmap --dem=hgt --dem-dists={DISTANCES} box.osm", f"{build} && {export} --dem-dists {DISTANCES}", export]
    mkgmap, ours, stored = measure_in_turns(commands, 3 * runs)
    row("Terrain: build and export", "s", ours.seconds, "mkgmap", mkgmap.seconds)
    row("Terrain: peak memory", "MiB", ours.mebibytes, "mkgmap", mkgmap.mebibytes)
    row("Terrain: export of stored levels", "s", stored.seconds, "mkgmap", mkgmap.seconds)
    contours = measure(f"{MORTILE} export contours t.sqlite --interval 20 -o c.gpkg --force", runs)
    gdal = measure("rm -f g.gpkg && gdal_contour -a ele -i 20 hgt/N43E006.hgt g.gpkg", runs)
    row("Terrain: contours at 20 m", "s", contours.seconds, "gdal_contour", gdal.seconds)
    blobs = float(shell(f"{MORTILE} sql t.sqlite 'SELECT sum(bytes) FROM tile'").split()[-1])
    row("Terrain: file size", "MB", megabytes("t.sqlite"), "its BLOBs", blobs / 1e6)
    shell("rm -f hundred/*")
    for lat, lon in itertools.product(range(40, 50), range(10)):
        shutil.copy("hgt/N43E006.hgt", f"hundred/N{lat}E{lon:03}.hgt")
    many = measure(f"{MORTILE} build hundred -o hundred.sqlite --force --memory 128M", 1)
    row("Terrain: build of one tile", "s", measure(build, 3 * runs).seconds, f"a hundred tiles, in {many.mebibytes:.0f} MiB,", many.seconds)


def garmin_maps(hgt: Path, liechtenstein: Path, runs: int) -> None:
    def ours(source: Path, options: str) -> Timing:
        build = f'{MORTILE} build "{source}" -o m.sqlite --force'
        return measure(f"{build} && {MORTILE} export garmin m.sqlite {options} -o m.img --force", 3 * runs)

    shell("rm -rf coarse && mkdir coarse")
    shutil.copy(hgt, "coarse/N43E006.hgt")
    contours = "--step=20 --line-cat=200,100 --no-zero-contour --pbf --max-nodes-per-tile=0"
    relief = "--dem=coarse --dem-dists=9942,19884,39768,79536"
    chain = [
        f"rm -f contours_*.pbf && {TOOLS}/pyhgtmap {contours} --jobs={os.cpu_count()} -o contours coarse/N43E006.hgt",
        "mkgmap-splitter --output-dir=split contours_*.pbf",
        f"mkgmap --gmapsupp {relief} --output-dir=mkgmap -c split/template.args",
    ]
    peers = measure(" && ".join(chain), runs)
    topo = ours(hgt, "--contours 20")
    row("Garmin map of contours and DEM: build and export", "s", topo.seconds, "pyhgtmap, splitter and mkgmap", peers.seconds)
    row("Garmin map of contours and DEM: size", "MB", megabytes("m.img"), "mkgmap", megabytes("mkgmap/gmapsupp.img"))

    build = f"{MORTILE} build coarse/N43E006.hgt -o c.sqlite --force"
    export = f"{MORTILE} export contours c.sqlite --interval 20 -o c.osm.pbf --force"
    pyhgtmap, lines, stored = measure_in_turns([chain[0], f"{build} && {export}", export], 3 * runs)
    row("Contours as OSM PBF: export", "s", stored.seconds, "pyhgtmap", pyhgtmap.seconds)
    row("Contours as OSM PBF: build and export", "s", lines.seconds, "pyhgtmap", pyhgtmap.seconds)

    mkgmap = measure(f'mkgmap --gmapsupp --output-dir=mkgmap "{liechtenstein}"', runs)
    town = ours(liechtenstein, "")
    row("Garmin map of streets: build and export", "s", town.seconds, "mkgmap", mkgmap.seconds)
    row("Garmin map of streets: peak memory", "MiB", town.mebibytes, "mkgmap", mkgmap.mebibytes)
    row("Garmin map of streets: size", "MB", megabytes("m.img"), "mkgmap", megabytes("mkgmap/gmapsupp.img"))

    routing = "--route --index --housenumbers"
    mkgmap = measure(f'mkgmap {routing} --gmapsupp --output-dir=mkgmap "{liechtenstein}"', runs)
    town = ours(liechtenstein, "--routable")
    row("Routable Garmin map: build and export", "s", town.seconds, "mkgmap", mkgmap.seconds)
    row("Routable Garmin map: peak memory", "MiB", town.mebibytes, "mkgmap", mkgmap.mebibytes)
    row("Routable Garmin map: size", "MB", megabytes("m.img"), "mkgmap", megabytes("mkgmap/gmapsupp.img"))


def valhalla_command(extract: str) -> str:
    options = f"--mjolnir-tile-dir {Path('valhalla').resolve()} --mjolnir-concurrency {os.cpu_count()}"
    config = json.loads(shell(f"{TOOLS}/valhalla_build_config {options}"))
    config["logging"] = {"type": "std_err"}
    Path("valhalla.json").write_text(json.dumps(config))
    return f"rm -rf valhalla && {TOOLS}/valhalla_build_tiles -c valhalla.json {extract}"


def tilemaker_command(extract: str) -> str:
    # The coastline layers need shapefiles that are not part of the input.
    config = json.loads(Path(f"{TILEMAKER}/config-openmaptiles.json").read_text())
    config["layers"] = {name: layer for name, layer in config["layers"].items() if "source" not in layer}
    Path("tilemaker.json").write_text(json.dumps(config))
    options = f"--bbox 1,42,5,44.5 --config tilemaker.json --process {TILEMAKER}/process-openmaptiles.lua"
    return f"rm -f s.mbtiles && tilemaker {extract} --output s.mbtiles {options}"


def streets(andorra: Path, runs: int) -> None:
    extract = replicate(andorra, 4)
    ours, valhalla = measure_in_turns([f"{MORTILE} build {extract} -o s.sqlite --force", valhalla_command(extract)], 2 * runs + 1)
    tilemaker = measure(tilemaker_command(extract), runs)
    osmium = measure(f"osmium export {extract} -f geojsonseq -o /dev/null -O", runs)
    for name, peer in [("Valhalla", valhalla), ("tilemaker", tilemaker), ("osmium export", osmium)]:
        row(f"Streets: build ({ours.cores:.1f} cores busy)", "s", ours.seconds, name, peer.seconds)
    for name, peer in [("Valhalla", valhalla), ("tilemaker", tilemaker)]:
        row("Streets: peak memory", "MiB", ours.mebibytes, name, peer.mebibytes)
    row("Streets: file size", "MB", megabytes("s.sqlite"), "Valhalla plus tilemaker", megabytes("valhalla") + megabytes("s.mbtiles"))


def routes(andorra: Path) -> None:
    import valhalla

    shell(f"{MORTILE} build '{andorra}' -o a.sqlite --force 2>log && ({valhalla_command(repr(str(andorra)))}) >log 2>&1")
    towns = json.loads(shell(f"""{MORTILE} sql a.sqlite "SELECT lat, lon FROM name WHERE class = 'town'" --format json"""))
    actor, times = valhalla.Actor("valhalla.json"), []
    for pair in 2 * list(itertools.permutations(towns, 2)):
        request, start = json.dumps({"locations": pair, "costing": "auto"}), time.perf_counter()
        actor.route(request)
        times.append(1e3 * (time.perf_counter() - start))
    ends = [[[town["lat"], town["lon"]] for town in pair] for pair in itertools.permutations(towns, 2)]
    with warm_mortile(Path("a.sqlite")) as time_ms:
        own = [time_ms({"kind": "route", "mode": "car", "points": points}) for points in 2 * ends]
    ours = statistics.median(own[len(own) // 2:])
    row("Car route between Andorra's towns, warm", "ms", ours, "Valhalla", statistics.median(times[len(times) // 2:]))


def enter_work_folder(work: Path) -> None:
    """Compiles mortile unless $MORTILE names one, and goes to where the inputs and outputs lie."""
    if "MORTILE" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "-q"], cwd=PROJECT, check=True)
    work.mkdir(parents=True, exist_ok=True)
    os.chdir(work)
    # pyvalhalla finds its own programs through the path.
    os.environ["PATH"] = f"{TOOLS}{os.pathsep}{os.environ['PATH']}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("andorra", type=lambda path: Path(path).resolve(), help="an OSM PBF extract of Andorra")
    parser.add_argument("hgt", type=lambda path: Path(path).resolve(), help="N43E006.hgt at 3 arc seconds")
    parser.add_argument("liechtenstein", type=lambda path: Path(path).resolve(), help="an extract of Liechtenstein, for the Garmin maps")
    parser.add_argument("--only", choices=["terrain", "garmin", "streets", "routes"], help="run one group of jobs")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--work", type=Path, default=PROJECT / "target/peers", help="where inputs and outputs go")
    arguments = parser.parse_args()
    enter_work_folder(arguments.work)
    print("| Job | mortile | Against | Ratio |\n|---|---|---|---|")
    if arguments.only in (None, "terrain"):
        terrain(arguments.hgt, arguments.runs)
    if arguments.only in (None, "garmin"):
        garmin_maps(arguments.hgt, arguments.liechtenstein, arguments.runs)
    if arguments.only in (None, "streets"):
        streets(arguments.andorra, arguments.runs)
    if arguments.only in (None, "routes"):
        routes(arguments.andorra)


if __name__ == "__main__":
    main()
