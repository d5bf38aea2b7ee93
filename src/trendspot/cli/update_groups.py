"""Updating every analysis in the output of a --by command."""

import csv
import functools
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trendspot.cli.running import Delivery, deliver_groups, split_by
from trendspot.core.errors import InputError
from trendspot.data.reading.options import FileOptions

if TYPE_CHECKING:
    from trendspot.results import Result

Update = Callable[..., "Result"]  # (result, files, **options), as each command's `updated`
Files = list[tuple[str, bytes]]  # Names and contents: a cluster need not share the user's disk.


def saved_groups(folder: Path) -> "dict[str, Result]":
    """The results that the folder's index lists, and any that a failed update left as they were."""
    from trendspot.loading import load
    from trendspot.output.folder import read_summary

    with (folder / "groups.csv").open(encoding="utf-8-sig", newline="") as file:
        listed = {row["folder"] for row in csv.DictReader(file)}
    failed = read_summary(folder)["failed"]
    names = {place: read_summary(place).get("group") for place in sorted(folder.iterdir())}
    found: dict[str, Result] = {
        str(name): load(place)
        for place, name in names.items()
        if place.name in listed or name in failed
    }
    if not found:
        raise InputError(f"'{folder}' has lost its groups' folders. Repeat the --by command.")
    return found


def update_each(
    update: Update,
    results: "dict[str, Result]",
    inputs: list[Path],
    reading: FileOptions,
    by: str,
    delivery: Delivery,
) -> None:
    """Give each group its own rows of the files that have the column `by`, and the others whole."""
    from trendspot.core.notes import Notes
    from trendspot.core.text import Doubt
    from trendspot.data import matching_column, read_table
    from trendspot.data.reading.folders import find_sources
    from trendspot.data.reading.tables import options_by_path

    own: dict[str, Files] = {}
    shared: Files = []
    for_shared, doubts = FileOptions().for_main_file, []
    paths = [source.path for source in find_sources(inputs, Notes())]
    for path, suited in options_by_path(paths, reading.for_main_file).items():
        table = read_table(path, **suited)
        if not matching_column(table, by):
            shared.append((path.name, path.read_bytes()))
            for_shared |= {name: value for name, value in suited.items() if value is not None}
            continue
        doubts += [str(note) for note in table.attrs["notes"] if isinstance(note, Doubt)]
        for name, rows in split_by(table, by).items():
            rows.attrs = {}
            own.setdefault(name, []).append((path.name, rows.to_parquet()))
    if not own:
        raise InputError(
            f"The saved analyses are by '{by}', and no new file has that column. Add it, or "
            "update one group's own folder."
        )
    groups = {
        name: (results.get(name), own[name] + shared if name in own else [])
        for name in sorted({*results, *own})
    }
    for_shared["sheet"] = None  # It is named for the main file alone.
    from_files = functools.partial(_from_files, functools.partial(update, **for_shared), doubts)
    deliver_groups(functools.partial(updated_group, from_files), groups, by, delivery)


def updated_group(update: Callable[[Any, Any], "Result"], group: tuple[Any, Any]) -> "Result":
    """A group is its saved result, if any, and its new rows or files."""
    result, new = group
    if result is None:
        raise InputError("It has no saved analysis. Repeat the --by command on all the data.")
    if len(new):
        return update(result, new)
    warning = "The new data has no rows for this group, so it was not updated."
    return replace(result, warnings=(warning, *result.warnings))


def _from_files(update: Update, doubts: list[str], result: "Result", files: Files) -> "Result":
    """`doubts` are from reading the files that were split, which their parts no longer show."""
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch, str(number), name) for number, (name, _) in enumerate(files)]
        for path, (_, content) in zip(paths, files, strict=True):
            path.parent.mkdir()
            path.write_bytes(content)
        found = update(result, paths)
    return replace(found, warnings=(*found.warnings, *doubts))
