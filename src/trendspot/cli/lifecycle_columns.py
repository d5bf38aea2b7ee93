"""Which column is the demand and which the indicators, for `trendspot lifecycle`."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from trendspot.cli.options import pairs, within
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import find_column, to_frequency
from trendspot.data.reading.options import DateOrder, ReadingOptions
from trendspot.data.reading.shapes import to_wide
from trendspot.lifecycle import LifecycleResult, fit_lifecycle
from trendspot.lifecycle.roles import BottomUp, EarlierProduct, Expert, MarketShare, Role, Signal

_NAMES_DEMAND = re.compile(r"(^|[\W_])(sales|demand|units|quantity|qty|sold|volume)($|[\W_])", re.I)


@dataclass(frozen=True)
class Naming:
    """The options that name columns, as they were typed."""

    demand: str | None
    indicators: Sequence[str]
    experts: Sequence[str]
    signals: Sequence[str]
    earlier_products: Sequence[str]
    parts: Sequence[str]
    market: str | None
    market_forecast: str | None
    share_weights: str | None
    leads: Sequence[str]

    def __post_init__(self) -> None:
        if self.market is None and (self.market_forecast or self.share_weights):
            raise InputError("--market-forecast and --share-weights need --market COL too.")

    @property
    def named(self) -> list[str]:
        singly = [name for name in (self.market, self.market_forecast) if name is not None]
        groups = (self.indicators, self.experts, self.signals, self.earlier_products, self.parts)
        return [*(name for group in groups for name in group), *singly]


def analyse(
    naming: Naming,
    extras: list[pd.DataFrame],
    end: str | None,
    settings: Mapping[str, Any],
    panel: pd.DataFrame,
) -> LifecycleResult:
    """`panel` is the main file, and `extras` the files of indicators."""
    panel, *extras = (frame[within(frame.index, None, end)] for frame in (panel, *extras))
    headers = [*panel.columns, *(name for extra in extras for name in extra)]
    everything = pd.DataFrame(columns=list(dict.fromkeys(headers)))
    named = [find_column(everything, name) for name in naming.named]
    demand = _demand_column(panel, naming.demand, named)
    frames = [panel[[name for name in panel if name in named and name != demand]]]
    frames += [extra[[name for name in extra if name in named] or list(extra)] for extra in extras]
    indicators = joined(frames, panel.index)
    if demand in named and (indicators is None or demand not in indicators):
        raise InputError(f"'{demand}' cannot be both the demand and an indicator. Choose one.")
    result = fit_lifecycle(panel[demand], indicators, roles=_roles(naming, everything), **settings)
    if unused := [name for name in panel if name != demand and name not in named]:
        note = f"Not used: {quoted(unused)}. To try one, name it with --indicator."
        return replace(result, notes=(*result.notes, note))
    return result


def analyse_rows(
    fit: Callable[[pd.DataFrame], LifecycleResult],
    period: str | None,
    date_order: DateOrder | None,
    rows: pd.DataFrame,
) -> LifecycleResult:
    """One product's rows of a long file."""
    notes = Notes()
    panel = to_wide(rows, ReadingOptions(date_order=date_order, period=period), notes)[0].frame
    panel.attrs["notes"] = [*rows.attrs.get("notes", []), *notes.sentences()]
    return fit(panel)


def joined(frames: list[pd.DataFrame], index: pd.Index) -> pd.DataFrame | None:
    """Indicators from several files, side by side at the frequency of the sales."""
    frames = [to_frequency(frame, index) for frame in frames if frame.shape[1]]
    if not frames:
        return None
    together = pd.concat(frames, axis="columns").sort_index()
    if len(repeated := together.columns[together.columns.duplicated()]):
        raise InputError(f"More than one file has a column {quoted(repeated)}. Rename one of them.")
    together.attrs = {"notes": [note for frame in frames for note in frame.attrs["notes"]]}
    return together


def _demand_column(panel: pd.DataFrame, given: str | None, named: list[Any]) -> Any:
    is_long = any(" / " in str(name) for name in panel)
    hint = " If the file holds several products, add --by with the column that names them."
    if given is not None:
        try:
            return find_column(panel, given)
        except InputError as error:
            raise InputError(f"{error}{hint if is_long else ''}") from None
    free = [name for name in panel if name not in named]
    likely = free if len(free) == 1 else [name for name in free if _NAMES_DEMAND.search(str(name))]
    if len(likely) != 1:
        raise InputError(
            f"The sales could be any of {quoted(likely or panel.columns, 8)}. Name the column with "
            f"--demand.{hint}"
        )
    return likely[0]


def _roles(naming: Naming, everything: pd.DataFrame) -> list[Role]:
    def column(name: str) -> str:
        return str(find_column(everything, name))

    leads = {column(name): periods for name, periods in _leads(naming.leads).items()}
    roles: list[Role] = [
        kind(column(name), leads.pop(column(name), None))
        for kind, names in (
            (Expert, naming.experts),
            (Signal, naming.signals),
            (EarlierProduct, naming.earlier_products),
        )
        for name in names
    ]
    if parts := [column(name) for name in naming.parts]:
        shortest = min([leads.pop(name) for name in parts if name in leads], default=None)
        roles.append(BottomUp(parts, shortest))
    if naming.market is not None:
        market = column(naming.market)
        forecast = None if naming.market_forecast is None else column(naming.market_forecast)
        given = [leads.pop(name) for name in (market, forecast) if name in leads]
        share = MarketShare(market, min(given, default=None), forecast)
        weights = naming.share_weights
        roles.append(share if weights is None else replace(share, weights=_weights(weights)))
    if leads:
        raise InputError(
            f"--lead names {quoted(leads)}, whose role is not given. Name it with --expert, "
            "--signal, --earlier-product, --part or --market too."
        )
    return roles


def _leads(texts: Sequence[str]) -> dict[str, int]:
    if odd := [text for text in texts if not re.fullmatch(r"(?s).+=\s*\d+\s*", text)]:
        raise InputError(
            f"--lead cannot be '{odd[0]}'. Give a column and periods, as in searches=2."
        )
    return {name: int(periods) for name, periods in pairs("--lead", list(texts)).items()}


def _weights(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--share-weights cannot be '{text}'. Give numbers with commas between: 0.5,0.3,0.2."
        ) from None
