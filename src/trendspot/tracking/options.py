"""The choices behind a tracker analysis."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Annotated, Any, Literal, NamedTuple

from trendspot.core import options as shared
from trendspot.core.declarations import Declared, Option
from trendspot.core.errors import InputError
from trendspot.core.kinds import saved
from trendspot.tracking import option_values as values

MOST_FACTORS = 10
RECODES = ("missing", "limits", "top_box", "net", "order")
DESIGN = ("respondent", "cluster", "strata")
DEFAULT_ONLY = (*DESIGN, "source", "events", "method_changes")
_ANSWERS, _PUBLISHED, _FIELDWORK = "Reading answers", "Published means", "Sample and fieldwork"


class Variant(NamedTuple):
    """One of the five models that the paper compares."""

    title: str
    is_primary: bool  # It sees respondents, not only their averages.
    has_full_errors: bool
    has_factors: bool


VariantName = Literal["secondary-1", "secondary-2", "primary-1", "primary-2", "primary-3"]
VARIANTS: dict[VariantName, Variant] = {
    "secondary-1": Variant("Secondary I", False, False, True),
    "secondary-2": Variant("Secondary II", False, True, True),
    "primary-1": Variant("Primary I", True, False, True),
    "primary-2": Variant("Primary II", True, True, False),
    "primary-3": Variant("Primary III", True, True, True),
}


def _column(text: str, panel: str | None = None) -> Option:
    return Option(text, "COL", panel, typed_as=str | None)


def _columns(text: str, flag: str, panel: str | None = None) -> Option:
    return Option(text, "COL", panel, flag, shared.several, list[str] | None)


def _recode(text: str, metavar: str, parse: Any, flag: str | None = None) -> Option:
    return Option(text, metavar, _ANSWERS, flag, values.by_column, list[str] | None, parse)


def _dates(text: str, metavar: str, flag: str) -> Option:
    return Option(
        text, metavar, _FIELDWORK, flag, values.dates_by_name, list[str] | None, shared.pairs
    )


Period = Annotated[Hashable, _column("The column of waves or interview dates.")]


@saved("tracking.Options")
@dataclass(frozen=True)
class Options(Declared):
    period: Period
    measures: Annotated[
        Sequence[Hashable] | None,
        _columns("A column to track; by default, all that can be.", "--measure"),
    ] = None
    weight: Annotated[Hashable, _column("The column of survey weights.")] = None
    _: KW_ONLY
    every: Annotated[
        Literal["day", "week", "month", "quarter", "year"] | None,
        Option("Group interview dates into waves of this length."),
    ] = None
    missing: Annotated[
        Mapping[Hashable, Any] | None,
        _recode("By column, the answers that mean 'don't know'.", "COL=A,B", values.typed_answers),
    ] = None
    limits: Annotated[
        Mapping[Hashable, tuple[float, float]] | None,
        _recode(
            "By column, where wild answers are cut.", "COL=LOW:HIGH", values.typed_limits, "--limit"
        ),
    ] = None
    top_box: Annotated[
        Mapping[Hashable, Any] | None,
        _recode("By column, the answers whose share is tracked.", "COL=A,B", values.typed_boxes),
    ] = None
    net: Annotated[
        Mapping[Hashable, tuple[Any, Any]] | None,
        _recode("By column, the answers for and against.", "COL=A,B:C,D", values.typed_nets),
    ] = None
    nps: Annotated[
        Sequence[Hashable], _columns("A rating from 0 to 10, for its NPS.", "--nps", _ANSWERS)
    ] = ()
    order: Annotated[
        Mapping[Hashable, Sequence[Any]] | None,
        _recode(
            "By column, its answers or waves from low to high.", "COL=A,B", values.typed_answers
        ),
    ] = None
    choices: Annotated[
        Sequence[Hashable], _columns("A column to track a share per answer.", "--choice", _ANSWERS)
    ] = ()
    respondent: Annotated[Hashable, _column("The column of panel members.", _FIELDWORK)] = None
    cluster: Annotated[Hashable, _column("The column of sampling clusters.", _FIELDWORK)] = None
    strata: Annotated[Hashable, _column("The column of sampling strata.", _FIELDWORK)] = None
    source: Annotated[Hashable, _column("The column of pollsters or modes.", _FIELDWORK)] = None
    events: Annotated[
        Mapping[str, Any] | None,
        _dates("Events to test: in one wave, in P..P, or from P.. on.", "NAME=P[..P]", "--event"),
    ] = None
    method_changes: Annotated[
        Mapping[str, Any] | None,
        _dates(
            "The first wave of a new method, to test and take out.", "NAME=P", "--method-change"
        ),
    ] = None
    by: Annotated[Hashable, _column("The column of segments to track beside the total.")] = None
    count: Annotated[
        Hashable, _column("The means' sample sizes; {} stands for each measure's name.", _PUBLISHED)
    ] = None
    standard_error: Annotated[
        Hashable, _column("The means' standard errors, as in '{}_se'.", _PUBLISHED)
    ] = None
    names: Annotated[Hashable, _column("The column naming each row's measure.", _PUBLISHED)] = None
    percent: Annotated[bool, Option("The means are percentages.", panel=_PUBLISHED)] = False
    covariates: Annotated[
        Sequence[Hashable],
        _columns("A value for each wave that may move the means.", "--covariate", shared.METHOD),
    ] = ()
    season: shared.Season = "none"
    compare: Annotated[
        Sequence[Any] | None,
        Option(
            "Two waves to compare.", "P P", tidy=shared.several, typed_as=tuple[str, str] | None
        ),
    ] = None
    factors: Annotated[shared.FactorCount, shared.factors(MOST_FACTORS)] = "auto"
    rotation: shared.Rotation = "varimax"
    preset: shared.Preset = "default"
    variant: Annotated[
        VariantName | None, Option("One of the paper preset's five models.", "NAME", shared.METHOD)
    ] = None
    max_iterations: shared.MaxIterations = None
    seed: shared.Seed = 0
    title: shared.Title = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.compare and len(self.compare) != 2:
            raise InputError("compare takes two waves, such as ('2024-01', '2024-06').")
        for name, ends in (self.limits or {}).items():
            if not (
                len(ends) == 2 and all(isinstance(x, Real) for x in ends) and ends[0] < ends[1]
            ):
                raise InputError(f"The limits for '{name}' must be two numbers, the lower first.")
        for name, sides in (self.net or {}).items():
            if len(sides) != 2 or () in sides:
                raise InputError(
                    f"The net score of '{name}' needs answers for and against, as in --net "
                    f'"{name}=4,5:1,2".'
                )
        self._check_kind_of_data()
        self._check_variant()

    @property
    def is_published(self) -> bool:
        """Whether the rows are published means rather than respondents."""
        return self.count is not None or self.standard_error is not None

    @property
    def paper_variant(self) -> Variant:
        return VARIANTS[self.variant or ("secondary-1" if self.is_published else "primary-3")]

    def _check_kind_of_data(self) -> None:
        if self.is_published:
            others = ["weight", "missing", "limits", "top_box", "net", "nps", "choices", *DESIGN]
            cause = "respondents' answers, and a count or standard error means published means"
        else:
            others = ["names", "percent"]
            cause = "published means, which need --count or --standard-error as well"
        if given := [name for name in others if getattr(self, name)]:
            raise InputError(f"The option '{given[0]}' applies only to {cause}. Leave it out.")

    def _check_variant(self) -> None:
        if self.preset == "paper" and (given := [n for n in DEFAULT_ONLY if getattr(self, n)]):
            raise InputError(f"The paper's model has no '{given[0]}'. Use the default preset.")
        if self.variant is None:
            return
        if self.preset != "paper":
            raise InputError("variant picks one of the paper's models. Add the preset 'paper'.")
        if self.is_published and self.paper_variant.is_primary:
            raise InputError(
                "A primary model needs respondents. Use 'secondary-1' or 'secondary-2'."
            )
        if self.factors != "auto" and not self.paper_variant.has_factors:
            raise InputError("Primary II has one state per measure and no factors. Leave them out.")
