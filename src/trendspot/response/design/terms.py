"""From marketing, features and searches to the named columns of Equations 3 and 4.

The fit, the forecasts and the what-if runs all get their columns from here, for a whole history
(product x period) or for one period.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy.signal import lfilter

from trendspot.core.arrays import Flags, Floats
from trendspot.core.kinds import saved
from trendspot.response.market import Columns, Conditions, row_means
from trendspot.response.options import PRODUCT_PLACEHOLDER

INTERCEPT, MARKET, PRODUCT = "intercept", "(market)", "(product)"
HEADROOM = 2.0  # The model is trusted for spend up to this factor beyond what it has seen.


def term(symbol: str, name: object) -> str:
    """A parameter's name, such as 'gamma[mpg]'."""
    return f"{symbol}[{name}]"


def brand_term(search: str) -> str:
    return term("beta", "brand_search" if PRODUCT_PLACEHOLDER in search else search)


Echo = tuple[int, float]  # The delay in periods, and the share that each period passes to the next.


def echo_name(echo: Echo) -> str:
    """What follows 'beta' in the name of its term."""
    return f"_{'from' if echo[1] else 'after'}_{echo[0]}"


def echoed(changes: Floats, echo: Echo) -> Floats:
    """Along the last axis, with weights that add up to 1."""
    delay, decay = echo
    return np.asarray(lfilter([*np.zeros(delay), 1 - decay], [1, -decay], changes))


@saved("response.Spend")
@dataclass(frozen=True)
class Spend:
    """How a marketing column enters: as ln(x + offset) - centre.

    Where the offset was estimated, the column's derivative in it enters too (`bends`). That is Box
    and Tidwell's (1962) device for carrying such an estimate's uncertainty into a linear model.
    """

    offset: float
    centre: float
    least: float
    typical: float  # The median positive value.
    on_or_off: bool
    bends: bool = False
    echoes: tuple[Echo, ...] = ()  # How it acts in later periods, apart from lagged sales.

    @property
    def timings(self) -> dict[str, Echo]:
        """The same period's effect and the echoes, by the ending of their terms' symbols."""
        return {"": (0, 0.0)} | {echo_name(echo): echo for echo in self.echoes}

    @property
    def forms(self) -> dict[str, Callable[[Floats], Floats]]:
        return {"beta": self.logged} | ({"bend": self.bend} if self.bends else {})

    def push(self, effects: Columns, name: str, timing: str, ends: Floats) -> Floats:
        """The direct effect on log sales, at one timing, of going from one amount to another."""
        moves = {symbol + timing: np.diff(form(ends)) for symbol, form in self.forms.items()}
        return np.sum([effects[term(symbol, name)] * moves[symbol] for symbol in moves], axis=0)

    def logged(self, values: Floats) -> Floats:
        return np.log(values + self.offset) - self.centre

    def bend(self, values: Floats) -> Floats:
        return values / (values + self.offset)


@saved("response.Design")
@dataclass(frozen=True, kw_only=True, eq=False)
class Design:
    """Which terms a model has, and the centres and offsets that were learnt from its data."""

    lags: tuple[int, ...]
    sales_centre: float
    spends: dict[str, Spend]
    rival_fallbacks: dict[str, Floats]  # Per product: stands in when no rival is on sale.
    feature_centres: dict[str, float]  # Of the continuous features' logs.
    dummies: tuple[str, ...]
    searched: dict[str, str]
    brand_search: str | None
    search_centres: dict[str, float]
    main_effects: bool
    left_out: tuple[str, ...] = ()  # Terms that the data cannot identify.
    control_centres: dict[str, float] = field(default_factory=dict)
    drift_centres: dict[str, float] = field(default_factory=dict)  # Of the weights that drift.
    used: Flags  # product x period: the rows in the likelihood.

    @property
    def fitted(self) -> Flags:
        return np.asarray(self.used.any(axis=1))

    @property
    def start(self) -> int:
        """The first period that is fitted."""
        return int(self.used.any(axis=0).argmax())

    @property
    def features(self) -> list[str]:
        return [*self.feature_centres, *self.dummies]

    def has_level(self, feature: str) -> bool:
        """Whether the feature's weight is known outright, rather than only its changes."""
        return term("zeta", feature) not in self.left_out

    def feature(self, name: str, given: Conditions) -> Floats:
        values = given.levels[name]
        return values if name in self.dummies else np.log(values) - self.feature_centres[name]

    def search(self, name: str, given: Conditions) -> Floats:
        return given.log_searches[name] - self.search_centres[name]

    def spend(self, name: str, values: Floats) -> Floats:
        """Rivals' spend is held within the model's reach: it has a value, and one with a log."""
        if name not in self.rival_fallbacks:
            return values
        values = np.where(np.isnan(values.T), self.rival_fallbacks[name], values.T).T
        return np.maximum(values, self.spends[name].least / HEADROOM)

    def own_columns(self, given: Conditions) -> Columns:
        """The terms whose effects differ by product, the intercept and the lags aside."""
        columns = {}
        if self.brand_search:
            columns[brand_term(self.brand_search)] = self.search(self.brand_search, given)
        for name, centre in self.control_centres.items():
            columns[term("beta", name)] = given.levels[name] - centre
        return columns | self._spend_columns("beta", given.levels)

    def shared_columns(self, given: Conditions) -> Columns:
        """The terms with one effect for all products."""
        features = {name: self.feature(name, given) for name in self.features}
        searches = {name: self.search(name, given) for name in self.searched.values()}
        columns = {term("zeta", name): values for name, values in features.items()}
        if self.main_effects:
            columns |= {term("delta", name): values for name, values in searches.items()}
        for name, search in self.searched.items():
            columns[term("gamma", name)] = features[name] * searches[search]
        kept = {name: values for name, values in columns.items() if name not in self.left_out}
        return kept | self._spend_columns("bend", given.levels)

    def drift_columns(self, given: Conditions) -> Columns:
        """What the drift in each weight multiplies."""
        return {
            term("drift", name): self.feature(name, given) - centre
            for name, centre in self.drift_centres.items()
        }

    def columns(self, given: Conditions) -> Columns:
        """All that depend on the same period alone."""
        return self.own_columns(given) | self.shared_columns(given) | self.drift_columns(given)

    def echo_columns(self, levels: Columns, symbols: Collection[str] = ("beta", "bend")) -> Columns:
        """For levels that start with the history. Unknown spend counts as the product's usual."""
        columns: Columns = {}
        for name, spend in self.spends.items():
            for echo, symbol in product(spend.echoes, spend.forms):
                if symbol in symbols:
                    values = spend.forms[symbol](levels[name])
                    usual = row_means(values[:, : self.used.shape[1]])[:, None]
                    later = echoed(np.nan_to_num(values - usual), echo)
                    columns[term(symbol + echo_name(echo), name)] = usual + later
        return columns

    def spend_columns(self, levels: Columns) -> Columns:
        """The terms of whichever marketing is in `levels`."""
        return self._spend_columns("beta", levels) | self._spend_columns("bend", levels)

    def spend_slopes(self, name: str, values: Floats) -> Columns:
        """The derivatives of one kind of marketing's terms."""
        spend, held = self.spends[name], self.spend(name, values)
        slope = (held == values) / (held + spend.offset)
        bend = {term("bend", name): spend.offset * slope**2} if spend.bends else {}
        return {term("beta", name): slope, **bend}

    def _spend_columns(self, symbol: str, levels: Columns) -> Columns:
        return {
            term(symbol, name): spend.forms[symbol](self.spend(name, levels[name]))
            for name, spend in self.spends.items()
            if name in levels and symbol in spend.forms
        }
