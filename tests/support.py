"""What tests in several folders need."""

import dataclasses
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent

AWKWARD_NAMES = [
    "<script>alert(1)</script>",
    "=cmd()",
    "../x",
    "a.b[0]",
    'it\'s "quoted", {=1+1}',
    "[bold]Škoda 日本[/bold]",
]


def reference_file(name):
    """A file of the reference data, which is not part of the project; skips where it is absent."""
    folder = Path(os.environ.get("TRENDSPOT_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / name).exists():
        pytest.skip(f"needs {name} from the reference data: set TRENDSPOT_REFERENCE_DATA")
    return folder / name


def assert_identical(left, right):
    """Compare two results, or any of their parts, value for value."""
    if dataclasses.is_dataclass(left):
        assert type(left) is type(right)
        for field in dataclasses.fields(left):
            assert_identical(getattr(left, field.name), getattr(right, field.name))
    elif isinstance(left, pd.DataFrame):
        pd.testing.assert_frame_equal(left, right, check_exact=True)
    elif isinstance(left, pd.Series):
        pd.testing.assert_series_equal(left, right, check_exact=True)
    elif isinstance(left, pd.Index):
        pd.testing.assert_index_equal(left, right)
    elif isinstance(left, dict):
        assert_identical(list(left.items()), list(right.items()))
    elif isinstance(left, list | tuple):
        assert type(left) is type(right)
        for pair in zip(left, right, strict=True):
            assert_identical(*pair)
    elif left is not right:
        np.testing.assert_equal(left, right)
