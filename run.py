"""Set up trendspot in .venv, with the locked versions, and run it. Needs only Python and pip.

python run.py demo         or any other trendspot command
python run.py test         the tests; further arguments go to pytest
python run.py check        Ruff, mypy and the layer check
python run.py benchmark    every benchmark, or those named
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / "python"
OLDEST_PYTHON = (3, 11)


def install(extras: str) -> None:
    """Install, unless this was already done for the same requirements."""
    wanted = b"".join(
        (ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")
    )
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted + extras.encode()).hexdigest()[:12]}"
    if stamp.exists():
        return
    print("Installing trendspot into .venv. This takes a minute or two, once.", file=sys.stderr)
    if not (ENVIRONMENT / "pyvenv.cfg").exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--constraint", "requirements.lock"]
    subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT, check=True)
    stamp.touch()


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
        "benchmark": [[PYTHON, "-m", "benchmarks", *rest]],
    }
    if action not in for_developers:
        install("")
        return subprocess.call([PYTHON, "-m", "trendspot", action, *rest])
    install("[dev,cluster]")
    statuses = [subprocess.call(command, cwd=ROOT) for command in for_developers[action]]
    return int(any(statuses))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
