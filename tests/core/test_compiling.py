import os
import subprocess
import sys

import pytest

KERNEL = """
from trendspot.core.compiling import compiled

def double(x):
    return 2 * x

double.__module__ = "trendspot.core.errors"
print(compiled(double)(21))
"""


@pytest.mark.parametrize("unwritable", [[], ["__pycache__"], ["__pycache__", "home"]], ids=str)
def test_compiling_is_announced_and_happens_once_wherever_it_can_cache(tmp_path, unwritable):
    (tmp_path / "kernel.py").write_text(KERNEL)
    for name in unwritable:  # A file in a folder's place stops even an administrator.
        (tmp_path / name).touch()
    places = {"HOME": tmp_path / "home", "XDG_CACHE_HOME": tmp_path / "home", "TMPDIR": tmp_path}
    environment = os.environ | {name: str(path) for name, path in places.items()}
    environment.pop("NUMBA_CACHE_DIR", None)
    runs = [
        subprocess.run(
            [sys.executable, tmp_path / "kernel.py"],
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        for _ in range(2)
    ]
    assert [run.stdout.strip() for run in runs] == ["42", "42"]
    assert ["compiling" in run.stderr for run in runs] == [True, False]
