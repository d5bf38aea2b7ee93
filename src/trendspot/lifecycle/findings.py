"""A life-cycle result in plain sentences."""

import numpy as np
import pandas as pd

from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_labels, period_unit, periods_per_year
from trendspot.lifecycle.estimates import Estimates
from trendspot.lifecycle.leading.readings import BIAS_LEVEL
from trendspot.lifecycle.wording import amount

FEWEST_FORECASTS = 10
_ROUNDS_TO_NOTHING = 0.005  # as a whole percentage


def findings(found: Estimates) -> list[str]:
    outlook, indicators = of_outlook(found), _of_indicators(found.scores, found.demand)
    return [_of_forecast(found), *found.changes, _of_accuracy(found), *outlook, *indicators]


def _of_forecast(found: Estimates) -> str:
    forecast, demand = found.forecast(), found.demand
    unit, steps, first = period_unit(demand.index), len(forecast), forecast.iloc[0]
    when = period_labels(forecast["period"])[0]
    when = when if unit in ("month", "quarter", "year", "day") else f"{unit} {when}"
    coming = f"{amount(first['forecast'])} (90% range {_ends(first)})"
    if steps == 1:
        return f"The forecast of '{demand.name}' for {when} is {coming}."
    total, before = forecast["forecast"].sum(), demand.iloc[-steps:]
    comparison = ""
    if before.count() == steps and before.sum() > 0:
        comparison = f", {_against(total / before.sum() - 1)} the last {steps}"
    return (
        f"The forecasts of '{demand.name}' for the next {counted(steps, unit)} add up to "
        f"{amount(total)}{comparison}. For {when}, expect {coming}."
    )


def past_record(found: Estimates) -> pd.Series | None:
    """The accuracy at the longest horizon, named by it, if enough forecasts have come due."""
    row = found.accuracy.iloc[-1]
    return row if row["forecasts"] >= FEWEST_FORECASTS and np.isfinite(row["error"]) else None


def _of_accuracy(found: Estimates) -> str:
    row, index = past_record(found), found.demand.index
    if row is None:
        return "There are too few periods to test past forecasts, so the ranges are a rough guide."
    is_seasonal = 1 < (found.options.season_length or periods_per_year(index) or 1) < len(index)
    naive = "the last year (seasonal naive)" if is_seasonal else "the last value"
    return (
        f"Replayed on the past, forecasts up to {counted(row.name, period_unit(index))} ahead "
        f"missed by {row['error']:.1%} on average, against {row['seasonal_naive']:.1%} for "
        f"repeating {naive}. Their 90% ranges held {row['coverage']:.0%} of the actual values."
    )


def of_outlook(found: Estimates) -> list[str]:
    sold, peak, size, remaining = found.sold, found.peak, found.market_size, found.remaining
    if peak is None:
        return [
            "The ceiling is not identified yet: no life-cycle curve shows demand clearly past its "
            f"peak, so peak timing, market size and remaining demand are unknown. {amount(sold)} "
            "has been sold so far."
        ]
    when, earliest, latest = period_labels(peak)
    when = when if isinstance(peak.iloc[0], pd.Period) else f"period {when}"
    timing = f"Season aside, demand peaked around {when} (90% range {earliest} to {latest})."
    if size is None or remaining is None:
        unknown = "The ceiling is not identified yet: the decline could end soon or run for long."
        return [timing, f"{unknown} {amount(sold)} has been sold so far."]
    return [
        timing,
        f"The market size is about {amount(size['estimate'])} (90% range {_ends(size)}): "
        f"{amount(sold)} sold, and {amount(remaining['estimate'])} to come ({_ends(remaining)}).",
    ]


def _of_indicators(scores: pd.DataFrame, demand: pd.Series) -> list[str]:
    unit, sentences = period_unit(demand.index), []
    helpful = (scores["weight"] > 0) | (scores["adds"] > 0.05)
    for name, row in scores[helpful].iterrows():
        lead = f"leads by {counted(row['lead'], unit)}" if row["lead"] else "has no lead"
        parts = [f"'{name}' {lead}"]
        if row["bias_p_value"] < BIAS_LEVEL and abs(row["bias"]) > _ROUNDS_TO_NOTHING:
            parts.append(f"runs {abs(row['bias']):.0%} {'high' if row['bias'] > 0 else 'low'}")
        if np.isfinite(row["adds"]):
            effect = "cut" if row["adds"] >= 0 else "raised"
            parts.append(f"has {effect} the short-range error by {abs(row['adds']):.0%}")
        now = f"Its weight is {row['weight']:.0%}" if row["weight"] else "It has no weight now"
        reason = "" if row["verdict"] == "used" else f": {row['verdict'].removeprefix('used, ')}"
        sentences.append(f"{listed(parts)}. {now}{reason}.")
    for verdict, rows in scores[~helpful].groupby("verdict", sort=False):
        sentences.append(f"No weight is given to {quoted(rows.index)}: {verdict}.")
    return sentences


def _ends(figure: pd.Series) -> str:
    return f"{amount(figure['lower'])} to {amount(figure['upper'])}"


def _against(change: float) -> str:
    if abs(change) < _ROUNDS_TO_NOTHING:
        return "level with"
    return f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
