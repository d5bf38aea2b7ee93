"""The job that a column has, or that its name or its values suggest."""

import re
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.data import find_column
from trendspot.data.words import fold
from trendspot.tracking.options import DESIGN, Options

_TIMES = {"wave", "year", "quarter", "month", "week", "day", "date", "period"}
_EXPORT_COLUMNS = {
    "startdate", "enddate", "status", "ipaddress", "progress", "durationinseconds", "finished",
    "recordeddate", "responseid", "recipientlastname", "recipientfirstname", "recipientemail",
    "externalreference", "externaldatareference", "locationlatitude", "locationlongitude",
    "distributionchannel", "userlanguage", "respondentid", "collectorid", "emailaddress",
    "firstname", "lastname", "customdata1",
}  # fmt: skip
# Patterns for a whole name, in lower case and with spaces between its words.
_NAMES = {
    "cluster": r"(\w+ )?(v?psu|cluster|sampl(e|ing) point)( id| no| code|\d*)"
    r"|primary sampling unit",
    "strata": r"(\w+ )?v?strat(a|um)?( id| no| code|\d*)",
    "source": r"((survey|interview|panel|data|polling) )?"
    r"(firm|pollster|house|source|mode|vendor|supplier|agency|provider)( name| id| code)?",
    "identifier": r"(.* )?(id|uu?id|guid|(case|resp|user|hh)id|serial|record)|unnamed .*"
    r"|(resp|respondent|panell?ist|participant|case|person|member)( (no|nr|num|number|key|code))?",
    "weight": r"(wt|wgt).*|(.* )?(weights?|wt|wgt)\d*",
}
_MAYBE_WEIGHT = r"(.* )?(weights?|wt|wgt|wght|gewicht|poids|peso|pond\w*|[pf]?weight\w*)( .*)?"
_SAMPLE_SIZE = (
    r"(.* )?((un)?weighted |effective )?(base|sample ?size)( size| n)?( \(.*)?|base .*"
    r"|(unweighted |weighted )?(n|sample|respondents|interviews)"
)
_BACKGROUND = (
    r"(\w+ )?(region|gender|sex|age|country|market|segment|state|city|area|group|income|education"
    r"|educ|ethnicity|race|language|location|employment|marital|origin|device)( \(?\w+\)?){0,2}"
)
_SMALLEST_POLL = 30
_RETURNING = 0.1  # of the rows, for a column to look like a panel's members


def column_of(frame: pd.DataFrame, name: Hashable) -> Hashable:
    return name if name in frame.columns else find_column(frame, str(name))


def respelled(names: Iterable[Hashable], known: Iterable[Hashable]) -> list[Hashable]:
    """The names, spelled as they were earlier: 'Ad Recall' continues 'ad_recall'."""
    names = list(names)
    absent = {fold(name): name for name in known if name not in names}
    return [absent.pop(fold(name), name) for name in names]


def unused_columns(frame: pd.DataFrame, options: Options) -> list[Hashable]:
    """The columns that no option gives another job."""
    jobs = [getattr(options, name) for name in ("period", "weight", "source", "by", *DESIGN)]
    taken = {column_of(frame, name) for name in [*jobs, *options.covariates] if name is not None}
    return [name for name in frame.columns if name not in taken]


def likely_role(series: pd.Series) -> str | None:
    """What a column seems to be, if not a question."""
    words = _words(series.name)
    if re.sub(r"[\W_]", "", words) in _EXPORT_COLUMNS:
        return "bookkeeping"
    if series.dtype.kind in "Mm" or isinstance(series.dtype, pd.PeriodDtype) or words in _TIMES:
        return "date"
    for role, pattern in _NAMES.items():
        if re.fullmatch(pattern, words):
            return role
    if not pd.api.types.is_numeric_dtype(series) or series.isna().all():
        return None
    if re.fullmatch(_SAMPLE_SIZE, words) and series.median() >= _SMALLEST_POLL:
        return "size"
    is_named = re.fullmatch(_MAYBE_WEIGHT, words)
    return "weight" if is_named and series.min() >= 0 and (series % 1 > 0).any() else None


def is_background(name: Hashable) -> bool:
    """Whether the name is of something that describes the sample, rather than its opinions."""
    return bool(re.fullmatch(_BACKGROUND, _words(name)))


def numbers_the_rows(values: Floats, positions: Integers) -> bool:
    """Whole numbers that hardly repeat, and that lie close, rise, or keep to their waves."""
    is_given = np.isfinite(values)
    given = values[is_given]
    if len(given) < 30 or (given != given.round()).any():
        return False
    if len(np.unique(given)) < 0.99 * len(given):
        return False
    waves = positions[is_given][given.argsort()]
    keeps_to_waves = np.ptp(waves) > 0 and (np.diff(waves) == 0).mean() > 0.9
    return bool(
        np.ptp(given) < 2 * len(given) or (np.diff(given) > 0).mean() > 0.9 or keeps_to_waves
    )


def names_a_panel(series: pd.Series, positions: Integers) -> bool:
    """Whether identifiers that seldom repeat within a wave come back in other waves."""
    codes, distinct = pd.factorize(series)
    is_given = codes >= 0
    visits = len(pd.unique(codes[is_given] * (positions.max() + 1) + positions[is_given]))
    return visits > is_given.sum() / 2 and visits - len(distinct) > _RETURNING * len(codes)


def _words(name: Hashable) -> str:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)))
