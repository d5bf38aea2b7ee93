import inspect
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

import pytest
import typer
from typer.testing import CliRunner

from trendspot import InputError
from trendspot.cli.flags import with_flags
from trendspot.core import options as shared
from trendspot.core.declarations import Declared, Option, takes


@dataclass(frozen=True)
class Options(Declared):
    factors: Annotated[shared.FactorCount, shared.factors(most=5)] = "auto"
    _: KW_ONLY
    top_colour: Annotated[Literal["red", "blue"] | None, Option("Which colour.")] = None


@takes(Options)
def fit(given: Options) -> Options:
    """Fit."""
    return given


def test_a_declared_option_is_a_documented_and_checked_argument():
    assert fit(3, top_colour="red") == Options(3, top_colour="red")
    assert inspect.signature(fit).parameters["factors"].annotation == int | Literal["auto"]
    assert "top_colour: Which colour." in fit.__doc__
    with pytest.raises(InputError, match="top_colour cannot be 'green'"):
        fit(top_colour="green")
    with pytest.raises(TypeError, match="colour"):
        fit(colour="red")


def test_a_declared_option_is_a_flag():
    seen, app = [], typer.Typer()

    def command(options: Options):
        seen.append(options)

    app.command()(with_flags(command))
    for arguments in ([], ["--factors", "3", "--top-colour", "blue"]):
        CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert seen == [Options(), Options(3, top_colour="blue")]
