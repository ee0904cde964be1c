"""Ctrl-C, the GIL, threads and forks."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mortile
import numpy as np
import pytest

ENDLESS = "WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n) "


def interrupt(call, is_under_way):
    """Sends Ctrl-C from another thread, which can run only if the call has released the GIL."""

    def press():
        time.sleep(0.05)
        while not is_under_way():
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)

    # A shell starts a background job with Ctrl-C ignored, and Python then leaves it so.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=press, daemon=True)
    with pytest.raises(KeyboardInterrupt):
        thread.start()
        call()
    thread.join()


def test_ctrl_c_ends_a_build_and_keeps_the_earlier_output():
    np.random.default_rng(1).integers(0, 99, (1201, 1201)).astype(">i2").tofile(
        "N00E000.hgt"
    )
    before = {it: it.read_bytes() for it in Path().iterdir()}

    interrupt(
        lambda: mortile.build(
            "N00E000.hgt", "sample.sqlite", force=True, elevation_level=15
        ),
        lambda: any(Path().glob(".mortile-*")),
    )

    assert {it: it.read_bytes() for it in Path().iterdir()} == before


def test_ctrl_c_ends_a_picture_and_leaves_no_file(database):
    before = set(Path().iterdir())

    interrupt(lambda: database.render("large.png", size=8000), lambda: True)

    assert set(Path().iterdir()) == before


@pytest.mark.parametrize("select", ["SELECT max(i) FROM n", "SELECT i FROM n"])
def test_ctrl_c_ends_endless_sql_and_harms_no_other_call(database, select):
    interrupt(lambda: max(database.sql(ENDLESS + select)), lambda: True)

    assert database.height(0.012, 0.012) == pytest.approx(300, abs=2)


def test_dropped_rows_end_their_query(database):
    def threads():
        return set(os.listdir("/proc/self/task"))

    before = threads()
    rows = database.sql(ENDLESS + "SELECT max(i) FROM n")
    (worker,) = threads() - before

    del rows

    deadline = time.monotonic() + 60
    while worker in threads():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_threads_share_a_database_and_its_rows(database):
    def ask(goal):
        return database.route("Mill Lane", goal).distance_m

    goals = ["Beacon Hill", "Overhill", "Lake Zero"] * 8
    rows = database.sql(ENDLESS + "SELECT i FROM n LIMIT 10000")

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, goals)) == list(map(ask, goals))
        parts = list(pool.map(list, [rows] * 4))
    assert sorted(i for part in parts for (i,) in part) == list(range(1, 10001))


def work_in_parallel():
    database = mortile.Database("sample.sqlite")
    heights = database.heights(np.linspace(0, 0.02, 5000), 0.01)
    return (
        heights.sum(),
        database.render(size=200),
        database.route("Mill Lane", "Overhill"),
    )


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_child_works_after_its_parent_has():
    expected = work_in_parallel()

    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(work_in_parallel).get(timeout=120) == expected
