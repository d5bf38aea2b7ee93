"""Seeded fuzzing: a parser gives a result or an InputError, and nothing else.

TRENDSPOT_FUZZ_ROUNDS multiplies the number of inputs, for a longer search.
"""

import contextlib
import copy
import faulthandler
import hashlib
import json
import os
import random
import re
import zipfile

import pytest

from tests.support import ROOT
from trendspot import InputError, load, read_series, read_table
from trendspot.core.methods import METHODS
from trendspot.data import as_panel, parse_period, period_labels, to_periods
from trendspot.data.reading.numerals import parse_number

ROUNDS = int(os.environ.get("TRENDSPOT_FUZZ_ROUNDS", "1"))
DATES = [
    "2020-01-31", "2020-02", "31.01.2020", "1/2/03", "Jan-08", "2020Q1", "2020-W53", "FY2019",
    "2019-20", "2020年1月", "Dec 10 – 16, 2023", "28 Jan – 3 Feb 2024", "10.–16.12.2023", "Wave 1",
    "2024-03-01T11:00+01:00", "2020Q1 FYE Mar", "2020 FYE Jun", "202001", "20200131", "43831",
    "1199145600", "2008.083", "Week of 5 Jan 2020", "Jan – Mar 2024", "2020010100", "20201", "7",
]  # fmt: skip
NUMBERS = ["1", "100", "1.234", "1.234,5", "(3.5)", "-$3", "7%", "<1", "1E+03", "2 p", ": c", "NA"]
WORDS = [
    "date",
    "year",
    "month",
    "period",
    "series",
    "value",
    "isPartial",
    "Total",
    "window",
    "geo",
]
SCRAPS = [
    *"0123456789,;.:-/ \t\n\r\"'()*%²٣①é\0", "", "00", "99", "9999", "1e999", "9" * 25, "inf",
]  # fmt: skip
LAYOUTS = [
    "Category: All\n\nWeek,a: (Chad),b: (Chad)\n2020-01-05,100,<1\n2020-01-12,7,2\n2020-01-19,0,3",
    "month,term,hits\n2020-01,a,1\n2020-02,a,2\n2020-01,b,3\n2020-02,b,4",
    "name,Sales Jan 2020,Sales Feb 2020,Sales Mar 2020\na,1,2,3\nb,4,5 p,6",
    "geo,2020,2021,2022\n,1,2,3\nb,4,:,6\nTotal,5,2,9",
    "Year,Jan,Feb,Mar\n2020,1,2,3\n2021,4,5,6",
    "year,month,brand,y\n2020,1,a,1\n,2,,2\n2020,1,b,3\n,2,,4",
    "Month,a,,Month,b\n2020-01,1,,2020-03,6\n2020-02,2,,2020-02,5",
    ',N,,S,\nt,a,b,a,b\n1,5,"6,5",7,8\n2,1,2,3,4\n\nSource: simulated',
    "t,a,isPartial\n" + "\n".join(f"{n - n // 6},{100 - n % 6},False" for n in range(12)),
    "date,hits,keyword,geo,time,gprop\n"
    + "\n".join(f"2020-0{n % 4 + 1},{25 * n % 101},a,NO,today {n // 4}-m,web" for n in range(8)),
]


@pytest.fixture
def dice():
    faulthandler.dump_traceback_later(300 * ROUNDS, exit=True)  # A hang fails, and shows where.
    yield random.Random(0)
    faulthandler.cancel_dump_traceback_later()


@contextlib.contextmanager
def read_or_refused(given):
    try:
        yield
    except InputError:
        pass
    except Exception as error:
        error.add_note(f"The input was {given!r}")
        raise


def mutated(text, dice, pieces=SCRAPS):
    """The text with a few of its words, numbers or signs replaced, repeated or added to."""
    parts = re.findall(r"\w+|\W", text) or [""]
    for _ in range(dice.choice([0, 1, 1, 2, 4])):
        at, piece = dice.randrange(len(parts)), dice.choice(pieces)
        parts[at] = dice.choice([piece, parts[at] + piece, parts[at] * 2, dice.choice(parts)])
    return "".join(parts)


