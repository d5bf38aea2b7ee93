"""Joining the series of several files on their periods, under names that tell them apart."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.notes import Concern, Notes, naming, shown, shown_all
from trendspot.core.text import listed
from trendspot.data import limits, words
from trendspot.data.calendar.aggregation import coarsest, convert, spanning
from trendspot.data.calendar.frequency import ordinals, period_unit
from trendspot.data.reading.columns import UNNAMED, numbered
from trendspot.data.reading.folders import DATA_ENDING
from trendspot.data.reading.trends_exports import SeriesName
from trendspot.data.searches.scales import Piece, merge_pieces, overlap, same_searches, scale_factor
from trendspot.data.searches.spellings import place_attributes, respelled

_LEAST_UNMARKED_OVERLAP = 4


def join(pieces: list[Piece], merge: bool, anchor: str | None, notes: Notes) -> pd.DataFrame:
    if anchor is not None:
        if not merge:
            raise InputError("An anchor merges downloads, so it cannot go with keeping them apart.")
        pieces, anchor = _anchored(pieces, anchor)
    pieces = _with_regions(respelled(pieces, notes) if merge else pieces)
    order = [replace(name, file=piece.files[0]) for piece in pieces for name in piece.frame]
    if merge:
        # Merging comes first, as short daily downloads lose their overlap once they are months.
        kinds = defaultdict(list)
        for piece in pieces:
            kinds[str(piece.frame.index.dtype)].append(piece)
        pieces = [piece for kind in kinds.values() for piece in _merged(kind, anchor, notes)]
    if len({str(piece.frame.index.dtype) for piece in pieces}) > 1:
        pieces = _on_one_frequency(pieces, notes)
        pieces = _merged(pieces, anchor, notes) if merge else pieces
    if anchor is not None and len(pieces) > 1:
        raise InputError(
            f"{shown(anchor)} cannot link {pieces[0].files[0]} with {pieces[1].files[0]}: there it "
            "is zero, covers other dates or follows another course. Download every batch with "
            "the same dates, region and category."
        )
    pieces = _told_apart(pieces, merge, notes)
    index = spanning([piece.frame for piece in pieces])
    limits.check_shape(len(index), sum(piece.frame.shape[1] for piece in pieces))
    frame = pd.concat([piece.frame.reindex(index) for piece in pieces], axis=1)
    frame = frame.iloc[:, _file_order(list(frame.columns), order)]
    lone_files = {piece.files[0] for piece in pieces if piece.frame.shape[1] == 1}
    frame.attrs = place_attributes(list(frame.columns))
    return frame.set_axis(_labels(list(frame.columns), lone_files), axis=1)


def _file_order(names: list[SeriesName], as_read: list[SeriesName]) -> list[int]:
    ranks: dict[SeriesName, int] = {}
    for rank, name in enumerate(as_read):
        ranks.setdefault(name, rank)
        ranks.setdefault(replace(name, file=""), rank)
    found = [ranks.get(name, ranks[replace(name, file="")]) for name in names]
    return sorted(range(len(names)), key=found.__getitem__)


def _with_regions(pieces: list[Piece]) -> list[Piece]:
    """Let a copy of a download that lost its region be compared with the download."""
    known = defaultdict(set)
    for name in (name for piece in pieces for name in piece.frame if name.region):
        known[SeriesName(name.term)].add(name)
    full = {bare: names.pop() for bare, names in known.items() if len(names) == 1}
    return [
        replace(piece.renamed([full.get(name, name) for name in piece.frame]), is_search=False)
        if any(name in full for name in piece.frame)
        and not any(name.region for name in piece.frame)
        and _is_index(piece)
        else piece
        for piece in pieces
    ]


def _anchored(pieces: list[Piece], anchor: str) -> tuple[list[Piece], str]:
    """Naming an anchor says that every file is a search download and holds that term."""
    spelling, vouched = None, []
    for piece in pieces:
        terms = [name.term for name in piece.frame]
        found = next((term for term in terms if words.fold(term) == words.fold(anchor)), None)
        if found is None:
            raise InputError(
                f"{piece.files[0]} lacks the anchor {shown(anchor)}; it holds "
                f"{shown_all(terms)}. Put the anchor in every batch."
            )
        spelling = spelling or found
        names = [
            replace(name, term=spelling) if name.term == found else name for name in piece.frame
        ]
        vouched.append(replace(piece.renamed(names), is_search=True, is_vouched=True))
    return vouched, spelling or anchor


def _on_one_frequency(pieces: list[Piece], notes: Notes) -> list[Piece]:
    # The user's own weeks, such as those of sales, come before Google's.
    like = coarsest(piece.frame.index for piece in sorted(pieces, key=lambda one: one.is_search))
    by_file = {piece.files[0]: Notes() for piece in pieces}
    converted = []
    for piece in pieces:
        with naming(piece.files[0]):
            frame = convert(piece.frame, like, by_file[piece.files[0]])
        if frame.empty:
            raise InputError(
                f"{piece.files[0]} covers less than a {period_unit(like)}, the period of other "
                "files. Leave it out, or download a longer span."
            )
        converted.append(
            piece if frame is piece.frame else replace(piece, frame=frame, weights=None)
        )
    notes.add_files(by_file)
    return converted


def _merged(pieces: list[Piece], anchor: str | None, notes: Notes) -> list[Piece]:
    """A header alone does not prove that two files hold one series, unless Google wrote it."""
    pieces = _appended(pieces, notes)
    holders = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.frame.index[0]):
        for name in piece.frame:
            holders[name].append(piece)
    unproven = {
        name
        for name, group in holders.items()
        if not all(_is_proven(name, first, second) for first, second in pairwise(group))
    }
    _note_kept_apart({name: holders[name] for name in unproven}, notes)
    pieces = [piece.told_apart(unproven) if unproven else piece for piece in pieces]
    return merge_pieces(pieces, anchor, notes)


def _is_generic(name: SeriesName) -> bool:
    return words.fold(name.term) in words.GENERIC or bool(UNNAMED.fullmatch(name.term))


def _is_proven(name: SeriesName, first: Piece, second: Piece) -> bool:
    """Whether two files may be taken to hold one series. The less they say, the closer the test."""
    has_same_span = first.frame.index.equals(second.frame.index)
    # Without a region in the file, a repeat looks just like the same terms for another country.
    is_repeat = has_same_span and first.frame.columns.equals(second.frame.columns)
    are_searches = first.is_search and second.is_search
    if first.is_vouched or (are_searches and (name.region or not (is_repeat or _is_generic(name)))):
        return True
    old, new = overlap(first.frame[name], second.frame[name])
    if old.any() and np.array_equal(old, new):
        return not _is_generic(name) or len(np.unique(old)) >= _LEAST_UNMARKED_OVERLAP
    factor = scale_factor(old, new)
    if factor is None or len(old) < _LEAST_UNMARKED_OVERLAP or not (np.ptp(old) and np.ptp(new)):
        return False
    misfit, step = np.std(old - factor * new), max(factor, 1)
    is_told = not _is_generic(name) or (are_searches and not has_same_span)
    if not (is_told and _is_index(first) and _is_index(second)):
        return bool(misfit < 0.01 * old.std()) and not has_same_span
    is_close = misfit <= 0.5 * step + min(0.06 * old.mean(), 0.35 * old.std())
    return bool(is_close) and same_searches(old, new, factor)


def _is_index(piece: Piece) -> bool:
    values = piece.frame.to_numpy()
    return piece.is_search or bool(np.nanmin(values) >= 0 and np.nanmax(values) <= 100)


def _appended(pieces: list[Piece], notes: Notes) -> list[Piece]:
    """Files with the same columns, each starting just after the one before, are one table."""
    groups = defaultdict(list)
    for position, piece in enumerate(pieces):
        is_own_scale = piece.is_search or piece.frame.max(axis=None) == 100
        groups[position if is_own_scale else frozenset(piece.frame)].append(piece)
    result = []
    for group in groups.values():
        frames = sorted((piece.frame for piece in group), key=lambda frame: frame.index[0])
        steps = {ordinals(b.index)[0] - ordinals(a.index)[-1] for a, b in pairwise(frames)}
        if steps == {1}:
            files = tuple(file for piece in group for file in piece.files)
            notes.changes.append(f"{listed(files)} continue each other and were joined end to end.")
            result.append(Piece(pd.concat(frames), files, is_search=False))
        else:
            result += group
    return result


def _told_apart(pieces: list[Piece], merge: bool, notes: Notes) -> list[Piece]:
    holders = defaultdict(list)
    for piece in pieces:
        for name in piece.frame:
            holders[name].append(piece)
    shared = {name: group for name, group in holders.items() if len(group) > 1}
    if merge:
        _note_kept_apart(shared, notes)
    for name in holders:
        if name.file and replace(name, file="") in holders:
            subject = f"{shown(name.term)} in {name.file}"
            notes.doubt(
                Concern.KEPT_APART,
                f"{subject} does not match the other downloads, so it was kept as a series of its "
                "own.",
                "Check that the downloads have the same settings.",
                subject,
            )
    return [piece.told_apart(set(shared)) if shared else piece for piece in pieces]


def _note_kept_apart(holders: dict[SeriesName, list[Piece]], notes: Notes) -> None:
    terms_by_files = defaultdict(list)
    for name in sorted(holders, key=lambda name: name.term):
        terms_by_files[tuple(piece.files[0] for piece in holders[name])].append(name)
    for files, names in terms_by_files.items():
        terms = shown_all((name.term for name in names), 3)
        start = f"{listed(files, 3)} share the header {terms}"
        if _are_windows(holders[names[0]]):
            notes.doubt(
                Concern.KEPT_APART,
                f"{start} and overlap as downloads of one term would, but were kept apart, as "
                "nothing proves that they are.",
                f"If they are, stitch them with `trendspot read --anchor {_typed(names[0].term)}`.",
                terms,
            )
        elif any(piece.is_search for piece in holders[names[0]]):
            notes.doubt(
                Concern.KEPT_APART,
                f"{start} but were kept apart, as they do not overlap or do not agree where they "
                "do.",
                "To stitch downloads, give them the same settings and some periods in common.",
                terms,
            )
        else:
            notes.changes.append(f"{start}, so the series are named after their files.")


def _are_windows(pieces: list[Piece]) -> bool:
    """Whether each peaks at 100 and starts within the one before, under a header with no region."""
    spans = sorted(tuple(ordinals(piece.frame.index)[[0, -1]]) for piece in pieces)
    is_chain = all(a[0] < b[0] <= a[1] < b[1] for a, b in pairwise(spans))
    is_bare = not any(name.region for piece in pieces for name in piece.frame)
    return is_chain and is_bare and all(piece.frame.max(axis=None) == 100 for piece in pieces)


def _typed(term: str) -> str:
    return term if term.isalnum() else f'"{term}"'


def _labels(names: list[SeriesName], lone_files: set[str]) -> list[str]:
    """The term, and no more besides than it takes to tell the series apart."""
    show_region = len({name.region for name in names} - {""}) > 1
    terms = Counter(name.term for name in names)
    regions = Counter((name.term, name.region) for name in names)
    categories = Counter((name.term, name.category) for name in names)
    stems = Counter(_stem(file) for file in {name.file for name in names})
    labels = []
    for name in names:
        file = _stem(name.file) if stems[_stem(name.file)] == 1 else name.file
        details = [
            name.region
            if show_region or regions[name.term, name.region] < terms[name.term]
            else "",
            name.category if categories[name.term, name.category] < terms[name.term] else "",
            file,
        ]
        if file and name.file in lone_files and not name.region:
            labels.append(file)
        else:
            detail = ", ".join(filter(None, details))
            labels.append(f"{name.term} ({detail})" if detail else name.term)
    return numbered(labels)


def _stem(file: str) -> str:
    """A file's name without its ending, which a window's dates or number may follow."""
    bare, found = re.subn(rf"{DATA_ENDING}(?= (from|part) \d\S*$)", "", file)
    return PurePosixPath(bare).name if found else PurePosixPath(file.removesuffix(".gz")).stem
