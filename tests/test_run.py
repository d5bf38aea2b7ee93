"""run.py, beside a stand-in project that installs in a moment and needs no network."""

import os
import shutil
import signal

import pytest

from tests.processes import posix_only, press_ctrl_c, started, wait_until
from tests.support import ROOT

pytestmark = posix_only

FILES = {
    "requirements.lock": "",
    "pyproject.toml": """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
""",
    "backend.py": """
import pathlib, time, zipfile

def build_editable(folder, *_, **__):
    if pathlib.Path("stall").exists():
        pathlib.Path("stall").rename("stalled")
        time.sleep(300)
    if pathlib.Path("fail").exists():
        raise SystemExit("the build is out of order")
    name = "trendspot-0-py3-none-any.whl"
    files = {
        "METADATA": "Metadata-Version: 2.1\\nName: trendspot\\nVersion: 0\\n",
        "WHEEL": "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(pathlib.Path(folder, name), "w") as wheel:
        wheel.write("program.py", "trendspot.py")
        for file, text in files.items():
            wheel.writestr(f"trendspot-0.dist-info/{file}", text)
    return name
""",
    "program.py": """
import signal, sys, time

signal.signal(signal.SIGTERM, signal.default_int_handler)
try:
    print("running", flush=True)
    time.sleep(float(sys.argv[1]))
except KeyboardInterrupt:
    time.sleep(0.5)
    print("tidied up")
    sys.exit(7)
""",
}
INTERRUPTED = "Interrupted. The same command can simply be run again."


def running(project, seconds=0):
    environment = os.environ | {"PIP_NO_INDEX": "1", "PYTHONPATH": ""}
    return started("run.py", seconds, cwd=project, env=environment)


def finished(project):
    with running(project) as process:
        return *process.communicate(timeout=300), process.returncode


def interrupted_when(path, project):
    with running(project) as process:
        wait_until(path.exists, process)
        press_ctrl_c(process)
        return process.communicate(timeout=60)[1].splitlines()[1:], process.returncode


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Set up at the second try: the first is interrupted before it has pip."""
    folder = tmp_path_factory.mktemp("project")
    shutil.copy(ROOT / "run.py", folder)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    assert interrupted_when(folder / ".venv/bin/python", folder) == ([INTERRUPTED], 1)
    assert not list(folder.glob(".venv/lib/*/site-packages/pip"))
    (folder / ".venv" / "mine.txt").touch()
    assert finished(folder)[::2] == ("running\n", 0)
    return folder


def test_an_interrupted_first_set_up_is_mended_once_with_a_linked_interpreter(project):
    assert finished(project) == ("running\n", "", 0)
    assert (project / ".venv/bin/python").is_symlink()
    assert (project / ".venv/mine.txt").exists()


@pytest.mark.parametrize("stop", [press_ctrl_c, lambda run: run.send_signal(signal.SIGTERM)])
def test_the_command_answers_ctrl_c_and_a_kill_itself(project, stop):
    with running(project, 300) as process:
        assert process.stdout.readline() == "running\n"
        stop(process)
        assert (*process.communicate(timeout=60), process.returncode) == ("tidied up\n", "", 7)


def test_an_installation_that_is_interrupted_or_fails_says_so_and_is_redone(project):
    (project / "requirements.lock").write_text("# changed\n")
    (project / "stall").touch()
    assert interrupted_when(project / "stalled", project) == ([INTERRUPTED], 1)
    next(project.glob(".venv/lib/*/site-packages/trendspot-0.dist-info/RECORD")).unlink()

    (project / "fail").touch()
    _, errors, status = finished(project)
    assert status == 1
    assert "the build is out of order" in errors
    assert "Traceback" not in errors

    (project / "fail").unlink()
    assert finished(project)[::2] == ("running\n", 0)
