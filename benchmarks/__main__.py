"""Run every benchmark, or those named: python -m benchmarks [NAME]..."""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.support import ROOT, show_machine

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def main(names: list[str]) -> int:
    sources = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    runnable = [path.stem for path in sources if '== "__main__"' in path.read_text("utf-8")]
    show_machine()
    failures = 0
    for name in names or runnable:
        print(f"\n== {name}", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        failures += bool(subprocess.call(command, cwd=ROOT, env=os.environ | ONE_THREAD))
    return failures


sys.exit(main(sys.argv[1:]))
