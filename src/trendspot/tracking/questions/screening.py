"""What is doubtful about a survey's columns, each with its remedy.

These sentences are saved and shown, so none quotes a value that only one or two people gave.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats, Integers
from trendspot.core.errors import InputError
from trendspot.core.text import counted, listed, quoted
from trendspot.tracking.questions.vocabulary import is_off_scale
from trendspot.tracking.waves import FEWEST_ANSWERS

_CODES = {6, 7, 8, 9, 66, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 9997, 9998, 9999, 99999}
_LARGE_DESIGN_EFFECT = 3.0
_TICKS_DUE = 10  # With so many expected, chance all but never gives none.
_MOST_POINTS = 12
_WELL_USED, _FEWEST_DUE = 0.15, 15  # A share of the answers, and the number that it would give.


def suspected_codes(name: Hashable, values: Floats, labels: Mapping[Any, str]) -> list[str]:
    """Usual "don't know" codes that stand apart from the scale, or that are labelled so."""
    given = values[np.isfinite(values)]
    if (given != given.round()).any():
        return []
    answers, counts = np.unique(given, return_counts=True)
    found = {answer for answer in answers if is_off_scale(labels.get(answer, ""))}
    found |= _beyond_the_scale(answers, counts, _CODES)
    found |= {-code for code in _beyond_the_scale(-answers[::-1], counts[::-1], _CODES | {1, 2, 3})}
    if not found:
        return []
    codes = [f"{code:g}" for code in sorted(found)]
    share = counts[np.isin(answers, list(found))].sum() / len(given)
    return [
        f"In '{name}', {listed(codes)} ({share:.1%} of answers) may stand for \"don't know\" or "
        f'a refusal, and were averaged in. If so, add --missing "{name}={",".join(codes)}".'
    ]


def _beyond_the_scale(answers: Floats, counts: Integers, codes: set[int]) -> set[float]:
    """The highest answers, if all are codes and a gap parts them from a well-used scale."""
    for first in range(len(answers) - 1, 1, -1):
        if answers[first] not in codes:
            break
        scale, gap = answers[:first], answers[first] - answers[first - 1]
        # In a count with a thinning tail, gaps are natural.
        ends_abruptly = counts[first - 1] >= 0.01 * counts.sum() or gap > np.ptp(scale)
        is_heaped = counts[first:].sum() >= max(FEWEST_ANSWERS, 3 * counts[first - 1])
        if gap > np.median(np.diff(scale)) and (ends_abruptly or is_heaped):
            return {*answers[first:], *_beyond_the_scale(scale, counts[:first], codes)}
    return set()


def wild_outliers(name: Hashable, values: Floats) -> list[str]:
    """A few answers far outside the rest that make up much of the variance."""
    given = np.sort(values[np.isfinite(values)])
    tail = max(len(given) // 100, FEWEST_ANSWERS)
    if len(given) < 10 * tail:
        return []
    low, high = given[tail], given[-1 - tail]
    wild = (given < low - 3 * (high - low)) | (given > high + 3 * (high - low))
    if low == high or not wild.any() or given[~wild].var() > given.var() / 2:
        return []
    digits = 1 - int(np.floor(np.log10(high - low)))
    limits = ":".join(
        np.format_float_positional(round(end, digits), trim="-") for end in (low, high)
    )
    return [
        f"'{name}' has {counted(int(wild.sum()), 'wild answer')}, making up "
        f"{1 - given[~wild].var() / given.var():.0%} of its variance and blurring its course. "
        f'Correct them, or pull them in with --limit "{name}={limits}".'
    ]


def unticked_waves(name: Hashable, ticks: Floats, positions: Integers) -> list[str]:
    """Waves with no tick, where many were due. An export shows "not asked" just like "no"."""
    counts, ticked = (np.bincount(positions, w) for w in (np.isfinite(ticks), np.nan_to_num(ticks)))
    share = ticked.sum() / max(counts[ticked > 0].sum(), 1)
    if not (blank := int(((ticked == 0) & (counts * share >= _TICKS_DUE)).sum())):
        return []
    return [
        f"Nobody ticked '{name}' in {counted(blank, 'wave')}, where it counts as 0%. If it was not "
        "asked then, its changes are false: code it as 1 or 0, and leave those waves empty."
    ]


def unlabelled_pair(name: Hashable, values: Floats) -> list[str]:
    """Ones and twos are most often yes and no, whose mean falls as yes rises."""
    ones, twos = (values == 1).sum(), (values == 2).sum()
    if not (ones and twos) or ones + twos < np.isfinite(values).sum():
        return []
    return [
        f"'{name}' holds only 1 and 2, with no labels, so a rise means more 2s. If 1 is yes, track "
        f'its share with --top-box "{name}=1".'
    ]


def points_used(values: Floats) -> dict[float, float]:
    """The share of answers at each point of a short scale; nothing for any other measure."""
    tally = pd.Series(values).value_counts().sort_index()
    points, counts = tally.index.to_numpy(), tally.to_numpy()
    if not 2 < len(points) <= _MOST_POINTS:
        return {}
    used = counts >= FEWEST_ANSWERS
    return dict(zip(points[used].tolist(), (counts[used] / counts.sum()).tolist(), strict=True))


def changed_scale(
    name: Hashable, values: Floats, positions: Integers, earlier: Mapping[float, float]
) -> list[str]:
    """Points that are well used on one side of some wave, and never on the other."""
    given = np.isfinite(values)
    points = np.union1d(pd.unique(values[given]), list(earlier))
    if not 2 < len(points) <= _MOST_POINTS:
        return []
    cells = (positions[given] + 1) * len(points) + np.searchsorted(points, values[given])
    table = np.bincount(cells, minlength=(positions.max() + 2) * len(points)) * 1.0
    table = table.reshape(-1, len(points))
    table[0] = [10 * _FEWEST_DUE * earlier.get(point, 0) for point in points]
    for before in table.cumsum(axis=0)[:-1]:
        after = table.sum(axis=0) - before
        for used, unused, when in ((after, before, "later"), (before, after, "earlier")):
            only = (unused == 0) & (used > 0)
            share = used[only].sum() / max(used.sum(), 1)
            is_clear = min(share * unused.sum(), used[only].sum()) >= _FEWEST_DUE
            # When opinion moves instead, it leaves the points at the other end.
            keeps_the_rest = table[table[:, only].any(axis=1)][:, unused > 0].any(axis=0).all()
            if share >= _WELL_USED and is_clear and keeps_the_rest:
                return [
                    f"The scale of '{name}' seems to have changed: only {when} waves have "
                    f"{listed((f'{point:g}' for point in points[only]), 8)}, in {share:.0%} of "
                    "their answers. Put all waves on one scale, or name the first of the new one "
                    "with --method-change."
                ]
    return []


def twins(answers: Floats) -> dict[int, int]:
    """Each column that repeats an earlier one, perhaps rescaled or reversed, with that one."""
    rows = answers[:: max(1, len(answers) // 20_000)]
    correlation = pd.DataFrame(rows).corr(min_periods=10).abs().to_numpy()
    found: dict[int, int] = {}
    for later, earlier in np.argwhere(np.tril(correlation > 1 - 1e-9, -1)):
        pair = answers[:, [earlier, later]]
        given = np.isfinite(pair)
        # A question that replaced another, with an overlap, has waves of its own to offer.
        is_covered = later not in found and (given[:, 0] >= given[:, 1]).all()
        if is_covered and np.abs(np.corrcoef(pair[given[:, 1]].T)).min() > 1 - 1e-9:
            found[int(later)] = int(earlier)
    return found


def check_weights(name: Hashable, weights: Floats, positions: Integers) -> list[str]:
    """Refuse impossible weights, and warn of missing or very uneven ones."""
    if bad := int(((weights < 0) | np.isinf(weights)).sum()):
        raise InputError(
            f"The weight '{name}' is negative or infinite in {counted(bad, 'row')}. Correct those "
            "weights, or empty them to leave the rows out."
        )
    usable = weights > 0
    if not usable.any():
        raise InputError(f"The weight '{name}' is zero or empty in every row. Name another column.")
    warnings = []
    if not usable.all():
        warnings.append(
            f"The weight '{name}' is zero or empty in {counted(int((~usable).sum()), 'row')}, "
            "which were left out. Give them a weight to count them."
        )
    waves, relative = positions[usable], weights[usable] / weights[usable].max()
    counts, totals, squares = (np.bincount(waves, relative**power) for power in range(3))
    effect = (counts * squares)[totals > 0] / totals[totals > 0] ** 2
    if uneven := int((effect > _LARGE_DESIGN_EFFECT).sum()):
        warnings.append(
            f"The weight '{name}' is very uneven in {counted(uneven, 'wave')}: "
            f"at worst, the interviews count as {1 / effect.max():.1%} of their number. The "
            "intervals allow for this. Check the largest weights, and consider trimming them."
        )
    return warnings


def common_answers(texts: pd.Series) -> str:
    """' (such as 'Agree' and 'Neutral')', from the answers that several people gave."""
    counts = texts.astype(str).value_counts()
    common = [text for text in counts.index[counts >= FEWEST_ANSWERS] if len(text) <= 40]
    return f" (such as {quoted(common[:3])})" if common and len(counts) <= 30 else ""
