"""For the API reference: the arguments that `takes` gives a function only when it is imported."""

import inspect
import re

import griffe

from trendspot.data import Table


class DeclaredArguments(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        if not any(one.callable_path.endswith(".takes") for one in func.decorators):
            return
        imported = griffe.dynamic_import(func.path)
        parameters = inspect.signature(imported).parameters.values()
        func.parameters = griffe.Parameters(*map(_described, parameters))
        func.docstring.value = imported.__doc__


def _described(parameter: inspect.Parameter) -> griffe.Parameter:
    kind = inspect.formatannotation(parameter.annotation).replace(repr(Table), "Table")
    return griffe.Parameter(
        parameter.name,
        annotation=re.sub(r"(\w+\.)+(?=\w)", "", kind).replace("NoneType", "None"),
        kind=griffe.ParameterKind[parameter.kind.name.lower()],
        default=None if parameter.default is parameter.empty else repr(parameter.default),
    )
