"""A result's main points, in plain sentences."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy import special

from trendspot.core.significance import holm
from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_labels
from trendspot.response.decisions.budget import Budget
from trendspot.response.design.terms import term
from trendspot.response.estimates import Estimates
from trendspot.response.explain.importance import INTERVAL, window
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

MAIN_TERMS = ("gamma[", "beta[", "rho[")
SLIGHT_CHANGE = 0.01
RIVALS = {
    CONSTANT: "constant weights without searches",
    DRIFTING: "drifting weights without searches",
    SHIFTED: "the same searches shifted in time",
}


def findings(found: Estimates) -> list[str]:
    """Answers to what was asked come first."""
    market, answers = found._market, found._answers
    said = _on_update(found._before_update, found.parameters, market)
    if found.scenario:
        change = _change(answers["what_if"].iloc[-1])
        said.append(f"With {found.scenario.describe()}, sales would change by {change}.")
    if found.budget:
        said.append(_on_budget(found.budget, answers["budget"]))
    said += _on_weights(found) + _on_links(found) + _on_rivals(found) + _on_marketing(found)
    said += _on_forecast(found._usual_forecast, market)
    if found.comparison is not None:
        said.append(_on_holdout(found.comparison, market))
    return said + _on_attractiveness(found.contributions, found._predictive.design.features)


def _is_clear(table: pd.DataFrame) -> pd.Series:
    return table["lower"] * table["upper"] > 0


def _stands_out(table: pd.DataFrame, estimate: str) -> pd.Series:
    """Clear even for the number of rows, by Holm's rule on each interval's side towards zero."""
    inner = table["lower"].where(table[estimate] > 0, table["upper"])
    scores = special.ndtri(0.975) * table[estimate].abs() / (table[estimate] - inner).abs()
    return _is_clear(table) & (holm(2 * special.ndtr(-scores.to_numpy())) < 0.05)


def _on_update(before: pd.DataFrame | None, after: pd.DataFrame, market: Market) -> list[str]:
    if before is None:
        return []
    main = [name for name in before.index.intersection(after.index) if name.startswith(MAIN_TERMS)]
    inside = after["estimate"][main].between(before["lower"][main], before["upper"][main])
    moved = f"{listed(inside.index[~inside])} moved outside the earlier 95% interval"
    verdict = "every main effect is within its earlier 95% interval" if inside.all() else moved
    last = period_labels(market.periods[[market.history - 1]])[0]
    return [f"Updated with sales to {last}: {verdict}."]


def _on_weights(found: Estimates) -> list[str]:
    """The move that matters most to sales, and the names of the others."""
    changes, design, market = found.importance_changes, found._causal.design, found._market
    if changes.empty:
        return []
    moves = changes[_stands_out(changes, "change") & (changes["change"].abs() >= SLIGHT_CHANGE)]
    if moves.empty:
        return [f"No clear change in weight shows for {quoted(changes.index.unique('feature'))}."]
    spreads = [np.nanstd(design.feature(name, market.past)) for name, _ in moves.index]
    order = np.argsort(-moves["change"].abs().to_numpy() * spreads)
    ((feature, since), row), *others = moves.iloc[order].groupby(level="feature").head(1).iterrows()
    span = window(design, market)[1]
    stretch = (
        "year" if span == market.year and market.unit != "period" else counted(span, market.unit)
    )
    is_dummy = feature in design.dummies
    lift = np.expm1(row.drop("search_growth") * (1.0 if is_dummy else np.log(1.1)))
    earlier = f"the {since} {stretch}" + " fitted" * (
        since == "first" and window(design, market)[0] > 0
    )
    size = (
        f"{lift['latest_weight']:+z.1%} sales, against {lift['earlier_weight']:+z.1%} in {earlier}"
    )
    if np.isnan(row["latest_weight"]):
        side = "higher" if row["change"] > 0 else "lower"
        size = f"{abs(lift['change']):.1%} {side} sales than it did in {earlier}"
    said = (
        f"'{feature}' {_verdict(row)}: {'having it' if is_dummy else '10% more of it'} now goes "
        f"with {size} (95% interval of the change: {lift['lower']:+z.1%} to {lift['upper']:+z.1%})."
    )
    rest = listed(f"'{name}' {_verdict(move)}" for (name, _), move in others)
    return [f"{said} Also, {rest}." if rest else said]


def _verdict(row: pd.Series) -> str:
    earlier, latest = row["earlier_weight"], row["latest_weight"]
    if earlier * latest > 0:
        return f"matters {'more' if abs(latest) > abs(earlier) else 'less'} to buyers"
    return "is gaining favour" if row["change"] > 0 else "is losing favour"


def _on_links(found: Estimates) -> list[str]:
    design = found._causal.design
    if not design.searched:
        return []
    names = list(design.searched)
    gammas = found.parameters.loc[[term("gamma", name) for name in names]].set_axis(names)
    is_sure, beyond = (
        _stands_out(gammas, "estimate"),
        ", beyond any drift" * bool(design.drift_centres),
    )
    links = [
        f"{'more' if gamma > 0 else 'less'} favour for '{name}'"
        for name, gamma in gammas["estimate"][is_sure].items()
    ]
    said = f"No feature's weight clearly follows its searches{beyond}."
    if links:
        said = f"Searches track what buyers want{beyond}: more of them go with {listed(links)}."
    if len(weak := gammas.index[_is_clear(gammas) & ~is_sure]):
        said += f" The sign of a link for {quoted(weak)} could be chance."
    return [said]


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
        return f"'{product}' ({np.expm1(totals[product]):+z.0%}, {cause})"

    return [
        f"Since the start, baseline attractiveness has fared best for {mover(totals.idxmax())} "
        f"and worst for {mover(totals.idxmin())}."
    ]


def _on_marketing(found: Estimates) -> list[str]:
    effects: dict[str, tuple[float, str]] = {}
    for name, step in found.lifts.index:
        if name in found.options.marketing and name not in effects:
            effects |= {name: effect} if (effect := _effect(found, name, step)) else {}
    clauses = "; ".join(clause for _, clause in sorted(effects.values(), reverse=True))
    said = [f"{clauses[0].upper()}{clauses[1:]}, for the average product."] if clauses else []
    if unclear := [name for name in found.options.marketing if name not in effects]:
        said.append(f"No clear average effect on sales shows for {quoted(unclear)}.")
    return said


def _effect(found: Estimates, name: str, step: str) -> tuple[float, str] | None:
    """Its size and a clause, if it is clear."""
    change = f"turning '{name}' on"
    if step == TEN_PERCENT_MORE:
        change = f"{step} '{name}'"
    elif (name, TEN_PERCENT_MORE) in found.lifts.index:
        change = f"the usual amount of '{name}', rather than none,"
    unit, now = found._market.unit, found.lifts.loc[(name, step)]
    parts = {"in the same period": now} if _is_clear(now) else {}
    if found._causal.design.spends[name].echoes:
        path = found.delays.xs((name, step), level=["column", "step"])
        lasting = path.iloc[-1][list(KEPT_UP)].set_axis(INTERVAL)
        peak = (path["estimate"] * np.sign(lasting["estimate"])).idxmax()
        when = f"once kept up, acting most after {counted(peak, unit)}" if peak else "once kept up"
        parts |= {when: lasting} if _is_clear(lasting) else {}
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
        f", from {growth.min():+z.0%} for '{growth.idxmin()}' to {growth.max():+z.0%} for "
        f"'{growth.idxmax()}'"
    )
    return [
        f"Over the next {counted(horizon, market.unit)}, the typical product's sales should run "
        f"{growth.median():+z.0%} against the last {past}{ends if np.ptp(growth) >= 0.02 else ''}."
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
    planned = f"(planned: {rounded(total['planned_spend'])})"
    if budget.target is not None:
        return (
            f"The cheapest way for {products} to sell {budget.target:,.0f} takes {spend} {planned}"
            + end
        )
    said = f"The best split of {spend} {planned} over {products} changes sales by {_change(total)}"
    if budget.margins:
        said += (
            f", and profit from {rounded(total['planned_profit'])} to {rounded(total['profit'])}"
        )
    return said + end


def _change(row: pd.Series) -> str:
    return f"{row['change']:+z.1%} (90% interval {row['lower']:+z.1%} to {row['upper']:+z.1%})"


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
