"""A result's main points, in plain sentences."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from trendspot.core.text import above_or_below, counted, listed, quoted, signed
from trendspot.data import period_labels
from trendspot.response.decisions.budget import Budget
from trendspot.response.design.terms import term
from trendspot.response.estimates import Estimates
from trendspot.response.explain.importance import INTERVAL
from trendspot.response.explain.lifts import KEPT_UP, TEN_PERCENT_MORE
from trendspot.response.market import Market
from trendspot.response.validation import (
    CONSTANT,
    DRIFTING,
    FEATURES,
    SHIFTED,
    holdout_errors,
    rivals_beaten,
)
from trendspot.response.wording.weights import clear_moves, is_clear, on_links, on_weights

MAIN_TERMS = {
    "gamma": "the link of '{}' to its searches", "beta": "the effect of '{}'",
    "rho": "the carry-over of sales",
}  # fmt: skip
RIVALS = {
    CONSTANT: "constant weights without searches",
    DRIFTING: "drifting weights without searches",
    SHIFTED: "the same searches shifted in time",
}


def findings(found: Estimates) -> list[str]:
    """Answers to what was asked come first, then what is clear, then what is not."""
    market, answers, said = found._market, found._answers, []
    if found.scenario:
        change = _change(answers["what_if"].iloc[-1])
        said.append(f"With {found.scenario.describe()}, sales would change by {change}.")
    if found.budget:
        said.append(_on_budget(found.budget, answers["budget"]))
    weights, marketing = (
        on_weights(found) + on_links(found) + _on_rivals(found),
        _on_marketing(found),
    )
    said += marketing + weights if marketing_leads(found) else weights + marketing
    said += _on_forecast(found._usual_forecast, market)
    said[2:2] = _on_update(found._before_update, found.parameters, market)
    if found.comparison is not None:
        said.append(_on_holdout(found.comparison, market))
    return said + _on_attractiveness(found.contributions, found._predictive.design.features)


def marketing_leads(found: Estimates) -> bool:
    return clear_moves(found).empty and bool(_clear_effects(found))


def _on_update(before: pd.DataFrame | None, after: pd.DataFrame, market: Market) -> list[str]:
    if before is None:
        return []
    main = [
        name
        for name in before.index.intersection(after.index)
        if name.partition("[")[0] in MAIN_TERMS
    ]
    inside = after["estimate"][main].between(before["lower"][main], before["upper"][main])
    parts = (name.removesuffix("]").partition("[") for name in inside.index[~inside])
    names = dict.fromkeys(MAIN_TERMS[symbol].format(column) for symbol, _, column in parts)
    moved = f"{listed(names)} moved outside the earlier 95% interval"
    verdict = "every main effect is within its earlier 95% interval" if inside.all() else moved
    last = period_labels(market.periods[[market.history - 1]])[0]
    return [f"Updated with sales to {last}: {verdict}."]


def _on_rivals(found: Estimates) -> list[str]:
    beaten = rivals_beaten(found.backtests)
    if not beaten or found.comparison is None:
        return []
    errors = found.comparison["holdout_error"]
    won, lost = (
        [f"{RIVALS[name]} ({errors[name]:.1%})" for name in beaten if beaten[name] == outcome]
        for outcome in (True, False)
    )
    parts = [f"beat {listed(won)}"] * bool(won) + [f"did not beat {' or '.join(lost)}"] * bool(lost)
    verdict = "add nothing clear to" if lost else "improve"
    return [
        f"Feature searches {verdict} the forecasts: with an error of {errors[FEATURES]:.1%} on "
        f"held-out sales, they {', but '.join(parts)}."
    ]


def driver_name(driver: str, features: Collection[str]) -> str:
    """A feature's name in quotes; for the other drivers, plain words."""
    return f"'{driver}'" if driver in features else driver.strip("()")


def _on_attractiveness(contributions: pd.DataFrame, features: Collection[str]) -> list[str]:
    if contributions.empty:
        return []
    totals = contributions.groupby("product")["estimate"].sum()

    def mover(product: object) -> str:
        rows = contributions[contributions["product"] == product]
        main = rows.loc[(rows["estimate"] * np.sign(totals[product])).idxmax()]
        cause = f"most of all from {driver_name(main['driver'], features)}"
        cause = cause if main["lower"] * main["upper"] > 0 else "with no clear cause"
        return f"'{product}' ({signed(np.expm1(totals[product]))}, {cause})"

    return [
        f"Marketing aside, appeal to buyers has fared best for {mover(totals.idxmax())} and worst "
        f"for {mover(totals.idxmin())}."
    ]


def _on_marketing(found: Estimates) -> list[str]:
    """The largest effect, then the others in one sentence."""
    effects = _clear_effects(found)
    clauses = [clause for _, clause in sorted(effects.values(), reverse=True)]
    said = [f"{one[0].upper()}{one[1:]}, for the average product." for one in clauses[:1]]
    said += [f"Beside that, {'; '.join(clauses[1:])}."] if clauses[1:] else []
    if unclear := [name for name in found.options.marketing if name not in effects]:
        said.append(f"The data cannot tell whether sales respond to {quoted(unclear)}.")
    return said


