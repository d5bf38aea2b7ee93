import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from trendspot import InputError
from trendspot.core import files
from trendspot.core.text import file_name, printable
from trendspot.output.folder import Rendered, publish

OLD = Rendered({"report.html": b"old", "a.csv": b"old", "b.csv": b"old"}, {"converged": True})
NEW = Rendered({"report.html": b"new", "a.csv": b"new", "c.csv": b"new"}, {"converged": True})


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def folder(tmp_path):
    publish(OLD, tmp_path / "out")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    return tmp_path / "out"


def test_a_rerun_deletes_nothing_and_lists_what_is_left_over(folder):
    publish(NEW, folder)
    found = contents(folder)
    assert (found["a.csv"], found["b.csv"], found["notes.txt"]) == (b"new", b"old", b"mine")
    assert json.loads(found["summary.json"])["earlier_files"] == ["b.csv"]
    publish(OLD, folder)
    assert contents(folder)["a.csv"] == b"old"


def test_a_users_own_file_is_never_replaced(folder):
    (folder / "c.csv").write_text("mine too")
    before = contents(folder)
    with pytest.raises(InputError, match=r"already holds 'c\.csv'"):
        publish(NEW, folder)
    assert contents(folder) == before


def test_a_file_in_place_of_the_folder_is_refused(folder):
    with pytest.raises(InputError, match="is a file"):
        publish(NEW, folder / "notes.txt" / "inner")


@pytest.mark.parametrize("successes", range(4))
@pytest.mark.parametrize(("owner", "step"), [(os, "fsync"), (Path, "replace")])
def test_a_full_disk_at_any_step_leaves_earlier_output_whole(
    folder, monkeypatch, owner, step, successes
):
    before, real, calls = contents(folder), getattr(owner, step), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == successes + 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(owner, step, failing)
    with pytest.raises(OSError, match="No space"):
        publish(NEW, folder)
    assert contents(folder) == before
    assert all(path.is_file() for path in folder.iterdir())


def test_being_killed_while_writing_leaves_earlier_output_whole(folder):
    before = contents(folder)
    program = (
        "import os, pathlib, sys; from trendspot.core import files\n"
        "os.fsync = lambda _: os._exit(9)\n"
        "files.write_files(pathlib.Path(sys.argv[1]), {'report.html': b'new', 'a.csv': b'new'})"
    )
    assert subprocess.run([sys.executable, "-c", program, folder], check=False).returncode == 9
    assert contents(folder) == before


def test_ctrl_c_waits_until_all_the_files_are_swapped(folder, monkeypatch):
    real = files._keep_copy
    monkeypatch.setattr(
        files, "_keep_copy", lambda *paths: (signal.raise_signal(signal.SIGINT), real(*paths))
    )
    with pytest.raises(KeyboardInterrupt):
        publish(NEW, folder)
    assert NEW.files.items() <= contents(folder).items()


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("../x", "x"),
        ("a/b\\c", "a_b_c"),
        ("..", "unnamed"),
        ("NUL", "NUL_"),
        ("-rf", "rf"),
        ("東京", "東京"),
    ],
)
def test_folder_names_are_plain(text, name):
    assert file_name(text) == name


def test_terminal_escapes_are_spelled_out():
    assert printable("a\x1b[2Jb\n") == "a\\x1b[2Jb\n"
