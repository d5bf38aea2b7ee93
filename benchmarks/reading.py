"""How reading grows, how soon limits refuse, and how well downloads are merged.

python -m benchmarks.reading
"""

import gzip
import tempfile
import time
from collections.abc import Iterable
from itertools import chain, repeat
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support import in_fresh_process, peak_megabytes, reference_file, show, show_machine
from trendspot.data import limits, read_series

CATEGORIES = "panels/us_all_categories_monthly.csv"
TRIALS = 200


def cost_of_reading(path: Path) -> tuple[float, float]:
    """CPU seconds, and the megabytes that reading adds to the process's peak."""
    read_series(path.with_name("small.csv"))  # so that imports are not counted
    memory, started = peak_megabytes(), time.process_time()
    read_series(path)
    return time.process_time() - started, peak_megabytes() - memory


def growth(folder: Path) -> None:
    panel = pd.read_csv(reference_file(CATEGORIES), index_col=0)
    panel.iloc[:30, :3].to_csv(folder / "small.csv")
    days = pd.date_range("2004-01-01", periods=10 * len(panel), name="date")
    wider = pd.concat([panel.add_suffix(f" {copy}") for copy in range(10)], axis=1)
    for name, small, large in [
        ("10 times the series", panel, wider),
        ("10 times the periods", panel, pd.concat([panel] * 10).set_axis(days)),
        ("long, 10 times the series", *(one.melt(ignore_index=False) for one in (panel, wider))),
    ]:
        costs = []
        for table in (small, large):
            table.to_csv(folder / "table.csv")
            runs = [in_fresh_process(cost_of_reading, folder / "table.csv") for _ in range(3)]
            costs.append(min(run.value for run in runs))
        for unit, (one, ten) in zip(("CPU s", "MB"), zip(*costs, strict=True), strict=True):
            measured = f"{one:.2f} to {ten:.2f} ({ten / one:.1f} times)"
            show(f"{name}: {unit}", measured, "under 12 times", ten / one < 12)


def cost_of_refusing(path: Path) -> tuple[float, float]:
    read_series(path.with_name("small.csv"))
    memory, started = peak_megabytes(), time.process_time()
    try:
        read_series(path)
    except limits.LimitError:
        return time.process_time() - started, peak_megabytes() - memory
    raise AssertionError(f"{path.name} was not refused")


def table_of(rows: int, columns: int, cell: bytes = b"7") -> Iterable[bytes]:
    header = ",".join(f"c{number}" for number in range(columns)).encode() + b"\n"
    return chain([header], repeat((b",".join([cell] * columns) + b"\n") * 100, rows // 100))


def dated(periods: int, frequency: str) -> Iterable[bytes]:
    dates = pd.date_range("1600", periods=periods, freq=frequency, unit="s", name="date")
    return [pd.Series(7, dates, name="a").to_csv().encode()]


def refusals(folder: Path) -> None:
    """Each file passes its limit only just, which is the slowest case."""
    (folder / "small.csv").write_text("t,a\n1,5\n2,6\n")
    files = {
        "rows.csv": table_of(limits.MAX_ROWS, 2),
        "rows, 490 MB.csv": table_of(limits.MAX_ROWS, 7, b"123.45"),
        "columns.csv": table_of(100, limits.MAX_COLUMNS + 1),
        "cells.csv": table_of(limits.MAX_CELLS // 20, 20),
        "cells.csv.gz": table_of(limits.MAX_CELLS // 20, 20),
        "bytes.csv.gz": table_of(limits.MAX_BYTES // 100, 10, b"123456789"),
        "periods.csv": dated(limits.MAX_PERIODS + 1, "h"),
        "years.csv": dated(366 * limits.MAX_YEARS, "D"),
    }
    for name, blocks in files.items():
        path = folder / name
        with gzip.open(path, "wb", 1) if name.endswith(".gz") else path.open("wb") as file:
            file.writelines(blocks)
        seconds, megabytes = in_fresh_process(cost_of_refusing, path).value
        measured = f"{seconds:.1f} CPU s, {megabytes:.0f} MB"
        show(f"refusing too many {name}", measured, "under 3 s", seconds < 3)
        path.unlink()


def download(series: pd.Series, noise: float, random: np.random.Generator) -> pd.Series:
    """A simulated download: sampled with noise, scaled to its own peak and rounded."""
    sampled = series * np.exp(random.normal(0, noise, len(series)))
    return (100 * sampled / sampled.max()).round()


def read_pair(folder: Path, first: pd.Series, second: pd.Series, is_marked: bool) -> pd.DataFrame:
    header = "term: (Region)" if is_marked else "term"
    paths = [folder / "first.csv", folder / "second.csv"]
    for path, series in zip(paths, (first, second), strict=True):
        series.rename(header).to_csv(path)
    return read_series(*paths)


def merging(folder: Path) -> None:
    """Real series stand for the truth; two ten-year downloads share three years."""
    panel = read_series(reference_file(CATEGORIES))
    panel = panel.loc[:, (panel > 0).all()].iloc[-204:]

    def trials(noise: float, is_same: bool, is_marked: bool) -> list[tuple[pd.DataFrame, str]]:
        random, results = np.random.default_rng(0), []
        for _ in range(TRIALS):
            one, other = random.choice(panel.columns, 2, replace=False)
            first = download(panel[one].iloc[:120], noise, random)
            second = download(panel[one if is_same else other].iloc[84:], noise, random)
            results.append((read_pair(folder, first, second, is_marked), one))
        return results

    def merged_share(results: list[tuple[pd.DataFrame, str]]) -> str:
        return f"{np.mean([frame.shape[1] == 1 for frame, _ in results]):.1%} of {TRIALS}"

    for is_marked, header in ((True, "Trends header"), (False, "plain header")):
        for noise in (0.02, 0.10):
            results = trials(noise, True, is_marked)
            show(f"{header}, one series, {noise:.0%} noise: merged", merged_share(results))
            if is_marked:
                steps = [false_step(frame, panel[name]) for frame, name in results]
                show("  median false step at the join", f"{np.nanmedian(steps):.1%}")
        results = trials(0.02, False, is_marked)
        show(f"{header}, different series: merged", merged_share(results))
        unflagged = [
            frame.shape[1] == 1 and "sampling noise" not in str(frame.attrs) for frame, _ in results
        ]
        show("  merged with no doubt raised", f"{np.mean(unflagged):.1%} of {TRIALS}")


def false_step(frame: pd.DataFrame, truth: pd.Series) -> float:
    """How far the scale after the overlap differs from the scale before it."""
    before, after = (
        frame.iloc[part, 0].sum() / truth.iloc[part].sum() for part in (slice(84), slice(120, None))
    )
    return abs(after / before - 1) if frame.shape[1] == 1 else np.nan


if __name__ == "__main__":
    show_machine()
    with tempfile.TemporaryDirectory() as scratch:
        growth(Path(scratch))
        refusals(Path(scratch))
        merging(Path(scratch))
