import signal
from dataclasses import dataclass

import pytest
from hypothesis import settings

import trendspot
from trendspot import cli

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time they were made, and every worker must name a test alike."""
    return argname if isinstance(val, bytes) else None


@dataclass(frozen=True)
class Finished:
    status: int
    stdout: str
    stderr: str


@pytest.fixture
def trendspot_command(capsys):
    """Run the command line in this process: `trendspot_command("trends", path, "--out", out)`."""

    def run(*arguments):
        capsys.readouterr()
        status = cli.run([str(argument) for argument in arguments])
        return Finished(status, *capsys.readouterr())

    return run


@pytest.fixture
def cluster(tmp_path_factory):
    from tests.cluster import started_cluster

    with started_cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file in the test's folder, and return its path."""

    def write_file(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write_file


@pytest.fixture
def read(write):
    """Read text as if it were a file."""
    return lambda text, **options: trendspot.read_series(write(text), **options)


@pytest.fixture(scope="session")
def small_truth():
    return trendspot.simulate_trends(12, 60, 2, seed=0)


@pytest.fixture(scope="session")
def small_panel(small_truth):
    return small_truth.panel


@pytest.fixture(scope="session")
def small_fit(small_panel):
    return trendspot.fit_trends(small_panel, 2)