def _clear_effects(found: Estimates) -> dict[str, tuple[float, str]]:
    effects: dict[str, tuple[float, str]] = {}
    for name, step in found.lifts.index:
        if name in found.options.marketing and name not in effects:
            effects |= {name: effect} if (effect := _effect(found, name, step)) else {}
    return effects


def _effect(found: Estimates, name: str, step: str) -> tuple[float, str] | None:
    """Its size and a clause, if it is clear."""
    change = f"turning '{name}' on"
    if step == TEN_PERCENT_MORE:
        change = f"{step} '{name}'"
    elif (name, TEN_PERCENT_MORE) in found.lifts.index:
        change = f"the usual amount of '{name}', rather than none,"
    unit, now = found._market.unit, found.lifts.loc[(name, step)]
    parts = {"in the same period": now} if is_clear(now) else {}
    if found._causal.design.spends[name].echoes:
        path = found.delays.xs((name, step), level=["column", "step"])
        lasting = path.iloc[-1][list(KEPT_UP)].set_axis(INTERVAL)
        peak = (path["estimate"] * np.sign(lasting["estimate"])).idxmax()
        when = f"once kept up, acting most after {counted(peak, unit)}" if peak else "once kept up"
        parts |= {when: lasting} if is_clear(lasting) else {}
    if not parts:
        return None
    size = max(abs(row["estimate"]) for row in parts.values())
    digits = "+.2%" if size < 0.02 else "+.1%"
    amounts = " and ".join(
        f"{row['estimate']:{digits}} sales {when} (95% interval {row['lower']:{digits}} to "
        f"{row['upper']:{digits}})"
        for when, row in parts.items()
    )
    return (
        size,
        f"{change} {'gives' if name in found.options.endogenous else 'goes with'} {amounts}",
    )


def _on_forecast(forecast: pd.DataFrame, market: Market) -> list[str]:
    """In logs, as forecasts are medians, whose sum would understate the total."""
    if forecast.empty:
        return []
    horizon = forecast["period"].nunique()
    past = min(max(horizon, market.year), market.history)
    latest = pd.DataFrame(market.log_sales[:, : market.history][:, -past:], market.products)
    ahead = np.log(forecast["forecast"]).groupby(forecast["series"]).mean()
    growth = np.expm1(ahead - latest.mean(axis=1)).dropna()
    if growth.empty:
        return []
    ends = (
        f", from {signed(growth.min())} for '{growth.idxmin()}' to {signed(growth.max())} for "
        f"'{growth.idxmax()}'"
    )
    return [
        f"Over the next {counted(horizon, market.unit)}, the typical product's sales should run "
        f"{above_or_below(growth.median())} the last {past}"
        f"{ends if np.ptp(growth) >= 0.02 else ''}."
    ]


def rounded(amount: float) -> str:
    """To three significant figures, written out."""
    return f"{float(f'{amount:.3g}'):,.12g}"


def _on_budget(budget: Budget, table: pd.DataFrame) -> str:
    total, products = table.iloc[-1], counted(len(table) - 1, "product")
    spend = f"{rounded(total['spend'])} of {quoted(budget.channels)}"
    shares = [
        f"'{name}' gets {total[term('spend', name)] / (total['spend'] or 1):.0%} (planned: "
        f"{total[term('planned_spend', name)] / (total['planned_spend'] or 1):.0%})"
        for name in budget.channels
        if len(budget.channels) > 1
    ]
    end = f": {listed(shares)}." if shares else "."
    if rounded(total["planned_spend"]) == rounded(total["spend"]):
        spend = f"the planned {spend}"
    else:
        spend += f" (planned: {rounded(total['planned_spend'])})"
    if budget.target is not None:
        return f"The cheapest way for {products} to sell {budget.target:,.0f} takes {spend}{end}"
    said = f"The best split of {spend} over {products} changes sales by {_change(total)}"
    if budget.margins:
        said += (
            f", and profit from {rounded(total['planned_profit'])} to {rounded(total['profit'])}"
        )
    return said + end


def _change(row: pd.Series) -> str:
    change, lower, upper = (signed(row[name], 1) for name in ("change", "lower", "upper"))
    return f"{change} (90% interval {lower} to {upper})"


def _on_holdout(comparison: pd.DataFrame, market: Market) -> str:
    model, naive = holdout_errors(comparison)
    verdict = "better than" if model["holdout_error"] < naive else "no better than"
    span, origins = (
        counted(int(model["holdout_periods"]), market.unit),
        int(model.get("origins", 1)),
    )
    held = (
        f"{span} held out after each of {origins} dates"
        if origins > 1
        else f"the last {span}, held out"
    )
    return (
        f"On {held}, forecasts were off by about {model['holdout_error']:.1%}, {verdict} a naive "
        f"forecast's {naive:.1%}; the 90% intervals held {model['coverage']:z.0%} of sales."
    )
