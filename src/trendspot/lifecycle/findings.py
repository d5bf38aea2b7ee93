"""A life-cycle result in plain sentences."""

import numpy as np
import pandas as pd

from trendspot.core.text import above_or_below, counted, listed, quoted
from trendspot.data import period_labels, period_unit, periods_per_year
from trendspot.lifecycle.earlier.tables import Learned
from trendspot.lifecycle.estimates import Estimates
from trendspot.lifecycle.leading.readings import BIAS_LEVEL
from trendspot.lifecycle.plans import LIFE
from trendspot.lifecycle.sales import ENDED
from trendspot.lifecycle.wording import amount, ends, with_range

FEWEST_FORECASTS, FEWEST_TRIED = 10, 5
_SLIGHT = 0.02
_ROUNDS_TO_NOTHING = 0.005  # as a whole percentage


def findings(found: Estimates) -> list[str]:
    if found._has_ended:
        return [*_of_ending(found), *found.changes]
    return [
        _of_forecast(found),
        *found.changes,
        *([] if _next_period_is_told(found) else [_of_next_period(found)]),
        *_of_quantities(found),
        *([of_earlier(found.learned)] if found.learned else []),
        *([_of_accuracy(found)] if past_record(found) is not None or not found.learned else []),
        *_of_indicators(found.scores, found._plan.unit),
        *of_outlook(found),
    ]


def _named(period: object, unit: str) -> str:
    label = period_labels([period])[0]
    return label if unit in ("month", "quarter", "year", "day") else f"{unit} {label}"


def _of_ending(found: Estimates) -> list[str]:
    assert found.peak is not None
    unit, peak = found._plan.unit, found.peak["estimate"]
    last, age = found._periods(ENDED).index[0] - 1, found.demand.index.get_loc(peak) + 1
    return [
        f"'{found.demand.name}' has ended: its last sale was in {_named(last, unit)}.",
        f"It sold {amount(found.sold)} in all, and no more is forecast.",
        f"Its peak was {unit} {age} of its life ({period_labels([peak])[0]}).",
    ]


def _next_period_is_told(found: Estimates) -> bool:
    """By the headline, or with its quantity."""
    return found._horizon == 1 or "1" in _spans_to_supply(found)


def _spans_to_supply(found: Estimates) -> list[str]:
    """Those that were asked for, or else the nearest."""
    if found.totals is None:
        return []
    return list(dict.fromkeys(map(str, found.options.totals or found.totals["span"][:1])))


def _of_next_period(found: Estimates) -> str:
    first = found.forecast(1).iloc[0].rename({"forecast": "estimate"})
    when = _named(first["period"], found._plan.unit)
    return f"For {when}, the forecast of '{found.demand.name}' is {with_range(first)}."


def _of_forecast(found: Estimates) -> str:
    demand, unit, steps = found.demand, found._plan.unit, found._horizon
    if steps == 1:
        return _of_next_period(found)
    total, before = found.total(), demand.iloc[-steps:]
    comparison = ""
    if before.count() == steps and before.sum() > 0:
        comparison = f", {above_or_below(total['estimate'] / before.sum() - 1)} the last {steps}"
    return (
        f"'{demand.name}' should come to {with_range(total)} over "
        f"{'the next' if len(demand) else 'its first'} {counted(steps, unit)}{comparison}."
    )


def _of_quantities(found: Estimates) -> list[str]:
    if found.totals is None:
        return []
    supplies = []
    for span, row in found.totals.set_index("span").loc[_spans_to_supply(found)].iterrows():
        when = (
            f"in {row['first']}"
            if row["first"] == row["last"]
            else f"from {row['first']} to {row['last']}"
        )
        supplies.append(
            f"{amount(row['quantity'])} {'for the rest of its life' if span == LIFE else when}, "
            f"when demand should total {with_range(row)}"
        )
    chance = f"{100 * found.options.service_level:g}%"
    return [f"To meet demand with a chance of {chance}, supply {'; and '.join(supplies)}."]


