"""How long `--help` takes, and the first run's compiling with an empty cache."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.support import best_seconds, show

COMMAND = [sys.executable, "-m", "trendspot"]


def demo(folder: str) -> tuple[float, bool]:
    """Seconds for the whole demo on one worker, and whether it announced compiling."""
    started = time.perf_counter()
    finished = subprocess.run(
        [*COMMAND, "demo", "--jobs", "1", "--out", f"{folder}/out"],
        env=os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache"},
        capture_output=True,
        text=True,
        check=True,
    )
    return time.perf_counter() - started, "compiling" in finished.stderr


def main() -> None:
    seconds = best_seconds(
        lambda: subprocess.run([*COMMAND, "--help"], capture_output=True, check=True), 10
    )
    show("trendspot --help", f"{seconds:.2f} s", "under 0.5 s", seconds < 0.5)
    with tempfile.TemporaryDirectory() as folder:
        (first, announced), (second, again) = demo(folder), demo(folder)
    measured = f"{first - second:.0f} s (demo {first:.0f} s, then {second:.0f} s)"
    is_met = first - second < 30 and announced and not again
    show("Compiling all the methods, announced and only once", measured, "under 30 s", is_met)


if __name__ == "__main__":
    main()
