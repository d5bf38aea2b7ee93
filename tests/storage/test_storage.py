import hashlib
import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest

import trendspot
from tests.support import assert_identical
from trendspot import InputError, storage
from trendspot.storage import archive

WEEKS = pd.period_range("2020-01-05", periods=3, freq="W-SAT", name="period")
VALUES = [
    None, True, 3, "text", float("inf"), float("nan"), (1, [2, (3,)]), {("a", 1): 2.5, 7: None},
    np.arange(6).reshape(2, 3), np.zeros((0, 2)), np.array([True]), WEEKS, WEEKS[0],
    pd.Timestamp("2020-01-01 10:00"), pd.Series([1.0, np.nan], ["a", "b"], name=("x", 1)),
    pd.DataFrame(np.eye(3), WEEKS, ["a", 2, "a"]), pd.DataFrame(columns=["a", "b"]),
    pd.DataFrame({"n": [1, 2]}, pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["x", None])),
    pd.DataFrame({
        "period": WEEKS, "text": ["a", None, "=b"], "mixed": [1, "a", None],
        "flag": [True, False, True], "count": pd.array([1, None, 3], "Int64"),
        "kind": pd.Categorical(["b", "a", "b"], ["b", "a"]),
        "date": pd.to_datetime(["2020-01-01", None, "2021-01-01"]),
    }),
]  # fmt: skip


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_values_come_back_identical(tmp_path, value):
    (tmp_path / "saved").write_bytes(storage.write(value))
    assert_identical(storage.read(tmp_path / "saved"), value)


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "model.trendspot"
    path.write_bytes(storage.write({"numbers": np.arange(500.0)}))
    return path


def rewrite(path, changes, sign=False):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()} | changes
    if sign:
        digest = hashlib.sha256(members["content.json"] + members["arrays/0.bin"]).hexdigest()
        members["header.json"] = json.dumps(json.loads(members["header.json"]) | {"sha256": digest})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in members.items():
            new.writestr(name, content)


def test_a_truncated_or_corrupted_file_is_never_misread(saved):
    whole = saved.read_bytes()
    for length in range(0, len(whole), 37):
        saved.write_bytes(whole[:length])
        with pytest.raises(InputError, match="damaged"):
            storage.read(saved)
    for position in range(0, len(whole), 7):
        saved.write_bytes(
            whole[:position] + bytes([whole[position] ^ 0x55]) + whole[position + 1 :]
        )
        try:
            value = storage.read(saved)
        except InputError:
            continue
        assert_identical(value, {"numbers": np.arange(500.0)})  # The byte was only a date stamp.


def test_an_altered_file_is_refused(saved):
    rewrite(saved, {"arrays/0.bin": np.ones(500).tobytes()})
    with pytest.raises(InputError, match="altered"):
        storage.read(saved)


def test_a_newer_file_asks_for_an_upgrade(saved):
    rewrite(saved, {"header.json": json.dumps({"format": "trendspot", "version": 99})})
    with pytest.raises(InputError, match=r"newer trendspot.*Upgrade"):
        storage.read(saved)


def test_an_oversized_file_is_refused_unread(saved, monkeypatch):
    monkeypatch.setattr(archive, "LARGEST_UNPACKED_BYTES", 2**20)
    rewrite(saved, {"arrays/0.bin": bytes(2**21)})
    with pytest.raises(InputError, match="unpacks to more"):
        storage.read(saved)


@pytest.mark.parametrize(
    "content",
    [
        {"type": "object", "kind": "os.system", "fields": {"command": "true"}},
        {"type": "array", "number": 0, "dtype": "O", "shape": [500]},
        {"type": "array", "number": 0, "dtype": "<f8", "shape": [10**12]},
        {"type": "eval", "text": "1"},
        {"type": "range", "range": [0, 10**10, 1], "name": None},
        {
            "type": "index",
            "values": {"type": "periods", "ordinals": 1, "frequency": "M"},
            "name": 0,
        },
    ],
)
def test_only_known_types_are_built(saved, content):
    rewrite(saved, {"content.json": json.dumps(content).encode()}, sign=True)
    with pytest.raises(InputError, match="damaged"):
        storage.read(saved)


def test_load_refuses_pickles_missing_files_and_other_values(saved, tmp_path):
    with pytest.raises(InputError, match="holds no analysis"):
        trendspot.load(saved)
    saved.write_bytes(pickle.dumps({"a": 1}))
    with pytest.raises(InputError, match="not a saved trendspot result"):
        trendspot.load(saved)
    with pytest.raises(InputError, match="no saved result"):
        trendspot.load(tmp_path / "absent")
