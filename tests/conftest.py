import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import ridgebase
from helpers.manual import ROOT, run_page
from helpers.postgres import programs, throwaway_server
from ridgebase.cli.main import main

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "quick",
    max_examples=30,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real cruise files, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        skip_outside_ci("needs the real cruise files in ../shared/data")
    return SHARED / "data"


@pytest.fixture(scope="session")
def empty_archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty") / "archive"
    ridgebase.init(folder).close()
    return folder


@pytest.fixture(scope="session")
def new_archive(empty_archive, tmp_path_factory):
    """Call it for a fresh archive. Serves fixtures of any scope."""
    opened = []

    def make():
        folder = tmp_path_factory.mktemp("lab") / "archive"
        opened.append(ridgebase.open(shutil.copytree(empty_archive, folder)))
        return opened[-1]

    yield make
    for each in opened:
        each.close()


@pytest.fixture
def archive(new_archive):
    with new_archive() as opened:
        yield opened


@pytest.fixture
def cli(archive, capsys):
    """Run the command line on `archive`, in this process. Gives .code, .out and .err."""

    def run(*arguments, on=archive):
        capsys.readouterr()
        code = main(["-a", on._store.label, *map(str, arguments)])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def manual(tmp_path, monkeypatch):
    """Run a page's examples in `tmp_path`, with `archive` as RIDGEBASE_ARCHIVE if one is given.

    Keywords become variables of its Python blocks, whose variables are returned.
    """

    def run(page, archive=None, swap=None, **names):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("RIDGEBASE_ARCHIVE", archive._store.label if archive else "")
        return run_page(ROOT / page, {"archive": archive, **names}, swap or {})

    return run


@pytest.fixture(scope="session")
def postgres():
    if programs() is None:
        skip_outside_ci("needs the PostgreSQL server programs")
    with throwaway_server() as server:
        yield server


@pytest.fixture(scope="session")
def empty_url(postgres, tmp_path_factory):
    ridgebase.init(url := postgres.new_database(), objects=tmp_path_factory.mktemp("empty")).close()
    return url


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, empty_archive, tmp_path_factory):
    """Where a fresh archive lies, on each database in turn."""
    folder = tmp_path_factory.mktemp("lab") / "archive"
    if request.param == "sqlite":
        return str(shutil.copytree(empty_archive, folder))
    return request.getfixturevalue("postgres").clone(request.getfixturevalue("empty_url"), folder)


@pytest.fixture
def any_archive(location):
    with ridgebase.open(location) as opened:
        yield opened