def of_earlier(learned: Learned) -> str:
    weights = learned.products["weight"]
    if weights.sum() < _SLIGHT:
        return (
            "The earlier products have next to no say: none has lived longer than this one, or its "
            "own sales have been the better guide."
        )
    leading = weights[weights >= max(_SLIGHT / 2, 1.5 * weights.mean())].iloc[:3]
    most = listed(f"'{name}' ({share:.0%})" for name, share in leading.items())
    whose = f"{counted(int((weights > 0).sum()), 'earlier product')}"
    whose = (
        quoted(weights.index[:1])
        if (weights > 0).sum() == 1
        else whose + (f", most on {most}" if most else "")
    )
    text = f"The forecast leans {weights.sum():.0%} on {whose}."
    if learned.tried < FEWEST_TRIED:
        return f"{text} That is too few to test it on, so its ranges are a rough guide."
    if not learned.error_ratio < 1 - _SLIGHT:
        return f"{text} Its ranges come from forecasting each of them from the rest, at this age."
    return (
        f"{text} Forecasting each of them from the rest at this age, the error was "
        f"{1 - learned.error_ratio:.0%} less than from its own sales alone."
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
    naive = "the last year" if is_seasonal else "the last value"
    return (
        f"Replayed on the past, forecasts up to {counted(row.name, period_unit(index))} ahead "
        f"missed by {row['error']:.1%} on average, against {row['seasonal_naive']:.1%} for "
        f"repeating {naive}. Their 90% ranges held {row['coverage']:.0%} of the actual values."
    )


def of_outlook(found: Estimates) -> list[str]:
    sold, peak, size, remaining = found.sold, found.peak, found.market_size, found.remaining
    so_far = f"Sales so far total {amount(sold)}."
    if peak is None and (size is None or remaining is None):
        unknown = (
            "The ceiling is not identified yet: no life-cycle curve shows demand clearly past its "
            "peak, so peak timing, market size and remaining demand are unknown."
        )
        too_few = "Its lifetime sales are unknown: too few of the earlier products have ended."
        return [f"{unknown} {so_far}" if len(found.demand) else too_few]
    sentences = []
    if peak is not None:
        when, earliest, latest = period_labels(peak)
        when = when if isinstance(peak.iloc[0], pd.Period) else f"period {when}"
        sentences = [
            f"Season aside, demand peaked around {when} (90% range {earliest} to {latest})."
        ]
    if size is None or remaining is None:
        unknown = "The ceiling is not identified yet: the decline could end soon or run for long."
        return [*sentences, f"{unknown} {so_far}"]
    basis = "Going by the earlier products' lives, the" if found._plan.prospects.is_whole else "The"
    parts = (
        f": {amount(sold)} sold, and {amount(remaining['estimate'])} to come ({ends(remaining)})"
    )
    return [*sentences, f"{basis} market size is about {with_range(size)}{parts if sold else ''}."]


def _of_indicators(scores: pd.DataFrame, unit: str) -> list[str]:
    sentences = []
    helpful = (scores["weight"] > 0) | (scores["adds"] > 0.05)
    ranked = scores[helpful].sort_values("weight", ascending=False, kind="stable")
    for name, row in ranked.head(1).iterrows():
        lead = f"leads by {counted(row['lead'], unit)}" if row["lead"] else "has no lead"
        parts = [f"'{name}' {lead}"]
        if row["bias_p_value"] < BIAS_LEVEL and abs(row["bias"]) > _ROUNDS_TO_NOTHING:
            parts.append(f"runs {abs(row['bias']):.0%} {'high' if row['bias'] > 0 else 'low'}")
        if abs(correction := row.get("correction", 0.0)) > _ROUNDS_TO_NOTHING:
            parts.append(f"is corrected by {correction:+.0%}")
        if np.isfinite(row["adds"]):
            effect = "cut" if row["adds"] >= 0 else "raised"
            parts.append(f"has {effect} the short-range error by {abs(row['adds']):.0%}")
        now = f"Its weight is {row['weight']:.0%}" if row["weight"] else "It has no weight now"
        reason = "" if row["verdict"] == "used" else f": {row['verdict'].removeprefix('used, ')}"
        others = listed(f"'{one}' ({weight:.0%})" for one, weight in ranked["weight"][1:].items())
        sentences.append(
            f"{listed(parts)}. {now}{reason}.{f' Next in weight: {others}.' * bool(others)}"
        )
    unused = scores[~helpful].groupby("verdict", sort=False)
    reasons = "; nor to ".join(f"{quoted(rows.index)}: {verdict}" for verdict, rows in unused)
    return sentences + [f"No weight is given to {reasons}."] * bool(reasons)
