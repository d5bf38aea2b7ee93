"""How alike products are by what is known of them before launch."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import quoted
from trendspot.data import Table, as_frame
from trendspot.data.words import fold
from trendspot.lifecycle.earlier.views import ATTRIBUTES

MOST_ATTRIBUTES = 12
# A product that differs wholly in an attribute keeps this share of its weight. Numbers differ
# wholly once they are this far apart as ranks.
UNLIKE, FAR_APART = 0.02, 0.4


def as_attributes(data: Table) -> pd.DataFrame:
    """A row for each product, which the index names or else the first column."""
    frame = as_frame(data)
    if pd.api.types.is_integer_dtype(frame.index) and frame.index.name is None and frame.shape[1]:
        frame = frame.set_index(frame.columns[0])
    frame = frame[frame.index.notna()].rename(index=str, columns=str).rename_axis("product")
    if not 0 < frame.shape[1] <= MOST_ATTRIBUTES:
        raise InputError(
            f"The attributes have {frame.shape[1]} columns besides the products' names. Give from "
            f"1 to {MOST_ATTRIBUTES}, such as a segment and a price, after a column of names."
        )
    if len(repeated := frame.index[frame.index.map(fold).duplicated()]):
        raise InputError(
            f"The attributes list {quoted(repeated)} twice. Give each product one row."
        )
    texts = frame.select_dtypes(exclude="number").columns
    return frame.astype(dict.fromkeys(texts, "string"))


def likeness(attributes: pd.DataFrame, names: Sequence[str], notes: Notes) -> dict[str, Floats]:
    """Product x product weights, by each attribute and by all. The new product is named last."""
    listed = attributes.rename(index=fold)
    absent = [name for name in names if fold(name) not in listed.index]
    if names[-1] in absent:
        raise InputError(
            f"The attributes have no row for '{names[-1]}', only for {quoted(attributes.index)}. "
            "Add one, named as its column of sales is."
        )
    if absent:
        notes.doubts.append(
            f"The attributes have no row for {quoted(absent)}, which count as half alike. Add them "
            "under the names of their sales."
        )
    rows = listed.reindex([fold(name) for name in names])
    gaps = {
        f"by {name}": _gaps(values) for name, values in rows.items() if pd.notna(values.iloc[-1])
    }
    weights = {name: UNLIKE**gap for name, gap in gaps.items()}
    together = {ATTRIBUTES: UNLIKE ** (sum(gaps.values()) / np.sqrt(len(gaps)))} if gaps else {}
    return together | (weights if len(weights) > 1 else {})


def _gaps(values: pd.Series) -> Floats:
    """From 0 for the same to 1 for wholly unlike, and a half where either is unknown."""
    if pd.api.types.is_numeric_dtype(values):
        places = values.rank(pct=True).to_numpy(float, na_value=np.nan) / FAR_APART
    else:
        codes = pd.factorize(values.map(fold, na_action="ignore"))[0]
        places = np.where(codes < 0, np.nan, codes)
    return np.nan_to_num(np.abs(places[:, None] - places).clip(max=1), nan=0.5)
