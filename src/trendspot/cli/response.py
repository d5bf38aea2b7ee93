"""`trendspot response`: what drives products' sales."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trendspot.cli import options
from trendspot.cli.options import option
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.core.errors import InputError
from trendspot.data.reading.options import FileOptions

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.cli.response_questions import Questions
    from trendspot.response import ResponseResult
    from trendspot.response.options import Options

_COLUMNS, _QUESTIONS = "Columns and searches", "What-if and budget"


def _column(flag: str, metavar: str, text: str) -> Any:
    return option(flag, metavar, text, _COLUMNS)


Names = list[str] | None
File = Annotated[Path, typer.Argument(metavar="FILE", help="One row per product and period.")]
Product = Annotated[
    list[str], _column("--product", "COL", "Names the product. Repeat for, say, store and brand.")
]
Period = Annotated[str, _column("--period", "COL", "Dates or period numbers.")]
Sales = Annotated[str, _column("--sales", "COL", "Sales. Later rows left blank are plans.")]
Marketing = Annotated[
    Names, _column("--marketing", "COL", "Spend, incentive, price or promotion. Repeatable.")
]
BrandSearch = Annotated[
    str | None,
    _column("--brand-search", "COL", "Searches for each product; '{product}' uses --searches."),
]
Feature = Annotated[
    Names, _column("--feature", "COL=SEARCH", "A feature, and any search it follows. Repeatable.")
]
Dummy = Annotated[Names, _column("--dummy", "COL=SEARCH", "The same for a yes/no feature.")]
Searches = Annotated[
    list[Path] | None, _column("--searches", "PATH", "A search download, or a folder. Repeatable.")
]
Category = Annotated[
    str | None, _column("--category", "SEARCH", "The category's index, to divide searches by.")
]
Class = Annotated[str | None, _column("--class", "COL", "Products in a class are competitors.")]
Endogenous = Annotated[
    Names, option("--endogenous", "COL", "Correct this with instruments, or 'all'.", options.METHOD)
]
Holdout = Annotated[
    int | None, option("--holdout", "N", "Validate on this many periods.", options.METHOD)
]
Chains = Annotated[int, option("--chains", "N", "Gibbs chains.", options.METHOD)]
Draws = Annotated[
    int | None,
    option("--draws", "N", "Draws per chain; by default, 1,000 to 4,000.", options.METHOD),
]
WhatIf = Annotated[
    Names, option("--what-if", "COL=CHANGE", "Such as mpg=+10% or ads=500.", _QUESTIONS)
]
WhatIfSearch = Annotated[
    Names, option("--what-if-search", "SEARCH=CHANGE", "Such as hybrid=+20%.", _QUESTIONS)
]
Allocate = Annotated[
    str | None, option("--allocate", "COL", "Split this spend across products.", _QUESTIONS)
]
Total = Annotated[
    float | None,
    option("--budget", "X", "The total to split; by default, as planned.", _QUESTIONS),
]
Target = Annotated[
    float | None, option("--target", "X", "Find the cheapest way to these sales.", _QUESTIONS)
]
Margin = Annotated[
    str | None, option("--margin", "COL", "Profit per unit, to split for most profit.", _QUESTIONS)
]
For = Annotated[
    Names, option("--for", "PRODUCT", "Ask about this product only. Repeatable.", _QUESTIONS)
]


def command(
    file: File,
    product: Product,
    period: Period,
    sales: Sales,
    delivery: Delivery,
    reading: FileOptions,
    marketing: Marketing = None,
    brand_search: BrandSearch = None,
    feature: Feature = None,
    dummy: Dummy = None,
    searches: Searches = None,
    category: Category = None,
    product_class: Class = None,
    endogenous: Endogenous = None,
    season: options.Season = "auto",
    validate: options.Validate = False,
    holdout: Holdout = None,
    chains: Chains = 4,
    draws: Draws = None,
    what_if: WhatIf = None,
    what_if_search: WhatIfSearch = None,
    allocate: Allocate = None,
    budget: Total = None,
    target: Target = None,
    margin: Margin = None,
    products: For = None,
    horizon: options.Horizon = None,
    start: options.Start = None,
    end: options.End = None,
    by: options.By = None,
    preset: options.Preset = "default",
    seed: options.Seed = 0,
) -> None:
    """Measure which features and marketing drive sales, and forecast them."""
    from trendspot.cli.response_questions import Questions, read_budget, read_scenario
    from trendspot.data import read_series, read_table
    from trendspot.response.options import Options, as_names, check_settings

    chosen = as_names(products)
    scenario = read_scenario(what_if or [], what_if_search or [], chosen)
    split = read_budget(allocate, budget, target, margin, chosen)
    questions = Questions(scenario, split, margin, chosen)
    table = options.rows_within(read_table(file, **reading.for_main_file), period, start, end)
    settings = Options(
        product=as_names(product),
        period=period,
        sales=sales,
        marketing=as_names(marketing),
        brand_search=brand_search,
        features=_with_searches(feature or [], table),
        dummies=_with_searches(dummy or [], table),
        category=category,
        product_class=product_class,
        endogenous=as_names(endogenous),
        season=options.number_or_word("--season", season),
        horizon=horizon,
        validate=validate or holdout is not None,
        holdout=holdout,
        chains=chains,
        draws=draws,
        seed=seed,
        preset=preset,
    )
    check_settings(settings)
    downloads = read_series(*searches, **reading.for_other_files) if searches else None
    analyse = partial(_analyse, settings, downloads, end, questions)
    if by is None:
        deliver(analyse, table, delivery)
    else:
        deliver_groups(analyse, split_by(table, by), by, delivery)


def _analyse(
    settings: "Options",
    downloads: "pd.DataFrame | None",
    end: str | None,
    questions: "Questions",
    table: "pd.DataFrame",
) -> "ResponseResult":
    from trendspot.cli.response_questions import checked
    from trendspot.response.fit import analyse
    from trendspot.response.inputs import read_inputs

    inputs, settings, notes = read_inputs(table, downloads, settings)
    if downloads is not None and end is not None:  # Forecasts would take later searches as known.
        searches = inputs.searches
        inputs = replace(inputs, searches=searches[options.within(searches.index, None, end)])
    asked = checked(questions, table, inputs, settings)
    return replace(analyse(inputs, settings, notes), scenario=asked.scenario, budget=asked.budget)


def _with_searches(pairs: list[str], table: "pd.DataFrame") -> dict[str, str | None]:
    """'mpg=fuel economy' as {'mpg': 'fuel economy'}. A column's own name may hold '=' too."""
    features: dict[str, str | None] = {}
    for pair in pairs:
        whole = [name for name in map(str, table.columns) if f"{pair}=".startswith(f"{name}=")]
        name = max(whole, key=len) if whole else pair.partition("=")[0]
        if name.strip() in features:
            raise InputError(f"The feature '{name}' is given twice. Give it one search.")
        features[name if whole else name.strip()] = pair[len(name) + 1 :].strip() or None
    return features


