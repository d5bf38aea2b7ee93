"""What the user sees in the terminal: progress on standard error, results on standard output."""

import sys
from time import monotonic
from typing import TextIO

from trendspot.core.text import printable

_SECONDS_BETWEEN_LINES = {True: 0.2, False: 10.0}  # On a terminal, and in a log.


def say(text: str, stream: TextIO | None = None) -> None:
    """Print text as text, whatever it holds and whatever the terminal can show."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    print(printable(text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)


class ProgressLines:
    """A line for each step; for counted work, how far it is and how long is left."""

    def __init__(self) -> None:
        self._interactive = sys.stderr.isatty()
        self._started = self._shown = monotonic()

    def announce(self, message: str) -> None:
        self._erase()
        say(message, sys.stderr)

    def advance(self, label: str, done: int, total: int) -> None:
        now = monotonic()
        if done == 0:
            self.announce(label)
        elif done == total:
            self._erase()
        elif done == 1:  # Timing starts here, as the first task also waits for workers to start.
            self._started = self._shown = now
        elif now - self._shown >= _SECONDS_BETWEEN_LINES[self._interactive]:
            self._shown = now
            left = (now - self._started) * (total - done) / (done - 1)
            span = f"{left:.0f} s" if left < 120 else f"{left / 60:.0f} min"
            self._erase()
            end = "" if self._interactive else "\n"
            print(
                f"  {done:,} of {total:,}, about {span} left", end=end, file=sys.stderr, flush=True
            )

    def _erase(self) -> None:
        if self._interactive:
            print(f"\r{' ' * 50}\r", end="", file=sys.stderr, flush=True)
