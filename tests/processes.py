"""Programs to interrupt or kill, each in a process group that holds nothing else."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest

from tests.support import ROOT

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@contextmanager
def started(*arguments, **settings):
    """Python with these arguments. What is left of its group is killed at the end."""
    settings.setdefault("cwd", ROOT)
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell makes its background jobs ignore Ctrl-C, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **settings,
    ) as process:
        try:
            yield process
        finally:
            if not process.stderr.closed:  # Otherwise all have ended, and the id may be reused.
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


def press_ctrl_c(process):
    """A terminal sends it to the whole group."""
    os.killpg(process.pid, signal.SIGINT)


def wait_until(condition, process, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
