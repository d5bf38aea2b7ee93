"""Reading each of several files, and leaving out those that do not belong in their folder."""

import re
from dataclasses import dataclass, replace

from trendspot.core.errors import InputError
from trendspot.core.notes import Concern, NoSeriesError, Notes, naming
from trendspot.data.calendar.aggregation import adjective, coarsest, convert
from trendspot.data.calendar.frequency import period_unit, periods_per_year
from trendspot.data.doubts import note_partial_end
from trendspot.data.reading.folders import Source
from trendspot.data.reading.options import ReadingOptions
from trendspot.data.reading.shapes import to_wide
from trendspot.data.reading.tables import Table, load_table
from trendspot.data.reading.trends_exports import category_of, is_scripted, series_name
from trendspot.data.reading.wordstat import named_by_term
from trendspot.data.searches.pieces import looks_like_index, pieces_of
from trendspot.data.searches.scales import Piece

_BEFORE_LAST_SENTENCE = re.compile(r"(?<=\.) (?=[A-Z][a-z]* (?!.*\. [A-Z]))")
_DOWNLOAD_NAME = re.compile(r"multiTimeline|time_series_")


@dataclass(frozen=True)
class FileReading:
    """What one file was taken to be."""

    label: str
    form: str
    shape: str
    pieces: list[Piece]


@dataclass
class _Attempt:
    source: Source
    notes: Notes
    is_download: bool
    outline: tuple[str, int] | None = None  # The first header and the number of columns.
    file: FileReading | None = None
    error: InputError | None = None


def read_sources(sources: list[Source], options: ReadingOptions, notes: Notes) -> list[FileReading]:
    """A folder may hold a map, a README or an unrelated table; a file named by the user may not."""
    attempts = [_attempt(source, options) for source in sources]
    _check_periods_fit(attempts)
    read = [attempt for attempt in attempts if attempt.error is None]
    errors = [(attempt, attempt.error) for attempt in attempts if attempt.error]
    for attempt, error in errors:
        if not _holds_no_series(attempt) and not _is_unrelated(attempt, read):
            raise error
    if not read:
        raise errors[0][1] if errors else InputError("There are no series besides the category.")
    for attempt, error in errors:
        concern = Concern.OTHER_FILE if _holds_no_series(attempt) else Concern.UNREAD_FILE
        statement, *remedy = _BEFORE_LAST_SENTENCE.split(str(error))
        notes.doubt(concern, f"Left out {statement}", " ".join(remedy), attempt.source.label)
    notes.add_files({attempt.source.label: attempt.notes for attempt in read})
    return [attempt.file for attempt in read if attempt.file]


def _attempt(source: Source, options: ReadingOptions) -> _Attempt:
    attempt = _Attempt(source, Notes(), bool(_DOWNLOAD_NAME.search(source.label)))
    try:
        with naming(source.label):
            table = load_table(source.path, options, attempt.notes, for_series=True)
            attempt.is_download |= _has_marks_of_download(table)
            attempt.outline = (str(next(iter(table.frame), "")), table.frame.shape[1])
            attempt.file = _read_table(table, source, options, attempt.notes)
            first = attempt.file.pieces[0]
            is_dated = period_unit(first.frame.index) != "period"
            attempt.is_download |= first.is_search or (is_dated and looks_like_index(first.frame))
    except InputError as error:
        if not source.is_found:
            raise
        attempt.error = error
    return attempt


def _has_marks_of_download(table: Table) -> bool:
    has_region = any(series_name(str(header)).region for header in table.frame.columns[:5])
    return has_region or is_scripted(table.frame) or category_of(table.titles) is not None


def _read_table(table: Table, source: Source, options: ReadingOptions, notes: Notes) -> FileReading:
    if not options.values:
        table = replace(table, frame=named_by_term(table.frame, table.titles, notes))
    parts = to_wide(table.frame, options, notes, table.restarts)
    pieces = pieces_of(table, parts, source.label, notes)
    for piece in pieces:
        note_partial_end(piece.frame.index, source.path, notes)
    shape = "Google Trends download" if pieces[0].is_search else parts[0].shape
    if parts[0].is_window:
        shape = f"{len(parts)} downloads, one below the other"
    return FileReading(source.label, table.form, shape, pieces)


def _holds_no_series(attempt: _Attempt) -> bool:
    return isinstance(attempt.error, NoSeriesError) or attempt.source.path.suffix.lower() == ".txt"


def _is_unrelated(attempt: _Attempt, read: list[_Attempt]) -> bool:
    """A fault in a file like the others stops the run, as its series would be missed."""
    if attempt.is_download or not read:
        return False
    if any(one.is_download for one in read):
        return True
    return attempt.outline not in {None, *(one.outline for one in read)}


def _check_periods_fit(attempts: list[_Attempt]) -> None:
    """In a folder mostly of downloads, another table must not stop or coarsen them unseen."""
    files = [(attempt, attempt.file.pieces[0].frame) for attempt in attempts if attempt.file]
    main = [f.index for attempt, f in files if attempt.is_download and periods_per_year(f.index)]
    if not main or 2 * len(main) < len(files):
        return
    like = coarsest(main)
    for attempt, frame in files:
        if attempt.is_download or not attempt.source.is_found:
            continue
        own, label = periods_per_year(frame.index), attempt.source.label
        if own is None:
            attempt.error = InputError(
                f"{label}: Its rows are numbered, where the other files have dates. If it belongs "
                "with them, give it dates."
            )
        elif own < (periods_per_year(like) or 0):
            attempt.notes.doubt(
                Concern.UNREAD_FILE,
                f"It is {adjective(frame.index)}, so the {adjective(like)} downloads were averaged "
                f"to {period_unit(frame.index)}s.",
                "If it does not belong with them, move it out of the folder.",
            )
        elif convert(frame, like, Notes()).empty:
            attempt.error = InputError(
                f"{label}: It covers less than a {period_unit(like)}, the period of the other "
                "files. If it belongs with them, give a longer span."
            )
