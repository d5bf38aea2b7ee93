"""What a command says, and leaves behind, when it cannot finish."""

import errno
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.processes import posix_only, started
from trendspot import cli
from trendspot.core import files
from trendspot.core.locks import Claim, claimed
from trendspot.output import folder as output_folder
from trendspot.output.folder import Rendered
from trendspot.parallel import WorkerLostError, as_finished

UNCHANGED = "Earlier output is unchanged."


@pytest.fixture
def analyse(trendspot_command, write, tmp_path, monkeypatch):
    """Run a command whose analysis is a stand-in, and whose output holds the given text."""
    data = write("month,a\n2024-01,1\n2024-02,2\n2024-03,4\n")

    def run(text, during=lambda: None):
        def fit(*_):
            during()
            return SimpleNamespace(notes=[], summary=str)

        rendered = Rendered({"report.html": text, "a.csv": text}, {})
        monkeypatch.setattr(cli.trends, "_analyse", fit)
        monkeypatch.setattr(output_folder, "render", lambda *_: rendered)
        return trendspot_command("trends", data, "--out", tmp_path / "new" / "out")

    return run


def raising(error):
    def fail(*_):
        raise error

    return fail


def test_ctrl_c_during_the_swap_says_that_the_output_is_new(analyse, tmp_path, monkeypatch):
    out = tmp_path / "new" / "out"
    analyse(b"old")
    assert analyse(b"new", raising(KeyboardInterrupt)).stderr.endswith(
        f"Interrupted. {UNCHANGED}\n"
    )
    assert (out / "a.csv").read_bytes() == b"old"

    monkeypatch.setattr(files, "_keep_copy", lambda *_: signal.raise_signal(signal.SIGINT))
    done = analyse(b"new")
    assert done.status == 1
    assert f"Interrupted. This run had already written '{out}' in full" in done.stderr
    assert "unchanged" not in done.stderr
    assert (out / "a.csv").read_bytes() == b"new"


def test_ctrl_c_is_recognised_as_the_cause_of_another_error(analyse):
    masked = SystemError("returned a result with an exception set")  # As Numba raises it.
    masked.__cause__ = SystemError()
    masked.__cause__.__cause__ = KeyboardInterrupt()
    assert "Interrupted." in analyse(b"new", raising(masked)).stderr
    with pytest.raises(KeyboardInterrupt):  # Not one failed group among many.
        dict(as_finished(raising(masked), [0], ""))


def test_ctrl_c_inside_generated_code_keeps_the_exit_status(write, tmp_path):
    program = (
        "from trendspot import cli, data\n"
        "data.compose_query = lambda *_: exec('raise KeyboardInterrupt')\n"
        "cli.main()"
    )
    write(program, "program.py")
    with started("-m", "program", "query", "tea", cwd=tmp_path) as process:
        assert process.communicate()[1].startswith("Interrupted.")
    assert process.returncode == 1


def test_a_swap_that_cannot_be_undone_is_owned_up_to(analyse, monkeypatch):
    analyse(b"old")
    steps = iter([Path.replace])
    gone = raising(OSError(errno.EIO, "The drive has gone"))
    monkeypatch.setattr(Path, "replace", lambda *paths: next(steps, gone)(*paths))
    assert "Old and new files are mixed" in analyse(b"new").stderr


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (WorkerLostError(), "died repeatedly"),
        (MemoryError(), "not enough memory"),
        (EOFError("Ran out of input"), "Ran out of input"),
        (OSError(errno.ENOSPC, "No space left on device"), "Free some space"),
    ],
)
def test_a_failure_is_one_line_and_leaves_no_folder(analyse, tmp_path, error, words):
    done = analyse(b"new", raising(error))
    assert done.status == 1
    assert words in done.stderr
    assert done.stderr.endswith(f"{UNCHANGED}\n")
    assert not (tmp_path / "new").exists()


@posix_only
def test_a_folder_takes_one_run_at_a_time_and_a_killed_run_frees_it(analyse, tmp_path):
    out = tmp_path / "new" / "out"
    program = (
        "import pathlib, sys, time; from trendspot.core.files import reserved\n"
        "with reserved(pathlib.Path(sys.argv[1])): print(flush=True); time.sleep(300)"
    )
    with started("-c", program, out) as other:
        other.stdout.readline()
        done = analyse(b"new", lambda: pytest.fail("the fit should not start"))
        assert done.status == 2
        assert f"Another trendspot run is writing to '{out}'" in done.stderr
        other.kill()
        other.wait()
    assert analyse(b"new").status == 0
    assert {path.name for path in out.iterdir()} == {"report.html", "a.csv", "summary.json"}


def test_the_folder_is_locked_while_the_fit_runs(analyse, tmp_path):
    def try_the_lock():
        with claimed(tmp_path / "new" / "out" / files.LOCK_NAME) as claim:
            claims.append(claim)

    claims = []
    analyse(b"new", try_the_lock)
    assert claims == [Claim.BUSY]
