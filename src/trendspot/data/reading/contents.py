"""Opening a file, and refusing one that is too large before its content is in memory."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from trendspot.core.errors import InputError
from trendspot.core.notes import shown
from trendspot.data import limits
from trendspot.data.reading.delimited import check_size
from trendspot.data.reading.encodings import marked_encoding

_END = 20_000


@contextmanager
def opened(path: Path) -> Iterator[tuple[IO[bytes], int]]:
    """The file's content, unpacked as it is read, and its size."""
    try:
        if path.is_dir():
            raise InputError("This is a folder, and one file is needed. Name the file.")
        limits.check_bytes(size := path.stat().st_size)
        with path.open("rb") as raw:
            file: IO[bytes] = raw if raw.seekable() else io.BytesIO(raw.read(limits.MAX_BYTES + 1))
            is_packed = start_of(file).startswith(b"\x1f\x8b")
            if is_packed:
                file = cast(IO[bytes], gzip.GzipFile(fileobj=file))
            # Seeking measures packed content without keeping it.
            size = file.seek(limits.MAX_BYTES + 1) if is_packed else file.seek(0, io.SEEK_END)
            limits.check_bytes(size, is_packed)
            file.seek(0)
            yield file, size
    except FileNotFoundError:
        raise InputError(f"There is no such file: {shown(path)}. Check the path.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("The gzip file is damaged or cut short. Download it again.") from None
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from None


def start_of(file: IO[bytes]) -> bytes:
    start = file.read(_END)
    file.seek(0)
    return start


def check_text_size(file: IO[bytes]) -> None:
    text = io.TextIOWrapper(file, marked_encoding(start_of(file)) or "latin-1", "replace")
    try:
        check_size(text)
    finally:
        text.detach().seek(0)


def text_ends(file: IO[bytes], size: int) -> str:
    """The first and last lines of a large text file, or nothing if its lines are very long."""
    start = start_of(file)
    encoding = marked_encoding(start) or "utf-8"
    file.seek((size - _END) // 4 * 4)  # On the boundary of a character, in UTF-16 and UTF-32.
    lines = (start + file.read()).decode(encoding, "replace").splitlines()
    file.seek(0)
    broken = len(start.decode(encoding, "replace").splitlines()) - 1
    return "\n".join(lines[:broken] + lines[broken + 2 :]) if broken > 10 else ""
