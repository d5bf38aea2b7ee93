"""Tables of published means that have a column for each wave."""

import re

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import matching_column
from trendspot.data.calendar.spellings import recognise
from trendspot.data.reading.columns import readable_numbers
from trendspot.data.words import TOTAL, fold
from trendspot.tracking.options import Options
from trendspot.tracking.questions.roles import column_of

_FEWEST_ROWS_OF_PEOPLE = 200


def with_waves_down(frame: pd.DataFrame, options: Options, notes: Notes) -> pd.DataFrame:
    """The frame with a row for each wave, if it has no period column and its headers are waves."""
    if options.period in frame.columns or matching_column(frame, str(options.period)):
        return frame
    if not options.is_published:
        dated = [name for name in frame if recognise(str(name))]
        if 2 * len(dated) > frame.shape[1] and len(frame) < _FEWEST_ROWS_OF_PEOPLE:
            raise InputError(
                "The waves run across the columns, so this is a table of published means. Name "
                'its row of sample sizes with --count, as in --count "Unweighted base".'
            )
        return frame
    keys = [column_of(frame, name) for name in (options.by, options.source) if name is not None]
    others = [name for name in frame if name not in keys]
    headings = [name for name in others if _is_text(frame[name])]
    waves = [name for name in others if name not in headings and fold(name) not in TOTAL]
    if not headings or not waves or not all(re.search(r"\d", str(name)) for name in waves):
        return frame

    # A heading that is written once holds for the rows below it.
    named = frame[[*keys, *headings[:-1]]].ffill().join(frame[headings[-1]])
    is_data = frame[waves].notna().any(axis=1) & named.notna().all(axis=1)
    rows = named[headings].astype(str).agg(": ".join, axis=1)
    sizes = {fold(name) for name in (options.count, options.standard_error) if name is not None}
    own = named[headings[-1]].astype(str)
    is_size = own.map(fold).isin(sizes) & ~named[[*keys, headings[-1]]].duplicated(keep=False)
    rows = rows.mask(is_size, own)[is_data]
    index = pd.MultiIndex.from_frame(named.loc[is_data, keys].assign(_row=rows))
    if not index.is_unique:
        raise InputError(
            f"More than one row is named {quoted(rows[index.duplicated()].unique())}. Give each "
            "its own name, or name the column of segments with --by."
        )
    table = frame.loc[is_data, waves].set_axis(index).rename_axis(columns=options.period)
    turned = table.stack().unstack("_row").reindex(columns=rows.unique()).rename_axis(columns=None)
    turned = turned.iloc[pd.Index(waves).get_indexer(turned.index.get_level_values(-1)).argsort()]
    notes.changes.append("The table's columns were read as waves, and its rows as measures.")
    turned = turned.reset_index().infer_objects()
    if len(headings) == 1 and str(headings[0]).endswith("?"):
        turned.attrs["labels"] = {name: f"{headings[0]} – {name}" for name in rows}
    return turned


def _is_text(column: pd.Series) -> bool:
    numbers, words = readable_numbers(column)
    return len(words) > numbers.count()
