"""Forecasting every product of a portfolio, and gathering the answers."""

from contextlib import closing
from dataclasses import replace
from functools import partial

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import future_periods, period_labels
from trendspot.lifecycle import episodes
from trendspot.lifecycle.analysis import analyse, stored_steps
from trendspot.lifecycle.earlier.inputs import Others, is_by_age
from trendspot.lifecycle.estimates import Estimates
from trendspot.lifecycle.inputs import Given, calendar_of
from trendspot.lifecycle.model import DEFAULT_MODELS
from trendspot.lifecycle.options import Options
from trendspot.lifecycle.plans import LIFE, RANGE, Plan
from trendspot.lifecycle.pool import choose_models
from trendspot.lifecycle.portfolio.estimates import FAILED, SELLING, STOPPED, UNLAUNCHED, Portfolio
from trendspot.lifecycle.prospects import Prospects
from trendspot.lifecycle.sales import per_period
from trendspot.parallel import as_finished

# A product is named as leaned on from this share of a forecast.
NOTABLE = 0.05


def analyse_portfolio(
    demand: pd.DataFrame, others: Others, options: Options, notes: Notes
) -> Portfolio:
    calendar, sales = calendar_of(demand.index, options), per_period(demand, options.cumulative)
    horizon, steps = options.horizon or calendar.year, stored_steps(calendar, options)
    # Blanks at the end of a dated column are no sales. Counted by age, they are yet to come.
    seen = sales if is_by_age(sales) else sales.where(sales.bfill().notna(), 0.0)
    stopped = [name for name in demand if _has_stopped(seen[name], calendar.year)]
    found, failures = _forecasts(demand, demand.columns.drop(stopped), others, options)

    nothing = Prospects.of_none(steps)
    future = future_periods(demand.index, steps)
    plans = {name: Plan(name, future, nothing, pd.Series(0.0, RANGE)) for name in stopped}
    plans |= {name: one._plan for name, one in found.items()}
    tables = [plans[name].table(horizon, options) for name in stopped]
    totals = pd.concat([*(one.totals for one in found.values()), *tables], ignore_index=True)
    status = pd.Series(SELLING, demand.columns.rename("product")).where(
        (sales > 0).any(), UNLAUNCHED
    )
    status[stopped], status[list(failures)] = STOPPED, FAILED

    notes.doubts += [f"'{name}' was not forecast: {error}" for name, error in failures.items()]
    if late := [name for name, one in found.items() if one._plan.periods[0] < future[0]]:
        (notes.changes if is_by_age(sales) else notes.doubts).append(
            f"The sales of {quoted(late)} stop before the others', so their forecasts start "
            "earlier. If they have ended, write zeros."
        )
    if abrupt := [
        name for name in stopped if _goes_blank_in_full_swing(sales[name], calendar.year)
    ]:
        notes.doubts.append(
            f"The figures for {quoted(abrupt)} turn blank while sales were still strong. That is "
            "read as an end and forecast at zero, but may be only missing data. If so, use --end "
            "to stop where they do."
        )
    notes.add_files(
        {f"'{name}'": Notes(list(one.notes), list(one.warnings)) for name, one in found.items()}
    )
    return Portfolio(
        converged=all(one.converged for one in found.values()),
        notes=tuple(notes.sentences()),
        options=options,
        demand=demand,
        earlier=others.sales,
        attributes=others.attributes,
        products=_products(sales, status, totals, found, horizon),
        totals=totals,
        _horizon=horizon,
        _plans=[plans[name] for name in demand if name in plans],
    )


def with_siblings(
    others: Others, products: pd.DataFrame, name: str, cumulative: bool | None
) -> Others:
    """The earlier products of one: those given, and the rest of its portfolio."""
    rest = per_period(products.drop(columns=name), cumulative)
    if not is_by_age(products) and (products[name] > 0).any():
        rest = rest.loc[: products[name].last_valid_index()]
    others = others.beside(rest.loc[:, (rest > 0).any()])
    return others if others.sales is not None and others.describes(name) else Others(others.sales)


def _has_stopped(sales: pd.Series, year: int) -> bool:
    life = sales[(sales > 0).cummax()].to_numpy()
    return bool(life.size) and episodes.has_ended(life, year)


def _goes_blank_in_full_swing(sales: pd.Series, year: int) -> bool:
    """Within the last year, and from at least half of the peak."""
    known = sales.dropna()
    is_recent = sales.iloc[-1:].isna().all() and sales.tail(year).notna().any()
    return bool(is_recent and known.iloc[-1] >= known.max() / 2)


def _forecasts(
    demand: pd.DataFrame, names: pd.Index, others: Others, options: Options
) -> tuple[dict[str, Estimates], dict[str, InputError]]:
    """Bad sales of one product do not stop the rest."""
    work = partial(_forecast, demand, others, options)
    with closing(as_finished(work, list(names), "Forecasting products")) as finished:
        outcomes = dict(finished)
    found, failures = {}, {}
    for number, name in enumerate(names):
        outcome = outcomes[number]
        if isinstance(outcome, InputError):
            failures[name] = outcome
        elif isinstance(outcome, Exception):
            raise outcome
        else:
            found[name] = outcome
    if failures and not found:
        raise InputError(f"No product could be forecast. {next(iter(failures.values()))}")
    return found, failures


def _forecast(demand: pd.DataFrame, others: Others, options: Options, name: str) -> Estimates:
    """A pool that the user chose is used alone, unless earlier products were given too."""
    if (options.models == DEFAULT_MODELS and not options.published) or others.sales is not None:
        others = with_siblings(others, demand, name, options.cumulative)
    launch = None
    if others.sales is not None and not (demand[name] > 0).any():
        launch = options.launch or period_labels(future_periods(demand.index, 1))[0]
    given = Given(demand[name], None, others.sales, others.attributes)
    found = analyse(
        given, choose_models(options.models, options.preset), replace(options, launch=launch)
    )
    return replace(found, earlier=None)


def _products(
    sales: pd.DataFrame,
    status: pd.Series,
    totals: pd.DataFrame,
    found: dict[str, Estimates],
    horizon: int,
) -> pd.DataFrame:
    def leans_on(one: Estimates) -> str:
        weights = one.learned.products["weight"] if one.learned else pd.Series(dtype=float)
        return ", ".join(weights.index[weights >= NOTABLE][:3])

    is_selling = sales > 0
    coming, left = (
        totals[totals["span"] == span].set_index("series") for span in (str(horizon), LIFE)
    )
    columns = {
        "status": status,
        "launch": is_selling.idxmax().where(is_selling.any()),
        "sold": sales.sum(),
        "forecast": coming["estimate"],
        **coming[["lower", "upper", "quantity"]],
        "remaining": left["estimate"],
        **left[["lower", "upper"]].add_prefix("remaining_"),
        "on_others": {
            name: one.learned.products["weight"].sum() if one.learned else 0.0
            for name, one in found.items()
        },
        "leans_on": pd.Series({name: leans_on(one) for name, one in found.items()}, dtype=str),
    }
    return pd.DataFrame(columns, status.index).fillna({"leans_on": ""}).astype({"on_others": float})
