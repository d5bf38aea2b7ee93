"""Other products as one model of the pool, which knows only what they had sold at each origin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from trendspot.core.arrays import Floats
from trendspot.lifecycle.earlier.lives import Lives, line_up
from trendspot.lifecycle.earlier.views import Comparison, Lesson
from trendspot.lifecycle.estimation.recent import follow
from trendspot.lifecycle.history import Calendar, padded

NAME = "earlier_products"
# The standard deviation by which an expected size is taken to miss, in logs.
SIZE_DOUBT = 0.4


@dataclass(frozen=True, eq=False)
class EarlierProducts:
    """`sales` is product x period, from the period `first` as counted from the new launch."""

    names: Sequence[str]
    sales: Floats
    first: int
    present: int  # The new product's age.
    calendar: Calendar
    likeness: Mapping[str, Floats]  # By attribute: product x product, with the new one last.
    expected_size: float | None
    by_age: bool = False  # Then a blank at the end is an age not reached, not a life ended.
    name: str = NAME
    _known: dict[int, Lives | None] = field(default_factory=dict)

    def lives(self, origin: int) -> Lives | None:
        """Past origins catch up on the others only at launch and once a year, to save time."""
        if origin < self.present:
            origin -= origin % self.calendar.year
        periods = int(np.clip(origin - self.first, 0, self.sales.shape[1]))
        if periods not in self._known:
            sales = self.sales[:, :periods]
            self._known[periods] = line_up(sales, self.first, self.calendar, self.by_age)
        return self._known[periods]

    def lessons(
        self, histories: Sequence[Floats], origins: Sequence[int], steps: int
    ) -> list[Lesson | None]:
        """With the season put back. A history may run past its origin, on an indicator's word."""
        known = [self.lives(origin) for origin in origins]
        seasons = [
            lives.season(np.arange(len(logs) + steps)) if lives else np.zeros(len(logs) + steps)
            for lives, logs in zip(known, histories, strict=True)
        ]
        adjusted = [logs - season[:-steps] for logs, season in zip(histories, seasons, strict=True)]
        tracks = follow(padded(adjusted), self.calendar.year) if len(histories[-1]) else None
        lessons: list[Lesson | None] = [None] * len(known)
        for row, lives in enumerate(known):
            if lives:
                age, track = len(histories[row]), tracks and tracks.of([row])
                lesson = Comparison(lives, age, steps, track, *self._told(lives)).lesson()
                lessons[row] = replace(lesson, logs=lesson.logs + seasons[row][age:])
        return lessons

    def on_sale(self, lives: Lives, lesson: Lesson, age: int, steps: int) -> Floats:
        """A life's say in the length is half its own and half its say in the shape."""
        even = np.full(len(lives.lengths), 1 / len(lives.lengths))
        weights = even + lesson.leaning
        return lives.on_sale(weights / weights.sum(), age, steps, lesson.is_fading)

    def _told(self, lives: Lives) -> tuple[dict[str, Floats], Floats | None]:
        """What was known of each product before its launch: its attributes and expected size.

        The other products' expected sizes are not on record. Their true sizes stand in, each
        missed by a fixed normal quantile, so that the views are tried with as rough a guess.
        """
        among = np.append(lives.products, -1)
        likeness = {name: alike[np.ix_(among, among)] for name, alike in self.likeness.items()}
        if self.expected_size is None:
            return likeness, None
        year, count = self.calendar.year, len(lives.lengths)
        curves = lives.curves[:, :year]
        sizes = np.nanmean(curves - np.nanmean(curves, axis=0), axis=1)
        misses = np.random.default_rng(0).permutation(ndtri((np.arange(count) + 0.5) / count))
        sizes = np.append(sizes + SIZE_DOUBT * misses, 0.0)
        usual = Comparison(lives, 0, year, None, likeness, sizes).lesson()
        on_sale = self.on_sale(lives, usual, 0, year)
        total = np.exp(usual.logs + lives.season(np.arange(year))) @ on_sale
        sizes[-1] = np.log(self.expected_size / total)
        return likeness, sizes
