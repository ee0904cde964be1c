#!/usr/bin/env python3
"""Times searches on a large database against the same on a small one, each in a new process."""

import argparse
import os
import shlex
import statistics
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

from peers import MORTILE

# Names of Liechtenstein. Each is tried as it is, near Vaduz, and from far outside the map.
QUERIES: list[str] = [
    "vaduz",
    "s",
    "st",
    "sch",
    "'a b'",
    "liechtenstein",
    "landstrasse",
    "'Landstrasse 1'",
    "'Landstrasse 999 Schaan'",
    "'Städtle 38, 9490 Vaduz, Liechtenstein'",
    "9494",
    "1",
    "Vadutz",
    "'Lanstrasse 19 Schan'",
    "'the Schloss Vaduz please'",
    "'vaduz schaan balzers'",
    "'nothing like this anywhere'",
    "Rhein",
    "parking",
    "'supermarket Vaduz'",
    "--category fuel",
    "--category embassy",
    "--category feul",
    "s --category restaurant",
    "47.13864,9.52209",
    "47.1,9.6",
]
NEAR: list[list[str]] = [[], ["--near", "47.14,9.52"], ["--near", "0,0"]]


class Run(NamedTuple):
    milliseconds: float
    mebibytes: float


def run(database: Path, arguments: list[str]) -> Run:
    start = time.perf_counter()
    command = [str(MORTILE), "search", str(database), *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)

    assert status == 0, f"{shlex.join(command)} failed"
    return Run(1e3 * (time.perf_counter() - start), usage.ru_maxrss / 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("small", type=Path, help="a database of Liechtenstein")
    parser.add_argument("large", type=Path, help="one of many copies of it")
    parser.add_argument("--runs", type=int, default=15)
    options = parser.parse_args()

    print("| Query | Small | Large | Ratio | Peak memory |\n|---|---|---|---|---|")
    for query in QUERIES:
        for near in NEAR:
            arguments = shlex.split(query) + near
            pairs = [(run(options.small, arguments), run(options.large, arguments)) for _ in range(options.runs)]

            small, large = (statistics.median(it.milliseconds for it in runs) for runs in zip(*pairs))
            mebibytes = max(pair[1].mebibytes for pair in pairs)
            print(f"| {shlex.join(arguments)} | {small:.1f} ms | {large:.1f} ms | {large / small:.1f} | {mebibytes:.0f} MiB |")


if __name__ == "__main__":
    main()
