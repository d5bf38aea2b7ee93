from dataclasses import dataclass

import pytest
from hypothesis import settings

from trendspot import cli

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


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
