"""How large an input may be. Each limit is checked before the memory is taken."""

from trendspot.core.errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 100_000_000
MAX_EMPTY_CELLS = 10_000_000
MAX_PERIODS = 500_000
MAX_YEARS = 400
MAX_FILES = 10_000


class LimitError(InputError):
    """The input passes a limit, and so does any input that it is a part of."""


def check_bytes(size: int, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        raise LimitError(
            f"The file is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB"
            f"{' when unpacked' if unpacked else ''}. Keep only the rows and columns you need."
        )


def check_shape(rows: int, columns: int) -> None:
    for size, limit, unit in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise LimitError(
                f"The table passes the limit of {limit:,} {unit}. Keep only the rows and "
                "columns you need, and clear any stray cell far outside the table."
            )


def check_empty_cells(cells: int, filled: int) -> None:
    """A sheet's empty cells take memory too. One that is at least 5% full is really that large."""
    if cells - filled > max(MAX_EMPTY_CELLS, 20 * filled):
        raise LimitError(
            f"The sheet passes the limit of {MAX_EMPTY_CELLS:,} empty cells up to its last entry. "
            "Clear any stray cell far outside the table."
        )
