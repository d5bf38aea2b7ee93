"""Putting downloads on one scale: stitching, averaging repeats, and anchors are one operation.

Google scales each download so that its own peak is 100. Two downloads that share a series
therefore differ by one factor, which their shared periods reveal.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trendspot.core.arrays import Floats
from trendspot.core.notes import Concern, Notes, shown_all
from trendspot.core.text import counted, listed
from trendspot.data import limits
from trendspot.data.calendar.aggregation import spanning
from trendspot.data.calendar.frequency import period_unit
from trendspot.data.reading.trends_exports import SeriesName

_ROUNDING = 12**-0.5  # standard deviation of the error in rounding to whole numbers
_SAMPLING = 0.03  # typical relative difference between two samples of a popular term
_DRIFT = 0.02  # how far the ratio of two downloads of one series may wander
_NOISIEST = 0.3  # past this relative difference, two downloads must also be correlated
_BLOCKS = 6
_FAINT = 5  # below this, rounding alone moves a value by a tenth
_FALSE_ZERO = 5  # a zero is no reading where another download shows this many of its points


@dataclass(frozen=True)
class Piece:
    """Series on one scale, from one file or several already merged. Columns are `SeriesName`s.

    `is_search` is set when the file's own structure shows that it is a Trends download, and
    `is_vouched` when the user says that columns of one name are one series.
    """

    frame: pd.DataFrame
    files: tuple[str, ...]
    is_search: bool
    is_vouched: bool = False
    weights: pd.DataFrame | None = None

    def renamed(self, columns: list[SeriesName]) -> "Piece":
        weights = None if self.weights is None else self.weights.set_axis(columns, axis=1)
        return replace(self, frame=self.frame.set_axis(columns, axis=1), weights=weights)

    def told_apart(self, names: set[SeriesName]) -> "Piece":
        """With the file added to those names, so that they no longer match any other."""
        return self.renamed(
            [replace(name, file=self.files[0]) if name in names else name for name in self.frame]
        )


def overlap(first: pd.Series, second: pd.Series) -> tuple[Floats, Floats]:
    """The two series' values in the periods where both have one."""
    old, new = first.to_numpy(), second.reindex(first.index).to_numpy()
    both = ~np.isnan(old + new)
    return old[both], new[both]


def scale_factor(old: Floats, new: Floats) -> float | None:
    """What to multiply `new` by: the ratio of the sums where neither is zero."""
    usable = (old > 0) & (new > 0)
    return float(old[usable].sum() / new[usable].sum()) if usable.any() else None


