"""A result's main points, in plain sentences."""

import numpy as np
import pandas as pd

from trendspot.data import period_labels
from trendspot.response.budget import Budget
from trendspot.response.design import term
from trendspot.response.holdout import NAIVE, SEASONAL_NAIVE
from trendspot.response.importance import window
from trendspot.response.market import Market
from trendspot.response.options import Options
from trendspot.response.posterior import Posterior
from trendspot.response.scenario import Scenario
from trendspot.text import counted, listed, quoted

MAIN_TERMS = ("gamma[", "beta[", "rho[")
SLIGHT_CHANGE = 0.01


def span_name(market: Market) -> str:
    """The stretch at each end of the history that changes compare."""
    is_year = window(market) == market.year and market.unit != "period"
    return "year" if is_year else counted(window(market), market.unit)


def on_update(before: pd.DataFrame | None, after: pd.DataFrame, market: Market) -> list[str]:
    if before is None:
        return []
    main = [name for name in before.index.intersection(after.index) if name.startswith(MAIN_TERMS)]
    inside = after["estimate"][main].between(before["lower"][main], before["upper"][main])
    moved = f"{listed(inside.index[~inside])} moved outside the earlier 95% interval"
    verdict = "every main effect is within its earlier 95% interval" if inside.all() else moved
    last = period_labels(market.periods[[market.history - 1]])[0]
    return [f"Updated with sales to {last}: {verdict}."]


def on_features(changes: pd.DataFrame, market: Market) -> list[str]:
    clear = changes["lower"] * changes["upper"] > 0
    slight = changes["change"].abs() < SLIGHT_CHANGE
    said = []
    for feature in changes[clear & ~slight]["change"].abs().sort_values(ascending=False).index:
        row = changes.loc[feature]
        growth = row["search_growth"]
        verdict, move = _weight_move(row)
        said.append(
            f"'{feature}' {verdict}: from the first {span_name(market)} to the latest, its "
            f"searches {'rose' if growth > 0 else 'fell'} {abs(growth):.0%} and its weight {move} "
            f"(95% interval of the change: {row['lower']:+.2f} to {row['upper']:+.2f})."
        )
    if (clear & slight).any():
        said.append(
            f"The weight of {quoted(changes.index[clear & slight])} follows searches, but is much "
            f"the same in the latest {span_name(market)} as in the first."
        )
    if not clear.all():
        said.append(f"No clear change in weight shows for {quoted(changes.index[~clear])}.")
    return said


def _weight_move(row: pd.Series) -> tuple[str, str]:
    first, last = row["first_weight"], row["last_weight"]
    favour = "is gaining favour" if row["change"] > 0 else "is losing favour"
    if np.isnan(first):
        return favour, f"moved by {row['change']:+.2f}"
    move = f"went from {first:.2f} to {last:.2f}"
    if first * last <= 0:
        return favour, move
    return f"matters {'more' if abs(last) > abs(first) else 'less'} to buyers", move


def on_attractiveness(contributions: pd.DataFrame) -> list[str]:
    if contributions.empty:
        return []
    parts = contributions.pivot(index="product", columns="driver", values="estimate")
    totals = parts.sum(axis=1)

    def mover(product: object) -> str:
        driver = (parts.loc[product] * np.sign(totals[product])).idxmax()
        is_feature = not (driver.startswith("(") and driver.endswith(")"))
        cause = f"'{driver}'" if is_feature else driver[1:-1]
        return f"'{product}' ({np.expm1(totals[product]):+.0%}, most of all from {cause})"

    return [
        f"Baseline attractiveness has fared best for {mover(totals.idxmax())} "
        f"and worst for {mover(totals.idxmin())}."
    ]


def on_marketing(posterior: Posterior, options: Options) -> list[str]:
    said, unclear = [], []
    for name in options.marketing:
        bounds = ["estimate", "lower", "upper"]
        beta = posterior.parameters.loc[term("beta", name), bounds].to_numpy()
        if beta[1] <= 0 <= beta[2]:
            unclear.append(name)
            continue
        spend = posterior.design.spends[name]
        before, after = (
            (0.0, spend.typical) if spend.on_or_off else (spend.typical, 1.1 * spend.typical)
        )
        step = f"Turning '{name}' on" if spend.on_or_off else f"10% more '{name}'"
        middle, lower, upper = _lift(posterior, name, before, after)
        link = "gives" if name in options.endogenous else "goes with"
        said.append(
            f"{step} {link} {middle:+.2%} sales in the same period for the average product "
            f"(95% interval {lower:+.2%} to {upper:+.2%})."
        )
    if unclear:
        said.append(f"No clear average effect on sales shows for {quoted(unclear)}.")
    return said


def _lift(posterior: Posterior, name: str, before: float, after: float) -> np.ndarray:
    spend, ends = posterior.design.spends[name], np.array([before, after])
    draws = dict(zip(posterior.parameters.index, posterior.chains, strict=True))
    push = draws[term("beta", name)] * np.diff(spend.logged(ends))
    push += draws.get(term("bend", name), 0.0) * np.diff(spend.bend(ends))
    return np.expm1(np.quantile(push, [0.5, 0.025, 0.975]))


def on_forecast(forecast: pd.DataFrame, market: Market) -> list[str]:
    if forecast.empty:
        return []
    horizon, products = forecast["period"].nunique(), forecast["series"].unique()
    said = (
        f"Over the next {counted(horizon, market.unit)}, the {counted(len(products), 'product')} "
        f"forecast should sell about {rounded(forecast['forecast'].sum())} in all"
    )
    if horizon <= market.history:
        latest = market.log_sales[market.products.isin(products), : market.history][:, -horizon:]
        if np.isfinite(latest).all():
            said += f", against {rounded(np.exp(latest).sum())} in the last {horizon}"
    return [said + "."]


def rounded(amount: float) -> str:
    """To three significant figures, written out."""
    return f"{float(f'{amount:.3g}'):,.12g}"


def on_scenario(scenario: Scenario, table: pd.DataFrame) -> str:
    return f"With {scenario.describe()}, sales would change by {_change(table.iloc[-1])}."


def on_budget(budget: Budget, table: pd.DataFrame) -> str:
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
    return f"{row['change']:+.1%} (90% interval {row['lower']:+.1%} to {row['upper']:+.1%})"


def holdout_errors(comparison: pd.DataFrame) -> tuple[pd.Series, float]:
    """The full model's row, and the better naive forecast's error."""
    naive = comparison.index.isin([NAIVE, SEASONAL_NAIVE])
    return comparison[~naive].iloc[-1], float(comparison[naive]["holdout_error"].min())


def on_holdout(comparison: pd.DataFrame, market: Market) -> str:
    model, naive = holdout_errors(comparison)
    verdict = "better than" if model["holdout_error"] < naive else "no better than"
    return (
        f"On the last {counted(int(model['holdout_periods']), market.unit)}, held out, the mean "
        f"error in log sales was {model['holdout_error']:.3f}, {verdict} a naive forecast's "
        f"{naive:.3f}; the 90% intervals held {model['coverage']:.0%} of sales."
    )
