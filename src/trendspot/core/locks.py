"""Locks between runs. The system lifts a lock when its process ends, however that comes about."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pathlib import Path


class Claim(Enum):
    HELD = auto()
    BUSY = auto()
    UNSUPPORTED = auto()  # Some network drives have no locks, and must still take output.


@contextmanager
def claimed(path: Path, seconds: float = 0) -> Iterator[Claim]:
    """Try for this long to lock a file, which then lasts as long as the block."""
    from filelock import FileLock, Timeout  # Slow to import, and --help has no use for it.

    # Colleagues who share a folder must be able to try it. A soft lock would outlive a killed run.
    lock = FileLock(path, mode=0o666, fallback_to_soft=False)
    try:
        lock.acquire(timeout=seconds)
    except Timeout:
        claim = Claim.BUSY
    except OSError:
        claim = Claim.UNSUPPORTED
    else:
        claim = Claim.HELD
    try:
        yield claim
    finally:
        if claim is not Claim.BUSY:
            # Before the release, or it might be the next holder's. On Windows, releasing deletes.
            with suppress(OSError):
                path.unlink()
            lock.release()
