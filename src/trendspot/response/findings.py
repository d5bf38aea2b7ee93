"""A result's main points, in plain sentences."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from trendspot.core.text import counted, listed, quoted
from trendspot.data import period_labels
from trendspot.response.decisions.budget import Budget
from trendspot.response.estimates import Estimates
from trendspot.response.explain.importance import window
from trendspot.response.explain.lifts import TEN_PERCENT_MORE
from trendspot.response.market import Market
from trendspot.response.options import Options
from trendspot.response.validation import NAIVE, SEASONAL_NAIVE

MAIN_TERMS = ("gamma[", "beta[", "rho[")
SLIGHT_CHANGE = 0.01


def findings(found: Estimates) -> list[str]:
    market, answers = found._market, found._answers
    said = _on_update(found._before_update, found.parameters, market)
    said += _on_features(found.importance_changes, market)
    said += _on_attractiveness(found.contributions, found._predictive.design.features)
    said += _on_marketing(found.lifts, found.options)
    said += _on_forecast(found._usual_forecast, market)
    if found.scenario:
        change = _change(answers["what_if"].iloc[-1])
        said.append(f"With {found.scenario.describe()}, sales would change by {change}.")
    if found.budget:
        said.append(_on_budget(found.budget, answers["budget"]))
    if found.comparison is not None:
        said.append(_on_holdout(found.comparison, market))
    return said


def _span_name(market: Market) -> str:
    """The stretch at each end of the history that changes compare."""
    is_year = window(market) == market.year and market.unit != "period"
    return "year" if is_year else counted(window(market), market.unit)


def _on_update(before: pd.DataFrame | None, after: pd.DataFrame, market: Market) -> list[str]:
    if before is None:
        return []
    main = [name for name in before.index.intersection(after.index) if name.startswith(MAIN_TERMS)]
    inside = after["estimate"][main].between(before["lower"][main], before["upper"][main])
    moved = f"{listed(inside.index[~inside])} moved outside the earlier 95% interval"
    verdict = "every main effect is within its earlier 95% interval" if inside.all() else moved
    last = period_labels(market.periods[[market.history - 1]])[0]
    return [f"Updated with sales to {last}: {verdict}."]


def _on_features(changes: pd.DataFrame, market: Market) -> list[str]:
    """Each feature's latest move or, where that is slight, its move since the start."""
    features = changes.index.unique("feature")
    clear = changes[changes["lower"] * changes["upper"] > 0]
    moves = clear[clear["change"].abs() >= SLIGHT_CHANGE].groupby(level="feature").head(1)
    said = []
    for (feature, since), row in moves.sort_values("change", key=abs, ascending=False).iterrows():
        growth, (verdict, move) = row["search_growth"], _weight_move(row)
        said.append(
            f"'{feature}' {verdict}: from the {since} {_span_name(market)} to the latest, its "
            f"searches {'rose' if growth > 0 else 'fell'} {abs(growth):z.0%} and its weight {move} "
            f"(95% interval of the change: {row['lower']:+z.2f} to {row['upper']:+z.2f})."
        )
    linked = clear.index.unique("feature")
    if len(steady := linked.difference(moves.index.unique("feature"), sort=False)):
        said.append(f"The weight of {quoted(steady)} follows searches, but has changed little.")
    if len(unclear := features.difference(linked, sort=False)):
        said.append(f"No clear change in weight shows for {quoted(unclear)}.")
    return said


def _weight_move(row: pd.Series) -> tuple[str, str]:
    earlier, latest = row["earlier_weight"], row["latest_weight"]
    favour = "is gaining favour" if row["change"] > 0 else "is losing favour"
    if np.isnan(latest):
        return favour, f"moved by {row['change']:+z.2f}"
    move = f"went from {earlier:z.2f} to {latest:z.2f}"
    if earlier * latest <= 0:
        return favour, move
    return f"matters {'more' if abs(latest) > abs(earlier) else 'less'} to buyers", move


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


def _on_marketing(lifts: pd.DataFrame, options: Options) -> list[str]:
    clear = lifts[lifts["lower"] * lifts["upper"] > 0].groupby(level="column").head(1)
    said = []
    for (name, step), row in clear.iterrows():
        if name in options.marketing:
            if step == TEN_PERCENT_MORE:
                change = f"{step} '{name}'"
            elif (name, TEN_PERCENT_MORE) in lifts.index:
                change = f"The usual amount of '{name}', rather than none,"
            else:
                change = f"Turning '{name}' on"
            link = "gives" if name in options.endogenous else "goes with"
            digits = "+.2%" if abs(row["estimate"]) < 0.02 else "+.1%"
            said.append(
                f"{change} {link} {row['estimate']:{digits}} sales in the same period for the "
                f"average product (95% interval {row['lower']:{digits}} "
                f"to {row['upper']:{digits}})."
            )
    if unclear := [name for name in options.marketing if name not in clear.index.unique("column")]:
        said.append(f"No clear average effect on sales shows for {quoted(unclear)}.")
    return said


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
    return [
        f"Over the next {counted(horizon, market.unit)}, the typical product's sales should run "
        f"{growth.median():+z.0%} against the last {past}, from {growth.min():+z.0%} for "
        f"'{growth.idxmin()}' to {growth.max():+z.0%} for '{growth.idxmax()}'."
    ]


def rounded(amount: float) -> str:
    """To three significant figures, written out."""
    return f"{float(f'{amount:.3g}'):,.12g}"


def _on_budget(budget: Budget, table: pd.DataFrame) -> str:
    total, products = table.iloc[-1], counted(len(table) - 1, "product")
    spend = f"{rounded(total['spend'])} of '{budget.column}'"
    planned = f"(planned: {rounded(total['planned_spend'])})"
    if budget.target is not None:
        return (
            f"The cheapest way for {products} to sell {budget.target:,.0f} takes {spend} {planned}."
        )
    said = f"The best split of {spend} {planned} over {products} changes sales by {_change(total)}"
    if budget.margins:
        said += (
            f", and profit from {rounded(total['planned_profit'])} to {rounded(total['profit'])}"
        )
    return said + "."


def _change(row: pd.Series) -> str:
    return f"{row['change']:+z.1%} (90% interval {row['lower']:+z.1%} to {row['upper']:+z.1%})"


def holdout_errors(comparison: pd.DataFrame) -> tuple[pd.Series, float]:
    """The full model's row, and the better naive forecast's error."""
    naive = comparison.index.isin([NAIVE, SEASONAL_NAIVE])
    return comparison[~naive].iloc[-1], float(comparison[naive]["holdout_error"].min())


def _on_holdout(comparison: pd.DataFrame, market: Market) -> str:
    model, naive = holdout_errors(comparison)
    verdict = "better than" if model["holdout_error"] < naive else "no better than"
    return (
        f"On the last {counted(int(model['holdout_periods']), market.unit)}, held out, the mean "
        f"error in log sales was {model['holdout_error']:z.3f}, {verdict} a naive forecast's "
        f"{naive:z.3f}; the 90% intervals held {model['coverage']:z.0%} of sales."
    )
