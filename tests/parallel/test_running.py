import functools
import socket

import pytest

import trendspot
from tests.parallel import jobs
from trendspot import InputError
from trendspot.cli import terminal
from trendspot.core import progress
from trendspot.parallel import WorkerLostError, as_finished, run_all
from trendspot.parallel import cluster as dask_cluster

SQUARES = [number**2 for number in range(8)]


@pytest.mark.parametrize(("count", "threads"), [(1, False), (2, True), (2, False)])
def test_outcomes_come_in_order_with_one_blas_thread(count, threads):
    with trendspot.workers(count):
        assert run_all(jobs.square, range(8), "", threads) == SQUARES
        assert run_all(jobs.blas_threads, range(2), "", threads) == [1, 1]
        assert run_all(jobs.stays_in_one_process, range(2), "", threads) == [True, True]
        with pytest.raises(ValueError, match="negative"):
            run_all(jobs.square, [1, -1], "", threads)


def test_a_killed_worker_loses_nothing(tmp_path):
    with trendspot.workers(2):
        work = functools.partial(jobs.square_but_die_once, tmp_path / "died")
        assert run_all(work, range(8), "") == SQUARES
    assert (tmp_path / "died").exists()


def test_a_task_that_always_kills_its_worker_fails_alone():
    with trendspot.workers(2):
        outcomes = dict(as_finished(jobs.die_on_three, range(6), ""))
    assert isinstance(outcomes.pop(3), WorkerLostError)
    assert outcomes == {number: number for number in (0, 1, 2, 4, 5)}


def test_a_cluster_runs_the_tasks_and_survives_a_killed_worker(cluster, tmp_path):
    with trendspot.workers(scheduler=cluster.address):
        assert set(run_all(jobs.process_id, range(4), "")) <= {one.pid for one in cluster.workers}
        work = functools.partial(jobs.square_but_die_once, tmp_path / "died")
        assert run_all(work, range(8), "") == SQUARES
    assert sorted(worker.poll() is None for worker in cluster.workers) == [False, True]


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as held:  # Bound but not listening, so nothing can answer there.
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with (
            pytest.raises(InputError, match="No Dask scheduler answers"),
            trendspot.workers(scheduler=address),
        ):
            pass


def test_long_work_shows_the_time_remaining(monkeypatch, capsys):
    clock = iter(range(0, 1000, 20))
    monkeypatch.setattr(terminal, "monotonic", lambda: next(clock))
    with progress.listening(terminal.ProgressLines()), trendspot.workers(1):
        run_all(jobs.square, range(4), "Squaring")
    assert capsys.readouterr().err.splitlines() == [
        "Squaring", "  2 of 4, about 40 s left", "  3 of 4, about 20 s left",
    ]  # fmt: skip
