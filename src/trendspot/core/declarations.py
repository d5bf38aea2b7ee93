"""Declaring an option once, as a dataclass field of the type `Annotated[..., Option(...)]`.

From there it reaches Python through `takes`, the command line through `cli.flags`, and the saved
result as a field. Modules that declare options import no numerical code, so `--help` stays quick.
"""

import dataclasses
import functools
import inspect
import textwrap
from collections.abc import Callable, Iterator
from types import NoneType
from typing import Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin

from trendspot.core.errors import check_choice

Parameters = ParamSpec("Parameters")
Record = TypeVar("Record")
Returned = TypeVar("Returned")


@dataclasses.dataclass(frozen=True)
class Option:
    help: str
    metavar: str | None = None
    panel: str | None = None  # Its heading in --help.
    flag: str | None = None  # By default, the field's name with dashes.
    tidy: Callable[[str, Any], Any] | None = None  # (name, value) to the checked, stored value.
    typed_as: Any = None  # The flag's type, where it is not the field's.
    parse: Callable[[str, Any], Any] | None = None  # (flag, what was typed) to a value.


@dataclasses.dataclass(frozen=True)
class Declared:
    """Options that check themselves: by their own `tidy`, or else by their `Literal` type."""

    def __post_init__(self) -> None:
        for name, kind, option in declared(type(self)):
            value = getattr(self, name)
            if option.tidy is not None:
                object.__setattr__(self, name, option.tidy(name, value))
            elif kind is bool:
                object.__setattr__(self, name, bool(value))
            elif (choices := _choices(kind)) and not (value is None and NoneType in get_args(kind)):
                check_choice(name, value, choices)


def declared(cls: Any) -> Iterator[tuple[str, Any, Option]]:
    """Each field's name, type and declaration. A field with no declaration is the program's own."""
    for field in dataclasses.fields(cls):
        if hasattr(field.type, "__metadata__"):
            kind, option = get_args(field.type)
            yield field.name, kind, option


def takes(
    arguments: Callable[Parameters, Record],
) -> Callable[[Callable[[Record], Returned]], Callable[Parameters, Returned]]:
    """Give a function of one dataclass that class's own signature, and document its fields."""
    fields, plain = list(declared(arguments)), inspect.signature(arguments)
    kinds = {name: kind for name, kind, _ in fields}
    parameters = [one.replace(annotation=kinds[name]) for name, one in plain.parameters.items()]
    described = (
        textwrap.fill(
            f"{name}: {option.help}", 96, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for name, _, option in fields
    )
    section = "\n".join(["Args:", *described])

    def decorate(function: Callable[[Record], Returned]) -> Callable[Parameters, Returned]:
        signature = inspect.signature(function).replace(parameters=parameters)

        @functools.wraps(function)
        def spread(*values: Parameters.args, **named: Parameters.kwargs) -> Returned:
            signature.bind(*values, **named)  # A wrong name must not be blamed on the dataclass.
            return function(arguments(*values, **named))

        spread.__signature__ = signature  # type: ignore[attr-defined]
        spread.__annotations__ = kinds | {"return": signature.return_annotation}
        spread.__doc__ = f"{inspect.getdoc(function)}\n\n{section}"
        return spread

    return decorate


def recast(record: Any, cls: type[Record]) -> Record:
    """An instance of the dataclass `cls`, from the fields of the same names in another."""
    names = (field.name for field in dataclasses.fields(cls))  # type: ignore[arg-type]
    return cls(**{name: getattr(record, name) for name in names})


def _choices(kind: Any) -> tuple[str, ...]:
    """The values of a `Literal`, optional or not; nothing for any other type."""
    if get_origin(kind) is Union and get_args(kind)[1:] == (NoneType,):
        kind = get_args(kind)[0]
    return get_args(kind) if get_origin(kind) is Literal else ()
