"""What features and marketing do."""

from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.text import quoted
from trendspot.report.charts import RangeChart, TimeChart, times
from trendspot.report.page import Block, Chart, Figure, Picker, Table
from trendspot.report.response.parts import (
    for_menu,
    headed_table,
    menu_note,
)
from trendspot.response import ResponseResult
from trendspot.response.design.terms import term
from trendspot.response.explain.importance import INTERVAL
from trendspot.response.explain.lifts import TEN_PERCENT_MORE, TURNED_ON
from trendspot.response.findings import driver_name
from trendspot.response.wording.weights import clear_moves, lift_of


def _past_and_projected(rows: pd.DataFrame) -> pd.DataFrame:
    """The estimate in two columns that meet at the last past period."""
    joins = rows["projected"].shift(-1, fill_value=False) | rows["projected"]
    return rows.assign(
        period=times(rows["period"]),
        past=rows["estimate"].mask(rows["projected"]),
        ahead=rows["estimate"].where(joins),
    ).drop(columns=["estimate", "projected"])


def _path_chart(rows: pd.DataFrame, **style: Any) -> Chart:
    lines = {"past": "Estimate", "ahead": "Projected"}
    return TimeChart(rows, lines, bands={("lower", "upper"): "past"}, dashed=["ahead"], **style)


def features_blocks(result: ResponseResult) -> list[Block]:
    if result.importance.empty:
        return []
    paths, charts = dict(list(result.importance.groupby("feature", sort=False))), {}
    for feature in dict.fromkeys([*(name for name, _ in clear_moves(result).index), *paths]):
        rows, is_dummy = paths[feature], feature in result._causal.design.dummies
        rows = rows.assign(**lift_of(rows[list(INTERVAL)], is_dummy))
        charts[str(feature)] = _path_chart(
            _past_and_projected(rows.drop(columns=["feature", "relative"])),
            y_title="Sales, with it" if is_dummy else "Sales, with 10% more",
            y_format="+,~%",
            zero_line=True,
            legend=False,
            height=300 if len(paths) == 1 else 150,
        )
    reading = (
        "The change in the same period's sales that goes with each feature: the farther from "
        "zero, the more it matters. The band is the 95% interval; the dashed line is a projection."
    )
    if len(fixed := result.importance.query("relative")["feature"].unique()):
        reading += f" For {quoted(fixed)} only the movement is known, so zero is its own average."
    return [Figure("importance", "What each feature is worth", charts, reading)]


def causes_blocks(result: ResponseResult) -> list[Block]:
    blocks: list[Block] = []
    if "from_drift" in result.importance_changes:
        moves = result.importance_changes.xs("first", level="since")
        headings = {"feature": "Feature", "change": "Change in weight", "lower": "95% from"}
        headings |= {"upper": "95% to", "from_searches": "With searches", "from_drift": "By drift"}
        note = (
            "From the start of the fitted periods to their end. Drift is a change in taste that no "
            "search explains. The total is surer than its two parts."
        )
        formats = dict.fromkeys(list(headings.values())[1:], "+z.2f")
        blocks.append(
            headed_table("How far each weight moved, and why", moves, headings, note, formats)
        )
    if features := list(result.options.searched):
        gammas = result.parameters.loc[[term("gamma", name) for name in features]].set_axis(
            features
        )
        reading = (
            "Right of zero, more searches make buyers value more of the feature; left of zero, "
            "less of it. Where the 95% interval crosses zero, the data show no clear link."
        )
        chart = RangeChart(gammas, "Change in weight per unit of log searches")
        blocks.append(Figure("gamma", "Do weights follow searches?", chart, reading))
    return blocks


def attractiveness_blocks(result: ResponseResult, largest: pd.Index) -> list[Block]:
    if result.contributions.empty:
        return []
    parts = result.contributions.pivot(index="product", columns="driver", values="estimate")
    parts = parts[result.contributions["driver"].unique()]
    totals = parts.sum(axis=1).sort_values(ascending=False)
    rising, falling = totals.index[:8], totals.index[8:][-8:]
    movers = np.expm1(parts.loc[rising.append(falling)])
    features = result.options.all_features
    movers = movers.rename(columns=lambda driver: f"From {driver_name(driver, features)}")
    movers.insert(0, "In all", np.expm1(totals))
    return [
        Picker(
            "attractiveness",
            "Baseline attractiveness",
            _past_and_projected(for_menu(result.attractiveness, largest)),
            "product",
            lambda rows: _path_chart(rows, y_title="Index (start = 100)", height=240),
            "The pull of the product's features and searches, with marketing and carry-over set "
            "aside. At 110 it would sell 10% more in a period than at the start, all else equal. "
            f"The band is the 95% interval.{menu_note(result)}",
        ),
        Table(
            "Who gained and lost most, and from what",
            movers.rename_axis("Product").reset_index().astype({"Product": str}),
            "Change in attractiveness from the start of each product's sales to their end. "
            "contributions.csv has every product, with intervals.",
            dict.fromkeys(movers.columns, "+.1%"),
        ),
    ]


def marketing_blocks(result: ResponseResult) -> list[Block]:
    if result.lifts.empty:
        return []
    headings = {TEN_PERCENT_MORE: "10% more than usual", TURNED_ON: "The usual amount against none"}
    lifts = result.lifts.assign(clear=result.lifts["lower"] * result.lifts["upper"] > 0)
    charts = {
        headings[step]: RangeChart(rows.droplevel("step"), "Change in sales", "+.2~%")
        for step, rows in lifts.groupby(level="step")
    }
    caution = (
        "Instruments correct the columns named as endogenous; the others show association."
        if result.options.endogenous
        else "These are associations: spend that chases demand looks more effective than it is."
    )
    reading = (
        "The change in the same period; the rest comes later. "
        f"Lines are 95% intervals, grey if unclear. {caution}"
    )
    return [
        Figure("marketing", "The effect on the average product's sales", charts, reading),
        *_delays(result),
    ]


def _delays(result: ResponseResult) -> list[Block]:
    if result.delays.empty:
        return []
    unit = result.facts()["unit"]
    charts = {
        f"{name}: {step}": TimeChart(
            rows.droplevel(["column", "step"]).rename_axis("period").reset_index(),
            {"kept_up": "If kept up", "estimate": f"For one {unit} only"},
            bands={("kept_up_lower", "kept_up_upper"): "kept_up", ("lower", "upper"): "estimate"},
            y_title="Change in sales",
            y_format="+.2~%",
            zero_line=True,
            height=200,
        )
        for (name, step), rows in result.delays.groupby(level=["column", "step"], sort=False)
    }
    reading = (
        f"The change in the average product's sales, by the number of {unit}s since the marketing "
        "changed. Bands are 95% intervals."
    )
    return [Figure("delays", "When marketing acts", charts, reading)]