def test_dates(dice):
    indexes = [to_periods([text]) for text in ("2020-01", "2020-W05", "2020Q1 FYE Mar", "1")]
    for _ in range(800 * ROUNDS):
        forms = dice.choices(DATES, k=dice.choice([1, 1, 2]))
        texts = [mutated(dice.choice(forms), dice) for _ in range(dice.choice([1, 2, 3, 7]))]
        with read_or_refused(texts):
            assert len(period_labels(to_periods(texts))) == len(texts)
        with read_or_refused(texts[0]):
            parse_period(texts[0], dice.choice(indexes), end=dice.random() < 0.5)


def test_numbers(dice):
    for _ in range(10_000 * ROUNDS):
        text = mutated(dice.choice(NUMBERS), dice, SCRAPS + NUMBERS)
        with read_or_refused(text):
            number = parse_number(text)
            assert number is None or any(value == value for value in number[:2])


def shuffled(text, dice):
    """The table with some cells replaced, and a row or a column dropped, repeated or emptied."""
    rows = [line.split(",") for line in text.split("\n")]
    for _ in range(dice.choice([0, 1, 3])):
        row = dice.choice(rows)
        row[dice.randrange(len(row))] = dice.choice([*DATES, *NUMBERS, *WORDS, *[""] * 10])
    at, times = dice.randrange(len(rows)), dice.choice([0, 1, 1, 2])
    if dice.random() < 0.5:
        rows[at : at + 1] *= times
    else:
        at = dice.randrange(4)
        rows = [row[:at] + (row[at : at + 1] * times or [""]) + row[at + 1 :] for row in rows]
    return "\n".join(map(dice.choice(",,;\t").join, rows[: dice.choice([2, 3, 99, 99, 99])]))


@pytest.mark.filterwarnings("error")
def test_layouts(dice, write):
    for _ in range(120 * ROUNDS):
        text = mutated(shuffled(dice.choice(LAYOUTS), dice), dice)
        path = write(text.encode(dice.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace"))
        with read_or_refused(text):
            assert read_series(path).notna().any().all()
        with read_or_refused(text):
            as_panel(read_table(path))


ODD_VALUES = [
    None, True, -1, 0, 10**12, 1e308, "", "object", "range", "O", "<f8", "V0", "2M", [], {}, [[]],
    [10**12], [0, 10**12, 1], {"type": "tuple"}, {"type": "float", "text": "nan"},
    {"type": "range", "range": [0, 10**10, 1], "name": None},
]  # fmt: skip


def nodes(tree):
    for key, child in list(tree.items() if isinstance(tree, dict) else enumerate(tree))[:60]:
        yield tree, key
        if isinstance(child, dict | list):
            yield from nodes(child)


@pytest.mark.parametrize("method", METHODS)
def test_saved_results(dice, tmp_path, method):
    """The checksum is put right after each change, so that the change reaches the decoder."""
    saved = ROOT / "tests" / "fixtures" / "format-1" / f"{method}.trendspot"
    with zipfile.ZipFile(saved) as archive:
        header, content, *arrays = (archive.read(name) for name in archive.namelist())
    path, content = tmp_path / "model.trendspot", json.loads(content)
    places = list(nodes(content))
    for _ in range(30 * ROUNDS):
        (parent, key), (other, other_key) = dice.choices(places, k=2)
        before = parent[key]
        parent[key] = change = copy.deepcopy(dice.choice([*ODD_VALUES, *[other[other_key]] * 8]))
        members = [json.dumps(content).encode(), *arrays]
        parent[key] = before
        signed = json.loads(header) | {"sha256": hashlib.sha256(b"".join(members)).hexdigest()}
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("header.json", json.dumps(signed))
            archive.writestr("content.json", members[0])
            for number, array in enumerate(arrays):
                archive.writestr(f"arrays/{number}.bin", array)
        with read_or_refused((key, change)):
            load(path)
        whole = bytearray(saved.read_bytes())
        whole[at := -dice.randrange(1, 2000)] = byte = dice.randrange(256)
        path.write_bytes(whole)
        with read_or_refused((at, byte)):
            load(path)
