"""Ctrl-C and a polite kill: neither let in at the wrong moment, nor lost."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_LONGEST_CHAIN = 20  # Causes can run in a circle.


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C, a polite kill and a closed terminal until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in _STOPS
        if signal.getsignal(number) is not None  # A handler from outside Python cannot be put back.
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in received:
            signal.raise_signal(caught)


@contextmanager
def unmasked() -> Iterator[None]:
    """Let Ctrl-C out as itself, though compiled code turns it into the cause of another error."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        for _ in range(_LONGEST_CHAIN):
            if isinstance(cause := cause and cause.__cause__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
        raise