def updated(result: "ResponseResult", inputs: list[Path], **reading: Any) -> "ResponseResult":
    """Files with the product and sales columns are new rows; the others are search downloads."""
    from trendspot.data import find_column, read_series, read_table
    from trendspot.response.updating import stack_rows

    tables, downloads = [], []
    for path in inputs:
        try:
            table = read_table(path, **reading)
            for name in (*result.options.product, result.options.sales):
                find_column(table, name)
            tables.append(table)
        except InputError:
            if result.inputs.searches.empty:
                raise
            downloads.append(path)
    reading = reading | {"sheet": None} if tables else reading
    return result.update(
        stack_rows(tables, result.inputs, result.options) if tables else None,
        read_series(*downloads, **reading) if downloads else None,
    )


def demo() -> Demo:
    from trendspot.response import fit_response, simulate_response
    from trendspot.response.budget import Budget
    from trendspot.response.scenario import Scenario

    market = simulate_response(24, gamma_scale=10)
    result = fit_response(market.frame, **market.columns, chains=2)
    scenario = Scenario(scale={"mpg": 1.1}, products=("Car 01",))
    portfolio = tuple(f"Car {number:02}" for number in range(1, 7))
    return Demo(
        replace(result, scenario=scenario, budget=Budget(column="ad_spend", products=portfolio)),
        "Simulated data: 24 invented cars, shaped like the US market in Du, Hu and Damangir "
        "(2015), with links from searches to feature weights ten times as strong as theirs.",
    )
