"""The classes that a saved result may hold, each under a name that never changes."""

from collections.abc import Callable
from typing import TypeVar

Class = TypeVar("Class", bound=type)

CLASSES: dict[str, type] = {}
KINDS: dict[type, str] = {}


def saved(kind: str) -> Callable[[Class], Class]:
    """Let a dataclass be saved under a name such as 'trends.Result'.

    Its field names are part of the format. A field added later needs a default.
    """

    def register(cls: Class) -> Class:
        CLASSES[kind], KINDS[cls] = cls, kind
        return cls

    return register
