"""The public interface as data. `python -m tests.interface` adds new names to the pinned copy."""

import dataclasses
import inspect
import json
from importlib import import_module

import typer.main

import trendspot
from tests.support import ROOT
from trendspot.cli import app
from trendspot.core.methods import METHODS

PINNED = ROOT / "tests" / "fixtures" / "interface.json"


def public_objects():
    found = {name: getattr(trendspot, name) for name in trendspot.__all__ if name not in METHODS}
    for method in METHODS:
        package = import_module(f"trendspot.{method}")
        extras = [name for name in package.__all__ if name not in found]
        found |= {f"{method}.{name}": getattr(package, name) for name in extras}
    return found


def arguments(function):
    """Each as text, with its default, and with its position if it may be given by position."""
    found = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = f"{position}:" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        found.append(place + str(parameter.replace(annotation=parameter.empty)))
    return found


def members(cls):
    fields = (
        [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    return sorted({name for name in [*dir(cls), *fields] if not name.startswith("_")})


def current():
    interface = {}
    for name, value in public_objects().items():
        if inspect.isclass(value) and issubclass(value, Exception):
            interface[name] = [base.__name__ for base in value.__bases__]
        elif name.endswith("Result"):
            interface[name] = members(value)
            methods = inspect.getmembers(value, inspect.isfunction)
            interface |= {f"{name}.{n}": arguments(f) for n, f in methods if not n.startswith("_")}
        else:
            interface[name] = arguments(value) if callable(value) else []
    for name, command in typer.main.get_command(app).commands.items():
        interface[f"trendspot {name}"] = [
            flag + ("!" if option.required else "")
            for option in command.params
            for flag in (*option.opts, *option.secondary_opts)
            if flag.startswith("--")
        ]
    return interface


def pinned():
    return json.loads(PINNED.read_text("utf-8"))


if __name__ == "__main__":
    before = pinned() if PINNED.exists() else {}
    merged = before | {
        name: list(dict.fromkeys([*before.get(name, []), *now])) for name, now in current().items()
    }
    lines = (f"  {json.dumps(name)}: {json.dumps(parts)}" for name, parts in merged.items())
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
