"""Progress of long work. It is silent until someone listens, as the command line does."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Listener(Protocol):
    def announce(self, message: str) -> None: ...

    def advance(self, label: str, done: int, total: int) -> None: ...


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(message: str) -> None:
    """Say what is starting, such as 'Fitting 3 trends'."""
    if listener := _listener.get():
        listener.announce(message)


def track(items: Iterable[Item], label: str, total: int) -> Iterator[Item]:
    """Yield the items, reporting how many are done so that time remaining can be shown."""
    listener = _listener.get()
    if listener is None:
        yield from items
        return
    listener.advance(label, 0, total)
    for done, item in enumerate(items, start=1):
        yield item
        listener.advance(label, done, total)
