"""Periods whose sales are not plain demand: a pilot, stock-outs, and the end of a life.

Each rule reads only the sales that it is given, which begin with the first sale.
"""

import numpy as np

from trendspot.core.arrays import Flags, Floats

# A level is the median of this many periods.
NEARBY = 3
# A launch is this many times the best period of its pilot, and outsells all of it tenfold.
LAUNCH_JUMP, PILOT_SHARE = 20.0, 0.1
# A stock-out leaves at most this share of the level on both sides. Below FADED of the peak, or at
# a few units a period, a zero is ordinary. So it is where zeros keep coming back.
EMPTY, FADED, FEW_UNITS = 0.05, 0.1, 6
RECURRING_RUNS, RECURRING_SHARE = 3, 0.1


def pilot_length(sales: Floats) -> int:
    """The periods, if at least two, in which a trickle was sold before the real launch."""
    best, total = np.fmax.accumulate(sales), np.nancumsum(sales)
    for start in np.flatnonzero(sales[2:] >= LAUNCH_JUMP / 2 * best[1:-1])[::-1] + 2:
        after = sales[start : start + NEARBY]
        is_lasting = np.nanmedian(after) >= LAUNCH_JUMP * best[start - 1]
        if is_lasting and total[start - 1] <= PILOT_SHARE * np.nansum(after):
            return int(start)
    return 0


def longest_pause(year: int) -> int:
    """More periods than this without a sale are no stock-out: 2 months, 5 weeks or 27 days."""
    return min(max(year // 9, 2), 27)


def longest_silence(life: Floats, year: int) -> int:
    """A life has ended once it sells nothing for longer: a pause, or twice its longest so far."""
    return max([longest_pause(year), *(2 * (stop - start) for start, stop in _runs(life <= 0))])


def has_ended(sales: Floats, year: int) -> bool:
    length = np.flatnonzero(sales > 0).max(initial=-1) + 1
    return int((sales[length:] <= 0).sum()) > longest_silence(sales[:length], year)


def stock_outs(sales: Floats, year: int) -> Flags:
    """Short runs of next to nothing, in sales that are otherwise far from it."""
    found = np.zeros(len(sales), dtype=bool)
    is_low = (sales >= 0) & (sales <= EMPTY * _level_before(sales))
    runs = _runs(is_low)
    if not runs or (len(runs) >= RECURRING_RUNS and is_low.mean() > RECURRING_SHARE):
        return found
    is_counted = (np.nan_to_num(sales) % 1 == 0).all()
    for start, stop in runs:
        before, after = sales[:start][sales[:start] > 0], sales[stop:][sales[stop:] > 0]
        level = np.median(before[-NEARBY:])
        is_ordinary = level < FADED * np.quantile(before, 0.9) or (is_counted and level < FEW_UNITS)
        is_yearly = is_low[[t for t in (start - year, start + year) if 0 <= t < len(sales)]].any()
        ceiling = EMPTY * np.median(after[:NEARBY]) if after.size else 0.0
        is_brief = stop - start <= longest_pause(year) and sales[start:stop].max() <= ceiling
        found[start:stop] = is_brief and not (is_ordinary or is_yearly)
    return found


def plain_demand(sales: Floats, year: int) -> Floats:
    """Sales, with NaN where a stock-out or net returns hide what was wanted."""
    return np.where((sales < 0) | stock_outs(sales, year), np.nan, sales)


def _level_before(sales: Floats) -> Floats:
    """For each period, the median of the last few sales before it; NaN for the first."""
    sold = sales[sales > 0]
    padded = np.concatenate([np.repeat(sold[:1], NEARBY - 1), sold])
    windows = np.array([padded[shift : shift + len(sold)] for shift in range(NEARBY)])
    levels = np.append(np.nan, np.sort(windows, axis=0)[NEARBY // 2])
    return levels[np.cumsum(sales > 0) - (sales > 0)]


def _runs(flags: Flags) -> list[tuple[int, int]]:
    if not flags.any():
        return []
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
