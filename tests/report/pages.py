"""A page with every kind of block, and awkward names throughout."""

import numpy as np
import pandas as pd

from tests.support import AWKWARD_NAMES
from trendspot.report.charts import HeatMap, RangeChart, TimeChart, times
from trendspot.report.opening import Opening
from trendspot.report.page import Check, Figure, Page, Picker, Section, Table

NAMES = [*AWKWARD_NAMES, "{=1+1}", "https://example.com", "50% {0} & co"]
COURSE = pd.DataFrame(
    {
        "period": times(pd.period_range("2020-01", periods=24, freq="M")),
        "value": np.arange(24.0),
        "low": np.arange(24.0) - 1,
        "high": np.arange(24.0) + 1,
    }
).assign(**{f"other{number}": float(number) for number in range(len(NAMES))})
COURSE.loc[5, "value"] = np.nan
RANGES = pd.DataFrame({"estimate": -0.1, "lower": -0.3, "upper": 0.2}, NAMES)
ROWS = pd.DataFrame(
    {"Name": [f"Séries {number}" for number in range(1000)], "Growth": [np.nan, *range(1, 1000)]}
)

_others = {f"other{number}": name for number, name in enumerate(NAMES)}
_course = TimeChart(COURSE, {"value": "=Trend"}, bands={("low", "high"): "value"}, faint=_others)
_entries = pd.concat([COURSE.assign(entry=name, label=name) for name in ("first", "second")])
_menu = Picker(
    "menu", "A menu", _entries, "entry",
    lambda rows: TimeChart(rows, {"value": rows["label"].iloc[0]}, dots={"low": "Data"}), "Read.",
)  # fmt: skip
PAGE = Page(
    "24 months",
    [
        Section("Rows", [Table("", ROWS, sparks=("Course", np.ones((1000, 24)).cumsum(axis=1)))]),
        Section(
            "Ranges", [Figure("ranges", "Ranges", RangeChart(RANGES, "Change", "+%"), "Read.")]
        ),
        Section("Menu", ["Words first.", _menu]),
        Section("Names", [Table("", pd.DataFrame({"=Name": [*NAMES, "bell\a \uffff"]}))]),
        Section("Empty", []),
    ],
    [Check("fail", "Fit", "Poor.")],
    Figure("course", "The course", _course, "Read."),
    [Section("Model", [Figure("folded", "Folded", HeatMap(RANGES), "Read.")])],
)
OPENING = Opening(
    "<b>=Title</b>", headline="It rose.", findings=["By 5%."], caveats=["It is short."],
    warnings=["It is short. Use --start."],
)  # fmt: skip
