"""OSRM as a peer: prepares an extract, and serves it on a free local port."""

import json
import socket
import subprocess
import sysconfig
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

OSRM = Path(sysconfig.get_path("platlib")) / "osrm"
PROFILES = {"car": "car", "bike": "bicycle", "foot": "foot"}
ROADS = ["w/highway", "w/route=ferry", "r/type=restriction"]


class Osrm:
    def __init__(self, port: int) -> None:
        self.connection = HTTPConnection("127.0.0.1", port, timeout=60)

    def timed(
        self, service: str, points: list[Any], options: str = ""
    ) -> tuple[bytes, float]:
        """The answer for points with `lat` and `lon`, and the milliseconds until it is read."""
        places = ";".join(f"{point.lon:.6f},{point.lat:.6f}" for point in points)
        self.connection.close()
        self.connection.connect()

        start = time.perf_counter()
        self.connection.request("GET", f"/{service}/v1/any/{places}?{options}")
        body = self.connection.getresponse().read()
        return body, 1e3 * (time.perf_counter() - start)

    def ask(self, service: str, points: list[Any], options: str = "") -> Any:
        return json.loads(self.timed(service, points, options)[0])

    def wait(self) -> None:
        for _attempt in range(600):
            try:
                return self.connection.connect()
            except ConnectionError:
                time.sleep(0.1)
        raise TimeoutError("osrm-routed did not start")


def prepare(extract: Path, mode: str) -> None:
    roads = f"osrm-{mode}.osm.pbf"
    profile = OSRM / f"share/profiles/{PROFILES[mode]}.lua"
    commands: list[list[str | Path]] = [
        ["osmium", "tags-filter", extract, *ROADS, "--overwrite", "-o", roads],
        [OSRM / "bin/osrm-extract", "-p", profile, roads],
        [OSRM / "bin/osrm-contract", f"osrm-{mode}.osrm"],
    ]
    for command in commands:
        subprocess.run(command, check=True, capture_output=True)


@contextmanager
def osrm_server(extract: Path, mode: str) -> Iterator[Osrm]:
    if not Path(f"osrm-{mode}.osrm.hsgr").exists():
        prepare(extract, mode)

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [str(OSRM / "bin/osrm-routed"), "-i", "127.0.0.1", "-p", str(port)]
    command.append(f"osrm-{mode}.osrm")

    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            osrm = Osrm(port)
            osrm.wait()
            yield osrm
        finally:
            server.terminate()
