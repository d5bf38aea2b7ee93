"""The one error that a user can mend, and the checks of arguments that every method shares."""

from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

LONGEST_SEASON = 400


class InputError(ValueError):
    """Bad data or a bad option. The message gives the cause, then the remedy."""


def as_tuple(values: Any) -> tuple[Any, ...]:
    """An argument that may hold several things: None as nothing, and a lone one as a tuple."""
    if values is None:
        return ()
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return tuple(values) if is_several else (values,)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        allowed = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{name} cannot be {value!r}. Use one of {allowed}.")


def check_preset(preset: object) -> None:
    check_choice("preset", preset, ("default", "paper"))


def check_count(name: str, value: object, least: int = 1, most: int | None = None) -> None:
    """Require a whole number from `least` to `most`."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return
    bounds = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
    raise InputError(f"{name} cannot be {value!r}. Give a whole number {bounds}.")


def check_season(season: object, whole: bool = False) -> None:
    """Require 'auto', 'none' (or None), or the length of a cycle."""
    is_length = isinstance(season, Real) and 2 <= float(season) <= LONGEST_SEASON
    if whole:
        is_length = is_length and isinstance(season, Integral)
    if not (is_length or season in ("auto", "none", None)):
        raise InputError(
            f"season cannot be {season!r}. Use 'auto', 'none', or the number of periods in a "
            f"cycle, from 2 to {LONGEST_SEASON}."
        )


def check_level(level: object) -> None:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(
            f"level cannot be {level!r}. Give a share between 0 and 1, such as 0.9 for 90%."
        )
