"""Choosing the pool of models."""

from collections.abc import Sequence

from trendspot.core.errors import InputError, as_tuple, check_choice
from trendspot.core.text import quoted
from trendspot.lifecycle.earlier.products import NAME
from trendspot.lifecycle.estimation.curves import PUBLISHED_WEIBULL, Curve, check_curve
from trendspot.lifecycle.model import (
    BUILT_IN,
    DEFAULT_MODELS,
    PAPER_MODELS,
    Forecaster,
    Model,
    ModelChoice,
)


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
    if not isinstance(choice.name, str) or choice.name in (*BUILT_IN, NAME):
        raise InputError(f"Your model cannot be named {choice.name!r}. Give it a name of its own.")
    if isinstance(choice, Curve):
        check_curve(choice)
    return choice
