"""The whole `trends` command on the car brands, beside the first release's."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.support import ROOT, reference_file, release_source, show, show_machine

REPEATS = 5


def run(source: Path, panel: Path, scratch: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and peak megabytes."""
    settings = os.environ | {"PYTHONPATH": str(source), "PYTHONPYCACHEPREFIX": f"{scratch}/python"}
    settings.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    arguments = ["trends", str(panel), "--end", "2010-09", "--out", tempfile.mkdtemp(dir=scratch)]
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "trendspot", *arguments],
        env=settings,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        _, status, used = os.wait4(process.pid, 0)
    assert status == 0, f"The command failed under {source}."
    megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - started, used.ru_utime + used.ru_stime, megabytes


def main() -> None:
    panel = reference_file("panels/us_car_brands_48_monthly.csv")
    show_machine()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        sources = (ROOT / "src", release_source(scratch))
        # The two take turns, and the first turn only fills their caches.
        _, *turns = ([run(one, panel, scratch) for one in sources] for _ in range(REPEATS + 1))
    now, then = (
        [statistics.median(figures) for figures in zip(*runs, strict=True)]
        for runs in zip(*turns, strict=True)
    )
    for place, clock in enumerate(("clock", "CPU")):
        ratio = now[place] / then[place]
        measured = f"{now[place]:.2f} s against {then[place]:.2f} s: {ratio:.2f}"
        show(f"The whole command, {clock} time", measured, "at most 0.5", ratio <= 0.5)
    show("Peak memory", f"{now[2]:.0f} MB against {then[2]:.0f} MB", "under 500 MB", now[2] < 500)


if __name__ == "__main__":
    main()
