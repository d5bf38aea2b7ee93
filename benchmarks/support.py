"""What the benchmarks share: reference data, clocks, memory and the peers' environments."""

import multiprocessing
import os
import platform
import resource
import subprocess
import sys
import time
import venv
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
RELEASE = "19a23aa"


@dataclass(frozen=True)
class Measured:
    value: Any
    seconds: float
    megabytes: float


def reference_file(name: str) -> Path:
    """A file of the reference data; where it is absent, the benchmark ends saying so."""
    folder = Path(os.environ.get("TRENDSPOT_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / name).exists():
        print(f"Skipped: needs {name} from the reference data. Set TRENDSPOT_REFERENCE_DATA.")
        sys.exit(0)
    return folder / name


def best_seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The shortest of several timings, which is the one least disturbed by other programs."""
    return min(_timed(work).seconds for _ in range(repeats))


def in_fresh_process(work: Callable[..., Any], *arguments: Any) -> Measured:
    """Run a module-level function in a new process, for its time and that process's peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, work, *arguments).result()


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would count the parent's peak too.
        line = next(line for line in status.read_text().splitlines() if line.startswith("VmHWM"))
        return int(line.split()[1]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def peer_python(name: str) -> Path:
    """The Python of an environment holding benchmarks/peers-NAME.txt, made on first use."""
    folder = ROOT / f".venv-peers-{name}"
    python, ready = folder / "bin" / "python", folder / "ready"
    if not ready.exists():
        venv.create(folder, with_pip=True)
        requirements = ROOT / "benchmarks" / f"peers-{name}.txt"
        subprocess.run([python, "-m", "pip", "install", "-q", "-r", requirements], check=True)
        ready.touch()
    return python


def release_source(folder: Path) -> Path:
    """The first release's source, unpacked from this repository's history, to put on a path."""
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "-o", archive, RELEASE, "src"], cwd=ROOT, check=True)
    subprocess.run(["tar", "-xf", archive], cwd=folder, check=True)
    return folder / "src"


def show(figure: str, measured: str, target: str = "", met: bool | None = None) -> None:
    """Print one figure beside its target."""
    verdict = {None: "", True: "met", False: "MISSED"}[None if met is None else bool(met)]
    print(f"{figure:<58} {measured:<34} {target:<22} {verdict}".rstrip(), flush=True)


def show_machine() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")


def _timed(work: Callable[..., Any], *arguments: Any) -> Measured:
    started = time.perf_counter()
    value = work(*arguments)
    return Measured(value, time.perf_counter() - started, peak_megabytes())
