import os
import subprocess
import sys

import pytest

from tests.processes import posix_only

KERNEL = """
import sys
from trendspot.core.compiling import compiled

def scaled(x):
    return FACTOR * x

FACTOR = 2
scaled.__module__ = "trendspot.core.errors"
exec(sys.argv[1])
try:
    print(compiled(scaled)(21))
except KeyboardInterrupt:
    print("interrupted")
"""
# The small index still fits, and the code does not.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"
NO_FOLDER = "import tempfile; tempfile.tempdir = 'home'"
CTRL_C_IN_A_CALLBACK = """
import signal
from numba.core.codegen import JITCodeLibrary as Library
signal.signal(signal.SIGINT, signal.default_int_handler)
real = Library._object_compiled_hook
Library._object_compiled_hook = lambda *given: (signal.raise_signal(signal.SIGINT), real(*given))
"""


@pytest.fixture
def run(tmp_path):
    """Run the kernel in a new process, check its answer, and return what it said."""
    (tmp_path / "kernel.py").write_text(KERNEL)
    places = {"HOME": tmp_path / "home", "XDG_CACHE_HOME": tmp_path / "home", "TMPDIR": tmp_path}
    environment = os.environ | {name: str(path) for name, path in places.items()}
    environment.pop("NUMBA_CACHE_DIR", None)

    def run_kernel(first="", answer=42):
        done = subprocess.run(
            [sys.executable, "-B", tmp_path / "kernel.py", first],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.stdout.strip() == str(answer), done.stderr
        return done.stderr

    return run_kernel


@pytest.mark.parametrize("unwritable", [["__pycache__"], ["__pycache__", "home"]], ids=str)
def test_compiling_happens_once_wherever_it_can_cache(run, tmp_path, unwritable):
    for name in unwritable:  # A file in a folder's place stops even an administrator.
        (tmp_path / name).touch()
    assert "compiling" in run()
    assert run() == ""


def test_a_damaged_cache_is_reported_and_renewed(run, tmp_path):
    def zero_some_machine_code(content):
        start = content.index(b"\x7fELF") + 64 if b"\x7fELF" in content else len(content) // 4
        return content[:start] + bytes(200) + content[start + 200 :]

    assert "This happens once" in run()
    for pattern, damage in [
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[:100]),
        ("*.nbc", zero_some_machine_code),
    ]:
        (file,) = (tmp_path / "__pycache__").glob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        (line,) = run().splitlines()
        assert f"its cache in '{file.parent}' is damaged" in line
    assert run() == ""


@posix_only
def test_a_full_disk_neither_stops_the_run_nor_revives_older_code(run, tmp_path):
    run()
    (tmp_path / "kernel.py").write_text(KERNEL.replace("FACTOR = 2", "FACTOR = 10"))
    assert "runs without the cache" in run(FULL_DISK, answer=210)
    assert "compiling" in run(answer=210)


def test_code_runs_with_nowhere_to_cache(run, tmp_path):
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (line,) = run(NO_FOLDER).splitlines()
    assert "runs without the cache" in line


def test_ctrl_c_is_not_lost_inside_the_compiler(run):
    assert "Traceback" not in run(CTRL_C_IN_A_CALLBACK, answer="interrupted")
