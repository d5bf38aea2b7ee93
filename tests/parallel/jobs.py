"""Tasks in a module of their own, which worker processes can import."""

import os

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
