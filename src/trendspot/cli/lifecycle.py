"""`trendspot lifecycle`: a product's next year, from its sales and leading indicators."""

import functools
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trendspot.cli import options
from trendspot.cli.options import option
from trendspot.cli.running import Delivery, Demo, deliver, deliver_groups, split_by
from trendspot.data.reading.options import FileOptions

if TYPE_CHECKING:
    import pandas as pd

    from trendspot.lifecycle import LifecycleResult

_INDICATORS = "Indicators"


def _indicator(flag: str, text: str, metavar: str = "COL") -> Any:
    return option(flag, metavar, text, _INDICATORS)


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Sales in each period since launch.")
    ],
    delivery: Delivery,
    reading: FileOptions,
    more: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="INDICATOR_FILE",
            help="Such as a Google Trends download or a trends.csv. Every column is tried, unless "
            "an option names some.",
        ),
    ] = None,
    demand: Annotated[str | None, option("--demand", "COL", "The column of sales.")] = None,
    period: Annotated[str | None, option("--period", "COL", "The column of dates.")] = None,
    horizon: options.Horizon = None,
    end: options.End = None,
    by: options.By = None,
    indicator: Annotated[
        list[str] | None, _indicator("--indicator", "Any indicator; its past values show its kind.")
    ] = None,
    expert: Annotated[
        list[str] | None, _indicator("--expert", "A forecast of the sales, used as it is.")
    ] = None,
    signal: Annotated[
        list[str] | None, _indicator("--signal", "Searches, or any series in other units.")
    ] = None,
    earlier_product: Annotated[
        list[str] | None, _indicator("--earlier-product", "The sales of a predecessor.")
    ] = None,
    part: Annotated[
        list[str] | None, _indicator("--part", "One part of a bottom-up forecast; they are summed.")
    ] = None,
    market: Annotated[
        str | None, _indicator("--market", "The market's total, of which this product has a share.")
    ] = None,
    market_forecast: Annotated[
        str | None, _indicator("--market-forecast", "A forecast of that total.")
    ] = None,
    share_weights: Annotated[
        str | None,
        _indicator("--share-weights", "Of recent shares, latest first: 0.2,0.3,0.5.", "W,W,..."),
    ] = None,
    lead: Annotated[
        list[str] | None, _indicator("--lead", "The periods by which a column leads.", "COL=N")
    ] = None,
    extension: Annotated[
        int | None, _indicator("--extension", "Project every indicator this far ahead.", "N")
    ] = None,
    validate: options.Validate = False,
    validate_from: Annotated[
        str | None, option("--validate-from", "P", "The first period that --validate forecasts.")
    ] = None,
    model: Annotated[
        list[str] | None, option("--model", "NAME", "Use only these, such as bass.", options.METHOD)
    ] = None,
    season: options.Season = "auto",
    cumulative: Annotated[
        bool | None,
        option("--cumulative/--not-cumulative", None, "Sales are a running total.", options.METHOD),
    ] = None,
    preset: options.Preset = "default",
    max_iterations: options.MaxIterations = None,
    seed: options.Seed = 0,
) -> None:
    """Forecast a product's demand from its sales so far and any leading indicators."""
    from trendspot.cli.lifecycle_columns import Naming, analyse, analyse_rows
    from trendspot.data import read_series, read_table

    naming = Naming(
        demand, indicator or [], expert or [], signal or [], earlier_product or [], part or [],
        market, market_forecast, share_weights, lead or [],
    )  # fmt: skip
    settings = {
        "models": model or None, "horizon": horizon, "extension": extension,
        "season": options.number_or_word("--season", season),
        "cumulative": cumulative, "validate": validate,
        "validate_from": validate_from, "max_iterations": max_iterations, "preset": preset,
        "seed": seed,
    }  # fmt: skip
    extras = [read_series(path, **reading.for_other_files) for path in more or []]
    fit = functools.partial(analyse, naming, extras, end, settings)
    if by is None:
        deliver(fit, read_series(file, period=period, **reading.for_main_file), delivery)
        return
    table = read_table(file, **reading.for_main_file)
    each = functools.partial(analyse_rows, fit, period, reading.date_order)
    deliver_groups(each, split_by(table, by), by, delivery)


def updated(result: "LifecycleResult", inputs: list[Path], **reading: Any) -> "LifecycleResult":
    """Files of indicators may have another frequency than the sales, so each is read alone."""
    from trendspot.cli.lifecycle_columns import joined
    from trendspot.core.errors import InputError
    from trendspot.core.text import quoted
    from trendspot.data import read_series
    from trendspot.lifecycle.update import with_lone_date_as

    name = result.demand.name
    known = [name, *([] if result.indicators is None else result.indicators.columns)]
    sales, others = [], []
    for number, path in enumerate(inputs):
        frame = read_series(path, **(reading if number == 0 else reading | {"sheet": None}))
        frame = with_lone_date_as(frame, result.demand.index)
        if not (shared := [column for column in frame if column in known]):
            raise InputError(
                f"'{path}' has {quoted(frame.columns)}, but the earlier fit used {quoted(known)}. "
                "Name the columns as before. If it holds several products, give only this one's "
                "rows, or run `trendspot lifecycle --by` again."
            )
        if name in shared:
            sales.append(frame)
        else:
            others.append(frame[shared])
    return result.update(_overlaid(sales), joined(others, result.demand.index))


def _overlaid(files: "list[pd.DataFrame]") -> "pd.DataFrame | None":
    """Files of sales as one frame. Where they overlap, the later file stands."""
    from trendspot.core.errors import InputError
    from trendspot.data import period_labels

    if not files:
        return None
    if len({getattr(file.index, "freq", None) for file in files}) > 1:
        starts = ", ".join(period_labels(file.index[:1])[0] for file in files)
        raise InputError(
            f"The files of sales have different kinds of period ({starts}). Date them all as the "
            "earlier sales were dated."
        )
    together = functools.reduce(lambda earlier, later: later.combine_first(earlier), files)
    together.attrs = {"notes": [note for file in files for note in file.attrs["notes"]]}
    return together


def demo() -> Demo:
    from trendspot.data.examples import CREDITS, example
    from trendspot.lifecycle import Expert, fit_lifecycle

    xbox = example("xbox")
    # Stop a month early, so that the experts' last forecasts are for a month still to come.
    result = fit_lifecycle(
        xbox["sales"].iloc[:-1],
        xbox.drop(columns="sales"),
        roles=[Expert("expert_1"), Expert("expert_2")],
        validate=True,
    )
    note = "The last published month, 2009-12, is held back so that the experts have a say."
    return Demo(replace(result, notes=(*result.notes, note)), CREDITS["xbox"])