def same_searches(old: Floats, new: Floats, factor: float) -> bool:
    """Whether two downloads differ only by `factor`, rounding and sampling noise.

    Sampling noise is independent from one period to the next, so it averages out over a run of
    periods, while a real difference (another search type, say) does not.
    """
    usable = (old > 0) & (new > 0)
    if 4 * usable.sum() < ((old > 0) | (new > 0)).sum():
        return False
    old, new = old[usable], factor * new[usable]
    errors, level, step = old - new, old.mean(), max(1.0, factor)
    if len(old) < _BLOCKS:  # too few periods to tell noise from drift
        return bool(np.sqrt(np.mean(errors**2)) <= step + 4 * _SAMPLING * level)
    spread, noise = errors.std(), np.sqrt(np.mean(np.diff(errors) ** 2) / 2)
    slack = _DRIFT * level + _ROUNDING * step
    blocks = [block.mean() for block in np.array_split(errors, min(_BLOCKS, len(old) // 3))]
    drift = np.sqrt(np.mean(np.square(blocks)))
    by_chance = 1.5 * noise * np.sqrt(len(blocks) / len(old))
    # For independent errors, `noise` and `spread` estimate the same thing (von Neumann's ratio).
    is_independent = noise**2 >= (1 - 2.5 / np.sqrt(len(old))) * max(spread**2 - slack**2, 0)
    is_related = spread <= _NOISIEST * level or spread**2 <= 0.6 * (old.var() + new.var())
    return bool(drift <= np.hypot(slack, by_chance) and is_independent and is_related)


def merge_pieces(pieces: list[Piece], anchor: str | None, notes: Notes) -> list[Piece]:
    """Merge every piece with those that share a series with it, earliest first."""
    merged: list[Piece | None] = []
    holders: dict[SeriesName, set[int]] = {}
    for piece in sorted(pieces, key=lambda piece: (piece.frame.index[0], -len(piece.frame))):
        home = len(merged)
        merged.append(None)
        for position in sorted({n for name in piece.frame for n in holders.get(name, ())})[::-1]:
            earlier = merged[position]
            if earlier is not None and (joined := _absorb(earlier, piece, anchor, notes)):
                piece, home, merged[position] = joined, position, None
        merged[home] = piece
        for name in piece.frame:
            holders.setdefault(name, set()).add(home)
    return [piece for piece in merged if piece is not None]


def _absorb(base: Piece, piece: Piece, anchor: str | None, notes: Notes) -> Piece | None:
    """Both pieces on the scale of `base`, or None if no series links them."""
    shared = [name for name in piece.frame if name in base.frame]
    pairs = {name: overlap(base.frame[name], piece.frame[name]) for name in shared}
    if all(np.array_equal(*pair) for pair in pairs.values()) and any(
        old.any() for old, _ in pairs.values()
    ):
        notes.changes.append(
            f"{listed(piece.files, 2)} was joined to {base.files[0]} unchanged: they give the same "
            f"values for {shown_all((name.term for name in shared), 3)} where they overlap."
        )
        return _averaged(base, piece, np.ones(piece.frame.shape[1]))
    factors = {name: scale_factor(*pair) for name, pair in pairs.items()}
    links = {
        name: factor
        for name, factor in factors.items()
        if factor is not None and same_searches(*pairs[name], factor)
    }
    if not links:
        return None
    chosen = [name for name in links if name.term == anchor] or list(links)
    old, new = (np.concatenate([pairs[name][side] for name in chosen]) for side in (0, 1))
    factor = scale_factor(old, new) or 1.0
    # A table put together by hand may hold each column on a scale of its own.
    own = {name: links[name] for name in links if not same_searches(*pairs[name], factor)}
    differing = {
        name
        for name, (old_values, new_values) in pairs.items()
        if name not in links and not _too_faint(old_values, new_values, factor)
    }
    piece = piece.told_apart(differing)
    _report(base, piece, chosen, factor, own, max(len(pairs[name][0]) for name in chosen), notes)
    _note_weak_link(old, new, factor, piece, chosen, notes)
    scales = np.array([own.get(name, factor) for name in piece.frame])
    return _averaged(base, piece, scales)


def _note_weak_link(
    old: Floats, new: Floats, factor: float, piece: Piece, links: list[SeriesName], notes: Notes
) -> None:
    files, terms = listed(piece.files, 2), shown_all((name.term for name in links), 3)
    difference = np.std(old - factor * new) / old.mean()
    if min(new[new > 0].mean(), old[old > 0].mean()) < _FAINT:
        notes.doubt(
            Concern.ROUGH_SCALE,
            f"The scale of {files} rests on very small values of {terms}, so rounding makes it "
            "rough.",
            "Link the downloads through a more popular term or a longer overlap.",
            files,
            piece.frame.index,
        )
    elif difference > 2 * _SAMPLING:
        notes.doubt(
            Concern.OTHER_SEARCH,
            f"In {files}, {terms} differs from the other downloads by about {difference:.0%} a "
            "period, which was taken for sampling noise.",
            "If it is another search (YouTube, or a topic), keep it apart with `trendspot read "
            "--no-merge`.",
            files,
            piece.frame.index,
        )


def _too_faint(old: Floats, new: Floats, factor: float) -> bool:
    """A term that is near zero throughout the overlap can neither confirm nor deny the link."""
    return not len(old) or max(old.mean(), factor * new.mean()) <= 2 * max(factor, 1)


def _weights(piece: Piece, scales: Floats) -> pd.DataFrame:
    """Inverse variances: a download that was scaled up brings its coarse rounding with it."""
    if piece.weights is not None:
        return piece.weights / scales**2
    level = piece.frame.mean().to_numpy()
    return piece.frame.notna() / (scales**2 * (_ROUNDING**2 + (_SAMPLING * level) ** 2))


def _averaged(base: Piece, piece: Piece, scales: Floats) -> Piece:
    index = spanning([base.frame, piece.frame])
    columns = pd.Index(list(dict.fromkeys([*base.frame, *piece.frame])))
    limits.check_shape(len(index), len(columns))
    old, new, old_weight, new_weight = (
        np.nan_to_num(frame.reindex(index=index, columns=columns).to_numpy(dtype=float))
        for frame in (
            base.frame,
            piece.frame * scales,
            _weights(base, np.ones(base.frame.shape[1])),
            _weights(piece, scales),
        )
    )
    old_weight[(old == 0) & (new >= _FALSE_ZERO)] = 0
    new_weight[(new == 0) & (old >= _FALSE_ZERO * scales.max())] = 0
    weights = old_weight + new_weight
    share = np.divide(new_weight, weights, out=np.full_like(weights, np.nan), where=weights > 0)
    values = np.where(share == 1, new, old + share * (new - old))
    return Piece(
        pd.DataFrame(values, index, columns),
        base.files + piece.files,
        base.is_search or piece.is_search,
        base.is_vouched,
        pd.DataFrame(weights, index, columns),
    )


def _report(
    base: Piece,
    piece: Piece,
    links: list[SeriesName],
    factor: float,
    own: dict[SeriesName, float],
    periods: int,
    notes: Notes,
) -> None:
    if any(name not in base.frame for name in piece.frame):
        action = "was put on the scale of"
    elif piece.frame.index.isin(base.frame.index).all():
        action = "was averaged with"
    else:
        action = "was stitched to"
    exceptions = [f"{name.term} by {value:.4g}" for name, value in own.items()]
    shared = counted(periods, f"shared {period_unit(base.frame.index)}")
    notes.changes.append(
        f"{listed(piece.files, 2)} {action} {base.files[0]}: rescaled by {factor:.4g}"
        f"{f' ({listed(exceptions)})' if own else ''}, from {shared} of "
        f"{shown_all((name.term for name in links), 3)}."
    )
    if periods < 3:
        files = listed(piece.files, 2)
        notes.doubt(
            Concern.ROUGH_SCALE,
            f"The scale of {files} rests on only {shared}.",
            "Download with a longer overlap.",
            files,
            piece.frame.index,
        )
