"""A survey that comes as a file for each wave: a list of them, a folder or a zip."""

import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Hashable
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from trendspot.core.errors import InputError
from trendspot.core.files import PathLike
from trendspot.core.notes import Notes
from trendspot.core.text import Doubt, quoted
from trendspot.data import limits, matching_column, read_table
from trendspot.data.reading.folders import find_sources
from trendspot.data.reading.options import DateOrder, DecimalMark
from trendspot.tracking.questions.codebooks import ScaleError, in_earlier_codes
from trendspot.tracking.questions.roles import respelled
from trendspot.tracking.questions.selection import column_in

NAMED_BY_FILE = "The files have no column of waves, so each is one wave, under its own name."


def read_waves(
    *paths: PathLike,
    period: Hashable = "period",
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Files, folders and zips of survey waves as one table, with the first file's codes.

    Where several files all lack the column `period`, each is one wave, named after its file.
    """
    reading: dict[str, Any] = {"date_order": date_order, "decimal": decimal}
    reading |= {"encoding": encoding, "sheet": sheet}
    return stacked(read_files(list(paths), reading), period, is_one_wave=False)


def read_files(paths: list[Any], reading: dict[str, Any]) -> list[tuple[str, pd.DataFrame]]:
    """Each file's name and table."""
    notes = Notes()
    with tempfile.TemporaryDirectory() as scratch:
        given = [source.path for source in find_sources(paths, notes)]
        places = [_unzipped(path, Path(scratch, str(n))) for n, path in enumerate(given)]
        files = [source.path for source in find_sources(places, notes)]
        tables = [(file.name, read_table(file, **reading)) for file in files]
    tables[0][1].attrs["notes"] += notes.sentences()
    return tables


def stacked(
    tables: list[tuple[str, pd.DataFrame]], period: Hashable, is_one_wave: bool
) -> pd.DataFrame:
    """The files' rows, labels and notes. With `is_one_wave`, a lone file can name a wave too."""
    lacking = [name for name, table in tables if matching_column(table, str(period)) is None]
    if len(tables) == 1 and not (lacking and is_one_wave):
        return tables[0][1]
    if 0 < len(lacking) < len(tables):
        raise InputError(
            f"There is no column '{period}' in {quoted(lacking)}, though the other files have "
            "one. Add it, or take those files away."
        )
    notes, parts = Notes(), list[pd.DataFrame]()
    attrs: dict[str, Any] = {"labels": {}, "value_labels": {}, "measurement": {}}
    faults, waves = {}, Counter[str]()
    for file, table in tables:
        table = _respelled(table, [name for part in parts for name in part])
        notes.add(table.attrs["notes"])
        if any(table.equals(part[table.columns]) for part in parts if set(table) <= set(part)):
            notes.doubts.append(f"'{file}' repeats another file, so it was left out.")
            continue
        labels = table.attrs["value_labels"]
        for name in (name for name in attrs["value_labels"] if name in table):
            try:
                column = in_earlier_codes(
                    column_in(table, name), attrs["value_labels"][name], notes
                )
                table[name], labels = column.series, labels | {name: column.labels}
            except ScaleError as error:  # It matters only if the question is tracked.
                faults[name] = f"{file}: {error}"
        for kind, found in (table.attrs | {"value_labels": labels}).items():
            if kind in attrs:
                attrs[kind] |= found
        waves[_stem(file)] += 1
        parts.append(table.assign(**{str(period): _stem(file)}) if lacking else table)
    if lacking:
        notes.changes.append(NAMED_BY_FILE)
        if pooled := [name for name, files in waves.items() if files > 1]:
            notes.doubts.append(
                Doubt(
                    f"Files of the same name were pooled into one wave: {quoted(pooled)}. If they "
                    "are different waves, give each file a name of its own."
                )
            )
    whole = pd.concat(parts, ignore_index=True)
    whole.attrs = attrs | {"changed_scales": faults, "notes": notes.sentences()}
    return whole


def _respelled(table: pd.DataFrame, known: list[Hashable]) -> pd.DataFrame:
    names = dict(zip(table, respelled(table, known), strict=True))
    renamed = table.rename(columns=names)
    for kind in ("labels", "value_labels", "measurement"):
        renamed.attrs[kind] = {names.get(k, k): v for k, v in table.attrs.get(kind, {}).items()}
    return renamed


def _stem(name: str) -> str:
    return Path(name.removesuffix(".gz")).stem


def _unzipped(path: Path, folder: Path) -> Path:
    """A folder with the files of a zip. Any other file, such as a workbook, stays as it is."""
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return path
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if {"[Content_Types].xml", "mimetype"} & {member.filename for member in members}:
                return path
            limits.check_bytes(sum(member.file_size for member in members), unpacked=True)
            if len(members) > limits.MAX_FILES:
                raise InputError(
                    f"'{path.name}' holds more than the limit of {limits.MAX_FILES:,} files. Zip "
                    "the waves alone."
                )
            folder = folder / PurePosixPath(path.name).name
            folder.mkdir(parents=True)
            archive.extractall(folder, members)  # This keeps every name inside the folder.
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(
            f"'{path.name}' is damaged, cut short or locked with a password. Unzip it yourself, "
            "or download it again."
        ) from None
    return folder
