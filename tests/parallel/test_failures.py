"""Runs that are stopped, and clusters that go away."""

import signal

import psutil
import pytest

import trendspot
from tests.parallel import jobs
from tests.processes import posix_only, press_ctrl_c, started, wait_until
from trendspot.parallel import WorkersError, as_finished, run_all
from trendspot.parallel import cluster as dask_cluster

BUSY_RUN = """
import functools, pathlib, signal, sys
from tests.parallel import jobs
from trendspot.parallel import WorkersError, run_all, workers

signal.signal(signal.SIGTERM, signal.default_int_handler)
try:
    with workers(scheduler=sys.argv[2]) if sys.argv[2:] else workers(2):
        run_all(functools.partial(jobs.sign_in_and_stay, pathlib.Path(sys.argv[1])), range(4), "")
except KeyboardInterrupt:
    sys.exit("Interrupted.")
except WorkersError as error:
    sys.exit(str(error))
"""


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM], ids=lambda stop: stop.name)
def test_workers_end_with_a_killed_run(tmp_path, stop):
    with started("-c", BUSY_RUN, tmp_path) as process:
        wait_until(lambda: len(list(tmp_path.iterdir())) == 2, process)
        process.send_signal(stop)
        # Workers share the run's pipes, so those close only when all have ended.
        _, errors = process.communicate(timeout=60)
    assert "Traceback" not in errors


@posix_only
def test_ctrl_c_is_answered_once_even_while_workers_are_starting(tmp_path):
    def workers_are_loading():
        children = psutil.Process(process.pid).children()
        workers = [one for one in children if "LokyProcess" in " ".join(one.cmdline())]
        return workers and all(one.cpu_times().user > 0.05 for one in workers)

    with started("-c", BUSY_RUN, tmp_path) as process:
        wait_until(workers_are_loading, process)
        press_ctrl_c(process)
        assert process.communicate(timeout=60) == ("", "Interrupted.\n")


@posix_only
def test_losing_the_scheduler_is_one_line(cluster, tmp_path):
    with started("-c", BUSY_RUN, tmp_path, cluster.address) as process:
        wait_until(lambda: any(tmp_path.iterdir()), process)
        cluster.scheduler.kill()
        _, errors = process.communicate(timeout=120)
    assert errors.startswith("The connection to the Dask scheduler was lost."), errors
    assert errors.count("\n") == 1


def test_a_cluster_that_cannot_work_is_an_error_not_an_endless_wait(cluster, monkeypatch):
    monkeypatch.setattr(dask_cluster, "SECONDS_WITHOUT_WORKERS", 3)
    with trendspot.workers(scheduler=cluster.address):
        with pytest.raises(WorkersError, match=r"could not run a fit.*same versions"):
            run_all(jobs.unreadable_outcome, range(2), "")
        for worker in cluster.workers:
            worker.kill()
        with pytest.raises(WorkersError, match="lost all of its workers"):
            dict(as_finished(jobs.square, range(4), ""))
