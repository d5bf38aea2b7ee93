import errno
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.processes import posix_only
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


def killed_at(step, folder):
    """Publish in a process that dies after its first call of this function of `os`."""
    program = (
        "import os, pathlib, sys; from trendspot.output.folder import Rendered, publish\n"
        f"real = os.{step}; os.{step} = lambda *given: (real(*given), os._exit(9))\n"
        "publish(Rendered({'report.html': b'new', 'a.csv': b'new'}, {}), pathlib.Path(sys.argv[1]))"
    )
    assert subprocess.run([sys.executable, "-c", program, folder], check=False).returncode == 9


def hidden(folder):
    return {path.name for path in folder.glob(".*")}


def test_being_killed_while_writing_leaves_earlier_output_whole_and_is_swept_up(folder):
    before = contents(folder)
    killed_at("fsync", folder)
    assert before.items() <= contents(folder).items()
    assert any((folder / name).is_dir() for name in hidden(folder))
    (folder / ".trendspot-0123456789ab").mkdir()  # One without a lock file.
    (folder / ".trendspot-notes").mkdir()
    publish(NEW, folder)
    assert hidden(folder) == {".trendspot-notes"}


def test_being_killed_in_a_first_swap_does_not_block_the_next_run(tmp_path):
    killed_at("replace", tmp_path)
    publish(NEW, tmp_path)
    assert NEW.files.items() <= contents(tmp_path).items()


def test_a_sweep_spares_the_files_of_a_write_in_progress(tmp_path, monkeypatch):
    real = files._swap_in

    def after_another_write(*arguments):
        monkeypatch.setattr(files, "_swap_in", real)
        files.write_file(tmp_path / "b", b"b")
        real(*arguments)

    monkeypatch.setattr(files, "_swap_in", after_another_write)
    files.write_file(tmp_path / "a", b"a")
    assert contents(tmp_path) == {"a": b"a", "b": b"b"}


def test_writers_take_turns(folder):
    def write_and_look(number):
        mine = dict.fromkeys(["report.html", "a.csv", "b.csv"], b"%d" % number)
        with files.reserved(folder, 60):
            publish(Rendered(mine, {}), folder)
            return all((folder / name).read_bytes() == mine[name] for name in mine)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write_and_look, range(24)))
    assert hidden(folder) == set()


@posix_only
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_drive_without_locks_still_takes_output(folder, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    publish(NEW, folder)
    assert NEW.files.items() <= contents(folder).items()
    assert hidden(folder) == set()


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
        ("COM¹", "COM¹_"),
        ("lpt³", "lpt³_"),
        ("नई दिल्ली", "नई_दिल्ली"),
        ("เชียงใหม่", "เชียงใหม่"),
        ("சென்னை", "சென்னை"),
        ("Cafe\N{COMBINING ACUTE ACCENT}", "Café"),
        ("tea ☕\N{VARIATION SELECTOR-16}", "tea"),
    ],
)
def test_folder_names_are_plain(text, name):
    assert file_name(text) == name


def test_terminal_escapes_are_spelled_out():
    assert printable("a\x1b[2Jb\n") == "a\\x1b[2Jb\n"
