"""The options that several methods share, so that each has one name and one meaning."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from trendspot.core.declarations import Option
from trendspot.core.errors import InputError, as_tuple, check_count, check_season

METHOD, RUNNING = "Method", "Running"


def count(least: int = 1, most: int | None = None, unless: Any = ()) -> Callable[[str, Any], Any]:
    """A `tidy` that requires a whole number, or else one of the values in `unless`."""

    def tidy(name: str, value: Any) -> Any:
        if value not in unless:
            words = [f"{name} (unless {word!r})" for word in unless if word is not None]
            check_count(words[0] if words else name, value, least, most)
        return value

    return tidy


def several(_name: str, value: Any) -> tuple[Any, ...]:
    return as_tuple(value)


def number_or_word(_flag: str, text: str) -> Any:
    """'3' or '52.18' as a number; any other text as it is, for the option to accept or refuse."""
    if text.isdecimal():
        return int(text)
    return float(text) if text.replace(".", "", 1).isdecimal() else text


def pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    """Repeated NAME=VALUE flags. A name may itself hold '='; a value alone is its own name."""
    found = {}
    for text in texts or []:
        name, _, value = text.rpartition("=")
        if (name or value) in found:
            raise InputError(f"{flag} names '{name or value}' twice. Give each name once.")
        found[name or value] = value
    return found


def _season(_name: str, value: Any) -> Any:
    check_season(value)
    return value


def _title(name: str, value: Any) -> str | None:
    if value is not None and not (isinstance(value, str) and value.strip()):
        raise InputError(f"{name} must be some text, not {value!r}. Give words, or leave it out.")
    return value and " ".join(value.split())


def factors(most: int) -> Option:
    text = "The number of factors, or 'auto' to let the data choose."
    tidy = count(most=most, unless=["auto"])
    return Option(text, "N", METHOD, tidy=tidy, typed_as=str, parse=number_or_word)


FactorCount = int | Literal["auto"]
PresetName = Literal["default", "paper"]
RotationName = Literal["varimax", "quartimax", "equamax", "none"]

Preset = Annotated[PresetName, Option("'paper' is the method as published.", panel=METHOD)]
Rotation = Annotated[RotationName, Option("varimax, quartimax, equamax or none.", "NAME", METHOD)]
Season = Annotated[
    float | Literal["auto", "none"] | None,
    Option(
        "Periods in a cycle, 'none', or 'auto' to follow the dates.", "N", METHOD,
        tidy=_season, typed_as=str, parse=number_or_word,
    ),
]  # fmt: skip
MaxIterations = Annotated[
    int | None,
    Option("Stop the optimiser after this many steps.", "N", METHOD, tidy=count(unless=[None])),
]
Horizon = Annotated[
    int | None,
    Option("Periods to forecast; usually a year by default.", "H", tidy=count(unless=[None])),
]
Validate = Annotated[bool, Option("Test on held-out periods, beside other methods.")]
Title = Annotated[str | None, Option("Your own title for the report.", "TEXT", tidy=_title)]
Seed = Annotated[int, Option("Seed of any random draws.", "N", RUNNING, tidy=count(least=0))]
