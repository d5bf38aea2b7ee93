"""What each column means, and how the model is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from trendspot.core import options as shared
from trendspot.core.declarations import Declared, Option
from trendspot.core.errors import as_tuple, check_count, check_season
from trendspot.core.kinds import saved

PRODUCT_PLACEHOLDER = "{product}"
LONGEST_HORIZON = 1000
COLUMNS = "Columns and searches"

Features = Mapping[str, str | None] | Sequence[str] | None


def as_names(names: object) -> tuple[str, ...]:
    """One name or several, as a tuple."""
    return tuple(map(str, as_tuple(names)))


def as_searched(features: Features) -> dict[str, str | None]:
    """Features with their searches. A plain list names features that have none."""
    if not isinstance(features, Mapping):
        return dict.fromkeys(as_names(features))
    return {str(name): _as_name(search) for name, search in features.items()}


def _as_name(name: object) -> str | None:
    return None if name is None else str(name)


def _column(text: str, flag: str | None = None, metavar: str = "COL") -> Option:
    return Option(text, metavar, COLUMNS, flag, lambda _, name: _as_name(name))


def names(text: str, flag: str | None = None, metavar: str = "COL", panel: str = COLUMNS) -> Option:
    """A flag that may be repeated."""
    return Option(text, metavar, panel, flag, lambda _, given: as_names(given), list[str] | None)


def _features(text: str, flag: str) -> Option:
    return Option(text, "COL=SEARCH", COLUMNS, flag, lambda _, x: as_searched(x), list[str] | None)


def _count(text: str, *limits: Any) -> Option:
    return Option(text, "N", shared.METHOD, tidy=shared.count(*limits))


@saved("response.Options")
@dataclass(frozen=True, kw_only=True)
class Options(Declared):
    product: Annotated[str | Sequence[str], names("The columns that tell products apart.")]
    period: Annotated[str, _column("Dates or period numbers.")]
    sales: Annotated[str, _column("Sales. Later rows left blank are plans.")]
    marketing: Annotated[Sequence[str], names("Spend, incentives, prices or promotions.")] = ()
    controls: Annotated[
        Sequence[str], names("Columns of any sign that enter as they are.", "--control")
    ] = ()
    brand_search: Annotated[
        str | None, _column("Searches for each product; '{product}' finds them among downloads.")
    ] = None
    features: Annotated[
        Features, _features("Each feature, with any search that its weight follows.", "--feature")
    ] = None
    dummies: Annotated[Features, _features("The same for yes/no features.", "--dummy")] = None
    category: Annotated[
        str | None, _column("The category's index, to divide searches by.", metavar="SEARCH")
    ] = None
    product_class: Annotated[str | None, _column("Products in a class compete.", "--class")] = None
    endogenous: Annotated[
        Sequence[str], names("What to correct with instruments, or 'all'.", panel=shared.METHOD)
    ] = ()
    season: shared.Season = "auto"
    horizon: shared.Horizon = None
    validate: shared.Validate = False
    holdout: Annotated[int | None, _count("Validate on this many periods.", 1, None, [None])] = None
    chains: Annotated[int, _count("Gibbs chains.", 2, 64)] = 4
    draws: Annotated[
        int | None, _count("Draws per chain; by default, 1,000 to 4,000.", 10, 100_000, [None])
    ] = None
    seed: shared.Seed = 0
    title: shared.Title = None
    preset: shared.Preset = "default"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_season(self.season, whole=True)
        if self.horizon is not None:
            check_count("horizon", self.horizon, most=LONGEST_HORIZON)
        object.__setattr__(self, "validate", self.validate or self.holdout is not None)

    @property
    def seasonal_lag(self) -> int | None:
        """None to follow the dates, and 0 for no season."""
        if self.season == "auto":
            return None
        return 0 if self.season in ("none", None) else int(self.season)

    @property
    def all_features(self) -> dict[str, str | None]:
        """The continuous features, then the dummies."""
        return as_searched(self.features) | as_searched(self.dummies)

    @property
    def searched(self) -> dict[str, str]:
        """The search that each feature's weight follows, for those that have one."""
        return {name: search for name, search in self.all_features.items() if search}

    @property
    def feature_searches(self) -> list[str]:
        return list(dict.fromkeys(self.searched.values()))

    @property
    def all_searches(self) -> list[str]:
        return [*as_names(self.brand_search), *self.feature_searches]

    @property
    def levels(self) -> list[str]:
        """The columns that a plan sets."""
        return [*self.marketing, *self.controls, *as_names(self.features), *as_names(self.dummies)]


def competitor(name: str) -> str:
    return f"competitor_{name}"
