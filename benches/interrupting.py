#!/usr/bin/env python3
"""Prints how long each of the Python package's long jobs goes on after Ctrl-C.

Each is first timed in full, and then interrupted at moments that are spread evenly over that time.
Run it with a Python that has the package installed. See docs/performance.md.
"""

import argparse
import contextlib
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import mortile

INTERRUPTS = 8
NEVER_S = 3600.0


def seconds(job: Callable[[], object], ctrl_c_after_s: float) -> float:
    shutil.copy("old.sqlite", "copy.sqlite")
    ctrl_c = threading.Timer(ctrl_c_after_s, os.kill, [os.getpid(), signal.SIGINT])

    start = time.perf_counter()
    with contextlib.suppress(KeyboardInterrupt):
        ctrl_c.start()
        job()
        ctrl_c.cancel()
        ctrl_c.join()
    return time.perf_counter() - start


def compare(old: Path, new: Path) -> None:
    mortile.build(old, "old.sqlite")
    jobs: dict[str, Callable[[], object]] = {
        "build": lambda: mortile.build(new, "new.sqlite", force=True),
        "verify": lambda: mortile.verify("new.sqlite"),
        "diff": lambda: mortile.diff("old.sqlite", "new.sqlite", "a.patch", force=True),
        "apply": lambda: mortile.apply("copy.sqlite", "a.patch"),
    }

    print("| Job | In full | Worst delay |\n|---|---|---|")
    for name, job in jobs.items():
        in_full = seconds(job, NEVER_S)
        moments = [in_full * (step + 0.5) / INTERRUPTS for step in range(INTERRUPTS)]
        worst = max(seconds(job, moment) - moment for moment in moments)
        print(f"| {name} | {in_full:.2f} s | {1e3 * worst:.0f} ms |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, help="a small extract, which is patched")
    parser.add_argument("new", type=Path, help="a larger one")
    given = parser.parse_args()
    old, new = given.old.resolve(), given.new.resolve()

    # A shell starts a background job with Ctrl-C ignored, and Python then leaves it so.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        compare(old, new)


if __name__ == "__main__":
    main()
