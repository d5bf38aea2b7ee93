"""The choices behind a fit, checked once and saved with its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trendspot.core.errors import InputError, check_choice, check_count, check_preset, check_season
from trendspot.core.kinds import saved
from trendspot.core.text import quoted
from trendspot.lifecycle.curves import PUBLISHED_WEIBULL, Curve
from trendspot.lifecycle.model import BUILT_IN, DEFAULT_MODELS, PAPER_MODELS, Forecaster, Model
from trendspot.lifecycle.roles import Role

ModelChoice = str | Curve | Forecaster
LONGEST_HORIZON = 2000
PAPER_EXTENSION = 2


@saved("lifecycle.Options")
@dataclass(frozen=True)
class Options:
    """Models are kept by name only: `own_models` names those whose code the user supplied."""

    roles: tuple[Role, ...]
    models: tuple[str, ...]
    own_models: tuple[str, ...]
    horizon: int | None
    extension: int | None
    season: float | str | None
    cumulative: bool | None
    validate: bool
    validate_from: str | None
    max_iterations: int
    preset: str
    seed: int

    def __post_init__(self) -> None:
        check_preset(self.preset)
        check_count("seed", self.seed, 0)
        check_count("max_iterations", self.max_iterations)
        if self.horizon is not None:
            check_count("horizon", self.horizon, 1, LONGEST_HORIZON)
        if self.extension is not None:
            check_count("extension", self.extension, 1, 60)
        check_season(self.season)
        if self.cumulative not in (None, True, False) or self.validate not in (True, False):
            raise InputError("cumulative and validate are switches. Give True or False.")
        if self.validate_from is not None and not self.validate:
            raise InputError("--validate-from applies only with --validate. Add that too.")
        if strays := [role for role in self.roles if not isinstance(role, Role)]:
            raise InputError(
                f"roles cannot hold {strays[0]!r}. Use Expert, Signal, MarketShare, BottomUp or "
                "EarlierProduct from trendspot.lifecycle, such as Expert('analyst', lead=1)."
            )

    @property
    def season_length(self) -> float | None:
        """None to follow the dates, and 1 for no season."""
        if self.season == "auto":
            return None
        return 1.0 if self.season in ("none", None) else float(self.season)

    @property
    def published(self) -> bool:
        return self.preset == "paper"

    @property
    def extension_used(self) -> int | None:
        return self.extension or (PAPER_EXTENSION if self.published else None)


def as_tuple(items: Any) -> tuple[Any, ...]:
    """One item may be given bare."""
    return tuple(items) if isinstance(items, list | tuple) else (items,)


def choose_models(choices: Sequence[ModelChoice] | None, preset: str) -> list[Model]:
    if choices is None:
        choices = PAPER_MODELS if preset == "paper" else DEFAULT_MODELS
    models = [_model(choice, preset) for choice in as_tuple(choices)]
    names = [model.name for model in models]
    if not names:
        raise InputError("models is empty. Name at least one, or leave it out for the default.")
    if repeated := {name for name in names if names.count(name) > 1}:
        raise InputError(f"More than one model is named {quoted(repeated)}. Give each name once.")
    return models


def _model(choice: ModelChoice, preset: str) -> Model:
    if not isinstance(choice, Curve | Forecaster):
        if callable(choice):
            raise InputError("A model of your own needs a name: pass Forecaster(name, function).")
        check_choice("A model", choice, BUILT_IN)
        return PUBLISHED_WEIBULL if (choice, preset) == ("weibull", "paper") else BUILT_IN[choice]
    if not isinstance(choice.name, str) or choice.name in BUILT_IN:
        raise InputError(f"Your model cannot be named {choice.name!r}. Give it a name of its own.")
    if isinstance(choice, Curve):
        _check_curve(choice)
    return choice


def _check_curve(curve: Curve) -> None:
    try:
        guess = curve.guess(24)
        time = np.tile(np.arange(1.0, 25), (2, 1))
        share = np.asarray(curve.share(time, *np.tile(guess[:, None, None], (1, 2, 1))), float)
    except Exception as error:
        raise InputError(
            f"The curve '{curve.name}' failed at its start values: {error!r}. Write it as "
            "share(t, *parameters) with NumPy functions, and give one start value a parameter."
        ) from error
    rises = share.shape == time.shape and (np.diff(share) >= 0).all() and np.ptp(share) > 0
    if not (guess.size and (guess > 0).all() and rises and 0 <= share.min() <= share.max() <= 1):
        raise InputError(
            f"The curve '{curve.name}' needs positive start values, at which it gives the share of "
            "the market sold so far: rising, from 0 to 1."
        )
