"""Flags from declared options, so that no command lists them again."""

import functools
import glob
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from trendspot.core.declarations import Declared, Option, declared

_PLAIN_SHELL = os.name == "nt"  # Its shells leave ~ and *.csv to the program.


def option(flag: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command for Typer: each argument whose type is `Declared` becomes that class's flags."""
    own = inspect.signature(command).parameters
    groups = {name: one.annotation for name, one in own.items() if _is_group(one.annotation)}
    parameters: list[inspect.Parameter] = []
    for name, one in own.items():
        plain = [one.replace(kind=one.KEYWORD_ONLY)]
        parameters += _parameters(groups[name]) if name in groups else plain

    @functools.wraps(command)
    def run(**typed: Any) -> None:
        if _PLAIN_SHELL:
            typed = {name: _expanded(value) for name, value in typed.items()}
        built = {name: _built(cls, typed) for name, cls in groups.items()}
        command(**built, **{name: typed[name] for name in own if name not in groups})

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    return run


def _is_group(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Declared)


def _flag(name: str, declaration: Option) -> str:
    return declaration.flag or "--" + name.replace("_", "-")


def _parameters(cls: type[Declared]) -> list[inspect.Parameter]:
    fields, parameters = inspect.signature(cls).parameters, []
    for name, kind, one in declared(cls):
        flag = option(_flag(name, one), one.metavar, one.help, one.panel)
        default = None if fields[name].default == () else fields[name].default
        parameters.append(
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=default,
                annotation=Annotated[one.typed_as or kind, flag],
            )
        )
    return parameters


def _built(cls: type[Declared], typed: dict[str, Any]) -> Declared:
    """A flag that was left out keeps its field's own default."""
    given = {
        name: one.parse(_flag(name, one), typed[name]) if one.parse else typed[name]
        for name, _, one in declared(cls)
        if typed[name] is not None
    }
    return cls(**given)


def _expanded(value: Any) -> Any:
    """Paths as a POSIX shell would pass them. Brackets stay: a Windows name may hold them."""
    if isinstance(value, Path):
        first, *others = _matches(value)
        return value if others else first
    if isinstance(value, list) and all(isinstance(item, Path) for item in value):
        return [match for path in value for match in _matches(path)]
    return value


def _matches(path: Path) -> list[Path]:
    if path.exists():
        return [path]
    text = os.path.expanduser(path)  # noqa: PTH111 (Path raises for an unknown user)
    found = sorted(glob.glob(text.replace("[", "[[]"), recursive=True))  # noqa: PTH207
    return [Path(match) for match in found or [text]]
