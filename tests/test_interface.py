"""The two promises: programs keep working, and saved results keep opening."""

import re
import subprocess
import sys

import pandas as pd
import pytest

import trendspot
from tests import interface
from tests.support import ROOT
from trendspot.core.methods import METHODS

SAVED = sorted((ROOT / "tests" / "fixtures").glob("format-*/*.trendspot"))


def test_no_public_name_argument_or_flag_has_gone_or_changed():
    now = interface.current()
    lost = {
        name: sorted(set(parts) - set(now.get(name, [])))
        for name, parts in interface.pinned().items()
    }
    assert set(lost) <= set(now)
    assert {name: parts for name, parts in lost.items() if parts} == {}


def test_additions_are_pinned_on_purpose():
    pinned = {name: set(parts) for name, parts in interface.pinned().items()}
    now = {name: set(parts) for name, parts in interface.current().items()}
    assert now == pinned, "run python -m tests.interface"


def test_the_manual_has_every_public_name_and_flag():
    manual = " ".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    words = set(re.findall(r"[\w-]+", manual))
    names = {name.rpartition(".")[2] for name in interface.public_objects()}
    commands = [
        parts for name, parts in interface.current().items() if name.startswith("trendspot ")
    ]
    flags = {flag.rstrip("!") for parts in commands for flag in parts}
    assert (names | flags) - words <= {"--merge"}  # The default, of which --no-merge is shown.


def test_help_loads_none_of_the_numerical_stack():
    program = "import sys; from trendspot import cli; cli.run(['--help']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "numba", "altair"} & set(loaded.stdout.split())


def test_a_saved_file_of_each_kind_is_kept():
    assert {trendspot.load(path).method for path in SAVED} == set(METHODS)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_file_opens_whole(path, tmp_path):
    """Beside each file are its tables' column sums, as the release that saved it gave them."""
    result = trendspot.load(path)
    tables = result.tables()
    for row in pd.read_csv(path.with_suffix(".csv"), keep_default_na=False).itertuples():
        column = tables[row.table].rename(columns=str)[row.column]
        assert len(column) == row.rows
        assert column.abs().sum() == pytest.approx(row.total, rel=1e-4, abs=1e-9), row
    if hasattr(result, "forecast"):
        recorded, fresh = (
            tables["forecast"],
            result.forecast(tables["forecast"]["period"].nunique()),
        )
        pd.testing.assert_frame_equal(fresh, recorded, rtol=1e-6)
    assert "Findings" in trendspot.write_report(result, tmp_path / "report.html").read_text("utf-8")
