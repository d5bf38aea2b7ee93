"""A panel written in any supported form reads back the same."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import AWKWARD_NAMES
from trendspot import InputError
from trendspot.data import period_labels, read_series
from trendspot.output.tables import csv_bytes

NAMES = [*AWKWARD_NAMES, "tea", "Ford F-150", "-5 degrees", "a;b", "погода", "value"]
MONTH_FORMS = ["%b-%y", "%B %Y", "%YMM%m", "%Y%m", "%m/%Y"]
DAY_FORMS = ["%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%m/%d/%y", "%d/%m/%Y", "%Y%m%d", "serial"]


@st.composite
def panels(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    frequency = draw(st.sampled_from(["Y", "Q", "M", "W-SAT", "W-SUN", "D", "h", None]))
    start, length = random.integers(0, 5000), random.integers(26, 40)
    index = pd.RangeIndex(start // 50, start // 50 + length)
    if frequency:
        day = pd.Timestamp("1995-01-01") + pd.Timedelta(days=start)
        index = pd.period_range(day, periods=length, freq=frequency)
    scale = draw(st.sampled_from([3, 2000, 1e6]))
    values = random.normal(scale, scale, (length, len(names))).round(draw(st.integers(1, 2)))
    values[1:-1][random.random(values[1:-1].shape) < 0.1] = np.nan
    return pd.DataFrame(values, index.rename("period"), names)


def spell_periods(index, draw):
    forms = [None]
    if isinstance(index, pd.PeriodIndex) and index.freqstr != "h":
        forms += DAY_FORMS + MONTH_FORMS * (index.freqstr == "M")
    form = draw(st.sampled_from(forms))
    if form == "serial":
        return list((index.start_time - pd.Timestamp("1899-12-30")).days)
    return period_labels(index) if form is None else list(index.start_time.strftime(form))


def lay_out(panel, labels, draw):
    table = panel.set_axis(pd.Index(labels, name="date"))
    if draw(st.booleans()):
        table = table.rename_axis(columns="name").stack().rename("amount").dropna()
    return table.reset_index().sample(frac=1, random_state=draw(st.integers(0, 9)))


def read_back(name, write):
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, name))
        return read_series(Path(folder, name))


def assert_same(frame, panel):
    pd.testing.assert_frame_equal(frame, panel, check_like=True, check_exact=True)
    assert frame.index.is_monotonic_increasing


@settings(max_examples=200)
@given(panels(), st.data())
def test_text_files(panel, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    point, thousands = pick((".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"))
    marks = str.maketrans({".": point, ",": thousands})
    text = lay_out(panel, spell_periods(panel.index, data.draw), data.draw).to_csv(
        index=False,
        sep=pick(",", ";", "\t"),
        na_rep=pick("", "NA", "#N/A"),
        float_format=lambda value: f"{value:,}".translate(marks),
        lineterminator=pick("\n", "\r\n", "\r"),
    )
    text = pick("", "Our report\n\n") + text + pick("", "\n\n", "\nSource: simulated\n")
    content = pick(bytes, gzip.compress)(text.encode(pick("utf-8", "utf-8-sig", "utf-16")))
    assert_same(read_back("data.csv", lambda path: path.write_bytes(content)), panel)


@given(panels(), st.data())
def test_excel_and_parquet(panel, data):
    panel = panel.rename(columns={"=cmd()": "cmd"})  # pandas would write a formula
    table = lay_out(panel, getattr(panel.index, "start_time", panel.index), data.draw)
    assert_same(read_back("a.xlsx", lambda path: table.to_excel(path, index=False)), panel)
    assert_same(read_back("a.parquet", table.to_parquet), panel)
    assert_same(read_back("a.parquet", panel.to_parquet), panel)


@given(panels())
def test_tables_that_trendspot_writes(panel):
    long = panel.rename_axis(columns="series").stack().rename("forecast").reset_index()
    for table in (panel, long.assign(lower=0.0, upper=1.0)):
        content = csv_bytes(table)
        assert_same(read_back("a.csv", lambda path, data=content: path.write_bytes(data)), panel)


PIECES = [*',,,;\n\n\n"\t -', "2020-01", "2020-02", "1/2/03", "1", "2", "2020", "1.234", "a", "NA"]


@settings(max_examples=400)
@given(st.sampled_from(["", "month,a\n", "year,month,a\n"]), st.lists(st.sampled_from(PIECES)))
@pytest.mark.filterwarnings("error")
def test_any_text_is_read_or_refused_but_never_crashes(header, pieces):
    try:
        frame = read_back("a.csv", lambda path: path.write_text(header + "".join(pieces)))
    except InputError as error:
        assert str(error).startswith("a.csv: ")
    else:
        assert frame.notna().any().all()
