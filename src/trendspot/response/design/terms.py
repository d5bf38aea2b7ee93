"""From marketing, features and searches to the named columns of Equations 3 and 4.

The fit, the forecasts and the what-if runs all get their columns from here, for a whole history
(product x period) or for one period.
"""

from dataclasses import dataclass

import numpy as np

from trendspot.core.arrays import Flags, Floats
from trendspot.core.kinds import saved
from trendspot.response.market import Columns, Conditions
from trendspot.response.options import PRODUCT_PLACEHOLDER

INTERCEPT = "intercept"
HEADROOM = 2.0  # The model is trusted for spend up to this factor beyond what it has seen.


def term(symbol: str, name: object) -> str:
    """A parameter's name, such as 'gamma[mpg]'."""
    return f"{symbol}[{name}]"


def brand_term(search: str) -> str:
    return term("beta", "brand_search" if PRODUCT_PLACEHOLDER in search else search)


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
    used: Flags  # product x period: the rows in the likelihood.

    @property
    def fitted(self) -> Flags:
        return np.asarray(self.used.any(axis=1))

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

    def columns(self, given: Conditions) -> Columns:
        return self.own_columns(given) | self.shared_columns(given)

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
        form = Spend.logged if symbol == "beta" else Spend.bend
        return {
            term(symbol, name): form(spend, self.spend(name, levels[name]))
            for name, spend in self.spends.items()
            if name in levels and (symbol == "beta" or spend.bends)
        }
