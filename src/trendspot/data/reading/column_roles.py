"""Which columns of a table name its series, and which hold their values."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from trendspot.core.arrays import Integers
from trendspot.core.notes import Concern, NoSeriesError, Notes, shown, shown_all
from trendspot.data import words
from trendspot.data.reading.columns import UNNAMED, find_column, readable_numbers
from trendspot.data.reading.date_columns import holds_dates
from trendspot.data.reading.options import ReadingOptions

# Long tables that we know: the columns that give them away, the first of which holds the values.
_KNOWN = [("estimate", "lower", "upper"), ("forecast", "lower", "upper"), ("hits", "keyword")]
_ANNOTATION = re.compile(rf"{words.PARTIAL.pattern}|.*\(std error\)")
_WITHIN_YEAR = words.QUARTER | words.MONTH | words.WEEK | words.DAY
_MOST_KEYS = 4
_MOST_NUMBERED_SERIES = 2000


@dataclass(frozen=True)
class Roles:
    keys: list[Hashable]
    values: list[Hashable]


def assign_roles(
    table: pd.DataFrame, periods: Integers, options: ReadingOptions, notes: Notes
) -> Roles:
    """`table` is without its period column; `periods` numbers each row's period."""
    values = [find_column(table, name) for name in options.values] or _known_value(table)
    usable = [name for name in table.columns if not _ANNOTATION.fullmatch(words.fold(name))]
    keys = [find_column(table, name) for name in options.names]
    keys = keys or _find_keys(table[[name for name in usable if name not in values]], periods)
    if values:
        if not options.values and _bare(values[0]) != "hits":
            notes.changes.append(f"The values were taken from the column {shown(values[0])}.")
        return Roles(keys, values)

    rest = [name for name in usable if name not in keys]
    values = [name for name in rest if _holds_values(table[name])]
    if len(values) > 1 and values[0] == table.columns[0] and _numbers_rows(table[values[0]]):
        values = values[1:]
    if not values:
        raise NoSeriesError(
            "No column holds numbers"
            + (f"; besides the period there is {shown_all(rest)}" if rest else "")
            + ". Add a column of plain numbers for each series."
        )
    if ignored := sorted(set(rest) - set(values), key=rest.index):
        notes.doubt(
            Concern.UNUSED_COLUMNS,
            f"Columns that hold no series of numbers were left out: {shown_all(ignored)}.",
            "If one names the series, give it to `trendspot read --name`.",
        )
    return Roles(keys, values)


def _bare(name: Hashable) -> str:
    """gtrendsR may write hits as interest_over_time.hits."""
    return words.fold(name).removeprefix("interest over time ")


def _known_value(table: pd.DataFrame) -> list[Hashable]:
    names = {_bare(name): name for name in table.columns}
    return [names[known[0]] for known in _KNOWN if set(known) <= set(names)][:1]


def _number_share(column: pd.Series) -> float:
    if pd.api.types.is_numeric_dtype(column):
        return 1.0
    numbers, unreadable = readable_numbers(column.iloc[:: 1 + len(column) // 2000])
    return numbers.count() / max(numbers.count() + len(unreadable), 1)


def _holds_values(column: pd.Series) -> bool:
    """Whether a column is mostly numbers, other than the parts of a date."""
    if not pd.api.types.is_integer_dtype(column):
        return not holds_dates(column) and _number_share(column) >= 0.5
    header = words.fold(column.name)
    if header in words.YEAR:
        return not column.between(1700, 2300).all()
    return not (header in _WITHIN_YEAR and column.between(1, 53).all())


def _numbers_rows(column: pd.Series) -> bool:
    header = words.fold(column.name)
    if not pd.api.types.is_integer_dtype(column):
        return False
    is_count = column.min() <= 1 and column.max() - column.min() < len(column) + 2
    is_named = header in words.ROW_NUMBER or bool(UNNAMED.match(header))
    if column.is_unique:
        return header == "id" or (is_count and is_named)
    # Tables that were stacked count their rows afresh.
    goes_on = column.diff() == 1
    return bool(is_named and is_count and goes_on.mean() > 0.7 and (column[~goes_on] <= 1).all())


def _find_keys(table: pd.DataFrame, periods: Integers) -> list[Hashable]:
    """The fewest columns that, with the period, tell every row from the others."""
    slots = pd.factorize(periods)[0]
    keys = [
        name
        for name in table.columns
        if _bare(name) in words.SERIES_NAME and _names_series(table[name], slots, table.shape[1])
    ][:1]
    for name in keys:
        slots = _within(slots, table[name])
    if slots.max() + 1 == len(slots):
        return keys

    distinct_rows = len(table.assign(**{" slot": slots}).drop_duplicates())
    for candidates in _candidates(table):
        # Once there is a key, the last few repeats are slips and call for no further one.
        while len(keys) < _MOST_KEYS and slots.max() + 1 < (0.98 if keys else 1) * distinct_rows:
            best = _best_key(table, [name for name in candidates if name not in keys], slots)
            if best is None:
                break
            keys.append(best)
            slots = _within(slots, table[best])
    is_unique = slots.max() + 1 > 0.7 * distinct_rows
    return [name for name in table.columns if name in keys and is_unique]


def _candidates(table: pd.DataFrame) -> tuple[list[Hashable], list[Hashable]]:
    """Columns of text, then of codes. A code is told from a count by standing before the values."""
    texts = [name for name, column in table.items() if _number_share(column) < 0.5]
    codes = [name for name in table.columns[:_MOST_KEYS] if name not in texts]
    return (
        [name for name in texts if table[name].count() > 0.5 * len(table)],
        [name for name in codes if _may_be_code(table[name])],
    )


def _names_series(column: pd.Series, slots: Integers, width: int) -> bool:
    """A search for the word "product" is a series, though it has the header of a key."""
    if not pd.api.types.is_numeric_dtype(column):
        return _number_share(column) < 0.5 or slots.max() + 1 < len(slots)
    return (width > 1 and slots.max() + 1 < 0.9 * len(slots)) or words.fold(column.name) == "series"


def _may_be_code(column: pd.Series) -> bool:
    if words.fold(column.name) in words.GENERIC or column.nunique() > _MOST_NUMBERED_SERIES:
        return False
    return not pd.api.types.is_numeric_dtype(column) or bool((column.dropna() % 1 == 0).all())


def _within(slots: Integers, column: pd.Series) -> Integers:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return pd.factorize(slots * len(distinct) + codes)[0]


def _best_key(table: pd.DataFrame, candidates: list[Hashable], slots: Integers) -> Hashable | None:
    """The column that splits the rows best, among those whose entries recur as names do."""
    scores, before = {}, slots.max() + 1
    for name in candidates:
        levels = table[name].nunique(dropna=False)
        after = _within(slots, table[name]).max() + 1
        # Codes recur in most periods, where numbers that were measured are scattered.
        is_code = after >= max(1.3, 0.25 * levels) * before and levels <= len(slots) / 2
        if after > before and (is_code or _number_share(table[name]) < 0.5):
            scores[name] = (after, -levels)
    return max(scores, key=scores.__getitem__, default=None)
