"""The tests import the installed wheel, and each runs in a folder with the sample town."""

import shutil
import subprocess
import sys
from pathlib import Path

import mortile
import pytest

PROJECT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    for file in PROJECT.glob("data/sample.*"):
        shutil.copy(file, folder)
    mortile.build(
        [folder / "sample.osm", folder / "sample.asc"], folder / "sample.sqlite"
    )
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(built, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(built, tmp_path / "copy"))


@pytest.fixture
def database(in_a_copy):
    with mortile.Database("sample.sqlite") as database:
        yield database


@pytest.fixture
def project():
    return PROJECT


@pytest.fixture
def command():
    """Runs the wheel's command, with nothing on the PATH."""

    def run(*arguments, status=0):
        program = Path(sys.executable).parent / "mortile"
        done = subprocess.run(
            [program, *map(str, arguments)],
            capture_output=True,
            text=True,
            env={},
            check=False,
        )
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return run
