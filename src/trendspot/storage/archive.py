"""The container of a saved result: its version, its checksum and its size limits."""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from trendspot.core.errors import InputError
from trendspot.storage.encoding import Encoder, decode

FORMAT_VERSION = 1
LARGEST_UNPACKED_BYTES = 2**30
LARGEST_JSON_BYTES = 2**27  # Parsed JSON takes many times its size in memory.

_HEADER, _CONTENT = "header.json", "content.json"


def write(value: object) -> bytes:
    """The bytes of a saved file. The same value always gives the same bytes."""
    encoder = Encoder()
    content = json.dumps(encoder.encode(value), allow_nan=False, separators=(",", ":")).encode()
    members = {_CONTENT: content} | {_array_name(n): a for n, a in enumerate(encoder.arrays)}
    header = {
        "format": "trendspot",
        "version": FORMAT_VERSION,
        "arrays": len(encoder.arrays),
        "sha256": _checksum(members.values()),
    }
    if _too_large({name: len(member) for name, member in members.items()}):
        raise InputError("This result is too large to save. Analyse the data in parts.")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, member in ({_HEADER: json.dumps(header).encode()} | members).items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def read(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"There is no saved result at '{path}'. Check the path.")
    try:
        with zipfile.ZipFile(path) as archive:
            content, *arrays = _checked_members(archive, path)
        return decode(json.loads(content), arrays)
    except (InputError, MemoryError):
        raise
    except PermissionError as error:
        raise InputError(f"You may not read '{path}'. Check its permissions.") from error
    except Exception as error:  # The zip, JSON, NumPy and pandas readers each have their own.
        raise InputError(
            f"'{path}' is damaged, cut short or not a saved trendspot result. "
            "Use an intact copy of model.trendspot, or run the analysis again."
        ) from error


def _checked_members(archive: zipfile.ZipFile, path: Path) -> list[bytes]:
    if _too_large({entry.filename: entry.file_size for entry in archive.infolist()}):
        raise InputError(
            f"'{path}' unpacks to more than any saved result can be "
            f"({LARGEST_UNPACKED_BYTES // 2**20:,} MB in all). Run the analysis again."
        )
    header = json.loads(_read_member(archive, _HEADER))
    if header["format"] != "trendspot" or header["version"] < 1:
        raise ValueError("unknown format")
    if header["version"] > FORMAT_VERSION:
        raise InputError(
            f"'{path}' was saved by a newer trendspot (format {header['version']}; this one reads "
            f"up to {FORMAT_VERSION}). Upgrade trendspot to open it."
        )
    members = [_read_member(archive, _CONTENT)]
    members += [_read_member(archive, _array_name(n)) for n in range(header["arrays"])]
    if _checksum(members) != header["sha256"]:
        raise InputError(
            f"'{path}' was altered after it was saved: its checksum does not match. "
            "Use the original file, or run the analysis again."
        )
    return members


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)  # Never more than it declared.


def _too_large(sizes: dict[str, int]) -> bool:
    json_bytes = sizes.get(_HEADER, 0) + sizes.get(_CONTENT, 0)
    return sum(sizes.values()) > LARGEST_UNPACKED_BYTES or json_bytes > LARGEST_JSON_BYTES


def _array_name(number: int) -> str:
    return f"arrays/{number}.bin"


def _checksum(members: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for member in members:
        digest.update(member)
    return digest.hexdigest()
