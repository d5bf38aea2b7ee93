"""The what-if run and the budget split that `trendspot response` is asked for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from trendspot.core.declarations import Declared, Option
from trendspot.core.errors import InputError
from trendspot.response.options import Options, names

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.response.decisions.budget import Budget
    from trendspot.response.decisions.scenario import Scenario
    from trendspot.response.inputs import Inputs

_ASK = "What-if and budget"
Texts = tuple[str, ...]


@dataclass(frozen=True)
class Questions(Declared):
    what_if: Annotated[Texts, names("Such as mpg=+10% or ads=500.", None, "COL=CHANGE", _ASK)] = ()
    what_if_search: Annotated[Texts, names("Such as suv=+20%.", None, "SEARCH=CHANGE", _ASK)] = ()
    allocate: Annotated[
        Texts, names("Split this spend; repeat for more channels.", panel=_ASK)
    ] = ()
    budget: Annotated[float | None, Option("The total, if not as planned.", "X", _ASK)] = None
    target: Annotated[float | None, Option("Sales to reach at the least cost.", "X", _ASK)] = None
    margin: Annotated[str | None, Option("Profit per unit, for most profit.", "COL", _ASK)] = None
    products: Annotated[Texts, names("Ask about this product only.", "--for", "PRODUCT", _ASK)] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        _changes(self.what_if)
        if _changes(self.what_if_search)[1]:
            raise InputError("A search changes by a percentage. Write, say, hybrid=+20%.")
        if not self.allocate and (self.budget, self.target, self.margin) != (None, None, None):
            raise InputError(
                "--budget, --target and --margin apply only to a split. "
                "Name the spend to split with --allocate."
            )
        if self.products and not (self.what_if or self.what_if_search or self.allocate):
            raise InputError("--for applies only to a question. Add --what-if or --allocate.")


def _changes(texts: Sequence[str]) -> tuple[dict[str, float], dict[str, float]]:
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


def checked(
    asked: Questions, table: "pd.DataFrame", inputs: "Inputs", options: Options
) -> tuple["Scenario | None", "Budget | None"]:
    """The questions in the model's own names. Mistakes are caught before the fit, which is long."""
    import pandas as pd

    from trendspot.data import find_column, matching_column
    from trendspot.response.decisions.budget import Budget, check_budget, margins_of
    from trendspot.response.decisions.scenario import Scenario, check_known, choose_products
    from trendspot.response.estimation.problem import set_up
    from trendspot.response.inputs import latest_by_product
    from trendspot.response.market import lay_out

    def level(name: str) -> str:
        if (column := find_column(table, name)) not in options.levels:
            raise InputError(
                f"'{name}' is not in the model, so nothing can be asked about it. "
                "Add it with --marketing, --control, --feature or --dummy."
            )
        return str(column)

    scenario = budget = None
    if asked == Questions():
        return scenario, budget
    market = lay_out(inputs, options)[0]
    is_forecast = market.on_sale & set_up(market, options).design.fitted
    chosen = market.products[choose_products(market.products, is_forecast, asked.products)]
    if asked.what_if or asked.what_if_search:
        scale, values = ({level(name): x[name] for name in x} for x in _changes(asked.what_if))
        known, factors = (
            pd.DataFrame(columns=[*market.log_searches]),
            _changes(asked.what_if_search),
        )
        searches = {matching_column(known, name) or name: x for name, x in factors[0].items()}
        check_known(searches, market.log_searches, "searches")
        scenario = Scenario(scale=scale, values=values, searches=searches, products=asked.products)
    if asked.allocate:
        channels, margins = tuple(map(level, asked.allocate)), {}
        if asked.margin:
            margins = margins_of(latest_by_product(table, options, asked.margin), chosen)
        budget = Budget(
            column=channels if len(channels) > 1 else channels[0],
            total=asked.budget,
            target=asked.target,
            margins=margins,
            products=asked.products,
        )
        check_budget(budget, options)
    return scenario, budget
