"""`trends --by` on simulated markets: memory must not grow with their number."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil

import trendspot
from benchmarks.support import show

SERIES, MONTHS = 6, 36


def run(markets: int, folder: Path) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the command and its workers together."""
    panels = {
        f"market {n}": trendspot.simulate_trends(SERIES, MONTHS, 1, seed=n).panel
        for n in range(markets)
    }
    pd.concat(panels, names=["market"]).round(1).to_csv(folder / "markets.csv")
    arguments = ["trends", folder / "markets.csv", "--by", "market", "--out", folder / "out"]
    started, peak = time.perf_counter(), 0
    command = psutil.Popen(
        [sys.executable, "-m", "trendspot", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while command.poll() is None:
        with contextlib.suppress(psutil.Error):  # A process may end between the two looks.
            family = [command, *command.children(recursive=True)]
            peak = max(peak, sum(process.memory_info().rss for process in family))
        time.sleep(0.25)
    summary = json.loads((folder / "out" / "summary.json").read_text())
    assert (summary["groups"], summary["failed"], summary["converged"]) == (markets, [], True)
    return time.perf_counter() - started, peak / 2**20


def main() -> None:
    for markets in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            seconds, megabytes = run(markets, Path(folder))
        show(
            f"{markets:,} markets of {SERIES} x {MONTHS}, with a report each",
            f"{seconds:.0f} s, {megabytes:.0f} MB",
        )


if __name__ == "__main__":
    main()
