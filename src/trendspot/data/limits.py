"""How large an input may be. Each limit is checked before the memory is taken."""

from trendspot.core.errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 100_000_000
MAX_PERIODS = 500_000
MAX_YEARS = 400
MAX_FILES = 10_000


def check_bytes(size: int, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        raise InputError(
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
            raise InputError(
                f"The table passes the limit of {limit:,} {unit}. Keep only the rows and "
                "columns you need, and clear any stray cell far outside the table."
            )
