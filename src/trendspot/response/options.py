"""What each column means, and how the model is fitted."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from trendspot.core.errors import InputError, as_tuple, check_count, check_preset, check_season
from trendspot.core.kinds import saved
from trendspot.core.text import quoted

PRODUCT_PLACEHOLDER = "{product}"
LONGEST_HORIZON = 1000


@saved("response.Options")
@dataclass(frozen=True, kw_only=True)
class Options:
    product: tuple[str, ...]
    period: str
    sales: str
    marketing: tuple[str, ...] = ()
    brand_search: str | None = None
    features: dict[str, str | None] = field(default_factory=dict)
    dummies: dict[str, str | None] = field(default_factory=dict)
    product_class: str | None = None
    category: str | None = None
    season: int | str | None = "auto"
    endogenous: tuple[str, ...] = ()
    horizon: int | None = None
    validate: bool = False
    holdout: int | None = None
    chains: int = 4
    draws: int | None = None
    seed: int = 0
    preset: str = "default"

    @property
    def seasonal_lag(self) -> int | None:
        """None to follow the dates, and 0 for no season."""
        if self.season == "auto":
            return None
        return 0 if self.season in ("none", None) else int(self.season)

    @property
    def searched(self) -> dict[str, str]:
        """The search that each feature's weight follows, for those that have one."""
        return {name: search for name, search in (self.features | self.dummies).items() if search}

    @property
    def feature_searches(self) -> list[str]:
        return list(dict.fromkeys(self.searched.values()))

    @property
    def brand_searches(self) -> list[str]:
        return [self.brand_search] if self.brand_search else []

    @property
    def levels(self) -> list[str]:
        """The columns that a manager sets."""
        return [*self.marketing, *self.features, *self.dummies]

    @property
    def may_be_endogenous(self) -> list[str]:
        return [*self.marketing, *self.brand_searches, *self.feature_searches]


def as_names(names: Any) -> tuple[str, ...]:
    """One column name or several, as a tuple."""
    return tuple(map(str, as_tuple(names)))


def as_searched(features: Any) -> dict[str, str | None]:
    """Features with their searches. A plain list names features that have none."""
    if not isinstance(features, Mapping):
        return dict.fromkeys(as_names(features))
    return {str(name): None if search is None else str(search) for name, search in features.items()}


def competitor(name: str) -> str:
    return f"competitor_{name}"


def check_settings(options: Options) -> None:
    check_preset(options.preset)
    check_count("seed", options.seed, 0)
    check_count("chains", options.chains, 2, 64)
    for name, least, most in (
        ("draws", 10, 100_000),
        ("horizon", 1, LONGEST_HORIZON),
        ("holdout", 1, None),
    ):
        if getattr(options, name) is not None:
            check_count(name, getattr(options, name), least, most)
    check_season(options.season, whole=True)
    if options.category and not (options.brand_search or options.searched):
        raise InputError(
            "category divides the searches, but the model has none. "
            "Name a brand or feature search, or leave category out."
        )


def check_roles(options: Options, searches_in_table: Iterable[str]) -> None:
    roles = [options.period, options.sales, *options.levels, *searches_in_table]
    roles += {*options.product, *as_names(options.product_class)}
    if options.brand_search in options.feature_searches:
        roles += options.brand_searches * 2
    if repeated := [name for name, count in Counter(roles).items() if count > 1]:
        raise InputError(f"{quoted(repeated)} is given more than one role. Name each column once.")
    built = {competitor(name) for name in options.marketing} if options.product_class else set()
    if taken := sorted(built & set(roles)):
        raise InputError(
            f"{quoted(taken)} is the name of a column that is built from the class column. "
            "Leave yours out, or rename it."
        )


def check_endogenous(options: Options) -> None:
    allowed = options.may_be_endogenous
    if unknown := [name for name in options.endogenous if name not in allowed]:
        raise InputError(
            f"{quoted(unknown)} cannot be endogenous: only marketing and searches can. "
            f"Choose from: {quoted(allowed, 20) or 'none in this model'}."
        )
    if options.endogenous and not options.product_class:
        raise InputError(
            "The endogeneity correction takes its instruments from other product classes. "
            "Name the class column (product_class, or --class)."
        )
