"""Set up trendspot in .venv, with the locked versions, and run it. Needs only Python and pip.

python run.py demo         or any other trendspot command
python run.py test         the tests; further arguments go to pytest
python run.py check        Ruff, mypy and the layer check
python run.py site         the manual, as site/index.html; fails on a broken link
python run.py benchmark    every benchmark, or those named
"""

from __future__ import annotations  # So that an old Python gets as far as being told so.

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
UNFINISHED = ENVIRONMENT / "unfinished"
OLDEST_PYTHON = (3, 11)
SECONDS_TO_TIDY_UP = 5


def call(command: Sequence[str | Path], **settings: Any) -> int:
    """Run a command. It hears Ctrl-C too, so it gets time to end by itself, and never stays on."""
    with subprocess.Popen(command, cwd=ROOT, **settings) as process:
        try:
            return process.wait()
        except KeyboardInterrupt:
            try:
                process.wait(SECONDS_TO_TIDY_UP)
            except subprocess.TimeoutExpired:
                process.terminate()
            raise


def set_up(*command: str | Path) -> None:
    """One step of the set-up, whose output is shown only if it fails."""
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        if call(command, stdout=log, stderr=log):
            log.seek(0)
            sys.exit(f"{log.read()}The set-up failed, as shown above. Mend that and run it again.")


def has_pip() -> bool:
    silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return PYTHON.exists() and call([PYTHON, "-m", "pip", "install", "--help"], **silent) == 0


def make_environment() -> None:
    """Make .venv, or mend its interpreter and pip. Other packages in it stay."""
    for pattern in ("installed-*", f"{PROGRAMS.name}/python*"):
        for path in ENVIRONMENT.glob(pattern):
            path.unlink()
    for pattern in ("**/site-packages/pip", "**/site-packages/pip-*.dist-info"):
        for path in list(ENVIRONMENT.glob(pattern)):
            shutil.rmtree(path)  # Half of pip would pass for all of it.
    # The command links the interpreter where that is usual. Some Pythons cannot run as a copy.
    base_python = getattr(sys, "_base_executable", sys.executable)  # Never the one just removed.
    set_up(base_python, "-m", "venv", ENVIRONMENT)


def install(extras: str) -> None:
    """Install, unless this was already done in this place for the same requirements."""
    lists = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")]
    digest = hashlib.sha256(b"".join([os.fsencode(ROOT), *lists])).hexdigest()[:12]
    stamp = ENVIRONMENT / f"installed-{digest}{extras}"
    if stamp.exists() and PYTHON.exists():
        return
    print("Installing trendspot into .venv. This takes a minute or two, once.", file=sys.stderr)
    if not has_pip():
        make_environment()
    for other in ENVIRONMENT.glob("installed-*"):
        if digest not in other.name:
            other.unlink()
    # An installation that was cut short may have left half a package, which pip would accept.
    afresh = ["--ignore-installed"] if UNFINISHED.exists() else []
    UNFINISHED.touch()
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--constraint", "requirements.lock"]
    set_up(*pip, *afresh, "--editable", f".{extras}")
    (ENVIRONMENT / f"installed-{digest}").touch()  # Extras include the plain installation.
    stamp.touch()
    UNFINISHED.unlink()


def hand_over(command: Sequence[str | Path]) -> int:
    """Let the command take this process's place, and so answer Ctrl-C and kills itself."""
    if os.name == "posix":
        os.execv(command[0], list(command))
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows has no true exec.
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("trendspot needs Python 3.11 or newer. Run this with a newer python.")
    action, *rest = arguments or ["--help"]
    for_developers = {
        "test": [[PYTHON, "-m", "pytest", "--numprocesses=auto", "--dist=loadfile", *rest]],
        "check": [
            [PYTHON, "-m", "ruff", "check", "."],
            [PYTHON, "-m", "ruff", "format", "--check", "."],
            [PYTHON, "-m", "mypy"],
            [PROGRAMS / "lint-imports"],
        ],
        "site": [[PYTHON, "-m", "mkdocs", "build", *rest]],
        "benchmark": [[PYTHON, "-m", "benchmarks", *rest]],
    }
    if action not in for_developers:
        install("")
        return hand_over([PYTHON, "-m", "trendspot", action, *rest])
    install("[dev,cluster]")
    statuses = [call(command) for command in for_developers[action]]
    return int(any(statuses))


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command can simply be run again.")
