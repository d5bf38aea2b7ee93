"""The what-if run and the budget split that `trendspot response` is asked for."""

import math
from dataclasses import dataclass, replace

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.data import find_column, matching_column
from trendspot.response.budget import Budget, check_budget, margins_of
from trendspot.response.estimate import set_up
from trendspot.response.inputs import Inputs, latest_by_product
from trendspot.response.market import lay_out
from trendspot.response.options import Options
from trendspot.response.scenario import Scenario, check_known, choose_products


@dataclass(frozen=True)
class Questions:
    """`margin` is the column that holds each product's profit per unit."""

    scenario: Scenario | None
    budget: Budget | None
    margin: str | None
    products: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.products and not (self.scenario or self.budget):
            raise InputError("--for applies only to a question. Add --what-if or --allocate.")


def read_scenario(
    changes: list[str], searches: list[str], products: tuple[str, ...]
) -> Scenario | None:
    if not (changes or searches):
        return None
    scale, values = _changes(changes)
    factors, levels = _changes(searches)
    if levels:
        raise InputError("A search changes by a percentage. Write, say, hybrid=+20%.")
    return Scenario(scale=scale, values=values, searches=factors, products=products)


def _changes(texts: list[str]) -> tuple[dict[str, float], dict[str, float]]:
    """Factors from 'mpg=+10%', and values from 'ads=500'."""
    factors, values = {}, {}
    for text in texts:
        name, _, change = (part.strip() for part in text.rpartition("="))
        try:
            number = float(change.removesuffix("%"))
        except ValueError:
            number = math.nan
        # '110%' and '+500' could each mean two things.
        is_signed, is_share = change.startswith(("+", "-")), change.endswith("%")
        if not name or not math.isfinite(number) or is_signed != is_share:
            raise InputError(
                f"The change '{text}' cannot be read. Write a signed percentage, as in mpg=+10%, "
                "or a new value, as in ads=500."
            )
        if name in factors or name in values:
            raise InputError(f"'{name}' is changed twice. Give it one change.")
        if is_share:
            factors[name] = 1 + number / 100
        else:
            values[name] = number
    return factors, values


def read_budget(
    column: str | None,
    total: float | None,
    target: float | None,
    margin: str | None,
    products: tuple[str, ...],
) -> Budget | None:
    if column is not None:
        return Budget(column=column, total=total, target=target, products=products)
    if (total, target, margin) != (None, None, None):
        raise InputError(
            "--budget, --target and --margin apply only to a split. "
            "Name the spend to split with --allocate."
        )
    return None


def checked(
    questions: Questions, table: pd.DataFrame, inputs: Inputs, options: Options
) -> Questions:
    """The questions in the model's own names. Mistakes are caught before the fit, which is long."""
    scenario, budget = questions.scenario, questions.budget
    if not (scenario or budget):
        return questions
    market = lay_out(inputs, options)[0]
    is_forecast = market.on_sale & set_up(market, options)[0].design.fitted
    chosen = choose_products(market.products, is_forecast, questions.products)

    def level(name: str) -> str:
        if (column := find_column(table, name)) not in options.levels:
            raise InputError(
                f"'{name}' is not in the model, so nothing can be asked about it. "
                "Add it with --marketing, --feature or --dummy."
            )
        return str(column)

    if scenario:
        known = pd.DataFrame(columns=list(market.log_searches))
        searches = scenario.searches.items()
        scenario = replace(
            scenario,
            scale={level(name): factor for name, factor in scenario.scale.items()},
            values={level(name): value for name, value in scenario.values.items()},
            searches={matching_column(known, name) or name: factor for name, factor in searches},
        )
        check_known(scenario.searches, market.log_searches, "searches")
    if budget:
        budget = replace(budget, column=level(budget.column))
        if questions.margin:
            latest = latest_by_product(table, options, questions.margin)
            names = market.products[chosen].astype(str)
            budget = replace(
                budget, margins=dict(zip(names, margins_of(latest, names).tolist(), strict=True))
            )
        check_budget(budget, options)
    return replace(questions, scenario=scenario, budget=budget)
