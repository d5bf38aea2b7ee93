"""Which columns are the demand and which the indicators, for `trendspot lifecycle`."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from trendspot.cli.lifecycle_files import are_products, joined, named_sales, products_of
from trendspot.cli.lifecycle_naming import Naming
from trendspot.cli.options import panel_within
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import dated_like, find_column, matching_column
from trendspot.data.reading.options import DateOrder, ReadingOptions
from trendspot.data.reading.shapes import to_wide
from trendspot.lifecycle import LifecycleResult, PortfolioResult, fit_lifecycle
from trendspot.lifecycle.earlier.inputs import Others
from trendspot.lifecycle.portfolio.analysis import with_siblings

Forecasts = LifecycleResult | PortfolioResult


@dataclass(frozen=True)
class Job:
    """All that the command was given but its main file. `extras` are the files of indicators."""

    naming: Naming
    extras: list[pd.DataFrame]
    end: str | None
    earlier: pd.DataFrame | None
    attributes: pd.DataFrame | None
    settings: Mapping[str, Any]

    def run(self, panel: pd.DataFrame) -> Forecasts:
        panel, *extras = (panel_within(each, None, self.end) for each in (panel, *self.extras))
        headers = [*panel.columns, *(name for extra in extras for name in extra)]
        everything = pd.DataFrame(columns=list(dict.fromkeys(headers)))
        named = [find_column(everything, name) for name in self.naming.named]
        products = products_of(panel.drop(columns=named, errors="ignore"), self.naming.demand)
        if self.end is not None:  # Products launched later are no part of that past.
            products = {key: name for key, name in products.items() if (panel[name] > 0).any()}
        if are_products(products) and not (named or extras):
            used, result = list(products.values()), self._fit(named_sales(panel, products))
        else:
            demand = _demand_column(panel, self.naming.demand, products)
            frames = [panel[[name for name in panel if name in named and name != demand]]]
            frames += [
                each[[name for name in each if name in named] or list(each)] for each in extras
            ]
            indicators = joined(frames, panel.index)
            if demand in named and (indicators is None or demand not in indicators):
                raise InputError(
                    f"'{demand}' cannot be both the demand and an indicator. Choose one."
                )
            roles = self.naming.roles(lambda name: str(find_column(everything, name)))
            used, result = (
                [demand, *named],
                self._fit(panel[demand], indicators=indicators, roles=roles),
            )
        if unused := [name for name in panel if name not in used]:
            note = f"Not used: {quoted(unused)}. To try one, name it with --indicator."
            return replace(result, notes=(*result.notes, note))
        return result

    def before_launch(self, _: None) -> Forecasts:
        if self.naming.named:
            raise InputError("Indicators are columns of a file of sales. Give one, or drop them.")
        return self._fit(pd.Series(name=self.naming.demand, dtype=float))

    def for_groups(
        self, groups: Mapping[str, pd.DataFrame], period: str | None, date_order: DateOrder | None
    ) -> tuple[Callable[[Any], Forecasts], dict[str, Any]]:
        """The analysis of one product of a long file, and its task for each."""
        reading, sales = ReadingOptions(date_order=date_order, period=period), {}
        is_default = self.settings["models"] is None and self.settings["preset"] == "default"
        for name, rows in groups.items() if is_default else ():
            with suppress(InputError):  # It is reported when that product's turn comes.
                panel = _panel(rows, reading)
                free = panel.drop(
                    columns=[matching_column(panel, one) for one in self.naming.named],
                    errors="ignore",
                )
                sales[name] = panel[
                    _demand_column(panel, self.naming.demand, products_of(free, None))
                ]
        longest = max(sales.values(), key=len, default=pd.Series()).index
        dated = {name: dated_like(each, longest).iloc[:, 0] for name, each in sales.items()}
        alike = {name: each for name, each in dated.items() if each.index.dtype == longest.dtype}
        work = partial(
            self._run_group,
            reading,
            pd.DataFrame(alike),
            {name: each.name for name, each in alike.items()},
        )
        return work, {name: (name, rows) for name, rows in groups.items()}

    def _run_group(
        self,
        reading: ReadingOptions,
        products: pd.DataFrame,
        headers: Mapping[str, Hashable],
        group: tuple[str, pd.DataFrame],
    ) -> Forecasts:
        name, rows = group
        job = self
        if name in products:
            given = Others.of(self.earlier, self.attributes, Notes())
            others = with_siblings(given, products, name, self.settings["cumulative"])
            job = replace(
                self, earlier=others.sales, attributes=others.renamed(name, str(headers[name]))
            )
        return job.run(_panel(rows, reading))

    def _fit(self, demand: pd.Series | pd.DataFrame, **more: Any) -> Forecasts:
        earlier = self.earlier
        if earlier is not None and self.end is not None and demand.empty:
            earlier = panel_within(earlier, None, self.end)
        return fit_lifecycle(
            demand, earlier=earlier, attributes=self.attributes, **more, **self.settings
        )


def _panel(rows: pd.DataFrame, reading: ReadingOptions) -> pd.DataFrame:
    """One product's rows of a long file."""
    notes = Notes()
    panel = to_wide(rows, reading, notes)[0].frame
    panel.attrs["notes"] = [*rows.attrs.get("notes", []), *notes.sentences()]
    return panel


def _demand_column(panel: pd.DataFrame, given: str | None, products: Mapping[str, Hashable]) -> Any:
    is_long = any(" / " in str(name) for name in panel)
    hint = " If the file holds several products, add --by with the column that names them."
    if given is not None:
        try:
            return find_column(panel, given)
        except InputError as error:
            raise InputError(f"{error}{hint if is_long else ''}") from None
    if len(products) != 1:
        raise InputError(
            f"The sales could be any of {quoted(products.values() or panel.columns, 8)}. Name the "
            f"column with --demand.{hint}"
        )
    return next(iter(products.values()))
