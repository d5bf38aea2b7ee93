"""Tasks in a module of their own, which worker processes can import."""

import os
import time
from importlib import import_module

import threadpoolctl

from trendspot.parallel import run_all


def square(number):
    if number < 0:
        raise ValueError("negative")
    return number**2


def square_but_die_once(marker, number):
    if number == 3 and not marker.exists():
        marker.touch()
        os._exit(9)
    return number**2


def die_on_three(number):
    if number == 3:
        os._exit(9)
    return number


def blas_threads(_):
    pools = threadpoolctl.threadpool_info()
    return max(pool["num_threads"] for pool in pools if pool["user_api"] == "blas")


def process_id(_):
    return os.getpid()


def stays_in_one_process(_):
    return set(run_all(process_id, range(3), "inner")) == {os.getpid()}


def sign_in_and_stay(folder, _):
    (folder / str(os.getpid())).touch()
    time.sleep(300)


class _FromAnotherVersion:
    def __reduce__(self):
        return import_module, ("a_module_that_only_the_worker_has",)


def unreadable_outcome(_):
    return _FromAnotherVersion()
