#!/usr/bin/env python3
"""Times `mortile serve` and `export pmtiles`. See docs/performance.md."""

import argparse
import http.client
import json
import math
import random
import statistics
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import peers

CLIENTS = 64
SCREEN = (1540, 1080)  # the map beside the panel, on a screen of 1920 × 1080
BROWSER_CONNECTIONS = 6

Place = tuple[float, float, str]


class Client:
    def __init__(self, address: str) -> None:
        self.connection = http.client.HTTPConnection(address, timeout=60)

    def get(self, path: str) -> tuple[int, float]:
        """The status, and the milliseconds until the last byte."""
        start = time.perf_counter()
        self.connection.request("GET", path, headers={"Accept-Encoding": "gzip"})
        response = self.connection.getresponse()
        response.read()
        return response.status, 1e3 * (time.perf_counter() - start)

    def time_ms(self, path: str) -> float:
        status, milliseconds = self.get(path)
        assert status in (200, 204), (status, path)
        return milliseconds


@contextmanager
def serving(database: Path) -> Iterator[tuple[str, int]]:
    """A new server on 127.0.0.1: its address and its process ID."""
    command = [str(peers.MORTILE), "serve", str(database), "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        assert server.stdout
        try:
            yield server.stdout.readline().strip().split("/")[2], server.pid
        finally:
            server.terminate()


def streets(database: Path) -> list[Place]:
    """Some thousand streets, so that requests go where people live, and not to empty tiles."""
    query = "SELECT lat, lon, name FROM name WHERE kind = 'street' AND name IS NOT NULL"
    rows = json.loads(
        peers.shell(f'{peers.MORTILE} sql {database} "{query}" --format json')
    )
    places = [(row["lat"], row["lon"], row["name"]) for row in rows]
    return random.sample(places, min(len(places), 5000))


def cell(place: Place, zoom: int) -> tuple[float, float]:
    lat, lon, _ = place
    y = 0.5 - math.asinh(math.tan(math.radians(lat))) / math.tau
    return (lon / 360 + 0.5) * 2**zoom, y * 2**zoom


def tile(place: Place, zoom: int) -> str:
    x, y = cell(place, zoom)
    return f"{zoom}/{int(x)}/{int(y)}"


def report(job: str, times_ms: list[float]) -> None:
    times_ms.sort()
    high = times_ms[math.ceil(0.95 * len(times_ms)) - 1]
    print(
        f"| {job} | {len(times_ms)} | {statistics.median(times_ms):.1f} ms | {high:.1f} ms |",
        flush=True,
    )


def start_ms(database: Path) -> float:
    start = time.perf_counter()
    with serving(database) as (address, _):
        Client(address).time_ms("/tiles.json")
        return 1e3 * (time.perf_counter() - start)


def screenful_ms(database: Path, place: Place, zoom: int, ending: str) -> float:
    """The tiles of one view from a new server, over as many connections as a browser has."""
    ranges = [
        range(int(middle - pixels / 1024), int(middle + pixels / 1024) + 1)
        for middle, pixels in zip(cell(place, zoom - 1), SCREEN)
    ]
    paths = [
        f"/map/{zoom - 1}/{x}/{y}{ending}?size=512"
        for x in ranges[0]
        for y in ranges[1]
    ]

    with (
        serving(database) as (address, _),
        ThreadPoolExecutor(BROWSER_CONNECTIONS) as pool,
    ):
        start = time.perf_counter()
        list(pool.map(lambda path: Client(address).time_ms(path), paths))
        return 1e3 * (time.perf_counter() - start)


def latency(database: Path) -> None:
    places = streets(database)
    print("| Job | Count | Median | 95th percentile |\n|---|---|---|---|")
    report("Start, until the first answer", [start_ms(database) for _ in range(20)])

    for zoom in range(14, -1, -1):
        with serving(database) as (address, _):
            client = Client(address)
            tiles = list(dict.fromkeys(tile(place, zoom) for place in places))[:300]
            report(
                f"Vector tile, zoom {zoom}",
                [client.time_ms(f"/tiles/{it}.mvt") for it in tiles],
            )

    with serving(database) as (address, _):
        client = Client(address)
        texts = [name[: random.randint(3, 20)] for _, _, name in places[:500]]
        report("Search", [client.time_ms(f"/api?q={quote(text)}") for text in texts])
        paths = [
            f"/api?q={quote(text)}&lat={lat}&lon={lon}"
            for text, (lat, lon, _) in zip(texts, places)
        ]
        report("Search near a point", [client.time_ms(path) for path in paths])

    for ending in [".png", "@2x.png"]:
        for zoom in range(8, 19, 2):
            report(
                f"Screenful of {ending}, zoom {zoom}",
                [screenful_ms(database, place, zoom, ending) for place in places[:5]],
            )


def mixed_request(places: list[Place]) -> str:
    here, there = random.sample(places, 2)
    lat, lon, name = here
    profile = random.choice(["driving", "cycling", "walking"])
    near = ";".join(f"{lon + 0.002 * step},{lat + 0.001 * step}" for step in range(5))
    return random.choice(
        [f"/tiles/{tile(here, random.randint(6, 14))}.mvt"] * 3
        + [f"/api?q={quote(name[:8])}&lat={lat}&lon={lon}"] * 2
        + [
            f"/map/{tile(here, random.randint(8, 18))}.png",
            f"/terrain/{tile(here, random.randint(8, 12))}.png",
            f"/reverse?lat={lat}&lon={lon}",
            f"/nearest/v1/{profile}/{lon},{lat}",
            f"/route/v1/{profile}/{lon},{lat};{there[1]},{there[0]}?steps=true",
            f"/table/v1/{profile}/{near}",
            f"/nds/{(1 << 29) + random.randrange(1 << 20)}",
        ]
    )


def load(database: Path, seconds: float) -> None:
    places = streets(database)
    end = time.monotonic() + seconds

    def keep_asking(address: str) -> list[tuple[str, int, float]]:
        client, outcomes = Client(address), []
        while time.monotonic() < end:
            path = mixed_request(places)
            outcomes.append((path.split("/")[1].split("?")[0], *client.get(path)))
        return outcomes

    with serving(database) as (address, pid), ThreadPoolExecutor(CLIENTS) as pool:
        outcomes = [
            it for some in pool.map(keep_asking, [address] * CLIENTS) for it in some
        ]
        status = Path(f"/proc/{pid}/status").read_text()

    print(Counter((service, code) for service, code, _ in outcomes))
    print(f"peak memory {int(status.split('VmHWM:')[1].split()[0]) / 1024:.0f} MiB")
    report(
        f"Mixed load from {CLIENTS} clients",
        [milliseconds for _, _, milliseconds in outcomes],
    )


def pmtiles(andorra: Path) -> None:
    extract = peers.replicate(andorra, 4)
    build = f"{peers.MORTILE} build {extract} --blocks display,poi -o s.sqlite --force"
    export = f"{peers.MORTILE} export pmtiles s.sqlite -o s.pmtiles --force"

    ours, tilemaker = peers.measure_in_turns(
        [f"{build} && {export}", peers.tilemaker_command(extract)], 3
    )
    peers.row(
        "Web tiles: build and export", "s", ours.seconds, "tilemaker", tilemaker.seconds
    )
    peers.row(
        "Web tiles: size",
        "MB",
        peers.megabytes("s.pmtiles"),
        "tilemaker",
        peers.megabytes("s.mbtiles"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["latency", "load", "pmtiles"])
    parser.add_argument(
        "file", type=Path, help="a database, or for pmtiles an extract of Andorra"
    )
    parser.add_argument(
        "--seconds", type=float, default=600, help="the length of the load"
    )
    parser.add_argument("--work", type=Path, default=peers.PROJECT / "target/peers")
    arguments = parser.parse_args()

    file = arguments.file.resolve()
    peers.enter_work_folder(arguments.work)
    random.seed(1)
    jobs: dict[str, Callable[[Path], None]] = {
        "latency": latency,
        "load": lambda database: load(database, arguments.seconds),
        "pmtiles": pmtiles,
    }
    jobs[arguments.job](file)


if __name__ == "__main__":
    main()
