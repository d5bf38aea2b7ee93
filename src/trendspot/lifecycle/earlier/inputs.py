"""Checking the earlier products, and putting them on the new product's time axis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trendspot.core.arrays import Flags
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import Table, as_panel, period_labels, period_unit, to_frequency
from trendspot.data.calendar.frequency import ordinals, regular_index
from trendspot.data.words import fold
from trendspot.lifecycle.earlier.attributes import as_attributes, likeness
from trendspot.lifecycle.earlier.products import EarlierProducts
from trendspot.lifecycle.history import History


@dataclass(frozen=True)
class Others:
    """Other products' sales, a column each, and what is known of every product beforehand."""

    sales: pd.DataFrame | None = None
    attributes: pd.DataFrame | None = None

    @classmethod
    def of(cls, sales: Table | None, attributes: Table | None, notes: Notes) -> "Others":
        return cls(
            None if sales is None else as_products(sales, notes),
            None if attributes is None else as_attributes(attributes),
        )

    def describes(self, name: str) -> bool:
        return self.attributes is not None and fold(name) in self.attributes.index.map(fold)

    def renamed(self, old: str, new: str) -> pd.DataFrame | None:
        """The attributes, with one product under another name."""
        if self.attributes is None:
            return None
        return self.attributes.rename(lambda name: new if fold(name) == fold(old) else name)

    def beside(self, more: pd.DataFrame | None) -> "Others":
        if more is None or not more.shape[1]:
            return self
        sales = more if self.sales is None else in_periods_of(self.sales, more.index, Notes())
        sales = sales.combine_first(more)
        return Others(sales.reindex(regular_index(sales.index)), self.attributes)


def as_products(sales: Table, notes: Notes) -> pd.DataFrame:
    """The reader's doubts are about searches and single series, so they become plain notes."""
    panel = as_panel(sales)
    notes.changes += map(str, panel.attrs["notes"])
    if not (panel > 0).any(axis=None):
        raise InputError("None of the products has any sales. Give a column of sales for each.")
    return pd.DataFrame(panel.to_numpy(), panel.index.rename("period"), panel.columns.map(str))


def is_by_age(sales: pd.DataFrame) -> bool:
    """Whether the rows are numbers on which every product starts together, and so no calendar."""
    selling = sales.loc[:, sales.count() > 0]
    return not isinstance(sales.index, pd.PeriodIndex) and bool(selling.iloc[0].notna().all())


def in_periods_of(sales: pd.DataFrame, index: pd.Index, notes: Notes) -> pd.DataFrame:
    if (unit := period_unit(index)) != period_unit(sales.index):
        raise InputError(
            f"Some of the sales are by {period_unit(sales.index)}, and the rest by "
            f"{unit}. Add them up to the same periods."
        )
    moved = to_frequency(sales, index)
    notes.changes += moved.attrs.pop("notes")
    return moved


def _is_itself(sales: pd.DataFrame, demand: pd.Series) -> Flags:
    """Which columns are the product's own. Counted by age, another may have sold the same."""
    theirs, own = sales.reindex(demand.index).to_numpy(), demand.to_numpy()[:, None]
    is_equal = np.isclose(theirs, own, 0, 0, equal_nan=True).all(axis=0) & (len(demand) > 0)
    return is_equal & ((sales.columns == demand.name) | (not is_by_age(sales)))


def earlier_products(
    others: Others,
    demand: pd.Series,
    launch: pd.Index,
    history: History,
    size: float | None,
    notes: Notes,
) -> EarlierProducts | None:
    """`launch` holds the first period of `demand`, which may be empty."""
    if others.sales is None:
        return None
    sales = in_periods_of(others.sales, launch, notes)
    sales = sales.loc[:, ~_is_itself(sales, demand)]
    first = int(ordinals(sales.index)[0] - ordinals(launch)[0])
    overrun = first + len(sales) - len(demand)
    by_age = is_by_age(sales) and overrun > -len(demand)
    if by_age:  # Whole cycles earlier, all of it is known at every origin.
        first -= -(-(first + len(sales)) // history.calendar.whole) * history.calendar.whole
    elif overrun > 0:
        notes.changes.append(
            f"The other products' sales from {period_labels(launch + len(demand))[0]} on are not "
            "used: they come after this forecast is made."
        )
    names = [*sales.columns, str(demand.name)]
    alike = {} if others.attributes is None else likeness(others.attributes, names, notes)
    model = EarlierProducts(
        names[:-1], sales.to_numpy().T, first, len(demand), history.calendar, alike, size, by_age
    )
    if model.lives(len(demand)) is not None:
        return model
    cause = f"No other product ({quoted(names[:-1])}) had sold anything when the forecast begins"
    if not len(demand):
        raise InputError(
            f"{cause}. Give products that were launched before it, or a later --launch."
        )
    notes.doubts.append(f"{cause}, so none is learned from. Give products launched before then.")
    return None
