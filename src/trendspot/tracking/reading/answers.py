"""Choosing a survey's measures, and turning their answers into numbers."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.notes import Notes
from trendspot.core.text import counted, quoted
from trendspot.data import find_column
from trendspot.data.reading.columns import readable_numbers
from trendspot.data.words import YES_OR_NO, fold
from trendspot.tracking.options import RECODES, Options
from trendspot.tracking.reading import screening

_LABELLED_POINT = re.compile(r"(\d{1,2})\s*[-–=:.)(]\s*[^\W\d].*|\D+\((\d{1,2})\)")  # "5 - Great"
_TIMES = {"wave", "year", "quarter", "month", "week", "day", "date", "period"}
_PASSED_OVER = {
    "text": "Left out as text: {}. To track the share who gave some answers, add "
    '--top-box "NAME=Answer,Other answer"; to split by a column, use --by.',
    "identifier": "Left out as identifiers or dates: {}. Name one with --measure to track it.",
    "weight": "Left out as they look like weights: {}. Name the one to use with --weight.",
}


class _TextError(InputError):
    """A column holds words, not numbers."""


def read_answers(
    frame: pd.DataFrame, options: Options, positions: Integers, notes: Notes
) -> dict[Hashable, Floats]:
    """The measures that were named or, if none was, every column that can be one."""
    recodes = {
        option: {column(frame, name): values for name, values in getattr(options, option).items()}
        for option in RECODES
    }
    recoded = {name for by_name in recodes.values() for name in by_name}
    named = [column(frame, name) for name in options.measures or ()]
    candidates = named or unused_columns(frame, options)
    _check_roles(frame, options, named, recoded - set(candidates))

    answers, passed_over = {}, defaultdict(list)
    for name in dict.fromkeys(candidates):
        found, is_wanted = Notes(), bool(named) or name in recoded
        if not is_wanted and (reason := _reason_by_name(frame[name])):
            passed_over[reason].append(name)
            continue
        try:
            values = _recode(frame, name, {k: v.get(name, ()) for k, v in recodes.items()}, found)
        except _TextError:
            if is_wanted:
                raise
            passed_over["text"].append(name)
            continue
        if screening.is_identifier(name, values):
            if not is_wanted:
                passed_over["identifier"].append(name)
                continue
            found.doubts.append(f"'{name}' looks like an identifier. If it is, leave it out.")
        if name in recodes["top_box"] and frame[name].isna().to_numpy()[values == 0].any():
            found.doubts += screening.unticked_waves(name, values, positions)
        answers[name] = values
        notes.changes += found.changes
        notes.doubts += found.doubts
    _report(passed_over, options, notes)
    if not answers:
        raise InputError(f"No column holds answers that can be averaged. {' '.join(notes.doubts)}")
    return answers


def column(frame: pd.DataFrame, name: Hashable) -> Hashable:
    return name if name in frame.columns else find_column(frame, str(name))


def respelled(names: Iterable[Hashable], known: Iterable[Hashable]) -> list[Hashable]:
    """The names, spelled as they were earlier: 'Ad Recall' continues 'ad_recall'."""
    names = list(names)
    absent = {fold(name): name for name in known if name not in names}
    return [absent.pop(fold(name), name) for name in names]


def unused_columns(frame: pd.DataFrame, options: Options) -> list[Hashable]:
    """The columns that no option gives another job."""
    jobs = [options.period, options.weight, *options.covariates]
    taken = {column(frame, name) for name in jobs if name is not None}
    return [name for name in frame.columns if name not in taken]


def _check_roles(
    frame: pd.DataFrame, options: Options, named: list[Hashable], strays: set[Hashable]
) -> None:
    if twice := [name for name in named if name not in unused_columns(frame, options)]:
        raise InputError(
            f"{quoted(twice)} cannot be a measure as well as the period, the weight or a "
            "covariate. Give each column one job."
        )
    if strays:
        raise InputError(
            f"There are missing codes, limits or top boxes for {quoted(sorted(strays, key=str))}, "
            "which is not among the measures. Add it with --measure, or drop the option."
        )


def _reason_by_name(series: pd.Series) -> str | None:
    if screening.is_bookkeeping(series.name):
        return "bookkeeping"
    if series.dtype.kind in "Mm" or isinstance(series.dtype, pd.PeriodDtype):
        return "identifier"
    if str(series.name).lower() in _TIMES:
        return "identifier"
    return "weight" if screening.is_named_as_weight(series.name) else None


def _report(passed_over: dict[str, list[Hashable]], options: Options, notes: Notes) -> None:
    for reason, names in passed_over.items():
        if reason == "bookkeeping":
            notes.changes.append(f"Left out as the survey tool's own records: {quoted(names)}.")
        elif reason == "weight" and options.weight is not None:
            notes.changes.append(f"Left out as they look like other weights: {quoted(names)}.")
        else:
            notes.doubts.append(_PASSED_OVER[reason].format(quoted(names, 12)))


def _recode(
    frame: pd.DataFrame, name: Hashable, recodes: Mapping[str, tuple[Any, ...]], notes: Notes
) -> Floats:
    series = frame[name]
    labels = frame.attrs.get("value_labels", {}).get(name, {})
    if recodes["missing"]:
        series = series.mask(_is_among(series, recodes["missing"], labels))
    if recodes["top_box"]:
        if recodes["limits"]:
            raise InputError(f"'{name}' is a top box, so limits do not apply. Leave them out.")
        return _top_box(series, recodes["top_box"], labels, notes)
    values = _numbers(series, notes)
    if infinite := int(np.isinf(values).sum()):
        raise InputError(f"'{name}' is infinite in {counted(infinite, 'row')}. Empty those cells.")
    if recodes["limits"]:
        low, high = recodes["limits"]
        notes.changes.append(f"Answers to '{name}' were pulled in to between {low:g} and {high:g}.")
        return np.clip(values, low, high)
    codes = screening.suspected_codes(name, values, labels)
    notes.doubts += codes or screening.wild_outliers(name, values)
    return values


def _numbers(series: pd.Series, notes: Notes) -> Floats:
    """Numbers, yes and no, and labelled points of a scale. A minority of other words are gaps."""
    numbers, texts = readable_numbers(series.reset_index(drop=True))
    values = numbers.to_numpy(copy=True)
    if texts.empty:
        return values
    meanings = {text: _meaning(str(text)) for text in texts.unique()}
    values[texts.index] = texts.astype(object).map(meanings).to_numpy(dtype=float)
    unread = texts[np.isnan(values[texts.index])]
    if len(unread) >= np.isfinite(values).sum():
        raise _TextError(
            f"'{series.name}' holds text{screening.common_answers(unread)}, which cannot be "
            f'averaged. Track a share with --top-box "{series.name}=Answer,Other answer", or '
            "export the survey with numeric values."
        )
    if len(unread) < len(texts):
        notes.changes.append(
            f"Worded answers to '{series.name}' were read as the numbers in them, or as 1 for "
            "yes and 0 for no."
        )
    if len(unread):
        notes.doubts.append(
            f"'{series.name}' has {counted(len(unread), 'text answer')}"
            f"{screening.common_answers(unread)}, counted as skipped. Recode any that mean a "
            "number; list the others with --missing to confirm."
        )
    return values


def _meaning(text: str) -> float:
    if point := _LABELLED_POINT.fullmatch(text.strip()):
        return float(point[1] or point[2])
    return YES_OR_NO.get(fold(text), np.nan)


def _top_box(
    series: pd.Series, wanted: tuple[Any, ...], labels: Mapping[Any, str], notes: Notes
) -> Floats:
    """1 for the wanted answers and 0 for the others."""
    chosen, given = _is_among(series, wanted, labels), series.notna().to_numpy()
    if unused := [each for each in wanted if not _is_among(series, [each], labels).any()]:
        notes.doubts.append(
            f"Nobody answered {quoted(unused)} to '{series.name}'. Check the spelling against "
            f"its answers{screening.common_answers(series.dropna())}."
        )
    notes.changes.append(f"'{series.name}' is the share who answered {quoted(wanted)}.")
    if not pd.api.types.is_numeric_dtype(series):
        if series.nunique() == 1 and chosen.any():  # A tick box is exported as its text or nothing.
            notes.changes.append(f"Blanks in '{series.name}' count as not ticked.")
            return chosen.astype(float)
    else:
        values = series.to_numpy(dtype=float, na_value=np.nan)
        notes.doubts += screening.suspected_codes(series.name, values, labels)
    return np.where(given, chosen, np.nan)


def _is_among(series: pd.Series, wanted: Iterable[Any], labels: Mapping[Any, str]) -> Any:
    """Match by value or by label, whatever the case, and whether 5 is written 5.0 or '5'."""
    keys = {_key(each) for each in wanted}
    matching = [
        answer
        for answer in series.dropna().unique()
        if keys & {_key(answer), _key(labels.get(answer, answer)), _meaning(str(answer))}
    ]
    return series.isin(matching).to_numpy()


def _key(answer: Any) -> float | str:
    try:
        return float(answer)
    except (TypeError, ValueError):
        return " ".join(str(answer).replace("’", "'").casefold().split())
